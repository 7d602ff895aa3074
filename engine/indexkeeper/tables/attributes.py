"""The attributes of a security as columns, which lists of securities and of events both have."""

from collections.abc import Callable, Sequence
from typing import Any, get_args

from indexkeeper.messages._fields import Segment
from indexkeeper.tables import classifications
from indexkeeper.tables.codes import plainly
from indexkeeper.tables.reading import columns, date_columns, numbers
from indexkeeper.tables.reading.headings import key_of
from indexkeeper.tables.reading.options import listed, quoted
from indexkeeper.tables.reading.table import Table

_TEXTS = ("name", "ticker", "timezone", "share_class", "underlying")
_FRACTIONS = ("fif", "withholding", "dif", "fol", "foreign_room", "lif")
_AMOUNTS = ("shares", "dr_ratio", "smallest_price")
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


def attributes(table: Table) -> dict[str, Sequence[Any]]:
    """Each attribute of a security as a column, with None where the table has no value."""
    values: dict[str, Sequence[Any]] = {name: columns.amounts(table, name) for name in _AMOUNTS}
    values |= {name: columns.fractions(table, name) for name in _FRACTIONS}
    values |= {name: columns.texts(table, name) for name in _TEXTS}
    for name in ("name", "ticker"):  # neither repeats the code
        if table.find(name) is not None and table.find(name) == table.find("security"):
            del values[name]
    values |= {name: entities(table, name) for name in ("company", "group")}
    return values | {
        "currency": columns.coded(
            table, "currency", classifications.currency, "an ISO code such as USD"
        ),
        "country": _if_known(table, "country", classifications.country, "ISO 3166"),
        "sector": _if_known(table, "sector", classifications.sector, "GICS"),
        "exchange": columns.coded(table, "exchange", classifications.exchange, "an exchange"),
        "kind": columns.coded(table, "kind", str.lower, "a kind of security"),
        "segment": _if_known(table, "segment", _segment, "size segment"),
        "first_trade_date": date_columns.days(table, "first_trade_date"),
        "dr_level": columns.coded(table, "dr_level", {"1": 1, "2": 2, "3": 3}.get, "1, 2 or 3"),
        "alert_board": columns.truths(table, "alert_board"),
    }


def entities(table: Table, field: str) -> list[str | None]:
    """Issuers or group entities. Two spellings of one would escape its limit, so are refused."""
    names = [None if text in ("N/A", "n/a") else text for text in columns.texts(table, field)]
    spellings: dict[str, str] = {}
    for row, name in enumerate(names):
        plain = plainly(name or "")
        if name and (first := spellings.setdefault(plain, name)) != name:
            raise table.error(f"the {field} {quoted(name)} is also spelt {quoted(first)}", row)
    return names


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
    return name if name in get_args(Segment) else None
