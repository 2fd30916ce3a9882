"""Parquet, read by pyarrow a column at a time."""

import json
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np

from ecgfast.arrays import Floats, Integers
from ecgfast.errors import ReadError, import_extra
from ecgfast.io.archives import allowance, unpacks_too_far
from ecgfast.io.labels import names_rate, names_time, split_unit
from ecgfast.io.leads import names_ecg
from ecgfast.io.long_tables import MOST_KEYS, channels_of_key, holds_keys, may_be_key
from ecgfast.io.source import (
    MOST_CHANNELS,
    MOST_SAMPLES,
    Channel,
    Contents,
    InputFile,
    library_errors,
    too_large,
)
from ecgfast.io.stamps import is_counter
from ecgfast.io.table import HEAD_ROWS, Column, Table, table_channels
from ecgfast.io.text.numbers import to_number


def _floats(column: Any) -> Floats:
    """Return a column's values, with NaN for null. Times become seconds from the first."""
    values = column.to_numpy(zero_copy_only=False)
    if values.dtype.kind not in "Mm":
        return np.array(values, dtype=np.float64)
    seconds: Floats = (values - values[np.argmin(np.isnat(values))]) / np.timedelta64(1, "s")
    return seconds


def _stated_rate(metadata: dict[bytes, bytes]) -> float | None:
    """Return a rate from the file's own keys, or from the `attrs` that pandas keeps there."""
    pairs: dict[str, Any] = {key.decode("utf-8", "replace"): v for key, v in metadata.items()}
    with suppress(ValueError, TypeError):
        pairs |= json.loads(pairs.get("PANDAS_ATTRS", "{}"))
    for key, value in pairs.items():
        with suppress(ValueError, TypeError):
            if names_rate(key):
                return float(value)
    return None


def _check_size(metadata: Any, room: int) -> None:
    if metadata.num_columns > MOST_CHANNELS or metadata.num_rows > MOST_SAMPLES:
        raise too_large(
            f"has over {MOST_CHANNELS:,} columns or {MOST_SAMPLES:,} rows, the limits for a table."
        )
    groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
    if sum(max(group.total_byte_size, 8 * group.num_rows) for group in groups) > room:
        raise unpacks_too_far()


def _refuse_other_signals(content: Any, types: Any) -> None:
    """Samples kept as lists or as text would be passed over, and another column taken for them."""
    for field in content.schema_arrow:
        inner = None if types.is_dictionary(field.type) else getattr(field.type, "value_type", None)
        if inner is not None and not (types.is_string(inner) or types.is_large_string(inner)):
            raise ReadError("has a list of values in each row. Save it with a sample in each row.")
        if names_ecg(split_unit(field.name)[0]) and content.metadata.num_rows:
            head = next(content.iter_batches(1, columns=[field.name], use_threads=False))
            if to_number(str(head[0][0]), None) is not None:
                raise ReadError("has its ECG as text. Convert that column to numbers.")


def _held(table: Table) -> Table:
    """Every key takes its rows from the same columns, which are therefore loaded once."""
    column = cache(lambda index: table.load([index])[0][0])
    return replace(table, load=lambda wanted: ([column(index) for index in wanted], []))


def _rows_of(table: Table, key: str, codes: Integers, code: int) -> Table:
    """Return the rows of one key, without the column of keys or one that counts all rows."""
    kept = [
        index
        for index, column in enumerate(table.columns)
        if column.label != key and (names_time(column.label) or not is_counter(column.head))
    ]

    def load(wanted: list[int]) -> tuple[list[Floats], list[str]]:
        columns, notes = table.load([kept[index] for index in wanted])
        return [column[codes == code] for column in columns], notes

    columns = [
        replace(table.columns[i], head=load([at])[0][0][:HEAD_ROWS].copy())
        for at, i in enumerate(kept)
    ]
    return replace(table, columns=columns, load=load)


def _long_channels(content: Any, table: Table, types: Any) -> list[Channel] | None:
    for field in content.schema_arrow:
        numeric = types.is_integer(field.type)
        worded = (types.is_string, types.is_large_string, types.is_dictionary)
        if not (numeric or any(kind(field.type) for kind in worded)):
            continue
        head = next(content.iter_batches(HEAD_ROWS, columns=[field.name], use_threads=False))[0]
        cells = ["" if cell is None else str(cell) for cell in head.to_pylist()]
        if not may_be_key(field.name, cells, numeric=numeric):
            continue
        whole = content.read([field.name], use_threads=False).column(0).cast("large_string")
        coded = whole.combine_chunks().dictionary_encode()
        keys = coded.dictionary[: MOST_KEYS + 1].to_pylist()
        codes = coded.indices.fill_null(-1).to_numpy()
        if holds_keys(field.name, keys, codes, table):
            held = _held(table)
            return [
                channel
                for code, key in enumerate(keys)
                for channel in channels_of_key(
                    field.name, key, _rows_of(held, field.name, codes, code)
                )
            ]
    return None


def open_parquet(file: InputFile, stack: ExitStack) -> Contents:
    types = import_extra("pyarrow.types", extra="formats")
    parquet = import_extra("pyarrow.parquet", extra="formats")
    with library_errors("Parquet"):
        content = parquet.ParquetFile(stack.enter_context(file.path.open("rb")))
        _check_size(content.metadata, allowance(file))
        schema = content.schema_arrow
        times = {f.name for f in schema if types.is_timestamp(f.type) or types.is_duration(f.type)}
        numeric = (types.is_integer, types.is_floating, types.is_decimal)
        names = [f.name for f in schema if f.name in times or any(kind(f.type) for kind in numeric)]
        if not any(names_ecg(split_unit(name)[0]) for name in names):
            _refuse_other_signals(content, types)
        if not names or not content.metadata.num_rows:
            raise ReadError("has no column of numbers. Save it with a sample in each row.")
        head = next(content.iter_batches(HEAD_ROWS, columns=names, use_threads=False))
        fs, columns, kept = _stated_rate(schema.metadata or {}), [], []
        for name in names:
            values, (label, unit) = _floats(head[name]), split_unit(name)
            if names_rate(name) and (values == values[0]).all():
                fs = fs or float(values[0])
                continue
            if name in times:
                label, unit = label if names_time(label) else "time", "s"
            kept.append(name)
            columns.append(Column(label, unit, values))

    def load(wanted: list[int]) -> tuple[list[Floats], list[str]]:
        with library_errors("Parquet"):
            tables = (content.read([kept[index]], use_threads=False) for index in wanted)
            return [_floats(table.column(0)) for table in tables], []

    table = Table(columns, load, fs)
    with library_errors("Parquet"):
        return Contents(_long_channels(content, table, types) or table_channels(table))
