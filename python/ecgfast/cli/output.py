"""What every command prints with: results to standard output, progress to standard error."""

import json
import math
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from ecgfast.quoting import printable as printable

REJECTED = 1
ERROR = 2


def say(message: object) -> None:
    """Print one line that is no result, on standard error."""
    print(printable(message), file=sys.stderr, flush=True)


def _plain(value: object) -> object:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def to_json(value: object) -> str:
    """Return strict JSON: NumPy values become plain ones, and NaN or infinity becomes null."""
    return json.dumps(_plain(value), indent=2, allow_nan=False)


def print_json(value: object) -> None:
    print(to_json(value))


def print_table(
    headers: Sequence[str], rows: Iterable[Sequence[object]], *, title: str | None = None
) -> None:
    """Print a table whose cells are plain text, never markup."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    heading = Text(printable(title), style="bold") if title else None
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for header in headers:
        table.add_column(Text(printable(header)), overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    console = Console(width=None if sys.stdout.isatty() else 160)
    if heading:
        console.print(heading)
    console.print(table)


def print_sketch(sketch: str) -> None:
    """Print a drawing in Braille dots, which only Unicode has."""
    if (sys.stdout.encoding or "utf").lower().startswith("utf"):
        print("", *map(printable, sketch.splitlines()), sep="\n")


@contextmanager
def progress_bar(description: str) -> Iterator[Callable[[int, int], None]]:
    """Yield a `progress(done, total)` callback that draws on standard error if it is a terminal."""
    if not sys.stderr.isatty():
        yield lambda done, total: None
        return
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True, redirect_stdout=False) as bar:
        task = bar.add_task(escape(printable(description)), total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
