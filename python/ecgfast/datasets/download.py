"""Fetches a public database. It takes its name in the cache only when it is whole."""

import csv
import re
import shutil
import threading
import zipfile
import zlib
from collections.abc import Callable
from multiprocessing.pool import ThreadPool
from pathlib import Path

from ecgfast.datasets.databases import DATABASES, address_of, cache_folder
from ecgfast.datasets.mirror import CONNECTIONS, SAFE_NAME, Mirror
from ecgfast.errors import EcgError, InputError, ReadError
from ecgfast.io.formats.wfdb_names import read_header_lines
from ecgfast.io.reader import PathLike, read_with_notes
from ecgfast.quoting import quoted

Progress = Callable[[int, int], None]

_PHYSIONET = "https://physionet.org/files"
# The file that lists a database's records, where that is not RECORDS. PTB-XL's RECORDS lacks the
# line break between its 100 Hz and 500 Hz halves, and the Challenges' labels name their records.
_LISTINGS = {"ptbxl": "ptbxl_database.csv", "cinc2017": "REFERENCE-v3.csv", "cinc2015": "ALARMS"}
_COMPANIONS = ("LICENSE.txt", "scp_statements.csv", "ludb.csv")
_CHALLENGE_ARCHIVE = "training2017.zip"
# The Challenge's longest recording takes 37 kB.
_MOST_MEMBER_BYTES = 1 << 20


def download(
    name: str,
    folder: PathLike | None = None,
    *,
    url: str | None = None,
    progress: Progress | None = None,
) -> Path:
    """Fetch the database `name` into `folder`, by default the cache, and return where it is.

    `url` is a mirror of https://physionet.org/files. A database that is there already is left
    alone, and an unfinished download resumes. Of PTB-XL only the 100 Hz records are fetched, and
    of the Challenges the training set.
    """
    if name not in DATABASES:
        raise InputError(f"the database must be one of {', '.join(DATABASES)}; got {quoted(name)}.")
    if url is not None and not re.match(r"https?://[^/\s]", url):
        raise InputError(f"the address must start with http:// or https://, got {quoted(url)}.")
    parent = cache_folder() if folder is None else Path(folder).expanduser()
    target, staging = parent / name, parent / f".{name}.partial"
    if _is_present(target, name):
        return target
    base = f"{(url or _PHYSIONET).rstrip('/')}/{address_of(name)}"
    staging.mkdir(parents=True, exist_ok=True)
    try:
        with Mirror(base, staging) as mirror:
            _fetch_database(mirror, name, progress or (lambda done, total: None))
        for leftover in staging.rglob(".*.part"):
            leftover.unlink(missing_ok=True)
        if target.is_dir() and not any(target.iterdir()):
            target.rmdir()
        staging.rename(target)
    except (OSError, EcgError):
        # Another process may have finished the same download first.
        if not _is_present(target, name):
            raise
        shutil.rmtree(staging, ignore_errors=True)
    return target


def _is_present(target: Path, name: str) -> bool:
    if not target.exists() or (target.is_dir() and not any(target.iterdir())):
        return False
    records = _listed_records(target, name)
    if not records or not all((target / f"{record}.hea").is_file() for record in records):
        raise ReadError(
            f"{target} exists, but is not the whole of {name}. Move it away, and download again.",
            code="database-incomplete",
        )
    return True


def _listed_records(root: Path, name: str) -> list[str]:
    """Return the records that the database's own list names, or none if it is no such list."""
    listing = root / _LISTINGS.get(name, "RECORDS")
    if not listing.is_file():
        return []
    with listing.open(encoding="utf-8", errors="replace", newline="") as file:
        try:
            if name == "ptbxl":
                records = [row.get("filename_lr") or "" for row in csv.DictReader(file)]
            elif name == "cinc2017":
                records = [f"training2017/{row[0]}" for row in csv.reader(file) if row]
            elif name == "cinc2015":
                records = [row[0] for row in csv.reader(file) if row]
            else:
                records = [line.strip() for line in file if line.strip()]
        except csv.Error:
            return []
    return records if all(map(SAFE_NAME.fullmatch, records)) else []


def _fetch_database(mirror: Mirror, name: str, progress: Progress) -> None:
    listing = _LISTINGS.get(name, "RECORDS")
    mirror.fetch_checksums("SHA256SUMS" if name == "cinc2015" else "SHA256SUMS.txt")
    mirror.fetch(listing, anew=True)
    records = _listed_records(mirror.folder, name)
    if not records:
        raise ReadError(
            f"{mirror.base}/{listing} is not a list of records. Check the address.", code="download"
        )
    for companion in _COMPANIONS:
        if mirror.may_hold(companion):
            mirror.fetch(companion, needed=companion in mirror.checksums)
    if name == "cinc2017":
        # One request in place of 17,000.
        mirror.fetch(_CHALLENGE_ARCHIVE, progress=progress)
        _unpack(mirror, _CHALLENGE_ARCHIVE, records)
        return
    annotators = [] if name in ("ptbxl", "cinc2015") else _annotators(mirror)
    _in_parallel(lambda record: _fetch_record(mirror, record, annotators), records, progress)


def _annotators(mirror: Mirror) -> list[str]:
    if not mirror.fetch("ANNOTATORS", needed=False):
        return ["atr"]
    return [line.split()[0] for line in mirror.lines("ANNOTATORS")]


def _in_parallel(fetch: Callable[[str], None], records: list[str], progress: Progress) -> None:
    """After a failure, let the records under way finish, start no more, and raise it."""
    faults: list[Exception] = []
    stopped = threading.Event()

    def attempt(record: str) -> None:
        try:
            if not stopped.is_set():
                fetch(record)
        except Exception as fault:
            faults.append(fault)
            stopped.set()

    progress(0, len(records))
    # Unlike an executor's threads, a pool's do not hold up Ctrl-C while a server is silent.
    with ThreadPool(CONNECTIONS) as pool:
        for done, _ in enumerate(pool.imap_unordered(attempt, records), 1):
            if not faults:
                progress(done, len(records))
    if faults:
        raise faults[0]


def _fetch_record(mirror: Mirror, record: str, annotators: list[str]) -> None:
    header = f"{record}.hea"
    mirror.fetch(header)
    inside = record[: record.rfind("/") + 1]
    lines = read_header_lines(mirror.folder / header)[1:]
    signals = list(dict.fromkeys(inside + line.split()[0] for line in lines))
    for name in signals:
        mirror.fetch(name)
    for name in (f"{record}.{annotator}" for annotator in annotators):
        if mirror.may_hold(name):
            mirror.fetch(name, needed=name in mirror.checksums)
    if not mirror.checksums:
        _check_by_reading(mirror, header, signals)


# The readers set warning filters, which all threads share.
_reading = threading.Lock()


def _check_by_reading(mirror: Mirror, header: str, signals: list[str]) -> None:
    """A mirror may have no checksums, but a header still says how long its signals are."""
    try:
        with _reading:
            read_with_notes(mirror.folder / header, lead=0, name=f"{mirror.base}/{header}")
    except ReadError:
        for name in (header, *signals):
            (mirror.folder / name).unlink(missing_ok=True)
        raise


def _unpack(mirror: Mirror, name: str, records: list[str]) -> None:
    """Take out the listed records and nothing else, so the archive chooses no path."""
    file = mirror.folder / name
    try:
        with zipfile.ZipFile(file) as archive:
            for member in (record + suffix for record in records for suffix in (".hea", ".mat")):
                if archive.getinfo(member).file_size > _MOST_MEMBER_BYTES:
                    raise zipfile.BadZipFile
                archive.extract(member, mirror.folder)
    except (zipfile.BadZipFile, zlib.error, KeyError, EOFError, RuntimeError):
        file.unlink()
        raise ReadError(
            f"{mirror.base}/{name} is damaged, or lacks a record. Run the command again.",
            code="download",
        ) from None
    file.unlink()
