"""Tables of exchange rates, as `fx` messages in units per US dollar."""

import datetime as dt
import re
import statistics
from collections.abc import Sequence
from pathlib import Path
from typing import Literal, NamedTuple

from indexkeeper.messages import Fx
from indexkeeper.tables import classifications
from indexkeeper.tables.checking import checked
from indexkeeper.tables.reading import columns, date_columns, numbers
from indexkeeper.tables.reading.duplicates import distinct, prefers_later
from indexkeeper.tables.reading.options import Options, counted, listed, quoted
from indexkeeper.tables.reading.table import Table, open_table
from indexkeeper.tables.reading.vocabulary import CURRENCIES

Quotation = Literal["per-usd", "in-usd", "per-base", "in-base"]
FIELDS = {name: name for name in ("date", "pair", "rate", "base", "units")}
FIELDS["currency"] = "rate_currency"

_PAIR = re.compile(r"(?:FX)?([A-Z]{3})[ /._-]?([A-Z]{3})(?:=X| CURNCY)?|([A-Z]{3}) PER ([A-Z]{3})")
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
    paths: Sequence[Path],
    options: Options,
    *,
    quotation: Quotation | None = None,
    base: str | None = None,
) -> list[Fx]:
    """The tables' rates by date and currency. Those against a `base` go through its dollar rate."""
    rates: dict[tuple[dt.date, str], Fx] = {}
    for path in paths:
        table = open_table(path, FIELDS, options)
        for row, key, fx in _read(table, quotation, base):
            if rates.setdefault(key, fx) != fx and prefers_later(table, row, _about(key)):
                rates[key] = fx
    return [rates[key] for key in sorted(rates)]


def _about(key: tuple[dt.date, str]) -> str:
    return f"{key[1]} on {key[0]}"


def _read(
    table: Table, quotation: Quotation | None, base: str | None
) -> list[tuple[int, tuple[dt.date, str], Fx]]:
    rates = _rates(table)
    bare, bases = [rate for rate in rates if rate.base is None], _bases(table, base)
    if quotation in ("per-usd", "in-usd") and (base or "USD").upper() != "USD":
        raise table.error(f"with --base {base}, give --quoted {quotation.replace('usd', 'base')}")
    if bare and quotation is None and set(bases) == {"USD"}:
        quotation = _quotation(table, bare)
    found = _per_dollar(
        table,
        [rate for rate in rates if rate.base]
        + [
            rate._replace(base=rate.currency, currency=bases[rate.row])
            if quotation in ("in-usd", "in-base")
            else rate._replace(base=bases[rate.row])
            for rate in bare
        ],
    )
    if bare and quotation is None and (odd := _of_odd_size(found)):
        raise table.error(
            f"as units per {bases[odd[0].row]}, these rates make a dollar cost {odd[0].value:g} "
            f"{odd[0].currency}; give --quoted in-base if they are the price of each currency, "
            "or else --quoted per-base",
            odd[0].row,
        )

    entries = [
        (rate.row, (rate.date, rate.currency), message)
        for rate in found
        if (message := _checked(table, rate))
    ]
    chosen = distinct(table, entries, _about)
    if not chosen:
        raise table.error("no row has a rate")
    table.finish()
    return [entries[at] for at in chosen.values()]


def _checked(table: Table, rate: _Rate) -> Fx | None:
    fields = {"date": rate.date, "currency": rate.currency, "rate": rate.value}
    return checked(table, rate.row, Fx, fields)


def _bases(table: Table, given: str | None) -> list[str]:
    """What each row's bare currencies are against: by its cell, `--base`, or the rate's heading."""
    column = table.find("rate")
    in_heading = None if column is None else table.parsed[column].currency
    cells = columns.coded(table, "base", classifications.currency, "a currency")
    return [cell or (given or in_heading or "USD").upper() for cell in cells]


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
    if not table.has("date"):
        raise table.lacks("date")
    days = date_columns.days(table, "date")
    if (column := table.find("rate")) is not None:
        given = "pair" if "pair" in table.options.constants else "currency"
        name = given if table.find("pair") is None else "pair"
        if not table.has(name):
            raise table.lacks("currency", "name the pair, as in --set pair=EURUSD")
        series = [(columns.coded(table, name, _pair, "a currency or a pair"), column)]
    else:
        named, remarks = columns.beside_dates(table, table.find("date"))
        series = [([_pair(name)] * len(days), at) for at, name in named.items()]
        if not series or not all(pairs[0] for pairs, _ in series):
            raise table.lacks("rate", "head each column with a currency or a pair")
        if remarks:
            table.note(f"columns not read: {listed(remarks)}")

    rates, gaps = [], 0
    units = _units(table)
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
                rates.append(_Rate(row, date, pair[0], pair[1], value / units[row]))
    if gaps:
        table.note(f"no rate in {counted(gaps, 'cell')}")
    return rates


def _units(table: Table) -> list[float]:
    """Central banks price some currencies by the hundred. A `Unit` may also be a mere word."""
    column = table.find("units")
    is_figures = column is not None and any(map(numbers.parse, table.cells(column)))
    if not is_figures and (column is not None or not table.has("units")):
        return [1.0] * len(table.rows)
    units = [count or 1.0 for count in columns.amounts(table, "units")]
    if not set(units) <= {1, 10, 100, 1_000, 10_000, 100_000}:
        heading = "`units`" if column is None else quoted(table.headings[column])
        raise table.error(
            f"{heading} is not the 1 or 100 that a rate is for; give --column units=-"
        )
    return units


def _of_odd_size(rates: list[_Rate]) -> list[_Rate] | None:
    """Taken as units per dollar, a rate of each currency that is on the wrong side of 1.

    None if no currency's size tells anything.
    """
    telling: dict[str, list[_Rate]] = {}
    for rate in rates:
        is_near_parity = rate.date.year in _NEAR_PARITY.get(rate.currency, ())
        if (
            rate.currency in CURRENCIES
            and rate.currency not in ("USD", "CHF")
            and not is_near_parity
        ):
            telling.setdefault(rate.currency, []).append(rate)
    odd = [
        own[0]
        for currency, own in telling.items()
        if (statistics.median(rate.value for rate in own) < 1) != (currency in _ABOVE_A_DOLLAR)
    ]
    return odd if telling else None


def _quotation(table: Table, rates: list[_Rate]) -> Quotation:
    """Which way bare currencies are quoted, if the heading or the size of every rate tells."""
    if dollar := next((r for r in rates if r.currency == "USD" and r.value != 1), None):
        cause = "USD has a rate, so these are against another currency; name it, as in --base EUR"
        raise table.error(cause, dollar.row)
    heading = "" if (column := table.find("rate")) is None else table.headings[column]
    if re.search(r"per[ _]usd|usd[ _]per", heading, re.IGNORECASE):
        return "per-usd" if heading.lower().endswith("usd") else "in-usd"

    foreign = [rate for rate in rates if rate.currency != "USD"]
    odd = _of_odd_size(foreign)
    if foreign and odd != []:
        rate = (odd or foreign)[0]
        raise table.error(
            f"{quoted(rate.currency)} at {rate.value:g} may be dollars per unit or units per "
            "dollar; give --quoted in-usd or --quoted per-usd, or write pairs such as EURUSD",
            rate.row,
        )
    if table.find("base") is None:
        table.note("the rates are taken to be against the US dollar; --base names another currency")
    return "per-usd"


def _per_dollar(table: Table, rates: list[_Rate]) -> list[_Rate]:
    """A cross rate needs a dollar rate of one of its sides on the same day."""
    found, crosses = [], []
    for rate in rates:
        if rate.base == rate.currency:
            continue
        if rate.base == "USD":
            found.append(rate)
        elif rate.currency == "USD":
            found.append(_Rate(rate.row, rate.date, "USD", rate.base or "", 1 / rate.value))
        else:
            crosses.append(rate)
    known = {(rate.date, rate.currency): rate.value for rate in found}
    for row, date, base, currency, value in crosses:
        of_base, of_quote = known.get((date, base or "")), known.get((date, currency))
        if of_base is None and of_quote is None:
            table.reject(row, f"neither {base} nor {currency} has a dollar rate on {date}")
        elif of_base is not None and of_quote is None:
            found.append(_Rate(row, date, "USD", currency, value * of_base))
        elif of_quote is not None and of_base is None:
            found.append(_Rate(row, date, "USD", base or "", of_quote / value))
    return found
