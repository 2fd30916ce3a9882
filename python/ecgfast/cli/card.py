"""`ecgfast card`: provisions and enrols a card over its service cable."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ecgfast.cli.options import Fs, Json, Lead, Overwrite, Start, Stop
from ecgfast.cli.output import print_json, printable, progress_bar, say
from ecgfast.cli.sources import SOURCE_HELP, load
from ecgfast.errors import InputError
from ecgfast.phrases import counted

if TYPE_CHECKING:
    from ecgfast.door.issuer import Issuer, Report
    from ecgfast.door.keys import CardSecret

command = typer.Typer(
    help="Provision and enrol an ECG card, over its service cable.", no_args_is_help=True
)

Port = Annotated[
    str, typer.Argument(metavar="PORT", help="The cable's serial port, as /dev/ttyUSB0 or COM3.")
]
KeyFile = Annotated[
    Path, typer.Argument(metavar="KEY_FILE", help="The card's secret, which `provision` writes.")
]


@contextmanager
def _card_on(port: str) -> Iterator["Issuer"]:
    from ecgfast.door.issuer import Issuer
    from ecgfast.door.link import Link

    with Link(port) as link:
        yield Issuer(link)


def _secret(key_file: Path) -> "CardSecret":
    from ecgfast.door.keys import load_secret

    return load_secret(key_file)


@command.command()
def status(port: Port, as_json: Json = False) -> None:
    """Show the card's id and state."""
    with _card_on(port) as issuer:
        report = issuer.report()
    fields = {
        "status": report.status,
        "card": report.card.hex() if report.provisioned else None,
        "method": report.method if report.provisioned else None,
        "recordings": report.recordings,
        "misses": report.misses,
    }
    if as_json:
        print_json(fields)
    else:
        print("\n".join(f"{name}: {value}" for name, value in fields.items() if value is not None))


@command.command()
def provision(
    port: Port,
    key_file: KeyFile,
    method: Annotated[
        str, typer.Option("--method", metavar="METHOD", help="beat, or the paper's rbp.")
    ] = "beat",
    overwrite: Overwrite = False,
) -> None:
    """Give a blank card its id and secret, and save them to a new file."""
    with _card_on(port) as issuer:
        secret = issuer.provision(key_file, method=method, overwrite=overwrite)
    print(f"Provisioned card {secret.card.hex()}.")
    say(f"Keep {key_file} safe: whoever has it can stand in for the card.")
    if method == "rbp":
        say(
            "warning: rbp refuses most owners on a later day. It is for study, not for a real door."
        )


def _enroll_from_pads(issuer: "Issuer", secret: "CardSecret", add: bool) -> "Report":
    from ecgfast.door.samples import RATE, READING_SECONDS

    say(f"When the card shows PrESS, press its button and hold both pads for {READING_SECONDS} s.")
    with progress_bar("Reading") as progress:
        return issuer.enroll_from_pads(
            secret, add=add, on_report=lambda report: progress(report.taken, RATE * READING_SECONDS)
        )


@command.command()
def enroll(
    port: Port,
    key_file: KeyFile,
    files: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[FILE]...",
            help=f"Lead I recordings or live sources ({SOURCE_HELP}). Default: its own pads.",
        ),
    ] = None,
    add: Annotated[
        bool, typer.Option("--add", help="Add to the template; do not replace it.")
    ] = False,
    fs: Fs = None,
    lead: Lead = None,
    start: Start = None,
    stop: Stop = None,
) -> None:
    """Have the card learn its owner's heartbeat. The template stays on the card."""
    if not files and any(option is not None for option in (fs, lead, start, stop)):
        raise InputError("--fs, --lead, --start and --stop are for a FILE. Name one, or drop them.")
    secret = _secret(key_file)
    recordings = [(file, load(file, fs, lead, start, stop)) for file in files or ()]
    with _card_on(port) as issuer:
        if not recordings:
            report = _enroll_from_pads(issuer, secret, add)
        for place, (file, recording) in enumerate(recordings):
            say(f"Sending {file}.")
            with progress_bar("Sending") as progress:
                report = issuer.enroll(secret, recording, add=add or place > 0, progress=progress)
    print(f"Enrolled card {report.card.hex()} from {counted(report.recordings, 'recording')}.")


@command.command()
def grant(
    key_file: KeyFile,
    door: Annotated[str, typer.Argument(metavar="DOOR_ID", help="As `ecgfast door id` prints it.")],
    pass_file: Annotated[Path, typer.Argument(metavar="PASS_FILE", help="The new file to write.")],
    overwrite: Overwrite = False,
) -> None:
    """Write a pass for one door, so that the card's secret need not go there."""
    from ecgfast.door.keys import parse_door_id

    _secret(key_file).pass_for(parse_door_id(door)).save(pass_file, overwrite=overwrite)
    print(f"Wrote {printable(pass_file)}. At the door, give it to: ecgfast door register")


@command.command()
def unblock(port: Port, key_file: KeyFile) -> None:
    """Let a card work again after ten refusals in a row."""
    secret = _secret(key_file)
    with _card_on(port) as issuer:
        issuer.unblock(secret)
    print(f"Unblocked card {secret.card.hex()}.")


@command.command()
def wipe(port: Port, key_file: KeyFile) -> None:
    """Erase the card's secret and template, and leave it blank."""
    secret = _secret(key_file)
    with _card_on(port) as issuer:
        issuer.wipe(secret)
    print(f"Wiped card {secret.card.hex()}. Revoke it at its doors, and delete its key file.")
