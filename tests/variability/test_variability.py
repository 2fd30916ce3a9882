"""Heart-rate variability: against NeuroKit2, against known spectra, and what it withholds."""

import json
import warnings

import numpy as np
import pytest

from ecgfast import InputError, Recording
from ecgfast.variability import MIN_SECONDS, hrv
from support import need_module

FS = 1000


def sinus(seconds, *, lf=30.0, hf=20.0, jitter=8.0):
    """Peaks whose intervals swing by `lf` ms at 0.1 Hz and by `hf` ms at 0.25 Hz."""
    rng, times = np.random.default_rng(1), [0.5]
    while (now := times[-1]) < seconds - 1:
        swing = lf * np.sin(0.2 * np.pi * now) + hf * np.sin(0.5 * np.pi * now)
        times.append(now + (850 + swing + jitter * rng.standard_normal()) / 1000)
    return np.round(np.array(times) * FS).astype(int)


def fibrillation(beats):
    return np.cumsum(np.random.default_rng(2).lognormal(np.log(700), 0.22, beats)).astype(int)


def test_agrees_with_neurokit():
    nk, peaks = need_module("neurokit2"), sinus(1500, jitter=20)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        theirs = nk.hrv_time(peaks, FS).iloc[0].to_dict()
        theirs |= nk.hrv_frequency(peaks, FS, normalize=False).iloc[0].to_dict()
        theirs |= nk.hrv_nonlinear(peaks[:120], FS).iloc[0].to_dict()
    ours, short = hrv(peaks, FS), hrv(peaks[:120], FS)
    assert ours.excluded == 0
    for name, key in {"mean_nn": "MeanNN", "sdnn": "SDNN", "rmssd": "RMSSD"}.items():
        assert getattr(ours, name) == pytest.approx(theirs[f"HRV_{key}"], rel=1e-9)
    assert (ours.sdsd, ours.pnn50) == pytest.approx((theirs["HRV_SDSD"], theirs["HRV_pNN50"]))
    assert (short.sd1, short.sd2) == pytest.approx((theirs["HRV_SD1"], theirs["HRV_SD2"]))
    for name, key in {"lf": "LF", "hf": "HF", "lf_hf": "LFHF", "sdnn_index": "SDNNI5"}.items():
        assert getattr(ours, name) == pytest.approx(theirs[f"HRV_{key}"], rel=0.05)
    assert ours.sdann == pytest.approx(theirs["HRV_SDANN5"], abs=0.3)
    assert ours.triangular_index == pytest.approx(theirs["HRV_HTI"], rel=0.1)


def test_a_sine_has_half_its_squared_amplitude_as_power():
    result = hrv(sinus(900, jitter=0), FS)
    assert (result.lf, result.hf) == pytest.approx((30**2 / 2, 20**2 / 2), rel=0.04)
    assert result.vlf < 2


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
        ((Recording(np.arange(9.0), FS), FS), "analyze"),
    ],
)
def test_bad_input_names_its_cause(arguments, message):
    with pytest.raises(InputError, match=message):
        hrv(*arguments)
