"""PR, QRS and QT: against LUDB's marks, under changes that must not matter, and when absent."""

import numpy as np
import pytest

import ecgfast
from ecgfast.evaluation.rhythm.intervals import evaluate_intervals, median_intervals, score
from ecgfast.rhythm.intervals import Intervals, measure_intervals
from ecgfast.signal.averaging import TIMES
from ecgfast.signal.path import process
from support import need_data


@pytest.fixture(scope="module")
def beat():
    return process(ecgfast.simulate(heart_rate=75)).averages[0]


def spans(intervals):
    return intervals.pr, intervals.qrs, intervals.qt


def without(beat, start, stop):
    """The beat with a straight line from `start` to `stop`."""
    kept = np.clip(TIMES, start, stop) != TIMES
    return beat._replace(wave=np.interp(TIMES, TIMES[kept], beat.wave[kept]))


def test_the_errors_on_people_never_trained_on():
    need_data("ludb")
    results = evaluate_intervals(need_data(), leads=("i",))
    errors = [part["mean_absolute_error"]["value"] for part in results["leads"]["i"].values()]
    assert np.all(np.array(errors) < [13, 10, 19])


@pytest.mark.parametrize("factor", [-1, 1e-3, -1e6])
def test_unit_polarity_and_offset_do_not_matter(beat, factor):
    other = measure_intervals(beat._replace(wave=factor * (beat.wave + 5)))
    assert spans(other) == spans(measure_intervals(beat))


@pytest.mark.parametrize("fs", [100, 130, 1000])
def test_the_sampling_rate_hardly_matters(beat, fs):
    other = ecgfast.analyze(ecgfast.simulate(heart_rate=75, fs=fs)).intervals
    assert spans(other) == pytest.approx(spans(measure_intervals(beat)), abs=10)


def test_a_later_t_wave_and_an_earlier_p_wave_are_followed(beat):
    clock = np.interp(
        TIMES, [-1, -0.18, -0.08, 0.08, 0.22, 1], [-0.92, -0.1, -0.08, 0.08, 0.12, 0.9]
    )
    moved = measure_intervals(beat._replace(wave=np.interp(clock, TIMES, beat.wave)))
    change = np.subtract(spans(moved), spans(measure_intervals(beat)))
    assert change == pytest.approx([80, 0, 100], abs=12)


def test_qt_is_corrected_by_both_formulas(beat):
    found = measure_intervals(beat)
    corrected = found.qt / (found.rr / 1000) ** np.array([1 / 3, 1 / 2])
    assert (found.qtc, found.qtc_bazett) == pytest.approx(corrected, abs=1)


def test_a_wave_that_is_not_there_is_not_measured(beat):
    whole = measure_intervals(beat)
    for no_p in (
        measure_intervals(without(beat, -0.3, -0.06)),
        measure_intervals(beat, p_wave=False),
    ):
        assert (no_p.pr, no_p.boundaries.p_onset) == (None, None)
        assert no_p.qt == pytest.approx(whole.qt, abs=8)
    no_t = measure_intervals(without(beat, 0.08, 0.52))
    assert (no_t.qt, no_t.qtc) == (None, None)
    for wave in (0 * beat.wave, np.nan * beat.wave):
        assert spans(measure_intervals(beat._replace(wave=wave))) == (None, None, None)
    assert measure_intervals(None) == Intervals()


def test_a_missing_value_counts_as_fifty_and_an_unmarked_one_not_at_all():
    found = score(np.array([110, np.nan, 90]), np.array([100, 100, np.nan]))
    assert (found["mean_absolute_error"]["value"], found["bias"]) == (30, 10)
    assert (found["missing"], found["given_though_unmarked"]) == (1, 1)
    marks = np.array([[np.nan, np.nan, 1.0, 1.1, 1.4]])
    assert median_intervals(marks) == pytest.approx([np.nan, 100, 400], nan_ok=True)
