"""Bytes, streams, folders and archives; and the limits on what unpacks."""

import gzip
import io
import os
import tempfile
import traceback
import zipfile
from datetime import datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ecgfast import EcgError, EcgWarning, ReadError, Recording, read
from ecgfast.io import archives, find_recordings, list_leads, read_all, read_each, scratch
from ecgfast.io.formats.xml import parsing
from support import formats, need_module
from support.files import counts, wave, write_edf, write_wfdb
from support.formats import plain_csv, write_zip

GOOD = plain_csv(counts()).encode()


def zipped(members, method=zipfile.ZIP_DEFLATED):
    return write_zip(io.BytesIO(), members, method).getvalue()


def test_bytes_and_file_objects_read_as_their_file_does(saved):
    path = saved(GOOD)
    with path.open("rb") as file:
        data = [GOOD, bytearray(GOOD), memoryview(GOOD), file, io.StringIO(GOOD.decode())]
        for source in data:
            assert_allclose(read(path=source).signal, wave())
        assert not file.closed


@pytest.mark.parametrize("rows", [3, 30_000])
@pytest.mark.parametrize("call", [read, read_all, list_leads, find_recordings, Recording])
def test_contents_in_place_of_a_path_are_never_quoted(call, rows):
    text = "Name,Jane Quill" + "feather\n" + "no number\n" * rows
    binary = [] if call is find_recordings else [text.encode(), io.BytesIO(text.encode()), [text]]
    for source in [text, text.replace("\n", " ") * 20, *binary]:
        with pytest.raises(EcgError) as caught:
            call(source, 250) if call is Recording else call(source)
        assert "Quillfeather" not in "".join(traceback.format_exception(caught.value))
        assert len(str(caught.value)) < 300


@pytest.mark.parametrize("option", ["fs", "lead", "start"])
def test_a_long_option_is_not_quoted(option):
    with pytest.raises(EcgError, match="<5,000 characters>"):
        read(GOOD, **{option: "x" * 5000})


def test_a_bad_file_stops_none_of_the_others(tmp_path):
    (tmp_path / "a.csv").write_text("no recording")
    (tmp_path / "b.csv.gz").write_bytes(gzip.compress(GOOD))
    (tmp_path / "c.zip").write_bytes(zipped({"1.csv": "", "in.zip": zipped({"x/2.csv": GOOD})}))
    (tmp_path / "d.png").write_bytes(b"\x89PNG")
    results = list(read_each(tmp_path))
    assert [(result.label, result.error is None) for result in results] == [
        ("a.csv", False),
        ("b.csv.gz", True),
        ("c.zip/1.csv", False),
        ("c.zip/in.zip/x/2.csv", True),
    ]
    assert_allclose(read(results[-1].source).signal, wave())
    with pytest.warns(EcgWarning, match="left out") as caught:
        assert (len(read_all(tmp_path)), len(caught)) == (2, 2)


def test_nothing_to_read_is_one_error(tmp_path):
    sources = [tmp_path, zipped({"a.md": "text"}), tmp_path / "absent"]
    codes = [[result.error.code for result in read_each(source)] for source in sources]
    assert codes == [["no-recordings"], ["no-recordings"], ["not-found"]]


def test_an_apple_health_export_gives_only_its_ecgs_with_dates_and_verdicts(data):
    members = {
        "export.xml": '<?xml version="1.0"?>\n<!DOCTYPE HealthData [\n<!-- -->]>\n<HealthData/>',
        "export_cda.xml": '<?xml version="1.0"?><ClinicalDocument/>',
        "workout-routes/route.gpx": '<?xml version="1.0"?><gpx version="1.1"/>',
        "electrocardiograms/ecg_1.csv": (data / "exports/apple-de.csv").read_bytes(),
        "electrocardiograms/ecg_2.csv": (data / "device-files/apple-fr.csv").read_bytes(),
    }
    content = zipped({f"apple_health_export/{name}": one for name, one in members.items()})
    assert [(r.date, r.verdict, r.error) for r in read_each(content, details=True)] == [
        (datetime(2020, 1, 2, 3, 4, 5), "Sinusrhythmus", None),
        (datetime(2024, 5, 1, 7, 30, 12), "Rythme sinusal", None),
    ]


def test_a_withings_export_gives_only_its_signal_table():
    table = formats.withings_text((counts(), 250), (counts(), 300))
    content = zipped({"signal.csv": table, "weight.csv": "kg\n70\n", "user.csv": "x"})
    assert [result.label for result in read_each(content)] == ["signal.csv/1", "signal.csv/2"]


def test_an_edf_header_gives_its_patient_on_request(tmp_path):
    (result,) = read_each(write_edf(tmp_path / "a.edf"), details=True, personal=True)
    assert (result.personal["name"], result.date) == ("Jane Quillfeather", None)


def test_a_wfdb_record_is_read_within_an_archive(tmp_path):
    header = write_wfdb(tmp_path)
    members = {"db/rec.hea": header.read_bytes(), "db/REC.DAT": (tmp_path / "rec.dat").read_bytes()}
    archive = write_zip(tmp_path / "db.zip", members)
    assert_allclose([read(archive).signal, read(archive / "db/rec").signal], [wave()] * 2)


def test_nothing_is_unpacked_to_a_name_from_the_archive_or_left_behind(tmp_path, monkeypatch):
    (folder := tmp_path / "a/b").mkdir(parents=True)
    monkeypatch.setattr(scratch, "MEMORY_FOLDER", str(folder))
    labels, seen = [], set()
    for result in read_each(zipped({"../../out.csv": GOOD, "/out.csv": GOOD, "\x1b.csv": GOOD})):
        labels.append(result.label)
        seen |= {file.name for file in tmp_path.rglob("*.csv")}
    assert (labels, seen, list(folder.iterdir())) == (
        ["\\x1b.csv", "(2) out.csv", "out.csv"],
        set(),
        [],
    )


def nested(depth):
    return GOOD if depth == 0 else gzip.compress(zipped({"a.csv": nested(depth - 2)}))


def test_archives_are_refused_past_each_limit(monkeypatch):
    monkeypatch.setattr(archives, "ALWAYS_ALLOWED_BYTES", 100_000)
    monkeypatch.setattr(archives, "MOST_ENTRIES", 20)
    monkeypatch.setattr(archives, "MOST_RATIO", 50)
    zeros = b"0\n" * 2_000_000
    # Each of these is within the limit alone.
    small = zipped({"a.csv": zeros[:90_000]})
    assert len(read(nested(2)).signal) == 1000
    assert len(read(small, 250).signal) == 45_000
    for content, cause in [
        (zipped({"a.csv": zeros}), "times its size"),
        (gzip.compress(zeros), "times its size"),
        (zipped({f"{n}.zip": small for n in range(15)}), "times its size"),
        (zipped({f"{n}.csv": "1" for n in range(21)}), "entries"),
        (nested(4), "nested over 3"),
    ]:
        with pytest.raises(ReadError, match=cause) as caught:
            read_all(content, fs=250)
        assert caught.value.code == "too-large"


def test_a_method_whose_output_cannot_be_bounded_is_refused():
    with pytest.raises(ReadError, match="Deflate"):
        read(zipped({"a.csv": GOOD}, zipfile.ZIP_BZIP2))


def test_no_xml_entity_is_expanded(tmp_path):
    (secret := tmp_path / "secret").write_text("1 2 3")
    for definition in ('"1 2 3"', f'SYSTEM "{secret.as_uri()}"'):
        prologue = f"<!DOCTYPE a [<!ENTITY e {definition}>]>"
        text = prologue + formats.aecg_text(counts()).replace("<digits>", "<digits>&e; ")
        for source in (text.encode(), formats.write_xdf(tmp_path / "a", counts(), None, prologue)):
            with pytest.raises(ReadError, match="entities"):
                read(source)


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("<a>" * 101, "nested over 100"),
        ("<a/>" * 1001, "elements"),
        ('<a b="' + "x" * 7_000_000, "4 MB"),
    ],
    ids=range(3),
)
def test_xml_is_refused_past_each_limit(monkeypatch, body, cause):
    monkeypatch.setattr(parsing.XmlGuard, "most_elements", 1000)
    with pytest.raises(ReadError, match=cause):
        read(f"<?xml version='1.0'?><RestingECG>{body}".encode())


def test_a_small_file_cannot_ask_for_a_vast_array(tmp_path):
    book = formats.write_workbook(tmp_path / "a.xlsx", {"a": [[1], [2]]})
    with zipfile.ZipFile(book) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    wide = zipped(
        {name: part.replace(b'r="A2"', b'r="XFD1048576"') for name, part in parts.items()}
    )
    with need_module("h5py").File(sparse := tmp_path / "a.h5", "w") as file:
        file.create_dataset("ecg", (200_000_000,), np.float64, chunks=(1000,))
    for source in (wide, sparse):
        with pytest.raises(ReadError) as caught:
            read(source, 250)
        assert caught.value.code == "too-large"


def test_a_buffer_that_was_just_written_is_told_to_rewind():
    (buffer := io.BytesIO()).write(b"ECG\n1\n2\n")
    with pytest.raises(ReadError, match=r"seek\(0\)"):
        read(buffer, 250)


def test_bytes_may_be_a_path_only_for_read_and_list_leads(tmp_path):
    name = os.fsencode(write_wfdb(tmp_path))
    for spelling in (name, name.removesuffix(b".hea")):
        assert_allclose(read(spelling).signal, wave())
        assert list_leads(spelling) == list_leads(os.fsdecode(name))
    with pytest.raises(ReadError, match="Give a name as a str"):
        read_all(name)


@pytest.mark.parametrize("call", [read, read_all, list_leads])
def test_an_upload_in_a_file_object_cannot_name_a_file_of_the_server(saved, call):
    with pytest.raises(ReadError):
        call(io.BytesIO(os.fsencode(saved(GOOD))))


def test_only_a_small_upload_stays_in_memory_and_only_where_it_can(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent"))
    monkeypatch.setattr(scratch, "MEMORY_FOLDER", str(tmp_path))
    assert_allclose(read(zipped({"a.csv": GOOD})).signal, wave())
    monkeypatch.setattr(scratch, "MOST_IN_MEMORY_BYTES", len(GOOD) - 1)
    with pytest.raises(ReadError, match="set TMPDIR"):
        read(GOOD)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    monkeypatch.setattr(scratch, "MEMORY_FOLDER", str(tmp_path / "absent"))
    monkeypatch.setattr(scratch, "PIECE_BYTES", 100)
    for most in (150, len(GOOD)):
        monkeypatch.setattr(scratch, "MOST_IN_MEMORY_BYTES", most)
        assert_allclose(read(io.BytesIO(GOOD)).signal, wave())
    assert list(tmp_path.iterdir()) == []
