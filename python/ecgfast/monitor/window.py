"""The monitor's window: what each control does, and the timer that draws."""

import contextlib
import math
import time
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QCloseEvent
from PySide6.QtWidgets import QFileDialog, QMessageBox, QPushButton

from ecgfast.devices.serial_port import list_ports
from ecgfast.errors import EcgError
from ecgfast.identity.match import DEFAULT_FMR, check_fmr
from ecgfast.identity.methods import check_method_name
from ecgfast.identity.storage.names import name_key
from ecgfast.io.writers import check_destination
from ecgfast.monitor.analysis import Settings
from ecgfast.monitor.analyst import Analyst
from ecgfast.monitor.feed import Feed
from ecgfast.monitor.notices import Notices, explain
from ecgfast.monitor.panel import Panel
from ecgfast.monitor.people import People

RECORD_SECONDS = 60
ENROL_SECONDS = 20
_FRAME_MILLISECONDS = 20
_CLOSING_SECONDS = 10
_SUGGESTIONS = ("sim:0", "sim:1", "sim:2", "polar", "lsl", "ni:Dev1/ai0")
_FILE_TYPES = {"WFDB (*.hea)": ".hea", "EDF (*.edf)": ".edf", "CSV (*.csv)": ".csv"}


class MonitorWindow(Panel):
    """`source` is named as for `ecgfast record`; None starts with none. `gallery` may be absent."""

    def __init__(
        self,
        source: str | None,
        gallery: Path,
        *,
        fs: float | None = None,
        lead: str | None = None,
        method: str | None = None,
        fmr: float = DEFAULT_FMR,
        key: str | None = None,
    ) -> None:
        self._method = None if method is None else check_method_name(method)
        self._fmr = check_fmr(fmr)
        super().__init__()
        self.feed: Feed | None = None
        self.notices = Notices()
        self.analyst = Analyst(People(gallery, self._method, key=key), self.notices)
        self._suggest_sources()
        self._connect_controls()
        self._configure()
        if source is not None:
            self.start(source, fs=fs, lead=lead)
        self._timer = QTimer(self, interval=_FRAME_MILLISECONDS)
        self._timer.setTimerType(Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self.refresh)
        self._timer.start()
        self.refresh()

    def _suggest_sources(self) -> None:
        with contextlib.suppress(EcgError):
            self.source.addItems([f"serial:{port}" for port in list_ports()])
        self.source.addItems(_SUGGESTIONS)
        self.source.setCurrentIndex(-1)
        self.source.setCompleter(None)  # type: ignore[arg-type]

    def _connect_controls(self) -> None:
        self.connect_button.clicked.connect(self._start_typed)
        self.source.textActivated.connect(self._start_typed)
        if (typed := self.source.lineEdit()) is not None:
            typed.setPlaceholderText("serial:PORT, ni:Dev1/ai0, lsl:NAME, polar, sim or a file")
            typed.returnPressed.connect(self._start_typed)
        self.open_button.clicked.connect(self._ask_file_to_open)
        self.record_button.clicked.connect(self._record_or_stop)
        self.lead.activated.connect(self._choose_lead)
        self.identity.enrol.clicked.connect(self._enrol_or_cancel)
        self.identity.name.returnPressed.connect(self.identity.enrol.click)
        self.identity.remove.clicked.connect(self._remove)
        self.identity.method.activated.connect(self._choose_method)
        self.rhythm.method.currentIndexChanged.connect(self._configure)
        self.scatter.mode.currentIndexChanged.connect(self._configure)
        self.filtered.toggled.connect(self._configure)
        self.scatter.of.currentIndexChanged.connect(self.modes.highlight)
        self.modes.plot.clicked.connect(self.scatter.of.setCurrentIndex)

    def start(self, source: str, *, fs: float | None = None, lead: str | None = None) -> None:
        """Change to another source. A file that is named plainly plays in a loop."""
        if self.feed is not None:
            self.feed.stop()
        self.feed = self.analyst.feed = Feed(
            source, self.notices, fs=fs, lead=lead, after=self.feed
        )
        self.source.setEditText(source)
        self.notices.post(f"Gallery: {self.analyst.people.path}")
        self.pause_button.setChecked(False)
        self.lead.clear()
        self.trace.clear()

    def _start_typed(self) -> None:
        source, feed = self.source.currentText().strip(), self.feed
        # Return in the box also activates the entry that is in it.
        repeated = feed is not None and (feed.source, feed.state) == (source, "connecting")
        if source and not repeated:
            self.start(source)

    def _ask_file_to_open(self) -> None:
        path, _ = QFileDialog.getOpenFileName(self, "Open a recording")
        if path:
            self.start(path)

    def _choose_lead(self, index: int) -> None:
        if self.feed is not None:
            self.feed.lead = index
            self.trace.clear()

    def _choose_method(self) -> None:
        self._method = self.identity.method.currentData()
        self._configure()

    def _configure(self) -> None:
        rhythm, mode = self.rhythm.method.currentData(), self.scatter.mode.currentData()
        self.analyst.configure(
            Settings(self._method, rhythm, mode, self.filtered.isChecked(), self._fmr)
        )

    def _record_or_stop(self) -> None:
        if (feed := self.feed) is None:
            return
        if (saving := feed.saving) is not None:
            saving.stopped = True
            return
        suggested = time.strftime("ecg-%Y%m%d-%H%M%S")
        name, kind = QFileDialog.getSaveFileName(
            self,
            "Record one minute to",
            suggested,
            ";;".join(_FILE_TYPES),
            options=QFileDialog.Option.DontConfirmOverwrite,
        )
        if not name:
            return
        path = Path(name if Path(name).suffix else name + _FILE_TYPES.get(kind, ""))
        try:
            # The dialog knows of one name only, but a WFDB record is two files.
            existing = [file for file in check_destination(path, overwrite=True) if file.exists()]
            if not existing or self.confirm(f"Replace {existing[0].name}?", "Replace"):
                feed.save(path, RECORD_SECONDS, overwrite=bool(existing))
        except (EcgError, OSError) as error:
            self.notices.post(explain(error), "error")

    def _enrol_or_cancel(self) -> None:
        if (feed := self.feed) is None:
            return
        if (enrolling := feed.enrolling) is not None:
            enrolling.stopped = True
            return
        name = self.identity.name.text().strip()
        try:
            name_key(name)
        except EcgError as error:
            self.notices.post(str(error), "error")
            self.identity.name.setFocus()
            return
        self.pause_button.setChecked(False)
        feed.enrol(name, ENROL_SECONDS, self.analyst.enrol)

    def _remove(self) -> None:
        name = self.identity.people.currentText()
        if self.confirm(
            f"Remove {name[:200]} and all their recordings from the gallery?", "Remove"
        ):
            self.pause_button.setChecked(False)
            self.analyst.remove(name)

    def confirm(self, question: str, action: str) -> bool:
        box = QMessageBox(self)
        box.setWindowTitle(self.windowTitle())
        box.setTextFormat(Qt.TextFormat.PlainText)
        box.setText(question)
        agree = box.addButton(action, QMessageBox.ButtonRole.DestructiveRole)
        box.setDefaultButton(box.addButton(QMessageBox.StandardButton.Cancel))
        box.exec()
        box.deleteLater()
        return box.clickedButton() is agree

    def refresh(self) -> None:
        """Draw one frame. A pause holds the picture only: capture and recording go on."""
        feed, people, paused = self.feed, self.analyst.people, self.pause_button.isChecked()
        if not paused:
            reading = self.show_reading(feed, self.analyst.reading(), people)
            if feed is not None and feed.history is not None:
                raw, filtered = feed.history.latest(feed.lead, self.trace.seconds)
                excerpt = filtered if self.filtered.isChecked() else raw
                self.trace.advance(excerpt, feed.history.fs, reading.beats)
        self.show_source(feed, paused=paused)
        self.show_notices(self.notices.latest())
        self.identity.list_people(people.names)
        self._update_controls(feed, paused)

    def _update_controls(self, feed: Feed | None, paused: bool) -> None:
        state = None if feed is None else feed.state
        saving, enrolling = (None, None) if feed is None else (feed.saving, feed.enrolling)
        if feed is not None and feed.history is not None and feed.info and not self.lead.count():
            self.lead.addItems(feed.info.leads)
            self.lead.setCurrentIndex(feed.lead)
        if own := self._method or self.analyst.people.method:
            self.identity.method.setCurrentIndex(self.identity.method.findData(own))
        # Nothing may end a recording or an enrolment by accident.
        for control in (self.source, self.connect_button, self.open_button):
            control.setEnabled(saving is None and enrolling is None)
        self.lead.setEnabled(self.lead.count() > 1 and enrolling is None and not paused)
        self.pause_button.setEnabled(paused or state not in (None, "connecting", "failed"))
        self.pause_button.setText("Resume" if paused else "Pause")
        left = None if feed is None or saving is None else math.ceil(feed.seconds_left(saving))
        _toggle(self.record_button, "Record 1 min", left is not None and f"Stop ({left} s left)")
        self.record_button.setEnabled(saving is not None or state in ("live", "lead_off"))
        _toggle(self.identity.enrol, "Enrol", enrolling is not None and "Cancel")
        self.identity.enrol.setEnabled(enrolling is not None or state == "live")
        self.identity.name.setReadOnly(enrolling is not None)
        self.identity.people.setEnabled(self.identity.people.count() > 0)
        self.identity.remove.setEnabled(self.identity.people.currentIndex() >= 0)

    def closeEvent(self, event: QCloseEvent) -> None:
        self._timer.stop()
        if self.feed is not None:
            self.feed.stop()
            self.feed.join(_CLOSING_SECONDS)
        self.analyst.stop(_CLOSING_SECONDS)
        super().closeEvent(event)


def _toggle(button: QPushButton, idle: str, busy: str | bool) -> None:
    button.setText(busy if isinstance(busy, str) else idle)
    if button.property("busy") != bool(busy):
        button.setProperty("busy", bool(busy))
        button.style().polish(button)
