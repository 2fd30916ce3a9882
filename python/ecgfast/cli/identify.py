"""`ecgfast identify`."""

from typing import Annotated

import typer

from ecgfast.cli.matching import (
    REFUSALS,
    Attempts,
    Fresh,
    KeyFile,
    MethodName,
    PlotFile,
    SearchFmr,
    Update,
    check_plot,
    conclude,
    enrolled_leads,
    load_each,
    margin,
    open_existing,
    reason,
    write_plot,
)
from ecgfast.cli.options import Fs, GalleryPath, Json, LeadList, Overwrite, Start, Stop
from ecgfast.cli.sources import Seconds
from ecgfast.errors import GalleryError
from ecgfast.identity.match import Match, check_search_fmr

Top = Annotated[
    int, typer.Option("--top", metavar="COUNT", min=1, help="How many of the closest to list.")
]


def command(
    files: Attempts,
    gallery: GalleryPath = None,
    key_file: KeyFile = None,
    method: MethodName = None,
    fmr: SearchFmr = None,
    top: Top = 5,
    update: Update = False,
    fresh: Fresh = False,
    plot: PlotFile = None,
    overwrite: Overwrite = False,
    fs: Fs = None,
    lead: LeadList = None,
    start: Start = None,
    stop: Stop = None,
    seconds: Seconds = None,
    as_json: Json = False,
) -> None:
    """Say whose recording this is, or "unknown" (exit status 1) if nobody passes."""
    check_search_fmr(fmr)
    check_plot(plot, overwrite)
    with open_existing(gallery, method, key_file) as people:
        if not len(people):
            raise GalleryError(
                f"nobody is enrolled in {people.path}. Add someone: ecgfast enroll NAME FILE",
                code="nobody-enrolled",
            )
        attempts = load_each(people.method, files, fs, lead, start, stop, seconds)
        match = people.identify(attempts, top=top, fmr=fmr, update=update, fresh=fresh)
        if plot is not None and match.candidates:
            name = match.candidates[0][0]
            write_plot(
                plot, match, attempts[-1], enrolled_leads(people, name), _verdict(match), name=name
            )
    scores = [f"  {score:9.4g}  {name}" for name, score in match.candidates]
    conclude(match, [_verdict(match), *scores], as_json)


def _verdict(match: Match) -> str:
    if match.accepted:
        return f"{match.name} ({margin(match)})"
    if match.tied:
        return f"unknown: a tie between {' and '.join(match.tied)} (best {margin(match)})"
    if match.code in REFUSALS:
        return f"unknown {reason(match)}"
    return f"unknown: nobody passes (best {margin(match)})"
