"""Loads one channel: settles its rate and unit, and takes the part wanted."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ecgfast.arrays import Floats, as_real
from ecgfast.errors import InputError, ReadError
from ecgfast.io.amplitude import unit_notes
from ecgfast.io.cap import check_cap
from ecgfast.io.labels import names_intervals
from ecgfast.io.leads import may_be_ecg
from ecgfast.io.source import HIGHEST_RATE, LOWEST_RATE, MOST_SAMPLES, Channel, Samples, too_large
from ecgfast.io.units import millivolts_in
from ecgfast.quoting import quoted
from ecgfast.recording import Recording

LeadChoice = int | str | Sequence[int | str] | None

# A rate worked out from time stamps differs this much from the nominal one on real devices.
_RATE_TOLERANCE = 0.01
_INTERVALS_SURVEYED = 2000


@dataclass(frozen=True)
class Request:
    """What a caller asks of a file. With `trust_file`, `fs` serves only if it gives no rate."""

    fs: float | None = None
    lead: LeadChoice = None
    start: float | None = None
    stop: float | None = None
    max_bytes: int | None = None
    trust_file: bool = False

    def __post_init__(self) -> None:
        several = isinstance(self.lead, list | tuple) and self.lead
        for lead in several or [self.lead]:
            check_options(self.fs, lead, self.start, self.stop)
        if self.max_bytes is not None:
            as_real(self.max_bytes, "max_bytes", least=1)


def check_options(fs: float | None, lead: object, start: float | None, stop: float | None) -> None:
    if isinstance(lead, bool) or not isinstance(lead, int | np.integer | str | None):
        raise InputError(f"lead must be a label or an index from 0, got {quoted(lead)}.")
    if fs is not None and not LOWEST_RATE <= as_real(fs, "fs") <= HIGHEST_RATE:
        raise InputError(f"fs must be from {LOWEST_RATE:g} to {HIGHEST_RATE:,.0f} Hz, got {fs!r}.")
    first = 0.0 if start is None else as_real(start, "start", least=0)
    if stop is not None:
        as_real(stop, "stop", least=first, strict=True)


def load_channel(channel: Channel, request: Request, held: int = 0) -> tuple[Recording, list[str]]:
    """Return the recording and its warnings. The same read already holds `held` samples."""
    samples = channel.open(request.fs)
    notes = list(samples.notes)
    rate = _settle_rate(channel, samples, request, notes)
    signal = samples.take(*_span(samples.length, rate, request, held))
    # Some readers learn of a fault only as they take the samples.
    notes += [note for note in samples.notes if note not in notes]
    if may_be_ecg(channel):
        notes += unit_notes(signal, rate, channel.unit)
    if channel.fault:
        notes.append(f"marks lead {quoted(channel.label)} as {channel.fault}.")
    scale = millivolts_in(channel.unit)
    with np.errstate(over="ignore", invalid="ignore"):
        if scale not in (None, 1.0):
            signal *= scale
    if (infinite := np.isinf(signal)).any():
        signal[infinite] = np.nan
        notes.append(f"has {infinite.sum()} infinite values, which are kept as gaps.")
    resolution = abs(samples.resolution or 0) * (scale or 1)
    recording = Recording(
        signal,
        rate,
        unit="raw" if scale is None else "mV",
        lead=channel.label,
        resolution=resolution if 0 < resolution < np.inf else None,
    )
    return recording, notes


def _settle_rate(channel: Channel, samples: Samples, request: Request, notes: list[str]) -> float:
    stated, given = samples.fs, request.fs
    usable = stated is not None and LOWEST_RATE <= stated <= HIGHEST_RATE
    if stated is not None and usable and (given is None or request.trust_file):
        return stated
    if given is None:
        raise ReadError(_why_no_rate(channel, samples), code="rate-needed")
    if stated is not None and usable and abs(given / stated - 1) > _RATE_TOLERANCE:
        notes.append(
            f"has a sampling rate of {stated:.6g} Hz, but is read at {given:g} Hz as --fs asks."
        )
    return given


def _why_no_rate(channel: Channel, samples: Samples) -> str:
    advice = "the rate with --fs, for example --fs 100."
    if samples.fs is not None:
        return f"gives an impossible rate, {samples.fs:g} Hz. Give {advice}"
    if names_intervals(channel.label) or (
        channel.label is None
        and samples.length > 0
        and _like_intervals(samples.take(0, min(samples.length, _INTERVALS_SURVEYED)))
    ):
        return (
            f"looks like a list of beat intervals, and not an ECG. Run `ecgfast hrv` on it. "
            f"If it is an ECG, it {samples.no_rate}: give {advice}"
        )
    return f"{samples.no_rate}. Give {advice}"


def _like_intervals(values: Floats) -> bool:
    """An ECG in counts may lie in the same range, but rests at its baseline between beats."""
    values = values[np.isfinite(values)]
    if len(values) < 10:
        return False
    low, high = np.quantile(values, [0.05, 0.95])
    in_range = any(0.25 * second <= low and high <= 2.5 * second for second in (1, 1000))
    return bool(in_range and np.median(np.abs(np.diff(values))) > 0.06 * (high - low))


def _span(length: int, fs: float, request: Request, held: int) -> tuple[int, int]:
    start, stop = request.start, request.stop
    if length <= 0:
        raise ReadError("holds no samples. Check that the recording was saved in full.")
    first = round(min((start or 0) * fs, length))
    last = length if stop is None else round(min(stop * fs, length))
    if first >= length:
        raise ReadError(f"lasts {length / fs:.6g} s, so --start {start:g} is past its end.")
    if last <= first:
        raise ReadError("has no sample between --start and --stop. Set them further apart.")
    if (total := held + last - first) > MOST_SAMPLES:
        raise too_large(
            f"has {total:,} samples, and the limit for one read is {MOST_SAMPLES:,}. "
            f"Take a part with --start and --stop."
        )
    check_cap(8 * total)
    return first, last
