"""The few things that devices put in their exports which the general rules cannot know."""

import json
import re
from collections.abc import Sequence
from typing import Any

from ecgfast.io.details import Details, details_of, parse_date
from ecgfast.io.text.dialect import Dialect
from ecgfast.io.text.headings import Headings
from ecgfast.io.text.labchart import is_labchart, labchart_details
from ecgfast.io.text.numbers import bare, to_number
from ecgfast.io.text.preamble import LONGEST_LINE, is_plain_label, to_rate
from ecgfast.io.units import fold

_WATCH_MODEL = re.compile(r"[,;\t]\W*Watch\d+\W\d")
_LVM_KEYS = re.compile(
    r"\W*(?:Channels|Samples|Date|Time|Y_Unit_Label|[XY]_Dimension|X_Unit_Label|X0|Delta_X|X_Value"
    r"|Notes|Test_\w+|UUT_\w+|End_of_Header|Start_Special|End_Special|Packet_Notes)\b"
)


def is_apple_watch(lines: Sequence[str]) -> bool:
    return any(_WATCH_MODEL.search(line[:LONGEST_LINE]) for line in lines[:40])


def _apple_watch(found: Headings, preamble: Sequence[str]) -> None:
    """The keys are in the phone's language, but the rate always follows the watch's model."""
    if not is_apple_watch(preamble):
        return
    lines = [line[:LONGEST_LINE] for line in preamble if re.search(r"\w", line)]
    model = next(row for row, line in enumerate(lines) if _WATCH_MODEL.search(line))
    rate = re.search(r"(?<!\d)\d{3}(?:[.,;\t]\d+)?(?!\d)", "".join(lines[model + 1 : model + 2]))
    if rate and not found.exact:
        found.fs, found.exact = to_rate(re.sub(r"[;\t]", ".", rate[0])), True
    found.labels, found.units = [None] * len(found.labels), [None] * len(found.units)
    found.unit = found.unit or "µV"
    found.lead = found.lead or "Lead I"


def _apple_details(preamble: Sequence[str]) -> Details:
    """In every language: name, birth date, date, classification, symptoms, version, model."""
    lines = [line[:LONGEST_LINE] for line in preamble if re.search(r"\w", line)]
    model = next(row for row, line in enumerate(lines) if _WATCH_MODEL.search(line))
    values = [[*re.split(r"[,;\t]", line, maxsplit=1), ""][1].strip(',;\t" ') for line in lines]
    dated = [row for row in range(model) if re.search(r"\d:\d\d", values[row])]
    if not dated:
        return Details()
    row = dated[-1]
    name, born = values[row - 2 : row] if row >= 2 else (None, None)
    verdict = values[row + 1] if row + 1 < model else None
    symptoms = values[row + 2] if row + 3 < model else None
    date = parse_date(values[row])
    return details_of(date, verdict, symptoms=symptoms, name=name, birth_date=born)


def _ecg_logger(found: Headings, preamble: Sequence[str]) -> None:
    """ECGLogger writes millivolts, and does not say so."""
    if {fold(label or "") for label in found.labels} >= {"time", "ecg", "hr", "rr"}:
        found.unit = found.unit or "mV"


def _json_devices(preamble: Sequence[str]) -> list[dict[str, Any]]:
    line = next((line for line in preamble[:8] if "{" in line and "column" in line), "")
    text = line[line.find("{") : line.rfind("}") + 1]
    # The second spelling is the line after a spreadsheet has saved it.
    for spelling in (text, text.replace('""', '"')):
        try:
            devices = list(json.loads(spelling).values())
        except (ValueError, RecursionError):
            continue
        return [d for d in devices if isinstance(d, dict) and isinstance(d.get("column"), list)]
    return []


def _open_signals(found: Headings, preamble: Sequence[str]) -> None:
    """A line of JSON names each device's columns, and the sensor on each analog input."""
    devices = _json_devices(preamble)
    if not devices:
        return
    devices.sort(key=lambda device: to_number(str(device.get("position")), ".") or 0)
    # Each device has a clock and a counter of its own, and the ECG's are the ones that matter.
    main = next((one for one in devices if "ECG" in str(one.get("sensor")).upper()), devices[0])
    labels: list[str | None] = []
    for device in devices:
        columns = [str(column) for column in device["column"]]
        sensors = device["sensor"] if isinstance(device.get("sensor"), list) else []
        # The analog inputs come last, after the counter and the digital lines.
        analog = dict(zip(reversed(range(len(columns))), reversed(sensors), strict=False))
        for place, column in enumerate(columns):
            if "ECG" in str(analog.get(place)).upper():
                found.ecg.add(len(labels))
            digital = place not in analog and re.fullmatch(r"[IO]\d|D[IO]\d?", column)
            if digital or (column == "nSeq" and device is not main):
                found.unused.add(len(labels))
            # A user may rename an input, and so put a name there.
            labels.append(column if place not in analog or is_plain_label(column) else None)
            if labels[-1] is None:
                labels[-1] = str(analog[place])
    converted = bool(main.get("convertedValues"))
    count = max(len(labels), len(found.labels))
    found.labels = labels + [None] * (count - len(labels))
    found.units = ["mV" if converted and index in found.ecg else None for index in range(count)]
    found.unit, found.resolution = None, None if converted else 1.0
    found.fs, found.exact = to_number(str(main.get("sampling rate")), "."), True


def is_labview(lines: Sequence[str]) -> bool:
    return any("***End_of_Header***" in line for line in lines[:200])


def _labview(found: Headings, preamble: Sequence[str], dialect: Dialect) -> None:
    """Rows above the data give each channel's unit and interval, in the channel's own column."""
    if not is_labview(preamble):
        return
    found.expected, found.fs, found.unit = _LVM_KEYS, None, None
    for line in preamble:
        key, *values = (bare(cell) for cell in dialect.split(line))
        if key == "Y_Unit_Label":
            for index, unit in enumerate(values[: len(found.units) - 1], start=1):
                found.units[index] = unit or found.units[index]
        elif key == "Delta_X":
            intervals = {to_number(value, None) for value in values if value}
            interval = intervals.pop() if len(intervals) == 1 else None
            # Six decimals round the interval, so the stamps go first. LabVIEW writes 1 if it was
            # given no timing.
            found.fs = 1 / interval if interval and 0 < interval < 1 else None
            found.exact = False
    for index, label in enumerate(found.labels):
        if label == "X_Value":
            found.units[index] = "s"
        elif label == "Comment":
            found.unused.add(index)


def details_above(preamble: Sequence[str]) -> Details:
    """Return what the lines above the data say, where a known device wrote them."""
    if is_apple_watch(preamble):
        return _apple_details(preamble)
    if devices := _json_devices(preamble):
        return Details(parse_date(f"{devices[0].get('date')} {devices[0].get('time')}"))
    if is_labchart(preamble):
        return labchart_details(preamble)
    if is_labview(preamble):
        text = "\n".join(preamble)
        found = re.search(r"^Date\W+([\d/]+)\W+Time\W+([\d:]+)", text, re.MULTILINE)
        return Details(parse_date(" ".join(found.groups())) if found else None)
    return Details()


def apply_device_rules(found: Headings, preamble: Sequence[str], dialect: Dialect) -> None:
    _apple_watch(found, preamble)
    _ecg_logger(found, preamble)
    _open_signals(found, preamble)
    _labview(found, preamble, dialect)
