"""`ecgfast verify --follow`: a session on a live source or a file."""

import json
import math
from collections.abc import Iterator
from typing import Annotated

import typer

from ecgfast.arrays import as_real
from ecgfast.cli.output import REJECTED, printable
from ecgfast.cli.sources import load_leads, print_event
from ecgfast.errors import InputError
from ecgfast.identity.session import Session, StateChange
from ecgfast.leads import Leads
from ecgfast.recording import Recording

Follow = Annotated[
    bool,
    typer.Option(
        "--follow",
        help="Keep checking the wearer, and print each change between owner, unsure and stranger.",
    ),
]


def check_alone(**others: object) -> None:
    """Refuse the options of `verify` that mean nothing in a session."""
    for option, value in others.items():
        if value:
            raise InputError(f"--{option} does not go with --follow. Leave it out.")


def follow_source(
    session: Session,
    source: str,
    fs: float | None,
    lead: str | None,
    start: float | None,
    stop: float | None,
    seconds: float | None,
    as_json: bool,
) -> None:
    """Print each change until the source ends, and exit as rejected unless the owner is there."""
    from ecgfast.devices import is_source

    def show(change: StateChange) -> None:
        change = change._replace(time=change.time + (start or 0))
        text = f"{change.time:.1f} s: {change.state} ({change.code})"
        print(json.dumps(change._asdict()) if as_json else printable(text), flush=True)

    if is_source(source):
        chunks = _live(source, fs, lead, start, stop, seconds)
    else:
        chunks = iter([load_leads(source, fs, lead, start, stop, seconds)])
    for number, chunk in enumerate(chunks):
        if number == 0:
            show(StateChange(0.0, session.state, session.code))
        for change in session.push(chunk):
            show(change)
    if session.state != "owner":
        raise typer.Exit(REJECTED)


def _live(
    source: str,
    fs: float | None,
    lead: str | None,
    start: float | None,
    stop: float | None,
    seconds: float | None,
) -> Iterator[Recording | Leads]:
    from ecgfast.devices import open_source
    from ecgfast.io import as_source
    from ecgfast.io.several import is_all, listed

    start = as_real(start or 0, "--start", least=0)
    if seconds is not None:
        if stop is not None:
            raise InputError("--seconds and --stop both set the end. Give only one of them.")
        stop = start + as_real(seconds, "--seconds", least=0, strict=True)
    end = math.inf if stop is None else as_real(stop, "--stop", least=start, strict=True)
    several = lead is not None and (is_all(lead) or len(listed(lead)) > 1)
    with open_source(source, fs=fs, lead=None if several else lead) as stream:
        info = stream.info
        for samples, events in stream:
            for event in events:
                print_event(event)
            first = stream.position - len(samples)
            cut = [round(max(min(t * info.fs - first, len(samples)), 0)) for t in (start, end)]
            leads = {
                name: Recording(
                    column, info.fs, unit=info.unit, lead=name, resolution=info.resolution
                )
                for name, column in zip(info.leads, samples[slice(*cut)].T, strict=True)
            }
            yield as_source(leads, lead=lead) if several else leads[info.leads[stream.lead]]
            if stream.position >= end * info.fs:
                return
