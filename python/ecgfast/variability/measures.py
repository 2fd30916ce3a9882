"""The measures of variability, and the length of recording that each needs."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ecgfast.arrays import Floats, as_floats, as_real
from ecgfast.displaying import ShownInNotebooks
from ecgfast.errors import InputError
from ecgfast.recording import Recording
from ecgfast.variability.selection import (
    MIN_PAIRS,
    NN_RANGE_MS,
    Flags,
    normal_intervals,
    overlaps,
    sort_labels,
)
from ecgfast.variability.spectrum import band_powers

if TYPE_CHECKING:
    import pandas

# The seconds of recording that each measure needs.
MIN_SECONDS = {
    **dict.fromkeys(("mean_nn", "rmssd", "sdsd", "sd1"), 10),
    **dict.fromkeys(("sdnn", "pnn50", "sd2", "sd1_sd2"), 30),
    "hf": 60,
    "lf": 120,
    **dict.fromkeys(("lf_hf", "vlf", "total_power"), 300),
    **dict.fromkeys(("sdann", "sdnn_index"), 900),
    "triangular_index": 1200,
}
# A strip's first and last beats lie inside it, and a few are always lost.
_MIN_COVERAGE = 0.75
_MIN_NORMAL_SHARE = 0.6
_SEGMENT_SECONDS = 300.0
_HISTOGRAM_BIN_MS = 1000 / 128

# Each measure's name and unit.
HRV_MEASURES = {
    "mean_nn": ("Mean NN", "ms"),
    "sdnn": ("SDNN", "ms"),
    "rmssd": ("RMSSD", "ms"),
    "sdsd": ("SDSD", "ms"),
    "pnn50": ("pNN50", "%"),
    "sdann": ("SDANN", "ms"),
    "sdnn_index": ("SDNN index", "ms"),
    "triangular_index": ("Triangular index", ""),
    "vlf": ("VLF power", "ms²"),
    "lf": ("LF power", "ms²"),
    "hf": ("HF power", "ms²"),
    "total_power": ("Total power", "ms²"),
    "lf_hf": ("LF/HF", ""),
    "sd1": ("SD1", "ms"),
    "sd2": ("SD2", "ms"),
    "sd1_sd2": ("SD1/SD2", ""),
}


@dataclass(frozen=True, eq=False, repr=False)
class HRV(ShownInNotebooks):
    """Heart-rate variability. A measure that is withheld is None, and `withheld` says why.

    Attributes
    ----------
    mean_nn, sdnn : float or None
        The mean and standard deviation of the normal-to-normal (NN) intervals, in ms.
    rmssd, sdsd : float or None
        The root mean square and standard deviation of their successive differences, in ms.
    pnn50 : float or None
        Differences above 50 ms, in percent.
    sdann, sdnn_index : float or None
        Over 5-minute segments: the standard deviation of the means, and the mean of the standard
        deviations, in ms.
    triangular_index : float or None
        All intervals over those in the fullest bin of 1/128 s.
    vlf, lf, hf, total_power : float or None
        Power in ms², from 0.0033 to 0.04 Hz, on to 0.15 Hz, on to 0.4 Hz, and in all three.
    lf_hf : float or None
    sd1, sd2, sd1_sd2 : float or None
        The Poincaré plot's width and length in ms, and their ratio.
    nn, times : ndarray of shape (intervals,)
        The NN intervals in ms, and the second at which each ends.
    excluded : int
        Intervals that were left out.
    withheld : dict
        For each measure that is None, "too-short" or "irregular".

    Examples
    --------
    >>> import numpy as np, ecgfast
    >>> result = ecgfast.hrv(np.cumsum([790, 810] * 10), fs=1000)
    >>> result.rmssd, result.sdnn, result.withheld["sdnn"]
    (20.0, None, 'too-short')
    """

    mean_nn: float | None = None
    sdnn: float | None = None
    rmssd: float | None = None
    sdsd: float | None = None
    pnn50: float | None = None
    sdann: float | None = None
    sdnn_index: float | None = None
    triangular_index: float | None = None
    vlf: float | None = None
    lf: float | None = None
    hf: float | None = None
    total_power: float | None = None
    lf_hf: float | None = None
    sd1: float | None = None
    sd2: float | None = None
    sd1_sd2: float | None = None
    nn: Floats = field(default_factory=lambda: np.empty(0))
    times: Floats = field(default_factory=lambda: np.empty(0))
    excluded: int = 0
    withheld: dict[str, str] = field(
        default_factory=lambda: dict.fromkeys(MIN_SECONDS, "too-short")
    )

    def to_dict(self) -> dict[str, Any]:
        """Return the measures, the counts of intervals, and `withheld`, as plain values."""
        measures = {name: getattr(self, name) for name in HRV_MEASURES}
        counts = {"nn_count": len(self.nn), "excluded": self.excluded}
        return measures | counts | {"withheld": dict(self.withheld)}

    def to_frame(self) -> "pandas.DataFrame":
        """Return one row, with a column for each measure. A withheld one is NaN."""
        import pandas

        return pandas.DataFrame([{name: getattr(self, name) for name in HRV_MEASURES}], dtype=float)

    def __repr__(self) -> str:
        values = {name: getattr(self, name) for name in ("mean_nn", "sdnn", "rmssd")}
        shown = [f"{name}={value:.1f}" for name, value in values.items() if value is not None]
        return f"HRV({len(self.nn)} intervals, {', '.join(shown) or 'withheld'})"


def hrv(
    peaks: ArrayLike, fs: float, labels: ArrayLike | None = None, *, exclude: ArrayLike = ()
) -> HRV:
    """Measure heart-rate variability on the intervals between normal beats.

    Whatever the labels, an interval 30% shorter or 45% longer than those around it is left out,
    and so is a stretch as irregular as fibrillation. No difference is taken across such a gap.

    Parameters
    ----------
    peaks : array-like of shape (beats,)
        Sample positions, in rising order.
    fs : float
        Samples a second.
    labels : array-like of shape (beats,), optional
        Each beat's MIT-BIH symbol. N, L, R and B count as normal, and marks that are no beat, such
        as + and ~, are skipped. Without labels, a beat that comes a fifth early and is followed
        by a longer interval counts as premature.
    exclude : array-like of shape (stretches, 2), optional
        The start and stop, in seconds, of stretches to leave out.

    Examples
    --------
    >>> import ecgfast
    >>> rec = ecgfast.simulate(seconds=70, heart_rate=60)
    >>> result = ecgfast.hrv(ecgfast.detect_beats(rec.signal, rec.fs), rec.fs)
    >>> round(result.mean_nn, -2), result.lf, result.withheld["lf"]
    (1000.0, None, 'too-short')
    """
    fs = as_real(fs, "fs", least=0, strict=True)
    positions, normal = _as_beats(peaks, fs, labels)
    times, rr = positions / fs, np.diff(positions) * 1000 / fs
    wanted = ~overlaps(_as_stretches(exclude), times[:-1], times[1:])
    if len(rr) <= MIN_PAIRS:
        return HRV(excluded=len(rr))
    kept = normal_intervals(rr, normal, wanted)
    nn, ends = rr[kept], times[1:][kept]
    irregular = kept.sum() <= _MIN_NORMAL_SHARE * wanted.sum()
    measures = {} if irregular else _measures(rr, kept, times[1:])
    covered, recorded = nn.sum() / 1000, np.minimum(rr, NN_RANGE_MS[1]).sum() / 1000
    given, withheld = {}, {}
    for name, seconds in MIN_SECONDS.items():
        if name in measures and covered >= _MIN_COVERAGE * seconds:
            given[name] = float(measures[name])
        else:
            # With the intervals that were left out it would have been long enough.
            spoilt = recorded >= seconds or (irregular and recorded >= _MIN_COVERAGE * seconds)
            withheld[name] = "irregular" if spoilt else "too-short"
    return HRV(**given, nn=nn, times=ends, excluded=len(rr) - len(nn), withheld=withheld)


def _as_beats(peaks: ArrayLike, fs: float, labels: ArrayLike | None) -> tuple[Floats, Flags | None]:
    if isinstance(peaks, Recording):
        raise InputError("hrv takes the beats' positions. For a Recording, use analyze(rec).hrv.")
    positions, normal = as_floats(peaks, "peaks"), None
    if positions.ndim != 1:
        raise InputError(f"peaks must be 1-D sample positions, got shape {positions.shape}.")
    if labels is not None:
        is_beat, normal = sort_labels(labels, len(positions))
        positions = positions[is_beat]
    steps = np.diff(positions)
    if not (np.isfinite(positions).all() and (steps > 0).all()):
        raise InputError(
            "peaks must be finite sample positions in rising order, each given once. "
            "For intervals in ms, pass their cumulative sum with fs=1000.",
            code="bad-peaks",
        )
    if len(steps) > MIN_PAIRS and not 0.1 < (usual := np.median(steps) / fs) < 10:
        raise InputError(
            f"at fs={fs:g} the peaks lie {usual:.3g} s apart, which is no heart rate. Check fs; "
            f"for times in seconds, pass fs=1.",
            code="bad-peaks",
        )
    return positions, normal


def _as_stretches(exclude: ArrayLike) -> Floats:
    edges = as_floats(exclude, "exclude")
    if edges.size and (edges.ndim != 2 or edges.shape[1] != 2):
        raise InputError(f"exclude must have shape (stretches, 2), got {edges.shape}.")
    edges = edges.reshape(-1, 2)
    if not (edges[:, 0] <= edges[:, 1]).all():
        raise InputError("each stretch in exclude must be a start, and then a stop after it.")
    return edges


def _measures(rr: Floats, kept: Flags, ends: Floats) -> dict[str, float]:
    successive = kept[:-1] & kept[1:]
    if successive.sum() < MIN_PAIRS:
        return {}
    nn, earlier, later = rr[kept], rr[:-1][successive], rr[1:][successive]
    changes = later - earlier
    sd1, sd2 = (part.std(ddof=1) / np.sqrt(2) for part in (changes, later + earlier))
    measures = {
        "mean_nn": nn.mean(),
        "sdnn": nn.std(ddof=1),
        "rmssd": np.sqrt(np.mean(changes**2)),
        "sdsd": changes.std(ddof=1),
        # At 360 Hz many differences are exactly 50 ms, and rounding must not decide for them.
        "pnn50": 100 * np.sum(np.abs(changes) > 50 + 1e-6) / (len(changes) + 1),
        "triangular_index": len(nn) / np.bincount((nn / _HISTOGRAM_BIN_MS).astype(np.intp)).max(),
        "sd1": sd1,
        "sd2": sd2,
    }
    if sd2 > 0:
        measures["sd1_sd2"] = sd1 / sd2
    if nn.sum() / 1000 >= _MIN_COVERAGE * MIN_SECONDS["hf"]:
        measures |= band_powers(nn, ends[kept]) | _over_segments(nn, ends[kept])
    return measures


def _over_segments(nn: Floats, ends: Floats) -> dict[str, float]:
    elapsed = ends - ends[0] + nn[0] / 1000
    _, segment = np.unique(elapsed // _SEGMENT_SECONDS, return_inverse=True)
    counts, sums = np.bincount(segment), np.bincount(segment, nn)
    full = sums / 1000 >= 0.5 * _SEGMENT_SECONDS
    if full.sum() < 3:
        return {}
    means = sums / counts
    squares = np.bincount(segment, (nn - means[segment]) ** 2)
    spreads = np.sqrt(squares[full] / (counts[full] - 1))
    return {"sdann": means[full].std(ddof=1), "sdnn_index": spreads.mean()}
