"""An audit's result as a table and a sentence, with recordings called by their files."""

import csv
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from ecgfast.identity.auditing import Audit
from ecgfast.io.writers.spreadsheet import as_cell
from ecgfast.phrases import counted
from ecgfast.quoting import printable
from ecgfast.storage import replacing

_NAMED_COLUMNS = (
    *("finding", "index", "file", "name", "suspicion", "namesake_file", "namesake_score"),
    *("other_name", "other_file", "other_score", "note"),
)
_GROUP_COLUMNS = ("finding", "index", "file", "group", "size", "note")
_UNCHECKED = "no other usable recording of this name shares a lead with it."


@dataclass(frozen=True, repr=False)
class AuditTable:
    found: Audit
    labels: Sequence[str]
    names: Sequence[str] | None

    def counts(self) -> dict[str, int]:
        kinds = ("mislabelled", "duplicates", "unchecked") if self.names else ("groups",)
        counts = {kind: len(getattr(self.found, kind)) for kind in (*kinds, "skipped")}
        return {"recordings": len(self.labels)} | counts

    def summary(self) -> str:
        found = self.found
        if self.names is None:
            used = counted(len(self.labels) - len(found.skipped), "recording")
            several = sum(len(group) > 1 for group in found.groups)
            people = counted(len(found.groups), "person", "people")
            return f"{used} seem to be of at most {people}, {several:,} with more than one."
        wrong = f"{len(found.mislabelled):,} may be" if found.mislabelled else "none seems"
        twice = f"{counted(len(found.duplicates), 'pair')} of names may be one person."
        return (
            f"Of {counted(len(self.labels), 'recording')} under "
            f"{counted(len(set(self.names)), 'name')}, {wrong} misfiled. "
            f"{twice if found.duplicates else 'Nobody was found under two names.'}"
        )

    def why_skipped(self, place: int) -> str:
        label, why = self.labels[place], self.found.skipped[place]
        return why if why.startswith(label) else f"{label}: {why}"

    def rows(self) -> Iterator[dict[str, object]]:
        """Yield a row for each finding, the strongest of its kind first."""
        found, labels, names = self.found, self.labels, self.names

        def row(finding: str, place: int, **cells: object) -> dict[str, object]:
            name = {} if names is None else {"name": names[place]}
            return {"finding": finding, "index": place, "file": labels[place]} | name | cells

        def other(place: int | None, score: float) -> dict[str, object]:
            if place is None or names is None:
                return {}
            cells = (names[place], labels[place], round(score, 2))
            return dict(zip(("other_name", "other_file", "other_score"), cells, strict=True))

        for each in found.mislabelled:
            yield row(
                "mislabelled",
                each.index,
                suspicion=round(each.suspicion, 2),
                namesake_file=labels[each.namesake],
                namesake_score=round(each.namesake_score, 2),
                **other(each.closest, each.closest_score),
            )
        for link in found.links if names else ():
            yield row("duplicate", link.first, **other(link.second, link.score))
        for number, group in enumerate(found.groups, 1):
            yield from (row("grouped", place, group=number, size=len(group)) for place in group)
        yield from (row("skipped", place, note=why) for place, why in found.skipped.items())
        yield from (row("unchecked", place, note=_UNCHECKED) for place in found.unchecked)

    def write(self, path: Path, *, overwrite: bool) -> None:
        with replacing(path, overwrite=overwrite, private=True, encoding="utf-8") as file:
            writer = csv.DictWriter(file, _NAMED_COLUMNS if self.names else _GROUP_COLUMNS)
            writer.writeheader()
            for row in self.rows():
                texts = {k: as_cell(printable(v)) for k, v in row.items() if isinstance(v, str)}
                writer.writerow(row | texts)
