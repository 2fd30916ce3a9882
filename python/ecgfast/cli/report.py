"""`ecgfast report`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ecgfast.cli.options import Fs, Lead, Overwrite, Start, Stop
from ecgfast.cli.output import printable, say
from ecgfast.phrases import counted

if TYPE_CHECKING:
    from ecgfast.report import ReportRow

_MOST_FAILURES = 10

Sources = Annotated[
    list[str],
    typer.Argument(
        metavar="FILE|FOLDER|ZIP...", help="Recordings, or folders or archives that hold them."
    ),
]
Out = Annotated[Path, typer.Option("--out", "-o", metavar="FILE", help="The page to write.")]
Personal = Annotated[
    bool, typer.Option("--personal", help="Show the name and birth date that a file's header has.")
]
NoDates = Annotated[
    bool,
    typer.Option(
        "--no-dates", help="Leave out each recording's date and the device's own reading."
    ),
]


def command(
    sources: Sources,
    out: Out = Path("report.html"),
    personal: Personal = False,
    no_dates: NoDates = False,
    overwrite: Overwrite = False,
    fs: Fs = None,
    lead: Lead = None,
    start: Start = None,
    stop: Stop = None,
) -> None:
    """Write one page, to read in a browser or print, on what recordings show.

    ecgfast is not a medical device. Do not use its findings to diagnose or treat anyone.
    """
    from rich.console import Console

    from ecgfast.report import write_report
    from ecgfast.report.overview import conclude_all

    done = 0
    with Console(stderr=True, quiet=not sys.stderr.isatty()).status("Reading") as status:

        def advance(_: "ReportRow") -> None:
            nonlocal done
            done += 1
            status.update(f"Analysed {counted(done, 'recording')}")

        rows = write_report(
            sources,
            out,
            fs=fs,
            lead=lead,
            start=start,
            stop=stop,
            personal=personal,
            dates=not no_dates,
            overwrite=overwrite,
            progress=advance,
        )
    failed = [row for row in rows if row.rhythm is None]
    for row in failed[:_MOST_FAILURES]:
        say(f"warning: {row.summary}")
    if len(failed) > _MOST_FAILURES:
        say(f"warning: {len(failed) - _MOST_FAILURES:,} more could not be opened.")
    print(printable(f"{rows[0].summary if len(rows) == 1 else conclude_all(rows).title}."))
    say(f"Saved {out}. ecgfast is not a medical device.")
