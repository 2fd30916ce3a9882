"""The rate and the gaps, from a time column."""

import datetime

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from ecgfast import EcgWarning, ReadError, read
from support.files import read_noting, table, wave

X = wave(2000)
ROWS = np.arange(len(X))


def clock(form, start, fs=250, trim=3):
    origin = datetime.datetime.fromisoformat(start)
    texts = (
        (origin + datetime.timedelta(seconds=row / fs)).strftime(form) for row in ROWS.tolist()
    )
    return [text[: len(text) - trim] for text in texts]


@pytest.mark.parametrize("fs", [100, 128, 130, 256, 360, 512, 750, 900])
def test_whole_millisecond_stamps_give_the_rate_from_their_span(saved, fs):
    rec = read(saved(table(53118 + ROWS * 1000 // fs, X, header="Timestamp,Count")))
    assert rec.fs == pytest.approx(fs, rel=5e-4)
    assert_array_equal(rec.signal, X)


@pytest.mark.parametrize("header", ["time,ecg", None])
@pytest.mark.parametrize(
    "stamps",
    [
        np.round(ROWS / 250, 3),
        ROWS * 4,
        ROWS * 4000 + 17,
        ROWS * 4_000_000,
        np.round(1577930645 + ROWS / 250, 3),
        1577930645000 + ROWS * 4,
        1577930645123456789 + ROWS * 4_000_000,
        clock("%Y-%m-%dT%H:%M:%S.%f", "2020-01-02 03:04:05"),
        clock("%d.%m.%Y %H:%M:%S.%f", "2020-01-02 23:59:57", trim=0),
        clock("%m/%d/%Y %I:%M:%S.%f %p", "2020-01-02 12:59:57", trim=0),
        clock("%Y-%m-%d %H:%M:%S.%f+01:00", "2020-01-02 03:04:05", trim=0),
        clock("[%H:%M:%S:%f]", "2020-01-02 09:59:58", trim=0),
        clock("%M:%S.%f", "2020-01-02 03:59:57"),
        clock("%H:%M:%S", "2020-01-02 03:04:05.3", trim=0),
        clock("%M:%S.%f", "2020-01-02 03:04:05", trim=5),
    ],
    ids=lambda stamps: str(stamps[1]),
)
def test_time_in_any_unit_or_as_clock_text_gives_the_rate(saved, stamps, header):
    rec = read(saved(table(stamps, X, header=header)))
    assert rec.fs == pytest.approx(250, rel=1e-4)
    assert_array_equal(rec.signal, X)


@pytest.mark.parametrize("label", ["time (ms)", "t_ms", "timeMs", "Zeit in ms", "millis", "t/ms"])
def test_a_stated_unit_settles_a_step_of_one(saved, label):
    assert read(saved(table(ROWS, X, header=f"{label},ecg"))).fs == 1000


@pytest.mark.parametrize(
    ("stamps", "header", "cause"),
    [
        (ROWS, "index,ecg", "index column"),
        (ROWS + 1, "sample #,ecg", "index column"),
        (ROWS, ",ecg", "index column"),
        (ROWS, None, "index column"),
        (ROWS, "time,ecg", "steps by 1"),
        (ROWS * 50, "time,ecg", "20 Hz if in ms or 20000 Hz if in µs"),
        (ROWS * 4, "time (s),ecg", "too slow"),
        (["1.57793E+18"] * len(X), "time,ecg", "coarse"),
        (np.random.default_rng(0).permutation(ROWS), "time,ecg", "uneven"),
        (ROWS / 250, "# fs = 500 Hz\ntime (s),ecg", "states 500 Hz"),
    ],
)
def test_an_uncertain_rate_is_asked_for_and_never_guessed(saved, stamps, header, cause):
    path = saved(table(stamps, X, header=header))
    with pytest.raises(ReadError, match=f"{cause}.*--fs"):
        read(path)
    rec, _ = read_noting(path, 200)
    assert rec.fs == 200
    assert_array_equal(rec.signal, X)


def test_a_rate_that_contradicts_the_file_is_used_with_a_warning(saved):
    with pytest.warns(EcgWarning, match="250 Hz, but is read at 100"):
        assert read(saved(table(ROWS * 4, X)), fs=100).fs == 100


@pytest.mark.parametrize("lost", [1, 3, 600])
@pytest.mark.parametrize("stamps", [ROWS * 1000 // 128, np.round(ROWS / 128, 6)], ids=["ms", "s"])
def test_a_gap_stays_a_gap_and_is_reported(saved, stamps, lost):
    kept = (ROWS < 700) | (700 + lost <= ROWS)
    path = saved(table(stamps[kept], X[kept], header="time,ecg"))
    with pytest.warns(EcgWarning, match="a gap of .* s at 5.4"):
        rec = read(path)
    assert rec.fs == pytest.approx(128, rel=1e-4)
    assert_array_equal(rec.signal, np.where(kept, X, np.nan))
    part, _ = read_noting(path, start=5, stop=12)
    assert_array_equal(part.signal, rec.between(5, 12).signal)


@pytest.mark.parametrize(("step", "modulus"), [(4000, 2**32), (4, 2**16)])
def test_a_counter_that_wraps_loses_nothing(saved, step, modulus):
    with pytest.warns(EcgWarning, match="wrap"):
        rec = read(saved(table((ROWS - 900) * step % modulus, X, header="time,ecg")))
    assert rec.fs == 250
    assert_array_equal(rec.signal, X)


@pytest.mark.parametrize("jump", [-5000 * 4, 10**12])
def test_a_restart_or_a_clock_being_set_is_a_gap(saved, jump):
    stamps = (ROWS + 4300) * 4 + np.where(ROWS >= 900, jump, 0)
    with pytest.warns(EcgWarning, match="restart"):
        rec = read(saved(table(stamps, X, header="time,ecg")))
    assert rec.fs == 250
    assert_array_equal(rec.signal, np.insert(X, 900, np.full(250, np.nan)))


def test_late_stamps_that_catch_up_are_not_gaps(saved):
    rng = np.random.default_rng(1)
    stamps = ROWS * 4.0 + rng.uniform(0, 1.5, len(X))
    stamps[500:520] = np.maximum(stamps[500:520], stamps[520] - 0.5)
    rec = read(saved(table(np.round(stamps, 2), X, header="time,ecg")))
    assert rec.fs == pytest.approx(250, rel=5e-4)
    assert_array_equal(rec.signal, X)


@pytest.mark.parametrize("style", ["repeated", "first only", "arrival"])
def test_packets_stamped_together_give_the_rate_and_show_a_lost_one(saved, style):
    stamps = 9000 + (ROWS // 16) * 128.0
    if style == "arrival":
        stamps += ROWS % 16 * 0.05 + np.repeat(np.random.default_rng(2).uniform(0, 3, 125), 16)
    texts = np.array(
        ["" if style == "first only" and r % 16 else f"{t:.2f}" for r, t in enumerate(stamps)]
    )
    kept = ROWS // 16 != 60
    with pytest.warns(EcgWarning, match="a gap"):
        rec = read(saved(table(texts[kept], X[kept], header="timestamp,sample")))
    assert rec.fs == pytest.approx(125, rel=1e-3)
    assert_array_equal(rec.signal, np.where(kept, X, np.nan))


def test_one_garbled_stamp_changes_nothing(saved):
    stamps = np.where(ROWS == 800, 12, 6_034_140 + ROWS * 4000)
    assert_array_equal(read(saved(table(stamps, X, header="time,ecg"))).signal, X)


def test_a_first_stamp_cut_short_is_not_a_gap(saved):
    stamps = np.where(ROWS == 0, 4140, 6_034_140 + ROWS * 4000)
    with pytest.warns(EcgWarning, match="skipped"):
        assert_array_equal(read(saved(table(stamps, X))).signal, X[1:])


def test_rows_sorted_newest_first_are_put_in_order(saved):
    with pytest.warns(EcgWarning, match="newest"):
        assert_array_equal(read(saved(table(ROWS[::-1] * 4, X[::-1]))).signal, X)


@pytest.mark.parametrize("index", [ROWS, ROWS % 16, ROWS % 256])
def test_a_row_counter_shows_lost_rows(saved, index):
    kept = (ROWS < 510) | (ROWS >= 515)
    with pytest.warns(EcgWarning, match="a gap"):
        rec = read(saved(table(index[kept], X[kept], header="nSeq,A1")), 100)
    assert_array_equal(rec.signal, np.where(kept, X, np.nan))


def test_a_slower_sensor_in_a_shared_table_has_its_own_rate(saved):
    ecg = [value if row % 2 == 0 else "" for row, value in enumerate(X)]
    rec, _ = read_noting(saved(table(ROWS * 2, ecg, X, header="time,ecg,emg")))
    assert rec.fs == 250
    assert_array_equal(rec.signal, X[::2])


@pytest.mark.parametrize("lost", [0, 1, 3])
@pytest.mark.parametrize(("packet", "error"), [(73, 15), (73, 4), (73, 60), (16, 5)])
@pytest.mark.parametrize("digits", [0, 6])
def test_stamps_shifted_packet_by_packet_show_only_lost_packets(packet, error, lost, digits):
    rows, values = np.arange(6000), wave(6000)
    shifts = np.random.default_rng(packet + error).normal(0, error, 6000)[rows // packet]
    stamps = np.round(5000 + rows / 0.13 + shifts, digits)
    kept = (rows // packet < 30) | (rows // packet >= 30 + lost)
    rec, notes = read_noting(table(stamps[kept], values[kept], header="t (ms),ecg").encode())
    assert rec.fs == pytest.approx(130, rel=0.004)
    assert_array_equal(rec.signal, np.where(kept, values, np.nan))
    assert bool(notes) == bool(lost)


@pytest.mark.parametrize("form", ["%Y-%m-%d %H:%M:%S.%f", "%d.%m.%Y %H:%M:%S.%f", None])
@pytest.mark.parametrize(("fs", "gap"), [(50, 100_000), (250, 1)])
def test_a_skip_of_over_a_day_is_that_gap_or_past_the_limit_a_break(form, fs, gap):
    seconds = ROWS / fs + 100_000 * (ROWS >= 900)
    origin = datetime.datetime(2024, 2, 29, 22)
    times = (origin + datetime.timedelta(seconds=second) for second in seconds)
    stamps = [f"{time:{form}}" for time in times] if form else seconds
    rec, notes = read_noting(table(stamps, X, header="time (s),ecg").encode())
    assert (rec.fs, len(rec.signal)) == (fs, len(X) + gap * fs)
    assert ("restart or jump" if gap == 1 else "a gap of 100000 s") in notes
