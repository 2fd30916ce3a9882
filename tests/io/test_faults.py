"""What a file says, or shows, to be wrong with its own leads."""

import numpy as np
import pydicom
import pytest
from numpy.testing import assert_allclose

from ecgfast import EcgWarning, read, read_leads
from ecgfast.io import read_each
from support import formats
from support.files import counts, read_noting, table, wave, write_edf


@pytest.mark.parametrize(
    ("unit", "factor", "said"),
    [
        ("mV", 1200, "too large.* in mV.*likely µV"),
        ("V", 1, "too large.* in V.*likely mV"),
        ("mV", 0.0015, "too small.*likely V"),
        ("uV", 1, "too small.*likely mV"),
        (".V", 1000, "damaged unit.*raw.*in µV"),
        ("_V", 1, "damaged unit.*raw.*in mV"),
    ],
)
def test_an_unlikely_unit_is_named(unit, factor, said):
    with pytest.warns(EcgWarning, match=said):
        rec = read(table(wave() * factor, header=f"ECG ({unit})").encode(), 250)
    assert rec.unit == ("raw" if "damaged" in said else "mV")


@pytest.mark.parametrize("values", [wave() / 20, wave() * 10, wave() + 300, counts() % 3 / 1000])
def test_a_small_large_offset_or_flat_lead_is_no_wrong_unit(values):
    assert read_noting(table(values, header="ECG (mV)").encode(), 250)[1] == ""


def test_edf_with_a_stray_byte_in_its_version(tmp_path):
    content = write_edf(tmp_path / "a.edf").read_bytes()
    with pytest.warns(EcgWarning, match="stray byte"):
        assert_allclose(read(b"0\xa0" + content[2:]).signal, wave(), atol=1e-4)


@pytest.mark.parametrize("packed", [True, False])
def test_the_calibration_pulse_that_ends_a_philips_file_is_cut_off(tmp_path, monkeypatch, packed):
    tail, leads = np.repeat([0, 500, 1000, 0], [100, 1, 50, 99]), formats.limb_leads(counts())
    monkeypatch.setattr(formats, "limb_leads", lambda _: [np.append(x, tail) for x in leads])
    found = read_leads(formats.write_philips(tmp_path / "a", np.append(counts(), tail), packed))
    assert_allclose([rec.signal for rec in found.values()], np.array(leads) / 1000)


def edited_dicom(path, edit):
    dataset = pydicom.dcmread(formats.write_dicom(path, counts()))
    edit(*dataset.WaveformSequence)
    dataset.save_as(path)
    return path


@pytest.mark.parametrize("status", ["DISCONNECTED", ["UNZEROED", "TEST DATA"], "UNCALIBRATED"])
def test_a_lead_that_dicom_marks_as_faulty_is_not_the_default(tmp_path, status):
    def mark(_, rhythm):
        rhythm.ChannelDefinitionSequence[0].ChannelStatus = status
        rhythm.ChannelDefinitionSequence[1].ChannelStatus = "OK"

    path, said = edited_dicom(tmp_path / "a", mark), "marks lead 'I' as (disc|test|uncal)"
    with pytest.warns(EcgWarning, match=said):
        assert read(path).lead == "aVR"
    with pytest.warns(EcgWarning, match=said):
        assert list(read_leads(path)) == ["aVR"]
    with pytest.warns(EcgWarning, match=said):
        assert read(path, lead="I").unit == ("raw" if status == "UNCALIBRATED" else "mV")


def test_a_lead_that_muse_marks_as_off_takes_those_derived_from_it_along(tmp_path):
    content = formats.write_muse(tmp_path / "a", counts()).read_bytes()
    content = content.replace(b">I</LeadID>", b">I</LeadID><LeadOff>TRUE</LeadOff>")
    with pytest.warns(EcgWarning, match="disconnected"):
        assert list(read_leads(content)) == ["II", "V1"]


def test_dicom_groups_of_the_same_leads_at_two_times_are_two_recordings(tmp_path):
    def retake(first, second):
        first.MultiplexGroupLabel, first.WaveformOriginality = "RHYTHM", "ORIGINAL"
        first.MultiplexGroupTimeOffset, second.MultiplexGroupTimeOffset = 60_000, 0

    early, late = read_each(edited_dicom(tmp_path / "a", retake), details=True)
    assert (len(early.recording.signal), len(late.recording.signal)) == (1000, 20)
    assert (late.date - early.date).seconds == 60


def test_dicom_leads_that_were_recorded_in_turn_keep_their_times(tmp_path):
    def later(first, _):
        first.MultiplexGroupLabel, first.WaveformOriginality = "RHYTHM", "ORIGINAL"
        first.MultiplexGroupTimeOffset = 4000
        for number, lead in enumerate(first.ChannelDefinitionSequence):
            lead.ChannelSourceSequence[0].CodeValue = f"2:{3 + number}"

    with pytest.warns(EcgWarning, match="in turn"):
        leads = read_leads(edited_dicom(tmp_path / "a", later))
    assert np.flatnonzero(np.isfinite(leads["V1"].signal)).tolist() == list(range(1000, 1020))
