"""Personal, laboratory and clinical formats: real files, and ones written to specification."""

import json
import struct
import sys
import tracemalloc
from datetime import datetime, time
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ecgfast import MissingExtraError, ReadError, read
from ecgfast.io import list_leads, read_all, read_each
from support import formats, need_module
from support.files import counts, read_noting, wave
from support.formats import NAME, WRITERS, saved


@pytest.fixture
def path(tmp_path):
    """With no suffix, so that only its content can tell its format."""
    return tmp_path / "recording"


def test_every_device_file_gives_its_expected_values(data):
    need_module("bioread")
    expected = json.loads((data / "device-files/expected.json").read_text())
    assert len(expected) >= 11
    for name, values in expected.items():
        rec = read(data / "device-files" / name)
        found = {"fs": rec.fs, "samples": len(rec.signal), "unit": rec.unit, "first": rec.signal[0]}
        close = {
            "fs": pytest.approx(values["fs"], 0.002),
            "first": pytest.approx(values["first"], 1e-5),
        }
        assert found == values | close, name


def test_every_printout_and_logger_file_gives_its_expected_values(data):
    expected = json.loads((data / "more-files/expected.json").read_text())
    assert len(expected) >= 8
    for name, facts in expected.items():
        rec, notes = read_noting(data / "more-files" / name)
        missing = facts.get("missing", 0)
        assert (rec.unit, bool(notes)) == (facts["unit"], bool(missing)), name
        assert np.isnan(rec.signal).sum() == missing, name
        if facts["fs"] is None:
            assert rec.duration == pytest.approx(facts["seconds"], 0.002)
            assert np.ptp(rec.signal) == pytest.approx(facts["peak_to_peak"], 0.002)
        else:
            assert rec.fs == pytest.approx(facts["fs"], 0.002), name
            assert len(rec.signal) == facts["samples"], name
            assert rec.signal[0] == pytest.approx(facts["first"], abs=1e-5), name


def test_a_shimmer_with_no_ecg_lists_its_headings(data):
    with pytest.raises(ReadError, match=r"Accel_LN_X_CAL.*Battery_CAL") as caught:
        read(data / "device-files/shimmer-no-ecg.csv")
    assert caught.value.code == "lead-needed"


@pytest.mark.parametrize("name", WRITERS)
def test_each_format_is_known_by_content_and_read_whole_or_in_part(path, name):
    content = WRITERS[name](path, counts()).read_bytes()
    rec, part = read(path), read(content, start=1, stop=3)
    unit, expected = ("raw", counts() + 32768) if name == "OpenSignals" else ("mV", wave())
    assert (rec.fs, rec.unit) == (250, unit)
    assert_allclose(rec.signal, expected, atol=1e-12)
    assert_allclose(part.signal, expected[250:750], atol=1e-12)
    assert "Quill" not in repr([rec, list_leads(path), *read_each(path, personal=True)])


CLINICAL = ["DICOM", "aECG", "MUSE", "Philips", "SCP-ECG"]


@pytest.mark.parametrize(
    "name", [*CLINICAL, "ISHNE", "Kardia", "Withings", "LabChart", "XDF", "OpenSignals"]
)
def test_the_header_is_given_only_on_request(path, name):
    WRITERS[name](path, counts())
    (plain,), (dated,) = read_each(path), read_each(path, details=True)
    assert (plain.date, plain.verdict, plain.personal, dated.personal) == (None, None, {}, {})
    assert dated.date == datetime(2024, 5, 1, 7, 30, 12)
    assert dated.verdict == ("Sinus rhythm" if name in CLINICAL else None)
    if name in (*CLINICAL, "ISHNE"):
        (named,) = read_each(path, personal=True)
        assert (named.personal["name"], named.personal["birth_date"]) == (NAME, "1971-03-09")


@pytest.mark.parametrize("name", sorted(WRITERS.keys() - {"Shimmer", "LabChart", "XDF"}))
def test_half_a_file_is_refused(path, name):
    content = WRITERS[name](path, counts(5000)).read_bytes()
    with pytest.raises(ReadError) as caught:
        read(content[: len(content) // 3])
    assert "Quill" not in str(caught.value)


@pytest.mark.parametrize(
    ("name", "module"),
    [
        ("BIOPAC", "bioread.reader"),
        ("MATLAB 7.3", "h5py"),
        ("Parquet", "pyarrow.parquet"),
        ("xlsx", "python_calamine"),
        ("Philips", "sierraecg.xli"),
    ],
)
def test_a_missing_extra_says_what_to_install(path, monkeypatch, name, module):
    WRITERS[name](path, counts(100))
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(MissingExtraError, match=r"recording.*install .\.\[formats\]"):
        read(path)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (bytes(257) + b"ustar", "tar archive"),
        (b'<?xml version="1.0"?><!DOCTYPE HealthData [\n]><HealthData/>', "export.zip"),
        (b"<!-- 1,2 -->\n<a>\n" + b"1,2\n" * 99 + b"</a>", "is XML, but not"),
        (("<a>\n" + "1\n" * 99 + "</a>").encode("utf-16"), "is XML, but not"),
    ],
    ids=range(4),
)
def test_what_cannot_be_read_is_refused_by_name(content, cause):
    with pytest.raises(ReadError, match=cause) as caught:
        read(content, 250)
    assert caught.value.code == "unsupported-format"


def test_kardia_has_six_leads_gaps_and_checksums(path):
    content = bytearray(formats.write_atc(path, counts(), leads=6).read_bytes())
    assert list_leads(path) == formats.LIMB_LEADS
    assert_allclose(read(path, lead="aVF").signal, wave() + 0.0025)
    content[400] ^= 1
    with pytest.raises(ReadError, match="checksum"):
        read(content)
    assert np.isnan(read(formats.write_atc(path, np.array([1, 32767 / 2]))).signal[1])


@pytest.mark.parametrize("size", [1000, 3000, 6000], ids=["a lead", "all leads", "bytes"])
def test_ishne_takes_each_meaning_of_its_size_and_marks_a_lead_fault(path, size):
    values = np.where(np.arange(1000) == 5, -32768, counts())
    formats.write_ishne(path, values, size)
    assert list_leads(path) == ["II", "V1", "V5"]
    assert_allclose(read(path, lead="V1").signal, np.where(values == -32768, np.nan, 2 * wave()))


def test_a_minute_of_a_day_of_ishne_is_read_without_the_rest(path):
    day = 24 * 3600 * 250
    formats.write_ishne(path, counts(), day)
    with pytest.raises(ReadError, match="--stop 4"):
        read(path)
    with path.open("r+b") as file:
        file.truncate(528 + 6 * day)
        file.seek(528 + 6 * day // 2)
        file.write(struct.pack("<h", 123))
    tracemalloc.start()
    rec = read(path, start=43_200, stop=43_260)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (len(rec.signal), rec.signal[0], peak < 1e6) == (15_000, 0.123, True)


@pytest.mark.parametrize("kind", ["SS", "SL"])
@pytest.mark.parametrize("ending", ["", ".1.99", ".2"], ids=["implicit", "deflated", "big-endian"])
def test_dicom_in_each_transfer_syntax(path, ending, kind):
    values = np.where(np.arange(1000) == 5, -32758, counts())
    formats.write_dicom(path, values, f"1.2.840.10008.1.2{ending}", kind)
    assert list_leads(path) == ["I", "aVR"]
    assert_allclose(read(path).signal, np.where(values == -32758, np.nan, wave()), atol=1e-12)


def test_every_lead_of_real_files_is_what_their_libraries_give(data):
    import pydicom

    bioread = need_module("bioread")
    dicom, acq = data / "device-files/twelve-lead.dcm", data / "device-files/biopac.acq"
    for lead, values in enumerate(pydicom.dcmread(dicom).waveform_array(0).T):
        assert_allclose(read(dicom, lead=lead).signal, values / 1000)
    for lead, channel in enumerate(bioread.read(str(acq)).channels):
        assert_allclose(read(acq, lead=lead).signal, channel.data)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "shift_jis"])
@pytest.mark.parametrize("opening", ["<!-- 1,2 -->", '\n<?xml version="1.0" encoding="{}"?>'])
def test_xml_in_any_encoding_and_after_a_comment(opening, encoding):
    text = opening.format(encoding) + formats.aecg_text(counts())
    assert_allclose(read(text.encode(encoding)).signal, wave(), atol=1e-12)


@pytest.mark.parametrize(("old", "new"), [('"0.5"', '"0,5"'), ("Jane", "Ja\x01ne")])
def test_xml_with_a_fault_of_one_meaning_is_read_with_a_warning(old, new):
    rec, notes = read_noting(formats.aecg_text(counts()).replace(old, new).encode())
    assert_allclose(rec.signal, wave(), atol=1e-12)
    assert "decimal comma" in notes or "stray bytes" in notes


def test_each_series_of_an_aecg_is_a_recording():
    assert len(read_all(formats.aecg_text(counts(), series=3).encode())) == 3


def test_muse_derives_the_limb_leads_that_it_does_not_store(path):
    formats.write_muse(path, counts())
    assert list_leads(path) == [*formats.LIMB_LEADS, "V1"]
    for lead, gain in {"II": 3, "III": 2, "aVR": -2, "aVL": -0.5, "aVF": 2.5, "V1": -1}.items():
        assert_allclose(read(path, lead=lead).signal, gain * wave(), atol=1e-12)


@pytest.mark.parametrize("packed", [True, False])
def test_philips_gives_every_limb_lead(path, packed):
    formats.write_philips(path, counts(300), packed)
    ours = [read(path, lead=lead).signal * 1000 for lead in formats.LIMB_LEADS]
    assert_allclose(ours, formats.limb_leads(counts(300)))
    if packed:
        assert_allclose(
            ours, [x.samples for x in need_module("sierraecg").read_file(str(path)).leads]
        )


def test_xdf_keeps_a_gap_and_reads_up_to_a_cut(path):
    import pyxdf

    seconds = 5000 + np.arange(1000) / 250 + 2 * (np.arange(1000) >= 500)
    content = formats.write_xdf(path, counts(), seconds).read_bytes()
    assert_allclose(
        pyxdf.load_xdf(path, synchronize_clocks=False)[0][1]["time_series"][:, 1], counts()
    )
    rec, notes = read_noting(content[:-9])
    assert (len(rec.signal), np.isnan(rec.signal).sum()) == (1450, 500)
    assert "gap of 2 s" in notes
    assert "is cut" in notes


def test_open_signals_shows_lost_samples_by_its_counter(path):
    counter = np.arange(1000) + 25 * (np.arange(1000) >= 500)
    rec, notes = read_noting(formats.write_open_signals(path, counts(), counter))
    assert (rec.lead, np.isnan(rec.signal).sum(), "gap" in notes) == ("CH2", 25, True)


def test_hdf5_is_read_by_its_attributes_and_never_from_another_file(path, tmp_path):
    h5py, other = need_module("h5py"), saved(tmp_path / "other", bytes(8000))
    with h5py.File(path, "w") as file:
        file.create_dataset("ecg", data=counts()).attrs.update({"fs": 250, "units": "uV"})
        file["linked"] = h5py.ExternalLink(formats.write_matlab_73(tmp_path / "a", counts()), "rec")
    assert list_leads(path) == ["ecg"]
    assert_allclose(read(path).signal, wave())
    with h5py.File(path, "w") as file:
        file.create_dataset("ecg", (1000,), "f8", external=[(other, 0, 8000)])
    with pytest.raises(ReadError, match="other files"):
        read(path, 250)


def test_withings_gives_each_row_at_its_own_rate(path):
    text = formats.withings_text((counts(), 250), (counts(40_000), 500), (counts(), 300))
    saved(path, text[:-500], "utf-16")
    first, second, cut = read_each(path, details=True)
    assert [(r.recording.fs, r.date.day) for r in (first, second)] == [(250, 1), (500, 2)]
    assert (cut.label, "is cut" in str(cut.error)) == ("recording/3", True)
    assert_allclose(read(second.source).signal, wave(40_000))
    with pytest.raises(ReadError, match=r"3 recordings.*FILE/1") as caught:
        read(path)
    assert caught.value.code == "several-recordings"


def test_each_block_of_labchart_is_a_recording_with_or_without_times():
    text = formats.labchart_text(counts()) + formats.labchart_text(counts(500), 0.002, timed=False)
    one, two = read_all(text.replace(".", ",").encode())
    assert (one.fs, two.fs, two.lead) == (250, 500, "ECG")
    assert_allclose(two.signal, wave(500))


def test_each_sheet_of_numbers_is_a_recording_and_may_have_clock_times(path):
    rows = [[time(7, 30, n // 250, n % 250 * 4000), x] for n, x in enumerate(wave().tolist())]
    sheets = {
        "a": [["Time", "ECG"], *rows],
        "b": [["fs", 500], *[row[1:] for row in rows]],
        "c": [],
    }
    one, two = read_all(formats.write_workbook(path, sheets))
    assert (one.fs, two.fs) == (250, 500)
    assert_allclose([one.signal, two.signal], [wave(), wave()])


def test_parquet_takes_its_rate_from_pandas_attrs_and_keeps_null_as_a_gap(path):
    import pandas as pd

    need_module("pyarrow")
    frame = pd.DataFrame({"ecg": pd.array([1, None, 3], "Int16")})
    frame.attrs["fs"] = 360
    frame.to_parquet(path)
    assert_allclose((rec := read(path)).signal, [1, np.nan, 3])
    assert rec.fs == 360


def test_labchart_keeps_its_channels_and_blocks_apart_in_a_matlab_file(path):
    formats.write_labchart_matlab(path, counts(), blocks=2)
    assert list_leads(path / "2") == ["Pulse", "ECG"]
    assert_allclose([rec.signal for rec in read_all(path)], [wave(), wave()], atol=1e-12)
    pulse = read(path / "2", lead="Pulse")
    assert (pulse.fs, pulse.unit, pulse.signal.tolist()) == (125, "raw", [*counts()[::2] * 3])


def test_a_file_that_matlab_itself_wrote_as_hdf5():
    """Its first line says MATLAB 7.0. Its nine numbers are too few to be a signal."""
    need_module("h5py")
    real = Path(need_module("scipy.io.matlab").__file__).parent / "tests/data"
    with pytest.raises(ReadError, match="holds no vector"):
        read(real / "testhdf5_7.4_GLNX86.mat")


@pytest.mark.parametrize("name", ["raw1", "big_endian", "raw_timestamps"])
def test_files_that_labview_itself_wrote_are_scaled_and_timed_as_they_state(name):
    nptdms = need_module("nptdms")
    real = Path(nptdms.__file__).parent / f"test/data/{name}.tdms"
    for lead, channel in enumerate(nptdms.TdmsFile.read(real).groups()[0].channels()):
        rec = read(real, lead=lead)
        assert rec.fs == pytest.approx(1 / channel.properties["wf_increment"])
        assert_allclose(rec.signal, channel[:] * (1000 if name == "raw1" else 1))


def test_open_signals_finds_an_input_that_was_named_ecg(path):
    with need_module("h5py").File(formats.write_open_signals(path, counts()), "r+") as file:
        file["00:07:80:00:00:00/raw/channel_2"].attrs.update({"sensor": "RAW", "label": "ECG"})
    assert_allclose(read(path).signal, counts() + 32768)


def test_a_damaged_date_does_not_cost_the_recording(path):
    content = formats.write_xdf(path, counts()).read_bytes().replace(b"</datetime>", b"<<datetime>")
    (result,) = read_each(content, details=True)
    assert (len(result.recording.signal), result.date) == (1000, None)
    assert "date is unknown" in result.warnings[0]


def test_a_sheet_may_hold_its_numbers_as_text(path):
    rows = [["ECG (uV)"], *([str(value)] for value in counts())]
    rec = read(formats.write_workbook(path, {"About": [["Notes"]], "Data": rows}), 250)
    assert_allclose(rec.signal, wave())


@pytest.mark.parametrize("jitter", [0, 0.001, 0.01, 0.05])
@pytest.mark.parametrize("lost", [0, 1.2])
def test_xdf_tells_a_loss_from_the_jitter_of_its_chunks(path, jitter, lost):
    rows = np.arange(5000)
    seconds = 5000 + rows / 250.2 + np.random.default_rng(0).exponential(jitter, 5000)
    rec, notes = read_noting(formats.write_xdf(path, counts(5000), seconds + lost * (rows >= 2000)))
    gap = np.isnan(rec.signal)
    assert (rec.fs, "gap" in notes, gap.argmax()) == (250, bool(lost), 2000 * bool(lost))
    assert gap.sum() / 250 == pytest.approx(lost, abs=0.005 + 2 * jitter)
    assert_allclose(rec.signal[~gap], wave(5000))


def test_xdf_samples_that_come_late_and_catch_up_are_no_gap(path):
    seconds = 5000 + np.arange(5000) / 250
    seconds[2000:2200] = seconds[2200]
    assert_allclose(read(formats.write_xdf(path, counts(5000), seconds)).signal, wave(5000))


def test_xdf_whose_stamps_contradict_its_rate_asks_for_one(path):
    with pytest.raises(ReadError, match=r"states 250 Hz, but its time column gives 22\d"):
        read(formats.write_xdf(path, counts(5000), 5000 + np.arange(5000) / 225))


def test_a_sheet_may_start_at_midnight(path):
    times = [datetime(2024, 5, 1, 0, 0, n // 250, n % 250 * 4000) for n in range(1000)]
    rows = [["Time", "ECG"], *zip(times, wave().tolist(), strict=True)]
    assert_allclose(read(formats.write_workbook(path, {"a": rows})).signal, wave())


@pytest.mark.parametrize(
    ("ecg", "cause"), [([[1, 2], [3, 4]], "list of values"), (["0.1", "0.2"], "as text")]
)
def test_parquet_never_gives_another_column_for_an_ecg_that_it_cannot_read(path, ecg, cause):
    import pandas as pd

    need_module("pyarrow")
    pd.DataFrame({"ecg": ecg, "age": [30, 41]}).to_parquet(path)
    with pytest.raises(ReadError, match=cause):
        read(path, 250)
