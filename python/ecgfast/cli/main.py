"""Entry point: loads only the subcommand that was asked for, and turns errors into exit codes."""

import errno
import glob
import importlib
import os
import sys
import warnings
from typing import Annotated

import typer

from ecgfast.cli.output import ERROR, printable
from ecgfast.errors import EcgError, EcgWarning
from ecgfast.quoting import shorten

# `ecgfast.cli.<name>` holds `command`: a function, or a Typer app if it has subcommands.
# It may hold a `Command` class too, which then parses the arguments.
COMMANDS = {
    "demo": "Enrol and identify simulated people; needs no data.",
    "info": "Show a recording's rate, length, heart rate and quality.",
    "enroll": "Add recordings of a person to the gallery.",
    "identify": "Say whose recording this is.",
    "verify": "Check that a recording belongs to a named person.",
    "compare": "Say whether two recordings are of one person.",
    "audit": "Find ECGs filed under the wrong name, and people filed under two.",
    "gallery": "List, remove, export, import or encrypt enrolled people.",
    "rhythm": "Classify each beat. Not a medical device.",
    "report": "Write a page or PDF on what recordings show. Not a medical device.",
    "hrv": "Measure heart-rate variability in ECGs or lists of beat intervals.",
    "plot": "Draw a recording's beats, modes or scatter map.",
    "batch": "Run a task over a folder of recordings.",
    "evaluate": "Measure accuracy under a protocol or on your own data.",
    "reproduce": "Rerun the five papers beside their published figures.",
    "download": "Fetch a public database into the cache.",
    "record": "Save a live source to a file.",
    "monitor": "Open the live window.",
    "card": "Provision and enrol an ECG card.",
    "door": "Register cards and run a door controller.",
}
_INTERRUPTED = 130


def _print_version(wanted: bool) -> None:
    if wanted:
        import ecgfast

        print(f"ecgfast {ecgfast.__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Tell who an ECG belongs to and what it shows.

    Exit status: 0 done or accepted, 1 rejected, 2 error.
    """


def build_app(chosen: str | None) -> typer.Typer:
    """Return the app with `chosen` loaded. The others are only listed, to start fast."""
    app = typer.Typer(
        callback=_root,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    if chosen not in COMMANDS:
        for name, summary in COMMANDS.items():
            app.command(name, help=summary)(lambda: None)
        return app
    module = importlib.import_module(f"ecgfast.cli.{chosen}")
    command = module.command
    if isinstance(command, typer.Typer):
        app.add_typer(command, name=chosen)
    else:
        app.command(chosen, cls=getattr(module, "Command", None))(command)
    return app


def _say(kind: str, message: object) -> None:
    text = "\n".join(printable(line) for line in str(message).split("\n"))
    print(f"{kind}: {text}", file=sys.stderr)


def _describe(error: OSError) -> str:
    if error.filename is None or error.strerror is None:
        return str(error)
    return f"{shorten(error.filename)}: {error.strerror}."


def run(arguments: list[str]) -> int:
    """Run one command line and return its exit status."""
    chosen = next((word for word in arguments if not word.startswith("-")), None)
    with warnings.catch_warnings():
        warnings.simplefilter("default", EcgWarning)
        warnings.showwarning = lambda message, *_, **__: _say("warning", message)
        try:
            build_app(chosen)(args=arguments, prog_name="ecgfast")
        except SystemExit as done:
            # Click answers a closed pipe with status 1, which would read as "rejected".
            return ERROR if isinstance(done.__context__, BrokenPipeError) else int(done.code or 0)
        except KeyboardInterrupt:
            return _INTERRUPTED
        except (EcgError, OSError) as error:
            _say("error", _describe(error) if isinstance(error, OSError) else error)
            return ERROR
        except MemoryError:
            _say("error", "out of memory. Take part of the recording with --start and --stop.")
            return ERROR
    return 0


def expand_as_a_shell(arguments: list[str]) -> list[str]:
    """Expand `*`, `?` and a leading `~`, which Windows leaves to each program.

    Click's own expansion would also change a name that holds `%` or `$`, and would take
    `take[1].csv` for `take1.csv`.
    """
    expanded = []
    for word in arguments:
        if word.startswith(("~/", "~\\")):
            word = os.path.expanduser(word)  # noqa: PTH111
        pattern = word.replace("[", "[[]")
        is_pattern = "*" in word or "?" in word
        matches = glob.glob(pattern, recursive=True) if is_pattern else []  # noqa: PTH207
        expanded += sorted(matches) or [word]
    return expanded


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        # A name or a symbol that the terminal's code page lacks must not end the command.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        status = run(expand_as_a_shell(sys.argv[1:]) if sys.platform == "win32" else sys.argv[1:])
    except Exception:
        # Python's own status for a crash is 1, which scripts would read as "rejected".
        sys.excepthook(*sys.exc_info())
        status = ERROR
    try:
        sys.stdout.flush()
    except OSError as error:
        # Windows reports a closed pipe as an invalid argument.
        if error.errno not in (errno.EPIPE, errno.EINVAL):
            _say("error", f"cannot write the output: {error.strerror}.")
            status = ERROR
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    sys.exit(status)
