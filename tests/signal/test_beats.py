import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from numpy.testing import assert_allclose, assert_array_equal

from ecgfast import BeatStream, EcgWarning, InputError, Recording, _core, detect_beats, io
from ecgfast.datasets.databases import read_beat_labels
from ecgfast.evaluation.rhythm.detection import match_beats
from ecgfast.models import load_model
from ecgfast.signal import _detector
from ecgfast.signal.beats import heart_rate
from ecgfast.signal.filters import resample
from ecgfast.signal.simulator import Simulator
from support.signals import NOISES, alternating, recorded_noise, with_noise
from twins import beats as twin


@pytest.fixture(scope="module")
def ecg(record_100):
    return record_100[: 120 * 360]


@pytest.fixture(scope="module")
def beats(ecg):
    return detect_beats(ecg, 360)


@pytest.fixture(scope="module")
def troubled(data):
    """Noisy, irregular ECG with ectopic beats, two gaps and a spike."""
    x = io.read(data / "mitdb" / "203", start=870, stop=900).signal.copy()
    x[3000:3400], x[5000], x[7000] = np.nan, np.inf, 90
    return x


@pytest.fixture(scope="module")
def learned():
    return load_model("detector", _detector.INPUTS).arrays


def streamed(x, fs, sizes):
    stream, found, start = BeatStream(fs), [], 0
    for size in itertools.cycle(sizes):
        found.append(stream.push(x[start : start + size]))
        if (start := start + size) >= len(x):
            return np.concatenate([*found, stream.flush()])


def drawn(waves, *, interval=0.9, fs=500):
    """Return 30 cycles of Gaussian waves, each (height, centre, width), and the cycles' origins."""
    origins = 0.5 + interval * np.arange(30)
    offsets = np.arange(round((origins[-1] + 0.6) * fs))[:, None] / fs - origins
    x = sum(height * np.exp(-0.5 * ((offsets - at) / width) ** 2) for height, at, width in waves)
    return x.sum(axis=1), origins * fs


def test_beats_lie_on_the_labelled_r_peaks(data, record_100):
    found, (labelled, _) = detect_beats(record_100, 360), read_beat_labels(data / "mitdb" / "100")
    assert found.dtype == np.int64
    assert match_beats(found, labelled, 360, tolerance=0.01).f1 > 0.9995


@pytest.mark.parametrize("fs", [100, 130, 250, 360, 512.508, 1000])
def test_the_core_agrees_with_its_numpy_twin(troubled, learned, fs):
    x = troubled if fs == 360 else resample(troubled, 360, fs)
    peaks = detect_beats(x, fs)
    assert len(peaks) > 40
    assert_array_equal(peaks, twin.detect_beats(x, fs, learned))


@pytest.mark.parametrize(("rate", "noise"), [(220, 0.015), (50, 0.3), (90, 0.4)])
def test_the_core_agrees_with_its_twin_on_fast_and_noisy_hearts(learned, rate, noise):
    x = Simulator(4, fs=250, heart_rate=rate, noise=noise).read(3000)
    assert_array_equal(detect_beats(x, 250), twin.detect_beats(x, 250, learned))


def test_the_features_agree_with_the_twin(troubled, learned):
    doubtful = [c for c in twin.judged(twin.Tapes(troubled, 360), learned) if c.is_reviewed]
    times, features = _detector.detector_model().candidates(troubled, 360)
    assert len(times) > 10
    assert_allclose(times, [c.found for c in doubtful])
    assert_allclose(features, [c.features for c in doubtful], atol=1e-3)


def test_every_instruction_set_gives_the_same_bits(troubled):
    def detect():
        return _detector.detector_model().detect(troubled[None], 360, 1)[0]

    best, expected = _core.instruction_set(), detect()
    try:
        for name in ("portable", "avx2"):
            _core.instruction_set(name)
            for ours, theirs in zip(detect(), expected, strict=True):
                assert_array_equal(ours, theirs)
    finally:
        _core.instruction_set(best)


def test_a_recording_stands_for_its_samples_and_rate(ecg, beats):
    assert_array_equal(detect_beats(Recording(ecg, 360)), beats)


@pytest.mark.parametrize("gain", [-1, 1e-3, 1e3, -200, 1e-100, 1e100])
def test_polarity_and_unit_leave_the_beats_unchanged(ecg, beats, troubled, gain):
    assert_array_equal(detect_beats(gain * (ecg + 5), 360), beats)
    assert_array_equal(detect_beats(gain * troubled, 360), detect_beats(troubled, 360))


@pytest.mark.parametrize("fs", [50, 100, 130, 199, 512.508, 1000, 8000])
def test_every_rate_gives_the_same_beats_in_seconds(ecg, beats, fs):
    found = detect_beats(resample(ecg, 360, fs), fs)
    assert_allclose(found / fs, beats / 360, atol=0.6 / fs + 0.003)


def test_any_kind_of_array_gives_the_same_beats(ecg, beats):
    counts = np.rint(ecg * 200)
    strided = np.repeat(counts, 2)[::2]
    for x in (counts.astype(">i2"), counts.astype("f4"), counts.tolist(), strided, counts[:, None]):
        assert_array_equal(detect_beats(x, 360), beats)


@pytest.mark.parametrize("threads", [1, 2, 8])
def test_a_batch_gives_a_list_of_each_rows_beats(record_100, threads):
    rows = record_100[:648_000].reshape(6, -1)
    found = detect_beats(rows, 360, threads=threads)
    assert [list(row) for row in found] == [list(detect_beats(row, 360)) for row in rows]


@given(st.lists(st.integers(0, 5000), min_size=1, max_size=6).filter(any))
def test_a_stream_gives_the_same_beats_whatever_the_chunks(troubled, sizes):
    assert_array_equal(streamed(troubled, 360, sizes), detect_beats(troubled, 360))


def test_a_stream_reports_each_beat_within_three_seconds(ecg):
    stream, delays = BeatStream(360), []
    for stop in range(36, len(ecg), 36):
        delays += [(stop - peak) / 360 for peak in stream.push(ecg[stop - 36 : stop]) if peak > 720]
    assert len(delays) > 140
    assert max(delays) < 3


def test_a_flushed_stream_starts_again(ecg, beats):
    stream = BeatStream(360)
    stream.push(0.5)
    assert len(stream.flush()) == 0
    assert_array_equal(np.concatenate([stream.push(ecg), stream.flush()]), beats)


@given(arrays(float, st.integers(90, 3000), elements=st.floats()), st.floats(50, 360))
def test_any_samples_give_ascending_positions_inside_the_signal(x, fs):
    found = detect_beats(x, fs)
    assert (np.diff(found) >= 0.2 * fs).all()
    assert ((found >= 0) & (found < len(x))).all()
    assert_array_equal(detect_beats(-x, fs), found)


@pytest.mark.parametrize("offset", [0, 512])
@pytest.mark.parametrize("filler", [np.nan, 0, "held"])
@pytest.mark.parametrize("start", [0, 10_800, 10_960, 11_100, 11_190, 27_000])
def test_a_dead_stretch_has_no_beats_and_disturbs_no_others(ecg, beats, start, filler, offset):
    x, stop = ecg + offset, start + 45 * 360
    x[start:stop] = x[start] if filler == "held" else filler
    found = detect_beats(x, 360)
    assert not ((found >= start) & (found < stop)).any()
    far = [peaks[(peaks < start - 720) | (peaks > stop + 720)] for peaks in (found, beats)]
    assert_array_equal(*far)


@pytest.mark.parametrize("value", [np.nan, np.inf, 70, -70])
def test_one_bad_sample_changes_no_beat(ecg, beats, value):
    for place in (0, 1, 200, beats[9], beats[9] + 5, beats[9] + 60, beats[9] + 150, len(ecg) - 1):
        x = ecg.copy()
        x[place] = value
        assert_allclose(detect_beats(x, 360), beats, atol=1)


@pytest.mark.parametrize(
    "waves",
    [
        pytest.param([(1, 0, 0.01), (1.5, 0.28, 0.045), (0.1, -0.17, 0.02)], id="tall T"),
        pytest.param([(0.5, 0, 0.011), (1.2, 0.3, 0.05)], id="T over twice R"),
        pytest.param([(0.2, -0.03, 0.008), (-1, 0, 0.012), (0.4, 0.28, 0.05)], id="negative QRS"),
        pytest.param([(1, 0, 0.03), (-0.5, 0.3, 0.06)], id="wide QRS"),
        pytest.param([(1, 0, 0.01), (0.3, -0.2, 0.02), (0.2, 0.28, 0.05)], id="tall P"),
        pytest.param([(1, 0, 0.01)], id="QRS alone"),
    ],
)
def test_there_is_one_beat_a_cycle_on_the_qrs(waves):
    x, origins = drawn(waves)
    assert_allclose(detect_beats(x, 500), origins, atol=2)


def test_equal_r_and_s_waves_do_not_take_turns():
    x, origins = drawn([(1, 0, 0.01), (-1, 0.035, 0.01), (0.2, 0.28, 0.05)])
    x += 0.04 * np.random.default_rng(0).standard_normal(len(x))
    assert np.ptp(detect_beats(x, 500) - origins) <= 3


@pytest.mark.parametrize("rate", [25, 40, 75, 140, 200, 240])
def test_slow_and_fast_hearts_are_followed(rate):
    for person in range(5):
        source = Simulator(person, fs=250, heart_rate=rate)
        found = detect_beats(source.read(7500), 250)
        assert sum(match_beats(found, source.peaks, 250, tolerance=0.012)[1:]) <= (
            2 if rate < 30 else 1
        )


@pytest.mark.parametrize("gain", [0.2, 5])
def test_a_sudden_change_of_gain_loses_hardly_a_beat(ecg, beats, gain):
    x = (ecg - np.median(ecg)) * np.where(np.arange(len(ecg)) < 20_000, 1, gain)
    assert sum(match_beats(detect_beats(x, 360), beats, 360)[1:]) <= 2


@pytest.mark.parametrize("fs", [100, 130, 360, 500])
@pytest.mark.parametrize("mains", [50, 60])
def test_hum_larger_than_the_qrs_moves_no_beat(ecg, fs, mains):
    x = resample(ecg, 360, fs)
    hum = 1.5 * np.sin(2 * np.pi * mains * np.arange(len(x)) / fs + 1)
    found = detect_beats(x + hum, fs)
    assert sum(match_beats(found, detect_beats(x, fs), fs, tolerance=0.011)[1:]) <= 2


@pytest.mark.parametrize("kind", NOISES)
def test_recorded_noise_at_6_db_costs_few_beats(ecg, beats, kind):
    noisy = with_noise(Recording(ecg, 360), recorded_noise(kind, 360), 6)
    assert match_beats(detect_beats(noisy.signal, 360), beats, 360).f1 > 0.99


@pytest.mark.parametrize("reach", [(0.06, 0.06), (0.25, 0.45)], ids=["QRS", "whole beat"])
@pytest.mark.parametrize("first", [0, 1])
def test_every_other_beat_a_fifth_as_tall_is_found(ecg, beats, reach, first):
    x = alternating(ecg, 360, beats[first::2], reach)
    assert sum(match_beats(detect_beats(x, 360), beats, 360)[1:]) <= 1


def test_a_mouse_gives_a_warning_whole_in_a_batch_and_in_a_stream(data):
    x = io.read(data / "device-files" / "mouse.mat").signal
    for detect in (
        lambda: detect_beats(x, 1000),
        lambda: detect_beats(x[:2400], 1000),
        lambda: detect_beats(resample(x, 1000, 250), 250),
        lambda: detect_beats([np.zeros(10_000), x[:10_000]], 1000),
        lambda: streamed(x[:10_000], 1000, [40]),
    ):
        with pytest.warns(EcgWarning, match=r"[45]\d\d beats a minute, which is no human rate"):
            detect()


def test_a_stream_reports_a_beat_in_noise_within_five_seconds():
    x, stream, delays = Simulator(2, fs=250, noise=0.35).read(10_000), BeatStream(250), []
    for stop in range(25, len(x), 25):
        delays += [(stop - peak) / 250 for peak in stream.push(x[stop - 25 : stop]) if peak > 500]
    assert 3 < max(delays) < 5


def test_a_short_strip_gives_its_beats(ecg, beats):
    for start in range(0, 20_000, 1000):
        inside = beats[(beats >= start) & (beats < start + 864)] - start
        found = detect_beats(ecg[start : start + 864], 360)
        assert_array_equal(*(peaks[(peaks > 36) & (peaks < 828)] for peaks in (found, inside)))


@pytest.mark.parametrize(
    "x", [np.zeros(5000), np.full(5000, 3.3), np.linspace(-1, 7, 5000), np.full(5000, np.nan)]
)
def test_a_constant_or_a_ramp_has_no_beats(x):
    assert len(detect_beats(x, 360)) == 0


@pytest.mark.parametrize(
    ("x", "fs", "words"),
    [
        ([], 360, "at least 90"),
        (np.zeros(10), 360, "at least 90"),
        (np.zeros((650_000, 2)), 360, "rows"),
        (np.zeros(1000), 0.36, "from 50 to 100000"),
        (np.zeros(1000), 1e12, "from 50 to 100000"),
        (np.zeros(1000), np.nan, "finite"),
        (np.zeros(1000), None, "no fs"),
    ],
)
def test_bad_input_is_named(x, fs, words):
    with pytest.raises(InputError, match=words):
        detect_beats(x, fs)


def test_heart_rate_is_the_mean_without_gaps():
    assert heart_rate([0, 50, 200, 250, 400, 9000, 9100], 100) == pytest.approx(60)
    assert heart_rate([0, 400, 800], 100) == pytest.approx(15)
    assert np.isnan(heart_rate([7], 100))
    with pytest.raises(InputError, match="ascending"):
        heart_rate([5, 3], 100)
