"""Heart rate, signal quality and the rhythm with its findings."""

import math

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPaintEvent
from PySide6.QtWidgets import QVBoxLayout, QWidget

from ecgfast.monitor import theme
from ecgfast.monitor.analysis import Answer, Readout
from ecgfast.monitor.theme import Chooser, Label, Tile, row, sentence

NOTHING = "–"
_GOOD_SCORE = 0.8
_TONE_COLOURS = {
    "normal": theme.TEXT,
    "notable": theme.AMBER,
    "pressing": theme.RED,
    "urgent": theme.RED,
}
_RHYTHM_METHODS = {"Default": None, "Extension": "extension", "ENN-2": "enn2", "ENN-3": "enn3"}


class Gauge(QWidget):
    """A thin bar, filled from 0 to 1."""

    def __init__(self) -> None:
        super().__init__()
        self.setFixedHeight(8)
        self._state = (0.0, theme.GREEN)

    def fill(self, share: float, colour: str) -> None:
        if (share, colour) != self._state:
            self._state = (share, colour)
            self.update()

    def paintEvent(self, _: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            for share, colour in ((1.0, theme.BORDER), self._state):
                painter.setBrush(QColor(colour))
                painter.drawRoundedRect(QRectF(0, 0, share * self.width(), self.height()), 4, 4)


class HeartCard(Tile):
    def __init__(self) -> None:
        super().__init__("Heart rate")
        self.rate = Label(NOTHING, size=64, colour=theme.MUTED, bold=True)
        unit = Label("bpm", size=15, colour=theme.MUTED)
        unit.setContentsMargins(0, 34, 0, 0)
        self.quality = Label(NOTHING, bold=True)
        self.gauge = Gauge()
        side = QVBoxLayout()
        side.addStretch()
        side.addLayout(row(Label("Signal quality", colour=theme.MUTED), self.quality, stretch=0))
        side.addWidget(self.gauge)
        self.body.addLayout(row(self.rate, unit, stretch=1), 1)
        self.body.addLayout(side)

    def display(self, reading: Readout) -> None:
        if reading.problem is None and math.isfinite(reading.heart_rate):
            self.rate.put(f"{reading.heart_rate:.0f}", theme.GREEN)
        else:
            self.rate.put(NOTHING, theme.MUTED)
        if reading.problem is not None:
            poor = reading.unfit and not reading.urgent
            self.quality.put(*(("Unfit", theme.RED) if poor else (NOTHING, theme.MUTED)))
            self.gauge.fill(0, theme.RED)
            return
        word, colour = (
            ("Good", theme.GREEN) if reading.score >= _GOOD_SCORE else ("Fair", theme.AMBER)
        )
        self.quality.put(f"{word}, {reading.score:.0%}", colour)
        self.gauge.fill(reading.score, colour)


class RhythmCard(Tile):
    def __init__(self) -> None:
        super().__init__("Rhythm")
        self.method = Chooser("Rhythm method", _RHYTHM_METHODS)
        self.header.addWidget(self.method)
        self.verdict = Label(NOTHING, size=19, bold=True, elide=True)
        self.detail = Label(size=12, colour=theme.MUTED, wrap=True)
        self.detail.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.detail.setFixedHeight(46)
        self.body.addWidget(self.verdict)
        self.body.addWidget(self.detail)

    def display(self, reading: Readout) -> None:
        rhythm = Answer(NOTHING) if reading.problem and not reading.urgent else reading.rhythm
        if isinstance(rhythm, Answer):
            self.verdict.put(rhythm.title, theme.MUTED)
            self.detail.put(sentence(rhythm.detail))
            return
        self.verdict.put(rhythm.title, _TONE_COLOURS[rhythm.tone])
        self.detail.put(sentence(rhythm.detail))
