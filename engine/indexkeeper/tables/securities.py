"""Lists of securities and funds' holdings, as `security` messages."""

import datetime as dt
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from indexkeeper.messages import Security
from indexkeeper.tables import classifications, holdings
from indexkeeper.tables.attributes import ATTRIBUTES, attributes
from indexkeeper.tables.checking import checked
from indexkeeper.tables.codes import security_codes
from indexkeeper.tables.reading import columns, date_columns
from indexkeeper.tables.reading.duplicates import distinct
from indexkeeper.tables.reading.options import Options, quoted
from indexkeeper.tables.reading.table import Table, open_table

FIELDS = {name: name for name in ("security", *ATTRIBUTES, "market_cap", "price", "asset_class")}


class Listing(NamedTuple):
    """A table's securities, and the date that its title or its rows give them, if any."""

    securities: list[Security]
    as_of: dt.date | None


def read_securities(path: Path, options: Options) -> Listing:
    """A fund's holdings are taken for share counts, which gives an index the fund's weights."""
    table = open_table(path, FIELDS, options, ragged=True)
    holdings.keep_equities(table)
    holdings.drop_cash(table)
    codes = security_codes(table)
    values = attributes(table)
    values["shares"] = _shares(table, values["shares"])
    values["currency"] = _currencies(table, values["currency"])
    if not table.has("fif"):
        table.note("no column of free float factors, so `fif` is 1")
        values["fif"] = [1.0] * len(codes)

    entries = []
    for row, code in enumerate(codes):
        fields = {name: column[row] for name, column in values.items() if column[row] is not None}
        if missing := [name for name in ("shares", "currency", "fif") if name not in fields]:
            fix = f"--set {missing[0]}=VALUE fills empty cells"
            table.reject(row, f"{quoted(code)} has no `{missing[0]}`; {fix}")
        elif security := checked(table, row, Security, {"security": code, **fields}):
            entries.append((row, code, security))
    chosen = distinct(table, entries, quoted)
    if not chosen:
        raise table.error("no row has a security")
    table.finish(tell_unread=True)
    as_of = date_columns.date_in_title(table) or date_columns.date_of_all_rows(table)
    return Listing([entries[at][2] for at in chosen.values()], as_of)


def _shares(table: Table, shares: Sequence[float | None]) -> Sequence[float | None]:
    column = table.find("shares")
    for other in table.matching("outstanding") if "shares" not in table.options.columns else ():
        if column is not None and table.cells(other) != table.cells(column):
            flags = (f"--column shares={table.headings[at]!r}" for at in (column, other))
            raise table.error(f"two columns count shares; pick one by {' or '.join(flags)}")
    if table.has("shares"):
        return shares
    if (cap := table.find("market_cap")) is None or (price := table.find("price")) is None:
        raise table.lacks("shares", "have columns for `market_cap` and `price`")
    signs = zip(
        classifications.currencies_in(table, cap),
        classifications.currencies_in(table, price),
        strict=True,
    )
    for row, (of_cap, of_price) in enumerate(signs):
        if of_cap != of_price and ((of_cap and of_price) or of_price == "GBX"):
            raise table.error("market cap and price are in different currencies; add `shares`", row)
    table.note(f"`shares` is {table.headings[cap]!r} over {table.headings[price]!r}")
    pairs = zip(columns.amounts(table, "market_cap"), columns.amounts(table, "price"), strict=True)
    return [value / per_share if value and per_share else None for value, per_share in pairs]


def _currencies(table: Table, currencies: Sequence[str | None]) -> Sequence[str | None]:
    column = table.find("currency")
    if not table.has("currency"):
        priced = [classifications.currencies_in(table, at) for at in table.matching("price")]
        if not (priced and any(priced[0])):
            raise table.lacks("currency", "give one for all, as in --set currency=USD")
        return priced[0]
    if column is not None and "currency" not in table.options.columns:
        for other in table.matching("market_currency"):
            for row, cells in enumerate(table.rows):
                if classifications.currency(cells[other]) not in (None, currencies[row]):
                    cause = f"{table.about(row, column)}, but {table.about(row, other)}"
                    fix = f"--column currency={table.headings[other]!r}, say"
                    raise table.error(f"{cause}; name the currency of your prices: {fix}", row)
    return currencies
