"""Which parts there are, and the writing of their tables into the pages."""

import sys
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from benches.markdown import MARKED, fill
from training.results import beats, cards, findings, identity, methods, shares
from training.results.measuring import measure
from training.results.part import Part


def markers_in(folder: Path) -> list[str]:
    return [name for page in _pages(folder) for name in MARKED.findall(page.read_text("utf-8"))]


def _pages(folder: Path) -> list[Path]:
    return [page for page in sorted(folder.glob("*.md")) if page.stem != "benchmarks"]


def all_parts(folder: Path) -> dict[str, Part]:
    """The slowest come first, so that the jobs end together, and the cards after all figures."""
    asked = {
        part_of(marker): shares.part_for(marker)
        for marker in markers_in(folder)
        if marker.startswith(shares.PREFIX)
    }
    return findings.PARTS | asked | beats.PARTS | methods.PARTS | identity.PARTS | cards.PARTS


def rewrite(
    parts: Mapping[str, Part], folder: Path, store: Path, *, jobs: int = 2, fresh: bool = False
) -> list[str]:
    """Return the parts that could not be measured. Their tables say so, and keep no old figure."""
    store.mkdir(parents=True, exist_ok=True)
    runs = list(dict.fromkeys(run for part in parts.values() for run in part.runs))
    with ThreadPoolExecutor(jobs) as pool:
        results = pool.map(lambda run: measure(run, store, fresh=fresh), runs)
        measured = dict(zip(runs, results, strict=True))
    markers, failed = markers_in(folder), []
    tables: dict[str, str] = {}
    for name, part in parts.items():
        found = [measured[run] for run in part.runs]
        if None in found:
            failed.append(name)
            own = (m for m in markers if part_of(m) == name)
            tables |= dict.fromkeys(own, "Not measured on these models.")
        else:
            tables |= part.tables(*found)
            cards.record_tests(part.headlines(*found))
    for page in _pages(folder):
        page.write_text(fill(page.read_text("utf-8"), tables.get), "utf-8", newline="\n")
    for marker in tables.keys() - markers:
        print(f"No page has the marker <!-- {marker} -->.", file=sys.stderr)
    return failed


def part_of(marker: str) -> str:
    return marker.removeprefix(shares.PREFIX).split()[0].rstrip(":")
