"""Rows out, as CSV, xlsx or Parquet. A file appears whole or not at all."""

import contextlib
import csv
import datetime as dt
import itertools
import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from indexkeeper.errors import IndexkeeperError
from indexkeeper.tables.rows import Rows

FORMATS = ("csv", "xlsx", "parquet")
_ROWS_AT_ONCE = 65_536
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


def check_format(extension: str) -> None:
    """Fail before any work is done if files of this format cannot be written."""
    if extension not in FORMATS:
        raise IndexkeeperError(f"Cannot write .{extension} files; use .csv, .xlsx or .parquet")
    if extension == "parquet":
        try:
            import pyarrow.parquet  # noqa: F401
        except ImportError:
            fix = "pip install pyarrow, or install Indexkeeper with its `parquet` extra"
            raise IndexkeeperError(f"Parquet needs the pyarrow package: {fix}") from None


def write(path: Path, tables: Sequence[Rows]) -> int:
    """Write in the format of the path's extension, and count the rows. Only xlsx takes several."""
    extension = path.suffix.lower().removeprefix(".")
    check_format(extension)
    with _replacing(path) as draft:
        if extension == "xlsx":
            from indexkeeper.tables.xlsx_writer import write_xlsx

            return write_xlsx(draft, tables)
        (table,) = tables
        return _write_csv(draft, table) if extension == "csv" else _write_parquet(draft, table)


@contextlib.contextmanager
def _replacing(path: Path) -> Iterator[Path]:
    draft = path.parent / f".{os.getpid()}.part"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield draft
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise IndexkeeperError(f"Cannot write {path}: {error.strerror or error}") from None


def _write_csv(path: Path, table: Rows) -> int:
    count = 0
    with path.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(table.columns)
        for row in table.rows:
            writer.writerow(map(_inert, row))
            count += 1
    return count


def _inert(value: object) -> object:
    """A spreadsheet runs a CSV cell that starts like a formula, unless an apostrophe leads."""
    is_risky = isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS)
    return f"'{value}" if is_risky else value


def _write_parquet(path: Path, table: Rows) -> int:
    import pyarrow
    import pyarrow.parquet

    names = {str: "string", float: "float64", int: "int64", dt.date: "date32"}
    schema = pyarrow.schema([(name, names[kind]) for name, kind in table.columns.items()])
    count, rows = 0, iter(table.rows)
    with pyarrow.parquet.ParquetWriter(path, schema) as writer:
        while part := list(itertools.islice(rows, _ROWS_AT_ONCE)):
            writer.write_table(
                pyarrow.table(list(map(list, zip(*part, strict=True))), schema=schema)
            )
            count += len(part)
    return count
