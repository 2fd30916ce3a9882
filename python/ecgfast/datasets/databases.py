"""The public databases: where they are, and their records, dates and beat labels."""

import datetime
import os
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ecgfast.arrays import Integers
from ecgfast.errors import ReadError
from ecgfast.io.formats.wfdb_library import read_annotations
from ecgfast.io.reader import PathLike, read
from ecgfast.io.source import library_errors
from ecgfast.recording import Recording


@dataclass(frozen=True)
class PublicDatabase:
    """A PhysioNet database.

    `landmark` is a file that tells its folder from another's. `project` is its name in PhysioNet's
    addresses, where that differs from ours, and `part` the folder within it that we use.
    """

    title: str
    credit: str
    landmark: str
    version: str = "1.0.0"
    project: str | None = None
    licence: str | None = "Open Data Commons Attribution"
    part: str = ""


DATABASES = {
    "ecgiddb": PublicDatabase("ECG-ID Database", "Lugovaya", "Person_01/rec_1.hea"),
    "mitdb": PublicDatabase("MIT-BIH Arrhythmia Database", "Moody and Mark", "100.hea"),
    "svdb": PublicDatabase("MIT-BIH Supraventricular Arrhythmia Database", "Greenwald", "800.hea"),
    "nsrdb": PublicDatabase(
        "MIT-BIH Normal Sinus Rhythm Database", "Beth Israel Hospital", "16265.hea"
    ),
    "nstdb": PublicDatabase(
        "MIT-BIH Noise Stress Test Database", "Moody, Muldrow and Mark", "bw.hea"
    ),
    "qtdb": PublicDatabase("QT Database", "Laguna, Mark, Goldberger and Moody", "sel100.hea"),
    "ptbxl": PublicDatabase(
        "PTB-XL",
        "Wagner et al.",
        "ptbxl_database.csv",
        version="1.0.3",
        project="ptb-xl",
        licence="Creative Commons Attribution 4.0",
    ),
    "cinc2017": PublicDatabase(
        "The PhysioNet/Computing in Cardiology Challenge 2017",
        "Clifford et al.",
        "training2017/A00001.hea",
        project="challenge-2017",
    ),
    "ludb": PublicDatabase(
        "Lobachevsky University Electrocardiography Database",
        "Kalyakulina et al.",
        "data/1.i",
        version="1.0.1",
    ),
    "vfdb": PublicDatabase("MIT-BIH Malignant Ventricular Ectopy Database", "Greenwald", "418.hea"),
    "cudb": PublicDatabase(
        "Creighton University Ventricular Tachyarrhythmia Database", "Nolle et al.", "cu01.hea"
    ),
    "cinc2015": PublicDatabase(
        "The PhysioNet/Computing in Cardiology Challenge 2015",
        "Clifford et al.",
        "ALARMS",
        project="challenge-2015",
        licence=None,
        part="training",
    ),
}
# The annotation codes that mark a beat. The others mark rhythm changes, noise, waves and comments.
BEAT_SYMBOLS = tuple("NLRBAaJSVrFejnE/fQ?")


def address_of(name: str) -> str:
    """Return where PhysioNet keeps a database, under https://physionet.org/files."""
    about = DATABASES[name]
    return f"{about.project or name}/{about.version}/{about.part}".rstrip("/")


def cache_folder() -> Path:
    """Return the folder that `ecgfast download` fills."""
    if chosen := os.environ.get("ECGFAST_CACHE"):
        return Path(chosen).expanduser()
    import platformdirs

    return platformdirs.user_cache_path("ecgfast", appauthor=False)


def locate(name: str, folder: PathLike | None = None) -> Path:
    """Return the folder of the database `name`.

    `folder` may be that folder or the one above it, or hold a copy that `wget -r` made. Without
    it, the folder that ECGFAST_DATA names is tried, and then the download cache.

    Examples
    --------
    >>> from ecgfast.datasets.databases import locate
    >>> (locate("mitdb") / "100.hea").is_file()
    True
    """
    shared = os.environ.get("ECGFAST_DATA")
    # The command line passes ECGFAST_DATA on as if the user had typed it.
    if folder is not None and not (shared and Path(shared) == Path(folder)):
        places = [Path(folder).expanduser()]
    else:
        places = [*([Path(shared).expanduser()] if shared else []), cache_folder()]
    for place in places:
        for inner in _layouts(name):
            if (place / inner / DATABASES[name].landmark).is_file():
                return place / inner
        if (place / name).is_dir():
            return place / name
        if place.is_dir() and place.resolve().name == name:
            return place
    fetch = f"Fetch it with `ecgfast download {name}`, or give" if name in DATABASES else "Give"
    raise ReadError(
        f"the database {name} is not in {' or '.join(map(str, places))}. "
        f"{fetch} the folder that holds it with --data.",
        code="database-missing",
    )


def _layouts(name: str) -> list[str]:
    """Our own layout, and then each tail of the path that a mirror of PhysioNet has."""
    if name not in DATABASES:
        return []
    steps = f"physionet.org/files/{address_of(name)}".split("/")
    tails = ["/".join(steps[first:]) for first in range(len(steps) + 1)]
    return [name, f"{name}/{DATABASES[name].part}", *tails]


def record_names(database: str, folder: PathLike | None = None) -> list[str]:
    """Return the names of the records that are present, such as "100" or "Person_01/rec_1"."""
    root = locate(database, folder)
    listing = root / "RECORDS"
    # PTB-XL's list runs two names together.
    if listing.is_file() and database != "ptbxl":
        names = listing.read_text(encoding="utf-8", errors="replace").split()
        return [name for name in names if (root / f"{name}.hea").is_file()]
    headers = (path for path in root.rglob("*.hea") if not path.name.startswith("."))
    return sorted(path.relative_to(root).with_suffix("").as_posix() for path in headers)


@dataclass(frozen=True)
class EcgIdRecord:
    """One record of ECG-ID: whose it is, its number among theirs, and the day it was taken."""

    person: int
    number: int
    date: datetime.date
    path: Path

    def read(self) -> Recording:
        """Return the raw channel; the other one is filtered."""
        return read(self.path, lead=0)


def ecgid_records(folder: PathLike | None = None) -> list[EcgIdRecord]:
    """Return ECG-ID's records, by person and then by number."""
    root = locate("ecgiddb", folder)
    records = []
    for header in root.glob("Person_*/rec_*.hea"):
        if name := re.fullmatch(r"Person_(\d+)/rec_(\d+)", f"{header.parent.name}/{header.stem}"):
            path = header.with_suffix("")
            records.append(EcgIdRecord(int(name[1]), int(name[2]), _ecgid_date(header), path))
    if not records:
        raise ReadError(
            f"{root} has no ECG-ID records. Fetch them: `ecgfast download ecgiddb`.",
            code="database-missing",
        )
    return sorted(records, key=lambda record: (record.person, record.number))


def _ecgid_date(header: Path) -> datetime.date:
    found = re.search(rb"ECG date:\s*(\d+)\.(\d+)\.(\d{4})", header.read_bytes())
    try:
        day, month, year = map(int, found.groups() if found else ())
        return datetime.date(year, month, day)
    except (ValueError, OverflowError):
        raise ReadError(f"{header} has no valid ECG date. Copy the database again.") from None


def read_mitdb(
    name: str | int,
    folder: PathLike | None = None,
    *,
    lead: int | str | None = None,
    start: float | None = None,
    stop: float | None = None,
) -> Recording:
    """Read a MIT-BIH Arrhythmia record: MLII where there is one, or else channel 0."""
    return read(locate("mitdb", folder) / str(name), lead=lead, start=start, stop=stop)


def read_beat_labels(
    path: PathLike, *, annotator: str = "atr"
) -> tuple[Integers, NDArray[np.str_]]:
    """Return the position and symbol of each annotated beat of a WFDB record.

    Rhythm changes, noise marks and comments are left out. `path` is any name of the record.
    """
    record = Path(path).absolute()
    if record.suffix in (".hea", ".dat", ".mat", f".{annotator}"):
        record = record.with_suffix("")
    file = Path(f"{record}.{annotator}")
    if not file.is_file():
        raise ReadError(f"{file} does not exist. Put the annotations beside the record.")
    try:
        with library_errors("WFDB annotations"):
            marks = read_annotations(record, annotator)
    except ReadError as error:
        raise ReadError(f"{file} {error}") from None
    symbols = np.array([str(symbol) for symbol in marks.symbol], dtype=np.str_)
    beats = np.isin(symbols, BEAT_SYMBOLS)
    return np.asarray(marks.sample, dtype=np.int64)[beats], symbols[beats].astype("U1")
