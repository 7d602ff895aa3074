"""Rows as the sheets of a workbook, with a chart beside a history."""

import datetime as dt
import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import xlsxwriter

from indexkeeper.errors import IndexkeeperError
from indexkeeper.tables.rows import Rows

MOST_SHEET_ROWS = 1_048_576
MOST_CHARTED = 10
_DATE_FORMAT = "yyyy-mm-dd"
_LARGE = 1e7
"""From here up a number is shown whole, or a spreadsheet would show it as 1.2E+11."""
_FIGURE_WIDTH, _MOST_WIDTH = 10, 50


def write_xlsx(path: Path, tables: Sequence[Rows]) -> int:
    """Write a sheet for each table, and count the rows."""
    try:
        with xlsxwriter.Workbook(path, {"constant_memory": True}) as book:
            book.set_properties({"created": dt.datetime(2000, 1, 1)})  # same rows, same bytes
            return sum(_write_sheet(book, table) for table in tables)
    except xlsxwriter.exceptions.XlsxFileError as error:
        raise OSError(str(error)) from None


def _write_sheet(book: Any, table: Rows) -> int:
    sheet = _Sheet(book, table)
    chart = _Chart(table, table.plotted) if table.plotted else None
    line = 0
    for line, row in enumerate(table.rows, 1):
        if line == MOST_SHEET_ROWS:
            cause = f"A sheet holds {MOST_SHEET_ROWS - 1:,} rows, and `{table.name}` has more"
            raise IndexkeeperError(f"{cause}; write CSV or Parquet, or fewer indexes")
        for column, value in enumerate(row):
            if value is not None:
                sheet.write(line, column, value)
        if chart:
            chart.take(line, row)
    sheet.finish(line)
    if chart and chart.has_lines:
        # Position 3 keeps its place and size when a filter hides rows.
        sheet.cells.insert_chart(
            1, len(table.columns) + 1, chart.drawn(book), {"object_position": 3}
        )
    return line


class _Sheet:
    """Cells under a frozen header, in columns as wide as what they show."""

    def __init__(self, book: Any, table: Rows) -> None:
        self.cells = book.add_worksheet(table.name)
        self._text = book.add_format({"num_format": "@", "indent": 1})
        self._date = book.add_format({"num_format": _DATE_FORMAT, "align": "left", "indent": 1})
        self._whole = book.add_format({"num_format": "#,##0"})
        self._widths = [len(name) + 2 for name in table.columns]
        for column, (name, kind) in enumerate(table.columns.items()):
            is_figure = kind in (int, float)  # the indent then clears the filter's button
            place = {"align": "right", "indent": 2} if is_figure else {"indent": 1}
            self.cells.write_string(
                0, column, name, book.add_format({"bold": True, "bottom": 1} | place)
            )
        self.cells.freeze_panes(1, 0)

    def write(self, line: int, column: int, value: str | dt.date | float) -> None:
        width = _FIGURE_WIDTH
        if isinstance(value, str):
            width = len(value)
            if value.startswith("<r>"):  # XlsxWriter would copy such a text into the sheet as XML
                self.cells.write_rich_string(line, column, *value[:2], value[2:], self._text)
            else:
                self.cells.write_string(line, column, value, self._text)
        elif isinstance(value, dt.date):
            self.cells.write_datetime(line, column, value, self._date)
        elif abs(value) >= _LARGE:
            width = len(f"{value:,.0f}")
            self.cells.write_number(line, column, value, self._whole)
        else:
            width = len(str(value)) if isinstance(value, int) else width
            self.cells.write_number(line, column, value)
        self._widths[column] = max(self._widths[column], width)

    def finish(self, last_line: int) -> None:
        for column, width in enumerate(self._widths):
            self.cells.set_column(column, column, min(width, _MOST_WIDTH) + 3)
        self.cells.autofilter(0, 0, last_line, len(self._widths) - 1)


class _Chart:
    """A line for each of the first indexes, on axes that end where the lines do."""

    def __init__(self, table: Rows, plotted: str) -> None:
        self._sheet, self._plotted = table.name, plotted
        self._x, self._y = map(list(table.columns).index, ("date", plotted))
        self._spans: dict[str, tuple[int, int]] = {}
        self._first, self._last = dt.date.max, dt.date.min
        self._low, self._high = math.inf, 0.0

    def take(self, line: int, row: Sequence[Any]) -> None:
        if row[0] in self._spans or len(self._spans) < MOST_CHARTED:
            self._spans[row[0]] = self._spans.get(row[0], (line, line))[0], line
            self._first, self._last = min(self._first, row[self._x]), max(self._last, row[self._x])
            self._low, self._high = min(self._low, row[self._y]), max(self._high, row[self._y])

    @property
    def has_lines(self) -> bool:
        return any(first < last for first, last in self._spans.values())

    def drawn(self, book: Any) -> Any:
        chart = book.add_chart({"type": "scatter", "subtype": "straight"})
        for first, last in self._spans.values():
            days, values = ([self._sheet, first, at, last, at] for at in (self._x, self._y))
            chart.add_series(
                {"name": [self._sheet, first, 0], "categories": days, "values": values}
                | {"line": {"width": 1.5}}
            )
        days_a_tick = math.ceil((self._last - self._first).days / 7)
        chart.set_x_axis(
            {"num_format": _DATE_FORMAT, "min": self._first, "max": self._last}
            | {"major_unit": days_a_tick}
        )
        step = _round_step(self._high - self._low or self._high or 1)
        chart.set_y_axis(
            {"min": math.floor(self._low / step) * step, "major_unit": step}
            | {"major_gridlines": {"visible": True, "line": {"color": "#D9D9D9"}}}
        )
        chart.set_title({"name": f"{self._plotted.capitalize()} level", "name_font": {"size": 13}})
        chart.set_legend({"position": "bottom"})
        chart.set_size({"width": 800, "height": 450})
        return chart


def _round_step(span: float) -> float:
    """1, 2 or 5 times a power of ten, which cuts `span` into at most eight."""
    power = 10.0 ** math.floor(math.log10(span / 8))
    return next(power * times for times in (1, 2, 5, 10, 20) if span <= 8 * power * times)
