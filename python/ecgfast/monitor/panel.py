"""The window's layout, and what each part shows in each state of the source."""

import html
import math

from PySide6.QtWidgets import QCheckBox, QGridLayout, QPushButton, QVBoxLayout, QWidget

from ecgfast.monitor import theme
from ecgfast.monitor.analysis import Answer, Readout
from ecgfast.monitor.feed import Feed, State
from ecgfast.monitor.identity_card import IdentityCard
from ecgfast.monitor.maps import ModesCard, ScatterCard
from ecgfast.monitor.notices import Notice
from ecgfast.monitor.people import People
from ecgfast.monitor.theme import Chooser, Label, Tile, row, sentence
from ecgfast.monitor.trace import SQUARE_SECONDS, Banner, TraceView
from ecgfast.monitor.vitals import HeartCard, RhythmCard
from ecgfast.report.words import IF_UNWELL, NO_ALARM

_SIDE_WIDTH = 350
_NO_SOURCE = Banner(
    "No source", "Choose a source above and press Connect, or open a file.", theme.MUTED
)
_BANNERS: dict[State, Banner] = {
    "connecting": Banner("Connecting…", "Waiting for the first samples.", theme.BLUE),
    "lead_off": Banner("Lead off", "An electrode has lost contact. Press it back on.", theme.AMBER),
    "silent": Banner("No data", "The source has stopped sending.", theme.AMBER),
    "unplugged": Banner(
        "Disconnected", "Check the cable or the strap. It reconnects by itself.", theme.RED
    ),
}
_BADGES: dict[State, tuple[str, str]] = {
    "connecting": ("CONNECTING", theme.BLUE),
    "lead_off": ("LEAD OFF", theme.AMBER),
    "silent": ("NO DATA", theme.AMBER),
    "unplugged": ("OFFLINE", theme.RED),
    "failed": ("ERROR", theme.RED),
    "ended": ("ENDED", theme.MUTED),
}


class Panel(QWidget):
    """Every widget of the monitor. `MonitorWindow` gives the controls their effects."""

    def __init__(self) -> None:
        super().__init__()
        self.setWindowTitle("ecgfast monitor")
        self.resize(1280, 720)
        self.source = Chooser("Source")
        self.source.setEditable(True)
        self.source.setInsertPolicy(Chooser.InsertPolicy.NoInsert)
        self.connect_button = QPushButton("Connect")
        self.open_button = QPushButton("Open file…")
        self.lead = Chooser("Lead")
        self.lead.setFixedWidth(150)
        self.pause_button = QPushButton("Pause")
        self.pause_button.setCheckable(True)
        self.pause_button.setFixedWidth(88)
        self.record_button = QPushButton()
        self.record_button.setFixedWidth(140)
        self.badge = Label(size=12, bold=True)
        self.description = Label(elide=True)
        self.scale = Label(size=12, colour=theme.MUTED)
        self.filtered = QCheckBox("Filter")
        self.filtered.setChecked(True)
        self.filtered.setToolTip("Draw the trace and the maps without drift, hum and hiss.")
        self.alert = Label(size=15, colour=theme.RED, bold=True, wrap=True)
        self.alert.hide()
        self.trace = TraceView()
        self.heart, self.rhythm, self.identity = HeartCard(), RhythmCard(), IdentityCard()
        self.scatter, self.modes = ScatterCard(), ModesCard()
        self.notice = Label(size=12, colour=theme.MUTED, elide=True)
        self._lay_out()
        self.setFocus()

    def _lay_out(self) -> None:
        def caption(text: str) -> Label:
            label = Label(text, colour=theme.MUTED)
            label.setContentsMargins(12, 0, 0, 0)
            return label

        controls = row(
            Label("ecgfast", size=18, bold=True, colour=theme.GREEN),
            *(caption("Source"), self.source, self.connect_button, self.open_button),
            *(caption("Lead"), self.lead, caption(""), self.pause_button, self.record_button),
            stretch=2,
        )
        paper = Tile()
        heading = row(
            self.badge, self.description, self.scale, self.filtered, stretch=1, spacing=14
        )
        paper.header.addLayout(heading)
        paper.body.addWidget(self.alert)
        paper.body.addWidget(self.trace, 1)
        vitals = QVBoxLayout()
        vitals.addWidget(self.heart, 1)
        vitals.addWidget(self.rhythm)
        for side_card in (self.heart, self.rhythm, self.identity):
            side_card.setFixedWidth(_SIDE_WIDTH)
        grid = QGridLayout()
        grid.addWidget(paper, 0, 0, 1, 2)
        grid.addLayout(vitals, 0, 2)
        for column, card in enumerate((self.scatter, self.modes, self.identity)):
            grid.addWidget(card, 1, column)
        for line in (0, 1):
            grid.setRowStretch(line, 1)
            grid.setColumnStretch(line, 1)
        page = QVBoxLayout(self)
        page.setContentsMargins(12, 10, 12, 7)
        page.setSpacing(8)
        page.addLayout(controls)
        page.addLayout(grid, 1)
        warning = Label("Not a medical device", size=12, colour=theme.MUTED)
        page.addLayout(row(self.notice, warning, stretch=0, spacing=24))

    def show_source(self, feed: Feed | None, *, paused: bool) -> None:
        info = None if feed is None else feed.info
        if feed is None:
            badge = ("IDLE", theme.MUTED)
        elif paused:
            badge = ("PAUSED", theme.AMBER)
        elif info is not None and info.simulated:
            badge = ("SIMULATED", theme.VIOLET)
        elif feed.state in _BADGES:
            badge = _BADGES[feed.state]
        else:
            badge = ("REPLAY", theme.BLUE) if info and info.replayed else ("LIVE", theme.GREEN)
        self.badge.put(f"● {badge[0]}", badge[1])
        if feed is None or info is None:
            self.description.put("")
            self.scale.put("")
            return
        lost = f" · {feed.lost:,} samples lost" if feed.lost else ""
        self.description.put(f"{info.description} · {info.fs:.6g} Hz{lost}")
        unit = "mV" if info.unit == "mV" else "units"
        self.scale.put(f"{SQUARE_SECONDS:g} s × {self.trace.square:g} {unit} a square")

    def show_reading(self, feed: Feed | None, reading: Readout, people: People) -> Readout:
        """Show `reading`, unless the source's state has overtaken it. Returns what was shown."""
        banner = _NO_SOURCE if feed is None else _BANNERS.get(feed.state)
        if feed is not None and feed.error is not None:
            hint = " Here, end the source with ,fs=RATE." if "--fs" in feed.error else ""
            banner = Banner("Cannot use this source", sentence(feed.error) + hint, theme.RED)
        if banner is not None:
            reading = Readout(Answer("No signal"))
        poor = reading.unfit and not reading.urgent
        self.trace.show_state(banner, trusted=banner is None and not poor)
        warning = f"URGENT: {reading.rhythm.title}. {IF_UNWELL} {NO_ALARM}"
        self.alert.put(warning if reading.urgent else "")
        self.alert.setVisible(reading.urgent)
        self.heart.display(reading)
        self.rhythm.display(reading)
        self.scatter.display(reading.maps)
        self.modes.display(reading.maps)
        enrolling = None if feed is None else feed.enrolling
        if feed is not None and enrolling is not None:
            left = math.ceil(feed.seconds_left(enrolling))
            advice = "The signal is poor." if poor else "Sit still and breathe normally."
            self.identity.display(Answer(f"Enrolling… {left} s", advice), theme.BLUE)
        elif people.error is not None:
            self.identity.display(Answer("No gallery", people.error), theme.RED)
        elif poor and reading.problem:
            self.identity.display(reading.problem, theme.RED)
        elif not people.names:
            self.identity.display(Answer("Nobody enrolled", "Type a name and press Enrol."))
        else:
            self.identity.display(reading.problem or reading.identity)
        self.identity.show_wearer(reading.wearer)
        return reading

    def show_notices(self, notices: list[Notice]) -> None:
        if notices:
            text, level, clock = notices[-1]
            self.notice.put(f"{clock}   {sentence(text)}", theme.LEVEL_COLOURS[level])
            lines = (html.escape(f"{clock} {sentence(text)}") for text, _, clock in notices)
            self.notice.setToolTip(f"<p>{'<br>'.join(lines)}</p>")
