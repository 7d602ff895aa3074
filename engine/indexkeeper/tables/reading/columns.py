"""Whole columns as codes, numbers or dates. A column is read one way from top to bottom."""

import datetime as dt
import functools
import math
import re
import zoneinfo

from indexkeeper.tables.reading import dates, numbers
from indexkeeper.tables.reading.headings import UNITS
from indexkeeper.tables.reading.options import quoted
from indexkeeper.tables.reading.table import Table

_NO_TEXT = ("", "-", "--", "\u2013", "\u2014")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|REF!|VALUE!|NAME\?|DIV/0!)|=formula with no saved result")
_ROUNDED_CODE = re.compile(r"\d[.,]\d+[eE]\+\d+")
_AS_OF = re.compile(
    r"\b(?:as of|as at|as on|holdings per|fondsposition per)\b[\s:]*(.+)", re.IGNORECASE
)
_SCALED_TITLE = re.compile(r"\bin (thousands|millions|billions)\b", re.IGNORECASE)
_SCALED_FIELDS = ("shares", "market_cap", "volume")
_ROWS_SAMPLED, _COLUMNS_SAMPLED = 300, 40
_ORDER_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


def texts(table: Table, field: str) -> list[str | None]:
    """A field's cells as text: `NA` and `000001` stay as they are. `--set` fills the empty ones."""
    constant = table.options.constants.get(field)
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


def amounts(table: Table, field: str) -> list[float | None]:
    """A field's cells as numbers. `--set` fills the empty ones."""
    constant = None
    if (text := table.options.constants.get(field)) is not None:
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
    marks = proof.keys() | _marks_in(table)
    if not marks and table.sheet.separator == "," and "," not in "".join(table.cells(column)):
        return "point"
    if len(marks) != 1:
        cause = f"{table.about(unclear, column)} may have a decimal mark or a thousands separator"
        raise table.error(f"{cause}; {fix}", unclear)
    return marks.pop()


@functools.lru_cache(maxsize=1)
def _marks_in(table: Table) -> frozenset[str]:
    """The decimal marks that columns of nothing but numbers prove, in the first rows."""
    marks = set()
    for column in range(min(len(table.headings), _COLUMNS_SAMPLED)):
        cells = (row[column] for row in table.rows[:_ROWS_SAMPLED])
        parsed = [numbers.parse(cell) for cell in cells if not numbers.is_blank(cell)]
        if all(parsed) and column not in (table.read.get("security"), table.read.get("date")):
            marks |= {"point" for written in parsed if written and written.comma is None}
            marks |= {"comma" for written in parsed if written and written.point is None}
    return frozenset(marks)


def days(table: Table, field: str) -> list[dt.date | None]:
    """A field's cells as dates. `--set` fills the empty ones. A bad cell rejects its row."""
    constant = None
    if (text := table.options.constants.get(field)) is not None:
        constant = _lone_date(table, text)
        if constant is None:
            raise table.error(f"{quoted(text)} is not a date; write it as 2024-01-31")
    if (column := table.find(field)) is None:
        return [constant] * len(table.rows)
    cells = table.cells(column)
    parsed = {cell: written for cell in dict.fromkeys(cells) if (written := dates.parse(cell))}
    order = _order(table, column, parsed)
    read = {cell: written.readings.get(order) for cell, written in parsed.items()}
    read |= _local_dates(table, column, parsed)
    for row, cell in enumerate(cells):
        if read.get(cell) is None and not numbers.is_blank(cell):
            how = f" with the {_ORDER_WORDS[order]}" if cell in parsed else ""
            table.reject(row, f"{table.about(row, column)} is not a date{how}")
    return [read.get(cell) or constant for cell in cells]


def date_in_title(table: Table) -> dt.date | None:
    """The date of a title such as `Holdings as of Nov 18, 2025`."""
    for row in table.titles:
        found = _AS_OF.search(" ".join(filter(None, row))[:200])
        if found and (date := _lone_date(table, found[1].strip(" .)"))):
            return date
    return None


def date_of_all_rows(table: Table) -> dt.date | None:
    """The one date that a fund repeats on every row, if it can be read only one way."""
    cells = {cell for column in table.matching("date") for cell in table.cells(column) if cell}
    if len(cells) != 1 or (written := dates.parse(cells.pop())) is None:
        return None
    readings = set(written.readings.values())
    return (
        readings.pop()
        if len(readings) == 1
        else written.readings.get(table.options.date_order or "")
    )


def _lone_date(table: Table, text: str) -> dt.date | None:
    if (written := dates.parse(text)) is None:
        return None
    if table.options.date_order in written.readings:
        return written.readings[table.options.date_order]
    if len(readings := set(written.readings.values())) > 1:
        raise table.error(_ambiguity(quoted(text), written.readings))
    return readings.pop()


def _ambiguity(what: str, readings: dict[str, dt.date]) -> str:
    ways = " or ".join(f"{date} ({_ORDER_WORDS[order]})" for order, date in readings.items())
    flags = " or ".join(f"--date-order {order}" for order in readings)
    return f"the date {what} is ambiguous: {ways}; give {flags}"


def _order(table: Table, column: int, parsed: dict[str, dates.Written]) -> str:
    """The one order of day, month and year that fits every date of the column."""

    def row_of(cell: str) -> int:
        return table.cells(column).index(cell)

    open_to_order = {cell: w.readings for cell, w in parsed.items() if not w.is_certain}
    certain = [w.readings["ymd"] for w in parsed.values() if w.is_certain]
    if table.options.date_order or not open_to_order:
        return table.options.date_order or "ymd"
    is_half_converted = all(len(readings) == 1 for readings in open_to_order.values())
    if certain and is_half_converted and all(date.day <= 12 for date in certain):
        row = row_of(next(iter(open_to_order)))
        raise table.error(
            f"{table.about(row, column)} is spelt unlike the dates with a day up to 12: a "
            "spreadsheet may have swapped day and month in those; if not, give --date-order",
            row,
        )

    orders = list(dates.ORDERS)
    for cell, readings in open_to_order.items():
        if not (fitting := [order for order in orders if order in readings]):
            cause = f"{table.about(row_of(cell), column)} is not {_ORDER_WORDS[orders[0]]}"
            raise table.error(f"{cause} like the dates above; see --date-order", row_of(cell))
        orders = fitting
    if "ymd" in orders and len(orders) == 2 and len(open_to_order) >= 20:
        # With two-digit years, the wrong reading scatters trading days over the whole week.
        share = {
            order: sum(r[order].weekday() > 4 for r in open_to_order.values()) / len(open_to_order)
            for order in orders
        }
        if min(share.values()) < 0.02 and max(share.values()) > 0.15:
            return min(orders, key=share.__getitem__)
    is_dotted = all("." in cell for cell in open_to_order)
    if orders == ["dmy", "mdy"] and is_dotted and _marks_in(table) == {"comma"}:
        return "dmy"  # where the decimal mark is a comma, the month does not come first
    for cell, readings in open_to_order.items():
        if len({readings[order] for order in orders}) > 1:
            if len(shared := _orders_of_like_columns(table, cell) & set(orders)) == 1:
                return shared.pop()
            ways = {order: readings[order] for order in orders}
            raise table.error(_ambiguity(table.about(row_of(cell), column), ways), row_of(cell))
    return orders[0]


def _orders_of_like_columns(table: Table, example: str) -> set[str]:
    """The orders that fit every column of dates that are spelt as `example` is."""
    spelling = re.sub(r"\d{1,2}", r"\\d{1,2}", re.escape(example))
    orders = set(dates.ORDERS)
    for column in range(0 if example.isdecimal() else min(len(table.headings), _COLUMNS_SAMPLED)):
        cells = {row[column] for row in table.rows[:_ROWS_SAMPLED]}
        alike = (dates.parse(cell) for cell in cells if re.fullmatch(spelling, cell))
        orders = orders.intersection(*(written.readings for written in alike if written))
    return orders


def _local_dates(table: Table, column: int, parsed: dict[str, dates.Written]) -> dict[str, dt.date]:
    """Dates of instants in `--timezone`. East of Greenwich, midnight is the day before in UTC."""
    instants = {cell: written.instant for cell, written in parsed.items() if written.instant}
    if (name := table.options.timezone) is not None:
        try:
            zone = zoneinfo.ZoneInfo(name)
        except (KeyError, ValueError, OSError):
            raise table.error(f"--timezone {name}: unknown; use a name like Asia/Tokyo") from None
        return {cell: instant.astimezone(zone).date() for cell, instant in instants.items()}
    late = {
        cell: instant.weekday()
        for cell, instant in instants.items()
        if not instant.utcoffset() and instant.hour >= 11 and instant.minute in (0, 30)
    }
    friday, sunday = 4, 6
    if late and (sunday in late.values() or friday not in late.values()):
        row = table.cells(column).index(next(iter(late)))
        cause = f"{table.about(row, column)} is in UTC, and may be the next day at the exchange"
        raise table.error(f"{cause}; give its zone, such as --timezone Asia/Tokyo", row)
    return {}
