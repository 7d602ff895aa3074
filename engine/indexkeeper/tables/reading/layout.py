"""Finds the table in a sheet: its header, and its rows among titles, totals and footers."""

import itertools
import math
import re
from collections import Counter
from dataclasses import dataclass, field

from indexkeeper.tables.reading import dates, headings, numbers
from indexkeeper.tables.reading.headings import is_known, key_of
from indexkeeper.tables.reading.options import Options, TableError, counted, listed, quoted
from indexkeeper.tables.reading.sheets import MOST_CELLS, ROWS_SEARCHED, Sheet, too_large

_TOTAL = re.compile(
    r"(grand |sub-?)?(totals?|sum|summe|gesamt|totale|totaal|итого|всего|合计|合計|average):?",
    re.IGNORECASE,
)
_SHORT_CODE = re.compile(r"[A-Z0-9][A-Z0-9.&-]{0,11}")
_WORD = re.compile(r"[^\W_]")
_SUBTOTAL = re.compile(r"sub[ -]?total.*|.+ total", re.IGNORECASE)
_MOST_SUMS_TRIED, _MOST_ROWS_SUMMED = 20, 20_000
CODE = re.compile(r"[A-Z0-9^][A-Z0-9.&=:^_/-]*( [A-Z0-9]{1,2})?( Equity| Index)?")
"""A heading that can be taken for a security's code."""
_OWNER_LABELS = ("ticker", "tickers", "symbol", "symbols")
_EVENT_REMARK = re.compile(r"[\d.,:/]+ (dividend|stock splits?|capital gains?)", re.IGNORECASE)
_OTHER_ASSETS = re.compile(r"(short-term reserves|fixed income|bonds|derivatives)\b", re.IGNORECASE)
_CELLS_JUDGED = 60


@dataclass
class Layout:
    """A header with its rows, all of one length.

    Under a header of two rows, `owners` has the security of each column. `uneven` has the number
    of cells of each row that was longer or shorter than it should be, by line.
    """

    sheet: Sheet
    headings: list[str]
    titles: list[list[str]]
    owners: list[str] | None = None
    units: list[str] | None = None
    rows: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    uneven: dict[int, int] = field(default_factory=dict)


def find_header(sheet: Sheet, options: Options) -> int | None:
    """The position of the row with the most known headings; -1 if `--header` gives them."""
    head = sheet.rows[:ROWS_SEARCHED]
    if not head:
        return None
    if options.header:
        return -1
    mapped = {key_of(name) for name in options.columns.values()}
    widths = [sum(map(bool, row)) for row in head]
    usual = Counter(width for width in widths if width > 1).most_common(1)
    best, merit = None, (0, 0)
    for position, row in enumerate(head):
        if widths[position] < 2 or widths[position] * 2 < min(usual[0][0], 8):
            continue
        cells = [cell for cell in row[:_CELLS_JUDGED] if cell]
        known = sum(is_known(cell) or key_of(cell) in mapped for cell in cells)
        if known and (known, widths[position]) > merit and not any(map(_is_value, cells[:2])):
            best, merit = position, (known, widths[position])
    if best is not None and not any(
        _starts_with_date(row) for row in head[max(best - 2, 0) : best]
    ):
        return best
    # Headings that are all unknown, or codes over a column of dates, stand above the first figures.
    for position, row in enumerate(head):
        if widths[position] > 1 and (_starts_with_date(row) or _is_figures(row)):
            is_header = position > 0 and widths[position - 1] >= widths[position] - 1
            if is_header:
                return position - 1
            if _starts_with_date(row):
                break
    return best


def _is_value(cell: str) -> bool:
    """A date or a decimal, which no header has. A whole number may be a security's code."""
    return not cell.isdecimal() and bool(numbers.parse(cell) or dates.parse(cell))


def _starts_with_date(row: list[str]) -> bool:
    cells = [cell for cell in row[:_CELLS_JUDGED] if cell]
    return len(cells) > 1 and bool(dates.parse(cells[0])) and bool(numbers.parse(cells[-1]))


def _is_figures(row: list[str]) -> bool:
    return bool(row[0]) and any(map(numbers.parse, row[1:_CELLS_JUDGED]))


def _has_value(row: list[str]) -> bool:
    return any(cell and (numbers.parse(cell) or dates.parse(cell)) for cell in row)


def lay_out(sheet: Sheet, position: int, options: Options) -> Layout:
    """The table whose header is at `position`."""
    header = list(options.header) if position < 0 else sheet.rows[position]
    named = max(column for column, cell in enumerate(header) if cell) + 1
    layout = Layout(sheet, header[:named], sheet.rows[: max(position, 0)])
    start = _more_header_rows(layout, position + 1)
    end = _end_of_rows(layout, start)
    if (end - start) * named > MOST_CELLS:
        raise too_large(sheet.title, MOST_CELLS, "cells")

    lengths = Counter(map(len, sheet.rows[start:end])).most_common(1)
    usual = max(lengths[0][0] if lengths else 0, named)
    keys, left_out = list(map(key_of, layout.headings)), list(range(end, len(sheet.rows)))
    section, sums_tried = start, 0
    starts = {header[0][:1].lower(), header[0][:1].upper()}
    for at in range(start, end):
        row = sheet.rows[at]
        if (
            row[0][:1] in starts
            and key_of(row[0][:80]) == keys[0]
            and list(map(key_of, row[:named])) == keys
        ):
            continue  # files that were joined repeat their header
        is_total = False
        if "total" in (label := next(filter(None, row))).lower() and _lone_label(row) == label:
            sums_tried += 1
            is_total = bool(_SUBTOTAL.fullmatch(label)) or (
                sums_tried <= _MOST_SUMS_TRIED and _is_sum(sheet.rows, section, at)
            )
        if is_total or _is_remark(row):
            left_out.append(at)
            section = at + 1 if is_total else section
            continue
        is_long = any(row[named:]) or len(row) > max(usual, len(header))
        if sheet.separator and (is_long or len(row) < named):
            layout.uneven[sheet.lines[at]] = len(row)
        layout.rows.append(row if len(row) == named else (row + [""] * named)[:named])
        layout.lines.append(sheet.lines[at])

    if left_out:
        first = min(left_out)
        text = quoted(next(filter(None, sheet.rows[first])))
        note = f"left out {counted(len(left_out), 'row')} of totals or remarks, from {text}"
        options.report.notes.append(f"{sheet.place(sheet.lines[first])}: {note}")
    if not layout.rows:
        raise TableError(f"{sheet.title}: no rows below the header {listed(layout.headings)}")
    return layout


def _more_header_rows(layout: Layout, start: int) -> int:
    """Take in a row of securities or of units. Returns where the rows of data start."""
    rows, width = layout.sheet.rows, len(layout.headings)

    def padded(row: list[str]) -> list[str]:
        return (row + [""] * width)[:width]

    def is_below(position: int) -> bool:
        return position < len(rows) - 1 and not _has_value(rows[position][:1])

    keys = [key_of(heading) for heading in layout.headings if is_known(heading)]
    is_labelled = key_of(layout.headings[0]) in ("", "price", "attributes")
    above = padded(layout.titles[-1] if layout.titles else [])
    if set(keys).isdisjoint(headings.keys_of("security")):
        if is_labelled and is_below(start + 1) and _is_owners(padded(rows[start])):
            layout.owners, start = padded(rows[start]), start + 1
        elif _is_owners(above) and (len(set(keys)) < len(keys) or (is_labelled and above[0])):
            layout.owners = above
    for column in range(2, len(owners := layout.owners or [])):
        owners[column] = owners[column] or owners[column - 1]  # a merged cell fills only its first
    if layout.owners and is_labelled:
        layout.headings[0] = "Date"
        if is_below(start) and not any(rows[start][1:]):
            start += 1

    lone = list(itertools.takewhile(lambda row: not any(row[1:]), rows[start : start + 3]))
    if len(lone) == 3 and width > 2 and _is_remark(lone[0]) and _is_remark(lone[2]):
        layout.titles, start = layout.titles + lone, start + 3  # Euronext's stand below the header
    if start < len(rows) - 1 and _is_units(rows[start]):
        layout.units, start = padded(rows[start]), start + 1
    return start


def _is_owners(row: list[str]) -> bool:
    """A row of securities' codes over or under the headings, as data frames are saved."""
    codes = [cell for cell in row[1:] if cell]
    if row[0]:
        return key_of(row[0]) in _OWNER_LABELS and bool(codes)
    return bool(codes) and all(map(CODE.fullmatch, codes)) and not _has_value(codes)


def _is_units(row: list[str]) -> bool:
    cells = [cell for cell in row if cell]
    if all(re.fullmatch(r"\(.*\)|\[.*\]", cell) for cell in cells):
        return True
    return not row[0] and all(map(headings.unit, cells))


def _is_remark(row: list[str]) -> bool:
    """A comment or a line of prose. A lone code or date is a row that lacks its values."""
    if row[0].startswith("# ") or not any(map(_WORD.search, row)):
        return True
    if (filled := len(row) - row.count("")) != 1:
        # Yahoo's page has events between the prices, as in `Feb 9, 2024 | 0.24 Dividend`.
        return filled == 2 and bool(_EVENT_REMARK.fullmatch(row[1]) and dates.parse(row[0]))
    text = next(filter(None, row))
    pieces = re.split(r"[;\t|]|,(?! )(?!\d{3}\b)", text)  # a row with another separator
    return not (_SHORT_CODE.fullmatch(text) or _has_value(pieces) or re.match(r"\d+\W\d", text))


def _end_of_rows(layout: Layout, start: int) -> int:
    """Where the totals and footers begin."""
    sheet = layout.sheet
    rows, end = sheet.rows, len(sheet.rows)
    for at in range(max(start + 1, end - ROWS_SEARCHED), end - 1):
        # The Moscow Exchange appends further blocks, each under a name such as `history.cursor`.
        if sheet.lines[at] > sheet.lines[at - 1] + 1 and re.fullmatch(
            r"[a-z]+\.[a-z]+", rows[at][0]
        ):
            end = at if not any(rows[at][1:]) else end
            break
    for at in range(start + 1, end - 1):
        # Vanguard lists a fund's other assets below, each kind under a title and a header.
        if (
            _OTHER_ASSETS.match(rows[at][0])
            and sum(map(is_known, rows[at + 1][:_CELLS_JUDGED])) > 1
        ):
            end = at
            break
    while end > max(start, len(rows) - ROWS_SEARCHED) and (
        _is_footer(rows[end - 1], len(layout.headings)) or _is_total(rows, start, end - 1)
    ):
        end -= 1
    return end


def _is_footer(row: list[str], width: int) -> bool:
    cells = [cell for cell in row if cell]
    if _is_remark(row) or cells[0].endswith(":"):
        return True
    is_prose = " " in cells[0] or len(cells) < width
    return is_prose and not any(map(_SHORT_CODE.fullmatch, cells)) and not _has_value(cells)


def _lone_label(row: list[str]) -> str | None:
    """The one cell of a row that is not a figure."""
    labels = [cell for cell in row if not numbers.is_blank(cell) and numbers.parse(cell) is None]
    return labels[0] if len(labels) == 1 else None


def _is_total(rows: list[list[str]], start: int, at: int) -> bool:
    """A label such as `Total` with only figures beside it. The code TOTAL needs a true sum."""
    if (label := _lone_label(rows[at])) is None or not _TOTAL.fullmatch(label):
        return False
    column = rows[at].index(label)
    is_under_dates = at > start and dates.parse("".join(rows[at - 1][column : column + 1]))
    return not label.isupper() or bool(is_under_dates) or _is_sum(rows, start, at)


def _is_sum(rows: list[list[str]], start: int, at: int) -> bool:
    """Whether a figure of the row at `at` is the sum of those above it, from `start` on."""

    def figure(row: list[str], column: int) -> float:
        return numbers.roughly(row[column]) if column < len(row) else 0.0

    return 1 < at - start <= _MOST_ROWS_SUMMED and any(
        math.isclose(total, sum(figure(row, column) for row in rows[start:at]), rel_tol=1e-3)
        for column in range(min(len(rows[at]), 12))
        if (total := figure(rows[at], column))
    )
