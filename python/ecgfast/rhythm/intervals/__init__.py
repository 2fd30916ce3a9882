"""PR, QRS and QT, from onset to end on the averaged beat."""

from ecgfast.rhythm.intervals.measuring import INTERVAL_NAMES, Intervals, measure_intervals

__all__ = ["INTERVAL_NAMES", "Intervals", "measure_intervals"]
