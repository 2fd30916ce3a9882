"""PDFs: real layouts, ecgfast's own strips, and the ways in which makers draw a trace."""

import shutil
import zlib
from datetime import datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ecgfast
from ecgfast import EcgWarning, ReadError, read, read_all, read_leads
from ecgfast.io import list_leads, read_each
from ecgfast.io.formats.pdf import drawing
from ecgfast.leads import STANDARD_LEADS
from ecgfast.plots import save_strip
from ecgfast.plots.paper import conditioned_trace
from support.files import read_noting, wave
from support.printouts import CAPTION, FS, Printout, watch

X = wave(3000)
# Each lead is the same beats with a size of its own.
SIZES = dict(
    zip(STANDARD_LEADS, [1, 1.2, 0.2, -1.1, 0.4, 0.7, -0.6, -0.9, 0.5, 1.3, 1.1, 0.8], strict=True)
)


def same(rec, expected):
    assert (rec.fs, rec.unit) == (FS, "mV")
    assert_allclose(rec.signal, expected, atol=2e-4)


def test_a_real_twelve_lead_printout(data):
    leads = read_leads(data / "more-files/cardiosoft.pdf")
    assert list(leads) == list(STANDARD_LEADS)
    # The printed 55 a minute is the recorder's own count; the page shows only five beats.
    intervals = np.diff(ecgfast.detect_beats(leads["I"])) / leads["I"].fs
    assert 60 / intervals.mean() == pytest.approx(55, abs=4)
    # Einthoven's law holds only if every row's zero and time are right.
    assert np.std(leads["II"].signal - leads["I"].signal - leads["III"].signal) < 0.02
    assert all(abs(np.median(rec.signal)) < 0.06 for rec in leads.values())


def test_a_kardia_layout_gives_the_samples_that_were_drawn(data):
    from scipy.signal import resample_poly

    drawn = resample_poly(read(data / "mitdb/101", stop=30).signal, 5, 6, padtype="line")
    assert np.corrcoef(read(data / "more-files/kardia-layout.pdf").signal, drawn)[0, 1] > 0.999


@pytest.mark.parametrize("speed", [25, 50])
def test_a_strip_that_ecgfast_draws_reads_back(data, tmp_path, speed):
    rec = read(data / "mitdb/100", stop=64)
    save_strip(tmp_path / "strip.pdf", rec, ecgfast.analyze(rec), speed=speed)
    back = read(tmp_path / "strip.pdf")
    assert (back.lead, back.unit, back.duration) == ("II", "mV", pytest.approx(64, abs=0.01))
    drawn = conditioned_trace(rec, np.arange(len(back.signal)) / back.fs)
    assert np.corrcoef(back.signal, drawn)[0, 1] > 0.999
    assert np.abs(back.signal - drawn).max() < 0.02


def test_report_enroll_and_read_all_take_pdfs(data, tmp_path, cli):
    (folder := tmp_path / "in").mkdir()
    for name in ("kardia-layout.pdf", "watch-layout.pdf"):
        shutil.copy(data / "more-files" / name, folder)
    assert [rec.fs for rec in read_all(folder)] == [300, 512]
    assert cli("enroll", "ada", folder / "kardia-layout.pdf").status == 0
    for _ in range(2):
        assert cli("report", folder, "--out", folder / "report.pdf", "--overwrite").status == 0


@pytest.mark.parametrize(
    "way",
    [
        {},
        {"mm": 2.9},
        {"mm": 1.9, "marks": "lines"},
        {"marks": "none"},
        {"in_forms": True},
        {"sideways": True},
        {"repeat": True},
        {"repeat": True, "marks": "one grid"},
        {"pen": "segments"},
        {"pen": "pieces", "repeat": True},
        {"pen": "apart"},
        {"pen": "curves"},
        {"caption": "25mm/Sek  1,0 cm/mV  Ableitung I"},
        {"caption": "25.0 mm/sec, Lead I"},
    ],
    ids=str,
)
def test_a_watch_drawn_in_any_way_gives_its_samples(way):
    rec = read(watch(X, **way))
    assert rec.lead == "I"
    same(rec, X)


def test_samples_on_a_straight_line_may_be_left_out():
    coarse = np.round(X * 40) / 40
    same(read(watch(coarse, pen="sparse")), coarse)


def test_points_at_no_regular_places_are_resampled():
    page = Printout()
    page.grid(0, 60)
    page.text(0, 70, CAPTION)
    seconds = np.sort(np.random.default_rng(0).uniform(0, 10, 4000))
    page.lines(
        [page.pulse(30), np.column_stack([10 + 25 * seconds, 30 + 10 * np.sin(9 * seconds)])]
    )
    rec = read(page.saved())
    assert rec.fs == 500
    assert_allclose(
        rec.signal[:-1], np.sin(9 * (seconds[0] + np.arange(len(rec.signal) - 1) / 500)), atol=0.01
    )


def six_leads(names, pages=2):
    page = Printout(pen="pieces")
    for number in range(pages):
        page.grid(0, 260)
        page.text(0, 270, CAPTION)
        for row, name in enumerate(STANDARD_LEADS[:6]):
            zero, left = 230 - 40 * row, 0 if number else 10
            page.lines([[(0, zero), (270, zero)]], 0.1)
            page.text(1, zero + 15, name * names)
            part = X[1400:] if number else X[:1400]
            page.trace(SIZES[name] * part[:1500], zero, left, pulse=not number)
        page.next_page()
    return page.saved()


def test_six_leads_run_on_over_pages():
    for name, rec in read_leads(six_leads(names=True)).items():
        same(rec, SIZES[name] * X[:2900])


def test_leads_with_no_names_are_not_joined_end_to_end():
    with pytest.warns(EcgWarning, match="not named"):
        same(read_leads(six_leads(names=False))["ECG 4"], SIZES["aVR"] * X[:2900])


def twelve_leads(page, joined):
    page.grid(0, 160)
    page.text(0, 170, "Speed: 25 mm/sec  Limb: 10 mm/mV  Chest: 5.0 mm/mV")
    for row in range(4):
        zero, parts = 135 - 35 * row, []
        names = STANDARD_LEADS[row::3] if row < 3 else ["II"]
        page.lines([page.pulse(zero)])
        for column, name in enumerate(names):
            page.text(11 + 62.5 * column, zero + 12, name)
            part = X[:2500].reshape(len(names), -1)[column] * SIZES[name] / (1 + (name[0] == "V"))
            parts.append(part)
            if not joined:
                page.trace(part, zero, 10 + 62.5 * column)
        if joined:
            page.trace(np.concatenate(parts), zero)


@pytest.mark.parametrize("joined", [False, True])
def test_twelve_leads_in_columns_keep_their_times_and_gains(joined):
    twelve_leads(page := Printout(sideways=True), joined)
    with pytest.warns(EcgWarning, match="in turn"):
        leads = read_leads(page.saved())
    assert (next(iter(leads)), len(leads)) == ("II", 12)
    same(leads["II"], X[:2500] * SIZES["II"])
    same(leads["V2"], np.append(np.full(1250, np.nan), X[1250:1875] * SIZES["V2"]))


def test_two_printouts_in_one_file_are_two_recordings():
    page = Printout()
    for _ in range(2):
        twelve_leads(page, joined=False)
        page.next_page()
    for day in ("1 May", "2 May"):
        page.text(0, 70, f"Recorded: {day} 2024  {CAPTION}")
        page.trace(X[:2000], 30, pulse=True)
        page.next_page()
    content = page.saved()
    assert [len(one.recording.signal) for one in read_each(content)] == [2500, 2500, 2000, 2000]


def test_a_lifted_pen_is_a_gap_and_excerpts_are_not_run_together():
    page = Printout()
    page.text(0, 120, CAPTION)
    page.trace(X[:500], 90, pulse=True)
    page.trace(X[750:1500], 90, 85)
    page.trace(X[:1500] + 0.8, 50, pulse=True)
    rec, notes = read_noting(page.saved())
    assert "do not run on" in notes
    gap = np.full(250, np.nan)
    same(rec, np.concatenate([X[:500], gap, X[750:1500], gap, X[:1500] + 0.8]))


def test_a_missing_speed_is_assumed_with_a_warning():
    with pytest.warns(EcgWarning, match="no paper speed.*25 mm/s"):
        same(read(watch(X, caption="")), X)


def test_text_leaves_the_page_only_on_request():
    content = watch(X)
    (plain,), (told,) = read_each(content), read_each(content, details=True, personal=True)
    assert (plain.date, plain.verdict, plain.personal, list_leads(content)) == (
        None,
        None,
        {},
        ["I"],
    )
    assert (told.date, told.verdict) == (datetime(2024, 5, 1, 19, 30), "Sinus Rhythm")
    assert told.personal == {"name": "Jane Quillfeather", "birth_date": "Mar 9, 1971"}


def test_what_holds_no_drawn_ecg_is_refused_with_advice():
    (scan := Printout()).picture()
    (chart := Printout()).trace(X, 50)
    chart.text(0, 0, "Jane Quillfeather")
    cases = {
        "scan or a picture.*own app": scan.saved(),
        "no trace on ECG paper": chart.saved(),
        "password": watch(X, encrypt="secret"),
        "damaged or truncated": watch(X)[:2000],
    }
    for cause, content in cases.items():
        with pytest.raises(ReadError, match=cause) as caught:
            read(content)
        assert "Quill" not in str(caught.value)


def test_limits(monkeypatch):
    padded = watch(X) + b"\n9 0 obj<<>>stream\n" + zlib.compress(bytes(10**7)) + b"endstream"
    with pytest.raises(ReadError, match="1,000,000 bytes"):
        read(padded, max_bytes=10**6)
    monkeypatch.setattr(drawing, "MOST_POINTS", 2000)
    with pytest.raises(ReadError, match="2,000 points"):
        read(watch(X))
