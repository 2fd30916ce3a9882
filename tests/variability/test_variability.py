"""Heart-rate variability: against NeuroKit2, against known spectra, and what it withholds."""

import json
import warnings

import numpy as np
import pytest

from ecgfast import BeatIntervals, InputError, Recording, analyze, heart_rate, read, read_intervals
from ecgfast.datasets.databases import BEAT_SYMBOLS
from ecgfast.io.formats.wfdb_library import read_annotations
from ecgfast.variability import MIN_SECONDS, WITHHELD, hrv, nonlinear
from support import need_module
from support.intervals import FS, beats_of, sinus


def swinging(seconds, mean, swing, hertz):
    return beats_of(lambda now: mean + swing * np.sin(2 * np.pi * hertz * now), seconds)


def fibrillation(beats):
    return np.cumsum(np.random.default_rng(2).lognormal(np.log(700), 0.22, beats)).astype(int)


def test_agrees_with_neurokit():
    nk, peaks = need_module("neurokit2"), sinus(1500, jitter=20)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        theirs = nk.hrv_time(peaks, FS).iloc[0].to_dict()
        theirs |= nk.hrv_frequency(peaks, FS, normalize=False).iloc[0].to_dict()
        theirs |= nk.hrv_nonlinear(peaks[:120], FS).iloc[0].to_dict()
        rr = np.diff(peaks).astype(float)
        entropy = nk.entropy_sample(rr, dimension=2, tolerance=0.2 * rr.std(ddof=1))[0]
        alphas = [
            nk.fractal_dfa(rr, scale=np.arange(*boxes), overlap=False)[0]
            for boxes in ((4, 17), (16, 65))
        ]
    ours, short = hrv(peaks, FS), hrv(peaks[:120], FS)
    assert ours.excluded == 0
    for name, key in {"mean_nn": "MeanNN", "sdnn": "SDNN", "rmssd": "RMSSD"}.items():
        assert getattr(ours, name) == pytest.approx(theirs[f"HRV_{key}"], rel=1e-9)
    assert (ours.sdsd, ours.pnn50) == pytest.approx((theirs["HRV_SDSD"], theirs["HRV_pNN50"]))
    assert (short.sd1, short.sd2) == pytest.approx((theirs["HRV_SD1"], theirs["HRV_SD2"]))
    for name, key in {"lf": "LF", "hf": "HF", "lf_hf": "LFHF", "sdnn_index": "SDNNI5"}.items():
        assert getattr(ours, name) == pytest.approx(theirs[f"HRV_{key}"], rel=0.05)
    assert short.sd1_sd2 == pytest.approx(theirs["HRV_SD1SD2"])
    assert ours.sample_entropy == pytest.approx(entropy, rel=1e-9)
    assert [ours.dfa_alpha1, ours.dfa_alpha2] == pytest.approx(alphas, rel=1e-6)
    assert ours.sdann == pytest.approx(theirs["HRV_SDANN5"], abs=0.3)
    assert ours.triangular_index == pytest.approx(theirs["HRV_HTI"], rel=0.1)


def test_a_sine_has_half_its_squared_amplitude_as_power():
    result = hrv(sinus(900, jitter=0), FS)
    assert (result.lf, result.hf) == pytest.approx((30**2 / 2, 20**2 / 2), rel=0.04)
    assert result.vlf < 2
    assert (result.lf_nu, result.hf_nu) == pytest.approx((900 / 13, 400 / 13), rel=0.02)
    assert result.total_power == pytest.approx(650, rel=0.04)
    assert result.mean_hr == pytest.approx(60 / 0.85, rel=0.002)
    assert result.frequencies[result.density.argmax()] == pytest.approx(0.1, abs=0.002)


def test_the_measures_over_segments_and_bins_have_their_closed_forms():
    means = [750, 800, 1000, 750]
    ms = np.concatenate([mean + 4 * (-1) ** np.arange(300_000 // mean) for mean in means])
    result = hrv(ms, artefacts="keep")
    assert result.sdann == pytest.approx(np.std(means, ddof=1), rel=0.01)
    assert result.triangular_index == len(ms) / np.sum(ms == 754)


def test_the_bands_can_be_moved():
    peaks = swinging(900, 500, 20, 0.5)
    assert hrv(peaks, FS).hf < 2
    assert hrv(peaks, FS, bands={"HF": (0.15, 1)}).hf == pytest.approx(200, rel=0.05)
    assert hrv(swinging(900, 850, 40, 0.02), FS).vlf == pytest.approx(800, rel=0.04)


def test_a_linear_trend_is_taken_out():
    peaks = beats_of(lambda now: 800 + now / 2 + 20 * np.sin(np.pi / 2 * now), 300)
    plain, level = hrv(peaks, FS), hrv(peaks, FS, detrend="linear")
    assert plain.sdnn > 40
    assert (level.sdnn, level.mean_nn) == pytest.approx((200**0.5, plain.mean_nn), rel=0.02)


@pytest.mark.parametrize("hertz", [0.015, 0.035, 0.1])
def test_smoothness_priors_have_their_filters_response(hertz):
    peaks = swinging(1500, 850, 60, hertz)
    stiffness = 500**2 * (2 * np.sin(np.pi * hertz / 4)) ** 4
    expected = 1800 * (stiffness / (1 + stiffness)) ** 2
    result = hrv(peaks, FS, detrend="smooth")
    assert result.total_power == pytest.approx(expected, rel=0.05)


def test_sample_entropy_of_a_long_list_is_near_the_exact_value(monkeypatch):
    ms = np.diff(sinus(7000, jitter=20))
    sampled = hrv(ms).sample_entropy
    monkeypatch.setattr(nonlinear, "_MOST_EXACT", len(ms))
    assert sampled == pytest.approx(hrv(ms).sample_entropy, rel=0.01)


def test_slow_measures_wait_until_they_are_asked_for():
    result = hrv(sinus(400), FS)
    assert "sample_entropy" not in vars(result)
    assert result.to_dict()["sample_entropy"] == vars(result)["sample_entropy"]


@pytest.mark.parametrize("labelled", [True, False])
def test_strong_sinus_arrhythmia_is_measured(data, labelled):
    marks = read_annotations(data / "nsrdb-excerpts" / "sel16539", "atr")
    peaks = marks.sample[np.isin(marks.symbol, BEAT_SYMBOLS)]
    peaks = peaks[(peaks >= 300 * 250) & (peaks < 600 * 250)]
    result = hrv(peaks, 250, "N" * len(peaks) if labelled else None)
    assert (result.rmssd, result.excluded) == (pytest.approx(162.3, abs=0.1), 0)


def test_strong_sinus_arrhythmia_is_kept_wherever_a_window_falls(data):
    intervals = read_intervals(data / "nsrdb-excerpts" / "sel16539.atr")
    assert max(hrv(intervals.between(at, at + 120)).excluded for at in range(0, 780, 10)) <= 2


def test_strong_sinus_arrhythmia_is_measured_from_its_ecg(data):
    rec = read(data / "nsrdb-excerpts" / "sel16539", start=300, stop=600)
    assert analyze(rec).hrv.rmssd == pytest.approx(162, rel=0.05)


@pytest.mark.parametrize("labelled", [True, False])
@pytest.mark.parametrize("swing", [(900, 250, 0.1), (1300, 170, 0.25), (1000, 150, 0.25)])
def test_deep_breathing_keeps_every_interval(swing, labelled):
    peaks = swinging(300, *swing)
    assert hrv(peaks, FS, "N" * len(peaks) if labelled else None).excluded == 0


@pytest.mark.parametrize("pattern", [[550, 1050], [800, 520, 1080], [800, 800, 560, 1040]])
def test_unlabelled_ectopic_rhythms_do_not_pass_for_breathing(pattern):
    ms = pattern * 120 + np.random.default_rng(0).normal(0, 10, 120 * len(pattern))
    assert hrv(ms).withheld["rmssd"] == "irregular"


def test_unlabelled_bigeminy_is_left_out_where_it_fills_the_neighbourhood():
    ms = np.diff(sinus(200))
    ms[100:124] = [620, 1050] * 12
    assert np.flatnonzero(~hrv(ms).kept).tolist() == list(range(100, 124))


def test_an_unlabelled_couplet_and_its_pause_are_left_out():
    ms = np.diff(sinus(100))
    ms[50:53] = 600, 590, 1100
    assert ms[~hrv(ms).kept].tolist() == [600, 590, 1100]


@pytest.mark.parametrize("block", [3, 5, 12, 35])
def test_beats_lost_in_blocks_leave_the_spectrum_in_its_place(block):
    peaks = swinging(300, 850, 40, 0.25)
    result = hrv(peaks[(np.arange(len(peaks)) + 4 * block) % (10 * block) >= block], FS)
    assert result.hf == pytest.approx(800, rel=0.1)
    assert result.lf < 0.03 * 800


def test_what_gaps_withhold_is_blamed_on_them():
    peaks = sinus(300)
    result = hrv(peaks[np.arange(len(peaks)) % 100 < 60], FS)
    assert result.rmssd == pytest.approx(hrv(peaks, FS).rmssd, rel=0.05)
    assert (result.withheld["hf"], result.text("hf")) == ("gaps", "too many gaps")


@pytest.mark.parametrize("artefacts", ["drop", "interpolate"])
def test_the_bands_never_exceed_the_variance(artefacts):
    peaks = sinus(600, lf=5, hf=5, jitter=30)
    labels = np.where(np.random.default_rng(3).random(len(peaks)) < 0.11, "V", "N")
    result = hrv(peaks, FS, labels, artefacts=artefacts)
    assert 0.5 < result.total_power / result.sdnn**2 <= 1


def test_artefacts_are_dropped_interpolated_or_kept():
    ms = [800] * 20 + [1600] + [800] * 20 + [300, 500] + [800] * 20 + [550, 1050] + [800] * 20
    dropped, mended, kept = (hrv(ms, artefacts=way) for way in ("drop", "interpolate", "keep"))
    # The interval after the false beat's two goes with them.
    assert (dropped.excluded, dropped.corrected, dropped.rmssd) == (6, 0, 0)
    assert (mended.excluded, mended.corrected) == (0, 6)
    assert mended.nn.tolist() == [800] * 85
    assert mended.times == pytest.approx(0.8 * np.arange(1, 86))
    assert (kept.excluded, kept.rmssd) == (0, pytest.approx(np.sqrt(np.mean(np.diff(ms) ** 2))))


@pytest.mark.parametrize("artefacts", ["drop", "interpolate", "keep"])
def test_no_difference_is_taken_and_no_beat_invented_across_a_gap(artefacts):
    ms = np.repeat([800, 860], 30)
    result = hrv(BeatIntervals(ms, np.cumsum(ms) / 1000 + 2 * (ms > 800)), artefacts=artefacts)
    assert (len(result.nn), result.rmssd) == (60, 0)


def test_lf_needs_two_minutes():
    assert [hrv(sinus(s), FS).withheld.get("lf") for s in (92, 115)] == ["too-short"] * 2


@pytest.mark.parametrize("labelled", [True, False])
def test_premature_and_missed_beats_do_not_count(labelled):
    peaks = sinus(600)
    clean, labels = hrv(peaks, FS), np.full(len(peaks), "N")
    peaks[10::40] -= 300
    labels[10::40] = "V"
    peaks, labels = np.delete(peaks, [100, 300]), np.delete(labels, [100, 300])
    result = hrv(peaks, FS, labels if labelled else None)
    assert result.excluded == 2 * np.sum(labels == "V") + 2
    assert (result.rmssd, result.sdnn) == pytest.approx((clean.rmssd, clean.sdnn), rel=0.03)
    assert (result.lf, result.hf) == pytest.approx((clean.lf, clean.hf), rel=0.15)


@pytest.mark.parametrize("seconds", [5, 10, 30, 60, 120, 300, 900, 1200])
def test_each_measure_waits_for_its_length(seconds):
    result = hrv(sinus(seconds), FS)
    wanting = {name for name, least in MIN_SECONDS.items() if least > seconds}
    assert result.withheld == dict.fromkeys(wanting, "too-short")
    assert all((getattr(result, name) is None) == (name in wanting) for name in MIN_SECONDS)


@pytest.mark.parametrize("labels", [None, "N" * 600])
def test_fibrillation_is_withheld(labels):
    result = hrv(fibrillation(600), FS, labels)
    assert result.rmssd is result.hf is None
    assert result.withheld["rmssd"] == result.withheld["hf"] == "irregular"


def test_a_spell_of_fibrillation_is_left_out():
    steady = sinus(900)
    peaks = np.append(steady, steady[-1] + fibrillation(150))
    clean = hrv(steady, FS).rmssd
    assert hrv(peaks, FS, exclude=[(steady[-1] / FS, 2000)]).rmssd == pytest.approx(clean)
    assert hrv(peaks, FS).excluded > 110


@pytest.mark.parametrize("after", [300, 400, 580])
def test_a_false_beat_that_is_labelled_normal_does_not_count(after):
    peaks = sinus(40)
    spoilt = np.insert(peaks, 21, peaks[20] + after)
    assert hrv(spoilt, FS, "N" * len(spoilt)).rmssd == pytest.approx(hrv(peaks, FS).rmssd, rel=0.1)


def test_marks_of_rhythm_and_noise_are_no_beats():
    peaks = sinus(60)
    marked = np.insert(peaks, [0, 20, 30], [0, peaks[20] - 300, peaks[30]])
    labels = np.insert(np.full(len(peaks), "N"), [0, 20, 30], ["+", "~", "+"])
    assert hrv(marked, FS, labels).to_dict() == hrv(peaks, FS).to_dict()


def test_bigeminy_has_no_normal_interval():
    result = hrv(np.cumsum([500, 1100] * 60), FS, "VN" * 60)
    assert len(result.nn) == 0
    assert result.withheld["rmssd"] == "irregular"


def test_a_gap_of_a_year_costs_nothing():
    peaks = sinus(400)
    result = hrv(np.append(peaks, peaks + 32_000_000 * FS), FS)
    assert result.lf == pytest.approx(hrv(peaks, FS).lf, rel=0.15)


@pytest.mark.parametrize("peaks", [[], [5], np.arange(1, 2000) * 800])
def test_no_beats_or_a_metronome_give_plain_values(peaks):
    result = hrv(peaks, FS)
    json.dumps(result.to_dict(), allow_nan=False)
    assert result.to_frame().shape == (1, len(MIN_SECONDS))
    assert not result.rmssd
    assert result.withheld["sample_entropy"] == ("constant" if len(peaks) > 1 else "too-short")
    assert set(result.withheld.values()) <= WITHHELD.keys()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([800, 810, 790, 805], FS), "cumulative sum"),
        ((np.arange(50) * 0.8, 360), "fs=1"),
        (([1, np.nan], FS), "finite"),
        (([[1, 2]], FS), "1-D"),
        (([100, 900], FS, ["N"]), "shape"),
        (([100, 900], FS, [1, 0]), "symbols"),
        (([100, 900], 0), "fs"),
        ((np.arange(50) * 300,), "give fs"),
        (([0.8, 0.81, 0.79],), "in ms"),
        (([800, 0, 790],), "above 0"),
        (("rr.txt",), "read_intervals"),
        ((BeatIntervals([800]), FS), "Leave them out"),
        ((Recording(np.arange(9.0), FS), FS), "analyze"),
    ],
)
def test_bad_input_names_its_cause(arguments, message):
    with pytest.raises(InputError, match=message):
        hrv(*arguments)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"artefacts": "fix"}, "drop, interpolate, keep"),
        ({"detrend": True}, "none, linear, smooth"),
        ({"bands": {"ulf": (0, 0.003)}}, "vlf, lf and hf"),
        ({"bands": {"hf": (0.4, 0.15)}}, "lower and a higher"),
        ({"bands": {"lf": (0.04, 0.2)}}, "overlap"),
    ],
)
def test_a_bad_setting_names_the_choices(settings, message):
    with pytest.raises(InputError, match=message):
        hrv([800, 810], **settings)


@pytest.mark.parametrize("beats", [3, 50])
def test_heart_rate_refuses_seconds_given_as_samples(beats):
    with pytest.raises(InputError, match="fs=1") as error:
        heart_rate(np.arange(beats) * 0.8, 360)
    assert error.value.code == "bad-peaks"
    assert heart_rate(np.arange(beats) * 0.8, 1) == pytest.approx(75)
