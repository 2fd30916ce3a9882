"""What the commands on a gallery share: their options, opening it, and printing a match."""

from contextlib import suppress
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ecgfast.cli.output import REJECTED, print_json, printable, say
from ecgfast.cli.sources import SOURCE_HELP, load, load_leads
from ecgfast.errors import InputError
from ecgfast.identity import METHODS, Gallery, Match
from ecgfast.identity.methods import get_method
from ecgfast.identity.sources import MOST_ATTEMPTS
from ecgfast.identity.storage import keys
from ecgfast.identity.storage.location import path_to_read
from ecgfast.identity.storage.signals import ENROLMENT
from ecgfast.leads import Leads

if TYPE_CHECKING:
    from collections.abc import Sequence

    from ecgfast.recording import Recording

_SHORT_KEY = 12
REFUSALS = {"replay": "not a fresh recording", "two-people": "not one person throughout"}

Name = Annotated[str, typer.Argument(metavar="NAME", help="The person's name: any text.")]
Attempts = Annotated[
    list[str],
    typer.Argument(
        metavar="FILE...",
        help=f"A recording (- is standard input), or a live source: {SOURCE_HELP}. "
        f"Several are attempts of one person, and get one decision.",
    ),
]
MethodName = Annotated[
    str | None,
    typer.Option(
        "--method",
        metavar="METHOD",
        help=f"One of {', '.join(METHODS)}. The default is the gallery's own, or beat.",
    ),
]
Fmr = Annotated[
    float,
    typer.Option("--fmr", metavar="RATE", help="False-match rate: how often a stranger may pass."),
]
SearchFmr = Annotated[
    float | None,
    typer.Option(
        "--fmr",
        metavar="RATE",
        help="How often a stranger may be named. The default is 0.01 a person, and at most 0.05.",
    ),
]
Update = Annotated[
    bool, typer.Option("--update", help="Adapt the template if the match is confident.")
]
Fresh = Annotated[
    bool,
    typer.Option("--fresh", help="Reject a copy of an earlier recording, or one of two people."),
]
KeyFile = Annotated[
    Path | None,
    typer.Option(
        "--key-file",
        metavar="FILE",
        help="The gallery's key. Else ECGFAST_KEY_FILE, ECGFAST_KEY, the keyring or a prompt.",
    ),
]
PlotFile = Annotated[
    Path | None,
    typer.Option(
        "--plot", metavar="FILE", help="Draw the beats over each other, to a .png, .svg or .pdf."
    ),
]


def open_existing(path: Path | None, method: str | None, key_file: Path | None = None) -> Gallery:
    path = path_to_read(path, method)
    return Gallery(path, method=method, create=False, key=keys.find_key(path, key_file, ask=True))


def load_each(
    method: str,
    files: list[str],
    fs: float | None,
    lead: str | None,
    start: float | None,
    stop: float | None,
    seconds: float | None,
) -> "list[Recording | Leads]":
    """Return all leads of each file by default, if the method joins leads."""
    if files.count("-") > 1:
        raise InputError("standard input holds one recording. Give a file for the other.")
    if len(files) > MOST_ATTEMPTS:
        raise InputError(f"one decision takes at most {MOST_ATTEMPTS} attempts, got {len(files)}.")
    read = load_leads if get_method(method).joins_leads else load
    return [read(file, fs, lead, start, stop, seconds) for file in files]


def enrolled_leads(gallery: Gallery, name: str) -> list[Leads]:
    leads, stored = gallery.leads(name), gallery.list_recordings(name)
    return [leads[each.id] for each in stored if each.kind == ENROLMENT and each.id in leads]


def ask_for_new_key(sources: str) -> str:
    """Prompt twice, since a mistyped key could never be found again."""
    if not keys.has_terminal():
        raise InputError(
            f"there is no terminal to ask for the new key on. Give it with {sources}.",
            code="key-needed",
        )
    key = keys.prompt("New key: ")
    keys.as_secret(key)
    if keys.prompt("The same again: ") != key:
        raise InputError("the two keys differ. Nothing was changed.", code="bad-key")
    return key


def warn_of_short_key(key: str) -> None:
    if len(key.strip()) < _SHORT_KEY:
        say(
            f"warning: a key of under {_SHORT_KEY} characters can be guessed. "
            f"Make a strong one with: ecgfast gallery keygen FILE"
        )


def check_plot(path: Path | None, overwrite: bool) -> None:
    """Fail before a capture, and before a claim is counted."""
    if path is not None:
        from ecgfast.plots.saving import check_format
        from ecgfast.storage import check_replaceable

        check_format(path)
        check_replaceable(path, overwrite=overwrite)


def write_plot(
    path: Path,
    match: Match,
    probe: "Recording | Leads",
    enrolled: "Sequence[Recording | Leads]",
    title: str,
    **labels: str,
) -> None:
    """Draw the first lead that was compared."""
    from ecgfast.plots.match import save_match

    def drawn(source: "Recording | Leads") -> "Recording":
        if not isinstance(source, Leads):
            return source
        leads = source.with_limb_leads()
        return leads[next(name for name in (*match.leads, *source) if name in leads)]

    shown = drawn(probe)
    if shown is not probe:
        labels["probe_name"] = f"{labels.get('probe_name', 'probe')}, lead {shown.lead}"
    save_match(path, shown, [drawn(each) for each in enrolled], title=title, **labels)
    say(f"Wrote {path}.")


def margin(match: Match) -> str:
    updated = "; template updated" if match.updated else ""
    leads = f", {len(match.leads)} leads" if len(match.leads) > 1 else ""
    return f"score {match.score:.4g}, threshold {match.threshold:.4g}{leads}{updated}"


def reason(match: Match) -> str:
    """Say in brackets why a match is what it is. A refusal's score decided nothing."""
    return f"({REFUSALS.get(match.code) or margin(match)})"


def conclude(match: Match, lines: list[str], as_json: bool) -> None:
    """Print the match, and exit with the status for a rejection if it is one."""
    # The status is the verdict, even if nobody reads the output.
    with suppress(BrokenPipeError):
        if as_json:
            print_json(asdict(match))
        else:
            print(*map(printable, [*lines, *(() if match else match.advice)]), sep="\n")
    if not match.accepted:
        raise typer.Exit(REJECTED)
