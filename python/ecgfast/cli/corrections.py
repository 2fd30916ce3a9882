"""The options with which `rhythm` and `report` take corrected beats."""

import re
from pathlib import Path
from typing import Annotated

import typer

from ecgfast.errors import InputError
from ecgfast.quoting import quoted

BEATS_HELP = "Use these beats: the CSV or annotations that rhythm saved, after your corrections."
BeatsFile = Annotated[Path | None, typer.Option("--beats", metavar="FILE", help=BEATS_HELP)]
Relabel = Annotated[
    list[str] | None,
    typer.Option(
        "--relabel",
        metavar="FAMILY=LABEL",
        help="Relabel whole families of beats, as in 2=V or 2=V,5=N. X removes one.",
    ),
]
NoDates = Annotated[
    bool,
    typer.Option(
        "--no-dates", help="Leave out dates, the time of day and the device's own reading."
    ),
]


def parse_relabel(options: list[str] | None) -> dict[int, str]:
    changes: dict[int, str] = {}
    for change in (part for option in options or [] for part in option.split(",")):
        if not (found := re.fullmatch(r"\s*(\d{1,6})\s*=\s*(\w)\s*", change)):
            raise InputError(
                f"--relabel takes a family's number and a label, as in 2=V; got {quoted(change)}."
            )
        if changes.setdefault(int(found[1]), found[2].upper()) != found[2].upper():
            raise InputError(f"--relabel gives family {found[1]} two labels.")
    return changes
