"""CSV and its kin: finds the separator, and cuts text into cells."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterator

from indexkeeper.tables.reading import sheets
from indexkeeper.tables.reading.code_pages import decode
from indexkeeper.tables.reading.headings import is_known
from indexkeeper.tables.reading.options import Options, TableError, quoted
from indexkeeper.tables.reading.sheets import Sheet, tidy, too_large

_SEPARATORS = ",;\t|"
_MOST_LINE_LENGTH = 1 << 20
_LINE = re.compile(r"([^\r\n]+(?:\r\n|\r|\n|\Z))|[\r\n]+")
_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', re.IGNORECASE)
_MARKUP = re.compile(r"\s*<(\?xml|!doctype|html|table|head|meta)\b", re.IGNORECASE)
_JSON = re.compile(r'\s*(\[\s*)?\{\s*"')
_END = "\0"


def read_delimited(source: str, data: bytes, options: Options) -> Sheet:
    text, doubt = decode(source, data, options)
    text = text.rstrip("\x1a")
    if _MARKUP.match(text):
        cause = "this is a web page or XML, as a failed download often is"
        raise TableError(f"{source}: {cause}; save the table as .xlsx or CSV")
    if _JSON.match(text):
        raise TableError(f"{source}: this is JSON, not a table; `indexkeeper run` reads messages")
    if _END in text:
        raise TableError(f"{source}: not a text table or an .xlsx workbook (it has NUL bytes)")
    if text.count("\n") > sheets.MOST_ROWS or text.count("\r") > sheets.MOST_ROWS:
        raise too_large(source, sheets.MOST_ROWS, "lines")

    declared = _DECLARATION.match(text)
    separator = declared[1] if declared and declared[1] != '"' else _find_separator(text)
    if text.count(separator) > sheets.MOST_CELLS:
        raise too_large(source, sheets.MOST_CELLS, "cells")
    sheet = Sheet(source, separator=separator, encoding_doubt=doubt)
    for line, cells in _records(sheet, text, separator):
        if not (declared and line == 1):
            sheet.rows.append(cells)
            sheet.lines.append(line)
    return sheet


def _find_separator(text: str) -> str:
    """The one that brings out the most known headings, then the most rows of one width."""

    def merit(separator: str) -> tuple[int, int]:
        rows = []
        try:
            records = _records(Sheet(""), text[: 2 * _MOST_LINE_LENGTH], separator)
            for _, cells in itertools.islice(records, sheets.ROWS_SEARCHED):
                if len(cells) > 1:
                    rows.append(cells)
        except TableError:
            pass  # reading with the separator that wins reports it
        known = max((sum(map(is_known, cells[:50])) for cells in rows), default=0)
        return known, max(Counter(map(len, rows)).values(), default=0)

    return max(_SEPARATORS, key=merit)


def _records(sheet: Sheet, text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """Each record that is not empty, with the line that it starts on."""
    reader = csv.reader(_lines(sheet, text), delimiter=separator, skipinitialspace=separator != " ")
    line, width = 1, 0
    try:
        for cells in reader:
            if len(cells) > sheets.MOST_COLUMNS:
                raise too_large(sheet.place(line), sheets.MOST_COLUMNS, "columns")
            if cells == [_END]:
                return
            if reader.line_num > line:
                _check_quotes(sheet.place(line), cells, separator, width)
            joined = "".join(cells)
            is_plain = joined.isascii() and "=" not in joined and "'" not in joined
            if any(cells := list(map(str.strip if is_plain else tidy, cells))):
                width = len(cells)
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        cause = f"a cell is too long, or its quotation mark is never closed ({error})"
        raise TableError(f"{sheet.place(line)}: {cause}") from None


def _lines(sheet: Sheet, text: str) -> Iterator[str]:
    """The lines, then one more: a cell that takes it in was never closed."""
    for found in _LINE.finditer(text):
        if found[1] is None:
            yield from itertools.repeat("\n", len(found[0].replace("\r\n", "\n")))
        elif len(found[1]) > _MOST_LINE_LENGTH:
            raise too_large(sheet.source, _MOST_LINE_LENGTH, "characters in a line")
        else:
            yield found[1]
    yield _END


def _check_quotes(place: str, cells: list[str], separator: str, width: int) -> None:
    """A stray quotation mark makes one cell of the rows after it, which would be lost."""
    for cell in cells:
        lines = cell.splitlines()
        took_rows = width > 1 and any(
            line.count(separator) == width - 1 and re.search(r"\d", line) and len(line) < 40 * width
            for line in lines[1:]
        )
        spans_two_rows = width > 2 and len(lines) > 1 and cell.count(separator) == width - 1
        if cell.endswith(_END) or took_rows or (spans_two_rows and len(cells) == width):
            cause = f"the quotation mark before {quoted(lines[0])} is not closed on its line"
            raise TableError(f"{place}: {cause}, and takes in the rows below")
