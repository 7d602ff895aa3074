"""Whole columns as text, keywords or numbers. A column is read one way from top to bottom."""

import functools
import math
import re
from collections.abc import Callable
from typing import Any

from indexkeeper.tables.reading import numbers
from indexkeeper.tables.reading.headings import UNITS, is_known, key_of
from indexkeeper.tables.reading.layout import CODE
from indexkeeper.tables.reading.options import quoted
from indexkeeper.tables.reading.table import Table

_NO_TEXT = ("", "-", "--", "\u2013", "\u2014")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!)|=formula with no saved result")
_ROUNDED_CODE = re.compile(r"\d[.,]\d+[eE]\+\d+")
_SCALED_TITLE = re.compile(r"\bin (thousands|millions|billions)\b", re.IGNORECASE)
_SCALED_FIELDS = ("shares", "market_cap", "volume")
_TRUTH = dict.fromkeys(("true", "yes", "y", "1", "x"), True)
_TRUTH |= dict.fromkeys(("false", "no", "n", "0"), False)
ROWS_SAMPLED, COLUMNS_SAMPLED = 300, 40


def texts(table: Table, field: str) -> list[str | None]:
    """A field's cells as text: `NA` and `000001` stay as they are. `--set` fills the empty ones."""
    constant = table.constant(field)
    if (column := table.find(field)) is None:
        return [constant] * len(table.rows)
    cells = table.cells(column)
    faults = {cell: fault for cell in set(cells) if (fault := _text_fault(table, cell))}
    for row, cell in enumerate(cells if faults else ()):
        if cell in faults:
            if faults[cell] == table.sheet.encoding_doubt:
                raise table.error(f"{table.about(row, column)}: {faults[cell]}", row)
            table.reject(row, f"{table.about(row, column)} {faults[cell]}")
    return [constant if cell in _NO_TEXT else str(cell) for cell in cells]


def _text_fault(table: Table, cell: str) -> str | None:
    if _SPREADSHEET_ERROR.fullmatch(cell):
        return "is a spreadsheet's error"
    if _ROUNDED_CODE.fullmatch(cell):
        return "is a code that a spreadsheet turned into a number; format the column as text"
    return None if cell.isascii() else table.sheet.encoding_doubt


def truths(table: Table, field: str) -> list[Any]:
    return coded(table, field, lambda text: _TRUTH.get(key_of(text)), "yes or no")


def coded(table: Table, field: str, code_of: Callable[[str], Any], expected: str) -> list[Any]:
    """A column of keywords as their codes. An unknown one rejects its row."""
    cells = texts(table, field)
    codes = {text: code_of(text) for text in set(cells) if text is not None}
    for row, text in enumerate(cells):
        if text is not None and codes[text] is None and not numbers.is_blank(text):
            table.reject(row, f"`{field}` is {quoted(text)}, which is not {expected}")
    return [None if text is None else codes[text] for text in cells]


def amounts(table: Table, field: str) -> list[float | None]:
    """A field's cells as numbers. `--set` fills the empty ones."""
    constant = None
    if (text := table.constant(field)) is not None:
        written = numbers.parse(text)
        if written is None or (constant := written.value("point", 0)) is None:
            raise table.error(f"--set {field}={text}: not a number with a decimal point")
    if (column := table.find(field)) is None:
        return [constant] * len(table.rows)
    return [constant if value is None else value for value in figures(table, column, field)]


def figures(table: Table, column: int, field: str) -> list[float | None]:
    """A column as numbers, in the unit of its heading. A bad cell rejects its row, and is None."""
    cells = table.cells(column)
    power = _power(table, column, field)
    if not power and table.options.decimal != "comma" and (plain := numbers.all_plain(cells)):
        return plain
    parsed = list(map(numbers.parse, cells))
    mark = _decimal_mark(table, column, parsed)
    values = [written and written.value(mark, power) for written in parsed]
    for row, value in enumerate(values):
        if value is None and not numbers.is_blank(cells[row]):
            how = f" with a decimal {mark}" if parsed[row] else ""
            table.reject(row, f"{table.about(row, column)} is not a number{how}")
        elif value is not None and not math.isfinite(value):
            table.reject(row, f"{table.about(row, column)} is too large")
            values[row] = None
    return values


def beside_dates(table: Table, date: int | None) -> tuple[dict[int, str], list[str]]:
    """The headings of a wide table's figures by column, and apart from them those of remarks.

    Remarks have no code or known word above them, and not one figure.
    """
    named = {at: name for at, name in enumerate(table.headings) if name and at != date}
    figured = {
        at: name
        for at, name in named.items()
        if CODE.fullmatch(name) or is_known(name) or any(numbers.parse(r[at]) for r in table.rows)
    } or named
    return figured, [name for at, name in named.items() if at not in figured]


def _power(table: Table, column: int, field: str) -> int | None:
    if (unit := table.options.units.get(field)) is not None:
        table.options.applied.add(f"--unit {field}")
        return UNITS[unit]
    power = table.parsed[column].power
    if power is None and field in _SCALED_FIELDS:
        for cell in (cell for row in table.titles for cell in row):
            if found := _SCALED_TITLE.search(cell):
                fix = f"give --unit {field}={found[1].lower()} or --unit {field}=ones"
                raise table.error(f"a title says {found[0]!r}, but not of which columns; {fix}")
    return power


def fractions(table: Table, field: str) -> list[float | None]:
    """A field that runs from 0 to 1, written as 0.85, 85% or, throughout the column, 85."""
    values, column = amounts(table, field), table.find(field)
    if column is None or field in table.options.units:
        return values
    bare = {
        row: value
        for row, (value, cell) in enumerate(zip(values, table.cells(column), strict=True))
        if value and "%" not in cell and not numbers.is_blank(cell)
    }
    fix = f"give --unit {field}=percent or --unit {field}=fraction"
    if table.parsed[column].power == -2:
        if bare and max(bare.values()) <= 0.01:
            heading = quoted(table.headings[column])
            raise table.error(f"{heading} says percent, but no value is above 1; {fix}")
    elif large := [row for row, value in bare.items() if 1 < value <= 100]:
        if len(large) < len(bare):
            cause = f"{table.about(large[0], column)} is above 1 while other values are not"
            raise table.error(f"{cause}; {fix}", large[0])
        table.note(f"read {quoted(table.headings[column])} as percentages")
        for row in large:
            values[row] = float(f"{bare[row]!r}e-2")
    return values


def _decimal_mark(table: Table, column: int, parsed: list[numbers.Written | None]) -> str:
    """The mark that the column's own cells prove, else the one that the other columns prove."""
    if table.options.decimal:
        return table.options.decimal
    proof: dict[str, int] = {}
    unclear = None
    for row, written in enumerate(parsed):
        if written is None or written.point == written.comma:
            continue
        if written.comma is None or written.point is None:
            proof.setdefault("point" if written.comma is None else "comma", row)
        elif unclear is None:
            unclear = row
    fix = "give --decimal point or --decimal comma"
    if len(proof) > 1:
        (mark, first), (other, second) = proof.items()
        cause = (
            f"{table.about(second, column)} has a decimal {other}, but "
            f"{quoted(table.rows[first][column])} at {table.lines[first]} has a decimal {mark}"
        )
        raise table.error(f"{cause}; mend one, or {fix}", second)
    if unclear is None:
        return next(iter(proof), "point")
    marks = proof.keys() | marks_in(table)
    if not marks and table.sheet.separator == "," and "," not in "".join(table.cells(column)):
        return "point"
    if len(marks) != 1:
        cause = f"{table.about(unclear, column)} may have a decimal mark or a thousands separator"
        raise table.error(f"{cause}; {fix}", unclear)
    return marks.pop()


@functools.lru_cache(maxsize=1)
def marks_in(table: Table) -> frozenset[str]:
    """The decimal marks that columns of nothing but numbers prove, in the first rows."""
    marks = set()
    for column in range(min(len(table.headings), COLUMNS_SAMPLED)):
        cells = (row[column] for row in table.rows[:ROWS_SAMPLED])
        parsed = [numbers.parse(cell) for cell in cells if not numbers.is_blank(cell)]
        if all(parsed) and column not in (table.read.get("security"), table.read.get("date")):
            marks |= {"point" for written in parsed if written and written.comma is None}
            marks |= {"comma" for written in parsed if written and written.point is None}
    return frozenset(marks)
