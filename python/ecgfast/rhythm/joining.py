"""Joins the evidence of several leads, trusting each only where it is readable."""

from collections.abc import Sequence

import numpy as np

from ecgfast.arrays import Floats, Integers
from ecgfast.models.runtime import log_odds, sigmoid
from ecgfast.rhythm.evidence import BEAT_ODDS, Evidence
from ecgfast.signal.conditioning import Float32
from ecgfast.signal.pauses import long_gaps
from ecgfast.signal.stretches import Flags, Stretches, joined, set_within, touches
from ecgfast.signal.waveform import LABELS, STEP_SECONDS, beat_steps

# Two leads' beats are one if they follow each other this closely. No heart beats twice so fast.
_SAME_BEAT_SECONDS, _REFRACTORY_SECONDS = 0.11, 0.19
# A lead misses a beat that is small in it far more often than it invents one.
_WEIGHT_OF_ABSENCE = 0.5
# The first lead is the one that a recorder or a user chose, and most often the best for rhythm.
_WEIGHT_OF_FIRST = 2.0
_VENTRICULAR = [LABELS.index("ventricular"), LABELS.index("vf")]
_ATRIAL = [BEAT_ODDS.index("S"), BEAT_ODDS.index("S by waveform")]


def _stacked(rows: Sequence[np.ndarray], fill: float) -> np.ndarray:
    """Leads may differ in length."""
    whole = np.full((len(rows), max(map(len, rows)), *rows[0].shape[1:]), fill, rows[0].dtype)
    for place, row in enumerate(rows):
        whole[place, : len(row)] = row
    return whole


def _has_beats(leads: Sequence[Evidence], start: float, stop: float) -> bool:
    for lead in leads:
        first, last = np.searchsorted(lead.times, [start + 0.3, stop - 0.3])
        if np.sum(lead.is_read[first:last]) > (stop - start) / 3:
            return True
    return False


def _same_beats(times: Floats) -> Integers:
    """Return for each of the leads' beats the number of the heartbeat that it shows."""
    order = np.argsort(times, kind="stable")
    numbers = np.empty(len(times), np.int64)
    numbers[order] = np.cumsum(np.diff(times[order], prepend=-1) > _SAME_BEAT_SECONDS) - 1
    return numbers


def _elected(times: Floats, votes: Floats) -> Integers:
    """Return the beats that have a majority, and no better one within the refractory time."""
    kept = np.flatnonzero(votes > 0)
    close = np.flatnonzero(np.diff(times[kept]) < _REFRACTORY_SECONDS)
    return np.delete(kept, close + (votes[kept[close]] >= votes[kept[close + 1]]))


def _mean_odds(odds: Floats, number: Integers, say: Floats) -> Float32:
    """Return each heartbeat's log odds, from those that the leads give it."""
    # A lead that shows no P wave says little against one that shows it early. So for atrial
    # beats it is the chances that are averaged.
    odds[:, _ATRIAL] = sigmoid(odds[:, _ATRIAL])
    sums = np.transpose([np.bincount(number, say * column) for column in odds.T])
    means = sums / (np.bincount(number, say)[:, None] + 1e-9)
    means[:, _ATRIAL] = log_odds(means[:, _ATRIAL])
    return means.astype(np.float32)


def _with_unread_beats(whole: Evidence, leads: Sequence[Evidence]) -> Evidence:
    """Where no lead is readable, keep the beats that the first lead shares with another, unread."""
    first, others = leads[0], np.sort(np.concatenate([lead.times for lead in leads[1:]]))

    def is_near(times: Floats, seconds: float) -> Flags:
        edges = np.searchsorted(times, first.times + seconds * np.array([[-1], [1]]))
        return edges[1] > edges[0]

    added = ~first.is_read & is_near(others, _SAME_BEAT_SECONDS)
    added &= ~is_near(whole.times, _REFRACTORY_SECONDS)
    added &= ~whole.readable[beat_steps(first.times, len(whole.readable))]
    order = np.argsort(np.append(whole.times, first.times[added]))

    def merged(ours: np.ndarray, own: np.ndarray) -> np.ndarray:
        return np.concatenate([ours, own[added]])[order]

    return whole._replace(
        peaks=merged(whole.peaks, first.peaks),
        times=merged(whole.times, first.times),
        is_read=merged(whole.is_read, first.is_read),
        beat_odds=merged(whole.beat_odds, first.beat_odds),
    )


def join_leads(leads: Sequence[Evidence], *, same_beats: bool = False) -> Evidence:
    """Peaks count the first lead's samples. With `same_beats`, all leads were given the same."""
    first = leads[0]
    if len(leads) == 1:
        return first
    readable = _stacked([lead.readable for lead in leads], False)
    # A lead that shows a pause while another shows beats has lost its contact.
    pauses: list[tuple[float, float]] = []
    for own, lead in zip(readable, leads, strict=True):
        lost = tuple(span for span in lead.pauses if _has_beats(leads, *span))
        set_within(own, lost, STEP_SECONDS, False)
        pauses += [span for span in lead.pauses if span not in lost]
    clarity = _stacked([lead.clarity for lead in leads], -9)
    weights = np.append(_WEIGHT_OF_FIRST, np.ones(len(leads) - 1))[:, None]
    say = weights * readable * (0.3 + clarity.clip(0, 6))

    whose = np.repeat(np.arange(len(leads)), [len(lead.times) for lead in leads])
    times, is_read, odds = (
        np.concatenate(part) for part in zip(*[lead[1:4] for lead in leads], strict=True)
    )
    peaks = np.concatenate([np.rint(lead.peaks * first.fs / lead.fs) for lead in leads])
    own_say = is_read * say[whose, beat_steps(times, say.shape[1])]
    if same_beats:
        number = np.concatenate([np.arange(len(lead.times)) for lead in leads])
    else:
        times, odds, peaks, own_say = (a[own_say > 0] for a in (times, odds, peaks, own_say))
        number = _same_beats(times)
    # Each beat is placed by the first lead that shows it.
    chosen = np.unique(number, return_index=True)[1]
    times, peaks, support = times[chosen], peaks[chosen], np.bincount(number, own_say)
    odds = _mean_odds(odds, number, own_say)
    against = say.sum(axis=0)[beat_steps(times, say.shape[1])] - support
    kept = slice(None) if same_beats else _elected(times, support - _WEIGHT_OF_ABSENCE * against)

    labels = _stacked([lead.labels for lead in leads], -9)
    trust = _stacked([lead.trust for lead in leads], 1e-6)
    trusts = np.repeat((weights * trust)[..., None], len(LABELS), axis=2)
    # Fibrillation is never readable. So a lead that shows it has a say too, and a dead one none.
    trusts[..., _VENTRICULAR] = np.maximum(trust, sigmoid(labels[..., _VENTRICULAR[0]]))[..., None]
    together, either = joined(pauses), readable.sum(axis=0) > 0
    if not same_beats:
        set_within(either, _unexplained(times[kept], together, first.duration), STEP_SECONDS, False)
    whole = Evidence(
        np.minimum(peaks[kept], round(first.duration * first.fs) - 1).astype(np.int64),
        times[kept],
        support[kept] > 0,
        odds[kept],
        either,
        clarity.max(axis=0),
        ((labels * trusts).sum(axis=0) / trusts.sum(axis=0)).astype(np.float32),
        _stacked([lead.noisy for lead in leads], 9).min(axis=0),
        together,
        first.fs,
        first.duration,
    )
    return whole if same_beats else _with_unread_beats(whole, leads)


def _unexplained(times: Floats, pauses: Stretches, duration: float) -> Stretches:
    """Return the gaps that the vote has left, and that no lead took for a pause."""
    gaps = np.reshape(long_gaps(times, duration), (-1, 2)) + np.array([0.45, -0.3])
    return tuple((start, stop) for start, stop in gaps[~touches(pauses, *gaps.T)].tolist())
