"""Every lead of a file, and the choice of several."""

import gzip
import io
import zipfile
from datetime import time

import numpy as np
import pytest

from ecgfast import EcgWarning, InputError, Leads, ReadError, Recording, read, read_all, read_leads
from ecgfast.cli.sources import load, load_leads
from ecgfast.io import as_source, read_each
from ecgfast.leads import LIMB_LEADS, standard_name
from support.files import table, wave, write_wfdb

ONE, TWO = wave(), np.roll(wave(), 7) * 2


def csv(*labels):
    columns = [np.roll(wave(), 11 * shift) for shift in range(len(labels))]
    return table(np.arange(1000) * 4, *columns, header=",".join(["time (ms)", *labels])).encode()


def limb(name):
    return LIMB_LEADS[name][0] * ONE + LIMB_LEADS[name][1] * TWO


@pytest.mark.parametrize(
    ("name", "labels"),
    [
        ("I", ["i", "Lead I", "Lead 1", "ECG I", "DI", "Lead I (Einthoven)", "LA-RA", "Ⅰ"]),
        ("II", ["MLII", "MDC_ECG_LEAD_II", "Dérivation 2", "Shimmer_866B_ECG_LL-RA_24BIT_CAL"]),
        ("aVR", ["AVR", "ECG-aVR", "Lead - aVR"]),
        ("V5", ["v5", "C5", "Ableitung V5"]),
        (None, ["ECG 1", "ECG", "-aVR", "Lead -aVR", "RA-LA", "V7", "V4R", "MV1", "", None]),
    ],
)
def test_spellings(name, labels):
    assert [standard_name(label) for label in labels] == [name] * len(labels)


@pytest.mark.parametrize(
    ("labels", "names"),
    [
        (["V5", "MLII", "RESP", "PLETH"], ["II", "V5"]),
        (["ECG I filtered", "ECG I", "ECG II", "ECG II filtered"], ["I", "II"]),
        (["ECG (filtered)", "ECG (raw)", "ECG_HR"], ["ECG (raw)"]),
        (["II", "V1", "ECG clean"], ["II", "V1"]),
        (["ECG1", "ECG2 filtered"], ["ECG1", "ECG2 filtered"]),
        (["ECG", "ECG"], ["ECG", "ECG #2"]),
        (["ECG", "I", "V"], ["ECG"]),
        (["II", "V", "ABP"], ["II", "V"]),
        (["ECG I", "C3", "C4"], ["I"]),
        (["I", "C1", "C2", "C3", "C4", "C5", "C6"], ["I", "V1", "V2", "V3", "V4", "V5", "V6"]),
        (["signal"], ["signal"]),
    ],
)
def test_each_ecg_lead_counts_once(labels, names):
    leads = read_leads(csv(*labels))
    assert list(leads) == names
    assert np.array_equal(leads[names[0]].signal, read(csv(*labels)).signal)


def test_a_channel_that_repeats_another_counts_once():
    assert list(read_leads(table(ONE, ONE, header="II,ECG").encode(), fs=250)) == ["II"]


@pytest.mark.parametrize(
    ("path", "count"),
    [
        ("mitdb/114", 2),
        ("ecgiddb/Person_01/rec_1", 1),
        ("device-files/twelve-lead.dcm", 12),
        ("device-files/aecg.xml", 12),
        ("device-files/shimmer.csv", 4),
        ("formats/a103l", 2),
    ],
)
def test_real_files(data, path, count):
    leads = read_leads(data / path, stop=2)
    assert len(leads) == count
    assert np.array_equal(next(iter(leads.values())).signal, read(data / path, stop=2).signal)


@pytest.mark.parametrize("pair", [("I", "II"), ("III", "aVF"), ("aVR", "aVL")])
def test_limb_leads_follow_from_any_two(pair):
    text = table(*map(limb, pair), header=",".join(pair)).encode()
    leads = read_leads(text, fs=250, lead=",".join(LIMB_LEADS))
    assert list(leads) == list(LIMB_LEADS)
    for name, rec in leads.items():
        assert np.allclose(rec.signal, limb(name))


def test_a_missing_or_flat_lead_is_named():
    with pytest.raises(ReadError, match=r"no lead 'V1'\. Give --lead one of: 0: I, 1: II"):
        read_leads(csv("I", "II"), lead="I,V1")
    flat = table(ONE, ONE * 0, header="I,II").encode()
    assert not read_leads(flat, fs=250)["II"].signal.any()
    with pytest.raises(ReadError, match=r"no lead 'III'.*not flat"):
        read_leads(flat, fs=250, lead="III")


def test_leads_of_unequal_length_and_rate():
    leads = Leads({"I": Recording(ONE, 250), "II": Recording(TWO[:600], 250)})
    assert leads.duration == 4
    assert np.allclose(leads.select("III")["III"].signal, limb("III")[:600])
    unequal = Leads({"I": Recording(ONE, 250), "II": Recording(TWO[::2], 125)})
    assert [rec.duration for rec in unequal.between(1, 3).values()] == [2, 2]
    with pytest.raises(InputError, match="of one rate and unit"):
        unequal.select("III")


@pytest.mark.parametrize(
    "given", [{}, [], {"I": ONE}, {"II": Recording(ONE, 1), "MLII": Recording(ONE, 1)}]
)
def test_leads_refuses(given):
    with pytest.raises(InputError):
        Leads(given)


def test_as_source():
    rec, both = Recording(ONE, 250, lead="MLII"), read_leads(csv("I", "II"))
    assert as_source(rec) is rec is as_source(rec, lead="II")
    assert as_source(both, lead=None) is both
    assert as_source(ONE, 250, stop=1).duration == 1
    assert as_source(both, lead="III").lead == "III"
    assert list(as_source(dict(both), lead="1,0")) == ["II", "I"]
    assert as_source(io.BytesIO(csv("MLII", "RESP"))).lead == "MLII"
    assert as_source(csv("MLII", "V5"), lead="II").lead == "MLII"
    assert as_source(csv("I", "II"), lead=None).lead == "I"
    with pytest.raises(InputError, match="no lead 'V1'"):
        as_source(rec, lead="V1")
    with pytest.raises(InputError, match="Leave fs out"):
        as_source(both, 500)


def test_folders_and_commands(tmp_path):
    (tmp_path / "a.csv").write_bytes(csv("I", "II"))
    (tmp_path / "b.csv").write_bytes(csv("II"))
    assert [type(one) for one in read_all(tmp_path, lead="all")] == [Leads, Recording]
    assert [type(one) for one in read_all(tmp_path)] == [Recording, Recording]
    both, lone = read_each(tmp_path, lead="I,II")
    assert both.ecg is both.leads
    assert both.recording.lead == "I"
    assert lone.error.code == "lead-needed"
    assert list(load_leads(str(tmp_path / "a.csv"))) == ["I", "II"]
    with pytest.raises(InputError, match="takes one lead"):
        load(str(tmp_path / "a.csv"), lead="all")
    assert list(load_leads(f"replay:{tmp_path / 'a.csv'}", lead="II,I", seconds=0.1)) == ["II", "I"]


def test_leads_past_the_limit_are_left_out_with_a_warning(monkeypatch):
    monkeypatch.setattr("ecgfast.io.loading.MOST_SAMPLES", 2500)
    with pytest.warns(EcgWarning, match="without lead 'V1'"):
        assert list(read_leads(csv("I", "II", "V1", "V2"))) == ["I", "II"]


def test_a_caller_caps_what_is_unpacked():
    text = b"ECG\n" + b"1\n2\n" * 100_000
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("ecg.csv", text)
    for upload in (text, gzip.compress(text), packed.getvalue()):
        for most in (100_000, 1_000_000):
            with pytest.raises(ReadError, match=f"over {most:,} bytes") as refusal:
                read(io.BytesIO(upload), 250, max_bytes=most)
            assert refusal.value.code == "too-large"
    assert len(read(gzip.compress(text), 250, max_bytes=1_600_000).signal) == 200_000


def test_beat_intervals_are_sent_to_hrv(data):
    for path in (data / "rr-files").iterdir():
        if path.suffix != ".json":
            with pytest.raises(ReadError, match="ecgfast hrv"):
                read(path)
    for name in ("counts-100hz.txt", "counts-one-line.txt"):
        with pytest.raises(ReadError) as refusal:
            read(data / "exports" / name)
        assert "hrv" not in str(refusal.value)


def test_start_time_and_symptoms(tmp_path, data):
    header = write_wfdb(tmp_path)
    header.write_text(header.read_text().replace("250 1000", "250 1000 21:30:05", 1))
    (result,) = read_each(header, details=True)
    assert (result.date, result.start_time) == (None, time(21, 30, 5))
    watch = (data / "exports/apple-en.csv").read_bytes()
    for noted, expected in ((b'"Dizziness, Fatigue"', "Dizziness, Fatigue"), (b"", None)):
        (result,) = read_each(watch.replace(b"Symptoms,", b"Symptoms," + noted), details=True)
        assert (result.symptoms, result.start_time) == (expected, time(3, 4, 5))
