"""Heart-rate variability, on the intervals between normal beats."""

from ecgfast.variability.measures import HRV, HRV_MEASURES, MIN_SECONDS, hrv

__all__ = ["HRV", "HRV_MEASURES", "MIN_SECONDS", "hrv"]
