"""Lets a command take a live source wherever it takes a file."""

from typing import TYPE_CHECKING, Annotated

import typer

from ecgfast.cli.output import progress_bar, say
from ecgfast.errors import InputError

if TYPE_CHECKING:
    from ecgfast.devices import Event
    from ecgfast.leads import Leads
    from ecgfast.recording import Recording

DEFAULT_SECONDS = 20.0
SOURCE_HELP = "serial:PORT, ni:Dev1/ai0, lsl:NAME, polar, replay:FILE or sim"

FileOrSource = Annotated[
    str,
    typer.Argument(
        metavar="FILE",
        help=f"A recording (- is standard input), or a live source: {SOURCE_HELP}.",
    ),
]
LiveFs = Annotated[
    float | None,
    typer.Option("--fs", metavar="HZ", help="Rate to ask of the device, or to assume for it."),
]
Seconds = Annotated[
    float | None,
    typer.Option(
        "--seconds",
        metavar="SECONDS",
        help=f"How long to capture from a live source. The default is {DEFAULT_SECONDS:g}.",
    ),
]


def print_event(event: "Event") -> None:
    say(f"{event.time:.1f} s: {event.message}")


def load(
    file_or_source: str,
    fs: float | None = None,
    lead: str | None = None,
    start: float | None = None,
    stop: float | None = None,
    seconds: float | None = None,
) -> "Recording":
    """Return one lead of a file or of a live source, for a command that uses only one."""
    from ecgfast.leads import Leads

    found = _load(file_or_source, fs, lead, start, stop, seconds)
    if isinstance(found, Leads):
        raise InputError(
            f"this command takes one lead, and --lead chose {len(found)}. "
            f"Give one of: {', '.join(found)}.",
            code="lead-needed",
        )
    return found


def load_leads(
    file_or_source: str,
    fs: float | None = None,
    lead: str | None = None,
    start: float | None = None,
    stop: float | None = None,
    seconds: float | None = None,
) -> "Recording | Leads":
    """Return the leads that --lead names, or else all of a file's, or a live source's usual one."""
    from ecgfast.devices import is_source

    if lead is None and not is_source(file_or_source):
        lead = "all"
    return _load(file_or_source, fs, lead, start, stop, seconds)


def _load(
    file_or_source: str,
    fs: float | None,
    lead: str | None,
    start: float | None,
    stop: float | None,
    seconds: float | None,
) -> "Recording | Leads":
    """`seconds` counts from `start`. For a file it is another way to give `stop`; for a live
    source, `start` is the time left for the electrodes to settle.
    """
    from ecgfast import devices
    from ecgfast.arrays import as_real
    from ecgfast.io import as_source

    skipped = as_real(start or 0, "--start", least=0)
    if seconds is not None:
        if stop is not None:
            raise InputError("--seconds and --stop both set the end. Give only one of them.")
        stop = skipped + as_real(seconds, "--seconds", least=0, strict=True)
    if not devices.is_source(file_or_source):
        return as_source(file_or_source, fs, lead, start=start, stop=stop)
    total = skipped + DEFAULT_SECONDS if stop is None else stop
    as_real(total, "--stop", least=skipped, strict=True)
    say(f"Capturing {total:g} s from {file_or_source}. Keep still.")
    return _capture(file_or_source, total, fs, lead).between(skipped)


def _capture(
    source: str, seconds: float, fs: float | None, lead: str | None
) -> "Recording | Leads":
    from ecgfast.devices.opening import capture, capture_leads
    from ecgfast.io import as_source
    from ecgfast.io.several import is_all, listed

    with progress_bar("Capturing") as progress:
        if lead is not None and (is_all(lead) or len(listed(lead)) > 1):
            leads = capture_leads(source, seconds, fs=fs, progress=progress, on_event=print_event)
            return as_source(leads, lead=lead)
        return capture(source, seconds, fs=fs, lead=lead, progress=progress, on_event=print_event)
