"""The rules, on beats whose labels are given."""

import numpy as np
import pytest

from ecgfast.rhythm.labels import Labels
from ecgfast.rhythm.rules import BeatSequence


def found(symbols, intervals=1.0, hidden=()):
    ones = np.ones(len(symbols))
    times, labels = (
        np.cumsum(intervals * ones),
        Labels(np.array(list(symbols)), ones, ones, ones > 0),
    )
    beats = BeatSequence(times, labels, hidden, times[-1] + 1)
    episodes = beats.ventricular_beats(ones > 0) + beats.atrial_beats() + beats.patterns()
    names = [episode.finding for episode in episodes + beats.slow_and_fast()]
    return sorted(names + ["pause"] * len(beats.pauses()))


@pytest.mark.parametrize(
    ("symbols", "expected"),
    [
        ("NNNNNN", []),
        ("NNVVNN", ["couplet", "pvc"]),
        ("NVVVNN", ["ventricular-run"]),
        ("NANANN", ["pac", "pac"]),
        ("NVNVNVN", ["bigeminy", "pvc", "pvc", "pvc"]),
        ("NNVNNVNNVN", ["pvc", "pvc", "pvc", "trigeminy"]),
    ],
)
def test_patterns_of_beats(symbols, expected):
    assert found(symbols) == expected


@pytest.mark.parametrize(
    ("run", "interval", "expected"),
    [
        ("VVVVV", 0.5, ["ventricular-run", "vt"]),
        ("VVVV", 0.5, ["ventricular-run"]),
        ("VVVVV", 0.7, ["ventricular-run"]),
        ("VVV", 1.3, ["ventricular-escape"]),
        ("AAAA", 0.5, ["svt"]),
        ("AAA", 0.5, ["pac"]),
    ],
)
def test_a_run_is_named_by_its_length_and_rate(run, interval, expected):
    intervals = np.repeat([0.8, interval, 0.8], [30, len(run), 30])
    assert found("N" * 30 + run + "N" * 30, intervals) == expected


def test_a_run_does_not_reach_across_an_unreadable_stretch():
    assert found("NVVVN", hidden=((3.3, 3.6),)) == ["couplet", "pvc", "pvc"]


@pytest.mark.parametrize(
    ("rate", "expected"), [(49, ["bradycardia"]), (51, []), (99, []), (101, ["tachycardia"])]
)
def test_the_limits_of_rate(rate, expected):
    assert found("N" * 30, 60 / rate) == expected


@pytest.mark.parametrize(
    ("rate", "beats", "expected"),
    [
        (109, 21, []),
        (145, 17, ["tachycardia"]),
        (145, 14, []),
        (38, 5, ["bradycardia"]),
        (38, 3, []),
    ],
)
def test_a_brief_rate_counts_only_if_it_is_extreme(rate, beats, expected):
    intervals = np.repeat([0.8, 60 / rate, 0.8], [50, beats - 1, 50])
    assert found("N" * len(intervals), intervals) == expected


@pytest.mark.parametrize(("gap", "expected"), [(2.9, []), (3.1, ["pause"]), (5, ["pause"])])
def test_the_limit_of_a_pause(gap, expected):
    assert found("N" * 41, np.repeat([0.8, gap, 0.8], [20, 1, 20])) == expected
