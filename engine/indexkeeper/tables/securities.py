"""Lists of securities and funds' holdings, as `security` messages."""

import datetime as dt
import unicodedata
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import msgspec

from indexkeeper.messages import Message, Security
from indexkeeper.tables import classifications, holdings
from indexkeeper.tables.reading import columns, numbers
from indexkeeper.tables.reading.headings import key_of
from indexkeeper.tables.reading.options import Options, listed, quoted
from indexkeeper.tables.reading.table import Table, open_table

_TEXTS = ("name", "ticker", "timezone", "share_class", "underlying")
_FRACTIONS = ("fif", "withholding", "dif", "fol", "foreign_room", "lif")
_AMOUNTS = ("shares", "dr_ratio")
_OTHERS = ("currency", "country", "sector", "exchange", "kind", "segment", "first_trade_date")
ATTRIBUTES = (
    *_AMOUNTS,
    *_FRACTIONS,
    *_TEXTS,
    *_OTHERS,
    "company",
    "group",
    "dr_level",
    "alert_board",
)
FIELDS = {name: name for name in ("security", *ATTRIBUTES, "market_cap", "price", "asset_class")}

_TRUTH = dict.fromkeys(("true", "yes", "y", "1", "x"), True)
_TRUTH |= dict.fromkeys(("false", "no", "n", "0"), False)
_Message = TypeVar("_Message", bound=Message)


class Listing(NamedTuple):
    """A table's securities, and the date that its title or its rows give them, if any."""

    securities: list[Security]
    as_of: dt.date | None


def read_securities(path: Path, options: Options) -> Listing:
    """A fund's holdings are taken for share counts, which gives an index the fund's weights."""
    table = open_table(path, FIELDS, options, ragged=True)
    holdings.keep_equities(table)
    holdings.drop_cash(table)
    codes = holdings.security_codes(table)
    values = attributes(table)
    values["shares"] = _shares(table, values["shares"])
    values["currency"] = _currencies(table, values["currency"])
    if table.find("fif") is None and "fif" not in options.constants:
        table.note("no column of free float factors, so `fif` is 1")
        values["fif"] = [1.0] * len(codes)
    for name in ("name", "ticker"):
        if table.find(name) == table.find("security"):
            values[name] = [None] * len(codes)

    entries = []
    for row, code in enumerate(codes):
        fields = {name: column[row] for name, column in values.items() if column[row] is not None}
        if missing := [name for name in ("shares", "currency", "fif") if name not in fields]:
            fix = f"--set {missing[0]}=VALUE fills empty cells"
            table.reject(row, f"{quoted(code)} has no `{missing[0]}`; {fix}")
        elif security := checked(table, row, Security, {"security": code, **fields}):
            entries.append((row, code, security))
    chosen = table.distinct(entries, quoted)
    if not chosen:
        raise table.error("no row has a security")
    table.finish(tell_unread=True)
    as_of = columns.date_in_title(table) or columns.date_of_all_rows(table)
    return Listing([entries[at][2] for at in chosen.values()], as_of)


def checked(
    table: Table, row: int, kind: type[_Message], fields: dict[str, Any]
) -> _Message | None:
    """The message of a row, if the row is good and the engine would take these fields."""
    if table.is_rejected(row):
        return None
    try:
        return msgspec.convert(fields, kind)
    except msgspec.ValidationError as error:
        cause, _, name = str(error).removesuffix("`").partition(" - at `$.")
        about = f"`{name}` is {str(fields[name])[:60]}: {cause}" if name in fields else str(error)
        table.reject(row, about.replace("Object missing required field", "the row lacks"))
        return None


def attributes(table: Table) -> dict[str, Sequence[Any]]:
    """Each attribute of a security as a column, with None where the table has no value."""
    values: dict[str, Sequence[Any]] = {name: columns.amounts(table, name) for name in _AMOUNTS}
    values |= {name: columns.fractions(table, name) for name in _FRACTIONS}
    values |= {name: columns.texts(table, name) for name in _TEXTS}
    values |= {name: entities(table, name) for name in ("company", "group")}
    return values | {
        "currency": coded(table, "currency", classifications.currency, "an ISO code such as USD"),
        "country": _if_known(table, "country", classifications.country, "ISO 3166"),
        "sector": _if_known(table, "sector", classifications.sector, "GICS"),
        "exchange": coded(table, "exchange", classifications.exchange, "an exchange"),
        "kind": coded(table, "kind", str.lower, "a kind of security"),
        "segment": _if_known(table, "segment", _segment, "size segment"),
        "first_trade_date": columns.days(table, "first_trade_date"),
        "dr_level": coded(table, "dr_level", {"1": 1, "2": 2, "3": 3}.get, "1, 2 or 3"),
        "alert_board": truths(table, "alert_board"),
    }


def entities(table: Table, field: str) -> list[str | None]:
    """Issuers or group entities. Two spellings of one would escape its limit, so are refused."""
    names = [None if text in ("N/A", "n/a") else text for text in columns.texts(table, field)]
    spellings: dict[str, str] = {}
    for row, name in enumerate(names):
        plain = " ".join(unicodedata.normalize("NFKC", name or "").casefold().split()).rstrip(".")
        if name and (first := spellings.setdefault(plain, name)) != name:
            raise table.error(f"the {field} {quoted(name)} is also spelt {quoted(first)}", row)
    return names


def truths(table: Table, field: str) -> list[Any]:
    return coded(table, field, lambda text: _TRUTH.get(key_of(text)), "yes or no")


def coded(table: Table, field: str, code_of: Callable[[str], Any], expected: str) -> list[Any]:
    """A column of keywords as their codes. An unknown one rejects its row."""
    texts = columns.texts(table, field)
    codes = {text: code_of(text) for text in set(texts) if text is not None}
    for row, text in enumerate(texts):
        if text is not None and codes[text] is None and not numbers.is_blank(text):
            table.reject(row, f"`{field}` is {quoted(text)}, which is not {expected}")
    return [None if text is None else codes[text] for text in texts]


def _if_known(
    table: Table, field: str, code_of: Callable[[str], str | None], standard: str
) -> list[str | None]:
    """A column that only filters use. Names without a code are reported and left empty."""
    texts = columns.texts(table, field)
    codes = {text: code_of(text) for text in dict.fromkeys(texts) if text is not None}
    if unknown := [text for text, code in codes.items() if not (code or numbers.is_blank(text))]:
        table.note(f"no {standard} code is known for {listed(unknown)}; `{field}` is left empty")
    return [None if text is None else codes[text] for text in texts]


def _segment(text: str) -> str | None:
    name = key_of(text).removesuffix("cap")
    return name if name in ("large", "mid", "small", "micro") else None


def _shares(table: Table, shares: Sequence[float | None]) -> Sequence[float | None]:
    column = table.find("shares")
    for other in table.matching("outstanding") if "shares" not in table.options.columns else ():
        if column is not None and table.cells(other) != table.cells(column):
            flags = (f"--column shares={table.headings[at]!r}" for at in (column, other))
            raise table.error(f"two columns count shares; pick one by {' or '.join(flags)}")
    if column is not None or "shares" in table.options.constants:
        return shares
    if (cap := table.find("market_cap")) is None or (price := table.find("price")) is None:
        raise table.lacks("shares", "have columns for `market_cap` and `price`")
    signs = zip(
        holdings.currencies_in(table, cap), holdings.currencies_in(table, price), strict=True
    )
    for row, (of_cap, of_price) in enumerate(signs):
        if of_cap != of_price and ((of_cap and of_price) or of_price == "GBX"):
            raise table.error("market cap and price are in different currencies; add `shares`", row)
    table.note(f"`shares` is {table.headings[cap]!r} over {table.headings[price]!r}")
    pairs = zip(columns.amounts(table, "market_cap"), columns.amounts(table, "price"), strict=True)
    return [value / per_share if value and per_share else None for value, per_share in pairs]


def _currencies(table: Table, currencies: Sequence[str | None]) -> Sequence[str | None]:
    column = table.find("currency")
    if column is None and "currency" not in table.options.constants:
        priced = [holdings.currencies_in(table, at) for at in table.matching("price")]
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
