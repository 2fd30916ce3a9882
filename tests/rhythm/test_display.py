"""Results as tables and in a notebook."""

from dataclasses import replace

import numpy as np
import pytest

import ecgfast
from ecgfast import phrases


@pytest.fixture(scope="module")
def fast():
    return ecgfast.analyze(ecgfast.simulate(seconds=35, heart_rate=120))


def test_each_result_is_a_frame(fast):
    assert fast.to_frame().finding.tolist() == ["tachycardia"]
    assert fast.beats.to_frame()["sample"].tolist() == fast.beats.peaks.tolist()
    assert fast.intervals.to_frame().qrs[0] == fast.intervals.qrs
    frame = fast.hrv.to_frame()
    assert (frame.rmssd[0], np.isnan(frame.lf[0])) == (fast.hrv.rmssd, True)


def test_each_result_shows_itself_in_a_notebook(fast):
    assert "Fast heart rate" in fast._repr_html_()
    assert f"{len(fast.beats)} beats in 35 s" in fast.beats._repr_html_()
    assert f"{fast.intervals.qrs:.0f} ms" in fast.intervals._repr_html_()
    assert "too short" in fast.hrv._repr_html_()
    assert "<b>" not in replace(fast, reason="<b>")._repr_html_()


def test_an_unreadable_result_shows_its_reason_and_no_measure():
    result = ecgfast.analyze(np.zeros(5000), 250)
    assert "Unreadable" in result._repr_html_()
    assert "<table" not in result._repr_html_() + result.beats._repr_html_()
    assert result.intervals.to_frame().isna().all(axis=None)


def test_lengths_and_shares_never_round_to_nothing_or_everything():
    lengths = [phrases.length(seconds) for seconds in (3.14, 59.7, 125, 3599.7, 93_000)]
    assert lengths == ["3.1 s", "1 min", "2 min 5 s", "1 h", "25 h 50 min"]
    shares = [phrases.percent(share) for share in (0, 1e-5, 0.012, 0.9999, 1)]
    assert shares == ["0%", "under 0.1%", "1.2%", "99%", "100%"]
