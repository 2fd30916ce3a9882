"""The measures of variability: their names, the length that each needs, and their values."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.displaying import ShownInNotebooks
from ecgfast.variability.intervals import BeatIntervals, Flags
from ecgfast.variability.nonlinear import LONG_BOXES, SHORT_BOXES, fluctuation_slope, sample_entropy
from ecgfast.variability.spectrum import BANDS_HZ, FREQUENCIES, Bands

if TYPE_CHECKING:
    import pandas

# The seconds of recording that each measure needs.
MIN_SECONDS = {
    **dict.fromkeys(("mean_nn", "mean_hr", "rmssd", "sdsd", "sd1"), 10),
    **dict.fromkeys(("sdnn", "pnn50", "sd2", "sd1_sd2"), 30),
    "hf": 60,
    **dict.fromkeys(("lf", "dfa_alpha1"), 120),
    "sample_entropy": 180,
    **dict.fromkeys(("lf_hf", "lf_nu", "hf_nu", "vlf", "total_power", "dfa_alpha2"), 300),
    **dict.fromkeys(("sdann", "sdnn_index"), 900),
    "triangular_index": 1200,
}
# The words for each reason to withhold a measure.
WITHHELD = {
    "too-short": "too short",
    "irregular": "too irregular or noisy",
    "gaps": "too many gaps",
    "constant": "no variation",
}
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
    "mean_hr": ("Mean heart rate", "a minute"),
    "lf_nu": ("Normalised LF", "%"),
    "hf_nu": ("Normalised HF", "%"),
    "dfa_alpha1": ("DFA α1", ""),
    "dfa_alpha2": ("DFA α2", ""),
    "sample_entropy": ("Sample entropy", ""),
}


def worded(measure: str, value: float | None, withheld: dict[str, str]) -> str:
    if value is None:
        return WITHHELD[withheld[measure]]
    unit = HRV_MEASURES[measure][1]
    digits = 0 if value >= 100 else 1 if unit or value >= 10 else 2
    return f"{value:,.{digits}f}{'' if unit == '%' else ' '}{unit}".strip()


@dataclass(frozen=True, eq=False, repr=False)
class HRV(ShownInNotebooks):
    """Heart-rate variability. A measure that is withheld is None, and `withheld` says why.

    Attributes
    ----------
    mean_nn, sdnn : float or None
        The mean and standard deviation of the normal-to-normal (NN) intervals, in ms.
    mean_hr : float or None
        Beats a minute, from `mean_nn`.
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
        Power in ms² in each of `bands`, and in all three.
    lf_hf, lf_nu, hf_nu : float or None
        LF over HF, and each in percent of their sum.
    sd1, sd2, sd1_sd2 : float or None
        The Poincaré plot's width and length in ms, and their ratio.
    nn, times : ndarray of shape (intervals,)
        The intervals that were measured, in ms, and the second at which each ends.
    follows : ndarray of shape (intervals,)
        Whether each comes straight after the one before it.
    excluded, corrected : int
        Intervals that were left out, and that were replaced by interpolation.
    intervals : BeatIntervals
        All that were given.
    kept : ndarray of shape (len(intervals),)
        Which of those were neither left out nor replaced.
    exclude : ndarray of shape (stretches, 2)
        The stretches that `hrv` was told to leave out.
    withheld : dict
        For each measure that is None, "too-short", "irregular", "gaps" or "constant".
    bands : dict
        In Hz. By default VLF is from 0.0033 to 0.04, LF on to 0.15, and HF on to 0.4.
    density : ndarray or None
        The spectrum in ms²/Hz, at each of `frequencies`. It is None if `hf` is.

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
    mean_hr: float | None = None
    lf_nu: float | None = None
    hf_nu: float | None = None
    follows: Flags = field(default_factory=lambda: np.empty(0, dtype=bool))
    corrected: int = 0
    intervals: BeatIntervals = field(default_factory=lambda: BeatIntervals([]))
    kept: Flags = field(default_factory=lambda: np.empty(0, dtype=bool))
    exclude: Floats = field(default_factory=lambda: np.empty((0, 2)))
    bands: Bands = field(default_factory=BANDS_HZ.copy)
    density: Floats | None = None

    # These three cost more than all the others together, so they wait until they are asked for.
    @cached_property
    def dfa_alpha1(self) -> float | None:
        """The exponent of detrended fluctuation analysis, over 4 to 16 beats."""
        if "dfa_alpha1" in self.withheld or not self.follows.any():
            return None
        return fluctuation_slope(self.nn, SHORT_BOXES)

    @cached_property
    def dfa_alpha2(self) -> float | None:
        """The same over 16 to 64 beats."""
        if "dfa_alpha2" in self.withheld or not self.follows.any():
            return None
        return fluctuation_slope(self.nn, LONG_BOXES)

    @cached_property
    def sample_entropy(self) -> float | None:
        """Sample entropy, with m = 2 and r = 0.2 SDNN."""
        if "sample_entropy" in self.withheld or not self.follows.any():
            return None
        return sample_entropy(self.nn, self.follows)

    @property
    def frequencies(self) -> Floats:
        """The frequency in Hz of each value of `density`."""
        return FREQUENCIES

    def text(self, measure: str) -> str:
        """Return a measure with its unit, or why it is withheld."""
        return worded(measure, getattr(self, measure), self.withheld)

    def to_dict(self) -> dict[str, Any]:
        """Return the measures, the counts of intervals, and `withheld`, as plain values."""
        measures = {name: getattr(self, name) for name in HRV_MEASURES}
        counts = {"nn_count": len(self.nn), "excluded": self.excluded, "corrected": self.corrected}
        return measures | counts | {"withheld": dict(self.withheld)}

    def to_frame(self) -> "pandas.DataFrame":
        """Return one row, with a column for each measure. A withheld one is NaN."""
        import pandas

        return pandas.DataFrame([{name: getattr(self, name) for name in HRV_MEASURES}], dtype=float)

    def __repr__(self) -> str:
        values = {name: getattr(self, name) for name in ("mean_nn", "sdnn", "rmssd")}
        shown = [f"{name}={value:.1f}" for name, value in values.items() if value is not None]
        return f"HRV({len(self.nn)} intervals, {', '.join(shown) or 'withheld'})"
