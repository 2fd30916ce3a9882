"""Beat classes and findings, beside NeuroKit2's cleaning and peaks, which do less."""

import subprocess
import sys
import warnings

import numpy as np
import pytest

from ecgfast import analyze, classify_beats
from ecgfast.evaluation.rhythm.detection import match_beats
from support import need_data, need_module

SAMPLES_A_DAY = 24 * 3600 * 360

# Linux's VmHWM starts afresh in a new program; ru_maxrss would carry over pytest's own peak.
_PEAK_MEMORY = f"""
import sys, numpy, ecgfast
day = numpy.resize(ecgfast.read(sys.argv[1]).signal, {SAMPLES_A_DAY})
assert len(ecgfast.analyze(day, 360).beats) > 100_000
print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


def neurokit_beats(x):
    with warnings.catch_warnings(action="ignore"):
        neurokit = need_module("neurokit2")
        return neurokit.ecg_peaks(neurokit.ecg_clean(x, 360), 360)[1]["ECG_R_Peaks"]


def beside_neurokit(compare, work, beats_of, records, **targets):
    # NeuroKit2 misses many of record 208's ventricular beats.
    agreement = [match_beats(beats_of(x).peaks, neurokit_beats(x), 360).f1 for x in records]
    assert np.median(agreement) > 0.98
    compare(work, beats_of, {"NeuroKit2 clean + peaks": neurokit_beats}, inputs=records, **targets)


def test_beat_classes(compare, records):
    work = "Beat classes, 30 min"
    beside_neurokit(compare, work, lambda x: classify_beats(x, 360), records, floor=3, goal=10)


def test_analysis(compare, records):
    work = "Rhythm, findings, intervals and variability, 30 min"
    beside_neurokit(compare, work, lambda x: analyze(x, 360).beats, records, floor=2, goal=8)


@pytest.mark.off_page
def test_a_day_takes_linear_time(measure, report, record_100):
    short, long = np.tile(record_100, 5), np.tile(record_100, 50)
    ratio = measure(lambda: analyze(long, 360)).median / measure(lambda: analyze(short, 360)).median
    work = "Analysis, 25 h over 2.5 h"
    report(work, f"{ratio:.1f}× the time", limit="at most 13×", holds=bool(ratio <= 13), page=False)


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from /proc")
def test_a_day_fits_in_a_gigabyte(report):
    command = [sys.executable, "-c", _PEAK_MEMORY, str(need_data("mitdb", "100"))]
    megabytes = int(subprocess.run(command, capture_output=True, check=True).stdout) * 1024 / 1e6
    work = "Analysis, 24 h, peak memory with the signal"
    report(work, f"{megabytes:.0f} MB", limit="under 1,000 MB", holds=megabytes < 1000)
