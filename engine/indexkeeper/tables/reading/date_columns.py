"""Whole columns as dates, with one order of day, month and year from top to bottom."""

import datetime as dt
import re
import zoneinfo

from indexkeeper.tables.reading import dates, numbers
from indexkeeper.tables.reading.columns import COLUMNS_SAMPLED, ROWS_SAMPLED, marks_in
from indexkeeper.tables.reading.options import quoted
from indexkeeper.tables.reading.table import Table

_AS_OF = re.compile(
    r"\b(?:as of|as at|as on|holdings per|fondsposition per)\b[\s:]*(.+)", re.IGNORECASE
)
_ORDER_WORDS = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}


def days(table: Table, field: str) -> list[dt.date | None]:
    """A field's cells as dates. `--set` fills the empty ones. A bad cell rejects its row."""
    constant = None
    if (text := table.constant(field)) is not None:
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
    return written.settled(table.options.date_order)


def _lone_date(table: Table, text: str) -> dt.date | None:
    if (written := dates.parse(text)) is None:
        return None
    if (date := written.settled(table.options.date_order)) is None:
        raise table.error(_ambiguity(quoted(text), written.readings))
    return date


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
    if orders == ["dmy", "mdy"] and is_dotted and marks_in(table) == {"comma"}:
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
    for column in range(0 if example.isdecimal() else min(len(table.headings), COLUMNS_SAMPLED)):
        cells = {row[column] for row in table.rows[:ROWS_SAMPLED]}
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
