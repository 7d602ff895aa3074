"""Where a table has its prices: in one column, in one for each security, or in groups."""

import itertools
import re
from typing import NamedTuple

from indexkeeper.tables import holdings
from indexkeeper.tables.codes import security_codes
from indexkeeper.tables.reading import columns, dates, headings, numbers
from indexkeeper.tables.reading.layout import CODE
from indexkeeper.tables.reading.options import LONGEST_CODE, TableError, listed, quoted
from indexkeeper.tables.reading.table import Table

_CODES_THAT_ARE_WORDS = {"LOW", "OPEN", "TIC", "EPIC", "FIF", "NOS", "NEW", "MID", "SPOT", "LAND"}
_AS_TRADED = "An index needs prices as traded, or events count twice; to use these anyway"
_ADJUSTED = re.compile(r"(?<!not )(?<!non-)\badj(usted)?\b", re.IGNORECASE)


class Series(NamedTuple):
    """A column of prices, and its volumes. `codes` has each row's security."""

    codes: list[str]
    price: int
    volume: int | None


def find_series(table: Table, security: str | None, is_wide: bool) -> list[Series]:
    found = _wide(table, is_wide) or _long(table, security)
    titles = [cell for row in table.titles for cell in row if _ADJUSTED.search(cell)]
    is_settled = is_wide or table.owners or "price" in table.options.columns
    if titles and not is_settled and not table.matching("adjusted"):
        is_long = "price" in table.read
        flag = f"--column price={table.headings[found[0].price]!r}" if is_long else "--wide"
        raise table.error(f"a title says {quoted(titles[0])}. {_AS_TRADED}, give {flag}")
    return found


def has_unnamed_dates(table: Table) -> bool:
    """Whether the first column has dates and no heading, as a data frame's index is saved."""
    is_unnamed = table.parsed[0].key in ("", "unnamed0", "index")
    return is_unnamed and bool(table.rows) and dates.parse(table.rows[0][0]) is not None


def _long(table: Table, security: str | None) -> list[Series]:
    """One row for each security and day."""
    if (price := table.find("price")) is None:
        raise _no_close(table)
    if table.has("security"):
        if table.find("date") is None:
            holdings.drop_cash(table)
        codes = security_codes(table)
    elif security is None:
        flag = "--named-by-file" if table.options.shared else "--security ID"
        raise table.lacks("security", f"say whose prices these are with {flag}")
    else:
        codes = [security] * len(table.rows)
    volume = table.find("volume")
    if (
        volume is not None
        and (table.parsed[volume].currency or "$" in table.headings[volume])
        and "volume" not in table.options.columns
    ):
        table.note(f"{quoted(table.headings[volume])} is money, not shares, and is not read")
        volume = None
    return [Series(codes, price, volume)]


def _no_close(table: Table) -> TableError:
    if adjusted := table.matching("adjusted"):
        heading = table.headings[adjusted[0]]
        return table.error(
            f"the only close is adjusted ({heading!r}). {_AS_TRADED}, "
            f"give --column price={heading!r}"
        )
    if sum(dates.parse(heading) is not None for heading in table.headings[:9]) > 1:
        return table.error(
            "the dates are in the headings; transpose it, to have a row for each day"
        )
    return table.lacks("price", "give --wide if each column is a security")


def _wide(table: Table, is_declared: bool) -> list[Series] | None:
    """One column for each security, or one group of columns; None if the table is long."""
    if table.owners:
        return _grouped(table, table.owners, [heading.key for heading in table.parsed])
    is_long = "price" in table.options.columns and table.find("price") is not None
    if not is_declared and (is_long or table.matching("price") or table.matching("adjusted")):
        return None
    date = table.find("date")
    if date is None and has_unnamed_dates(table):
        date = 0
    if date is None:
        return None
    named, remarks = columns.beside_dates(table, date)
    if not is_declared:
        if joined := _joined_headings(table, named):
            return _grouped(table, *joined)
        words = {name for name in named.values() if headings.is_known(name)}
        are_many = len(words - _CODES_THAT_ARE_WORDS) * 20 > len(named)
        if are_many or not all(map(CODE.fullmatch, named.values())):
            return None
        if _is_one_security(table, named):
            return None
    for at, name in enumerate(table.headings):
        if not name and at != date and any(table.cells(at)):
            raise table.error(f"column {at + 1} has values but no security in its heading")
    if remarks:
        table.note(f"columns not read: {listed(remarks)}")
    return _one_each(table, [(name, at, None) for at, name in named.items()])


def _joined_headings(table: Table, named: dict[int, str]) -> tuple[list[str], list[str]] | None:
    """The securities and keys of headings such as `AAPL.Close` or `Close_AAPL`."""
    owners, keys = [""] * len(table.headings), [""] * len(table.headings)
    for at, name in named.items():
        halves = [(name[: m.start()], name[m.end() :]) for m in re.finditer("[._ ]", name[:80])]
        for owner, word in [*halves, *((right, left) for left, right in halves)]:
            is_code = CODE.fullmatch(owner) and owner not in ("ADJ", "PREV", "PX")
            if is_code and headings.is_known(word):
                owners[at], keys[at] = owner, headings.key_of(word)
                break
        else:
            return None
    return (owners, keys) if set(keys) & set(headings.keys_of("price")) else None


def _grouped(table: Table, owners: list[str], keys: list[str]) -> list[Series]:
    def by_owner(name: str) -> list[tuple[str, int]]:
        given = table.find(name) if name in table.options.columns else None
        wanted = headings.keys_of(name) if given is None else (keys[given],)
        key = next((key for key in wanted if key in keys), None)
        return [(owner, at) for at, owner in enumerate(owners) if keys[at] == key]

    if not (prices := by_owner("price")):
        raise _no_close(table)
    volumes = dict(by_owner("volume"))
    return _one_each(table, [(owner, at, volumes.get(owner)) for owner, at in prices])


def _one_each(table: Table, found: list[tuple[str, int, int | None]]) -> list[Series]:
    seen = set()
    for code, at, _ in found:
        if not 0 < len(code) <= LONGEST_CODE:
            cause = f"has no code of 1 to {LONGEST_CODE} characters above it"
            raise table.error(f"column {at + 1} {cause}")
        if table.sheet.encoding_doubt and not code.isascii():
            raise table.error(f"{quoted(code)}: {table.sheet.encoding_doubt}")
        if code in seen:
            raise table.error(f"two columns have prices of {quoted(code)}; remove one")
        seen.add(code)
    table.options.report.details.append(f"{table.sheet.title}: a column for each security")
    return [Series([str(code)] * len(table.rows), at, volume) for code, at, volume in found]


def _is_one_security(table: Table, named: dict[int, str]) -> bool:
    """Whether a few columns behave as a day's high and low, with an open and a close between."""
    if {"O", "H", "L"} <= set(named.values()):
        return True
    if not 4 <= len(named) <= 8 or len(table.rows) < 5:
        return False
    sample = [[numbers.roughly(row[at]) for row in table.rows[:30]] for at in named]
    return any(
        all(0 < lo <= min(a, b) and max(a, b) <= hi < 1.25 * lo for lo, a, b, hi in rows)
        and any(a < b for _, a, b, _ in rows)
        and any(a > b for _, a, b, _ in rows)
        for rows in (list(zip(*four, strict=True)) for four in itertools.permutations(sample, 4))
    )
