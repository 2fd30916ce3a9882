"""`ecgfast download`."""

from pathlib import Path
from typing import Annotated

import typer

from ecgfast.cli.output import printable, progress_bar, say
from ecgfast.datasets.databases import DATABASES
from ecgfast.datasets.download import download

Name = Annotated[str, typer.Argument(metavar="DATABASE", help=f"One of {', '.join(DATABASES)}.")]
Folder = Annotated[
    Path | None,
    typer.Option("--data", metavar="FOLDER", help="Put it in this folder, and not in the cache."),
]
Url = Annotated[
    str | None,
    typer.Option(
        "--url",
        metavar="ADDRESS",
        envvar="ECGFAST_MIRROR",
        help="A mirror of https://physionet.org/files, with the same folders.",
    ),
]


def command(database: Name, data: Folder = None, url: Url = None) -> None:
    """Fetch a public database from PhysioNet, and print where it is. Run it again to resume."""
    with progress_bar(database) as progress:
        path = download(database, data, url=url, progress=progress)
    about = DATABASES[database]
    terms = (
        f" under the {about.licence} licence" if about.licence else ", whose page has its licence"
    )
    say(f"{about.title} ({about.credit}), from PhysioNet{terms}. Credit it in what you publish.")
    print(printable(path))
