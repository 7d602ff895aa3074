"""An .xlsx workbook as sheets of text, after a check of what it would cost to open."""

import datetime as dt
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterator
from decimal import Decimal
from typing import Any
from xml.parsers import expat

import openpyxl

from indexkeeper.tables.reading import sheets
from indexkeeper.tables.reading.options import Options, TableError, listed
from indexkeeper.tables.reading.sheets import Sheet, Stored, tidy, too_large

MOST_SHEETS = 256
MOST_ELEMENTS = 8_000_000
MOST_ELEMENTS_HELD = 400_000
"""Rows and shared strings are read one at a time; all other XML is held in memory at once."""
_MOST_ROWS = 1_048_576
_MOST_TAG_BYTES = 1 << 20
_CHUNK = 1 << 16


class _Survey:
    """One pass over all the XML, which keeps none of it."""

    def __init__(self, source: str, archive: zipfile.ZipFile) -> None:
        self._source = source
        self._held = self._sheets = 0
        self.has_formulas = False
        self._links: set[str] = set()
        if sum(_count_tags(archive, part) for part in archive.infolist()) > MOST_ELEMENTS:
            raise too_large(source, MOST_ELEMENTS, "XML elements (about two to a cell)")
        for part in archive.infolist():
            self._survey(archive, part)

    def _survey(self, archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> None:
        self._path: list[str] = []
        self._in_item = self._rows = 0
        parser = expat.ParserCreate(namespace_separator=" ")
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.StartDoctypeDeclHandler = self._refuse_entities
        fed, is_xml = 0, True
        with archive.open(part) as stream:
            while chunk := stream.read(_CHUNK):
                fed += len(chunk)
                try:
                    if is_xml:
                        parser.Parse(chunk)
                except expat.ExpatError:
                    is_xml = False  # a picture, say
                if is_xml and fed - parser.CurrentByteIndex > _MOST_TAG_BYTES:
                    raise too_large(self._source, _MOST_TAG_BYTES, "bytes in one XML tag")

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        name, path = name.rpartition(" ")[2], self._path
        path.append(name)
        if path[:3] == ["worksheet", "sheetData", "row"] or path[:2] == ["sst", "si"]:
            self._in_item = 0 if path[-2] in ("sheetData", "sst") else self._in_item + 1
            self.has_formulas |= name == "f"
            self._rows += name == "row"
        elif path[0] != "calcChain":
            self._held += 1 + len(attributes) // 16
            self._note_sheet(name, attributes)
        if self._rows > _MOST_ROWS:
            raise too_large(self._source, _MOST_ROWS, "rows")
        if self._held + self._in_item > MOST_ELEMENTS_HELD or len(path) > 64:
            raise too_large(self._source, MOST_ELEMENTS_HELD, "styles, names or cells in a row")

    def _note_sheet(self, name: str, attributes: dict[str, str]) -> None:
        """Sheets that shared one part would multiply its cost."""
        if self._path == ["workbook", "sheets", "sheet"]:
            self._sheets += 1
            link = next((value for key, value in attributes.items() if key.endswith(" id")), "")
        elif name == "Relationship" and attributes.get("Type", "").endswith("/worksheet"):
            link = attributes.get("Target", "").rpartition("/")[2]
        else:
            return
        if self._sheets > MOST_SHEETS:
            raise too_large(self._source, MOST_SHEETS, "sheets")
        if link and link in self._links:
            raise zipfile.BadZipFile("two sheets are one part")
        self._links.add(link)

    def _end(self, _name: str) -> None:
        self._path.pop()

    def _refuse_entities(self, *_: object) -> None:
        raise TableError(f"{self._source}: its XML has a DOCTYPE, which no spreadsheet writes")


def _count_tags(archive: zipfile.ZipFile, part: zipfile.ZipInfo) -> int:
    """About how many elements a part has. `zipfile` stops at the size that the part declares."""
    count = 0
    with archive.open(part) as stream:
        while chunk := stream.read(_CHUNK):
            count += chunk.count(b"<") - chunk.count(b"</")
    return count


def read_workbook(source: str, data: bytes, options: Options) -> list[Sheet]:
    """The sheet that `--sheet` names, else all visible ones."""
    survey = _Survey(source, zipfile.ZipFile(io.BytesIO(data)))
    try:
        with warnings.catch_warnings(action="ignore"):
            return _read(source, data, options, survey.has_formulas)
    except TableError:
        raise
    except Exception as error:  # openpyxl has no error class for a damaged workbook
        cause = f"not a readable .xlsx workbook ({type(error).__name__}: {str(error)[:200]})"
        raise TableError(f"{source}: {cause}; save it again as .xlsx or CSV") from None


def _read(source: str, data: bytes, options: Options, has_formulas: bool) -> list[Sheet]:
    def load(values: bool) -> Any:
        file = io.BytesIO(data)
        return openpyxl.load_workbook(file, read_only=True, data_only=values, keep_links=False)

    book, formulas = load(values=True), load(values=False) if has_formulas else None
    pages = [page for page in book.worksheets if page.sheet_state == "visible"]
    if options.sheet is not None:
        wanted = options.sheet.strip().casefold()
        pages = [page for page in book.worksheets if page.title.strip().casefold() == wanted]
        if not pages:
            raise TableError(f"{source}: no sheet {options.sheet!r} in {listed(book.sheetnames)}")

    found, cells, rows, letters = [], 0, 0, 0
    for page in pages:
        sheet = Sheet(source, page.title if len(book.worksheets) > 1 else None)
        beside = _rows(formulas[page.title]) if formulas else itertools.repeat(())
        for line, (row, written) in enumerate(zip(_rows(page), beside, strict=False), 1):
            cells, rows = cells + len(row), rows + 1
            if line > _MOST_ROWS or rows > sheets.MOST_ROWS:
                raise too_large(source, _MOST_ROWS, "rows")
            if cells > MOST_ELEMENTS:
                raise too_large(source, MOST_ELEMENTS, "cells, counting gaps in rows")
            texts = ["" if cell.value is None else _text(sheet, line, cell) for cell in row]
            for column, cell in enumerate(written):
                # A formula that was never calculated must not pass for an empty cell.
                if cell.data_type == "f" and not texts[column] and row[column].data_type == "n":
                    texts[column] = "=formula with no saved result"
            if (letters := letters + sum(map(len, texts))) > sheets.MOST_BYTES:
                raise too_large(source, sheets.MOST_BYTES, "characters in its cells")
            if any(texts):
                sheet.rows.append(texts)
                sheet.lines.append(line)
        margin = min((row.index(next(filter(None, row))) for row in sheet.rows), default=0)
        if margin:
            sheet.rows = [row[margin:] for row in sheet.rows]
        found.append(sheet)
    return found


def _rows(page: Any) -> Iterator[Any]:
    page.reset_dimensions()  # some programs declare too small a range, which would hide rows
    yield from page.iter_rows()


def _text(sheet: Sheet, line: int, cell: Any) -> str:
    value = cell.value
    if isinstance(value, str):
        if len(value) > sheets.MOST_CELL_LENGTH:
            raise too_large(sheet.place(line), sheets.MOST_CELL_LENGTH, "characters in a cell")
        return tidy(value)
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, dt.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if not isinstance(value, int | float):
        return str(value)
    digits, shown = repr(value).removesuffix(".0"), cell.number_format or ""
    if re.fullmatch("0{2,20}", shown) and digits.isdigit():  # a code such as 000001
        return Stored(digits.zfill(len(shown)))
    if "%" in shown and "%" in re.sub(r'"[^"]*"|\\.|\[[^\]]*\]', "", shown[:255]):
        return Stored(f"{Decimal(digits).scaleb(2):f}%")
    return Stored(digits)
