"""`ecgfast record` and the writers, read back by ecgfast and by each format's own library."""

import errno
import json
import signal
import subprocess
import sys
import time

import edfio
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import ecgfast
from ecgfast import DeviceError, EcgWarning
from ecgfast.devices import open_source, record
from ecgfast.io.formats.wfdb_library import load_wfdb, read_signals
from ecgfast.io.writers import Writer, open_writer
from support.live import PATIENCE, Board, frames_of, ramp

FORMATS = ["take", "take.edf", "take.csv"]


def write(path, samples, fs=250, leads=("I",), **options):
    with open_writer(path, fs, leads, **options) as writer:
        for start in range(0, len(samples), 37):
            writer.write(samples[start : start + 37].reshape(-1, len(leads)))
    return path


@pytest.mark.parametrize("name", FORMATS)
def test_a_real_recording_comes_back_exactly(cli, tmp_path, data, name):
    source = f"replay:{data}/mitdb/100,speed=max"
    outcome = cli("record", source, "--seconds", 12, "--out", tmp_path / name, "--json")
    assert json.loads(outcome.out)["leads"] == ["MLII", "V5"]
    for lead in ("MLII", "V5"):
        back = ecgfast.read(tmp_path / name, lead=lead)
        assert (back.fs, back.unit) == (pytest.approx(360), "mV")
        original = ecgfast.read(data / "mitdb" / "100", lead=lead, stop=12)
        assert_allclose(back.signal, original.signal, atol=1e-9)


@pytest.mark.parametrize("name", FORMATS)
def test_gaps_stay_gaps_in_their_own_leads(tmp_path, name):
    samples = ramp(0, 2000, 2) / 200
    samples[:400] = samples[900:905] = samples[1200:1700, 1] = samples[1900:] = np.nan
    write(tmp_path / name, samples, leads=("I", "II"), unit="mV", resolution=0.005)
    for column, lead in enumerate(("I", "II")):
        back, _ = ecgfast.io.reader.read_with_notes(tmp_path / name, lead=lead)
        assert_allclose(back.signal, samples[:, column], atol=1e-9)


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize(("scale", "offset"), [(1e-3, 0), (1, 2.5), (200, 512), (2e4, -8e6)])
def test_an_unknown_unit_and_an_odd_rate_keep_their_precision(tmp_path, name, scale, offset):
    samples = ecgfast.simulate(seconds=6, fs=513).signal * scale + offset
    back = ecgfast.read(write(tmp_path / name, samples, fs=512.508))
    assert (back.fs, back.unit) == (pytest.approx(512.508, rel=1e-5), "raw")
    assert_allclose(back.signal, samples, atol=scale * 1e-3, rtol=0)


@pytest.mark.parametrize("name", FORMATS)
def test_a_flat_start_and_a_wrong_resolution_do_not_round_the_signal_away(tmp_path, name):
    samples = np.r_[np.zeros(500), ecgfast.simulate(seconds=4, fs=250).signal]
    back = ecgfast.read(write(tmp_path / name, samples, resolution=1))
    assert_allclose(back.signal, samples, atol=1e-3)


def test_wfdb_reads_our_record_and_its_checksum_holds(tmp_path):
    counts = ramp(0, 1000, 2) - 300.0
    write(tmp_path / "take", counts, leads=("I", "Ableitung Ä"), resolution=1)
    record = load_wfdb().rdheader(str(tmp_path / "take"))
    record.d_signal = np.column_stack(read_signals(tmp_path / "take", physical=False))
    assert_array_equal(record.d_signal, counts)
    assert record.sig_name == ["I", "Ableitung A"]
    assert [value % 2**16 for value in record.checksum] == record.calc_checksum()


def test_edfio_reads_our_file_and_finds_its_gaps_annotated(tmp_path):
    counts = ramp(0, 600).astype(float)
    counts[300:350] = np.nan
    edf = edfio.read_edf(write(tmp_path / "take.edf", counts, resolution=1), lazy_load_data=False)
    assert edf.reserved == "EDF+C"
    # Newer versions of edfio also check the time of each data record.
    assert getattr(edf, "is_continuous", True)
    assert_array_equal(edf.signals[0].data[:300], counts[:300, 0])
    assert [note[:2] for note in edf.annotations] == [(1.2, 0.2), (2.4, 0.6)]


def test_a_wild_sample_is_a_gap_with_a_warning_and_spoils_nothing_else(tmp_path):
    counts = ramp(0, 1000).astype(float)
    counts[700] = 512513
    with pytest.warns(EcgWarning, match="outside the range"):
        write(tmp_path / "take.edf", counts, resolution=1)
    counts[700] = np.nan
    assert_array_equal(
        ecgfast.io.reader.read_with_notes(tmp_path / "take.edf")[0].signal, counts[:, 0]
    )


@pytest.mark.parametrize(
    ("name", "existing"), [("a", "a.dat"), ("a.hea", "a.hea"), ("a.csv", "a.csv")]
)
def test_an_existing_file_is_replaced_only_when_asked_and_only_by_samples(
    cli, tmp_path, name, existing
):
    (tmp_path / existing).write_text("precious")
    out = ["--seconds", 2, "--out", tmp_path / name]
    refused = cli("record", "sim,speed=max", *out)
    assert (refused.status, "--overwrite" in refused.err) == (2, True)
    assert cli("record", f"replay:{tmp_path}/absent", *out, "--overwrite").status == 2
    assert (tmp_path / existing).read_text() == "precious"
    assert cli("record", "sim,speed=max", *out, "--overwrite").status == 0
    assert ecgfast.read(tmp_path / name).duration == pytest.approx(2)


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize("ending", [OSError(errno.ENOSPC, "Full"), DeviceError("unplugged")])
def test_an_old_recording_outlasts_a_full_disk_and_nothing_new_is_lost(cli, tmp_path, name, ending):
    assert cli("record", "sim:1,speed=max", "--seconds", 2, "--out", tmp_path / name).status == 0
    old = {file: file.read_bytes() for file in tmp_path.iterdir()}

    def end(done, total):
        assert {file: file.read_bytes() for file in old} == old
        if done > 2000:
            raise ending

    with open_source("sim:2,speed=max") as stream, pytest.raises(type(ending)) as raised:
        record(stream, tmp_path / name, 600, overwrite=True, progress=end)
    folder = tmp_path
    if isinstance(ending, OSError):
        assert {file: file.read_bytes() for file in old} == old
        (folder,) = set(tmp_path.iterdir()) - set(old)
        assert (raised.value.filename, str(folder) in raised.value.strerror) == (
            str(tmp_path / name),
            True,
        )
    else:
        assert set(tmp_path.iterdir()) == set(old)
    assert ecgfast.io.reader.read_with_notes(folder / name)[0].duration >= 3


def test_ctrl_break_on_windows_ends_a_recording_well(cli, tmp_path, monkeypatch):
    if not hasattr(signal, "SIGBREAK"):
        monkeypatch.setattr(signal, "SIGBREAK", signal.SIGUSR1, raising=False)
    write = Writer.write

    def write_and_press(writer, samples):
        write(writer, samples)
        signal.raise_signal(signal.SIGBREAK)

    monkeypatch.setattr(Writer, "write", write_and_press)
    before = signal.signal(signal.SIGBREAK, lambda *_: pytest.fail("it was not handled"))
    try:
        outcome = cli("record", "sim", "--seconds", 600, "--out", tmp_path / "take.csv")
    finally:
        signal.signal(signal.SIGBREAK, before)
    assert (outcome.status, outcome.out[:5]) == (128 + signal.SIGBREAK, "Saved")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--out", "a.xlsx"], "End the name in"),
        (["--out", "my take"], "WFDB record's name"),
        (["--out", "absent/a.csv"], "no folder"),
        (["--out", "."], "is a folder"),
        (["--out", "a", "--seconds", "0"], "above 0"),
        (["--out", "a", "--seconds", "1e12"], "at most"),
    ],
)
def test_a_mistake_is_refused_before_recording(cli, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    outcome = cli("record", "sim", *arguments)
    assert (outcome.status, message in outcome.err) == (2, True)
    assert not list(tmp_path.iterdir())


def test_lost_frames_are_reported_and_saved_as_a_gap(cli, tmp_path):
    frames = list(frames_of(ramp(0, 1100), 500))
    del frames[60:65]
    with Board(tmp_path, lambda _: frames) as board:
        outcome = cli("record", board.source, "--seconds", 2, "--out", tmp_path / "take")
    assert "1.2 s: 50 samples lost." in outcome.err
    assert "0.1 s are gaps" in outcome.out


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize("ending", ["SIGKILL", "SIGINT"])
def test_a_kill_or_ctrl_c_keeps_what_was_captured(tmp_path, name, ending):
    command = ["record", "sim,speed=10", "--seconds", "3000", "--out", tmp_path / name]
    with subprocess.Popen(
        [sys.executable, "-m", "ecgfast", *command],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            deadline = time.monotonic() + PATIENCE
            size = {"take": 12_000, "take.edf": 6_000, "take.csv": 70_000}[name]
            while sum(file.stat().st_size for file in tmp_path.glob("take*")) < size:
                assert time.monotonic() < deadline
                time.sleep(0.02)
            process.send_signal(getattr(signal, ending))
            out, err = process.communicate(timeout=PATIENCE)
        finally:
            process.kill()
    if ending == "SIGINT":
        assert (process.returncode, out[:5], "Traceback" in err) == (130, "Saved", False)
    back, _ = ecgfast.io.reader.read_with_notes(tmp_path / name)
    kept = back.signal[: np.flatnonzero(np.isfinite(back.signal))[-1] + 1]
    assert len(kept) >= 1500
    assert_allclose(kept, ecgfast.simulate(seconds=len(kept) / 500).signal, atol=6e-4)
