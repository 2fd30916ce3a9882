"""What the page says, what it keeps out, and how large it grows."""

import re
import shutil
import stat
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import ecgfast
from ecgfast import Recording
from ecgfast.report import ReportRow, overview, write_report, writing
from ecgfast.report.page import render_page
from ecgfast.report.several import build_several
from ecgfast.report.wording import MEANINGS, conclude
from ecgfast.rhythm import FINDING_NAMES
from support import need_data
from support.reports import headline, text_of


@pytest.fixture(scope="module")
def normal():
    return ecgfast.simulate(seconds=30, fs=250, heart_rate=70)


def test_a_normal_strip_has_its_verdict_then_its_strip_then_its_intervals(page_of, normal):
    text, qt = text_of(page_of(normal)), ecgfast.analyze(normal).intervals.qt
    wanted = [
        "not a medical device",
        "Normal rhythm",
        "25 mm/s",
        "Averaged beat",
        f"QT {qt:.0f} ms",
    ]
    assert sorted(wanted, key=text.index) == wanted


def test_fibrillation_is_named_and_has_no_pr(page_of):
    page = page_of(need_data("mitdb", "201"), stop=30)
    assert headline(page).startswith("Atrial fibrillation")
    assert "PR not measurable" in text_of(page)
    assert "RMSSD" not in page


@pytest.mark.parametrize(
    "signal",
    [np.random.default_rng(0).normal(size=5000), np.zeros(50_000), np.full(5000, np.nan), [], [1]],
    ids=["noise", "flat", "gap", "empty", "one sample"],
)
def test_an_unreadable_recording_is_not_called_normal(page_of, signal):
    page = page_of(np.array(signal), fs=250)
    assert headline(page) == "This recording could not be read"
    assert not re.search(r"normal|\bnan\b|heart rate", text_of(page), re.I)


def test_only_a_normal_recording_gets_the_calm_tone(normal):
    analysis = ecgfast.analyze(normal)
    assert conclude(analysis).tone == "normal"
    paced = conclude(replace(analysis, rhythm="other", reason="it looks paced."))
    assert (paced.tone, paced.sentences[0]) == ("notable", "It looks paced.")
    long = conclude(replace(analysis, intervals=replace(analysis.intervals, qtc=520.0)))
    assert (long.tone, long.title) == ("notable", "Normal rhythm, with long QTc")
    gapped = np.where(np.arange(7500) < 2500, np.nan, normal.signal)
    assert conclude(ecgfast.analyze(gapped, 250)).tone == "notable"
    jolted = conclude(replace(analysis, beats=replace(analysis.beats, unreadable=((0, 4),))))
    assert (jolted.tone, "4.0 s could not" in jolted.sentences[-1]) == ("normal", True)


@pytest.mark.parametrize(
    "verdict", ["Atrial Fibrillation", "Vorhofflimmern", "Possible AF", "房颤"]
)
def test_a_device_that_saw_fibrillation_is_not_overruled(page_of, watch_export, normal, verdict):
    export = watch_export(normal.signal, verdict=verdict).encode()
    assert headline(page_of(export)) == "Normal rhythm, but the device reported fibrillation"
    both = page_of([export, watch_export(normal.signal, verdict="No AFib").encode()])
    assert headline(both) == "The device reported fibrillation in 1 of 2 recordings"


def test_every_finding_is_explained():
    assert set(MEANINGS) == set(FINDING_NAMES)


def test_a_name_and_a_birth_date_appear_only_on_request(page_of, folder, tmp_path):
    for source in (folder, folder / "c.csv"):
        assert not re.search(f"Zebedee|1961|{re.escape(str(folder))}", text_of(page_of(source)))
    assert "2024-05" not in page_of(folder, dates=False)
    assert "Zebedee Quux" in page_of(folder / "c.csv", personal=True)
    if sys.platform != "win32":
        assert stat.S_IMODE((tmp_path / "r.html").stat().st_mode) == 0o600


def test_symptoms_appear_only_on_request(page_of, watch_export, normal):
    export = watch_export(normal.signal).replace("Symptoms,", "Symptoms,Dizziness").encode()
    assert "Dizziness" not in page_of(export)
    assert "Symptoms Dizziness" in text_of(page_of(export, personal=True))


def test_a_few_minutes_are_drawn_whole_with_every_beat(page_of):
    result = ecgfast.analyze(ecgfast.read(need_data("mitdb", "119"), stop=151))
    labels = re.findall(r'<text class="beat beat-(.)"', page_of(result))
    assert labels == result.beats.labels.tolist()


def test_twelve_leads_have_the_usual_layout_and_their_limit(page_of):
    result = ecgfast.analyze(ecgfast.read_leads(need_data("device-files", "twelve-lead.dcm")))
    page = page_of(replace(result, axis=-41.2))
    layout = " ".join(re.findall(r'<text class="lead"[^>]*>(\w+)', page))
    assert layout == "I aVR V1 V4 II aVL V2 V5 III aVF V3 V6 II"
    assert "does not judge infarction (a heart attack) or the ST segment" in page
    assert "QRS axis −41°" in text_of(page)


def test_twelve_leads_of_five_seconds_are_all_drawn(page_of):
    page = page_of(need_data("device-files", "twelve-lead.dcm"), stop=5.2)
    traces = re.findall(r'<path class="trace" transform="[^"]*" d="([^"]*)"', page)
    assert all(len(trace) > 1000 for trace in traces[:13])
    assert "some from another time" in page


def test_a_folder_and_its_archive_list_everything_by_date(folder, tmp_path):
    archive = shutil.make_archive(tmp_path / "export", "zip", folder)
    for source in (folder, archive, Path(archive).read_bytes(), sorted(folder.iterdir())):
        rows = write_report(source, tmp_path / "r.html", overwrite=True)
        assert [row.rhythm for row in rows] == ["unreadable", "other", None, "normal"]
        text = text_of((tmp_path / "r.html").read_text(encoding="utf-8"))
        wanted = ["Trends, by date", "c.csv", "b.csv", "a.csv", "broken.edf Not opened"]
        assert sorted(wanted, key=text.index) == wanted
        assert "2 recordings could not be read" in text


def test_one_recording_with_no_date_does_not_undo_the_trend_by_date(page_of, folder, normal):
    assert "Trends, by date Recordings with no date" in text_of(page_of([folder, normal]))


def test_an_episode_has_its_time_of_day(page_of, watch_export):
    parts = [ecgfast.simulate(seconds=70, fs=250, heart_rate=rate).signal for rate in (70, 125)]
    assert "01 May 08:31:" in page_of(watch_export(np.concatenate(parts)).encode())


def test_a_report_in_its_own_folder_is_no_recording(folder, tmp_path):
    shutil.copy(folder / "c.csv", tmp_path)
    for _ in range(2):
        assert len(write_report(tmp_path, tmp_path / "r.html", overwrite=True)) == 1


def test_a_rate_too_low_to_analyse_does_not_stop_the_others(normal, tmp_path):
    rows = write_report([ecgfast.simulate(fs=50), normal], tmp_path / "r.html")
    assert rows[0].rhythm in (None, "unreadable")
    assert rows[1].rhythm == "normal"


def test_hours_of_signal_make_a_small_page_with_a_trend_and_episodes(page_of):
    part = ecgfast.read(need_data("mitdb", "119"), stop=600)
    page = page_of(Recording(np.tile(part.signal, 18), part.fs, unit="mV"))
    assert len(page) < 200_000
    assert "Heart rate and episodes" in page
    assert "The chart also has the other" in page


def test_of_many_recordings_each_kind_is_drawn(page_of, normal, monkeypatch):
    monkeypatch.setattr(writing, "MOST_SECTIONS", 2)
    fast = ecgfast.simulate(seconds=12, fs=250, heart_rate=125)
    titles = re.findall("<h2>(.*?)</h2>", page_of([fast] * 4 + [normal]))
    assert titles == ["Something to note in 4 of 5 recordings", "Fast heart rate", "Normal rhythm"]


def test_thousands_of_rows_keep_the_pressing_one_and_a_bounded_size():
    rows = [
        ReportRow(f"{n}.csv", "Normal", "normal", (), "normal", duration=30) for n in range(5000)
    ]
    rows.append(ReportRow("last.csv", "Fibrillation", "af", ("af",), "pressing", duration=30))
    page = render_page(build_several(rows, {})).decode()
    assert "last.csv" in page
    assert len(page) < 500 * overview.MOST_ROWS


def test_the_command_reports_a_bad_file_and_writes_the_rest(cli, folder, tmp_path):
    status, out, err = cli("report", folder, "--out", tmp_path / "r.html")
    assert (status, out) == (0, "Something to note in 1 of 4 recordings.\n")
    assert "warning: broken.edf" in err


def test_the_command_destroys_nothing(cli, folder, tmp_path):
    (old := tmp_path / "old.html").write_text("kept")
    for arguments, remedy in (
        ([folder, "--out", old], "--overwrite"),
        ([folder / "broken.edf", "--out", old, "--overwrite"], "broken.edf"),
        ([folder / "c.csv", "--out", folder / "c.csv", "--overwrite"], ".html"),
    ):
        status, _, err = cli("report", *arguments)
        assert (status, remedy in err, old.read_text()) == (2, True, "kept")
    assert cli("report", folder / "c.csv", "--out", old, "--overwrite").status == 0
    assert "Normal rhythm" in old.read_text(encoding="utf-8")
