"""Price tables, long or with a column for each security, as `closes` messages."""

import datetime as dt
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from indexkeeper.messages import Closes
from indexkeeper.tables import classifications, holdings
from indexkeeper.tables.price_layouts import Series, find_series, has_unnamed_dates
from indexkeeper.tables.reading import columns, date_columns, numbers
from indexkeeper.tables.reading.duplicates import distinct, prefers_later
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

_PRICES, _MOST_VOLUME = (1e-12, 1e15), 1e18


class Quote(NamedTuple):
    price: float
    volume: float | None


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
        all_series = find_series(table, security, wide)
        _check_not_converted(table, all_series[0].price)
        days = _days(table)
        if security is not None:
            all_series = _only(table, all_series, security)

        if len(days) * len(all_series) > MOST_PRICES:
            raise too_large(table.sheet.title, MOST_PRICES, "prices")
        entries = list(_entries(table, all_series, days, security))
        chosen = distinct(table, entries, lambda key: f"{quoted(key[1])} on {key[0]}")
        if not chosen:
            raise table.error("no row has a price")
        for (date, code), position in chosen.items():
            row, _, quote = entries[position]
            first = self.days.setdefault(date, {}).setdefault(code, quote)
            if first.price == quote.price:  # then only a volume can be news
                is_later = options.duplicates == "last" or first.volume is None
            else:
                is_later = prefers_later(table, row, f"the price of {quoted(code)} on {date}")
            if is_later:
                self.days[date][code] = quote
        self._note_currencies(table, all_series)
        table.finish()

    def _note_currencies(self, table: Table, all_series: list[Series]) -> None:
        column = table.find("currency")
        given = table.constant("currency") or ""
        stated = [given if column is None else row[column] or given for row in table.rows]
        mixed = set()
        for series in all_series:
            beside = classifications.currencies_in(table, series.price)
            if not (table.has("currency") or any(beside)):
                continue
            _check_pence(table, series, beside)
            for code, sign, text in set(zip(series.codes, beside, stated, strict=True)):
                if currency := sign or classifications.currency(text):
                    self.currencies.setdefault(code, set()).add(currency)
                    mixed |= {code} if len(self.currencies[code]) > 1 else set()
        if mixed:
            names = " and ".join(sorted(self.currencies[min(mixed)]))
            table.note(f"prices of {listed(sorted(mixed))} change currency ({names}), unconverted")


def read_prices(
    paths: Sequence[Path],
    options: Options,
    *,
    security: str | None = None,
    named_by_file: bool = False,
    wide: bool = False,
) -> Prices:
    """The prices of files, and of the files in folders, but for hidden ones and locks."""
    prices = Prices()
    for given in paths:
        files = sorted(given.glob("[!.~]*")) if given.is_dir() else [given]
        if not files:
            raise TableError(f"{given}: the folder is empty")
        for path in files:
            own = _code_in_name(path) if named_by_file else security
            prices.read(path, options, security=own, wide=wide)
    return prices


def _code_in_name(path: Path) -> str:
    if str(path) == "-":
        raise TableError("standard input has no name for --named-by-file")
    return Path(path.name.removesuffix(".gz").removesuffix(".zip")).stem


def _check_pence(table: Table, series: Series, currencies: list[str | None]) -> None:
    """Beside `466p`, a bare `4.66` of the same security may be pounds."""
    in_pence = {code for code, sign in zip(series.codes, currencies, strict=True) if sign == "GBX"}
    for row, code in enumerate(series.codes if in_pence else ()):
        is_bare = currencies[row] is None and not numbers.is_blank(table.rows[row][series.price])
        if is_bare and code in in_pence:
            cause = f"{table.about(row, series.price)} has no sign, but other prices of"
            raise table.error(f"{cause} {quoted(code)} are in pence; write them alike", row)


def _check_not_converted(table: Table, price: int) -> None:
    """A fund may give every price in its own currency, beside the `Market Currency` of each."""
    market, shares, worth = map(table.matching, ("market_currency", "shares", "market_cap"))
    if not (market and shares and worth) or table.find("currency") != market[0]:
        return
    matching: set[str] = set()
    for row in table.rows:
        written = [numbers.parse(row[at]) for at in (price, shares[0], worth[0])]
        for mark in ("point", "comma"):
            each, count, value = ((w and w.value(mark, 0)) or 0 for w in written)
            if value and math.isclose(each * count, value, rel_tol=0.005):
                matching.add(row[market[0]])
    if len(matching) > 1:
        raise table.error(
            f"{quoted(table.headings[price])} times the shares gives the market value in "
            f"{listed(sorted(matching))} alike, so prices are in the fund's currency. To use "
            "them, give --column currency=-, and for the securities also --set currency= that one"
        )


def _days(table: Table) -> list[dt.date | None]:
    if not table.has("date"):
        if has_unnamed_dates(table):
            table.read["date"] = 0
        elif (date := date_columns.date_in_title(table)) is not None:
            return [date] * len(table.rows)
        else:
            flag = "--set date=" if table.options.shared else "--date "
            raise table.lacks("date", f"date the whole file with {flag}2024-01-31")
    return date_columns.days(table, "date")


def _only(table: Table, all_series: list[Series], security: str) -> list[Series]:
    codes = list(dict.fromkeys(code for series in all_series for code in series.codes))
    if security in codes:
        return [series for series in all_series if security in series.codes]
    if len(codes) != 1:
        raise table.error(f"--security {security} is not among {listed(codes)}")
    table.note(f"the prices of {quoted(codes[0])} are given as those of {security!r}")
    return [all_series[0]._replace(codes=[security] * len(table.rows))]


def _entries(
    table: Table, all_series: list[Series], days: list[dt.date | None], security: str | None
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
