"""A study's table: by file, by condition and by window, from Python and from the command."""

import json
import shutil
import zipfile

import numpy as np
import pandas
import pytest

from ecgfast import (
    BeatIntervals,
    EcgWarning,
    InputError,
    ReadError,
    SignalQualityError,
    analyze,
    hrv,
    hrv_table,
    read_intervals,
    simulate,
)
from ecgfast.study.epochs import Epoch, as_epochs
from ecgfast.variability import HRV_MEASURES
from support import need_module

# Two minutes at 60 a minute with an RMSSD of 20 ms, and then two at 100 with one of 10 ms.
MS = [990, 1010] * 60 + [595, 605] * 100
EPOCHS = "file,condition,start,stop\np1,rest,0,120\np1,task,120,240\np2,rest,0,120\n"


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (folder := tmp_path / "study").mkdir()
    np.savetxt(folder / "p1.txt", MS, "%d")
    np.savetxt(folder / "p2.csv", np.array(MS) / 1000, "%.3f", header="RR (s)", comments="")
    (folder / "epochs.csv").write_text(EPOCHS)
    return folder


def test_a_folder_of_real_lists_gives_a_row_for_each(data):
    table = hrv_table(data / "rr-files").set_index("file")
    assert len(table) == 9
    for name, row in table.iterrows():
        own = hrv(read_intervals(data / "rr-files" / name)).to_frame().iloc[0]
        assert row[list(HRV_MEASURES)].tolist() == pytest.approx(own.tolist(), nan_ok=True)
    assert table.coverage["time-and-interval.csv"] == pytest.approx(100 * 346_707 / 359_284)
    assert table.withheld["column-ms.txt"] == "too-short: sdann sdnn_index triangular_index"


def test_ecgs_and_lists_mix_and_a_bad_file_stops_nothing(tmp_path, data):
    rec = simulate(seconds=40, fs=250)
    np.savetxt(tmp_path / "a.txt", np.rint(512 + 200 * rec.signal), "%d")
    shutil.copy(data / "exports" / "opensignals.txt", tmp_path / "b.txt")
    with zipfile.ZipFile(tmp_path / "c.zip", "w") as archive:
        archive.write(data / "rr-files" / "garmin.fit", "run.fit")
        archive.write(data / "exports" / "movesense.csv", "strap.csv")
    (tmp_path / "d.csv").write_text("RR raw,RR clean\n" + "800,810\n790,805\n" * 20)
    with pytest.warns(EcgWarning, match="d.csv has 2 columns"):
        table = hrv_table(tmp_path, fs=250)
    assert table.file.tolist() == ["a.txt", "b.txt", "c.zip/run.fit", "c.zip/strap.csv", "d.csv"]
    assert table.source[:4].tolist() == ["ecg", "ecg", "intervals", "ecg"]
    assert table.rmssd[0] == pytest.approx(analyze(rec).hrv.rmssd, rel=0.02)
    assert table.error.notna().tolist() == [False] * 4 + [True]


def test_an_ecg_in_counts_with_no_rate_is_not_taken_for_intervals():
    counts = np.rint(512 + 200 * simulate(seconds=20, fs=250).signal)
    with pytest.raises(ReadError, match="--fs"):
        hrv_table("\n".join(f"{count:.0f}" for count in counts).encode())


def test_an_unfit_ecg_gives_no_value():
    flat = simulate(seconds=20)
    with pytest.raises(SignalQualityError, match="unfit"):
        hrv_table(type(flat)(0 * flat.signal, flat.fs))


def test_conditions(study):
    table = hrv_table(study, epochs=study / "epochs.csv")
    assert (table.file + " " + table.condition).tolist() == [
        "p1.txt rest",
        "p1.txt task",
        "p2.csv rest",
    ]
    assert table[["mean_hr", "rmssd", "nn_count"]].to_numpy() == pytest.approx(
        np.array([[60, 20, 120], [100, 10, 200], [60, 20, 120]])
    )
    again = hrv_table(["study/p1.txt", "study/p2.csv"], epochs=pandas.read_csv("study/epochs.csv"))
    assert again.drop(columns="file").equals(table.drop(columns="file"))


def test_windows_slide_within_the_file_or_each_condition():
    table = hrv_table({"ada": BeatIntervals(MS)}, window=60, step=30)
    assert (set(table.file), table.start.tolist()) == ({"ada"}, list(range(0, 181, 30)))
    assert table.rmssd.drop(3).tolist() == pytest.approx([20] * 3 + [10] * 3)
    table = hrv_table(BeatIntervals(MS), epochs={"a": (10, 110), "b": (120, None)}, window=40)
    assert table.start.tolist() == [10, 50, 120, 160, 200]
    # The last beat comes a little before the recording's end.
    assert len(hrv_table(BeatIntervals(MS[:-2]), window=120)) == 2


def test_a_gap_at_a_windows_edge_is_named():
    ms = np.array(MS[:120] * 2)
    table = hrv_table(BeatIntervals(ms, np.cumsum(ms) / 1000 + np.repeat([0, 100], 120)), window=80)
    assert table.coverage.tolist() == pytest.approx([100, 50, 25, 100])
    assert "gaps: hf" in table.withheld[1].split("; ")


def test_the_settings_reach_each_row():
    intervals = BeatIntervals([*MS[:60], 2000, *MS[:60]])
    rows = [hrv_table(intervals, artefacts=way).iloc[0] for way in ("drop", "interpolate", "keep")]
    assert [(row.excluded, row.corrected) for row in rows] == [(1, 0), (0, 1), (0, 0)]
    settings = {"detrend": "smooth", "bands": {"hf": (0.15, 0.6)}}
    row, own = hrv_table(intervals, **settings).iloc[0], hrv(intervals, **settings)
    assert (row.hf, row.sdnn) == (own.hf, own.sdnn) != (rows[0].hf, rows[0].sdnn)


def test_slips_in_the_epochs_are_said(study):
    (study / "epochs.csv").write_text(
        "file,condition,start,stop,group\nstudy\\P1.TXT,a,0,300,x\np1,b,900,,x\np3,a,0,60,y\n"
    )
    with pytest.warns(EcgWarning) as said:
        table = hrv_table(study, epochs=study / "epochs.csv")
    messages = " ".join(str(warning.message) for warning in said)
    for part in ("'a' does at 300 s", "'b' starts at 900 s", "p2.csv is in no row", "'p3'"):
        assert part in messages
    assert (table.stop[0], table.group[0]) == (240, "x")
    assert table.error.notna().tolist() == [False, True, True]


@pytest.mark.parametrize(
    "text",
    [
        "condition,start,stop\nrüst,90,300\n",
        "Protocol 2\n\nPhase;Start (min);End (min);\n;;;\nrüst;1,5;5;\n",
        "onset\tduration\ttrial_type\n90.000\t210\trüst\n",
        '"Label","Start time","End time"\r\n"rüst","1:30","0:05:00"\r\n',
        "epoch,start_ms,stop_ms\nrüst,90000,5 min\n",
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_epochs_as_people_save_them(tmp_path, text, encoding):
    (tmp_path / "epochs.csv").write_bytes(text.encode(encoding))
    assert as_epochs(tmp_path / "epochs.csv") == [Epoch("rüst", 90, 300)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("name,age\nAda,36\n", "no table of epochs"),
        ("condition,start,stop\n", "no rows"),
        ("condition,start,stop\nrest,60,30\n", "line 2.*not after"),
        ("condition,start,stop\nrest,0,60\n,60,90\n", "line 3.*condition is missing"),
        ("condition,start,stop\nrest,9:15 AM,9:20 AM\n", "since the recording began"),
        ("condition;start;stop\nrest;0;1.200\n", "decimals or thousands"),
        ("condition,start,stop\nrest,0,60,5\n", "more cells"),
    ],
)
def test_a_faulty_table_of_epochs_names_the_fault(tmp_path, text, message):
    (tmp_path / "epochs.csv").write_text(text)
    with pytest.raises(ReadError, match=message):
        as_epochs(tmp_path / "epochs.csv")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"step": 30}, "goes with a window"),
        ({"window": 5}, "window"),
        ({"window": 300}, "less than a window"),
        ({"window": 60, "step": 1e-4}, "limit"),
        ({"epochs": {"rest": 60}}, "start, stop"),
        ({"epochs": [(0, 60)]}, "epochs must be"),
        ({"sources": MS}, "BeatIntervals"),
        ({"sources": []}, "empty"),
    ],
)
def test_bad_arguments_name_their_cause(options, message):
    with pytest.raises(InputError, match=message):
        hrv_table(**{"sources": BeatIntervals(MS)} | options)


def test_the_command_saves_what_hrv_table_gives(cli, study):
    line = ["hrv", "study", "--epochs", "study/epochs.csv", "--out", "study/table.csv"]
    assert cli(*line).status == 0
    assert (cli(*line).status, cli(*line, "--overwrite").err) == (2, "Saved study/table.csv.\n")
    saved = pandas.read_csv("study/table.csv")
    table = hrv_table(["study/p1.txt", "study/p2.csv"], epochs="study/epochs.csv")
    assert saved.columns.tolist() == table.columns.tolist()
    numbers = table.select_dtypes("number").columns
    assert saved[numbers].to_numpy() == pytest.approx(table[numbers].to_numpy(), nan_ok=True)


def test_the_command_prints_json_or_a_table(cli, study):
    line = ["hrv", "study/p1.txt", "--start", 120, "--band", "hf=0.15-1"]
    found = json.loads(cli(*line, "--json").out)
    (row,) = found["rows"]
    assert (row["rmssd"], row["vlf"], row["withheld"]["vlf"]) == (10, None, "too-short")
    assert found["settings"]["bands"]["hf"] == [0.15, 1]
    assert "RMSSD 10.0 ms" in " ".join(cli(*line).out.split())
    assert cli("hrv", "study/p1.txt", "--window", 30).out.count("too short") == 8


def test_names_stay_text(cli, study):
    (study / "epochs.csv").write_text("condition,start,stop\n=1+1,0,60\n[red]$\\x$\x1b[2J,60,99\n")
    outcome = cli("hrv", "study", "--epochs", "study/epochs.csv", "-o", "t.csv", "--plot", "t.pdf")
    assert ("[red]" in outcome.out, "\x1b" in outcome.out) == (True, False)
    assert pandas.read_csv("t.csv").condition[0] == "'=1+1"
    document = need_module("pypdfium2").PdfDocument("t.pdf")
    assert len(document) == 2
    document.close()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("study/p1.txt study/p2.csv --plot all.png", "end --plot in .pdf"),
        ("study/p1.txt --band hf", "hf=0.15-0.5"),
        ("study/p1.txt --out study/p1.txt --overwrite", "is an input"),
        ("study/p1.txt --out table.xlsx", "saves CSV"),
        ("study --epochs study/epochs.csv --start 5", "its own times"),
        ("absent.txt", "does not exist"),
    ],
)
def test_the_command_refuses_and_leaves_no_file(cli, study, words, message):
    outcome = cli("hrv", *words.split())
    assert (outcome.status, message in outcome.err) == (2, True), outcome.err
    assert [path for path in study.parent.iterdir() if path.is_file()] == []
