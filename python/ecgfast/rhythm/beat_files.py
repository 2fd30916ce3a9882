"""Reads back the beats that `export` wrote, after a person has corrected them."""

import csv
import io
import math
import os
import re
import tempfile
import warnings
from pathlib import Path

import numpy as np

from ecgfast.arrays import Integers, as_real
from ecgfast.datasets.databases import BEAT_SYMBOLS
from ecgfast.errors import EcgWarning, ReadError
from ecgfast.io.formats.wfdb_library import read_annotations
from ecgfast.io.source import library_errors
from ecgfast.io.text.decoding import find_encoding, plain
from ecgfast.io.text.numbers import bare, column_decimals, to_number
from ecgfast.quoting import quoted, shorten
from ecgfast.rhythm.symbols import LABEL_NAMES, Symbols

NO_BEAT = "X"
# A month of beats takes half of this.
LARGEST_BYTES = 256 << 20
_HEADER_WITHIN_LINES = 30
_HEADINGS = {
    "sample": ("sample", "samples", "peak", "peaks"),
    "time": ("time", "times", "seconds"),
    "label": ("label", "labels", "symbol"),
}
# WFDB's marks for rhythm, noise, comments and flutter waves.
_OTHER_MARKS = {NO_BEAT, *'x+~|"![]'}
_WHOLE_NUMBER = re.compile(r"\d+|\d{1,3}([,.' \u00a0])\d{3}(?:\1\d{3})*")
_OVERRUN_SECONDS = 1.0
_LONGEST_BARE_SECONDS = 30.0


def read_beats(path: str | os.PathLike[str], fs: float) -> tuple[Integers, Symbols]:
    """Return the peaks and labels in a CSV file or in WFDB annotations, in order, for `analyze`.

    A table needs the column `label`, and on each row a `sample` or a `time` in seconds. A row
    labelled X is no beat. `fs` is the recording's rate.

    Examples
    --------
    >>> from pathlib import Path
    >>> import ecgfast
    >>> _ = Path("beats.csv").write_text("sample;time;label\\n250;0,5;N\\n;1,1;v\\n900;1,8;X\\n")
    >>> peaks, labels = ecgfast.read_beats("beats.csv", fs=500)
    >>> peaks.tolist(), labels.tolist()
    ([250, 550], ['N', 'V'])
    """
    fs = as_real(fs, "fs", least=0, strict=True)
    try:
        with Path(path).open("rb") as file:
            raw = file.read(LARGEST_BYTES + 1)
    except FileNotFoundError:
        raise ReadError(f"{shorten(path)} does not exist.", code="not-found") from None
    try:
        if len(raw) > LARGEST_BYTES:
            raise ReadError(
                f"is over {LARGEST_BYTES >> 20} MB: no list of beats.", code="too-large"
            )
        if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
            raise ReadError("is a workbook or an archive. Save the beats as CSV.")
        is_table = Path(path).suffix.lower() in (".csv", ".tsv", ".txt") or raw[-2:] != b"\0\0"
        beats = sorted(set(_from_table(raw, fs) if is_table else _from_annotations(raw, fs)))
        if not beats:
            raise ReadError("lists no beats.")
        peaks, labels = (np.array(column) for column in zip(*beats, strict=True))
        if len(twice := peaks[1:][np.diff(peaks) == 0]):
            raise ReadError(f"gives the beat at sample {twice[0]} two labels. Delete one row.")
    except ReadError as error:
        raise ReadError(f"{shorten(path)} {error}", code=error.code) from None
    return peaks.astype(np.int64), labels


def beats_of_part(
    path: str | os.PathLike[str], fs: float, start: float, duration: float, *, to_end: bool
) -> tuple[Integers, Symbols]:
    """`read_beats` for the part of a recording from `start`, with peaks counted from there."""
    peaks, labels = read_beats(path, fs)
    last = peaks[-1] / fs
    if to_end and last > start + duration + _OVERRUN_SECONDS:
        raise ReadError(
            f"{shorten(path)} has a beat at {last:.1f} s, but the recording ends at "
            f"{start + duration:.1f} s. Check that the two belong together.",
            code="bad-peaks",
        )
    covered = np.clip([peaks[0] / fs, last], start, start + duration)
    if duration - np.ptp(covered) > max(_LONGEST_BARE_SECONDS, duration / 10):
        warnings.warn(
            f"{shorten(path)} has beats only from {peaks[0] / fs:.0f} to {last:.0f} s. If it was "
            f"saved with --start or --stop, give the same again.",
            EcgWarning,
            stacklevel=2,
        )
    peaks = peaks - round(start * fs)
    inside = (peaks >= 0) & (peaks < round(duration * fs))
    return peaks[inside], labels[inside]


def _from_annotations(raw: bytes, fs: float) -> list[tuple[int, str]]:
    # wfdb accepts only plain names, so it reads under one of ours.
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "record.cls").write_bytes(raw)
        with library_errors("WFDB annotations"):
            marks = read_annotations(Path(folder, "record"), "cls")
    samples = np.rint(np.asarray(marks.sample) * (fs / (marks.fs or fs))).astype(np.int64)
    pairs = zip(samples.tolist(), map(str, marks.symbol), strict=True)
    return [(sample, symbol) for sample, symbol in pairs if symbol in BEAT_SYMBOLS]


def _from_table(raw: bytes, fs: float) -> list[tuple[int, str]]:
    text = plain(raw.decode(find_encoding(raw) or "ascii", "replace")).rstrip("\x1a\0")
    rows = _rows(io.StringIO(text, newline=None).readlines())
    (decimal,) = column_decimals([[time for _, _, time, _ in rows[:1000] if time]])
    # A person types v for V. But among WFDB's other symbols, f and r are not F and R.
    typed = {label.upper() for *_, label in rows} <= {*LABEL_NAMES, "S", NO_BEAT, ""}
    beats = []
    for line, sample, time, label in rows:
        label = label.upper() if typed or label == "v" else label
        try:
            if label in BEAT_SYMBOLS:
                beats.append((_peak(sample, time, to_number(time, decimal), fs), label))
            elif label not in _OTHER_MARKS:
                raise ValueError(
                    f"the label is {quoted(label, 20) if label else 'missing'}. Write one of "
                    f"{', '.join(LABEL_NAMES)}, or {NO_BEAT} where there is no beat."
                )
        except ValueError as error:
            raise ReadError(f"has a fault on line {line}: {error}") from None
    return beats


def _rows(lines: list[str]) -> list[tuple[int, str, str, str]]:
    """Return each row's line number, sample, time and label."""
    skipped, separator, header = _header(lines)
    columns = _columns(header)
    table = csv.reader(lines[skipped:], delimiter=separator, skipinitialspace=True)
    rows = []
    try:
        for row in table:
            if any(cell.strip() for cell in row[len(header) :]):
                raise csv.Error("it has more cells than the header.")
            row += [""] * len(header)
            sample, time, label = ("" if at is None else bare(row[at]) for at in columns)
            is_remark = row[0].lstrip().startswith("#") and not label
            is_header = len(label) > 1 and _columns(row) == columns
            if (sample or time or label) and not is_remark and not is_header:
                rows.append((skipped + table.line_num, sample, time, label))
    except csv.Error as error:
        raise ReadError(f"has a fault on line {skipped + table.line_num}: {error}") from None
    return rows


def _columns(cells: list[str]) -> list[int | None]:
    words = [re.sub(r"[(\[]s[)\]]|[\W_]", "", cell.casefold()) for cell in cells]
    return [next((words.index(x) for x in each if x in words), None) for each in _HEADINGS.values()]


def _header(lines: list[str]) -> tuple[int, str, list[str]]:
    for number, line in enumerate(lines[:_HEADER_WITHIN_LINES], 1):
        for separator in ",;\t|":
            cells = next(csv.reader([line[:10_000]], delimiter=separator, skipinitialspace=True))
            sample, time, label = _columns(cells)
            if label is not None and (sample, time) != (None, None):
                return number, separator, cells
    raise ReadError(
        "is no list of beats: no line near its top names the columns label, and sample or time. "
        "`ecgfast rhythm FILE --csv beats.csv` writes one."
    )


def _peak(sample: str, time: str, seconds: float | None, fs: float) -> int:
    if not sample:
        if seconds is None or not 0 <= seconds * fs < 1e15:
            raise ValueError(f"the time is {quoted(time, 20)}. Write seconds, or give the sample.")
        return round(seconds * fs)
    # A sample is whole, so a mark before three digits parts thousands, unless those are its zeros.
    readings = [float(re.sub(r"\D", "", sample))] if _WHOLE_NUMBER.fullmatch(sample) else []
    readings += [to_number(sample, mark) or 0.5 for mark in (".", ",")]
    peaks = [int(value) for value in readings if 0 <= value < 1e15 and value.is_integer()]
    if not peaks:
        raise ValueError(f"the sample is {quoted(sample, 20)}. Write a whole number.")
    if seconds is None or not math.isfinite(seconds):
        return peaks[0]
    # A spreadsheet saves a time with as few decimals as it shows.
    decimals = re.search(r"[.,](\d*)$", time)
    slack = 0.51 * 10.0 ** -len(decimals[1] if decimals else "") + 1 / fs
    for peak in peaks:
        if abs(peak / fs - seconds) <= slack:
            return peak
    raise ValueError(
        f"sample {peaks[0]} is at {peaks[0] / fs:.3f} s of this recording, but the time is "
        f"{quoted(time, 20)}. To move a beat, change one and clear the other."
    )
