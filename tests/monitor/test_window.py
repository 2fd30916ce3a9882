"""The monitor, driven through its controls."""

import subprocess
import sys
import threading

import numpy as np
import pytest
from numpy.testing import assert_allclose

import ecgfast
from support import need_module
from support.analyses import showing
from support.live import Board, frames_of

QtCore, QtWidgets = need_module("PySide6.QtCore"), need_module("PySide6.QtWidgets")
LEFT = QtCore.Qt.MouseButton.LeftButton


@pytest.fixture
def until(qtbot):
    return lambda condition: qtbot.waitUntil(lambda: bool(condition()), timeout=60_000)


@pytest.fixture
def enrolled(tmp_path):
    with ecgfast.Gallery(tmp_path / "people.db") as gallery:
        for person, name in enumerate(["Ann", "Bo", "Cy"]):
            gallery.enroll(name, ecgfast.simulate(person, seed=9))


def connect(qtbot, window, source):
    window.source.setEditText(source)
    qtbot.mouseClick(window.connect_button, LEFT)


def answer_next_question(button_text):
    def press():
        box = QtWidgets.QApplication.activeModalWidget()
        next(button for button in box.buttons() if button_text in button.text()).click()

    QtCore.QTimer.singleShot(0, press)


def results(window):
    return window.identity.verdict.text(), window.rhythm.verdict.text(), window.heart.rate.text()


def shows_nothing_of_the_person(window):
    name, rhythm, rate = results(window)
    unmarked = window.identity.candidates.match is None and not window.trace.marks
    return unmarked and name != "Ann" and (rhythm, rate) == ("–", "–")


def test_a_person_enrolled_through_the_buttons_is_named_on_another_recording(
    qtbot, monitor, until, data, tmp_path, monkeypatch
):
    with ecgfast.Gallery(tmp_path / "people.db") as gallery:
        for other in ("01", "02", "04", "05"):
            gallery.enroll(other, ecgfast.read(data / "ecgiddb" / f"Person_{other}" / "rec_1"))
    person, window = data / "ecgiddb" / "Person_03", monitor(None)
    connect(qtbot, window, f"{person / 'rec_1'},speed=10")
    until(lambda: window.identity.verdict.text() == "Unknown")
    qtbot.keyClicks(window.identity.name, "<b>Ann</b> & Co")
    qtbot.mouseClick(window.identity.enrol, LEFT)
    until(lambda: window.identity.verdict.text().startswith("Enrolling…"))
    until(lambda: window.identity.people.count() == 5)

    chosen = (str(person / "rec_2.hea"), "")
    monkeypatch.setattr(QtWidgets.QFileDialog, "getOpenFileName", lambda *_: chosen)
    qtbot.mouseClick(window.open_button, LEFT)
    window.refresh()
    assert window.identity.candidates.match is None
    until(lambda: window.identity.verdict.text() == "<b>Ann</b> & Co")
    assert "rec_2" in window.description.text()
    assert window.identity.verdict.textFormat() == QtCore.Qt.TextFormat.PlainText
    match = window.identity.candidates.match
    assert match.candidates[0][1] >= match.threshold > match.candidates[1][1]


def test_the_simulator_is_marked_and_measured_and_makes_no_gallery(monitor, until, tmp_path):
    window = monitor("sim,heart_rate=90,speed=10")
    until(lambda: window.trace.marks and window.heart.rate.text() != "–")
    assert "SIMULATED" in window.badge.text()
    assert float(window.heart.rate.text()) == pytest.approx(90, abs=4)
    assert window.identity.verdict.text() == "Nobody enrolled"
    assert not (tmp_path / "people.db").exists()


def test_an_urgent_finding_stands_above_the_trace_while_it_lasts(monitor, until, monkeypatch):
    results = [showing(("vt", 0, 30))]
    monkeypatch.setattr("ecgfast.monitor.analysis.analyze_processed", lambda _: results[-1])
    window = monitor("sim,speed=10")
    until(window.alert.isVisible)
    assert window.alert.text().startswith("URGENT: Ventricular tachycardia. If the person is")
    assert "nor an alarm to rely on" in window.alert.text()
    results.append(showing())
    until(window.alert.isHidden)


def test_ventricular_beats_are_marked_and_another_lead_can_be_chosen(monitor, until, data):
    window = monitor(f"{data}/mitdb/119,speed=10")
    until(lambda: "V" in [label for _, label in window.trace.marks])
    until(lambda: "ventricular" in window.rhythm.verdict.text() + window.rhythm.detail.text())
    window.lead.activated.emit(window.lead.findText("V1"))
    assert window.feed.info.leads[window.feed.lead] == "V1"


def test_the_session_follows_the_person_named_and_notices_another(monitor, until, tmp_path):
    with ecgfast.Gallery(tmp_path / "people.db") as gallery:
        gallery.enroll("Ann", ecgfast.simulate(1, seed=9))
        gallery.limit_attempts(3, delay=600)
    parts = [
        ecgfast.simulate(person, seconds=s, fs=250).signal for person, s in ((1, 60), (11, 300))
    ]
    np.save(tmp_path / "worn.npy", np.concatenate(parts))
    window = monitor(f"{tmp_path / 'worn.npy'},fs=250,speed=15")
    until(lambda: window.identity.session.text().startswith("Session: owner for"))
    until(lambda: window.identity.session.text().endswith("not Ann"))
    with ecgfast.Gallery(tmp_path / "people.db") as gallery:
        assert gallery.check_claim("Ann") == "Ann"
        gallery.remove("Ann")
    until(lambda: not window.identity.session.isVisible())


def test_fibrillation_is_named(monitor, until, data):
    window = monitor(f"{data}/mitdb/201,speed=5")
    until(lambda: window.rhythm.verdict.text() == "Atrial fibrillation")


def test_an_encrypted_gallery_opens_with_its_key(monitor, until, tmp_path):
    with ecgfast.Gallery(tmp_path / "people.db", key="a long pass phrase") as gallery:
        gallery.enroll("Ann", ecgfast.simulate(0, seed=9))
    window = monitor("sim:0,speed=10", key="a long pass phrase")
    until(lambda: window.identity.verdict.text() == "Ann")


def test_a_click_on_a_mode_maps_it_and_the_eyes_are_the_kernels(qtbot, monitor, until):
    window = monitor("sim,speed=10")
    until(lambda: window.scatter.points.dots.size())
    qtbot.mouseClick(window.pause_button, LEFT)
    plot = window.modes.plot
    place = plot.mapFromScene(plot.getViewBox().mapViewToScene(QtCore.QPointF(1, -2)))
    qtbot.mouseClick(plot.viewport(), LEFT, pos=place)
    assert window.scatter.of.currentText() == "Mode 2"
    mode = ecgfast.emd(window.scatter._maps.signals[0], max_imfs=6).modes[1]
    eyes = ecgfast.chaotic_eyes(mode, mode="rate")
    assert_allclose(np.ravel([eye.getData() for eye in window.scatter.eyes]), eyes)
    assert f"{eyes[2]:+.4g}" in window.scatter.coordinates[1].text()


def test_noise_takes_the_name_and_the_class_away(monitor, until, enrolled, tmp_path):
    noise = np.random.default_rng(0).normal(0, 0.5, 5000)
    np.savetxt(tmp_path / "a.txt", np.r_[ecgfast.simulate(0, seconds=60).signal, noise], "%.3f")
    window = monitor(f"replay:{tmp_path}/a.txt,fs=500,speed=12")
    until(lambda: window.identity.verdict.text() == "Ann")
    until(lambda: window.heart.quality.text() == "Unfit")
    assert shows_nothing_of_the_person(window)


def test_a_lead_off_and_an_unplugged_cable_clear_the_results_at_once(
    qtbot, monitor, until, enrolled, tmp_path
):
    counts = np.rint(ecgfast.simulate(0, seconds=600).signal[:, None] * 200) + 512
    off = threading.Event()

    def script(_):
        return frames_of(counts, 500, size=32, lead_off=lambda _: (off.is_set(),))

    with Board(tmp_path, script, tick=0.008) as board:
        window = monitor(board.source)
        for cause, state, title in (
            (off.set, "lead_off", "Lead off"),
            (board.unplug, "unplugged", "Disconnected"),
        ):
            off.clear()
            until(lambda: window.identity.verdict.text() == "Ann")
            cause()
            until(lambda state=state: window.feed.state == state)
            window.refresh()
            assert window.trace.banner.title == title
            assert shows_nothing_of_the_person(window)


def test_an_enrolment_that_is_cancelled_or_unfit_enrols_nobody(qtbot, monitor, until, tmp_path):
    window = monitor("sim")
    until(window.identity.enrol.isEnabled)
    qtbot.mouseClick(window.identity.enrol, LEFT)
    until(lambda: "name is blank" in window.notice.text())
    qtbot.keyClicks(window.identity.name, "Ann\r")
    until(lambda: window.identity.enrol.text() == "Cancel")
    qtbot.mouseClick(window.identity.enrol, LEFT)
    until(lambda: "cancelled" in window.notice.text() and window.connect_button.isEnabled())
    connect(qtbot, window, "sim,noise=5,speed=20")
    until(lambda: window.heart.quality.text() == "Unfit")
    qtbot.mouseClick(window.identity.enrol, LEFT)
    until(lambda: "Nothing was enrolled" in window.notice.text())
    assert not (tmp_path / "people.db").exists()


def test_a_person_is_removed_only_after_a_yes(qtbot, monitor, until, enrolled, tmp_path):
    window = monitor("sim,speed=10")
    until(lambda: window.identity.verdict.text() == "Ann")
    for name, answer in (("Bo", "Cancel"), ("Ann", "Remove")):
        window.identity.people.setCurrentText(name)
        until(window.identity.remove.isEnabled)
        answer_next_question(answer)
        qtbot.mouseClick(window.identity.remove, LEFT)
    until(lambda: window.identity.verdict.text() == "Unknown")
    with ecgfast.Gallery(tmp_path / "people.db") as gallery:
        assert gallery.names() == ["Bo", "Cy"]


def test_the_papers_methods_work_on_the_same_people(qtbot, monitor, until, enrolled):
    window = monitor("sim,speed=10")
    until(lambda: window.identity.verdict.text() == "Ann")
    default = window.identity.candidates.match.threshold
    qtbot.keyClicks(window.identity.method, "Waveform")
    qtbot.keyClicks(window.rhythm.method, "Extension")
    window.refresh()
    until(lambda: "papers' method" in window.rhythm.detail.text())
    until(lambda: window.identity.candidates.match is not None)
    match = window.identity.candidates.match
    assert (match.candidates[0][0], len(match.candidates)) == ("Ann", 3)
    assert match.threshold != default


def test_a_pause_holds_the_picture_while_a_whole_minute_is_recorded(
    qtbot, monitor, until, tmp_path, monkeypatch
):
    chosen = (str(tmp_path / "take"), "CSV (*.csv)")
    monkeypatch.setattr(QtWidgets.QFileDialog, "getSaveFileName", lambda *_, **__: chosen)
    (tmp_path / "take.csv").write_text("precious")
    window = monitor("sim,speed=40")
    until(window.record_button.isEnabled)
    answer_next_question("Cancel")
    qtbot.mouseClick(window.record_button, LEFT)
    assert (window.feed.saving, (tmp_path / "take.csv").read_text()) == (None, "precious")
    answer_next_question("Replace")
    qtbot.mouseClick(window.record_button, LEFT)
    qtbot.mouseClick(window.pause_button, LEFT)
    picture = window.trace.curve.getData()[1].copy()
    until(lambda: "Saved 60 s" in window.notice.text())
    assert_allclose(window.trace.curve.getData()[1], picture)
    saved = ecgfast.read(tmp_path / "take.csv").signal
    whole = ecgfast.simulate(seconds=window.feed.history.end / 500).signal
    first = np.abs(whole - saved[0]).argmin()
    assert_allclose(saved, whole[first : first + 30_000], atol=1e-9)


def test_closing_the_window_keeps_the_recording_and_ends_the_threads(monitor, until, tmp_path):
    window = monitor("sim,speed=4")
    until(window.record_button.isEnabled)
    window.feed.save(tmp_path / "take", 600)
    until(lambda: window.feed.saving.done > 1000)
    window.close()
    assert ecgfast.read(tmp_path / "take").duration > 2
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("ecgfast")]


def test_a_bad_source_and_a_damaged_gallery_are_explained(qtbot, monitor, until, tmp_path):
    (tmp_path / "people.db").write_text("not a gallery")
    (tmp_path / "counts.txt").write_text("1\n2\n3\n" * 100)
    window = monitor(None)
    assert window.trace.banner.title == "No source"
    for source, message in (("nonsense", "neither a source"), (tmp_path / "counts.txt", ",fs=")):
        connect(qtbot, window, str(source))
        until(lambda message=message: message in window.trace.banner.detail)
        assert not window.record_button.isEnabled()
    until(lambda: window.identity.verdict.text() == "No gallery")
    assert (tmp_path / "people.db").read_text() == "not a gallery"


def test_long_names_do_not_push_the_window_past_a_small_screen(monitor, until, tmp_path):
    with ecgfast.Gallery(tmp_path / "people.db") as gallery:
        gallery.enroll("W" * 300 + "\n" * 50, ecgfast.simulate(0, seed=9))
    window = monitor("sim,speed=10")
    until(lambda: window.identity.candidates.match is not None)
    least = window.minimumSizeHint()
    assert (least.width() <= 1200, least.height() <= 680) == (True, True)


def test_a_missing_extra_says_what_to_install(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyqtgraph", None)
    outcome = cli("monitor")
    assert (outcome.status, ".[monitor]" in outcome.err) == (2, True)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
@pytest.mark.parametrize(("platform", "message"), [("", "no display"), ("absent", "cannot open")])
def test_no_display_is_an_error_not_a_crash(cli, monkeypatch, tmp_path, platform, message):
    monkeypatch.chdir(tmp_path)
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("QT_QPA_PLATFORM", platform)
    outcome = cli("monitor")
    assert (outcome.status, message in outcome.err) == (2, True)


def test_the_command_opens_on_the_simulator_and_ends_cleanly():
    code = """if True:
        import sys
        from PySide6.QtCore import QTimer
        from PySide6.QtWidgets import QApplication
        from ecgfast.cli.main import run
        app, timer = QApplication([]), QTimer(interval=50)
        def look():
            for window in app.topLevelWidgets():
                if hasattr(window, "badge") and "SIMULATED" in window.badge.text():
                    window.close()
        timer.timeout.connect(look)
        timer.start()
        sys.exit(run(["monitor"]))
    """
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, timeout=120)
    assert (done.returncode, b"Traceback" in done.stderr) == (0, False)
