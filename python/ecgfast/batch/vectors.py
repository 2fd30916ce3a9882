"""The columns of `--task embed`, and reading such a table back."""

import csv
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ecgfast.batch.job import Columns, Row
from ecgfast.errors import EcgError, InputError, ReadError, import_extra
from ecgfast.identity.embedding import embed, embedded_leads, embedding_size, embedding_version
from ecgfast.identity.method import Rows
from ecgfast.leads import Leads
from ecgfast.recording import Recording

VECTOR_COLUMNS: Columns = {"leads": str, "embedding_version": str, "vector": list}
_DECIMALS = 6
_NAME_COLUMNS = ("person", "patient", "patient_id", "name")
_PARQUET = b"PAR1"
_ROWS_AT_ONCE = 256


class VectorRow(NamedTuple):
    """`vector` is the row's error where it has none. `person` is from a column that a user adds."""

    path: str
    person: str | None
    vector: Rows | EcgError


def vector_row(source: Recording | Leads) -> Row:
    vector = embed(source)
    return {
        "embedding_version": embedding_version(),
        "vector": [round(value, _DECIMALS) or 0 for value in vector.tolist()],
        "leads": ", ".join(embedded_leads(vector)),
    }


def is_vector_table(path: Path) -> bool:
    with path.open("rb") as file:
        head = file.readline(10_000)
    return head.startswith(_PARQUET) or b"embedding_version" in head


def read_vectors(path: Path) -> list[VectorRow]:
    try:
        rows = [_parsed(path, row) for row in _rows(path)]
    except EcgError:
        raise
    except (ValueError, KeyError, TypeError, csv.Error):
        raise ReadError(
            f"{path} is not a table of vectors, or has been changed. "
            f"Make one with: ecgfast batch FOLDER --task embed --out vectors.parquet"
        ) from None
    if not rows:
        raise ReadError(f"{path} has no rows.")
    return rows


def _rows(path: Path) -> Iterator[dict[str, Any]]:
    with path.open("rb") as file:
        if file.read(len(_PARQUET)) == _PARQUET:
            table = import_extra("pyarrow.parquet", extra="cluster").ParquetFile(file)
            for batch in table.iter_batches(_ROWS_AT_ONCE):
                yield from batch.to_pylist()
            return
    with path.open(encoding="utf-8-sig", newline="") as text:
        separator = max(",;\t", key=text.readline().count)
        text.seek(0)
        yield from csv.DictReader(text, delimiter=separator)


def _parsed(table: Path, cells: dict[str, Any]) -> VectorRow:
    row = {str(key).strip().casefold(): value for key, value in cells.items()}
    column = next((name for name in _NAME_COLUMNS if name in row), None)
    path, person = str(row["path"]), None
    if column is not None:
        person = "" if row[column] is None else str(row[column]).strip()
        if not person:
            raise ReadError(f"{table} has no {column} for {path}. Fill it in on every row.")
    if not row["vector"]:
        return VectorRow(path, person, EcgError(row.get("error") or "it has no vector."))
    if row["embedding_version"] != embedding_version():
        raise InputError(
            f"the vectors in {table} are from another version of the model, and compare with none "
            f"of this one's. Run the batch again."
        )
    given = row["vector"]
    vector = np.array(json.loads(given) if isinstance(given, str) else given, np.float32)
    return VectorRow(path, person, vector.reshape(embedding_size()))
