"""The parts of the monitor that have no window."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ecgfast
from ecgfast.monitor.analysis import Answer, Settings, after_last_break, analyse
from ecgfast.monitor.history import HISTORY_SECONDS, DisplayFilter, Excerpt, History
from ecgfast.monitor.people import People
from support import need_data, need_module
from support.analyses import beatless


@pytest.fixture
def people(tmp_path):
    people = People(tmp_path / "people.db")
    people.enrol("Ann", ecgfast.simulate(0, seed=9))
    people.refresh()
    yield people
    people.close()


def read(signal, people, unit="mV", **settings):
    return analyse(
        ecgfast.Recording(signal, 500, unit=unit), signal, 0, Settings(**settings), people
    )


@pytest.mark.parametrize("tail", ["flat", "noise", "hum", "gap"])
def test_a_good_past_does_not_vouch_for_an_unfit_present(people, tail):
    good, times = ecgfast.simulate(0, seconds=26).signal, np.arange(1750) / 500
    assert read(good, people).identity.name == "Ann"
    tails = {
        "flat": 0 * times,
        "noise": np.random.default_rng(0).normal(0, 1, len(times)),
        "hum": np.sin(2 * np.pi * 50 * times),
        "gap": times * np.nan,
    }
    reading = read(np.r_[good, tails[tail]], people)
    assert reading.unfit
    assert not reading.urgent
    assert (reading.identity, reading.rhythm, reading.beats) == (Answer(""), Answer(""), ())


@pytest.mark.parametrize("method", [None, "enn2"])
def test_fibrillation_is_named_whichever_method_is_chosen(people, method):
    rec = ecgfast.read(need_data("mitdb", "201"), stop=30)
    rhythm = analyse(rec, rec.signal, 0, Settings(rhythm_method=method), people).rhythm
    assert "Atrial fibrillation" in (rhythm.detail if method else rhythm.title)
    assert rhythm.tone == "pressing"


@pytest.mark.parametrize("method", [None, "enn2"])
def test_a_dangerous_rhythm_is_no_poor_signal_and_gets_no_name(people, monkeypatch, method):
    danger = beatless(("vf", 0, 30))
    monkeypatch.setattr("ecgfast.monitor.analysis.analyze", lambda _: danger)
    reading = read(danger.source.signal, people, rhythm_method=method)
    assert (reading.urgent, reading.rhythm.title) == (True, "Ventricular fibrillation")
    assert "emergency" in reading.rhythm.detail
    assert isinstance(reading.identity, Answer)
    assert "electrode" not in str(reading)


def test_a_normal_rhythm_comes_with_its_intervals(people):
    title, detail, tone = read(ecgfast.simulate(0).signal, people).rhythm
    assert (title, detail[:3], tone) == ("Normal rhythm", "PR ", "normal")


def test_raw_counts_get_a_name_and_a_finite_map(people):
    counts = ecgfast.simulate(0).signal * 20_000 + 8e6
    reading = read(counts, people, "raw", map_mode="integrate", rhythm_method="enn2")
    assert reading.identity.name == "Ann"
    assert np.isfinite(reading.maps.eyes).all()
    assert "needs mV" in reading.rhythm.detail


def test_only_what_follows_a_long_gap_is_judged():
    signal = np.ones(1000)
    signal[100:250] = signal[600:650] = np.nan
    assert after_last_break(signal, 100) == 250


def test_another_programs_enrolment_is_seen(people):
    with ecgfast.Gallery(people.path) as gallery:
        gallery.enroll("Bo", ecgfast.simulate(1))
    people.refresh()
    assert people.names == ("Ann", "Bo")


def test_the_history_keeps_the_latest_samples_in_order():
    history, numbers = History(100, 2), np.arange(20_000.0).reshape(-1, 2)
    for part in np.split(numbers, [7, 900, 4500, 4501, 9000]):
        history.append(part)
    raw, _ = history.latest(1, 1000)
    assert raw.end == 10_000
    assert_array_equal(raw.samples, numbers[-100 * HISTORY_SECONDS :, 1])


def test_the_display_filter_removes_hum_keeps_gaps_and_ignores_chunking():
    hum = (500 + np.sin(2 * np.pi * 50 * np.arange(3000) / 500))[:, None]
    hum[1000:1100] = np.nan
    whole, by_parts = DisplayFilter(500, 1)(hum), DisplayFilter(500, 1)
    assert_allclose(np.concatenate([by_parts(part) for part in np.split(hum, 60)]), whole)
    assert_array_equal(np.isnan(whole), np.isnan(hum))
    assert np.abs(whole[2000:]).max() < 0.01


def test_thinning_for_the_screen_keeps_every_spike_and_gap():
    need_module("PySide6.QtWidgets")
    need_module("pyqtgraph")
    from ecgfast.monitor.trace import thin

    samples = np.zeros(1000)
    samples[[101, 502, 703]] = 5, -3, np.nan
    places, values = thin(Excerpt(13, samples), 10)
    assert len(values) <= 200
    assert_array_equal(places[values != 0][:3], [114, 515, 716])
