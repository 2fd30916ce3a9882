"""`ecgfast gallery`: who and what is stored, and the file's upkeep."""

import math
import os
from contextlib import ExitStack
from enum import Enum
from pathlib import Path
from typing import Annotated

import typer

from ecgfast.cli import gallery_security
from ecgfast.cli.matching import Fmr, KeyFile, MethodName, Name, open_existing
from ecgfast.cli.options import GalleryPath, Json
from ecgfast.cli.output import print_json, printable, progress_bar, say
from ecgfast.identity.false_matches import FalseMatches
from ecgfast.identity.gallery.correction import LEAST_EXPECTED
from ecgfast.identity.gallery.enrolling import import_at
from ecgfast.identity.gallery.naming import Naming
from ecgfast.identity.match import DEFAULT_FMR, check_fmr
from ecgfast.identity.storage import keys
from ecgfast.identity.storage.exchange import is_encrypted_export, read_export
from ecgfast.identity.storage.location import default_path, paths_to_search
from ecgfast.phrases import counted

command = typer.Typer(
    help="List, remove, export, import or encrypt enrolled people.",
    no_args_is_help=True,
    rich_markup_mode=None,
)
ExportFile = Annotated[Path, typer.Argument(metavar="FILE", help="The export, in JSON Lines.")]
ExportKeyFile = Annotated[
    Path | None,
    typer.Option(
        "--export-key-file", metavar="FILE", help="The export's key, if it is not the gallery's."
    ),
]


class Existing(Enum):
    refuse = "refuse"
    skip = "skip"
    merge = "merge"
    replace = "replace"


@command.command("list")
def list_people(
    gallery: GalleryPath = None,
    key_file: KeyFile = None,
    method: MethodName = None,
    as_json: Json = False,
) -> None:
    """List who is enrolled."""
    with open_existing(gallery, method, key_file) as opened:
        people = opened.people()
    if as_json:
        listed = [person._asdict() for person in people]
        print_json(
            {
                "gallery": str(opened.path),
                "method": opened.method,
                "encrypted": opened.encrypted,
                "people": listed,
            }
        )
        return
    size = counted(len(people), "person", "people")
    encrypted = " It is encrypted." if opened.encrypted else ""
    say(f"{opened.path} holds {size}; its method is {opened.method}.{encrypted}")
    # The name comes last, so that no length or script of it can upset the columns.
    if people:
        print("enrolments  updates  changed     name")
    for name, enrolments, updates, _, changed in people:
        print(printable(f"{enrolments:10}  {updates:7}  {changed!s:10.10}  {name}"))


@command.command()
def recordings(
    name: Name,
    gallery: GalleryPath = None,
    key_file: KeyFile = None,
    method: MethodName = None,
    as_json: Json = False,
) -> None:
    """List a person's recordings, with the ids that remove-recording takes."""
    with open_existing(gallery, method, key_file) as opened:
        stored, leads = opened.list_recordings(name), opened.leads(name)
    names = {id_: list(each) for id_, each in leads.items() if len(each) > 1}
    if as_json:
        print_json([x._asdict() | {"leads": names.get(x.id, [x.lead])} for x in stored])
        return
    print("id        kind       added                 seconds       Hz  lead")
    for id_, kind, added, seconds, fs, lead in stored:
        listed = ",".join(names.get(id_, [lead or ""]))
        line = f"{id_}  {kind:9}  {added}  {seconds:7.1f}  {fs:7g}  {listed}"
        print(printable(line.rstrip()))


@command.command()
def remove_recording(
    name: Name,
    ids: Annotated[list[str], typer.Argument(metavar="ID...", help="From `gallery recordings`.")],
    gallery: GalleryPath = None,
    key_file: KeyFile = None,
    method: MethodName = None,
) -> None:
    """Erase single recordings of a person. With an enrolment go the person's updates."""
    with open_existing(gallery, method, key_file) as opened:
        removed = opened.remove_recording(name, *ids)
        left = counted(opened.person(name).enrolments, "enrolment")
    print(printable(f"Removed {counted(removed, 'recording')} of {name}, leaving {left}."))


@command.command()
def remove(
    names: Annotated[list[str], typer.Argument(metavar="NAME...", help="Who to remove.")],
    gallery: GalleryPath = None,
    key_file: KeyFile = None,
    method: MethodName = None,
) -> None:
    """Remove people, and erase their recordings and templates from the file.

    With neither --gallery nor --method, they go from the default gallery of every method.
    """
    with ExitStack() as stack:
        paths = paths_to_search(gallery, method)
        galleries = [stack.enter_context(open_existing(path, method, key_file)) for path in paths]
        for name in names:
            if not any(name in opened for opened in galleries):
                galleries[0].person(name)  # Raises, with a hint at the spelling.
        for opened in galleries:
            if held := [name for name in dict.fromkeys(names) if name in opened]:
                opened.remove(*held)
                print(printable(f"Removed {', '.join(held)} from {opened.path}."))


@command.command()
def export(
    file: ExportFile,
    gallery: GalleryPath = None,
    key_file: KeyFile = None,
    method: MethodName = None,
    export_key_file: ExportKeyFile = None,
    plain: Annotated[
        bool, typer.Option("--plain", help="Write an encrypted gallery's export unencrypted.")
    ] = False,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", "--force", help="Replace FILE if it exists.")
    ] = False,
) -> None:
    """Write everyone's recordings to a file that only you can read.

    It is encrypted if the gallery is, or if --export-key-file is given.
    """
    with open_existing(gallery, method, key_file) as opened:
        people = opened.export(file, overwrite=overwrite, key=export_key_file, plain=plain)
    how = ", encrypted" if export_key_file or (opened.encrypted and not plain) else ""
    print(printable(f"Exported {counted(people, 'person', 'people')} to {file}{how}."))


@command.command("import")
def import_people(
    file: ExportFile,
    gallery: GalleryPath = None,
    key_file: KeyFile = None,
    method: MethodName = None,
    export_key_file: ExportKeyFile = None,
    existing: Annotated[
        Existing,
        typer.Option(help="What to do about a name that is enrolled with other recordings."),
    ] = Existing.refuse,
) -> None:
    """Add the people of an export: all of them, or none.

    A new gallery takes the export's method, or converts it to the one that --method names.
    If the export is encrypted, so is a new gallery.
    """
    export_key = _export_key(file, export_key_file, gallery or default_path(method), key_file)
    content = read_export(file, None if export_key is None else keys.as_secret(export_key))
    path = gallery or default_path(method or content.method)
    if export_key is not None and not os.path.lexists(path.expanduser()):
        key: str | None = keys.given_key(key_file) or export_key
    elif export_key is not None and export_key_file is None and keys.is_encrypted(path):
        key = export_key
    else:
        key = keys.find_key(path, key_file, ask=True)
    if key is not None and export_key is None:
        say(
            f"warning: {file} is not encrypted, so nothing shows who wrote it. "
            f"To refuse such exports, give --export-key-file."
        )
    with progress_bar("Importing") as progress:
        changed = import_at(
            path, content, method=method, existing=existing.value, progress=progress, key=key
        )
    already = len(content.people) - len(changed)
    rest = f"; {already:,} already there" if already else ""
    print(printable(f"Imported {counted(len(changed), 'person', 'people')} into {path}{rest}."))


def _export_key(file: Path, own: Path | None, gallery: Path, key_file: Path | None) -> str | None:
    if own is not None:
        return keys.read_key_file(own)
    if not is_encrypted_export(file):
        return None
    key = keys.find_key(gallery, key_file, ask=True)
    return keys.prompt(f"Key for {printable(file)}: ") if not key and keys.has_terminal() else key


@command.command()
def check(
    gallery: GalleryPath = None,
    key_file: KeyFile = None,
    method: MethodName = None,
    fmr: Fmr = DEFAULT_FMR,
    correct: Annotated[
        bool | None,
        typer.Option(
            "--correct/--uncorrect",
            help="Raise the threshold until --fmr holds among these people, or undo that.",
            show_default=False,
        ),
    ] = None,
    as_json: Json = False,
) -> None:
    """Read the whole gallery for damage, and measure how well its people are told apart."""
    check_fmr(fmr)
    with open_existing(gallery, method, key_file) as opened:
        opened.check()
        if correct is not None:
            opened.correct_threshold(fmr if correct else None)
        people, found, factor = len(opened), opened.false_matches(fmr=fmr), opened.correction
        naming = opened.naming()
    if as_json:
        measured = {**vars(found), "rate": found.rate, "correction": factor}
        figures = {"false_matches": measured, "naming": {**vars(naming), "share": naming.share}}
        print_json({"gallery": str(opened.path), "people": people, **figures})
        return
    lines = [f"{opened.path} is sound: {counted(people, 'person', 'people')}."]
    if factor < 1:
        lines.append(f"Its threshold is corrected: every --fmr is multiplied by {factor:.2g}.")
    elif correct:
        lines.append("Its threshold needs no correction.")
    print(*map(printable, [*lines, *_naming_lines(naming), *_rate_lines(found)]), sep="\n")


def _naming_lines(found: Naming) -> list[str]:
    if not math.isfinite(found.threshold):
        return []
    lines = [f"To name someone, identify asks for a score of {found.threshold:.3g}."]
    if not math.isnan(found.expected):
        lines[0] += f" On a later day, about {found.expected:.0%} of hospital patients reach that."
    if not found.tried:
        return [*lines, "To measure it on these people, enrol a second recording of each."]
    return [
        *lines,
        f"Of those here with several enrolments, it names {found.named:,} of {found.tried:,} "
        f"({found.share:.0%}) from their latest, given only the earlier.",
    ]


def _rate_lines(found: FalseMatches) -> list[str]:
    if not found.comparisons:
        return []
    lines = [
        f"False matches among them: {found.passed:,} of {found.comparisons:,} false claims pass "
        f"({100 * found.rate:.2g}%) at --fmr {found.fmr:g} ({100 * found.fmr:g}%)."
    ]
    if found.comparisons * found.fmr < LEAST_EXPECTED:
        lines.append("That is too few claims to measure so low a rate.")
    elif found.rate > found.fmr:
        lines.append("That is more than was asked for. To raise the threshold, add --correct.")
    if found.pairs:
        lines.append("The closest, which may be one person under two names:")
    return lines + [f"  {score:9.4g}  {who} as {whom}" for who, whom, score in found.pairs[:5]]


command.add_typer(gallery_security.command)
