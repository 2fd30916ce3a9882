"""The real pyserial, over a pseudo-terminal."""

import itertools
import json
import time

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ecgfast import DeviceError, EcgWarning, InputError
from ecgfast.datasets.databases import ecgid_records
from ecgfast.devices import capture, open_source
from ecgfast.devices import stream as stream_module
from support import need_module
from support.live import Board, frames_of, obedient_sampler, ramp, read_samples, read_to_event


def printing(lines, batch=10):
    def script(_):
        rest = iter(lines)
        yield b"\r\n"
        while some := list(itertools.islice(rest, batch)):
            yield "".join(f"{line}\r\n" for line in some).encode("latin-1")

    return script


def on_the_clock(rate, line):
    def script(_):
        start, sent = time.monotonic(), 0
        while True:
            due = int((time.monotonic() - start) * rate)
            yield "".join(f"{line(number)}\r\n" for number in range(sent, due)).encode()
            sent = due

    return script


def test_frames_arrive_whole_and_in_millivolts(tmp_path):
    counts = ramp(0, 600)
    with Board(tmp_path, lambda _: frames_of(counts, 500, nanovolts=4883)) as board:
        recording = capture(board.source, 1)
        assert board.heard == b""
    assert (recording.fs, recording.unit, recording.lead) == (500, "mV", "I")
    assert recording.resolution == pytest.approx(0.004883)
    assert_allclose(recording.signal, (counts[:500, 0] - 512) * 0.004883)


def test_dropped_bytes_become_a_gap_of_exactly_the_lost_samples(tmp_path):
    frames = list(frames_of(ramp(0, 600), 500))
    frames[10] = frames[10][:17] + frames[10][20:]
    frames[30:33] = [frames[30][:5], frames[32][9:]]
    with Board(tmp_path, lambda _: frames) as board, open_source(board.source) as stream:
        samples, events = read_samples(stream, 500)
    expected = ramp(0, 500) - 512.0
    expected[100:110] = expected[300:330] = np.nan
    assert_array_equal(samples, expected)
    assert [event[1:] for event in events] == [(0.2, "10 samples lost."), (0.6, "30 samples lost.")]
    assert stream.lost == 40


def test_a_lead_that_is_off_is_reported_and_is_a_gap_in_the_leads_that_need_it(tmp_path):
    def script(_):
        return frames_of(ramp(0, 400, 2), 100, lead_off=lambda first: (False, 100 <= first < 200))

    with Board(tmp_path, script) as board, open_source(board.source) as stream:
        samples, events = read_samples(stream, 300)
    assert stream.info.leads == ("I", "II", "III")
    assert [event[:2] for event in events] == [("lead_off", 1), ("lead_on", 2)]
    assert np.isnan(samples).sum(axis=0).tolist() == [0, 100, 100]
    assert_array_equal(samples[:, 2], samples[:, 1] - samples[:, 0])


def test_an_unplugged_sampler_is_reported_and_comes_back_with_its_settings(tmp_path):
    with (
        Board(tmp_path, obedient_sampler, tick=0.01) as board,
        open_source(f"{board.source},channels=2", fs=1000) as stream,
    ):
        before, _ = read_samples(stream, 200)
        board.unplug()
        _, events = read_to_event(stream, "disconnected")
        assert "unplugged" in events[-1].message
        during, _ = read_samples(stream, 700)
        assert not stream.connected
        board.plug()
        first, _ = read_to_event(stream, "reconnected")
        after = np.concatenate([first, read_samples(stream, 100)[0]])
    assert np.isnan(during).all()
    for samples in (before, after[~np.isnan(after[:, 0])]):
        assert_array_equal(samples[:, :2], ramp(0, len(samples), 2) - 512)


def test_a_board_that_falls_silent_is_reported(tmp_path, monkeypatch):
    monkeypatch.setattr(stream_module, "SILENCE_SECONDS", 0.5)
    with (
        Board(tmp_path, lambda _: frames_of(ramp(0, 50), 500)) as board,
        open_source(board.source) as stream,
    ):
        assert "stopped sending" in read_to_event(stream, "disconnected")[1][-1].message


def test_a_sampler_that_restarts_leaves_a_gap(tmp_path):
    frames = 2 * list(frames_of(ramp(0, 200), 500))
    with Board(tmp_path, lambda _: frames) as board, pytest.warns(EcgWarning, match="gaps"):
        signal = capture(board.source, 0.7).signal
    assert np.isfinite(signal[:200]).all()
    assert np.isnan(signal[200])


def test_a_sampler_that_keeps_its_rate_is_an_error_not_a_wrong_rate(tmp_path):
    with (
        Board(tmp_path, obedient_sampler) as board,
        pytest.raises(DeviceError, match="stays at 500 Hz"),
    ):
        capture(f"{board.source},wait=1.5", 1, fs=300)


@pytest.mark.parametrize(
    ("line", "leads"),
    [
        ("{0}", ("ECG",)),
        ("{0}.00", ("ECG",)),
        ("ecg: {0}", ("ecg",)),
        (">ecg:{0},pulse:3", ("ecg", "pulse")),
        ("{0}\t7\t", ("ch0", "ch1")),
        ("{1};{0}", ("ECG",)),
    ],
)
def test_plain_numbers_are_read_as_sketches_print_them(tmp_path, line, leads):
    values = np.random.default_rng(0).integers(300, 700, 200)
    lines = ["\xff\xfe", "Heart monitor v2", *map(line.format, values, range(0, 10**6, 4000))]
    with Board(tmp_path, printing(lines)) as board, open_source(board.source, fs=250) as stream:
        samples, events = read_samples(stream, 200)
    assert (stream.info.leads, stream.info.unit, events) == (leads, "raw", [])
    assert_array_equal(samples[:, 0], values)


def test_a_garbled_line_and_the_lead_off_mark_are_gaps(tmp_path):
    lines = [*range(50), "5\x001", *range(51, 80), *"!" * 10, *range(90, 120)]
    with (
        Board(tmp_path, printing(lines)) as board,
        open_source(f"{board.source},fs=100,zero=10,scale=0.5") as stream,
    ):
        samples, events = read_samples(stream, 120)
    expected = (np.arange(120) - 10) * 0.5
    expected[50] = expected[80:90] = np.nan
    assert_array_equal(samples[:, 0], expected)
    assert [event.kind for event in events] == ["lost", "lead_off", "lead_on"]
    assert stream.info.unit == "mV"


def test_plain_numbers_need_a_rate_and_the_error_says_how_fast_they_come(tmp_path):
    with (
        Board(tmp_path, on_the_clock(200, lambda _: 512)) as board,
        pytest.raises(InputError, match=r"about (1[89]|2[01])\d a second.*--fs"),
    ):
        capture(board.source, 1)


def test_a_column_of_microseconds_gives_the_rate(tmp_path):
    with Board(tmp_path, on_the_clock(250, lambda n: f"{n * 4000},{n % 7}")) as board:
        assert capture(board.source, 1).fs == 250


def test_a_wrong_rate_is_reported(tmp_path, monkeypatch):
    monkeypatch.setattr(stream_module, "_RATE_CHECK_SECONDS", 0.5)
    with (
        Board(tmp_path, on_the_clock(500, lambda _: 512)) as board,
        open_source(board.source, fs=100) as stream,
    ):
        assert "not 100" in read_to_event(stream, "rate")[1][-1].message


def test_a_slower_baud_rate_is_found(tmp_path):
    termios = pytest.importorskip("termios")

    def script(board):
        while True:
            yield b"512\r\n" * 10 if board.speed == termios.B9600 else b"\0\xf8\x80" * 20

    with Board(tmp_path, script) as board:
        assert_array_equal(capture(board.source, 1, fs=100).signal, 512)


@pytest.mark.parametrize(
    ("sent", "message"), [(b"", "sent nothing"), (b"$GPGGA,1,N*47\r\n", "neither")]
)
def test_the_wrong_device_is_refused_and_never_written_to(tmp_path, sent, message):
    with Board(tmp_path, lambda _: itertools.repeat(sent)) as board:
        with pytest.raises(DeviceError, match=message):
            capture(f"{board.source},wait=1.5", 1, fs=250)
        assert board.heard == b""


def test_a_missing_or_busy_port_is_named(tmp_path):
    board = Board(tmp_path, obedient_sampler)
    with pytest.raises(DeviceError, match=r"no serial port .*ttyBOARD"):
        capture(board.source, 1)
    with board, open_source(board.source), pytest.raises(DeviceError, match="another program"):
        capture(board.source, 1)


def test_a_person_is_identified_over_the_serial_port(tmp_path, data, cli):
    records = {(r.person, r.number): r for r in ecgid_records() if r.person <= 4}
    for person in range(1, 5):
        assert cli("enroll", f"Person {person}", records[person, 1].path).status == 0
    counts = np.clip(np.rint(records[3, 2].read().signal[:, None] / 0.005) + 512, 0, 1023)
    with Board(tmp_path, lambda _: frames_of(counts, 500, size=32), tick=0.001) as board:
        outcome = cli("identify", board.source, "--seconds", 19, "--json")
    assert json.loads(outcome.out)["name"] == "Person 3"


@pytest.mark.parametrize(
    ("cause", "message"),
    [
        ("PermissionError(13, 'Zugriff verweigert', None, 5)", "another program is using it"),
        ("FileNotFoundError(2, 'The system cannot find it.', None, 2)", "there is no serial port"),
        ("OSError(22, 'The semaphore timeout period has expired.', None, 121)", "semaphore"),
    ],
)
def test_a_port_that_windows_will_not_open_gets_its_hint(monkeypatch, cause, message):
    serial = need_module("serial")

    def refuse(*_, **__):
        # As in pyserial's serialwin32.py.
        raise serial.SerialException(f"could not open port 'COM3': {cause}")

    monkeypatch.setattr(serial, "Serial", refuse)
    with pytest.raises(DeviceError, match=message):
        capture("serial:COM3", 1)
