"""Beat detection, quality and filtering beside their peers."""

import warnings
from functools import partial

import numpy as np
import pytest

from benches.timing import take_turns
from ecgfast import assess_quality, detect_beats, read
from ecgfast.evaluation.rhythm.detection import match_beats
from ecgfast.signal.filters import bandpass
from ecgfast.signal.path import process
from support import need_data, need_module


def neurokit_beats(x, fs=360):
    with warnings.catch_warnings(action="ignore"):
        neurokit = need_module("neurokit2")
        return neurokit.ecg_peaks(neurokit.ecg_clean(x, fs), fs)[1]["ECG_R_Peaks"]


def test_detection(compare, clock):
    sleepecg = need_module("sleepecg")
    ours, peer = partial(detect_beats, fs=360), partial(sleepecg.detect_heartbeats, fs=360)
    ranked, agreement = [], []
    for header in sorted(need_data("mitdb").glob("[12]??.hea")):
        x = read(header, lead=0).signal
        agreement.append(match_beats(ours(x), peer(x), 360).f1)
        mine, theirs = take_turns([ours, peer], inputs=[x], seconds=0, clock=clock)
        ranked.append((np.median(np.divide(theirs, mine)), header.stem, x))
    assert len(ranked) == 48
    assert np.median(agreement) > 0.99
    # The two records are timed afresh, or the worst would be the one with the worst luck.
    ranked.sort(key=lambda each: each[0])
    for place, (_, name, x) in {"median": ranked[23], "worst": ranked[0]}.items():
        work = f"Beat detection, 30 min, {place} of 48 records ({name})"
        compare(work, ours, {"sleepecg": peer}, inputs=[x], floor=4, goal=10, seconds=1)


def test_detection_in_noise(compare):
    sleepecg = need_module("sleepecg")
    rec = read(need_data("nstdb", "118e06"), lead=0)
    peers = {"sleepecg": lambda: sleepecg.detect_heartbeats(rec.signal, rec.fs)}
    assert match_beats(detect_beats(rec), peers["sleepecg"](), rec.fs).f1 > 0.85
    compare("Beat detection, 30 min with electrode motion", lambda: detect_beats(rec), peers)


def test_the_whole_path(compare, records):
    def ours(x, fs=360):
        processed = process(x, fs=fs)
        assert processed.averages
        return processed.peaks

    strip = read(need_data("ecgiddb", "Person_01", "rec_1"), lead=0).signal
    assert match_beats(ours(records[0]), neurokit_beats(records[0]), 360).f1 > 0.998
    assert match_beats(ours(strip, 500), neurokit_beats(strip, 500), 500).f1 > 0.95
    work, peer = "Beats, quality and averaged beat", "NeuroKit2, beats only"
    compare(f"{work}, 30 min", ours, {peer: neurokit_beats}, inputs=records)
    peers = {peer: lambda: neurokit_beats(strip, 500)}
    compare(f"{work}, 20 s", lambda: ours(strip, 500), peers, page=False)


def test_bandpass(compare, record_100):
    signal = need_module("scipy.signal")
    sides = [(0.5, "highpass"), (40, "lowpass")]
    sos = np.vstack([signal.butter(2, *side, fs=360, output="sos") for side in sides])
    difference = bandpass(record_100, 360) - signal.sosfiltfilt(sos, record_100)
    # The two continue the signal past its ends in different ways.
    assert difference[3600:-3600].std() < 0.02 * record_100.std()
    peers = {"scipy sosfiltfilt": lambda: signal.sosfiltfilt(sos, record_100)}
    compare("Band-pass, 30 min", lambda: bandpass(record_100, 360), peers)


@pytest.mark.off_page
def test_a_day_with_hours_of_noise_takes_linear_time(measure, report, record_100):
    def seconds(half_hours):
        x = np.tile(record_100, half_hours)
        noisy = slice(len(x) // 4, len(x) // 2)
        x[noisy] = np.random.default_rng(0).standard_normal(len(x[noisy]))

        def assess():
            quality = assess_quality(x, 360)
            assert 0.74 < quality.readable_seconds / quality.duration < 0.76

        return measure(assess).median

    ratio = seconds(50) / seconds(5)
    work = "Beats and quality, 25 h over 2.5 h, a quarter of it noise"
    report(work, f"{ratio:.1f}× the time", limit="at most 13×", holds=bool(ratio <= 13), page=False)
