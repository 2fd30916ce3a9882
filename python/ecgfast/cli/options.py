"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

File = Annotated[
    str,
    typer.Argument(metavar="FILE", help="A recording in any known format; - is standard input."),
]
Fs = Annotated[
    float | None,
    typer.Option("--fs", metavar="HZ", help="Sampling rate, for a file that does not state it."),
]
Lead = Annotated[
    str | None,
    typer.Option("--lead", metavar="LEAD", help="Channel to read: its label, or its index from 0."),
]
LeadList = Annotated[
    str | None,
    typer.Option(
        "--lead",
        metavar="LEADS",
        help="Leads to use: all, one label or index from 0, or several as in I,II. "
        "The default is all of a file's ECG leads.",
    ),
]
Start = Annotated[
    float | None, typer.Option("--start", metavar="SECONDS", help="Read from this time.")
]
Stop = Annotated[
    float | None, typer.Option("--stop", metavar="SECONDS", help="Read up to this time.")
]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace files that exist.")]
GalleryPath = Annotated[
    Path | None,
    typer.Option(
        "--gallery",
        metavar="PATH",
        envvar="ECGFAST_GALLERY",
        help="Gallery file. The default is in your user data folder.",
    ),
]
DataFolder = Annotated[
    Path | None,
    typer.Option(
        "--data",
        metavar="FOLDER",
        envvar="ECGFAST_DATA",
        help="Folder that holds the public databases. The default is the download cache.",
    ),
]
