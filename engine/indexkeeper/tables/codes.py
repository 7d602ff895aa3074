"""The code of each row's security."""

import re
import unicodedata

from indexkeeper.tables.reading import columns
from indexkeeper.tables.reading.headings import key_of
from indexkeeper.tables.reading.options import LONGEST_CODE, counted, listed, quoted
from indexkeeper.tables.reading.table import Table

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_NSE_SHARES = {"EQ", "BE", "BZ", "SM", "ST", "SZ", "RR", "IV"}


def plainly(name: str) -> str:
    """A name without what a slip of the hand changes: case, width, spacing and a last dot."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")


def _other_codes(table: Table, row: int) -> str:
    for name in ("isin", "cusip", "sedol"):
        for column in table.matching(name):
            if table.rows[row][column].strip("-"):
                return f"; --column security={table.headings[column]!r} has one"
    return ""


def _note_lookalikes(table: Table, codes: list[str]) -> None:
    """Codes are opaque, so `aaa` is not `AAA`; but it is likely a slip of the hand."""
    spellings: dict[str, list[str]] = {}
    for code in dict.fromkeys(codes):
        spellings.setdefault(plainly(code), []).append(code)
    if alike := [code for group in spellings.values() if len(group) > 1 for code in group]:
        table.note(f"codes that look alike are taken as different securities: {listed(alike, 6)}")


def security_codes(table: Table) -> list[str]:
    """Each row's security. A row without one is rejected.

    India's NSE lists a company's bonds and warrants under the symbol of its shares. Those are
    told apart by their series, as in `NTPC:N1`.
    """
    codes = columns.texts(table, "security")
    for row, code in enumerate(codes):
        if code is None:
            table.reject(row, f"the security's code is missing{_other_codes(table, row)}")
        elif len(code) > LONGEST_CODE:
            table.reject(row, f"the security's code is longer than {LONGEST_CODE} characters")
        elif not code.isprintable() and _CONTROL.search(code):
            table.reject(row, f"the security's code {quoted(code)} has a control character")
    named = [code or "" for code in codes]
    _note_lookalikes(table, named)
    if "series" not in table.fields or (column := table.find("series")) is None:
        return named
    series = [key_of(cell).upper() for cell in table.cells(column)]
    is_nse = "EQ" in series or all(len(name) == 2 for name in series)
    if column == table.find("security") or not is_nse:
        return named
    if others := [row for row, name in enumerate(series) if name and name not in _NSE_SHARES]:
        for row in others:
            named[row] += f":{series[row]}"
        table.note(
            f"{counted(len(others), 'row')} of series that are not ordinary shares got codes such "
            f"as {named[others[0]]!r}; --where {table.headings[column]}=EQ keeps that series alone"
        )
    return named
