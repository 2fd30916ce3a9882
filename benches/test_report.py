"""Variability, intervals, and the report on a day of signal."""

import time

import neurokit2 as nk
import numpy as np
import pytest

import ecgfast
from ecgfast.report import write_report
from ecgfast.rhythm.intervals import measure_intervals
from ecgfast.signal.path import process
from ecgfast.variability import hrv
from support import need_data

FS = 360


@pytest.mark.filterwarnings("ignore")
def test_variability(compare, record_100):
    peaks = ecgfast.detect_beats(record_100, FS)
    nn = hrv(peaks, FS).nn
    peaks = np.rint(np.cumsum(nn) * FS / 1000).astype(int)

    def theirs():
        return nk.hrv_time(peaks, FS), nk.hrv_frequency(peaks, FS, normalize=False)

    ours, (in_time, in_frequency) = hrv(peaks, FS), theirs()
    assert ours.rmssd == pytest.approx(in_time.HRV_RMSSD[0], rel=0.02)
    assert ours.hf == pytest.approx(in_frequency.HRV_HF[0], rel=0.1)
    compare("Heart-rate variability, 30 min", lambda: hrv(peaks, FS), {"NeuroKit2": theirs})


def test_a_day_of_beats(measure, report):
    path = need_data("rr-files", "nsr001.ecg")
    (row,) = ecgfast.hrv_table(path).itertuples()
    assert (row.nn_count + row.excluded, row.withheld) == (106_459, "")
    seconds = measure(lambda: ecgfast.hrv_table(path)).median
    work = "Reading a day of annotated beats, and every measure of variability"
    report(work, f"{seconds:.2f} s", limit="under 1 s", holds=seconds < 1)


def test_intervals(measure, report, record_100):
    beat = process(ecgfast.Recording(record_100[: 30 * FS], FS)).averages[0]
    ms = 1000 * measure(lambda: measure_intervals(beat)).median
    report(
        "Intervals of an averaged beat",
        f"{ms:.2f} ms",
        limit="under 1 ms",
        holds=ms < 1,
        page=False,
    )


def test_a_report_on_a_day(report, records, tmp_path):
    day = ecgfast.Recording(np.resize(np.concatenate(records), 86_400 * FS), FS, unit="mV")
    started = time.perf_counter()
    write_report(day, tmp_path / "day.html")
    seconds, size = time.perf_counter() - started, (tmp_path / "day.html").stat().st_size / 1000
    shown = f"{seconds:.1f} s, {size:.0f} kB"
    report("Report on 24 hours", shown, limit="under 500 kB", holds=size < 500)
