"""Heart-rate variability, on the intervals between normal beats."""

from ecgfast.variability.intervals import BeatIntervals
from ecgfast.variability.measures import hrv
from ecgfast.variability.result import HRV, HRV_MEASURES, MIN_SECONDS, WITHHELD

__all__ = ["HRV", "HRV_MEASURES", "MIN_SECONDS", "WITHHELD", "BeatIntervals", "hrv"]
