import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.impute import SimpleImputer
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import make_pipeline, make_union
from sklearn.preprocessing import StandardScaler
from sklearn.utils import estimator_checks
from sklearn.utils.estimator_checks import parametrize_with_checks

import ecgfast
from ecgfast import (
    ENN3,
    RBP,
    ChaoticEyes,
    EcgError,
    InputError,
    ModeStatistics,
    SignalQualityError,
    WaveformFeatures,
    WaveletFeatures,
    simulate,
)

WIDTHS = {ChaoticEyes: 4, RBP: 256, ModeStatistics: 25, WaveformFeatures: 19, WaveletFeatures: 512}
ECG = ecgfast.simulate(0, seconds=7, fs=100).signal


class Lengthened:
    """scikit-learn's checks pass rows of a few numbers. This adds each to an ECG as a wave."""

    def _signals(self, X, *, fitting):
        rows = super()._signals(X, fitting=fitting)
        places = np.linspace(0, rows.shape[1] - 1, len(ECG))
        waves = np.array([np.interp(places, np.arange(len(row)), row) for row in rows])
        return np.where(np.isfinite(waves), ECG + 0.05 * np.tanh(waves), np.nan)


class LongEyes(Lengthened, ChaoticEyes): ...


class LongRBP(Lengthened, RBP): ...


class LongModes(Lengthened, ModeStatistics): ...


class LongWaveform(Lengthened, WaveformFeatures): ...


class LongWavelet(Lengthened, WaveletFeatures): ...


LENGTHENED = [
    LongEyes(),
    LongEyes(imf="farthest", n_modes=2),
    LongRBP(),
    LongModes(trials=2, n_modes=2),
    LongWaveform(fs=100),
    LongWavelet(fs=100),
]


@pytest.fixture(scope="module")
def people():
    signals = [
        ecgfast.simulate(person, seconds=8, fs=360, seed=seed).signal
        for person in range(3)
        for seed in range(4)
    ]
    return np.array(signals), np.repeat(np.arange(3), 4)


@parametrize_with_checks(LENGTHENED)
def test_every_scikit_learn_check_passes_on_rows_that_are_signals(estimator, check):
    check(estimator)


@pytest.mark.parametrize("transformer", LENGTHENED[:4], ids=repr)
@pytest.mark.parametrize(
    "check",
    [
        estimator_checks.check_transformer_get_feature_names_out,
        estimator_checks.check_transformer_get_feature_names_out_pandas,
        estimator_checks.check_dataframe_column_names_consistency,
    ],
)
def test_the_checks_of_feature_names_pass(transformer, check):
    check(type(transformer).__name__, transformer)


@pytest.mark.parametrize(("transformer", "width"), WIDTHS.items())
def test_the_defaults_give_named_columns_that_depend_on_their_row_alone(people, transformer, width):
    signals = people[0][:2]
    table = transformer().set_output(transform="pandas").fit_transform(signals)
    assert isinstance(table, pd.DataFrame)
    assert table.shape == (2, width)
    assert table.columns.is_unique
    assert_array_equal(transformer().transform(signals[1:]), table[1:])


def test_the_transformers_are_the_functions(people):
    signals = people[0]
    eyes = ChaoticEyes(mode="rate", coordinates="y").fit_transform(signals)
    assert_array_equal(eyes, ecgfast.chaotic_eyes(signals, mode="rate")[:, [1, 3]])
    second = ecgfast.emd(signals, max_imfs=2).modes[:, 1]
    assert_array_equal(ChaoticEyes(imf=1).fit_transform(signals), ecgfast.chaotic_eyes(second))
    ranks = RBP(bits=4, stride=3, output="ranks").fit_transform(signals)
    assert_array_equal(ranks, ecgfast.rbp_profile(signals, bits=4, stride=3).ranks)


def test_centring_hides_the_baseline_from_the_eyes(people):
    eyes = ChaoticEyes(centre=True)
    assert_allclose(eyes.transform(people[0] + 1), eyes.transform(people[0]), atol=1e-9)


@pytest.mark.parametrize(("sizes", "farthest"), [((1, 0.2), 0), ((0.2, 1), 1)])
def test_the_farthest_mode_is_learned_in_fit_and_then_kept(sizes, farthest):
    tones = np.sin(np.outer([0.5, 0.05], np.arange(2000)))
    eyes = ChaoticEyes(imf="farthest", n_modes=2)
    with pytest.raises(NotFittedError):
        eyes.transform(tones)
    assert eyes.fit([sizes @ tones]).imf_ == farthest
    assert eyes.get_feature_names_out()[0] == f"imf{farthest}_left_x"
    other = [sizes[::-1] @ tones]
    assert_array_equal(eyes.transform(other), ChaoticEyes(imf=farthest).transform(other))


def test_a_union_of_all_five_runs_in_worker_processes(people):
    union = make_union(
        ChaoticEyes(), RBP(bits=3), ModeStatistics(trials=4, fs=360), WaveformFeatures()
    )
    pipeline = make_pipeline(make_union(union, WaveletFeatures()), StandardScaler(), ENN3())
    scores = cross_val_score(pipeline, *people, cv=2, n_jobs=2)
    assert_array_equal(scores, cross_val_score(pipeline, *people, cv=2))
    assert scores.mean() > 0.9


def test_a_grid_search_reaches_a_transformers_options(people):
    pipeline = make_pipeline(RBP(bits=4, stride=8), ENN3())
    search = GridSearchCV(pipeline, {"rbp__threshold": [99, 0.03]}, cv=2).fit(*people)
    assert search.best_params_ == {"rbp__threshold": 0.03}


@pytest.mark.parametrize("transformer", WIDTHS)
def test_bad_signals_raise_our_errors(people, transformer):
    signals = people[0][:2]
    gappy = np.where(np.arange(signals.shape[1]) == 5, np.nan, signals)
    for bad in (gappy, signals[0], signals[:0], [[1, 2], [3]], "text"):
        with pytest.raises(EcgError):
            transformer().fit_transform(bad)
    for columns in (signals.T, signals[:1].T):
        with pytest.raises(EcgError, match="signals are rows"):
            transformer().fit_transform(columns)


@pytest.mark.parametrize("transformer", [WaveformFeatures, WaveletFeatures])
def test_a_row_without_heartbeats_is_named(people, transformer):
    noise = np.random.default_rng(0).normal(size=people[0].shape[1])
    with pytest.raises(SignalQualityError, match="row 1"):
        transformer().fit_transform([people[0][0], noise])


@pytest.mark.parametrize(
    ("transformer", "option"),
    [
        (ChaoticEyes(imf="best"), "imf"),
        (ChaoticEyes(coordinates="z"), "coordinates"),
        (ChaoticEyes(mode="other"), "mode"),
        (RBP(bits=40), "bits"),
        (RBP(output="words"), "output"),
        (ModeStatistics(method="fft"), "method"),
        (ModeStatistics(n_modes=0), "n_modes"),
        (WaveformFeatures(fs=-1), "fs"),
        (WaveletFeatures(wavelet="morl"), "wavelet"),
    ],
)
def test_a_bad_option_is_named(people, transformer, option):
    with pytest.raises(EcgError, match=option):
        clone(transformer).fit_transform(people[0][:1])


@pytest.mark.parametrize(
    "kind", [ChaoticEyes, ModeStatistics, RBP, WaveformFeatures, WaveletFeatures]
)
def test_an_unreadable_row_is_named_or_gets_nan(kind):
    X = np.array([simulate(person, seconds=8, fs=360).signal for person in range(3)])
    X[1, 40] = np.nan
    with pytest.raises(InputError, match=r"row 1: .*position 40"):
        kind().fit(X)
    features = kind(unreadable="nan").fit_transform(X)
    assert np.isnan(features[1]).all()
    np.testing.assert_array_equal(features[::2], kind().fit_transform(X[::2]))
    with pytest.raises(InputError, match="unreadable must be"):
        kind(unreadable="skip").fit(X[::2])


def test_a_cross_validation_can_outlast_a_row_without_heartbeats():
    X = np.vstack([simulate(p, seconds=32, fs=360).signal.reshape(4, -1) for p in range(2)])
    X[5] = 0
    model = make_pipeline(WaveformFeatures(unreadable="nan"), SimpleImputer(), GaussianNB())
    assert cross_val_score(model, X, np.repeat([0, 1], 4), cv=2, error_score="raise").max() == 1
