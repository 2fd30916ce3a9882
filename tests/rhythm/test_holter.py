"""The Holter summary, against counts taken straight from the beats."""

import itertools
import json
from datetime import datetime, time

import numpy as np
import pytest

import ecgfast
from ecgfast import BeatClasses, Episode
from ecgfast.datasets.databases import read_beat_labels
from ecgfast.io import read_each
from ecgfast.rhythm.holter import summarize
from support import need_data


def beats_at(times, labels=None, duration=None, unreadable=()):
    labels = np.array(list(labels or "N" * len(times)))
    peaks = np.rint(100 * np.asarray(times)).astype(np.int64)
    return BeatClasses(
        peaks, labels, np.ones(len(peaks)), 100, duration or times[-1] + 1, unreadable
    )


@pytest.mark.parametrize("name", ["203", "209"])
def test_reference_beats_give_the_counts_of_the_annotations(cli, name):
    path = need_data("mitdb", name)
    peaks, symbols = read_beat_labels(path)
    done = cli("rhythm", path, "--lead", 0, "--beats", path.with_suffix(".atr"), "--json")
    holter, unreadable = (json.loads(done.out)[key] for key in ("holter", "unreadable"))
    assert holter["beats"] == sum(hour["beats"] for hour in holter["hours"]) == len(peaks)
    for kind, members in (("ventricular", "VEr"), ("atrial", "AaJS")):
        groups = itertools.groupby(symbols.tolist(), lambda symbol, own=members: symbol in own)
        sizes = [len(list(group)) for ectopic, group in groups if ectopic]
        found, runs = holter[kind], [size for size in sizes if size > 2]
        assert (found["beats"], found["singles"]) == (sum(sizes), sizes.count(1))
        assert (found["couplets"], found["runs"]) == (sizes.count(2), len(runs))
        assert (found["longest_run"] or {"beats": 0})["beats"] == max(runs, default=0)
    pairs = itertools.pairwise(peaks / 360)
    longest = max(b - a for a, b in pairs if not any(x <= b and a < y for x, y in unreadable))
    assert holter["longest_interval"]["duration"] == pytest.approx(longest, abs=0.001)


def test_the_longest_run_need_not_be_the_fastest():
    times = [0, 1, 1.6, 2.2, 2.8, 3.4, 4.5, 5, 5.3, 5.6, 7, 7.5, 8, 9, 9.5]
    found = summarize(beats_at(times, "NVVVVVNVVVNVVNV"), []).ventricular
    assert (found.singles, found.couplets, found.runs, found.burden) == (1, 1, 2, 11 / 15)
    assert (found.longest_run.beats, found.longest_run.rate) == (5, pytest.approx(100))
    assert (found.fastest_run.start, found.fastest_run.rate) == (5, pytest.approx(200))


def test_hours_follow_the_clock_past_midnight():
    beats = beats_at(np.arange(0.5, 7200), duration=7200, unreadable=((1000, 1100),))
    holter = summarize(beats, [Episode("af", 600, 1800, 1)], datetime(2024, 12, 31, 23, 45))
    assert [f"{hour.clock:%d %H:%M}" for hour in holter.hours] == [
        "31 23:45",
        "01 00:00",
        "01 01:00",
    ]
    assert [hour.beats for hour in holter.hours] == [900, 3600, 2700]
    assert [hour.readable_seconds for hour in holter.hours] == [900, 3500, 2700]
    assert [hour.af_seconds for hour in holter.hours] == [300, 800, 0]
    assert holter.af.burden == pytest.approx(1100 / 7100)
    assert summarize(beats, [], time(23, 45)).hours[1].clock == time(0, 0)
    assert [hour.start for hour in summarize(beats, []).hours] == [0, 3600]


def test_the_rate_in_fibrillation_leaves_out_the_rest():
    times = np.r_[np.arange(0, 60, 1.5), np.arange(60, 90, 0.5), np.arange(90, 120, 0.75)]
    holter = summarize(beats_at(times), [Episode("af", 59.9, 120, 1)])
    rates = [span.rate for span in (holter.slowest, holter.af.slowest, holter.af.fastest)]
    assert rates == pytest.approx([40, 80, 120])
    assert holter.af.mean_rate == pytest.approx(100, abs=1)


@pytest.mark.parametrize(
    ("unreadable", "episodes"), [(((20, 49),), []), ((), [Episode("vf", 20, 49, 1)])]
)
def test_the_time_across_a_stretch_without_beats_is_no_interval(unreadable, episodes):
    times = np.r_[np.arange(20), np.arange(50, 70)]
    holter = summarize(beats_at(times, "N" * 19 + "VV" + "N" * 19, None, unreadable), episodes)
    assert (holter.longest_interval.duration, holter.slowest.rate) == (1, 60)
    assert (holter.ventricular.singles, holter.ventricular.couplets) == (2, 0)


def test_a_pause_to_the_end_is_the_longest_interval():
    holter = summarize(beats_at(np.arange(20), duration=30), [Episode("pause", 19, 30, 1)])
    assert (holter.pauses, holter.longest_interval.duration) == (1, 11)


def test_an_unreadable_recording_has_an_empty_summary():
    result = ecgfast.analyze(np.zeros(5000), 250)
    assert (result.holter.beats, result.holter.mean_rate, result.families) == (0, None, ())
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["holter"]["slowest"] is None


def test_the_command_gives_the_clock_unless_told_not_to(cli):
    arguments = ("rhythm", need_data("device-files", "holter-ishne.ecg"), "--json", "--start", 30)
    dated, undated = (json.loads(cli(*arguments, *x).out)["holter"] for x in ([], ["--no-dates"]))
    (read,) = read_each(arguments[1], details=True)
    assert (datetime.fromisoformat(dated["started"]) - read.date).total_seconds() == 30
    assert dated["hours"][0]["start"] == undated["hours"][0]["start"] == 30
    assert undated["started"] is undated["hours"][0]["clock"] is undated["slowest"]["clock"] is None
