"""`ecgfast monitor`: opens the live window."""

from typing import Annotated

import typer

from ecgfast.cli.matching import Fmr, KeyFile, MethodName
from ecgfast.cli.options import GalleryPath, Lead
from ecgfast.cli.sources import SOURCE_HELP, LiveFs
from ecgfast.identity.match import DEFAULT_FMR
from ecgfast.identity.storage.location import default_path


def command(
    source: Annotated[
        str, typer.Argument(metavar="[SOURCE]", help=f"A file, or {SOURCE_HELP}.")
    ] = "sim:0",
    fs: LiveFs = None,
    lead: Lead = None,
    gallery: GalleryPath = None,
    key_file: KeyFile = None,
    method: MethodName = None,
    fmr: Fmr = DEFAULT_FMR,
) -> None:
    """Open the live window: trace, beats, scatter map, rhythm and identity.

    With no source it shows a simulated person. Not a medical device.
    """
    from ecgfast.identity.storage.keys import find_key
    from ecgfast.monitor.app import run_monitor

    path = default_path(method) if gallery is None else gallery
    key = find_key(path, key_file, ask=True)
    run_monitor(source, path, fs=fs, lead=lead, method=method, fmr=fmr, key=key)
