"""An experiment states its rows before it runs, so none is lost when its data is missing."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from ecgfast.errors import ReadError
from ecgfast.evaluation.metrics import Rate

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ecgfast.evaluation.papers.sources import Sources

Kind = Literal["rerun", "control", "fair test"]


class Claim(NamedTuple):
    """A row's name, the paper's value as printed, if it has one, and the format of ours."""

    result: str
    paper: str = ""
    style: str = ".1%"


class DetailTable(NamedTuple):
    title: str
    headers: Sequence[str]
    rows: Sequence[Sequence[str]]


class Picture(NamedTuple):
    """`draw` fills a figure of `size` inches. It runs only if a report is written."""

    caption: str
    draw: Callable[["Figure"], object]
    size: tuple[float, float] = (10, 4.2)


@dataclass(frozen=True)
class Findings:
    """A value for each claim, in order, and the recordings that they were measured on."""

    values: Sequence[float | Rate]
    data: str
    tables: Sequence[DetailTable] = ()
    pictures: Sequence[Picture] = ()


class Row(NamedTuple):
    """`value` is a number, or a share from 0 to 1 with its 95% `interval`; `ours` is its text."""

    result: str
    kind: Kind
    paper: str | None
    ours: str
    value: float | None
    interval: tuple[float, float] | None
    n: int | None
    data: str

    @property
    def spread(self) -> str:
        if self.interval is None:
            return ""
        return f"{100 * self.interval[0]:.0f}–{100 * self.interval[1]:.0f}%, n = {self.n:,}"


@dataclass(frozen=True)
class Section:
    """An experiment's results. `missing` says why there are none, if there are none."""

    title: str
    kind: Kind
    note: str
    rows: Sequence[Row]
    tables: Sequence[DetailTable] = ()
    pictures: Sequence[Picture] = ()
    missing: str | None = None

    def table(self) -> tuple[list[str], list[tuple[str, ...]]]:
        """Return the headings and the rows as text, without a column that would be empty."""
        columns = {
            "result": [row.result for row in self.rows],
            "paper": [row.paper or "" for row in self.rows],
            "ours": [row.ours for row in self.rows],
            "95% interval": [row.spread for row in self.rows],
        }
        filled = {name: [c or "–" for c in cells] for name, cells in columns.items() if any(cells)}
        return list(filled), list(zip(*filled.values(), strict=True))


@dataclass(frozen=True)
class Experiment:
    title: str
    kind: Kind
    note: str
    claims: Sequence[Claim]
    measure: Callable[["Sources"], Findings]

    def run(self, sources: "Sources") -> Section:
        try:
            found = self.measure(sources)
        except ReadError as error:
            rows = [self._row(claim, None, f"not run: {error}") for claim in self.claims]
            return Section(self.title, self.kind, self.note, rows, missing=str(error))
        pairs = zip(self.claims, found.values, strict=True)
        rows = [self._row(claim, value, found.data) for claim, value in pairs]
        return Section(self.title, self.kind, self.note, rows, found.tables, found.pictures)

    def _row(self, claim: Claim, found: float | Rate | None, data: str) -> Row:
        interval, n = None, None
        if isinstance(found, Rate):
            interval, n = (found.low, found.high), found.n
            found = found.value
        value = None if found is None else float(found)
        text = "not run" if value is None else format(value, claim.style)
        return Row(claim.result, self.kind, claim.paper or None, text, value, interval, n, data)


def experiment(
    title: str, claims: Sequence[Claim], *, kind: Kind = "rerun"
) -> Callable[[Callable[["Sources"], Findings]], Experiment]:
    """Make an experiment of a function. Its docstring is the note that readers see."""

    def define(measure: Callable[["Sources"], Findings]) -> Experiment:
        return Experiment(title, kind, " ".join((measure.__doc__ or "").split()), claims, measure)

    return define


class Headline(NamedTuple):
    """A paper's main claim. `rerun` and `fair` each name an experiment's title, and its row."""

    claim: str
    rerun: tuple[str, str]
    fair: tuple[str, str]
    # Error rates that the claim also rests on: what each is, and its experiment and row.
    error_rates: Sequence[tuple[str, tuple[str, str]]] = ()


class Paper(NamedTuple):
    key: str
    title: str
    source: str
    experiments: Sequence[Experiment]
    headlines: Sequence[Headline] = ()


@dataclass(frozen=True, repr=False)
class Rerun:
    """One paper's results."""

    paper: Paper
    sections: Sequence[Section]

    @property
    def rows(self) -> list[Row]:
        return [row for section in self.sections for row in section.rows]

    def to_dict(self) -> dict[str, Any]:
        return {
            "key": self.paper.key,
            "title": self.paper.title,
            "source": self.paper.source,
            "experiments": [
                {
                    "title": section.title,
                    "kind": section.kind,
                    "note": section.note,
                    "missing": section.missing,
                    "rows": [row._asdict() for row in section.rows],
                    "tables": [table._asdict() for table in section.tables],
                }
                for section in self.sections
            ],
        }

    def __repr__(self) -> str:
        return f"Rerun({self.paper.key}: {len(self.rows)} rows)"


def matrix_table(title: str, names: Sequence[object], matrix: Any, style: str) -> DetailTable:
    rows = [
        [str(name), *(format(cell, style) for cell in row)]
        for name, row in zip(names, matrix, strict=True)
    ]
    return DetailTable(title, ["", *map(str, names)], rows)
