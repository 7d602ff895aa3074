"""Rows out, as CSV, xlsx or Parquet. A file appears whole or not at all."""

import contextlib
import csv
import datetime as dt
import itertools
import os
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from indexkeeper.errors import IndexkeeperError

FORMATS = ("csv", "xlsx", "parquet")
MOST_SHEET_ROWS = 1_048_576
MOST_CHARTED = 10
_ROWS_AT_ONCE = 65_536
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "\n")


class Rows(NamedTuple):
    """Rows under typed columns. A chart draws `plotted` by date, a line for each first cell."""

    name: str
    columns: dict[str, type]
    rows: Iterable[Sequence[Any]]
    plotted: str | None = None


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
            return _write_xlsx(draft, tables)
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


def _write_xlsx(path: Path, tables: Sequence[Rows]) -> int:
    import xlsxwriter

    try:
        with xlsxwriter.Workbook(path, {"constant_memory": True}) as book:
            book.set_properties({"created": dt.datetime(2000, 1, 1)})  # same rows, same bytes
            return sum(_write_sheet(book, table) for table in tables)
    except xlsxwriter.exceptions.XlsxFileError as error:
        raise OSError(str(error)) from None


def _write_sheet(book: Any, table: Rows) -> int:
    sheet, names = book.add_worksheet(table.name), list(table.columns)
    as_text, as_date = (book.add_format({"num_format": code}) for code in ("@", "yyyy-mm-dd"))
    sheet.set_column(0, len(names) - 1, 15)
    sheet.freeze_panes(1, 0)
    sheet.write_row(0, 0, names, book.add_format({"bold": True, "bottom": 1}))
    line, spans = 0, dict[str, tuple[int, int]]()
    for line, row in enumerate(table.rows, 1):
        if line == MOST_SHEET_ROWS:
            cause = f"A sheet holds {MOST_SHEET_ROWS - 1:,} rows, and `{table.name}` has more"
            raise IndexkeeperError(f"{cause}; write CSV or Parquet, or fewer indexes")
        for column, value in enumerate(row):
            if isinstance(value, str) and value.startswith("<r>"):
                # XlsxWriter would copy such a text into the sheet as XML.
                sheet.write_rich_string(line, column, value[0], value[1], value[2:], as_text)
            elif isinstance(value, str):
                sheet.write_string(line, column, value, as_text)
            elif isinstance(value, dt.date):
                sheet.write_datetime(line, column, value, as_date)
            elif value is not None:
                sheet.write_number(line, column, value)
        if table.plotted and (row[0] in spans or len(spans) < MOST_CHARTED):
            spans[row[0]] = spans.get(row[0], (line, line))[0], line
    sheet.autofilter(0, 0, line, len(names) - 1)
    if table.plotted and any(first < last for first, last in spans.values()):
        chart, x, y = (
            book.add_chart({"type": "scatter", "subtype": "straight"}),
            names.index("date"),
            names.index(table.plotted),
        )
        for first, last in spans.values():
            days, values = ([table.name, first, column, last, column] for column in (x, y))
            chart.add_series({"name": [table.name, first, 0], "categories": days, "values": values})
        chart.set_title({"name": f"{table.plotted.capitalize()} level"})
        chart.set_x_axis({"num_format": "yyyy-mm-dd"})
        chart.set_size({"width": 900, "height": 450})
        sheet.insert_chart(1, len(names) + 1, chart)
    return line
