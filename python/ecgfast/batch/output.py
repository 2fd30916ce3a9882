"""Writes the rows as CSV or Parquet, in one step, so that the output is always whole."""

import csv
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import IO

from ecgfast.batch.job import Columns, Row
from ecgfast.batch.journal import journal_path
from ecgfast.errors import InputError, import_extra
from ecgfast.io.writers.spreadsheet import as_cell
from ecgfast.quoting import printable, shorten
from ecgfast.storage import replacing

_GROUP_CELLS = 200_000


def _is_parquet(out: Path) -> bool:
    return out.suffix.lower() in (".parquet", ".pq")


def check_output(out: Path, restart: bool) -> None:
    """Refuse at the start what would otherwise fail, or destroy something, at the end."""
    if not (_is_parquet(out) or out.suffix.lower() == ".csv") or out.is_dir():
        raise InputError(
            f"--out must name a file that ends in .csv or .parquet, got {shorten(out)}."
        )
    if _is_parquet(out):
        import_extra("pyarrow.parquet", extra="cluster")
    if out.is_file() and not restart and not journal_path(out).exists() and not _is_ours(out):
        raise InputError(
            f"{out} exists, and no batch wrote it. Choose another --out, or give --overwrite "
            f"(or --restart) to replace it.",
            code="exists",
        )


def _is_ours(out: Path) -> bool:
    with out.open("rb") as file:
        head = file.read(64)
    if head.startswith(b"PAR1") and _is_parquet(out):
        parquet = import_extra("pyarrow.parquet", extra="cluster")
        try:
            return parquet.read_schema(out).names[:3] == ["path", "error", "warnings"]
        except ValueError:
            return False
    return not head or head.startswith(b"path,error,warnings,")


def _write_csv(file: IO[str], columns: Columns, rows: Iterator[Row]) -> None:
    writer = csv.writer(file)
    writer.writerow(columns)
    for row in rows:
        cells = (row.get(name) for name in columns)
        writer.writerow(
            as_cell(printable(cell)) if isinstance(cell, str) else cell for cell in cells
        )


def _write_parquet(file: IO[bytes], columns: Columns, rows: Iterator[Row]) -> None:
    arrow = import_extra("pyarrow", extra="cluster")
    parquet = import_extra("pyarrow.parquet", extra="cluster")
    types = {str: arrow.string(), int: arrow.int64(), float: arrow.float64(), bool: arrow.bool_()}
    types[list] = arrow.list_(arrow.float32())
    schema = arrow.schema([(name, types[kind]) for name, kind in columns.items()])
    with parquet.ParquetWriter(file, schema) as writer:
        while group := list(islice(rows, max(1, _GROUP_CELLS // len(columns)))):
            writer.write_table(arrow.Table.from_pylist(group, schema))


def write_output(
    out: Path, columns: Columns, rows: Iterator[Row], *, private: bool = False
) -> None:
    encoding = None if _is_parquet(out) else "utf-8"
    with replacing(out, private=private, encoding=encoding, even_read_only=True) as file:
        (_write_csv if encoding else _write_parquet)(file, columns, rows)
