"""What became of each paper's main claims, in words that follow from the measured rows."""

from typing import NamedTuple

from ecgfast.evaluation.papers.results import Rerun, Row

# A share this close to another counts as the same.
_TOLERANCE = 0.02


class ClaimVerdict(NamedTuple):
    claim: str
    rerun: Row
    fair_test: str
    fair: Row
    words: str


def verdicts(rerun: Rerun) -> list[ClaimVerdict]:
    rows = {(section.title, row.result): row for section in rerun.sections for row in section.rows}
    found = []
    for claim, ours, fair, error_rates in rerun.paper.headlines:
        if ours in rows and fair in rows:
            rates = {name: rows[key] for name, key in error_rates if key in rows}
            words = _words(rows[ours], rows[fair], rates)
            found.append(ClaimVerdict(claim, rows[ours], fair[0], rows[fair], words))
    return found


def _words(rerun: Row, fair: Row, error_rates: dict[str, Row]) -> str:
    if rerun.value is None or rerun.paper is None:
        return "Not run."
    published = float(rerun.paper.rstrip("%")) / 100
    if rerun.value >= published - _TOLERANCE:
        worse = [
            f"its {name} is {row.value:.3f}, not {float(row.paper):.3f}"
            for name, row in error_rates.items()
            if row.value is not None and row.paper and row.value > float(row.paper) + _TOLERANCE
        ]
        first = f"Partly reproduced: {' and '.join(worse)}" if worse else "Reproduced"
    elif _highest(rerun) >= published:
        first = "Lower than published, but within the interval"
    else:
        first = "Lower than published"
    if fair.value is None:
        return f"{first}. The fair test was not run."
    holds = _highest(fair) >= published - _TOLERANCE
    return f"{first}. It {'may hold' if holds else 'falls'} in the fair test."


def _highest(row: Row) -> float:
    return row.interval[1] if row.interval else row.value or 0.0
