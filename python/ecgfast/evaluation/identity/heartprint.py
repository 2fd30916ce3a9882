"""Heartprint (Islam et al., Data 7(10):141, 2022): 15 s from the thumbs, over up to ten years.

It is laid out as Session-1/001/NAME.txt, with a value on each line.
"""

import re
from pathlib import Path

import numpy as np

from ecgfast.datasets.databases import locate
from ecgfast.errors import ReadError
from ecgfast.io.reader import PathLike
from ecgfast.recording import Recording

RATE = 250.0
# What follows these values in a file is the recorder's own list of beats, and padding.
SAMPLES = 3747


def session_files(session: str, folder: PathLike | None) -> list[tuple[int, Path]]:
    """Return (person, file) for session "1", "2", "3R" or "3L", in order."""
    given = None if folder is None else Path(folder).expanduser()
    # The authors' archive unpacks under a name of its own, so look for the sessions themselves.
    found = None if given is None else _session_folder(given, session)
    if found is None:
        root = locate("heartprint", folder)
        if (found := _session_folder(root, session)) is None:
            raise ReadError(
                f"{root} has no folder Session-{session}. Give the folder that holds Heartprint's "
                f"sessions with --data.",
                code="database-missing",
            )
    return sorted(
        (int(file.parent.name), file)
        for file in found.glob("*/*")
        if file.parent.name.isdecimal()
        and file.suffix.lower() == ".txt"
        and not file.name.startswith(".")
    )


def copied_people(folder: PathLike | None) -> set[int]:
    """Return those who came once, and whose first session is filed as their second too."""
    first, second = (
        {(person, hash(file.read_bytes())) for person, file in session_files(session, folder)}
        for session in ("1", "2")
    )
    return {person for person, _ in first & second}


def _session_folder(root: Path, session: str) -> Path | None:
    for pattern in ("*", "[Hh]eart*/*", "[Hh]eart*/*/*"):
        for path in sorted(root.glob(pattern)):
            if re.sub(r"[\W_]", "", path.name.lower()) == f"session{session.lower()}":
                return path
    return None


def read_heartprint(path: Path) -> Recording:
    try:
        return Recording(np.array(path.read_bytes().split()[:SAMPLES], dtype=np.float64), RATE)
    except ValueError:
        raise ReadError(f"{path} is not a list of numbers. Copy the database again.") from None
