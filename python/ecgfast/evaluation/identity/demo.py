"""The main job in small: enrol ten people, meet them again, and meet a stranger."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ecgfast.errors import ReadError, SignalQualityError
from ecgfast.evaluation.identity.protocols import Folder
from ecgfast.identity import Gallery, Match
from ecgfast.plots.saving import check_format, save_figure
from ecgfast.recording import Recording

PEOPLE = 10
STRANGER = "stranger"
_SHOWN_SECONDS = 2.5


@dataclass(frozen=True)
class Cast:
    """Recordings by whose they are. The visitors end with the stranger."""

    source: str
    enrolments: dict[str, Recording]
    visitors: dict[str, Recording]


@dataclass(frozen=True)
class Demo:
    """`answers` holds each visitor's match, or why the recording was refused."""

    cast: Cast
    method: str
    enrolled: list[str]
    answers: dict[str, Match | str]

    @property
    def named_the_stranger(self) -> bool:
        answer = self.answers[STRANGER]
        return isinstance(answer, Match) and answer.accepted

    def is_right(self, visitor: str) -> bool:
        answer = self.answers[visitor]
        expected = None if visitor == STRANGER else visitor
        return isinstance(answer, Match) and answer.name == expected


def simulated_cast() -> Cast:
    from ecgfast.signal.simulator import simulate

    people = {f"sim{person:02d}": person for person in range(1, PEOPLE + 1)}
    visitors = people | {STRANGER: PEOPLE + 1}
    return Cast(
        "Simulated people: enrolled at 500 Hz, and back another day at 250 Hz with mains hum",
        {name: simulate(person) for name, person in people.items()},
        {name: simulate(person, day=1, fs=250, hum=0.05) for name, person in visitors.items()},
    )


def ecgid_cast(folder: Folder) -> Cast:
    from ecgfast.datasets.databases import ecgid_records

    records = {(record.person, record.number): record for record in ecgid_records(folder)}
    paired = [person for person, number in records if number == 2 and (person, 1) in records]
    if len(paired) < 2:
        raise ReadError(
            f"the demo needs records 1 and 2 of at least two people, and {folder} has "
            f"{len(paired)}. Fetch the database with: ecgfast download ecgiddb"
        )
    *members, stranger = paired[: PEOPLE + 1]
    people = {f"p{person:02d}": person for person in members}
    visitors = people | {STRANGER: stranger}
    return Cast(
        "ECG-ID (Lugovaya, PhysioNet): enrolled from record 1, and back with record 2",
        {name: records[person, 1].read() for name, person in people.items()},
        {name: records[person, 2].read() for name, person in visitors.items()},
    )


def run_demo(cast: Cast, *, method: str | None = None) -> Demo:
    answers: dict[str, Match | str] = {}
    with Gallery(":memory:", method=method) as gallery:
        for name, recording in cast.enrolments.items():
            try:
                gallery.enroll(name, recording)
            except SignalQualityError as error:
                answers[name] = f"not enrolled: {error}"
        for name, recording in cast.visitors.items():
            try:
                answers.setdefault(name, gallery.identify(recording, top=PEOPLE))
            except SignalQualityError as error:
                answers.setdefault(name, f"refused: {error}")
        return Demo(cast, gallery.method, gallery.names(), {n: answers[n] for n in cast.visitors})


def save_picture(demo: Demo, path: Path) -> None:
    """Draw a stretch of each recording, a row a visitor, beside that visitor's scores."""
    from matplotlib.figure import Figure

    from ecgfast.plots.scores import plot_score_table
    from ecgfast.signal.filters import clean

    check_format(path)
    figure = Figure((13, 7), layout="constrained")
    *traces, table = figure.subplots(1, 3, width_ratios=(1, 1, 1.7))
    cast, visitors = demo.cast, list(demo.cast.visitors)
    columns = {"Enrolment": cast.enrolments, "New recording": cast.visitors}
    for ax, (title, recordings) in zip(traces, columns.items(), strict=True):
        for name, recording in recordings.items():
            first, fs = len(recording.signal) // 2, recording.fs
            trace = clean(recording.signal, fs)[first : first + round(_SHOWN_SECONDS * fs)]
            height = 0.85 * (trace - trace.min() - np.ptp(trace) / 2) / (np.ptp(trace) or 1)
            colour = "C3" if name == STRANGER else "0.15"
            times = np.arange(len(trace)) / fs
            ax.plot(times, visitors.index(name) - height, color=colour, linewidth=0.8)
        ax.set_yticks(range(len(visitors)), visitors)
        ax.set(title=title, xlabel="Time (s), filtered", ylim=(len(visitors) - 0.5, -0.5))
        ax.margins(x=0)
    matches = [each if isinstance(each, Match) else None for each in demo.answers.values()]
    found = [{} if match is None else dict(match.candidates) for match in matches]
    scores = [[row.get(name, np.nan) for name in demo.enrolled] for row in found]
    named = [None if match is None else match.name for match in matches]
    if demo.enrolled:
        plot_score_table(scores, visitors, demo.enrolled, named=named, ax=table)
    table.set_title(f"Scores by the {demo.method} method; a ring marks who was named")
    figure.suptitle(cast.source)
    path.parent.mkdir(parents=True, exist_ok=True)
    save_figure(figure, path, dpi=110)
