"""Currencies, countries, sectors and exchanges: from the names in tables to codes."""

import functools
import importlib.resources
import re
import unicodedata

from indexkeeper.tables.reading.headings import key_of
from indexkeeper.tables.reading.table import Table
from indexkeeper.tables.reading.vocabulary import CURRENCIES

_CURRENCIES = {"GBp": "GBX", "ZAc": "ZAc", "ZAC": "ZAc", "ILa": "ILA", "SUR": "RUB", "RUR": "RUB"}
_CURRENCIES |= {"€": "EUR", "£": "GBP", "US$": "USD", "₹": "INR", "₽": "RUB", "p": "GBX"}
_CURRENCY_SIGN = re.compile("|".join([r"US\$", "[€£₹₽]", r"GBp|(?<=[\d ])p$", *sorted(CURRENCIES)]))
_COUNTRIES = {
    "GB": "United Kingdom, UK, Great Britain, GBR",
    "US": "USA, United States of America",
    "KR": "South Korea, Korea, Republic of Korea",
    "RU": "Russian Federation, Россия",
    "CZ": "Czechia, Czech Republic",
    "TR": "Turkey, Türkiye",
    "AE": "UAE",
    "MO": "Macao, Macau",
    "VG": "British Virgin Islands",
    "VN": "Viet Nam",
    "NL": "The Netherlands",
}
_SECTORS = {
    "10": "Energy",
    "15": "Materials",
    "20": "Industrials",
    "25": "Consumer Discretionary",
    "30": "Consumer Staples",
    "35": "Health Care",
    "40": "Financials",
    "45": "Information Technology, IT",
    "50": "Communication Services, Communication, Telecommunication Services",
    "55": "Utilities",
    "60": "Real Estate",
}
_EXCHANGES = {
    "XNYS": "NYSE, New York Stock Exchange, New York Stock Exchange Inc.",
    "XNAS": "NASDAQ",
    "BATS": "Cboe BZX",
    "XLON": "LSE, London Stock Exchange",
    "XETR": "Xetra",
    "XTKS": "Tokyo Stock Exchange",
    "XTSE": "TSX, Toronto Stock Exchange",
    "XHKG": "HKEX, Hong Kong Exchanges And Clearing Ltd",
    "XSWX": "SIX Swiss Exchange",
    "XNSE": "National Stock Exchange Of India",
    "MISX": "MOEX, Moscow Exchange",
}


def _by_name(names_of: dict[str, str]) -> dict[str, str]:
    return {key_of(name): code for code, names in names_of.items() for name in names.split(",")}


_SECTOR_CODES, _EXCHANGE_CODES = _by_name(_SECTORS), _by_name(_EXCHANGES)


@functools.cache
def _country_codes() -> dict[str, str]:
    """The time zone database lists ISO 3166 codes with their English names."""
    listing = (importlib.resources.files("tzdata.zoneinfo") / "iso3166.tab").read_text("utf-8")
    pairs = [line.split("\t") for line in listing.splitlines() if not line.startswith("#")]
    codes = {
        key_of(text.replace("&", "and")): code for code, name in pairs for text in (code, name)
    }
    return codes | _by_name(_COUNTRIES)


def currency(text: str) -> str | None:
    """An ISO 4217 code. `GBp` is pence, so letter case counts for that one."""
    text = unicodedata.normalize("NFKC", text).removesuffix(".")
    if code := _CURRENCIES.get(text) or _CURRENCIES.get(text.upper()):
        return code
    return text.upper() if re.fullmatch("[A-Za-z]{3}", text) else None


def _currency_beside(amount: str) -> str | None:
    """The currency of `0.85 EUR`, `€0.85` or `85p`. A bare `$` may be any dollar."""
    found = _CURRENCY_SIGN.search(amount)
    return currency(found[0]) if found else None


def currencies_in(table: Table, column: int) -> list[str | None]:
    """The currency of each amount of a column, by a sign beside it or else by the heading."""
    cells, in_heading = table.cells(column), table.parsed[column].currency
    if not "".join(cells).strip("0123456789.,"):
        return [in_heading] * len(cells)
    return [_currency_beside(cell) or in_heading for cell in cells]


def country(text: str) -> str | None:
    """An ISO 3166 alpha-2 code. `NA` is Namibia, and `N/A` is none."""
    return None if "/" in text else _country_codes().get(key_of(text.replace("&", "and")))


def sector(text: str) -> str | None:
    """A GICS code, from itself or from the name of a sector."""
    digits = text.removesuffix(".0")
    return digits if re.fullmatch("([0-9]{2}){1,4}", digits) else _SECTOR_CODES.get(key_of(text))


def exchange(text: str) -> str:
    """The MIC of a well-known exchange; any other name stays as it is."""
    return _EXCHANGE_CODES.get(key_of(text), text)
