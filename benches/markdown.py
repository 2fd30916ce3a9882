"""The tables of the manual that a command writes, each between a pair of markers."""

import re
from collections.abc import Callable, Iterable, Sequence

MARKED = re.compile(r"<!-- (?!end)([^\n]+?) -->\n(?:(?!<!--).)*<!-- end -->", re.DOTALL)


def table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [headers, ["---"] * len(headers), *rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def fill(page: str, content_of: Callable[[str], str | None]) -> str:
    """Replace what lies between each `<!-- name -->` and `<!-- end -->`, unless given None."""

    def filled(found: re.Match[str]) -> str:
        content = content_of(found[1])
        return found[0] if content is None else f"<!-- {found[1]} -->\n\n{content}\n\n<!-- end -->"

    return MARKED.sub(filled, page)
