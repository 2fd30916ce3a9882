"""`ecgfast enroll`."""

from collections.abc import Iterator
from typing import Annotated

import typer

from ecgfast.arrays import as_real
from ecgfast.cli.matching import KeyFile, MethodName, Name, ask_for_new_key, warn_of_short_key
from ecgfast.cli.options import Fs, GalleryPath, Json, LeadList, Start, Stop
from ecgfast.cli.output import print_json, printable, say
from ecgfast.cli.sources import SOURCE_HELP, Seconds, load_leads
from ecgfast.identity.gallery.enrolling import enroll_at
from ecgfast.identity.gallery.intake import Labelled, read_labelled
from ecgfast.identity.storage.keys import find_key
from ecgfast.identity.storage.location import default_path
from ecgfast.phrases import counted

Files = Annotated[
    list[str],
    typer.Argument(
        metavar="FILE...",
        help=f"Files (- is standard input), folders, archives, or a live source: {SOURCE_HELP}.",
    ),
]
Encrypt = Annotated[
    bool, typer.Option("--encrypt", help="Ask for a key for a new gallery, if none is given.")
]
SkipUnfit = Annotated[
    bool, typer.Option("--skip-unfit", help="Enrol the fit recordings, and report the others.")
]


def command(
    name: Name,
    files: Files,
    gallery: GalleryPath = None,
    key_file: KeyFile = None,
    encrypt: Encrypt = False,
    method: MethodName = None,
    skip_unfit: SkipUnfit = False,
    fs: Fs = None,
    lead: LeadList = None,
    start: Start = None,
    stop: Stop = None,
    seconds: Seconds = None,
    as_json: Json = False,
) -> None:
    """Add recordings of a person to the gallery: all of them, or none if one is unfit.

    Run it again to add more. Recordings from different days make matching more reliable.
    """
    path = default_path(method) if gallery is None else gallery
    key = find_key(path, key_file, ask=True)
    if encrypt and key is None:
        key = ask_for_new_key("--key-file, ECGFAST_KEY_FILE or ECGFAST_KEY")
    if key is not None and not path.exists():
        warn_of_short_key(key)
    recordings = (x for file in files for x in _recordings(file, fs, lead, start, stop, seconds))
    done = enroll_at(path, name, recordings, method=method, key=key, skip_unfit=skip_unfit)
    for fault in done.skipped:
        say(f"skipped {fault}")
    for label, caution in done.cautions:
        say(f"warning: {label}: {caution}")
    if as_json:
        cautions = [{"file": label, **vars(caution)} for label, caution in done.cautions]
        print_json({**done._asdict(), "cautions": cautions, "gallery": str(path)})
        return
    repeats = f" ({done.repeats} already enrolled)" if done.repeats else ""
    line = (
        f"{done.name}: {counted(done.added, 'recording')} added{repeats}, "
        f"{done.enrolments} in all. "
        f"{path} holds {counted(done.people, 'person', 'people')}; its method is {done.method}."
    )
    print(printable(line))


def _recordings(
    file: str,
    fs: float | None,
    lead: str | None,
    start: float | None,
    stop: float | None,
    seconds: float | None,
) -> Iterator[Labelled]:
    from ecgfast.devices import is_source

    # `load` also refuses --seconds beside --stop.
    if is_source(file) or (seconds is not None and stop is not None):
        yield file, load_leads(file, fs, lead, start, stop, seconds)
        return
    if seconds is not None:
        stop = (start or 0) + as_real(seconds, "--seconds", least=0, strict=True)
    options = {"fs": fs, "lead": "all" if lead is None else lead, "start": start, "stop": stop}
    yield from read_labelled(file, lambda message: say(f"warning: {message}"), **options)
