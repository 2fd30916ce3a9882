"""Turns strips into evenly spaced samples, and joins each lead's rows and pages."""

from collections import defaultdict
from dataclasses import dataclass, replace
from itertools import combinations, pairwise

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.io.cap import check_cap
from ecgfast.io.formats.pdf.drawing import Phrase
from ecgfast.io.formats.pdf.paper import MM, SAME
from ecgfast.io.formats.pdf.strips import LeadStrip
from ecgfast.io.gaps import IN_TURN
from ecgfast.io.source import too_large

MOST_SECONDS = 4 * 3600
_RESAMPLED_RATE = 500.0
_RATES = (40.0, 2100.0)
_SHORTEST_COLUMN_SECONDS = 2.0
_BREAK_SECONDS = 1.0
# In points. Heights are stored with 24 bits, and a row's zero is a sum of several.
_REPEATED = 0.012
_FEWEST_VOTES = 3
_COMPARED_RATE = 200


@dataclass(frozen=True)
class Sampling:
    """`is_even` says that the points are the samples, and so need no resampling."""

    fs: float
    is_even: bool

    def ranks(self, seconds: Floats) -> Floats:
        if self.is_even:
            return np.arange(len(seconds), dtype=np.float64)
        return (seconds - seconds[0]) * self.fs


def _fitted_step(times: list[Floats], counts: list[Floats]) -> float | None:
    """Return the step, if the points lie `counts` steps apart."""
    step = sum(float(own[-1] - own[0]) for own in times) / sum(float(n.sum()) for n in counts)
    errors = (own[1:] - own[0] - step * np.cumsum(n) for own, n in zip(times, counts, strict=True))
    fits = _RATES[0] < 1 / step < _RATES[1] and all(np.abs(e).max() < 0.49 * step for e in errors)
    return step if fits else None


def find_sampling(strips: list[LeadStrip]) -> Sampling:
    """Points may be every sample, or lack those on a straight line, or be spaced anyhow."""
    times = [piece[:, 0] / strip.second for strip in strips for piece in strip.row.pieces]
    steps = [np.diff(own) for own in times]
    step = _fitted_step(times, [np.ones(len(own)) for own in steps])
    is_even = step is not None
    every = np.concatenate(steps)
    if step is None and len(every := every[every > 0.5 / _RATES[1]]):
        least = every[every < 1.5 * np.quantile(every, 0.02)].mean()
        step = _fitted_step(times, [np.rint(own / least) for own in steps])
    fs = 1 / step if step else _RESAMPLED_RATE
    return Sampling(float(round(fs)) if abs(round(fs) / fs - 1) < 5e-4 else fs, is_even)


def _samples(strip: LeadStrip, sampling: Sampling) -> Floats:
    """Return a strip's heights in points above its zero, with NaN where the pen was lifted."""
    fs, parts, used = sampling.fs, [], 0
    for piece, before in zip(strip.row.pieces, [None, *strip.row.pieces], strict=False):
        seconds = piece[:, 0] / strip.second
        ranks = sampling.ranks(seconds)
        heights = np.interp(np.arange(round(ranks[-1]) + 1), ranks, piece[:, 1] - strip.zero)
        if before is not None:
            used = round((seconds[0] - before[-1, 0] / strip.second) * fs) - 1
        parts += [np.full(max(used, 0), np.nan), heights[used < 0 :]]
    return np.concatenate(parts)


def _beats(strip: LeadStrip) -> tuple[Floats, Floats]:
    """Return a strip's wave from where its row starts, and a bump for each QRS complex."""
    x, y = strip.row.points.T
    wave = np.interp(np.arange(strip.whole.left, x[-1], strip.second / _COMPARED_RATE), x, y)
    slope = np.gradient(wave) ** 2 if len(wave) > 1 else wave
    return wave, np.sqrt(np.convolve(slope, np.hanning(_COMPARED_RATE // 5), "same"))


def _likeness(one: Floats, other: Floats) -> float:
    length = min(len(one), len(other))
    if length < _COMPARED_RATE or not (np.ptp(one[:length]) and np.ptp(other[:length])):
        return 0.0
    return float(np.corrcoef(one[:length], other[:length])[0, 1])


def _beat_together(some: list[LeadStrip], others: list[LeadStrip]) -> bool:
    pairs = ((_beats(one)[1], _beats(other)[1]) for one, other in zip(some, others, strict=False))
    return bool(np.median([_likeness(*pair) for pair in pairs]) > 0.65)


def with_leads(strips: list[LeadStrip], caption: str | None, notes: list[str]) -> list[LeadStrip]:
    """Name the strips that have no label, and leave out those that add nothing to their lead."""
    pages = defaultdict(list)
    for strip in strips:
        if not strip.in_column or _seconds(strip) >= _SHORTEST_COLUMN_SECONDS:
            pages[strip.sheet].append(strip)
    names = {strip.lead for strip in strips} - {None}
    first = next(iter(pages.values()), [])
    pattern = [strip.lead for strip in first]
    if len(names) < 2 and not _are_unnamed_leads(first):
        only = names.pop() if names else caption
        return [_named(strip, only) for page in pages.values() for strip in page]
    if len(names) < 2:
        notes.append("has rows that beat together but are not named, which are read as leads.")
        pattern = [f"ECG {number + 1}" for number in range(len(first))]
    kept = []
    for page in pages.values():
        if len(page) == len(pattern) and (len(names) < 2 or not any(one.lead for one in page)):
            page = [_named(strip, name) for strip, name in zip(page, pattern, strict=True)]
        if any(not one.lead and _seconds(one) >= _SHORTEST_COLUMN_SECONDS for one in page):
            notes.append("has a row with no lead's name among named ones, which was skipped.")
        whole = {strip.lead for strip in page if not strip.in_column}
        kept += [one for one in page if one.lead and not (one.in_column and one.lead in whole)]
    return kept


def _seconds(strip: LeadStrip) -> float:
    return (strip.row.right - strip.row.left) / strip.second


def _named(strip: LeadStrip, name: str | None) -> LeadStrip:
    """A label that is not printed has no place."""
    return strip if strip.label or not name else replace(strip, label=Phrase(name, 0, 0))


def _are_unnamed_leads(page: list[LeadStrip]) -> bool:
    """A steady heart can beat in step from row to row too, but then every row has its shape."""
    if len(page) < 2 or not _beat_together(page, page[1:]):
        return False
    slopes = [np.diff(_beats(strip)[0]) for strip in page[:12]]
    return len(page) > 2 and min(_likeness(*pair) for pair in combinations(slopes, 2)) < -0.5


def _lifted(before: LeadStrip, after: LeadStrip, margins: tuple[float, float]) -> float:
    """Return the seconds of paper that are blank between two rows of a lead."""
    left = after.row.left if after.pulse and after.pulse.right > margins[0] else margins[0]
    blank = margins[1] - before.row.right + after.row.left - left
    return blank / after.second if blank > MM else 0.0


def _is_repeat(before: LeadStrip, after: LeadStrip) -> bool:
    rise = (after.row.points[0, 1] - after.zero) - (before.row.points[-1, 1] - before.zero)
    return bool(abs(rise) < _REPEATED)


def _rows_repeat(joints: list[tuple[LeadStrip, LeadStrip]]) -> bool:
    """Whether each row starts with the last point of the one before."""
    # On a level stretch, two samples are equal without one being repeated.
    votes = [_is_repeat(a, b) for a, b in joints if np.ptp(a.row.points[-2:, 1]) > SAME / 10]
    if sum(votes) >= _FEWEST_VOTES:
        return sum(votes) > len(votes) / 2
    return bool(joints) and all(_is_repeat(*joint) for joint in joints)


def _leaps(before: Floats, after: Floats) -> bool:
    """Whether a joint is much steeper than anything beside it."""
    beside = np.abs(np.concatenate([np.diff(before[-4:]), np.diff(after[:4])]))
    return bool(abs(after[0] - before[-1]) > 3 * np.nanmax(beside, initial=0) + 2 * MM)


def join_leads(strips: list[LeadStrip], notes: list[str]) -> tuple[dict[str | None, Floats], float]:
    """Return each lead in mV, or in mm if its gain is unknown; and the rate."""
    leads: dict[str | None, list[LeadStrip]] = defaultdict(list)
    for strip in strips:
        leads[strip.lead].append(strip)
    margins = min(strip.whole.left for strip in strips), max(strip.row.right for strip in strips)
    seconds = sum((margins[1] - margins[0]) / strip.second + _BREAK_SECONDS for strip in strips)
    if seconds > MOST_SECONDS:
        raise too_large(f"has over {MOST_SECONDS // 3600} hours of trace, the limit for a PDF.")
    sampling = find_sampling(strips)
    check_cap(8 * seconds * sampling.fs)
    pairs = (pair for own in leads.values() for pair in pairwise(own))
    repeats = _rows_repeat([pair for pair in pairs if not _lifted(*pair, margins)])
    delays = _delays(leads)
    if any(delays.values()):
        notes.append(IN_TURN)
    signals = {}
    for lead, own in leads.items():
        heights = [_samples(strip, sampling) for strip in own]
        scaled = [
            part / (strip.millivolt or strip.millimetre)
            for part, strip in zip(heights, own, strict=True)
        ]
        parts = [np.full(round(delays[lead] * sampling.fs), np.nan), scaled[0]]
        for at, (before, after) in enumerate(pairwise(own)):
            if blank := _lifted(before, after, margins):
                notes.append("has blank paper between rows, kept as a gap. They may be excerpts.")
            if not blank and (
                not _is_repeat(before, after) if repeats else _leaps(*heights[at : at + 2])
            ):
                notes.append(
                    f"has rows that do not run on from each other. Each break, of unknown "
                    f"length, is kept as a gap of {_BREAK_SECONDS:g} s."
                )
                blank = _BREAK_SECONDS
            gap = max(round(blank * sampling.fs) - repeats, 0)
            parts += [np.full(gap, np.nan), scaled[at + 1][repeats and not blank :]]
        signals[lead] = np.concatenate(parts)
    return signals, sampling.fs


def _delays(leads: dict[str | None, list[LeadStrip]]) -> dict[str | None, float]:
    """Return when each lead starts. Those that open on a later page may be of a later time."""
    pages = defaultdict(list)
    for own in leads.values():
        pages[own[0].sheet].append(own[0])
    delays: dict[str | None, float] = {}
    elapsed = 0.0
    for before, page in pairwise([[], *pages.values()]):
        if before and not _beat_together(before, page):
            elapsed += max(sum(map(_seconds, leads[strip.lead])) for strip in before)
        delays |= {one.lead: elapsed + (one.row.left - one.whole.left) / one.second for one in page}
    return delays
