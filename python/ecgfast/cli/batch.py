"""`ecgfast batch`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from ecgfast.cli.matching import KeyFile
from ecgfast.cli.options import Fs, GalleryPath, Json, Lead, Start, Stop
from ecgfast.cli.output import print_json, print_sketch, printable, progress_bar, say

Folder = Annotated[
    Path,
    typer.Argument(metavar="FOLDER", help="A folder with its subfolders, an archive, or a file."),
]
Out = Annotated[
    Path, typer.Option("--out", metavar="PATH", help="The table to write: .csv or .parquet.")
]
Task = Annotated[
    str, typer.Option("--task", metavar="TASK", help="features, rhythm, identify or embed.")
]
Features = Annotated[
    str | None,
    typer.Option(
        "--features",
        metavar="SETS",
        help="Among intervals, waveform, eyes, rbp, eemd, vmd and wavelet, with commas between. "
        "The default is the first three.",
    ),
]
Fmr = Annotated[
    float | None,
    typer.Option("--fmr", metavar="RATE", help="For identify: how often a stranger may be named."),
]
Jobs = Annotated[
    int | None,
    typer.Option("--jobs", metavar="COUNT", help="Local workers. The default is one a core."),
]
Scheduler = Annotated[
    str | None,
    typer.Option("--scheduler", metavar="ADDRESS", help="Run on this existing Dask cluster."),
]
Restart = Annotated[
    bool,
    typer.Option(
        "--overwrite", "--restart", help="Discard earlier progress, and replace the output."
    ),
]


def command(
    folder: Folder,
    out: Out,
    task: Task = "features",
    features: Features = None,
    gallery: GalleryPath = None,
    fmr: Fmr = None,
    fs: Fs = None,
    lead: Lead = None,
    start: Start = None,
    stop: Stop = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    restart: Restart = False,
    as_json: Json = False,
    key_file: KeyFile = None,
) -> None:
    """Run a task over every recording in a folder or an archive, and write a row for each.

    A bad file becomes a row with its error. Running the same command again resumes, and redoes
    only the files that changed.
    """
    from ecgfast.batch import run_batch
    from ecgfast.batch.findings import urgent_lines
    from ecgfast.rhythm import NOTICE

    key = None
    if task == "identify":
        from ecgfast.identity.storage.keys import find_key
        from ecgfast.identity.storage.location import path_to_read

        key = find_key(path_to_read(gallery and gallery.expanduser(), None), key_file, ask=True)
    try:
        with progress_bar(task) as progress:
            summary = run_batch(
                folder,
                out,
                task=task,
                features=features,
                gallery=gallery,
                fmr=fmr,
                fs=fs,
                lead=lead,
                start=start,
                stop=stop,
                jobs=jobs,
                scheduler=scheduler,
                restart=restart,
                key=key,
                progress=progress,
                notify=say,
            )
    except KeyboardInterrupt:
        say("interrupted. What was done is kept: run the same command again to resume.")
        raise
    for line in urgent_lines(summary.urgent):
        say(line) if as_json else print(printable(line), flush=True)
    for sketch in () if as_json else summary.sketches:
        print_sketch(sketch)
    if task == "rhythm":
        say(NOTICE)
    if task == "embed":
        say("A vector identifies its owner: protect this table as you do the recordings.")
    if as_json:
        fields = {name: value for name, value in asdict(summary).items() if name != "sketches"}
        print_json(fields | {"out": str(summary.out)})
    else:
        print(
            f"{printable(summary.out)}: {summary.files:,} rows ({summary.processed:,} processed, "
            f"{summary.skipped:,} skipped as already done), {summary.errors:,} with an error"
        )
