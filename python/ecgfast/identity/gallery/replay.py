"""Telling a copy of a recording from a new recording of the same heart.

Two recordings of one person share the shape of a beat. Only a copy also shares, beat after beat,
the interval since the last one and the small ways in which the beat departs from its peers.
Neither depends on the unit, the polarity or the sampling rate. A copy that is played faster or
slower gives its speed away by its intervals, and is compared again at the original's.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ecgfast.arrays import Floats
from ecgfast.identity.selecting import LeadBeats

_TIMES = np.arange(-30, 47) / 100
_MOST_PEERS = 12
_TIMING_ERROR = 0.002
# Unrelated residuals of this length correlate by about this much.
_CHANCE_CORRELATION = 0.14
# The limits below were set on the training splits of the 2017 Challenge and of PTB-XL.
_TIMING_EVIDENCE = (-4.0, 3.0)
_DEVIATIONS = (1.5, 4.0)
_BASE_EVIDENCE, _MOST_EVIDENCE = 13.0, 32.0
_STRETCHES = (0.002, 0.35)
_MOST_STRETCH_SCATTER = 0.004
_STRETCH_EVIDENCE = 3.0
_LEAST_JITTER = 0.0006
_LEAST_RESIDUAL = 5e-5


class BeatDetail(NamedTuple):
    """For each beat, the seconds since the last and how it departs from its peers, at length 1."""

    intervals: Floats
    residuals: Floats

    def to_bytes(self) -> bytes:
        return self.intervals.astype("<f4").tobytes() + self.residuals.astype("<f2").tobytes()

    @classmethod
    def from_bytes(cls, data: bytes) -> "BeatDetail":
        width = len(_TIMES) - 1
        beats = len(data) // (4 + 2 * width)
        residuals = np.frombuffer(data, "<f2", offset=4 * beats).reshape(beats, width)
        return cls(np.frombuffer(data, "<f4", beats).astype(float), residuals.astype(float))


def _unit_rows(rows: Floats) -> Floats:
    return rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-30)


def _departures(lead: LeadBeats, stretch: float = 1.0) -> tuple[Floats, Floats]:
    """Return each beat's slopes, and what its most similar beats leave unexplained of them."""
    waves = lead.conditioned.cut(lead.centres, stretch * _TIMES)
    beats = np.diff(waves.astype(float), axis=1)
    if len(beats) < 3:
        return beats, np.zeros_like(beats)
    shapes = _unit_rows(beats)
    likeness = shapes @ shapes.T
    np.fill_diagonal(likeness, -np.inf)
    # Peers, not the mean of all: ectopic beats would otherwise depart alike in every recording.
    peers = np.argsort(-likeness, axis=1)[:, : min(max(len(beats) // 3, 2), _MOST_PEERS)]
    usual = _unit_rows(beats[peers].mean(axis=1))
    residuals = beats
    for direction in (usual, _unit_rows(np.gradient(usual, axis=1))):
        residuals = residuals - direction * np.sum(residuals * direction, axis=1, keepdims=True)
    return beats, residuals


def beat_detail(lead: LeadBeats, stretch: float = 1.0) -> BeatDetail:
    """With `stretch`, describe it as if it were played that many times as fast."""
    residuals = _departures(lead, stretch)[1]
    # The QRS departs most, but in few ways, and so often alike by chance.
    residuals = _unit_rows(residuals / (np.median(np.abs(residuals), axis=0) + 1e-30))
    return BeatDetail(np.diff(lead.centres) / stretch, _unit_rows(np.tanh(6 * residuals))[1:])


def copy_evidence(probe: BeatDetail, stored: BeatDetail) -> float:
    """Return the best score of any run of beats in `probe` against any run in `stored`."""
    if min(len(probe.intervals), len(stored.intervals)) < 3:
        return 0.0
    spread = max(_spread(probe.intervals), _spread(stored.intervals), _TIMING_ERROR)
    gaps = probe.intervals[:, None] - stored.intervals
    timing = _log_density(gaps, _TIMING_ERROR) - _log_density(gaps, spread)
    timing = np.clip(timing, *_TIMING_EVIDENCE)
    correlations = probe.residuals @ stored.residuals.T
    # Interference makes all residuals alike, so a correlation is judged against the others.
    chance = max(1.48 * float(np.median(np.abs(correlations))), _CHANCE_CORRELATION)
    neutral, most = _DEVIATIONS
    either_way_up = np.stack([correlations, -correlations]) / chance
    gains = timing + 2 * (np.minimum(either_way_up, most) - neutral)
    runs, best = np.zeros((2, len(stored.intervals) + 1)), 0.0
    for beat in range(len(probe.intervals)):
        runs[:, 1:] = np.maximum(runs[:, :-1] + gains[:, beat], 0)
        best = max(best, runs.max())
    return float(best)


def _spread(intervals: Floats) -> float:
    """Return how far an interval lies from a like one, even where long and short alternate."""
    return 1.5 * min(float(np.median(np.abs(intervals[k:] - intervals[:-k]))) for k in (1, 2))


def _log_density(gaps: Floats, scale: float) -> Floats:
    """Student's t with three degrees of freedom, less a constant."""
    return -2 * np.log1p((gaps / scale) ** 2 / 3) - np.log(scale)


def likely_stretch(probe: Floats, stored: Floats) -> float | None:
    """Return how many times as long the probe's intervals are, if one ratio fits most of them."""
    if min(len(probe), len(stored)) < 6 or min(probe.min(), stored.min()) <= 0:
        return None
    # A beat at either end may have been found in only one of the two.
    if len(probe) <= len(stored):
        ratios = np.log(probe[1:-1]) - sliding_window_view(np.log(stored), len(probe) - 2)
    else:
        ratios = sliding_window_view(np.log(probe), len(stored) - 2) - np.log(stored[1:-1])
    centres = np.median(ratios, axis=1)
    scatter = np.median(np.abs(ratios - centres[:, None]), axis=1)
    best, (least, most) = scatter.argmin(), _STRETCHES
    fits = scatter[best] < _MOST_STRETCH_SCATTER and least < abs(centres[best]) < most
    return float(np.exp(centres[best])) if fits else None


class ReplayProbe:
    """A recording that may be a copy."""

    def __init__(self, leads: Mapping[str, LeadBeats]) -> None:
        self._leads = leads
        self.details = {name: beat_detail(each) for name, each in leads.items()}

    def is_copy_of(self, stored: BeatDetail, lead: str | None = None) -> bool:
        """Whether any of its leads is. Of several, only the one named `lead` is tried, if given."""
        every = lead is None or len(self._leads) == 1
        return any(self._is_copy(name, stored) for name in self._leads if every or name == lead)

    def _is_copy(self, lead: str, stored: BeatDetail) -> bool:
        detail = self.details[lead]
        # More beats give a copy more evidence, and a new recording more chances of a lucky run.
        beats = min(len(detail.intervals), len(stored.intervals))
        needed = min(_BASE_EVIDENCE + beats, _MOST_EVIDENCE)
        if copy_evidence(detail, stored) >= needed:
            return True
        if (stretch := likely_stretch(detail.intervals, stored.intervals)) is None:
            return False
        # A speed that was chosen to fit makes some of the timing agree by itself.
        restored = beat_detail(self._leads[lead], stretch)
        return copy_evidence(restored, stored) >= needed + _STRETCH_EVIDENCE


def is_one_beat_repeated(lead: LeadBeats) -> bool:
    """No heart keeps time to half a millisecond, or gives the same beat twice. A pacemaker may."""
    beats, residuals = _departures(lead)
    if len(beats) < 4:
        return False
    intervals = np.diff(lead.centres)
    jitter = np.quantile(np.abs(intervals - np.median(intervals)), 0.6)
    residual = np.median(np.sum(residuals**2, axis=1) / (np.sum(beats**2, axis=1) + 1e-30))
    return bool(jitter < _LEAST_JITTER or residual < _LEAST_RESIDUAL)
