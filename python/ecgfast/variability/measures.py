"""`hrv`: cleans the intervals, measures them, and withholds what they cannot support."""

from dataclasses import dataclass
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike

from ecgfast.arrays import Floats, as_floats
from ecgfast.errors import InputError
from ecgfast.quoting import quoted
from ecgfast.recording import Recording, is_file
from ecgfast.variability.correction import detrended, interpolated
from ecgfast.variability.intervals import USUAL_MS, BeatIntervals, Flags
from ecgfast.variability.nonlinear import LONG_BOXES, SHORT_BOXES
from ecgfast.variability.result import HRV, MIN_SECONDS
from ecgfast.variability.selection import MIN_PAIRS, NN_RANGE_MS, find_artefacts, overlaps
from ecgfast.variability.spectrum import Bands, as_bands, band_powers, power_density

Artefacts = Literal["drop", "interpolate", "keep"]
Detrend = Literal["none", "linear", "smooth"]

_MIN_COVERAGE = 0.75
_MIN_NORMAL_SHARE = 0.6
_SEGMENT_SECONDS = 300.0
_HISTOGRAM_BIN_MS = 1000 / 128
# Below this, in ms or ms², there is only rounding.
_NO_VARIATION = 1e-4
# `HRV` works these out when they are asked for. Each needs this many intervals.
_DEFERRED = {
    "dfa_alpha1": 4 * SHORT_BOXES[-1],
    "dfa_alpha2": 2 * LONG_BOXES[-1],
    "sample_entropy": 100,
}


def hrv(
    peaks: BeatIntervals | ArrayLike,
    fs: float | None = None,
    labels: ArrayLike | None = None,
    *,
    exclude: ArrayLike = (),
    artefacts: Artefacts = "drop",
    detrend: Detrend = "none",
    bands: Bands | None = None,
) -> HRV:
    """Measure heart-rate variability on the intervals between normal beats.

    Whatever the labels, an interval far shorter or longer than those around it is an artefact,
    and a stretch as irregular as fibrillation is left out. No difference is taken across a gap.

    Parameters
    ----------
    peaks : BeatIntervals, or array-like of shape (beats,)
        With `fs`, sample positions in rising order, which may be fractional. Without it,
        intervals in ms, or what `read_intervals` gives.
    fs : float, optional
        Samples a second.
    labels : array-like of shape (beats,), optional
        Each peak's MIT-BIH symbol. N, L, R and B count as normal, and marks that are no beat, such
        as + and ~, are skipped. Without labels, premature beats are told by their timing.
    exclude : array-like of shape (stretches, 2), optional
        The start and stop, in seconds, of stretches to leave out.
    artefacts : "drop", "interpolate" or "keep"
        What to do with artefacts and ectopic beats. "keep" measures every interval as it is.
    detrend : "none", "linear" or "smooth"
        The trend to take out before measuring. "smooth" is what lies below about 0.035 Hz.
    bands : dict, optional
        Other edges in Hz for "vlf", "lf" or "hf", as in `{"hf": (0.15, 1.0)}`.

    Examples
    --------
    >>> import ecgfast
    >>> rec = ecgfast.simulate(seconds=70, heart_rate=60)
    >>> result = ecgfast.hrv(ecgfast.detect_beats(rec.signal, rec.fs), rec.fs)
    >>> round(result.mean_nn, -2), result.lf, result.withheld["lf"]
    (1000.0, None, 'too-short')
    >>> ecgfast.hrv([790, 810] * 20 + [1600, 790, 810], artefacts="interpolate").corrected
    1
    """
    bands = check_settings(artefacts, detrend, bands)
    intervals, stretches = _as_intervals(peaks, fs, labels), _as_stretches(exclude)
    wanted = ~overlaps(stretches, intervals.starts, intervals.times)
    series = _cleaned(intervals, wanted, artefacts)
    nn, enough = series.nn, series.follows.sum() >= MIN_PAIRS
    found: dict[str, Any] = {}
    if enough and series.kept.sum() > _MIN_NORMAL_SHARE * wanted.sum():
        nn = nn if detrend == "none" else detrended(nn, series.ends, detrend)
        found = _in_time(nn, series.ends, series.follows)
        if nn.sum() / 1000 >= _MIN_COVERAGE * MIN_SECONDS["hf"]:
            found |= _in_frequency(nn, series.ends, series.follows, bands)
    withheld = _withheld(found, intervals, series)
    given = {name: float(found[name]) for name in MIN_SECONDS.keys() - withheld - _DEFERRED.keys()}
    return HRV(
        **given,
        nn=nn,
        times=series.ends,
        follows=series.follows,
        excluded=int((~series.kept).sum()) - series.corrected,
        corrected=series.corrected,
        intervals=intervals,
        kept=series.kept,
        exclude=stretches,
        withheld=withheld,
        bands=bands,
        density=found["density"] if "hf" in given else None,
    )


def check_settings(artefacts: str, detrend: str, bands: Bands | None) -> Bands:
    """Raise at a wrong setting, and return all three bands."""
    for name, value, kind in (("artefacts", artefacts, Artefacts), ("detrend", detrend, Detrend)):
        if value not in get_args(kind):
            choices = ", ".join(get_args(kind))
            raise InputError(f"{name} must be one of {choices}; got {quoted(value)}.")
    return as_bands(bands)


def _as_intervals(peaks: Any, fs: float | None, labels: ArrayLike | None) -> BeatIntervals:
    if isinstance(peaks, Recording):
        raise InputError("hrv takes beats or intervals. For a Recording, use analyze(rec).hrv.")
    if is_file(peaks):
        raise InputError(
            "hrv takes beats or intervals. For a file, use read_intervals or hrv_table."
        )
    if isinstance(peaks, BeatIntervals):
        if fs is not None or labels is not None:
            raise InputError("fs and labels go with peaks. Leave them out for BeatIntervals.")
        return peaks
    if fs is not None:
        return BeatIntervals.from_peaks(peaks, fs, labels)
    ms = as_floats(peaks, "the intervals")
    if labels is not None or (ms.ndim == 1 and len(ms) > MIN_PAIRS and (np.diff(ms) > 0).all()):
        raise InputError(
            "these look like the beats' positions, so give fs; for seconds, fs=1. "
            "If they are intervals, pass BeatIntervals(ms).",
            code="rate-needed",
        )
    intervals = BeatIntervals(ms)
    if len(ms) and not USUAL_MS[0] <= (usual := np.median(ms)) <= USUAL_MS[1]:
        raise InputError(
            f"the usual interval is {usual:.3g} ms, which is no heart rate. Give them in ms.",
            code="bad-peaks",
        )
    return intervals


def _as_stretches(exclude: ArrayLike) -> Floats:
    edges = as_floats(exclude, "exclude")
    if edges.size and (edges.ndim != 2 or edges.shape[1] != 2):
        raise InputError(f"exclude must have shape (stretches, 2), got {edges.shape}.")
    edges = edges.reshape(-1, 2)
    if not (edges[:, 0] <= edges[:, 1]).all():
        raise InputError("each stretch in exclude must be a start, and then a stop after it.")
    return edges


@dataclass(frozen=True)
class _Cleaned:
    """`kept` flags the intervals that were given and are among `nn` unchanged."""

    kept: Flags
    nn: Floats
    ends: Floats
    follows: Flags
    corrected: int = 0


def _cleaned(intervals: BeatIntervals, wanted: Flags, artefacts: Artefacts) -> _Cleaned:
    kept = wanted
    if len(intervals) <= MIN_PAIRS:
        kept = np.zeros_like(wanted)
    elif artefacts != "keep":
        odd, irregular = find_artefacts(intervals, wanted)
        kept = wanted & ~odd & ~irregular
        if artefacts == "interpolate" and kept.any():
            return _Cleaned(kept, *interpolated(intervals, kept, wanted & ~irregular))
    follows = np.append(False, kept)[:-1] & ~intervals.after_gap
    return _Cleaned(kept, intervals.ms[kept], intervals.times[kept], follows[kept])


def is_long_enough(span: float, measure: str) -> bool:
    """`span` is from the first beat to the last, which both lie inside the recording."""
    return bool(span >= MIN_SECONDS[measure] - max(2.5, 0.03 * MIN_SECONDS[measure]))


def _withheld(found: dict[str, Any], intervals: BeatIntervals, series: _Cleaned) -> dict[str, str]:
    """`found` lacks what too many intervals were lost for, and gives the reason for any other."""
    span = intervals.times[-1] - intervals.starts[0] if len(intervals) else 0
    covered, left_out = series.nn.sum() / 1000, intervals.ms[~series.kept]
    rejected = left_out[left_out <= NN_RANGE_MS[1]].sum() / 1000
    cause = "gaps" if span - covered > 2 * rejected + 1e-3 else "irregular"
    withheld = {}
    for name, seconds in MIN_SECONDS.items():
        if not is_long_enough(span, name) or len(intervals) <= MIN_PAIRS:
            withheld[name] = "too-short"
        elif name not in found or covered < _MIN_COVERAGE * seconds:
            withheld[name] = cause
        elif isinstance(found[name], str):
            withheld[name] = found[name]
    return withheld


def _in_time(nn: Floats, ends: Floats, follows: Flags) -> dict[str, Any]:
    earlier, later = nn[:-1][follows[1:]], nn[1:][follows[1:]]
    changes, sdnn = later - earlier, nn.std(ddof=1)
    sd1, sd2 = (part.std(ddof=1) / np.sqrt(2) for part in (changes, later + earlier))
    bins = np.unique(nn // _HISTOGRAM_BIN_MS, return_counts=True)[1]
    measures = {
        "mean_nn": nn.mean(),
        "mean_hr": 60_000 / nn.mean(),
        "sdnn": sdnn,
        "rmssd": np.sqrt(np.mean(changes**2)),
        "sdsd": changes.std(ddof=1),
        # At 360 Hz many differences are exactly 50 ms, and rounding must not decide for them.
        "pnn50": 100 * np.sum(np.abs(changes) > 50 + 1e-6) / (len(changes) + 1),
        "triangular_index": len(nn) / bins.max(),
        "sd1": sd1,
        "sd2": sd2,
        "sd1_sd2": sd1 / sd2 if sd2 > _NO_VARIATION else "constant",
    }
    for name, fewest in _DEFERRED.items():
        too_few = "too-short" if len(nn) < fewest else None
        measures[name] = too_few or (None if sdnn > _NO_VARIATION else "constant")
    return measures | _over_segments(nn, ends)


def _in_frequency(nn: Floats, ends: Floats, follows: Flags, bands: Bands) -> dict[str, Any]:
    density = power_density(nn, ends, follows, bands)
    if density is None:
        return {}
    powers = band_powers(density, bands)
    low, high = powers["lf"], powers["hf"]
    shares: dict[str, Any] = dict.fromkeys(("lf_hf", "lf_nu", "hf_nu"), "constant")
    if high > _NO_VARIATION**2:
        both = low + high
        shares = {"lf_hf": low / high, "lf_nu": 100 * low / both, "hf_nu": 100 * high / both}
    return powers | shares | {"total_power": sum(powers.values()), "density": density}


def _over_segments(nn: Floats, ends: Floats) -> dict[str, float]:
    elapsed = ends - ends[0] + nn[0] / 1000
    _, segment = np.unique(elapsed // _SEGMENT_SECONDS, return_inverse=True)
    counts, sums = np.bincount(segment), np.bincount(segment, nn)
    full = (sums / 1000 >= 0.5 * _SEGMENT_SECONDS) & (counts > 1)
    if full.sum() < 3:
        return {}
    means = sums / counts
    squares = np.bincount(segment, (nn - means[segment]) ** 2)
    spreads = np.sqrt(squares[full] / (counts[full] - 1))
    return {"sdann": means[full].std(ddof=1), "sdnn_index": spreads.mean()}
