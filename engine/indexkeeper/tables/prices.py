"""Price tables, long or with a column for each security, as `closes` messages."""

import datetime as dt
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from indexkeeper.messages import Closes
from indexkeeper.tables import classifications, holdings
from indexkeeper.tables.reading import columns, dates, headings, numbers
from indexkeeper.tables.reading.layout import CODE
from indexkeeper.tables.reading.options import Options, TableError, counted, listed, quoted
from indexkeeper.tables.reading.sheets import too_large
from indexkeeper.tables.reading.table import Table, open_table

FIELDS = {
    name: name
    for name in ("date", "security", "price", "volume", "currency", "series", "asset_class")
}
MOST_PRICES = 3_000_000
ROWS_IN_A_MESSAGE = 5_000
"""Keeps the longest `closes` message below the engine's limit on a line."""

_CODES_THAT_ARE_WORDS = {"LOW", "OPEN", "TIC", "EPIC", "FIF", "NOS", "NEW", "MID", "SPOT", "LAND"}
_PRICES, _MOST_VOLUME = (1e-12, 1e15), 1e18


class Quote(NamedTuple):
    price: float
    volume: float | None


class _Series(NamedTuple):
    """A column of prices, and its volumes. `codes` has each row's security."""

    codes: list[str]
    price: int
    volume: int | None


@dataclass
class Prices:
    """Quotes by date and security, and the currencies that the tables gave them in."""

    days: dict[dt.date, dict[str, Quote]] = field(default_factory=dict)
    currencies: dict[str, set[str]] = field(default_factory=dict)

    def closes(self, date: dt.date) -> Iterator[Closes]:
        """One day's messages, with the securities in the order of their codes."""
        quotes = sorted(self.days[date].items())
        for start in range(0, len(quotes), ROWS_IN_A_MESSAGE):
            part = quotes[start : start + ROWS_IN_A_MESSAGE]
            volumes = [quote.volume for _, quote in part]
            yield Closes(
                date=date,
                security=[code for code, _ in part],
                price=[quote.price for _, quote in part],
                volume=None if volumes.count(None) == len(volumes) else volumes,
            )

    def messages(self) -> Iterator[Closes]:
        for date in sorted(self.days):
            yield from self.closes(date)

    def read(
        self, path: Path, options: Options, *, security: str | None = None, wide: bool = False
    ) -> None:
        """Add a file's prices. `security` names a file's only security, or picks one of several."""
        table = open_table(path, FIELDS, options)
        holdings.keep_equities(table)
        all_series = _wide(table, wide) or _long(table, security)
        days = _days(table)
        if security is not None:
            all_series = _only(table, all_series, security)

        if len(days) * len(all_series) > MOST_PRICES:
            raise too_large(table.sheet.title, MOST_PRICES, "prices")
        entries = list(_entries(table, all_series, days, security))
        chosen = table.distinct(entries, lambda key: f"{quoted(key[1])} on {key[0]}")
        if not chosen:
            raise table.error("no row has a price")
        for (date, code), position in chosen.items():
            row, _, quote = entries[position]
            first = self.days.setdefault(date, {}).setdefault(code, quote)
            if first.price != quote.price and options.duplicates is None:
                cause = f"an earlier file has another price for {quoted(code)} on {date}"
                raise table.error(f"{cause}; choose by --duplicates first or last", row)
            if options.duplicates == "last":
                self.days[date][code] = quote
        self._note_currencies(table, all_series)
        table.finish()

    def _note_currencies(self, table: Table, all_series: list[_Series]) -> None:
        column = table.find("currency")
        for series in all_series:
            if column is None and table.parsed[series.price].currency is None:
                continue
            in_heading = [table.parsed[series.price].currency or ""] * len(table.rows)
            cells = in_heading if column is None or any(in_heading) else table.cells(column)
            for code, text in set(zip(series.codes, cells, strict=True)):
                if currency := classifications.currency(text):
                    self.currencies.setdefault(code, set()).add(currency)


def _days(table: Table) -> list[dt.date | None]:
    if table.find("date") is None and "date" not in table.options.constants:
        if _has_unnamed_dates(table):
            table.read["date"] = 0
        elif (date := columns.date_in_title(table)) is not None:
            return [date] * len(table.rows)
        else:
            raise table.lacks("date", "date the whole file with --date 2024-01-31")
    return columns.days(table, "date")


def _has_unnamed_dates(table: Table) -> bool:
    """Whether the first column has dates and no heading, as a data frame's index is saved."""
    is_unnamed = table.parsed[0].key in ("", "unnamed0", "index")
    return is_unnamed and bool(table.rows) and dates.parse(table.rows[0][0]) is not None


def _long(table: Table, security: str | None) -> list[_Series]:
    """One row for each security and day."""
    if (price := table.find("price")) is None:
        raise _no_close(table)
    if table.find("security") is not None:
        if table.find("date") is None:
            holdings.drop_cash(table)
        codes = holdings.security_codes(table)
    elif security is None:
        raise table.lacks("security", "say whose prices these are with --security ID")
    else:
        codes = [security] * len(table.rows)
    volume = table.find("volume")
    if (
        volume is not None
        and table.parsed[volume].currency
        and "volume" not in table.options.columns
    ):
        table.note(f"{quoted(table.headings[volume])} is money, not shares, and is not read")
        volume = None
    return [_Series(codes, price, volume)]


def _no_close(table: Table) -> TableError:
    if adjusted := table.matching("adjusted"):
        heading = table.headings[adjusted[0]]
        return table.error(
            f"the only close is adjusted ({heading!r}). An index needs prices as traded, or "
            f"splits and dividends count twice; to use it anyway, give --column price={heading!r}"
        )
    return table.lacks("price", "give --wide if each column is a security")


def _wide(table: Table, is_declared: bool) -> list[_Series] | None:
    """One column for each security, or one group of columns; None if the table is long."""
    if table.owners:
        return _grouped(table, table.owners, [heading.key for heading in table.parsed])
    is_long = "price" in table.options.columns and table.find("price") is not None
    if not is_declared and (is_long or table.matching("price") or table.matching("adjusted")):
        return None
    date = table.find("date")
    if date is None and _has_unnamed_dates(table):
        date = 0
    if date is None:
        return None
    named = {at: name for at, name in enumerate(table.headings) if at != date and name}
    remarks = [at for at, name in named.items() if _is_text_column(table, at)]
    if len(remarks) < len(named):
        named = {at: name for at, name in named.items() if at not in remarks}
    if not is_declared:
        if joined := _joined_headings(table, named):
            return _grouped(table, *joined)
        words = {name for name in named.values() if headings.is_known(name)}
        are_many = len(words - _CODES_THAT_ARE_WORDS) * 20 > len(named)
        if are_many or not all(map(CODE.fullmatch, named.values())):
            return None
    for at, name in enumerate(table.headings):
        if not name and at != date and any(table.cells(at)):
            raise table.error(f"column {at + 1} has values but no security in its heading")
    if remarks:
        table.note(f"columns not read: {listed([table.headings[at] for at in remarks])}")
    return _one_each(table, [(name, at, None) for at, name in named.items()])


def _is_text_column(table: Table, column: int) -> bool:
    """Remarks beside the prices: no code or known word above them, and not one figure."""
    name = table.headings[column]
    if CODE.fullmatch(name) or headings.is_known(name):
        return False
    return not any(numbers.parse(row[column]) for row in table.rows)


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


def _grouped(table: Table, owners: list[str], keys: list[str]) -> list[_Series]:
    def by_owner(name: str) -> list[tuple[str, int]]:
        given = table.find(name) if name in table.options.columns else None
        wanted = headings.keys_of(name) if given is None else (keys[given],)
        key = next((key for key in wanted if key in keys), None)
        return [(owner, at) for at, owner in enumerate(owners) if keys[at] == key]

    if not (prices := by_owner("price")):
        raise _no_close(table)
    volumes = dict(by_owner("volume"))
    return _one_each(table, [(owner, at, volumes.get(owner)) for owner, at in prices])


def _one_each(table: Table, found: list[tuple[str, int, int | None]]) -> list[_Series]:
    seen = set()
    for code, at, _ in found:
        if not 0 < len(code) <= 256:
            raise table.error(f"column {at + 1} has no code of 1 to 256 characters above it")
        if table.sheet.encoding_doubt and not code.isascii():
            raise table.error(f"{quoted(code)}: {table.sheet.encoding_doubt}")
        if code in seen:
            raise table.error(f"two columns have prices of {quoted(code)}; remove one")
        seen.add(code)
    table.options.report.details.append(f"{table.sheet.title}: a column for each security")
    return [_Series([str(code)] * len(table.rows), at, volume) for code, at, volume in found]


def _only(table: Table, all_series: list[_Series], security: str) -> list[_Series]:
    codes = list(dict.fromkeys(code for series in all_series for code in series.codes))
    if security in codes:
        return [series for series in all_series if security in series.codes]
    if len(codes) != 1:
        raise table.error(f"--security {security} is not among {listed(codes)}")
    table.note(f"the prices of {quoted(codes[0])} are given as those of {security!r}")
    return [all_series[0]._replace(codes=[security] * len(table.rows))]


def _entries(
    table: Table, all_series: list[_Series], days: list[dt.date | None], security: str | None
) -> Iterator[tuple[int, tuple[dt.date, str], Quote]]:
    """A bad cell costs only its own security's price. An empty one, or 0, is a day not traded."""
    unusable = set(filter(table.is_rejected, range(len(table.rows))))
    gaps: list[int] = []
    for codes, price_at, volume_at in all_series:
        if table.parsed[price_at].power == -2 or "%" in "".join(table.cells(price_at)):
            raise table.error(f"{quoted(table.headings[price_at])} has percentages, not prices")
        prices = columns.figures(table, price_at, "price")
        volumes = None if volume_at is None else columns.figures(table, volume_at, "volume")
        for row, (code, date, price) in enumerate(zip(codes, days, prices, strict=True)):
            volume = volumes[row] if volumes else None
            if row in unusable or security not in (None, code):
                continue
            if not price:
                gaps += [] if table.is_rejected(row) else [row]
            elif date is None:
                table.reject(row, "the date is missing")
            elif not _PRICES[0] <= price <= _PRICES[1]:
                table.reject(row, f"{table.about(row, price_at)} is not a possible price")
            elif volume_at is not None and not 0 <= (volume or 0) <= _MOST_VOLUME:
                table.reject(row, f"{table.about(row, volume_at)} is not a possible volume")
            elif len(all_series) > 1 or not table.is_rejected(row):
                yield row, (date, code), Quote(price, volume)
    if gaps:
        first = table.lines[min(gaps)]
        table.note(f"no price (empty or 0) in {counted(len(gaps), 'cell')}, the first at {first}")
