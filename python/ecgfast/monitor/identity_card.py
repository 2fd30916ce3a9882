"""Who it is: the name, the closest candidates against the threshold, and enrolment."""

import math

from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QFont, QPainter, QPaintEvent, QPen
from PySide6.QtWidgets import QLineEdit, QPushButton, QSizePolicy, QWidget

from ecgfast.identity.match import Match
from ecgfast.identity.methods import DEFAULT_METHOD, METHODS
from ecgfast.identity.storage.names import LONGEST_NAME
from ecgfast.monitor import theme
from ecgfast.monitor.analysis import CANDIDATES, Answer
from ecgfast.monitor.theme import Chooser, Label, Tile, row, sentence
from ecgfast.monitor.wearer import Wearer

_ROW, _NAME_WIDTH, _SCORE_WIDTH = 25, 104, 52
_BUTTON_WIDTH = 84
_CAPTIONS = {"rbp": "RBP", "eemd": "EEMD", "vmd": "VMD", DEFAULT_METHOD: "Default"}
_MIDDLE = Qt.AlignmentFlag.AlignVCenter
_SESSION_LINES = {
    "owner": ("Session: owner for {time} ({name})", theme.GREEN),
    "unsure": ("Session: unsure that it is {name}", theme.AMBER),
    "stranger": ("Session: a stranger for {time}, not {name}", theme.RED),
}


class Candidates(QWidget):
    """A bar for each candidate's score, crossed by the threshold."""

    def __init__(self) -> None:
        super().__init__()
        self.setFixedHeight(CANDIDATES * _ROW + 20)
        self.match: Match | None = None

    def display(self, match: Match | None) -> None:
        if match is not self.match:
            self.match = match
            self.update()

    def paintEvent(self, _: QPaintEvent) -> None:
        match = self.match
        if match is None or not match.candidates:
            return
        # Scores have no natural zero, so the scale spans what is shown.
        marks = [score for _, score in match.candidates] + [match.threshold]
        marks = [mark for mark in marks if math.isfinite(mark)]
        low, spread = min(marks), (max(marks) - min(marks)) or 1.0
        left, length = _NAME_WIDTH + 8, self.width() - _NAME_WIDTH - _SCORE_WIDTH - 8

        def reach(score: float) -> float:
            return length * min(max(0.15 + 0.8 * (score - low) / spread, 0), 1)

        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for place, (name, score) in enumerate(match.candidates):
                top, passed = place * _ROW, match.accepted and place == 0
                tied = name in match.tied
                shown = self.fontMetrics().elidedText(
                    " ".join(name.split()), Qt.TextElideMode.ElideRight, _NAME_WIDTH
                )
                painter.setPen(QColor(theme.TEXT if passed or tied else theme.MUTED))
                painter.drawText(QRectF(0, top, _NAME_WIDTH, _ROW), _MIDDLE, shown)
                right = _MIDDLE | Qt.AlignmentFlag.AlignRight
                painter.drawText(QRectF(0, top, self.width(), _ROW), right, _figure(score))
                painter.setPen(Qt.PenStyle.NoPen)
                bar = theme.GREEN if passed else theme.AMBER if tied else "#5b6d82"
                for width, colour in ((length, theme.CONTROL), (reach(score), bar)):
                    painter.setBrush(QColor(colour))
                    painter.drawRoundedRect(QRectF(left, top + 7, width, 11), 3, 3)
            x, bottom = left + reach(match.threshold), len(match.candidates) * _ROW + 2
            painter.setPen(QPen(QColor(theme.AMBER), 2))
            painter.drawLine(QLineF(x, 1, x, bottom))
            font = QFont(self.font())
            font.setPixelSize(11)
            painter.setFont(font)
            caption = QRectF(min(x - 60, self.width() - 120), bottom, 120, 16)
            painter.drawText(
                caption, Qt.AlignmentFlag.AlignCenter, f"threshold {_figure(match.threshold)}"
            )


def _advice(match: Match) -> str:
    """The monitor chooses how much signal is matched, so its length is not the user's to change."""
    return next((advice.message for advice in match.advice if advice.code != "short"), "")


def _figure(score: float) -> str:
    return f"{score:.{2 if abs(score) < 100 else 0}f}".replace("-", "−")


class IdentityCard(Tile):
    def __init__(self) -> None:
        super().__init__("Identity")
        methods = {_CAPTIONS.get(m, m.capitalize()): m for m in METHODS}
        self.method = Chooser("Identity method", methods)
        self.header.addWidget(self.method)
        self.verdict = Label(size=26, bold=True, elide=True)
        self.session = Label(size=12, bold=True, elide=True)
        self.session.setAccessibleName("Session")
        self.detail = Label(size=12, colour=theme.MUTED, wrap=True)
        self.detail.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.candidates = Candidates()
        self.name = QLineEdit(placeholderText="Name", maxLength=LONGEST_NAME)
        self.name.setAccessibleName("Name to enrol")
        self.enrol = QPushButton("Enrol")
        self.people = Chooser("Enrolled people")
        self.people.setPlaceholderText("Nobody enrolled")
        self.people.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.people.view().setUniformItemSizes(True)  # type: ignore[attr-defined]
        self.remove = QPushButton("Remove")
        for button in (self.enrol, self.remove):
            button.setFixedWidth(_BUTTON_WIDTH)
        for widget in (self.verdict, self.session, self.detail, self.candidates):
            self.body.addWidget(widget)
        self.body.addStretch()
        self.body.addLayout(row(self.name, self.enrol, stretch=0))
        self.body.addLayout(row(self.people, self.remove, stretch=0))
        self._names: tuple[str, ...] = ()

    def list_people(self, names: tuple[str, ...]) -> None:
        if names is self._names:
            return
        self._names, chosen = names, self.people.currentText()
        self.people.clear()
        self.people.addItems(names)
        self.people.setPlaceholderText(f"{len(names):,} enrolled" if names else "Nobody enrolled")
        self.people.setCurrentIndex(names.index(chosen) if chosen in names else -1)

    def show_wearer(self, wearer: Wearer | None) -> None:
        self.session.setVisible(wearer is not None)
        if wearer is None:
            self.session.put("")
            return
        text, colour = _SESSION_LINES[wearer.state]
        minutes, seconds = divmod(int(wearer.seconds), 60)
        self.session.put(text.format(time=f"{minutes}:{seconds:02}", name=wearer.name), colour)

    def display(self, identity: Match | Answer, colour: str = theme.MUTED) -> None:
        match = None if isinstance(identity, Answer) else identity
        self.candidates.display(match)
        self.candidates.setVisible(match is not None)
        if isinstance(identity, Answer):
            self.verdict.put(identity.title, colour)
            self.detail.put(sentence(identity.detail))
        elif identity.tied:
            self.verdict.put("Too close to tell", theme.AMBER)
            self.detail.put(_advice(identity) or "Several people pass, with nearly the same score.")
        elif identity.name is None:
            self.verdict.put("Unknown", theme.AMBER)
            self.detail.put(_advice(identity) or "Nobody passes the threshold.")
        else:
            self.verdict.put(identity.name, theme.GREEN)
            self.detail.put("The closest match, above the threshold.")
