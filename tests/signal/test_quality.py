import json
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_array_equal

from ecgfast import (
    EcgWarning,
    InputError,
    Recording,
    SignalQualityError,
    assess_quality,
    detect_beats,
    io,
    simulate,
)
from ecgfast.datasets.corpora import challenge_records, ptbxl_records
from ecgfast.datasets.databases import ecgid_records, read_mitdb, record_names
from ecgfast.signal.filters import clean, resample
from support.signals import (
    NOISES,
    NOT_ECG,
    OTHER_CHANNELS,
    alternating,
    not_ecg,
    other_channel,
    recorded_noise,
    with_noise,
)


@pytest.fixture(scope="module")
def ecg(record_100):
    return record_100[: 120 * 360]


@pytest.fixture(scope="module")
def ecgid(data):
    return [entry.read() for entry in ecgid_records(data)]


def assess(x, fs=360):
    return assess_quality(Recording(x, fs))


def test_a_clean_recording_is_readable_throughout(ecg):
    quality = assess(ecg).require(min_seconds=120, min_beats=140)
    assert (quality.fit, quality.reason, quality.unreadable) == (True, None, ())
    assert quality.good.all()
    assert quality.score > 0.9
    assert quality.heart_rate == pytest.approx(74, abs=0.5)
    assert_array_equal(quality.peaks, detect_beats(ecg, 360))


def test_no_ecgid_record_is_refused(ecgid):
    for rec in ecgid:
        assess_quality(rec).require(min_seconds=8, min_beats=8)


@pytest.mark.parametrize("kind", NOISES)
def test_recorded_noise_at_6_db_is_tolerated(ecgid, kind):
    noise = recorded_noise(kind, 500)
    assert np.mean([assess_quality(with_noise(r, noise, 6)).fit for r in ecgid[::3]]) > 0.97


def test_arrhythmic_paced_and_wide_beats_are_readable(data):
    shares, refused = [], []
    for name in record_names("mitdb", data):
        rec = read_mitdb(name, data)
        shares.append(assess_quality(rec).require().readable_seconds / rec.duration)
        strips = [rec.between(60 * minute, 60 * minute + 10) for minute in range(20, 30)]
        refused += [name for strip in strips if not assess_quality(strip).fit]
    assert min(shares) > 0.85
    assert np.mean(shares) > 0.99
    # 105 and 108 have strips of heavy noise, and 207 of ventricular flutter.
    assert set(refused) <= {"105", "108", "207"}
    assert len(refused) <= 5


def test_a_fast_uneven_rhythm_with_flat_t_waves_is_no_pulse_train(data):
    assert assess_quality(io.read(data / "mitdb" / "202", start=1260, stop=1270)).fit


def test_every_exported_ecg_is_fit(data):
    for name, facts in json.loads((data / "exports" / "expected.json").read_text()).items():
        with warnings.catch_warnings(action="ignore", category=EcgWarning):
            rec = io.read(data / "exports" / name, None if facts["fs_in_file"] else facts["fs"])
        assert assess_quality(rec).score > 0.8, name


@pytest.mark.parametrize("fs", [100, 130, 512.508, 1000])
def test_coarse_counts_under_strong_hum_are_fit_at_any_rate(ecg, fs):
    x = resample(ecg, 360, fs)
    x += np.sin(2 * np.pi * 60.03 * np.arange(len(x)) / fs)
    assert assess(np.rint(512 - 60 * x), fs).heart_rate == pytest.approx(74, abs=1)


@pytest.mark.parametrize("rate", [30, 60, 120, 180, 220])
@pytest.mark.parametrize("noise", [0, 0.015, 0.08])
def test_slow_and_fast_hearts_are_fit(rate, noise):
    for person in range(4):
        quality = assess_quality(simulate(person, heart_rate=rate, noise=noise))
        assert quality.heart_rate == pytest.approx(rate, rel=0.05, abs=3)


def test_one_real_beat_repeated_like_clockwork_is_fit(ecg):
    assert assess(np.tile(ecg[260:560], 20)).heart_rate == pytest.approx(72)


@pytest.mark.parametrize("kind", NOT_ECG)
def test_what_is_no_ecg_is_refused(kind):
    for fs, hertz, hiss in [(500, 1.2, 0), (360, 1, 0.01), (130, 2, 0.02), (250, 0.8, 0)]:
        quality = assess_quality(not_ecg(kind, fs=fs, hertz=hertz, hiss=hiss))
        assert (quality.fit, quality.score, quality.good.any()) == (False, 0, False)
        assert np.isnan(quality.heart_rate)
        with pytest.raises(SignalQualityError):
            quality.require()


@pytest.mark.parametrize(("record", "channel"), OTHER_CHANNELS)
def test_pressure_pulse_and_breathing_channels_are_refused(record, channel):
    with warnings.catch_warnings(action="ignore", category=EcgWarning):
        rec = other_channel(record, channel)
    parts = [rec.between(start, start + 20) for start in range(0, int(rec.duration), 60)]
    assert not any(assess_quality(part).fit for part in [rec, *parts])


@pytest.mark.parametrize("kind", NOISES)
@pytest.mark.parametrize("channel", [1, 2])
def test_recorded_noise_alone_is_refused(kind, channel):
    assert not assess(recorded_noise(kind, 360, channel)).fit


@pytest.mark.parametrize("kind", ["white", "brown", "crackle"])
def test_an_hour_of_noise_has_no_lucky_stretch(kind):
    assert not assess_quality(not_ecg(kind, fs=128, seconds=3600)).fit


def test_a_refusal_names_its_cause(ecg):
    for code, words, rec in [
        ("hum", "mains hum", not_ecg("hum 50", hiss=0.01)),
        ("noise", "noise", not_ecg("white")),
        ("not-ecg", "bare pulses", not_ecg("bumps")),
        ("not-ecg", "pressure", other_channel("03700181", "ABP")),
        ("flat", "flat line", Recording(np.full(5000, 3.0), 360)),
        ("missing", "missing", Recording(np.full(5000, np.nan), 360)),
        ("clipped", "clipped", Recording(np.clip(ecg, -0.38, -0.28), 360)),
        ("too-short", "too short", Recording([], 360)),
        ("wrong-rate", "sampling rate", Recording(ecg, 3.6)),
    ]:
        with pytest.raises(SignalQualityError, match=words) as caught:
            assess_quality(rec).require()
        assert caught.value.code == assess_quality(rec).code == code


@pytest.mark.parametrize("heart_rate", [8, 15, 300, 400, 600])
def test_a_wrong_sampling_rate_is_pointed_at(ecg, ecgid, heart_rate):
    for rec in [Recording(ecg[:10_800], 360), *ecgid[:200:40]]:
        factor = heart_rate / assess_quality(rec).heart_rate
        assert "sampling rate" in (assess(rec.signal, rec.fs * factor).reason or "")


@pytest.mark.parametrize(("fs", "given"), [(512, 100), (500, 100), (1000, 130), (100, 500)])
def test_a_rate_that_is_wrong_several_times_over_is_pointed_at(ecg, ecgid, fs, given):
    for rec in [Recording(ecg[:10_800], 360), *ecgid[::40]]:
        assert assess(resample(rec, fs), given).code == "wrong-rate"


@pytest.mark.parametrize("seconds", [2.4, 10, 110])
def test_a_mouse_is_refused_for_its_rate(data, seconds):
    quality = assess_quality(io.read(data / "device-files" / "mouse.mat", stop=seconds))
    assert (quality.code, "no human rate" in quality.reason) == ("wrong-rate", True)


@pytest.mark.parametrize("reach", [(0.06, 0.06), (0.25, 0.45)], ids=["QRS", "whole beat"])
def test_every_other_beat_a_fifth_as_tall_leaves_the_heart_rate(ecg, ecgid, reach):
    for rec in [Recording(ecg, 360), *(Recording(clean(r), r.fs) for r in ecgid[::30])]:
        whole = assess_quality(rec)
        quality = assess(alternating(rec.signal, rec.fs, whole.peaks[1::2], reach), rec.fs)
        # In the noisiest of these, a fifth of a QRS is no taller than the noise.
        is_right = quality.heart_rate == pytest.approx(whole.heart_rate, rel=0.07)
        assert is_right or quality.score < 0.75, quality


@pytest.mark.parametrize(
    ("label", "least", "most"), [("N", 0, 0.02), ("A", 0, 0.06), ("~", 0.4, 1)]
)
def test_handheld_recordings_are_refused_if_experts_call_them_noisy(data, label, least, most):
    records = [record for record in challenge_records("test", data) if record.label == label][:200]
    assert least <= np.mean([not assess_quality(record.read()).fit for record in records]) <= most


@pytest.mark.parametrize("code", ["AFIB", "PACE", "BIGU", "CLBBB"])
def test_short_clinical_strips_of_abnormal_rhythms_are_readable(data, code):
    records = [record for record in ptbxl_records("test", data) if code in record.codes][:30]
    qualities = [assess_quality(record.read()) for record in records]
    assert np.mean([quality.readable_seconds / quality.duration for quality in qualities]) > 0.9


def test_a_rare_heart_rate_passes_with_a_warning():
    with pytest.warns(EcgWarning, match="sampling rate"):
        assert assess_quality(simulate(heart_rate=25, seconds=40)).fit


@pytest.mark.parametrize("filler", ["nan", "zeros", "white", "brown", "hum 50", "square"])
def test_a_bad_stretch_is_marked_and_the_rest_is_used(ecg, filler):
    x = ecg.copy()
    if filler in NOT_ECG:
        x[30 * 360 : 75 * 360] = not_ecg(filler, fs=360, seconds=45).signal
    else:
        x[30 * 360 : 75 * 360] = np.nan if filler == "nan" else 0
    quality = assess(x)
    assert np.ravel(quality.unreadable) == pytest.approx([30, 75], abs=2.5)
    assert not quality.good[(quality.peaks > 32 * 360) & (quality.peaks < 73 * 360)].any()
    assert quality.heart_rate == pytest.approx(74, abs=2)
    assert 0.5 < quality.score < 0.66


@pytest.mark.parametrize("kind", ["white", "pink", "brown"])
def test_noise_at_either_end_is_marked(ecg, kind):
    for seed in range(4):
        x = ecg[: 40 * 360].copy()
        x[:1800] = x[-1800:] = not_ecg(kind, fs=360, seconds=5, seed=seed).signal
        assert np.ravel(assess(x).unreadable) == pytest.approx([0, 5, 35, 40], abs=1.5)


def test_a_short_good_part_is_found_in_a_long_bad_recording(ecg):
    x = 0.3 * not_ecg("pink", fs=360, seconds=900).signal
    x[400 * 360 : 415 * 360] = ecg[: 15 * 360]
    assert assess(x).readable_seconds == pytest.approx(15, abs=3)


def test_a_pause_of_the_heart_is_readable(ecg):
    x, rng = ecg.copy(), np.random.default_rng(0)
    x[10_780:12_560] = np.linspace(x[10_780], x[12_560], 1780) + rng.normal(0, 0.01, 1780)
    quality = assess(x)
    assert np.diff(quality.peaks).max() > 5 * 360
    assert quality.unreadable == ()


@pytest.mark.parametrize(("value", "width"), [(np.nan, 1), (70, 1), (70, 4), (-70, 10)])
def test_one_gap_or_spike_leaves_the_heart_rate(ecg, value, width):
    expected = assess(ecg[:7200]).heart_rate
    for place in range(3000, 3300, 30):
        x = ecg[:7200].copy()
        x[place : place + width] = value
        assert assess(x).heart_rate == pytest.approx(expected, abs=1)


def test_polarity_and_unit_do_not_matter(ecg):
    scores = [assess(gain * ecg).score for gain in (1, -1, 1e-3, 1e3, 1e-100)]
    assert scores == pytest.approx([scores[0]] * 5)


def test_a_short_strip_has_a_rate_but_says_how_long_it_must_be(ecg):
    quality = assess(ecg[:864])
    assert quality.heart_rate == pytest.approx(74, abs=1)
    with pytest.raises(SignalQualityError, match=r"lasts 2\.4 s.*at least 5 s"):
        quality.require(min_seconds=5)
    with pytest.raises(SignalQualityError, match=r"3 readable beats.*at least 6, about 6 s"):
        quality.require(min_beats=6)


@given(arrays(float, st.integers(0, 3000), elements=st.floats()), st.floats(1, 400))
def test_any_samples_get_a_verdict(x, fs):
    quality = assess(x, fs)
    assert quality.fit == (quality.reason is None)
    assert len(quality.good) == len(quality.peaks)


def test_samples_and_a_rate_stand_for_a_recording(ecg):
    assert assess_quality(ecg, 360).score == assess(ecg).score


def test_a_bare_array_is_told_to_bring_its_rate(ecg):
    with pytest.raises(InputError, match=r"Recording\(signal, fs\)"):
        assess_quality(ecg)
