"""Tables of exchange rates, as `fx` messages in units per US dollar."""

import datetime as dt
import re
import statistics
from pathlib import Path
from typing import Literal, NamedTuple

from indexkeeper.messages import Fx
from indexkeeper.tables import classifications, securities
from indexkeeper.tables.reading import columns
from indexkeeper.tables.reading.options import Options, counted, quoted
from indexkeeper.tables.reading.table import Table, open_table
from indexkeeper.tables.reading.vocabulary import CURRENCIES

Quotation = Literal["per-usd", "in-usd"]
FIELDS = {name: name for name in ("date", "currency", "pair", "rate")}

_PAIR = re.compile(r"([A-Z]{3})[ /._-]?([A-Z]{3})(?:=X| CURNCY)?|([A-Z]{3}) PER ([A-Z]{3})")
_ABOVE_A_DOLLAR = {"EUR", "GBP", "KWD", "BHD", "OMR", "JOD", "KYD"}
_NEAR_PARITY = {
    "EUR": (*range(1999, 2003), 2022),
    "AUD": range(2010, 2014),
    "CAD": range(2007, 2014),
}
"""Years in which a currency was on both sides of the dollar, so a rate's size tells nothing."""


class _Rate(NamedTuple):
    """One `base` costs `value` of `currency`. A table may leave `base` unsaid."""

    row: int
    date: dt.date
    base: str | None
    currency: str
    value: float


def read_fx(
    path: Path, options: Options, *, quotation: Quotation | None = None, base: str | None = None
) -> list[Fx]:
    """A table's rates by date and currency. Rates against another `base` go through its dollar."""
    table = open_table(path, FIELDS, options)
    rates = _rates(table)
    if base is not None:
        rates = [rate._replace(base=rate.base or base.upper()) for rate in rates]
    elif bare := [rate for rate in rates if rate.base is None]:
        is_inverse = (quotation or _quotation(table, bare)) == "in-usd"
        rates = [rate for rate in rates if rate.base] + [
            r._replace(base=r.currency, currency="USD") if is_inverse else r._replace(base="USD")
            for r in bare
        ]

    entries = [
        (row, (date, currency), message)
        for row, date, currency, rate in _per_dollar(table, rates)
        if (message := _checked(table, row, date, currency, rate))
    ]
    chosen = table.distinct(entries, lambda key: f"{key[1]} on {key[0]}")
    if not chosen:
        raise table.error("no row has a rate")
    table.finish()
    return [entries[chosen[key]][2] for key in sorted(chosen)]


def _checked(table: Table, row: int, date: dt.date, currency: str, rate: float) -> Fx | None:
    fields = {"date": date, "currency": currency, "rate": rate}
    return securities.checked(table, row, Fx, fields)


def _pair(text: str) -> tuple[str | None, str] | None:
    """The base and the quoted currency of `EURUSD` or `JPY per USD`; a bare code has no base."""
    text = text.upper()
    if found := _PAIR.fullmatch(text):
        base, quote = (found[1], found[2]) if found[1] else (found[4], found[3])
        return (base, quote) if {base, quote} & CURRENCIES else None
    if re.fullmatch("[A-Z]{3}=X", text):
        return "USD", text[:3]
    return (None, code) if (code := classifications.currency(text)) else None


def _rates(table: Table) -> list[_Rate]:
    date_at = table.require("date")
    days = columns.days(table, "date")
    if (column := table.find("rate")) is not None:
        given = "pair" if "pair" in table.options.constants else "currency"
        name = given if table.find("pair") is None else "pair"
        if table.find(name) is None and name not in table.options.constants:
            raise table.lacks("currency", "name the pair, as in --set pair=EURUSD")
        series = [(securities.coded(table, name, _pair, "a currency or a pair"), column)]
    else:
        named = {at: name for at, name in enumerate(table.headings) if name and at != date_at}
        series = [([_pair(name)] * len(days), at) for at, name in named.items()]
        if not series or not all(pairs[0] for pairs, _ in series):
            raise table.lacks("rate", "head each column with a currency or a pair")

    rates, gaps = [], 0
    for pairs, column in series:
        for row, value in enumerate(columns.figures(table, column, "rate")):
            date, pair = days[row], pairs[row]
            if value is None:
                gaps += 1
            elif date is None or pair is None:
                table.reject(row, "the date or the currency is missing")
            elif value <= 0:
                table.reject(row, f"{table.about(row, column)} is not a possible rate")
            else:
                rates.append(_Rate(row, date, pair[0], pair[1], value))
    if gaps:
        table.note(f"no rate in {counted(gaps, 'cell')}")
    return rates


def _quotation(table: Table, rates: list[_Rate]) -> Quotation:
    """Which way bare currencies are quoted, if the heading or the size of every rate tells."""
    if dollar := next((r for r in rates if r.currency == "USD" and r.value != 1), None):
        cause = "USD has a rate, so these are against another currency; name it, as in --base EUR"
        raise table.error(cause, dollar.row)
    heading = "" if (column := table.find("rate")) is None else table.headings[column]
    if re.search(r"per[ _]usd|usd[ _]per", heading, re.IGNORECASE):
        return "per-usd" if heading.lower().endswith("usd") else "in-usd"

    by_currency: dict[str, list[_Rate]] = {}
    for rate in rates:
        if rate.currency != "USD":
            by_currency.setdefault(rate.currency, []).append(rate)
    doubtful, proven = [], False
    for currency, own in by_currency.items():
        telling = [r.value for r in own if r.date.year not in _NEAR_PARITY.get(currency, ())]
        if currency != "CHF" and telling:
            proven = True
            if (statistics.median(telling) < 1) != (currency in _ABOVE_A_DOLLAR):
                doubtful.append(own[0])
    if doubtful or (by_currency and not proven):
        rate = (doubtful or rates)[0]
        raise table.error(
            f"{quoted(rate.currency)} at {rate.value:g} may be dollars per unit or units per "
            "dollar; give --quoted in-usd or --quoted per-usd, or write pairs such as EURUSD",
            rate.row,
        )
    return "per-usd"


def _per_dollar(table: Table, rates: list[_Rate]) -> list[tuple[int, dt.date, str, float]]:
    """A cross rate needs a dollar rate of one of its sides on the same day."""
    found, crosses = [], []
    for rate in rates:
        if rate.base == rate.currency:
            continue
        if rate.base == "USD":
            found.append((rate.row, rate.date, rate.currency, rate.value))
        elif rate.currency == "USD":
            found.append((rate.row, rate.date, rate.base or "", 1 / rate.value))
        else:
            crosses.append(rate)
    known = {(date, currency): value for _, date, currency, value in found}
    for row, date, base, currency, value in crosses:
        of_base, of_quote = known.get((date, base or "")), known.get((date, currency))
        if of_base is None and of_quote is None:
            table.reject(row, f"neither {base} nor {currency} has a dollar rate on {date}")
        elif of_base is not None and of_quote is None:
            found.append((row, date, currency, value * of_base))
        elif of_quote is not None and of_base is None:
            found.append((row, date, base or "", of_quote / value))
    return found
