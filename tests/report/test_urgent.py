"""An urgent finding comes first, wherever a result is shown."""

import json
import re

import numpy as np
import pytest

import ecgfast
from ecgfast.batch import findings
from ecgfast.phrases import Timeline
from ecgfast.report.sketch import sketch_urgent
from ecgfast.rhythm import correcting
from support.analyses import beatless, showing
from support.reports import headline, text_of

HELP, NO_ALARM = "call emergency services now", "nor an alarm to rely on"


@pytest.fixture(scope="module")
def long():
    episodes = [("af", 5, 100), ("vt", 200, 230), ("bradycardia", 300, 380)]
    return showing(*episodes, seconds=400, unreadable=((120, 122), (150, 161), (200, 230)))


@pytest.fixture
def file(tmp_path):
    (folder := tmp_path / "in").mkdir()
    np.save(folder / "a.npy", ecgfast.simulate(seconds=30, fs=250).signal)
    return folder / "a.npy"


def test_the_report_leads_with_it_and_its_strip(page_of, long):
    page = page_of(long)
    assert headline(page) == "Urgent: ventricular tachycardia"
    wanted = [HELP, NO_ALARM, "tachycardia at 0:03:20.0, for 30 s", "Atrial fibrillation"]
    assert sorted(wanted, key=text_of(page).index) == wanted
    assert "Ventricular fibrillation or tachycardia 30 s, which" in text_of(page)
    assert page.index('class="trace"') < page.index("<table")


def test_the_longest_unreadable_stretch_is_drawn_and_is_not_the_danger(page_of, long):
    assert "The longest unreadable stretch: 11 s, at 0:02:30.0" in text_of(page_of(long))


def test_fibrillation_without_beats_is_drawn_and_blames_nothing(page_of):
    result = beatless(("vf", 0, 30))
    for shown in (page_of(result), result._repr_html_()):
        assert "Urgent: ventricular fibrillation" in shown
        assert "<path" in shown
        assert not re.search(r"electrode|unreadable|\bnan\b", text_of(shown), re.I)


def test_a_doubt_between_noise_and_danger_says_both(page_of):
    page = page_of(beatless(rhythm="unreadable", code="noise-or-dangerous"))
    assert headline(page) == "This may be noise, or a dangerous rhythm"
    assert HELP in page
    assert "says nothing about the heart" not in page


def test_sleep_and_training_explain_no_heart_block(page_of):
    slow, block = ("bradycardia", 0, 20), ("av-block", 22, 28)
    assert "Sleep, training" in page_of(showing(slow))
    overview = page_of([showing(slow), showing(block)]).split("<article")[0]
    assert not re.search("sleep|training", page_of(showing(slow, block)) + overview, re.I)


def test_among_several_recordings_its_strip_is_above_the_table(page_of):
    text = text_of(page_of([showing(("af", 0, 30)), beatless(("vf", 0, 30))]))
    wanted = ["Urgent findings in 1 of 2", HELP, "Recording 2: Ventricular fib", "Recording 1"]
    assert sorted(wanted, key=text.index) == wanted


def test_the_commands_print_it_first(cli, file, tmp_path, monkeypatch):
    monkeypatch.setattr(correcting, "analyze", lambda _: beatless(("vf", 12, 30)))
    done = cli("rhythm", file, "--fs", 250, "--plot", tmp_path / "a.svg", "--csv", tmp_path / "a")
    first, second = done.out.splitlines()[:2]
    assert (done.status, first) == (0, "URGENT: ventricular fibrillation at 0:00:12.0, for 18 s.")
    assert HELP in second
    assert "6 s from 0:00:11.0" in done.out
    assert "from 0:00:07.0" in done.err
    done = cli("rhythm", file, "--fs", 250, "--json")
    assert next(iter(json.loads(done.out).items())) == ("urgent", True)
    assert HELP in done.err
    out = cli("report", file, "--fs", 250, "--out", tmp_path / "r.pdf").out
    assert out.startswith("Urgent: ventricular fibrillation.\nIf the person is unwell")


def test_a_batch_s_row_holds_the_warning_and_no_error(monkeypatch):
    monkeypatch.setattr(findings, "analyze", lambda _: beatless(("vf", 0, 30)))
    row = findings.rhythm_row(ecgfast.simulate())
    assert (row["urgent"], row["findings"], "error" in row) == (True, "vf", False)
    assert HELP in row["warning"]
    assert row["sketch"].startswith("Urgent: ventricular fibrillation. 6 s from 0:00:00.0")


def test_the_terminal_s_strip_has_each_wave():
    _, *lines = sketch_urgent(beatless(("vf", 0, 30)), Timeline()).splitlines()
    left_dots, right_dots = 0b01000111, 0b10111000
    top = next(line for line in lines if line.strip("\N{BRAILLE PATTERN BLANK}"))
    inked = [bool(ord(letter) & side) for letter in top for side in (left_dots, right_dots)]
    # Six seconds at 5 Hz.
    assert np.sum(np.diff([0, *inked]) > 0) == 30
