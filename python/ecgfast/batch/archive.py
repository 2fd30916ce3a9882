"""The recordings that `ecgfast audit` is pointed at: a manifest, a folder or a table of vectors."""

import os
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path, PurePath

from ecgfast.batch.inputs import stamped_names
from ecgfast.batch.tasks import shown_path
from ecgfast.batch.vectors import VectorRow, is_vector_table, read_vectors
from ecgfast.errors import EcgError, InputError, MissingExtraError, ReadError
from ecgfast.evaluation.identity.manifest import ManifestRow, read_manifest
from ecgfast.identity.method import Rows
from ecgfast.io.loading import Request
from ecgfast.io.opening import errors_named, only_recording, open_source
from ecgfast.io.several import load_chosen
from ecgfast.io.writers.spreadsheet import as_cell
from ecgfast.leads import Leads
from ecgfast.quoting import printable, shorten
from ecgfast.recording import Recording

_WFDB_SUFFIXES = (".hea", ".dat")


@dataclass(frozen=True)
class Archive:
    """Yields what `audit` takes. `request` serves each row that gives no options of its own."""

    rows: list[ManifestRow]
    request: Request
    vectors: list[Rows | EcgError] | None = None

    @property
    def names(self) -> list[str] | None:
        return [row.person for row in self.rows] if self.rows[0].person else None

    @property
    def labels(self) -> list[str]:
        return [row.label + _part(row) for row in self.rows]

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Recording | Leads | Rows | EcgError]:
        if self.vectors is not None:
            yield from self.vectors
            return
        for place in range(len(self.rows)):
            try:
                yield self.load(place)
            except MissingExtraError:
                raise
            except EcgError as error:
                yield error

    def load(self, place: int) -> Recording | Leads:
        row = self.rows[place]
        own = {key: getattr(row, key) for key in ("fs", "lead", "start", "stop")}
        request = replace(
            self.request,
            trust_file=row.fs is None,
            **{key: value for key, value in own.items() if value is not None},
        )
        with errors_named(row.label), ExitStack() as stack:
            return load_chosen(only_recording(open_source(row.path, stack), stack), request)[0]


def open_archive(source: Path, request: Request, table: Path | None = None) -> Archive:
    """In a folder, a recording's name is that of its subfolder. `table` holds their vectors."""
    if not os.path.exists(source):  # noqa: PTH110 (Path raises at a name that is too long)
        raise ReadError(
            f"{shorten(source)} does not exist. Give a manifest or a folder.", code="not-found"
        )
    if not source.is_dir() and is_vector_table(source):
        if table is not None:
            raise InputError(f"{source} is itself a table of vectors, so leave --vectors out.")
        found = read_vectors(source)
        rows = [ManifestRow(row.person or "", source.parent / row.path, row.path) for row in found]
        return Archive(rows, request, [row.vector for row in found])
    rows = _in_folder(source) if source.is_dir() else read_manifest(source, as_filed=True)
    return Archive(rows, request, None if table is None else _looked_up(rows, table))


def _part(row: ManifestRow) -> str:
    if row.start is None and row.stop is None:
        return ""
    return f" from {row.start or 0:g} s" + ("" if row.stop is None else f" to {row.stop:g} s")


def _in_folder(folder: Path) -> list[ManifestRow]:
    files = [name for name, _ in stamped_names(folder, folder)]
    if not files:
        raise ReadError(f"{folder} holds no recordings. Check the path.", code="no-recordings")
    tops = {file.partition("/")[0] for file in files}
    people = {top for top in tops if (folder / top).is_dir()}
    if len(people) < 2:
        return [ManifestRow("", folder / file, shown_path(file)) for file in files]
    # Beside the people's folders lie notes and lists, which are nobody's recordings.
    return [
        ManifestRow(shown_path(top), folder / file, shown_path(file))
        for file in files
        if (top := file.partition("/")[0]) in people
    ]


def _looked_up(rows: list[ManifestRow], table: Path) -> list[Rows | EcgError]:
    """A batch's paths start from its folder, so each is the end of a row's whole path."""
    if any(_part(row) or row.lead for row in rows):
        raise InputError(
            "the manifest gives a lead, start or stop, which the table's vectors do not follow. "
            "Leave --vectors out."
        )
    known = {_record(PurePath(row.path)): row for row in read_vectors(table)}

    def find(path: Path) -> VectorRow | None:
        parts = _record(Path(shown_path(os.path.abspath(path))))  # noqa: PTH100 (links stay)
        tails = ("/".join(parts.split("/")[first:]) for first in range(parts.count("/") + 1))
        spellings = (each for tail in tails for each in (tail, as_cell(printable(tail))))
        return next((known[each] for each in spellings if each in known), None)

    found = [find(row.path) for row in rows]
    if not any(found):
        raise InputError(f"{table} holds none of these recordings, such as {rows[0].label}.")
    taken: dict[str, Path] = {}
    for row, match in zip(rows, found, strict=True):
        if match and _record(taken.setdefault(match.path, row.path)) != _record(row.path):
            raise InputError(
                f"{match.path} in {table} may be {taken[match.path]} or {row.path}. "
                f"Run the batch on a folder that holds both."
            )
    return [row.vector if row else EcgError("it is not in the table of vectors.") for row in found]


def _record(path: PurePath) -> str:
    return (path.with_suffix("") if path.suffix.lower() in _WFDB_SUFFIXES else path).as_posix()
