import csv
import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from ecgfast import InputError, Recording, classify_beats
from ecgfast.estimators.windows import WindowClassifier
from ecgfast.evaluation.rhythm.scores import TOLERANCE_SECONDS
from ecgfast.io.formats.wfdb_library import read_annotations
from ecgfast.plots.strip import plot_strip
from ecgfast.rhythm import write_annotations
from support import need_data
from support.rhythm import annotated


@pytest.fixture
def record():
    return need_data("mitdb", "119")


@pytest.fixture
def labelled(tmp_path):
    """A user's table of windows from two patients, under labels that a spreadsheet would run."""
    path = tmp_path / "windows.csv"
    rows = [
        f"{label},{need_data('mitdb', name)},0,60" for label, name in (("=é", "101"), ("b", "118"))
    ]
    path.write_text("\n".join(["Label,File,Start,Stop", *rows]), encoding="utf-8")
    return path


def test_the_table_and_the_help_say_that_this_is_no_medical_device(cli, record):
    for out in (cli("rhythm", record, "--stop", 20, "--beats").out, cli("rhythm", "--help").out):
        assert "not a medical device" in " ".join(out.split())


def test_every_output_gives_the_same_beats_at_the_file_s_own_positions(cli, record, tmp_path):
    table, marks = tmp_path / "beats.csv", tmp_path / "my record.cls"
    done = cli(
        *("rhythm", record, "--start", 60, "--stop", 120, "--json", "--beats"),
        *("--csv", table, "--annotations", marks),
    )
    result = json.loads(done.out)
    _, peaks, symbols = annotated(119, 60, 120)
    samples = [beat["sample"] for beat in result["beats"]]
    assert_allclose(samples, peaks + 60 * 360, atol=TOLERANCE_SECONDS * 360)
    assert result["counts"]["V"] == np.sum(symbols == "V")
    assert result["heart_rate"] == pytest.approx(len(peaks), abs=2)
    rows = list(csv.DictReader(table.read_text().splitlines()))
    assert [int(row["sample"]) for row in rows] == samples
    read_back = read_annotations(marks.with_suffix(""), "cls")
    assert_array_equal(read_back.sample, samples)
    assert read_back.symbol == [row["label"] for row in rows] == symbols.tolist()
    assert read_back.fs == 360


def test_fibrillation_is_named_first_and_at_the_file_s_own_times(cli):
    arguments = ("rhythm", need_data("mitdb", "201"), "--start", 60, "--stop", 90)
    out = cli(*arguments).out
    assert "atrial fibrillation" in out.splitlines()[0]
    assert "normal" not in out
    result = json.loads(cli(*arguments, "--json").out)
    assert (result["rhythm"], result["findings"][0]) == ("af", "af")
    assert result["intervals"]["pr"] is result["hrv"]["rmssd"] is None
    assert all(60 <= each["start"] < each["stop"] <= 90 for each in result["episodes"])
    assert json.loads(cli(*arguments, "--json", "--method", "enn2").out)["rhythm"] == "af"


def test_unreadable_stretches_are_noise_marks_in_the_annotations(tmp_path):
    x = annotated(119)[0].signal.copy()
    x[3600:10_800] = np.nan
    write_annotations(tmp_path / "a.cls", classify_beats(x, 360))
    marks = read_annotations(tmp_path / "a", "cls")
    noise = np.array(marks.symbol) == "~"
    assert_allclose(marks.sample[noise], [3600, 10_800], atol=720)
    assert marks.subtype[noise].tolist() == [-1, 0]


@pytest.mark.parametrize(("option", "name"), [("--annotations", "119.atr"), ("--csv", "a.csv")])
def test_a_file_is_replaced_only_on_request(cli, record, tmp_path, option, name):
    path = tmp_path / name
    path.write_bytes(b"reference")
    refused = cli("rhythm", record, "--stop", 20, option, path)
    assert (refused.status, path.read_bytes()) == (2, b"reference")
    assert "--overwrite" in refused.err
    assert cli("rhythm", record, "--stop", 20, option, path, "--overwrite").status == 0
    assert path.read_bytes() != b"reference"


def test_noise_gets_an_error_and_no_output(cli, tmp_path):
    np.savetxt(tmp_path / "noise.txt", np.random.default_rng(0).normal(size=7200))
    done = cli("rhythm", tmp_path / "noise.txt", "--fs", 360, "--csv", tmp_path / "out.csv")
    assert (done.status, done.out) == (2, "")
    assert not (tmp_path / "out.csv").exists()


@pytest.mark.parametrize(("suffix", "magic"), [("png", b"\x89PNG"), ("pdf", b"%PDF")])
def test_the_chart_is_saved(cli, record, tmp_path, suffix, magic):
    assert cli("rhythm", record, "--stop", 12, "--plot", tmp_path / f"a.{suffix}").status == 0
    assert (tmp_path / f"a.{suffix}").read_bytes().startswith(magic)


@pytest.mark.parametrize("speed", [25, 50])
def test_the_chart_marks_each_beat_at_the_paper_s_speed(speed):
    from matplotlib.figure import Figure

    rec, peaks, symbols = annotated(119, 0, 10)
    beats = classify_beats(rec.signal, 360, peaks)
    ax = plot_strip(rec, beats, speed=speed, ax=Figure().subplots())
    marks = [text for text in ax.texts if len(text.get_text()) == 1]
    assert [mark.get_text() for mark in marks] == symbols.tolist()
    assert_allclose([mark.get_position()[0] for mark in marks], 10 + peaks / 360 * speed % 250)


@pytest.mark.parametrize("method", ["extension", "enn2", "enn3"])
def test_a_paper_s_method_comes_fitted_on_mit_bih(cli, record, method):
    result = json.loads(cli("rhythm", record, "--stop", 35, "--method", method, "--json").out)
    assert [window["start"] for window in result["windows"]] == [0, 10, 20]
    assert set(result["counts"]) <= set("NLRA")


@pytest.mark.parametrize("method", ["extension", "enn2"])
def test_a_paper_s_method_learns_a_user_s_labels(cli, labelled, tmp_path, method):
    done = cli(
        *("rhythm", need_data("mitdb", "101"), "--start", 60, "--stop", 90, "--json"),
        *("--method", method, "--train", labelled),
        *("--csv", tmp_path / "out.csv", "--annotations", tmp_path / "out.cls"),
    )
    assert json.loads(done.out)["dominant"] == "=é"
    assert ",'=é" in (tmp_path / "out.csv").read_text(encoding="utf-8")
    assert read_annotations(tmp_path / "out", "cls").sample.tolist() == [21600, 25200, 28800]


def test_a_bad_training_window_is_named(cli, labelled, record):
    labelled.write_text(labelled.read_text(encoding="utf-8").replace("0,60", "5,8"), "utf-8")
    done = cli("rhythm", record, "--stop", 20, "--method", "enn3", "--train", labelled)
    assert done.status == 2
    assert "101 from 5 s" in done.err


def test_windows_in_another_unit_are_refused():
    with pytest.raises(InputError, match="depend on the unit"):
        WindowClassifier("extension").fit_mitdb().classify(Recording(annotated(119)[0].signal, 360))
