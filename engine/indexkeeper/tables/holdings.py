"""A fund's holdings without its cash, bonds and derivatives."""

from indexkeeper.tables.reading.headings import key_of
from indexkeeper.tables.reading.options import counted, listed
from indexkeeper.tables.reading.table import Table

_NOT_EQUITY = (
    *("cash", "moneymarket", "future", "forward", "fx", "swap", "option", "currenc", "deriv"),
    *("bond", "fixedincome", "geldmarkt", "barmittel", "anleihe", "indexfuture", "syntheticcash"),
)
_NO_CODE = ("-", "--", "---", "-CASH-", "$CASH")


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
    if "security" in table.options.constants and table.find("security") is None:
        return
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
