"""WFDB records and the public databases."""

import datetime
import sys
import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ecgfast import ReadError, read
from ecgfast.datasets import databases
from ecgfast.io import find_recordings
from ecgfast.io.formats.wfdb_library import load_wfdb, read_signals
from support.files import counts, read_noting, wave, write_wfdb


def test_any_name_of_a_record_gives_the_same_recording(data, record_100):
    for name in ("100", "100.hea", "100.dat"):
        rec = read(data / "mitdb" / name)
        assert (rec.fs, rec.unit, rec.lead, rec.resolution) == (360, "mV", "MLII", 0.005)
        assert_array_equal(rec.signal, record_100)
    assert read(data / "formats/a103l.mat").fs == 250
    assert read(data / "formats/mixedsignals_e.dat").lead == "II"


@pytest.mark.parametrize("folder", ["Prüfung 心電図", "a[1]*", "a::b"])
def test_capitals_and_odd_paths_give_the_same_recording(tmp_path, folder):
    write_wfdb(tmp_path)
    try:
        (place := tmp_path / folder).mkdir()
    except OSError:
        pytest.skip("this file system has no such names")
    (place / "REC.DAT").write_bytes((tmp_path / "rec.dat").read_bytes())
    (place / "REC.HEA").write_bytes((tmp_path / "rec.hea").read_bytes())
    (place / "ü.dat").write_bytes((tmp_path / "rec.dat").read_bytes())
    (place / "ü.hea").write_text((tmp_path / "rec.hea").read_text().replace("rec", "ü"), "utf-8")
    (place / "ECG.TXT").write_text("\n".join(map(str, wave())))
    write_wfdb(place, "plain")
    for name in ("REC", "REC.HEA", "REC.DAT", "ü", "ü.dat", "plain", "ECG.TXT"):
        assert_allclose(read(place / name, 250).signal, wave())
    assert len(find_recordings(place)) == 4


def test_four_samples_a_frame_are_not_averaged_down(data):
    path = data / "formats/03700181"
    theirs = read_signals(path)
    assert_array_equal(read(path).signal, theirs[0])
    assert (read(path).fs, read(path, lead="ABP").fs, read(path, lead="ABP").unit) == (
        500,
        125,
        "raw",
    )


@pytest.mark.parametrize("name", ["03700181", "041s", "mixedsignals", "a103l"])
def test_a_part_equals_the_same_part_of_the_whole(data, name):
    path = data / "formats" / name
    part = read(path, start=3.01, stop=12.345)
    assert_array_equal(part.signal, read(path).between(3.01, 12.345).signal)


@pytest.mark.parametrize("fmt", ["16", "24", "32", "80", "212", "516"])
def test_each_signal_format_reads(tmp_path, fmt):
    values = counts(1001) // 16
    assert_allclose(read(write_wfdb(tmp_path, fmt=fmt, values=values)).signal, values / 1000)


def test_differences_are_summed_from_the_start_even_for_a_part(tmp_path):
    values = counts() // 16
    (tmp_path / "d.dat").write_bytes(np.diff(values, prepend=0).astype(np.int8).tobytes())
    (tmp_path / "d.hea").write_text("d 1 250\nd.dat 8 100/mV 8 0 0 0 0 II\n")
    assert_allclose(read(tmp_path / "d", start=1).signal, values[250:] / 100)


@pytest.mark.parametrize("start", ["17:27:45 15/08/1994", "25:00:00 00/00/0000", "0:0:0"])
def test_an_odd_start_time_does_not_matter(tmp_path, start):
    header = write_wfdb(tmp_path)
    header.write_text(header.read_text().replace("250 1000", f"250 1000 {start}"))
    assert_allclose(read(header).signal, wave())


def test_microvolts_in_a_header_are_not_taken_for_volts(tmp_path):
    header = write_wfdb(tmp_path)
    header.write_text(header.read_text().replace("/mV", "/µV"), "utf-8")
    rec, notes = read_noting(header)
    assert_allclose(rec.signal, wave() / 1000)
    assert "too small for an ECG in µV" in notes


def test_segments_may_differ_in_signals_and_leave_gaps(tmp_path):
    write_wfdb(tmp_path, "a", labels=("II", "RESP"))
    write_wfdb(tmp_path, "b", labels=("RESP",))
    write_wfdb(tmp_path, "c", labels=("RESP", "II"), unit="uV")
    signals = "~ 0 1/mV 16 0 0 0 0 RESP\n~ 0 1000/mV 16 0 0 0 0 II\n"
    (tmp_path / "m_layout.hea").write_text(f"m_layout 2 250 0\n{signals}")
    (tmp_path / "m.hea").write_text("m/5 2 250 3100\nm_layout 0\na 1000\n~ 100\nb 1000\nc 1000\n")
    expected = np.concatenate([wave(), np.full(1100, np.nan), counts() // 2 / 1e6])
    assert_allclose(read(tmp_path / "m").signal, expected)
    assert find_recordings(tmp_path) == [tmp_path / "m.hea"]


def test_a_part_of_a_long_record_is_read_alone(tmp_path):
    header = write_wfdb(tmp_path)
    read(header)
    with (tmp_path / "rec.dat").open("r+b") as file:
        file.truncate(4 * 10**7)
    header.write_text(header.read_text().replace("250 1000", f"250 {10**7}"))
    tracemalloc.start()
    rec = read(header, start=1, stop=3)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_allclose(rec.signal, wave()[250:750])
    assert peak < 2e6


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("250 1000", "250 1500", "truncated.*--stop 4"),
        ("250 1000", "250 999999999999999", "claims 999,999,999,999,999"),
        ("rec 2", "rec 2000000000", "claims 2000000000 signals"),
        (" 16 1000", " 16x999999999 1000", "impossible size"),
        (" 16 1000", " 16:999999999 1000", "skewed"),
        (" 16 1000", " 17 1000", "not a signal format"),
        ("rec.dat", "other.dat", "needs its signal file other.dat"),
        ("rec.dat", "../other.dat", "needs its signal file other.dat"),
        ("250 1000", "0 1000", "impossible rate"),
        ("rec 2 250 1000", "rec/1 2 250 1000", "segments"),
    ],
)
def test_a_wrong_header_is_refused_by_its_cause(tmp_path, old, new, cause):
    header = write_wfdb(tmp_path)
    header.write_text(header.read_text().replace(old, new))
    with pytest.raises(ReadError, match=cause):
        read(header)


@pytest.mark.parametrize(("segment", "cause"), [("~ 400000000", "gaps of"), ("m 1000", "segment")])
def test_segments_cannot_ask_for_gigabytes_or_loop(tmp_path, segment, cause):
    write_wfdb(tmp_path)
    (tmp_path / "m.hea").write_text(f"m/2 2 250 2000\nrec 1000\n{segment}\n")
    with pytest.raises(ReadError, match=cause):
        read(tmp_path / "m")


def test_the_usual_lead_needs_no_question(data):
    assert read(data / "ecgiddb/Person_01/rec_1").lead == "ECG I"
    assert databases.read_mitdb(114, stop=1).lead == "MLII"
    assert databases.read_mitdb("102", stop=1).lead == "V5"


def test_ecgid_lists_its_records_in_order_with_their_dates(data):
    records = databases.ecgid_records()
    assert (len(records), len({record.person for record in records})) == (310, 90)
    assert [record.number for record in records[:11]] == list(range(1, 12))
    assert records[0].date == datetime.date(2004, 12, 7)
    assert records[0].read().signal[0] == -17 / 200


def test_only_beat_symbols_count_as_beats(data):
    positions, symbols = databases.read_beat_labels(data / "mitdb/100.hea")
    assert (len(positions), set(symbols)) == (2273, {"N", "A", "V"})


def test_a_database_is_found_by_its_folder_or_the_one_above(data, tmp_path, monkeypatch):
    assert databases.locate("mitdb", data) == databases.locate("mitdb", data / "mitdb")
    assert len(databases.record_names("mitdb")) == 48
    with pytest.raises(ReadError, match="ecgfast download mitdb"):
        databases.locate("mitdb", tmp_path)
    (cached := databases.cache_folder() / "qtdb").mkdir(parents=True)
    monkeypatch.setenv("ECGFAST_DATA", str(tmp_path))
    assert databases.locate("qtdb") == databases.locate("qtdb", tmp_path) == cached


@pytest.mark.parametrize("folder", ["../", "/data/holter/", "C:\\ecg\\"])
def test_a_folder_before_a_name_is_ignored_with_a_warning(tmp_path, folder):
    (tmp_path / "in").mkdir()
    write_wfdb(tmp_path, values=counts() * 2)
    header = write_wfdb(tmp_path / "in")
    header.write_text(header.read_text().replace("rec", folder + "rec"))
    rec, notes = read_noting(header)
    np.testing.assert_allclose(rec.signal, counts() / 1000)
    assert "names a folder" in notes


def test_a_library_that_fails_to_import_is_not_blamed_on_the_file(tmp_path, monkeypatch):
    header = write_wfdb(tmp_path)
    (tmp_path / "wfdb.py").write_text("raise TypeError('only integer scalar arrays')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(sys.modules, "wfdb")
    load_wfdb.cache_clear()
    with pytest.raises(ImportError, match=r"wfdb fails to import.*in the installation") as error:
        read(header)
    assert error.value.code == "broken-installation"
