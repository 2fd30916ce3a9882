"""The shared device exports and sample files."""

import io
import json
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from ecgfast import ReadError, read
from ecgfast.io import find_recordings, list_leads
from support.files import read_noting


def test_every_export_matches_what_is_expected_of_it(data):
    expected = json.loads((data / "exports/expected.json").read_text())
    assert sorted(expected) == [path.name for path in find_recordings(data / "exports")]
    for name, facts in expected.items():
        path = data / "exports" / name
        if not facts["fs_in_file"]:
            with pytest.raises(ReadError, match="--fs"):
                read(path)
        rec, notes = read_noting(path, fs=None if facts["fs_in_file"] else facts["fs"])
        assert "amplified" in notes if name == "labview.lvm" else not notes, name
        assert rec.fs == pytest.approx(facts["fs"], rel=0.002), name
        assert (len(rec.signal), rec.unit) == (facts["samples"], facts["unit"]), name
        assert rec.signal[0] == pytest.approx(facts["first"], abs=1e-6), name
        assert np.isfinite(rec.signal).all(), name


def test_every_sample_format_opens_at_its_ecg(data):
    found = {path.name: read(path) for path in find_recordings(data / "formats")}
    assert {name: (rec.lead, rec.fs, len(rec.signal)) for name, rec in found.items()} == {
        "03700181.hea": ("MCL1", 500, 300_000),
        "041s.hea": ("III", 500, 8000),
        "a103l.hea": ("II", 250, 82_500),
        "mixedsignals.hea": ("II", 249.89, 57_600),
        "test01_00s.hea": ("ECG 1", 500, 4000),
        "test_generator_2.edf": ("ECG", 200, 120_000),
        "v102s.hea": ("II", 250, 75_000),
    }
    assert np.isnan(found["mixedsignals.hea"].signal).sum() == 1024


def test_the_index_column_of_a_matrix_is_not_a_lead(data):
    path = data / "nstdb-excerpts/BW.mat"
    assert len(list_leads(path)) == 2
    assert read(path, 360, 0).signal[:3].tolist() == [-29, -32, -30]


def test_one_enrolment_is_verified_from_other_devices(data, cli):
    exports = data / "exports"
    assert cli("enroll", "ada", exports / "apple-de.csv").status == 0
    assert cli("verify", "ada", exports / "polar-sensor-logger.txt").status == 0
    assert cli("verify", "ada", exports / "counts-100hz.txt", "--fs", 100).status == 0
    assert cli("verify", "ada", exports / "labview.lvm").status != 0


@pytest.mark.parametrize("name", ["exports/spreadsheet-utf16.txt", "formats/test_generator_2.edf"])
def test_standard_input_reads_as_the_file_does(data, monkeypatch, name):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO((data / name).read_bytes())))
    assert_array_equal(read("-").signal, read(data / name).signal)


def test_a_short_text_file_loads_no_heavy_library(data):
    script = (
        "import sys, ecgfast\n"
        "for path in sys.argv[1:]: ecgfast.read(path)\n"
        "print(*{'pandas', 'scipy', 'wfdb'} & set(sys.modules))"
    )
    names = ("apple-de.csv", "polar-sensor-logger.txt", "spreadsheet-cp1252.csv", "labview.lvm")
    paths = [data / "exports" / name for name in names]
    done = subprocess.run([sys.executable, "-c", script, *paths], capture_output=True, check=True)
    assert done.stdout.strip() == b""
