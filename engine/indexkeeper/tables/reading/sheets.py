"""A sheet of text cells, and the limits on what one file may cost."""

import re
import unicodedata
from dataclasses import dataclass, field

from indexkeeper.tables.reading.options import TableError

MOST_BYTES = 128 * 1024 * 1024
"""Of a file, and of what it unpacks to."""
MOST_CELLS = 16_000_000
MOST_ROWS = 3_000_000
MOST_COLUMNS = 20_000
MOST_CELL_LENGTH = 32_767
ROWS_SEARCHED = 200
"""The header is among this many first rows that are not empty."""

_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")
_ODD_SPACE = re.compile("[\u00a0\u2007\u2009\u202f]")


class Stored(str):
    """A number that a workbook holds as a number, so that its point is a decimal point."""

    __slots__ = ()


@dataclass
class Sheet:
    """The rows that are not empty, each with its line number. A workbook has no `separator`.

    `encoding_doubt` is set if the code page is not certain, and says how to settle it.
    """

    source: str
    name: str | None = None
    separator: str | None = None
    encoding_doubt: str | None = None
    rows: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)

    @property
    def title(self) -> str:
        return self.source if self.name is None else f"{self.source}, sheet {self.name!r}"

    def place(self, line: int) -> str:
        return f"{self.title}, {'line' if self.separator else 'row'} {line}"


def too_large(source: str, limit: int, what: str) -> TableError:
    return TableError(f"{source}: more than {limit:,} {what}, which is the limit; split the file")


def tidy(text: str) -> str:
    """A cell without padding, invisible marks, or the wrapping that keeps it text in Excel."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", _ODD_SPACE.sub(" ", _INVISIBLE.sub("", text)))
    text = text.strip()
    if text and text[0] in "='":
        if text.startswith('="') and text.endswith('"') and text.count('"') == 2:
            return text[2:-1].strip()
        if text.startswith(("'=", "'+", "'-", "'@")):
            return text[1:]
    return text
