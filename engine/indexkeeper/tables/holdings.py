"""What several kinds of table share: codes, currencies, and rows that are not equities."""

import unicodedata

from indexkeeper.tables import classifications
from indexkeeper.tables.reading import columns
from indexkeeper.tables.reading.headings import key_of
from indexkeeper.tables.reading.options import counted, listed
from indexkeeper.tables.reading.table import Table

_NOT_EQUITY = (
    *("cash", "moneymarket", "future", "forward", "fx", "swap", "option", "currenc", "deriv"),
    *("bond", "fixedincome", "geldmarkt", "barmittel", "anleihe", "indexfuture", "syntheticcash"),
)
_NSE_SHARES = {"EQ", "BE", "BZ", "SM", "ST", "SZ", "RR", "IV"}
_NO_CODE = ("-", "--", "---", "-CASH-", "$CASH")
_LONGEST_CODE = 256


def keep_equities(table: Table) -> None:
    """Drop a fund's cash and derivatives, whose codes can be those of stocks (USD, JPM)."""
    column = table.find("asset_class")
    if column is None or any(key_of(n) == table.parsed[column].key for n in table.options.where):
        return
    classes = table.cells(column)
    others = [name for name in dict.fromkeys(classes) if key_of(name).startswith(_NOT_EQUITY)]
    if others:
        dropped = set(others)
        table.keep(lambda row: classes[row] not in dropped)
        count = counted(len(classes) - len(table.rows), "row")
        table.note(f"left out {count} of the asset classes {listed(others)}")


def drop_cash(table: Table) -> None:
    """Drop the rows that a fund marks as no security: by a dash for a code, or as `CASH_USD`."""
    cells = table.cells(table.require("security"))
    is_cash = [cell in _NO_CODE or cell.startswith("CASH_") for cell in cells]
    for ticker in table.matching("ticker")[:1]:  # cash may have a CUSIP, but nothing else
        for sedol in table.matching("sedol")[:1]:
            marked = (row[ticker] == row[sedol] == "-" for row in table.rows)
            is_cash = [one or other for one, other in zip(is_cash, marked, strict=True)]
    if any(is_cash):
        names = [next(filter(None, row)) for at, row in enumerate(table.rows) if is_cash[at]]
        table.keep(lambda row: not is_cash[row])
        table.note(f"left out as cash, or for having no code: {listed(names)}")


def currencies_in(table: Table, column: int) -> list[str | None]:
    """The currency of each amount of a column, by a sign beside it or else by the heading."""
    cells, in_heading = table.cells(column), table.parsed[column].currency
    if not "".join(cells).strip("0123456789.,"):
        return [in_heading] * len(cells)
    return [classifications.currency_beside(cell) or in_heading for cell in cells]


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
        plain = unicodedata.normalize("NFKC", code).casefold().rstrip(".")
        spellings.setdefault(plain, []).append(code)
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
        elif len(code) > _LONGEST_CODE:
            table.reject(row, f"the security's code is longer than {_LONGEST_CODE} characters")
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
