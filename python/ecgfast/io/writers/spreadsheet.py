"""Keeps users' text from running as a formula when a spreadsheet opens our CSV."""

import re

# After a semicolon or a tab too: a spreadsheet in another locale starts a new cell there.
_FORMULA = re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[-=+@＝＋－＠])|^(?=[\t\r\n])")


def as_cell(text: str) -> str:
    """Return `text` with an apostrophe wherever a spreadsheet would start a formula."""
    return _FORMULA.sub(lambda found: f"{found[0]}'", text)
