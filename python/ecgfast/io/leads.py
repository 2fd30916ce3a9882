"""Chooses the channel to read: the one asked for, or else the ECG by its label."""

import re
from collections.abc import Sequence
from dataclasses import replace

from ecgfast.errors import ReadError
from ecgfast.io.labels import names_intervals
from ecgfast.io.source import BEAT_INTERVALS, Channel
from ecgfast.io.units import fold, millivolts_in
from ecgfast.quoting import printable, quoted

_ECG_WORD = re.compile(r"ecg|ekg|экг|екг|ηκγ|心电|心電|심전도|ele[ck]tro[ck]ardiogra")
_LEAD_NAME = re.compile(
    r"(?:(?:lead|ableitung|d.rivation|derivaci.n)[ _-]?(?:i{1,3}|[123])?[ _-]?)?"
    r"(?:(?:ml|d)?i{1,3}|av[rlf]|(?:mod\.?)?m?v[1-9]?r?|mcl[1-6]?|ml[235]|c[cms][1-6])?"
)
# Columns that a device derives from the ECG, and often names after it.
_DERIVED = re.compile(
    r"(?<![a-z])(?:hr|rr|bpm|ibi|ecgtohr|rate|peaks?|quality|status|confidence|markers?|annotations?"
    r"|labels?|flags?|onsets?|offsets?|phase|id|events?|trigger|beats?|lo|off"
    r"|battery|(?:v|vsense)?batt?)(?![a-z])"
)
# A device that is named after the ECG puts that name before each of its sensors.
_OTHER_SENSOR = re.compile(
    r"(?<![a-z])(?:accel\w*|gyro\w*|mag|gsr|ppg|resp|pressure|temperature|ext_exp|int_exp)(?![a-z])"
)
# A label may name one of these beside the ECG, as ECG/EMG does.
_OTHER_POTENTIAL = re.compile(r"(?<![a-z])e[meo]g(?![a-z])")
_PROCESSED = re.compile(r"(?<!un)filt|clean|smooth")
# Shimmer may give each lead twice, in counts and in millivolts.
_UNCALIBRATED = re.compile(r"[_ ](?:UNCAL|RAW)$")
_MOST_LISTED = 24


def names_ecg(label: str | None) -> bool:
    """Whether `label` says ECG, or is the name of a standard lead."""
    text = fold(label or "")
    # MV is a modified chest lead, but mV is a unit.
    if not text or label == "mV" or _DERIVED.search(text) or _OTHER_SENSOR.search(text):
        return False
    return bool(_ECG_WORD.search(text) or _LEAD_NAME.fullmatch(text))


def is_derived(label: str | None) -> bool:
    """Whether `label` names something worked out from a signal, such as a heart rate."""
    return bool(_DERIVED.search(fold(label or "")))


def holds_ecg(channel: Channel) -> bool:
    return channel.is_ecg or names_ecg(channel.label)


def may_be_ecg(channel: Channel) -> bool:
    text = fold(channel.label or "")
    others = (_DERIVED, _OTHER_SENSOR, _OTHER_POTENTIAL)
    return holds_ecg(channel) or not any(other.search(text) for other in others)


def passed_over(channels: Sequence[Channel], default: Channel) -> list[str]:
    """Return a warning if another lead would be the default but for its fault."""
    sound = [replace(channel, fault=None) for channel in channels]
    usual = channels[sound.index(choose_channel(sound, None))]
    if usual is default:
        return []
    return [
        f"marks lead {quoted(usual.label)} as {usual.fault}, so {quoted(default.label)} is read."
    ]


def says_ecg(channel: Channel) -> bool:
    return channel.is_ecg or bool(_ECG_WORD.search(fold(channel.label or "")))


def is_copy(channel: Channel) -> tuple[bool, bool]:
    """Whether a channel is filtered, and whether it is in counts where there may be millivolts."""
    counts = bool(_UNCALIBRATED.search(channel.label or "")) and not millivolts_in(channel.unit)
    return bool(_PROCESSED.search(fold(channel.label or ""))), counts


def _preference(channel: Channel, said: bool) -> tuple[bool, ...]:
    text = fold(channel.label or "")
    # A lone letter may be a current or a voltage, so a label that says ECG goes before it.
    doubtful = len(text) == 1 and said and not channel.is_ecg
    processed, counts = is_copy(channel)
    return bool(channel.fault), text != "mlii", processed, doubtful, counts


def _listing(channels: Sequence[Channel]) -> str:
    shown = [
        f"{index}: {printable((channel.label or 'no label')[:60])}"
        for index, channel in enumerate(channels[:_MOST_LISTED])
    ]
    return ", ".join(shown) + (", ..." if len(channels) > _MOST_LISTED else "")


def find_channel(channels: Sequence[Channel], lead: int | str) -> Channel | None:
    if isinstance(lead, str):
        for spelled in (str.strip, fold):
            for channel in channels:
                if channel.label and spelled(channel.label) == spelled(lead):
                    return channel
        for channel in channels:
            # As the header has it, with the unit: "ECG (mV)".
            whole = re.sub(r"[\s()\[\]]", "", fold(f"{channel.label}{channel.unit}"))
            if whole == re.sub(r"[\s()\[\]]", "", fold(lead)):
                return channel
        if fold(lead) in ("ecg", "ekg"):
            return next((channel for channel in channels if holds_ecg(channel)), None)
        if not re.fullmatch(r"[0-9]{1,9}", lead.strip()):
            return None
    if 0 <= int(lead) < len(channels):
        return channels[int(lead)]
    # The last column of a matrix, counted with the time column before it.
    return next((one for one in channels if (one.label or "").endswith(f"[{int(lead)}]")), None)


def choose_channel(channels: Sequence[Channel], lead: int | str | None) -> Channel:
    if not channels:
        raise ReadError("holds no signal, or only times and counters. Check what was exported.")
    if lead is not None:
        if found := find_channel(channels, lead):
            return found
        raise ReadError(
            f"has no lead {quoted(lead)}. Give --lead one of: {_listing(channels)}.",
            code="lead-needed",
        )
    if ecgs := [channel for channel in channels if holds_ecg(channel)]:
        said = any(map(says_ecg, ecgs))
        return min(ecgs, key=lambda ecg: _preference(ecg, said))
    signals = [channel for channel in channels if not is_derived(channel.label)]
    if len(signals) == 1:
        text = fold(signals[0].label or "")
        if len(channels) == 1 or not (_OTHER_SENSOR.search(text) or _OTHER_POTENTIAL.search(text)):
            return signals[0]
    if not signals and any(names_intervals(channel.label) for channel in channels):
        raise ReadError(f"is {BEAT_INTERVALS}", code="lead-needed")
    count = f"{len(channels)} channels" if len(channels) > 1 else "one channel"
    raise ReadError(
        f"has {count} and none is labelled as ECG. "
        f"Choose with --lead, by label or index: {_listing(channels)}.",
        code="lead-needed",
    )
