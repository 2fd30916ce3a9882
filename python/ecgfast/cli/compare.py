"""`ecgfast compare`."""

from typing import Annotated

import typer

from ecgfast.cli.matching import Fmr, PlotFile, check_plot, conclude, load_each, reason, write_plot
from ecgfast.cli.options import Fs, Json, LeadList, Overwrite, Start, Stop
from ecgfast.cli.sources import SOURCE_HELP, Seconds
from ecgfast.identity.comparing import compare
from ecgfast.identity.match import DEFAULT_FMR, check_fmr
from ecgfast.identity.methods import DEFAULT_METHOD, METHODS, check_method_name


def command(
    first: Annotated[
        str, typer.Argument(metavar="A", help=f"A recording, or a live source: {SOURCE_HELP}.")
    ],
    second: Annotated[str, typer.Argument(metavar="B", help="Another, with a lead in common.")],
    method: Annotated[
        str, typer.Option("--method", metavar="METHOD", help=f"One of {', '.join(METHODS)}.")
    ] = DEFAULT_METHOD,
    fmr: Fmr = DEFAULT_FMR,
    plot: PlotFile = None,
    overwrite: Overwrite = False,
    fs: Fs = None,
    lead: LeadList = None,
    start: Start = None,
    stop: Stop = None,
    seconds: Seconds = None,
    as_json: Json = False,
) -> None:
    """Say whether two recordings are of one person. Exit status: 0 they match, 1 they do not.

    It needs no gallery, and stores nothing. The options for reading apply to both.
    """
    check_fmr(fmr)
    check_method_name(method)
    check_plot(plot, overwrite)
    a, b = load_each(method, [first, second], fs, lead, start, stop, seconds)
    match = compare(a, b, fmr=fmr, method=method)
    verdict = f"{'match' if match.accepted else 'no match'} {reason(match)}"
    if plot is not None:
        write_plot(plot, match, b, [a], verdict, name="A", probe_name="B")
    conclude(match, [verdict], as_json)
