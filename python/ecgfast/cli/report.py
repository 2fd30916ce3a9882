"""`ecgfast report`."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ecgfast.cli.corrections import BeatsFile, NoDates, Relabel, parse_relabel
from ecgfast.cli.options import Fs, LeadList, Overwrite, Start, Stop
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
Out = Annotated[
    Path, typer.Option("--out", "-o", metavar="FILE", help="The report to write: .html or .pdf.")
]
Personal = Annotated[
    bool, typer.Option("--personal", help="Show the name, birth date and symptoms in a file.")
]


def command(
    sources: Sources,
    out: Out = Path("report.html"),
    beats: BeatsFile = None,
    relabel: Relabel = None,
    personal: Personal = False,
    no_dates: NoDates = False,
    overwrite: Overwrite = False,
    fs: Fs = None,
    lead: LeadList = None,
    start: Start = None,
    stop: Stop = None,
) -> None:
    """Write one page for a browser, or a PDF to print, on what recordings show.

    ecgfast is not a medical device. Do not use its findings to diagnose or treat anyone.
    """
    from rich.console import Console

    from ecgfast.report import wording, words, write_report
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
            beats=beats,
            relabel=parse_relabel(relabel),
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
    if any(row.urgent for row in rows):
        print("\n".join(wording.URGENT_ADVICE))
    elif any(row.code == "noise-or-dangerous" for row in rows):
        print(words.IF_UNWELL)
    say(f"Saved {out}. ecgfast is not a medical device.")
