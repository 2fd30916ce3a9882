"""Families of beats, and corrected beats that come back in a file."""

import json

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import ecgfast
from ecgfast import InputError, ReadError
from support import need_data
from support.rhythm import annotated


@pytest.fixture(scope="module")
def result():
    rec, peaks, symbols = annotated(119, 0, 60)
    return ecgfast.analyze(rec, peaks=peaks, labels=symbols)


@pytest.fixture
def rhythm(cli):
    def run(*options):
        done = cli("rhythm", need_data("mitdb", "119"), "--start", 30, "--stop", 60, *options)
        return json.loads(done.out) if "--json" in options else done

    return run


def test_families_part_the_shapes_whatever_the_labels(result):
    assert [family.counts for family in result.families] == [
        {label: result.beats.counts[label]} for label in "NV"
    ]
    rec, peaks, _ = annotated(119, 0, 60)
    blind = ecgfast.analyze(rec, peaks=peaks, labels=["N"] * len(peaks))
    assert_array_equal(blind.families[1].beats, result.families[1].beats)
    assert np.ptp(result.families[1].wave) > 1.5 * np.ptp(result.families[0].wave)


def test_relabelling_a_family_changes_the_findings(result):
    assert "pvc" in result.findings
    atrial, removed = (ecgfast.relabel(result, {2: label}) for label in "ax")
    assert ("pvc" in atrial.findings, "pac" in atrial.findings) == (False, True)
    assert atrial.holter.atrial.beats == result.holter.ventricular.beats
    assert len(removed.beats) == result.families[0].count


@pytest.mark.parametrize(("change", "named"), [({9: "V"}, "from 1 to 2"), ({1: "Z"}, "N, L, R")])
def test_a_wrong_family_or_label_is_refused(result, change, named):
    with pytest.raises(InputError, match=named):
        ecgfast.relabel(result, change)


@pytest.mark.parametrize(("option", "name"), [("--csv", "b.csv"), ("--annotations", "b.cls")])
def test_saved_beats_come_back_unchanged(rhythm, tmp_path, option, name):
    first = rhythm(option, tmp_path / name, "--beats", "--json")
    again = rhythm("--beats", tmp_path / name, "--json", "--beats")
    assert (first["supplied"], again["supplied"]) == (False, True)
    for key in ("sample", "label"):
        assert [beat[key] for beat in again["beats"]] == [beat[key] for beat in first["beats"]]
    assert again["holter"]["ventricular"] == first["holter"]["ventricular"]


def test_an_edited_table_changes_the_findings_and_the_report_says_so(cli, rhythm, tmp_path):
    table, page = tmp_path / "b.csv", tmp_path / "r.html"
    before = rhythm("--csv", table, "--json")
    table.write_text(table.read_text().replace(",V,V,", ",n,V,"))
    after = rhythm("--beats", table, "--json")
    assert ("pvc" in before["findings"], "pvc" in after["findings"]) == (True, False)
    assert after["hrv"] != before["hrv"]
    record = need_data("mitdb", "119")
    assert cli("report", record, "--start", 30, "--stop", 60, "--beats", table, "-o", page)[0] == 0
    assert "The beats were supplied" in page.read_text(encoding="utf-8")
    assert "Premature ventricular" not in page.read_text(encoding="utf-8")


def test_the_beats_of_another_recording_are_refused(cli, tmp_path):
    (table := tmp_path / "b.csv").write_text("time,label\n1,N\n500,N\n")
    done = cli("rhythm", need_data("ecgiddb", "Person_01", "rec_1"), "--beats", table)
    assert (done.status, "belong together" in done.err) == (2, True)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("sample,time,label\n360,1.0,N\n1260,3.5,V\n", "utf-8-sig"),
        ("Checked by Zoë\n\nSample;Time;Label\n360;1;n\n;;\n1.260;3,5;v\n", "cp1252"),
        ("label\tTime (s)\r\nV\t3.5\r\nX\t2\r\nN\t1\r\n", "utf-16"),
        ('sample,time,label\n360,,N\n"1,260",3.50,V\n360,1,N\n', "ascii"),
    ],
)
def test_a_table_opens_as_spreadsheets_save_it(tmp_path, text, encoding):
    (path := tmp_path / "b.csv").write_bytes(text.encode(encoding))
    peaks, labels = ecgfast.read_beats(path, 360)
    assert (peaks.tolist(), labels.tolist()) == ([360, 1260], ["N", "V"])


@pytest.mark.parametrize(
    ("rows", "named"),
    [
        ("360,1.0,PVC", "line 2: the label is 'PVC'"),
        ("360,1.0,", "line 2: the label is missing"),
        ("360,2.0,N", "change one and clear the other"),
        ("360,1.0,N\n360,1.0,V", "two labels"),
        ("-5,,N", "whole number"),
        (",1,5,N", "more cells"),
        ("", "lists no beats"),
    ],
)
def test_a_faulty_table_is_refused_with_the_cause(tmp_path, rows, named):
    (path := tmp_path / "b.csv").write_text(f"sample,time,label\n{rows}\n")
    with pytest.raises(ReadError, match=named):
        ecgfast.read_beats(path, 360)
