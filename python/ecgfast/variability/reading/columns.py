"""Decides which column holds the beats, in what unit, and whether as intervals or as times."""

from dataclasses import replace

import numpy as np

from ecgfast.arrays import Floats
from ecgfast.errors import ReadError
from ecgfast.io.labels import names_time, words_of
from ecgfast.io.stamps import is_counter
from ecgfast.io.text.ends import is_total
from ecgfast.io.units import seconds_in
from ecgfast.phrases import counted
from ecgfast.quoting import quoted
from ecgfast.signal.quality import assess_quality
from ecgfast.variability.intervals import USUAL_MS, BeatIntervals, Flags, is_normal
from ecgfast.variability.reading.choices import Choices, ambiguous, not_intervals
from ecgfast.variability.reading.clock import from_start, interval_ends, seconds_of, unwrapped
from ecgfast.variability.reading.headings import (
    names_beats,
    names_heart_rate,
    names_intervals,
    names_moments,
    names_result,
    stated_seconds,
)
from ecgfast.variability.reading.text import ListColumn, ListTable

_MS_IN = {"s": 1000.0, "ms": 1.0}
# Any animal's, where the unit is stated.
_STATED_MS = (50.0, 10_000.0)
_MOST_LOST_SHARE = 0.05
_ECG_RATES = (125, 250, 500, 1000)
_ECG_SECONDS = (5, 20)


def intervals_in(table: ListTable, choices: Choices) -> tuple[BeatIntervals, list[str]]:
    """Return the intervals, and what was skipped."""
    columns = [column for column in table.columns if np.isfinite(column.values).any()]
    notes, symbols = list(table.notes), table.symbols
    if any(_is_stamps(c) and _rises(-c.values) for c in columns):
        notes.append("lists its newest beat first, and is read in order of time.")
        columns = [replace(column, values=column.values[::-1]) for column in columns]
        symbols = None if symbols is None else symbols[::-1]
    has_rate = bool(choices.fs or table.fs)
    chosen = _choose(columns, choices, labelled=symbols is not None, has_rate=has_rate)
    if _holds_times(chosen, choices):
        if untimed := int(np.isnan(chosen.values).sum()):
            notes.append(f"has {counted(untimed, 'row')} with no time, skipped.")
        return _from_times(chosen, symbols, choices), notes
    ms = chosen.values * _scale(chosen, _usual(chosen.values), choices, "intervals")
    if is_total(ms):
        notes.append("has a total under its last interval, which was skipped.")
        ms[-1] = np.nan
    given = np.isfinite(ms) & (ms > 0)
    lost = ~given & np.logical_or.accumulate(given) & np.logical_or.accumulate(given[::-1])[::-1]
    others = [c for c in columns if c is not chosen and _is_stamps(c)]
    # A logger that writes rows by the clock leaves many empty, and no beat is missing.
    if others and lost.mean() > _MOST_LOST_SHARE:
        lost[:] = False
    if lost.any():
        notes.append(f"has {counted(int(lost.sum()), 'row')} with no interval, kept as a gap.")
    ends = np.cumsum(np.where(given, ms, lost * _usual(ms)))[given] / 1000
    ends = _stamped_ends(ms[given], ends, given, others, notes)
    normal = None
    if symbols is not None:
        sinus = is_normal(symbols)
        normal = (sinus & np.append(True, sinus[:-1]))[given]
    return BeatIntervals(ms[given], ends, normal=normal), notes


def _usual(values: Floats) -> float:
    positive = values[values > 0]
    return float(np.median(positive)) if len(positive) else 0.0


def _rises(values: Floats) -> bool:
    steps = np.diff(values[np.isfinite(values)])
    return bool(len(steps) and np.mean(steps >= 0) > 0.95 and np.mean(steps > 0) > 0.3)


def _is_stamps(column: ListColumn) -> bool:
    if column.is_clock or (names_time(column.label) and not names_intervals(column.label)):
        return True
    values = column.values
    return not names_intervals(column.label) and _rises(values) and not is_counter(values)


def _is_sample_clock(column: ListColumn) -> bool:
    """Whether the rows come faster than any heart beats."""
    unit, known = stated_seconds(column.label, column.unit), np.isfinite(column.values)
    steps = np.abs(np.diff(unwrapped(column)[known]))
    return len(steps) > 0 and 0 < 1000 * (unit or 1) * steps.mean() < _STATED_MS[0]


def _are_steps(column: ListColumn, clock: ListColumn) -> bool:
    """Whether a column rises and falls with the steps between the stamps."""
    steps = np.diff(unwrapped(clock))
    ratios = (steps / values for values in (column.values[1:], column.values[:-1]))
    return any(np.mean(np.abs(np.diff(each) / each[1:]) < 0.005) > 0.8 for each in ratios)


def _units_that_fit(usual: float) -> list[str]:
    return [unit for unit, ms in _MS_IN.items() if USUAL_MS[0] <= usual * ms <= USUAL_MS[1]]


def _choose(
    columns: list[ListColumn], choices: Choices, *, labelled: bool, has_rate: bool
) -> ListColumn:
    if choices.column is not None:
        return _asked_for(columns, str(choices.column))
    if any(column.is_signal for column in columns):
        raise not_intervals("holds a signal")
    if any(names_result(column.label) for column in columns):
        raise not_intervals("holds measures of variability")
    numbers = [c for c in columns if not is_counter(c.values) or len(columns) == 1]
    named = [c for c in numbers if names_intervals(c.label) and not c.is_clock]
    if len(named) > 1:
        named = [
            c for c in named if not _rises(c.values) and _units_that_fit(_usual(c.values))
        ] or named
    rates = [c for c in numbers if names_heart_rate(c.label, c.unit)]
    stamps = [c for c in numbers if _is_stamps(c)]
    rest = [c for c in numbers if not any(c is other for other in [*rates, *stamps])]
    found = named
    sampled = (has_rate and not choices.insists) or any(map(_is_sample_clock, stamps))
    if not named and choices.kind != "times" and not sampled:
        # Beside other columns, a heading that says nothing of beats may be of people's heights.
        nameless = [
            c
            for c in rest
            if len(numbers) == 1
            or not c.label
            or seconds_in(c.unit)
            or any(_are_steps(c, clock) for clock in stamps)
        ]
        found = [c for c in nameless if _may_be_intervals(c.values, choices)]
    if len(found) > 1:
        raise ambiguous(
            f"has {len(found)} columns that may be intervals. Choose with --column, by heading or "
            f"by index from 0: {', '.join(str(column.place) for column in found)}."
        )
    if found:
        return found[0]
    if stamps and (
        labelled or choices.insists or not rest + rates or any(names_beats(c.label) for c in stamps)
    ):
        return max(stamps, key=lambda column: (not column.is_clock, names_time(column.label)))
    if rates and not rest:
        raise ReadError("holds heart rates, and not the intervals between single beats. Export RR.")
    raise ReadError(
        "has no column that seems to be beat intervals. If one is, choose it with --column. "
        "For an ECG, use `ecgfast hrv` or `hrv_table`.",
        code="not-intervals",
    )


def _asked_for(columns: list[ListColumn], asked: str) -> ListColumn:
    for column in columns:
        spellings = (
            column.label,
            f"{column.label} ({column.unit})",
            f"{column.label} [{column.unit}]",
        )
        if asked == str(column.place) or words_of(asked) in map(words_of, spellings):
            return column
    raise ambiguous(
        f"has no column {quoted(asked)} of numbers. Give --column a heading, or one of these "
        f"indices: {', '.join(str(column.place) for column in columns[:24])}."
    )


def _may_be_intervals(values: Floats, choices: Choices) -> bool:
    values = values[np.isfinite(values)]
    if choices.insists:
        return bool(_usual(values))
    fits = bool(np.mean(values > 0) > 0.9 and _units_that_fit(_usual(values)))
    return fits and not _is_ecg(values)


def _is_ecg(values: Floats) -> bool:
    """A converter's counts, around 512 or 1,024, are the same numbers as intervals in ms."""
    steps = np.diff(values[: _ECG_SECONDS[1] * _ECG_RATES[-1]])
    # Ectopic beats make regular spikes too, but each is undone by the very next value.
    if steps[1:] @ steps[:-1] < -0.3 * (steps @ steps):
        return False
    rates = (fs for fs in _ECG_RATES if len(values) >= _ECG_SECONDS[0] * fs)
    return any(assess_quality(values[: _ECG_SECONDS[1] * fs], fs).fit for fs in rates)


def _holds_times(column: ListColumn, choices: Choices) -> bool:
    if choices.kind or column.is_clock:
        return choices.kind != "intervals"
    values = column.values[np.isfinite(column.values)]
    if not _rises(values) or np.mean(np.diff(values) > 0) < 0.9:
        return False
    as_intervals = _units_that_fit(_usual(values))
    if as_intervals and (len(values) < 20 or not _units_that_fit(_usual(np.diff(values)))):
        if names_intervals(column.label) or names_moments(column.label):
            return not names_intervals(column.label)
        if as_intervals == _units_that_fit(_usual(np.diff(values))):
            raise ambiguous(
                "has a few rising numbers, which may be intervals or the times of beats. Say which "
                "with --kind intervals or --kind times."
            )
        return len(values) >= 20
    return True


def _scale(column: ListColumn, usual: float, choices: Choices, what: str) -> float:
    """Return the ms in one of the column's units, given its `usual` interval."""
    if choices.unit == "samples" and choices.fs:
        return 1000 / choices.fs
    stated = stated_seconds(column.label, column.unit)
    scale = _MS_IN[choices.unit] if choices.unit else stated and 1000 * stated
    if scale and _STATED_MS[0] <= usual * scale <= _STATED_MS[1]:
        return scale
    if scale:
        raise ambiguous(
            f"has {what} that give {usual * scale:.4g} ms from beat to beat in the unit that is "
            f"stated, which is no heart rate. Give the right one with --unit s or --unit ms."
        )
    if fitting := _units_that_fit(usual):
        return _MS_IN[fitting[0]]
    raise ambiguous(
        f"has {what} that give {usual:.4g} from beat to beat, which is no human rate in seconds or "
        f"in ms. If they are beats, give --unit ms, or --unit samples with --fs."
    )


def _from_times(column: ListColumn, symbols: np.ndarray | None, choices: Choices) -> BeatIntervals:
    given = np.isfinite(column.values)
    moments = unwrapped(column)[given]
    if symbols is not None:
        # Whoever corrects labelled beats may add one at the end.
        order = np.argsort(moments, kind="stable")
        moments, symbols = moments[order], symbols[given][order]
    steps = np.diff(moments)
    usual = _usual(steps)
    stated = choices.unit or stated_seconds(column.label, column.unit)
    if not choices.insists and (
        not usual or np.ptp(steps) < 1e-3 * usual or not (stated or usual > 0.1)
    ):
        raise not_intervals("holds a count or a steady clock")
    counts = not stated and not names_time(column.label) and (moments == np.rint(moments)).all()
    if counts and moments[0] < 1e11 and not choices.fs:
        raise ambiguous(
            "has rising whole numbers, which may be the times of beats in ms or in samples. Give "
            "--unit ms, or the sampling rate with --fs."
        )
    if counts and choices.fs:
        choices = replace(choices, unit="samples")
    seconds = _scale(column, usual, choices, "times") / 1000
    moments = from_start(moments * seconds, moments[0] * seconds, is_clock=column.is_clock)
    return BeatIntervals.from_peaks(moments, 1, symbols)


def _stamped_ends(
    ms: Floats, ends: Floats, given: Flags, columns: list[ListColumn], notes: list[str]
) -> Floats:
    """Place the intervals by the finest of the columns of time that fit them, or else at `ends`."""
    fitting = [
        (seconds, column)
        for column in columns
        if (seconds := seconds_of(column, unwrapped(column)[given], ms)) is not None
        and np.nanmax(seconds) > np.nanmin(seconds)
    ]
    if not fitting:
        return ends
    stamps, column = max(fitting, key=lambda pair: (len(np.unique(pair[0])), not pair[1].is_clock))
    ends, said = interval_ends(ms, ends, stamps, is_clock=column.is_clock)
    notes += said
    return ends
