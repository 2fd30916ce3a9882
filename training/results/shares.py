"""Any protocol that gives tables of shares, which a page asks for by `<!-- evaluate NAME -->`."""

from benches.markdown import table
from training.results.part import NONE, Part, Results, Share, hits, percent

PREFIX = "evaluate "


def _cell(rate: Share | None) -> str:
    return f"{percent(rate)}, {hits(rate)}" if rate and rate["n"] else NONE


def part_for(marker: str) -> Part:
    def tables(found: Results) -> dict[str, str]:
        groups = found["rates"]
        trials = dict.fromkeys(trial for group in groups.values() for trial in group)
        rows = [
            [trial[0].upper() + trial[1:], *(_cell(x.get(trial)) for x in groups.values())]
            for trial in trials
        ]
        return {marker: f"{table(['Trial', *groups], rows)}\n\n{' '.join(found['notes'])}".strip()}

    return Part((marker.removeprefix(PREFIX),), tables)
