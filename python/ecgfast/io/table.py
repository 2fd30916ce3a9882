"""Turns columns of numbers, from text or from an array, into channels with a rate and gaps."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.io.details import Details
from ecgfast.io.gaps import describe_gaps, with_gaps
from ecgfast.io.labels import names_counter, names_time
from ecgfast.io.leads import is_derived, names_ecg
from ecgfast.io.source import Channel, Contents, Samples
from ecgfast.io.stamps import Timing, count_rows, evenness, fill_missing, is_counter, time_stamps
from ecgfast.io.units import millivolts_in, seconds_in

HEAD_ROWS = 400
_TIME_UNITS = {"s": 1.0, "ms": 1e-3, "µs": 1e-6, "ns": 1e-9}
# Rates that a time column with no unit could mean. Two readings in this range are ambiguous.
_PLAUSIBLE = (10.0, 32_000.0)
_HIGHEST_UNSTATED = 10_100.0
# Unix time from 1990 to 2100, in seconds.
_EPOCHS = (6.3e8, 4.1e9)
_RESTART_SECONDS = 1.0
_IN_MATRIX = re.compile(r"\[\d+\]$")


@dataclass(frozen=True)
class Column:
    """`head` is the column's first values, from which its part in the table is judged."""

    label: str | None
    unit: str | None
    head: Floats
    is_ecg: bool = False
    is_clock: bool = False


@dataclass(frozen=True)
class Table:
    """`load(indices)` gives those columns, as anything that slices, and warnings.

    `fs` is a rate stated beside the columns. Unless it is `exact`, a time column overrules it.
    `unit` and `lead` serve a signal that has none of its own.
    """

    columns: Sequence[Column]
    load: Callable[[list[int]], tuple[list[Any], list[str]]]
    fs: float | None = None
    exact: bool = True
    unit: str | None = None
    lead: str | None = None
    resolution: float | None = None


def table_channels(table: Table) -> list[Channel]:
    return list(_signals(table))


def table_contents(table: Table, details: Callable[[], Details] = Details) -> Contents:
    """Return a table that is slow to load, so that one pass serves all the leads of a read."""
    wanted: list[int] = []
    held: dict[int, Any] = {}

    def load(indices: list[int]) -> tuple[list[Any], list[str]]:
        if len(wanted) > 1:
            every = list(dict.fromkeys(indices + wanted))
            wanted.clear()
            columns, notes = table.load(every)
            # A fault in one column must not cost the others their rows.
            held.update({} if notes else zip(every, columns, strict=True))
        if held.keys() >= set(indices):
            return [held.pop(indices[0]), *(held[index] for index in indices[1:])], []
        return table.load(indices)

    signals = _signals(replace(table, load=load))
    return Contents(
        list(signals), details, lambda chosen: wanted.extend(map(signals.__getitem__, chosen))
    )


def _signals(table: Table) -> dict[Channel, int]:
    """Return each channel, and the place of its column."""
    columns = table.columns
    times = [index for index in range(len(columns)) if _is_time(columns, index)]
    counters = [i for i in range(len(columns)) if i not in times and _is_counter(columns, i)]
    signals = sorted(set(range(len(columns))) - {*times, *counters})
    best = max(times, key=lambda index: _merit(columns[index]), default=None)
    channels = {}
    for index in signals:
        column, time = columns[index], best
        # Channels that each bring a time column of the same name follow their own.
        if best is not None and index - 1 in times:
            time = index - 1 if _twins(columns[index - 1], columns[best]) else best
        opener = partial(_open, table, index, time, counters[0] if counters else None)
        label = column.label or (table.lead if len(signals) == 1 else None)
        channels[Channel(label, column.unit or table.unit, opener, column.is_ecg)] = index
    return channels


def stamped_samples(
    values: Any, seconds: Floats, fs: float | None, given: float | None, notes: list[str]
) -> Samples:
    """Return a signal that has a time stamp for each sample, and perhaps a nominal rate."""
    columns = [Column(None, None, np.empty(0)), Column(None, "s", seconds[:HEAD_ROWS])]
    return _open(Table(columns, lambda _: ([values, seconds], notes), fs), 0, 1, None, given)


def _judged(column: Column) -> Column:
    """A matrix's name and unit are no evidence of what one of its columns holds."""
    return (
        replace(column, label=None, unit=None) if _IN_MATRIX.search(column.label or "") else column
    )


def _twins(one: Column, other: Column) -> bool:
    names = {re.sub(r"[\W\d_]+$", "", column.label or "") for column in (one, other)}
    return len(names) == 1 and one.unit == other.unit and one.label is not None


def _is_time(columns: Sequence[Column], index: int) -> bool:
    column = _judged(columns[index])
    if column.is_clock or names_time(column.label):
        return True
    if len(columns) == 1 or column.is_ecg or names_ecg(column.label) or is_derived(column.label):
        return False
    if millivolts_in(column.unit):
        return False
    head = column.head[np.isfinite(column.head)]
    steps = np.diff(head)
    if len(steps) < 2 or not (np.mean(steps >= 0) > 0.95 or evenness(-head) > 0.95):
        return False
    if seconds_in(column.unit):
        return True
    if is_counter(head) and not epoch_unit(head[0]):
        return False
    steady = max(evenness(head), evenness(-head)) > 0.8
    return steady or (index == 0 and time_stamps(head, is_clock=False) is not None)


def _is_counter(columns: Sequence[Column], index: int) -> bool:
    column = _judged(columns[index])
    if column.is_ecg or names_ecg(column.label) or len(columns) == 1:
        return False
    return is_counter(column.head) or (names_counter(column.label) and evenness(column.head) > 0.5)


def _merit(column: Column) -> tuple[bool, float, bool, bool]:
    """A sensor's own clock is more even than that of the phone which logged it."""
    advances = len(np.unique(column.head)) > 2
    known = column.is_clock or seconds_in(column.unit) is not None
    return advances, round(evenness(column.head), 1), known, not column.is_clock


def epoch_unit(stamp: float) -> float | None:
    fits = (size for size in _TIME_UNITS.values() if _EPOCHS[0] < stamp * size < _EPOCHS[1])
    return next(fits, None)


def _stored(values: Any, fs: float | None, resolution: float | None, notes: list[str]) -> Samples:
    def take(first: int, last: int) -> Floats:
        whole = last - first == len(values) and type(values) is np.ndarray
        part = np.asarray(values[first:last], dtype=np.float64)
        return part if whole and part.flags.writeable else part.copy()

    return Samples(len(values), take, fs, resolution, notes=notes)


def _open(
    table: Table, signal: int, time: int | None, counter: int | None, given: float | None
) -> Samples:
    guide = time if time is not None else counter
    resolution = table.resolution
    if guide is None:
        (values,), notes = table.load([signal])
        return _stored(values, table.fs, resolution, notes)
    (values, stamps), notes = table.load([signal, guide])
    stamps = np.asarray(stamps[:], dtype=np.float64)
    if time is None:
        samples = _stored(values, table.fs, resolution, notes)
        samples = replace(samples, no_rate="has an index column, but no sampling rate or time")
        return _placed(samples, count_rows(stamps), given)
    column = table.columns[time]
    rows = len(stamps)
    if _are_steps_of(values, stamps):
        samples = _stored(values, table.fs, resolution, notes)
        return replace(samples, no_rate="has the steps of its time column for values")
    values, stamps = _in_order(values, stamps, notes)
    # A channel that fills only some rows is slower than the rate stated for the table.
    table = replace(table, exact=table.exact and len(stamps) == rows)
    filled = fill_missing(stamps)
    timing = None if filled is None else time_stamps(filled, is_clock=column.is_clock)
    if timing is None or filled is None:
        if table.fs or given:
            notes.append("has time stamps that do not advance steadily, so gaps cannot be seen.")
        samples = _stored(values, table.fs, resolution, notes)
        return replace(samples, no_rate="has time stamps too coarse or uneven to give a rate")
    values = _without_stray_ends(values, timing, notes)
    fs, no_rate = _rate(timing, column, float(filled[len(filled) // 2]), table)
    return _placed(replace(_stored(values, fs, resolution, notes), no_rate=no_rate), timing, given)


def _are_steps_of(values: Any, stamps: Floats) -> bool:
    """Beat intervals beside the beats' times would pass for a signal at about 1 kHz, in ms."""
    steps = np.diff(stamps[:HEAD_ROWS])
    head = np.asarray(values[:HEAD_ROWS], dtype=np.float64)
    return (
        evenness(stamps[:HEAD_ROWS]) > 0.5
        and len(np.unique(head)) > 3
        and any(
            np.mean(np.abs(part - steps * unit) <= 0.004 * part) > 0.8
            for part in (head[1:], head[:-1])
            for unit in (1e-3, 1, 1e3)
        )
    )


def _in_order(values: Any, stamps: Floats, notes: list[str]) -> tuple[Any, Floats]:
    if evenness(-stamps[:HEAD_ROWS]) > 0.9:
        notes.append("lists its newest sample first, and is read in order of time.")
        values, stamps = np.asarray(values[:])[::-1], stamps[::-1]
    # A table shared by sensors of several rates leaves a slower one's cells empty.
    empty = np.isnan(np.asarray(values[:HEAD_ROWS], dtype=np.float64))
    if np.count_nonzero(empty[1:] != empty[:-1]) > max(8, len(empty) / 10):
        values = np.asarray(values[:], dtype=np.float64)
        stamps, values = stamps[~np.isnan(values)], values[~np.isnan(values)]
    return values, stamps


def _without_stray_ends(values: Any, timing: Timing, notes: list[str]) -> Any:
    """Drop a first or last row whose stamp is far from the rest: the log began or ended in it."""
    far = (timing.missing < 0) | (timing.missing > 200)
    first, last = far & (timing.before == 1), far & (timing.before == len(values) - 1)
    if not (first.any() or last.any()):
        return values
    notes.append("has a cut row at one end, with a stamp far from the rest, which was skipped.")
    kept = ~(first | last)
    timing.before, timing.missing = timing.before[kept] - first.sum(), timing.missing[kept]
    return values[int(first.sum()) : len(values) - int(last.sum())]


def _rate(timing: Timing, column: Column, stamp: float, table: Table) -> tuple[float | None, str]:
    """Return the rate, or None and the reason why there is none."""
    unit = 1.0 if column.is_clock else seconds_in(column.unit)
    readings = {name: 1 / (timing.period * size) for name, size in _TIME_UNITS.items()}
    measured = [1 / (timing.period * unit)] if unit else list(readings.values())
    agreeing = [rate for rate in measured if table.fs and abs(rate / table.fs - 1) < 0.02]
    if table.fs and table.exact:
        if agreeing or not unit:
            return table.fs, ""
        return None, f"states {table.fs:g} Hz, but its time column gives {measured[0]:.6g} Hz"
    if agreeing:
        return _rounded(agreeing[0], timing.doubt), ""
    if unit and measured[0] >= _PLAUSIBLE[0]:
        return _rounded(measured[0], timing.doubt), ""
    if unit:
        return None, f"has a time column that gives {measured[0]:.3g} Hz, too slow for an ECG"
    low, high = _PLAUSIBLE
    plausible = {name: rate for name, rate in readings.items() if low * 0.99 <= rate <= high}
    for name, rate in plausible.items():
        if _TIME_UNITS[name] == epoch_unit(stamp):
            return _rounded(rate, timing.doubt), ""
    if abs(timing.period - 1) < 1e-9:
        return table.fs, "has a time column that steps by 1: either an index, or ms at 1000 Hz"
    if len(plausible) == 1 and (rate := max(plausible.values())) <= _HIGHEST_UNSTATED:
        return _rounded(rate, timing.doubt), ""
    choices = " or ".join(f"{rate:.6g} Hz if in {name}" for name, rate in plausible.items())
    return table.fs, f"has a time column with no unit, which gives {choices or 'no likely rate'}"


def _rounded(rate: float, doubt: float) -> float:
    """Return the whole number of hertz, if the stamps cannot tell the rate from it."""
    whole = float(np.rint(rate))
    return whole if abs(whole - rate) <= rate * min(max(doubt, 1e-7), 1e-3) else rate


def _placed(samples: Samples, timing: Timing, given: float | None) -> Samples:
    fs = samples.fs or given
    if fs is None or not 0 < fs < 1e7:
        return samples
    unknown = timing.missing < 0
    if timing.wraps:
        samples.notes.append("has time stamps that wrap around, and is read straight across that.")
    if not unknown.all():
        samples.notes.append(describe_gaps(timing.before[~unknown], timing.missing[~unknown], fs))
    if unknown.any():
        samples.notes.append(
            f"has time stamps that restart or jump, first after {timing.before[unknown][0]:,} "
            f"samples. Each break, of unknown length, is kept as a gap of {_RESTART_SECONDS:g} s."
        )
    missing = np.where(unknown, max(1, round(_RESTART_SECONDS * fs)), timing.missing)
    return with_gaps(samples, timing.before, missing)
