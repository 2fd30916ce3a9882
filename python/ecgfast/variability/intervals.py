"""A list of beat intervals, and when each one ended."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ecgfast.arrays import Floats, as_floats, as_real
from ecgfast.errors import InputError
from ecgfast.signal.beats import check_beat_spacing

Flags = NDArray[np.bool_]

# Six weeks of beats.
MOST_INTERVALS = 5_000_000
# The median interval of any human heart.
USUAL_MS = (200.0, 3000.0)
# Files round their times, and no beat is as short as this.
GAP_SECONDS = 0.15
# Beats that start in the sinus node, however they are then conducted.
_NORMAL_SYMBOLS = list("NLRB")
# WFDB's marks of rhythm, noise, waves and comments, which lie between beats and disturb none.
_MARK_SYMBOLS = list('+~|sT*D"=p^tu[]()@')
# A flutter wave and a blocked P wave are no beats either, but spoil the interval that they lie in.
_WAVE_SYMBOLS = list("!x")


class BeatIntervals:
    """The intervals from each heartbeat to the next, artefacts included.

    Parameters
    ----------
    ms : array-like of shape (intervals,)
        Their lengths in milliseconds.
    times : array-like of shape (intervals,), optional
        The second at which each ends. By default the first starts at 0, and there is no gap.
    normal : array-like of shape (intervals,), optional
        Whether the beats at both ends are normal, where the beats have labels.

    Examples
    --------
    >>> from ecgfast import BeatIntervals
    >>> intervals = BeatIntervals([800, 750, 1000], times=[0.8, 1.55, 9.0])
    >>> intervals.gaps.tolist(), intervals.between(0, 2).ms.tolist()
    ([[1.55, 8.0]], [800.0, 750.0])
    """

    __slots__ = ("ms", "normal", "times")

    def __init__(
        self, ms: ArrayLike, times: ArrayLike | None = None, *, normal: ArrayLike | None = None
    ) -> None:
        self.ms: Floats = as_floats(ms, "ms")
        if self.ms.ndim != 1:
            raise InputError(f"the intervals must be 1-D, got shape {self.ms.shape}.")
        if len(self.ms) > MOST_INTERVALS:
            raise InputError(
                f"there are {len(self.ms):,} intervals, and the limit is {MOST_INTERVALS:,}. "
                f"Take them a part at a time.",
                code="too-large",
            )
        if not ((self.ms > 0) & (self.ms < 1e15)).all():
            raise InputError("each interval must be a finite number of ms above 0.")
        self.times: Floats = (
            np.cumsum(self.ms) / 1000 if times is None else as_floats(times, "times")
        )
        self.normal: Flags | None = None if normal is None else np.asarray(normal, dtype=bool)
        for name, values in (("times", self.times), ("normal", self.normal)):
            if values is not None and values.shape != self.ms.shape:
                raise InputError(f"{name} must have shape {self.ms.shape}, got {values.shape}.")
        if not (np.isfinite(self.times).all() and (np.diff(self.times) > 0).all()):
            raise InputError("times must be finite seconds in rising order.")

    @classmethod
    def from_peaks(
        cls, peaks: ArrayLike, fs: float, labels: ArrayLike | None = None
    ) -> "BeatIntervals":
        """Return the intervals between beats, which are given as `hrv` takes them."""
        fs = as_real(fs, "fs", least=0, strict=True)
        positions, normal = as_floats(peaks, "peaks"), None
        if positions.ndim != 1:
            raise InputError(f"peaks must be 1-D sample positions, got shape {positions.shape}.")
        if labels is not None:
            symbols = _as_symbols(labels, len(positions))
            is_wave = np.isin(symbols, _WAVE_SYMBOLS)
            is_beat = ~np.isin(symbols, _MARK_SYMBOLS) & ~is_wave
            positions, sinus = positions[is_beat], is_normal(symbols[is_beat])
            normal = sinus[:-1] & sinus[1:] & (np.diff(np.cumsum(is_wave)[is_beat]) == 0)
        steps = np.diff(positions)
        if not (np.isfinite(positions).all() and (steps > 0).all()):
            raise InputError(
                "peaks must be finite sample positions in rising order, each given once. "
                "For intervals in ms, leave fs out, or pass their cumulative sum with fs=1000.",
                code="bad-peaks",
            )
        check_beat_spacing(steps / fs, fs)
        return cls(steps * 1000 / fs, positions[1:] / fs, normal=normal)

    @property
    def starts(self) -> Floats:
        """The second at which each interval starts."""
        return self.times - self.ms / 1000

    @property
    def after_gap(self) -> Flags:
        """Whether beats are missing before each interval."""
        return np.append(False, self.starts[1:] - self.times[:-1] > GAP_SECONDS)[: len(self)]

    @property
    def gaps(self) -> Floats:
        """The start and stop, in seconds, of each stretch that has no intervals."""
        after = np.flatnonzero(self.after_gap)
        return np.column_stack([self.times[after - 1], self.starts[after]])

    def between(self, start: float = 0.0, stop: float | None = None) -> "BeatIntervals":
        """Return the intervals that lie wholly from `start` to `stop` seconds. Times are kept."""
        start = as_real(start, "start")
        last = np.inf if stop is None else as_real(stop, "stop", least=start)
        first, end = np.searchsorted(self.times, [start, last + 1e-6], "right")
        first += first < end and self.times[first] - self.ms[first] / 1000 < start - 1e-6
        normal = None if self.normal is None else self.normal[first:end]
        return BeatIntervals(self.ms[first:end], self.times[first:end], normal=normal)

    def __len__(self) -> int:
        return len(self.ms)

    def __repr__(self) -> str:
        return f"BeatIntervals({len(self)} intervals, {self.ms.sum() / 1000:.1f} s)"


def is_normal(symbols: ArrayLike) -> Flags:
    return np.isin(symbols, _NORMAL_SYMBOLS)


def _as_symbols(labels: ArrayLike, beats: int) -> NDArray[np.str_]:
    symbols = np.asarray(list(labels) if isinstance(labels, str) else labels)
    if symbols.shape != (beats,):
        raise InputError(f"labels must have shape ({beats},), as peaks has; got {symbols.shape}.")
    if beats and symbols.dtype.kind not in "USO":
        raise InputError(f'labels must be symbols such as "N" and "V", got {symbols.dtype}.')
    return symbols.astype(str)
