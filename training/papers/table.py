"""Rewrites the table of all methods in the manual: python -m training.papers.table [METHOD...].

Naming methods measures only their rows again.
"""

import sys
from pathlib import Path

from ecgfast.evaluation.identity import evaluate
from ecgfast.identity.methods import METHODS

PAGE = Path(__file__).parents[2] / "docs/results/papers.md"
START, END = "<!-- methods: start -->", "<!-- methods: end -->"
RANKED = ("ecgid-later-day", "ecgid-one-record", "ecgid-pairs", "mitdb-later")
HEADINGS = ("Method", *(f"`{name}`" for name in RANKED), "Strangers passed")


def measure(method: str) -> list[str]:
    features: dict = {}
    runs = [evaluate(name, method=method, features=features) for name in RANKED]
    worst = max(run.decisions[0.01]["false_matches"].value for run in runs)
    return [*(f"{100 * run.rates['rank1'].value:.0f}" for run in runs), f"{100 * worst:.1f}"]


def with_row(page: str, method: str, figures: list[str]) -> str:
    """Return the page with a method's row replaced. Nothing outside the markers is touched."""
    before, rest = page.split(START)
    table, after = rest.split(END)
    cells = [line.strip("| ").split(" | ") for line in table.strip().splitlines()[2:]]
    rows = {row[0]: row for row in cells} | {f"`{method}`": [f"`{method}`", *figures]}
    lines = [HEADINGS, ["---"] * len(HEADINGS), *rows.values()]
    table = "\n".join(f"| {' | '.join(line)} |" for line in lines)
    return f"{before}{START}\n\n{table}\n\n{END}{after}"


def main(methods: list[str]) -> None:
    for method in methods or METHODS:
        figures = measure(method)
        print(method, *figures, flush=True)
        page = with_row(PAGE.read_text(encoding="utf-8"), method, figures)
        PAGE.write_text(page, encoding="utf-8", newline="\n")


if __name__ == "__main__":
    main(sys.argv[1:])
