"""Reads lists of beat intervals, as straps, watches and HRV programs write them."""

from ecgfast.variability.reading.opening import read_intervals

__all__ = ["read_intervals"]
