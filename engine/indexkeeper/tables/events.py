"""Tables of corporate events, as messages. Each row is one event, or one line of a larger one."""

import datetime as dt
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, Literal, NamedTuple

from indexkeeper.messages import Event
from indexkeeper.messages._codec import EVENTS
from indexkeeper.tables import classifications
from indexkeeper.tables.attributes import ATTRIBUTES, attributes
from indexkeeper.tables.checking import checked
from indexkeeper.tables.reading import columns, date_columns, numbers
from indexkeeper.tables.reading.duplicates import distinct
from indexkeeper.tables.reading.headings import key_of
from indexkeeper.tables.reading.options import Options, listed, quoted
from indexkeeper.tables.reading.table import Table, open_table

RatioOrder = Literal["new:old", "old:new"]

_DATES = ("ex_date", "as_of_close", "date", "effective_date", "announced")
_AMOUNTS = ("new", "old", "amount", "price", "cash", "factor", "version")
_TEXTS = ("id", "child", "survivor", "index", "reason")
_OWN = ("type", "security", "status", "ratio", "special", *_DATES, *_AMOUNTS, *_TEXTS)
FIELDS = {name: name for name in (*_OWN, *ATTRIBUTES)}
FIELDS |= {"id": "event_id", "security": "event_security", "price": "event_price"}

_WORDS = {
    "split": "split, stock split, share split, forward split, subdivision",
    "reverse_split": "reverse split, reverse stock split, consolidation",
    "bonus": "bonus, bonus issue, stock dividend, scrip issue",
    "dividend": "dividend, cash dividend, div, regular dividend, ordinary dividend, cash, "
    "interim dividend, final dividend",
    "special_dividend": "special dividend, special cash dividend, special, extraordinary dividend",
    "rights": "rights, rights issue, rights offering",
    "spin_off": "spin off, demerger",
    "merger": "merger, acquisition, takeover",
    "ipo": "ipo",
    "addition": "addition, add, inclusion",
    "deletion": "deletion, delete, delisting, removal",
    "security_change": "security change, share change, shares change, float change",
    "composition": "composition",
    "review": "review, rebalance",
    "suspension": "suspension",
    "resumption": "resumption",
    "group_change": "group change",
}
_KINDS = {key_of(word): kind for kind, words in _WORDS.items() for word in words.split(",")}
_TYPE_OF = {"reverse_split": "split", "bonus": "split", "special_dividend": "dividend"}
_CLASSES = {str(kind.__struct_config__.tag): kind for kind in EVENTS}
_STATUSES = {name: name for name in ("confirmed", "expected", "undetermined", "cancelled")}
_STATUSES["canceled"] = "cancelled"
_RATIO = re.compile(r"([\d.,]+)[ -]*(:|/|for)[ -]*([\d.,]+)", re.IGNORECASE)


class Dated(NamedTuple):
    """An event, and the day that it was announced if the table says."""

    event: Event
    announced: dt.date | None = None


class _RowError(Exception):
    """A row does not make an event."""


def read_events(
    path: Path, options: Options, *, security: str | None = None, ratios: RatioOrder | None = None
) -> list[Dated]:
    """A table's events by date. One without an id gets it from its type, security and date."""
    table = open_table(path, FIELDS, options, ragged=True)
    values = _columns(table, security)
    if security not in (None, *values["security"]):
        codes = listed(list(dict.fromkeys(values["security"])))
        raise table.error(f"--security {security} is not among {codes}")
    drafts: dict[object, tuple[int, dict[str, Any]]] = {}
    for row in range(len(table.rows)):
        cells = {name: column[row] for name, column in values.items() if column[row] is not None}
        if table.is_rejected(row) or security not in (None, cells.get("security")):
            continue
        try:
            for kind in _kinds(table, cells):
                _add(drafts, row, _fields(table, kind, cells, ratios))
        except _RowError as error:
            table.reject(row, str(error))

    entries = [
        # Without an id, two equal rows may be two payments and not a copy.
        (row, (event.id, event.version), (event, values["id"][row] or row))
        for row, fields in drafts.values()
        if (event := checked(table, row, _CLASSES[fields["type"]], fields))
    ]
    chosen = distinct(
        table, entries, lambda key: f"the event {quoted(key[0])} (or give each an id)"
    )
    table.finish(tell_unread=True)
    kept = (entries[at] for at in chosen.values())
    found = [Dated(event, values["announced"][row]) for row, _, (event, _) in kept]
    return sorted(found, key=lambda d: (d.event.due or dt.date.min, d.event.id, d.event.version))


def _columns(table: Table, security: str | None) -> dict[str, Sequence[Any]]:
    if not (table.has("security") or security or table.has("index")):
        flag = "--set security=ID" if table.options.shared else "--security ID"
        raise table.lacks("security", f"say whose events these are with {flag}")
    if not any(map(table.has, _DATES[:-1])):
        raise table.lacks("date")
    values = attributes(table)
    values |= {name: date_columns.days(table, name) for name in _DATES}
    values |= {name: columns.amounts(table, name) for name in _AMOUNTS}
    values |= {name: columns.texts(table, name) for name in (*_TEXTS, "ratio")}
    for name in ("amount", "price", "cash"):
        if (at := table.find(name)) is not None and "%" in "".join(table.cells(at)):
            raise table.error(f"{quoted(table.headings[at])} has percentages, not cash per share")
    if (at := table.find("amount")) is not None:
        values["amount_currency"] = classifications.currencies_in(table, at)
    for name in ("price", "cash"):
        if (at := table.find(name)) is not None and any(classifications.currencies_in(table, at)):
            heading = quoted(table.headings[at])
            table.note(f"{heading} is not converted: it must be in the security's quote currency")
    known = f"one of {', '.join(_WORDS)}"
    return values | {
        "security": [code or security for code in columns.texts(table, "security")],
        "type": columns.coded(table, "type", lambda text: _KINDS.get(key_of(text)), known),
        "status": columns.coded(
            table, "status", lambda text: _STATUSES.get(key_of(text)), " or ".join(_STATUSES)
        ),
        "special": columns.truths(table, "special"),
    }


def _kinds(table: Table, cells: dict[str, Any]) -> list[str]:
    """A row's type, or in a table without types, what its headings `Dividends` or `Splits` say."""
    if "type" in cells:
        return [cells["type"]]
    if table.find("type") is not None:
        raise _RowError("the event's type is missing")

    def says(field: str, word: str) -> bool:
        return any(word in table.parsed[at].key for at in table.matching(field))

    has_dividends, has_splits = (
        says("amount", "div") or says("ex_date", "div"),
        says("ratio", "split"),
    )
    if not (has_dividends or has_splits):
        raise table.lacks("type", "give one for all, as in --set type=dividend")
    is_split = has_splits and not re.fullmatch(r"[01]([.,]0*)?", cells.get("ratio", "0"))
    return ["split"] * is_split + ["dividend"] * bool(has_dividends and cells.get("amount"))


def _fields(
    table: Table, kind: str, cells: dict[str, Any], ratios: RatioOrder | None
) -> dict[str, Any]:
    name = _TYPE_OF.get(kind, kind)
    taken = _CLASSES[name].__struct_fields__
    fields = {key: value for key, value in cells.items() if key in taken}
    fields["type"] = name
    when = next(field for field in _DATES if field in taken)
    if (date := _date(table, when, cells)) is not None:
        fields[when] = date
    elif name != "ipo":
        raise _RowError(f"a {name} needs a date, under `{when}` or `date`")
    if "version" in fields and fields["version"].is_integer():
        fields["version"] = int(fields["version"])

    if "new" in taken:
        fields["new"], fields["old"] = _terms(table, kind, cells, ratios)
    elif kind == "special_dividend":
        fields["special"] = True
    elif name == "merger":
        if "survivor" not in cells:
            raise _RowError("a merger needs a `survivor`; a takeover for cash alone is a deletion")
        target = {
            "security": cells.get("security"),
            "cash": cells.get("cash", cells.get("amount")),
        }
        if cells.keys() & {"ratio", "new", "old"}:
            new, old = _terms(table, kind, cells, ratios)
            target["ratio"] = new / old
        fields["targets"] = [{key: value for key, value in target.items() if value is not None}]
    elif name == "composition":
        fields["members"] = [cells.get("security")]
        if "factor" in cells:
            fields["factors"] = {cells.get("security"): cells["factor"]}
    if name == "dividend" and (named := cells.get("amount_currency")) is not None:
        given = fields.setdefault("currency", named)
        if given != named:
            raise _RowError(f"the amount is in {named}, but `currency` is {given}")

    label = "special_dividend" if fields.get("special") else "bonus" if kind == "bonus" else name
    subjects = (fields.get(key) for key in ("index", "security", "survivor", "child", when))
    fields.setdefault("id", ":".join([label, *(str(each) for each in subjects if each)]))
    return fields


def _date(table: Table, when: str, cells: dict[str, Any]) -> dt.date | None:
    date: dt.date | None = cells.get(when) or cells.get("date")
    if date is None and when == "as_of_close":
        for name in cells.keys() & {"effective_date", "ex_date"}:
            heading = table.headings[table.require(name)]
            raise _RowError(
                f"this event applies at a close, and {heading!r} may mean that day's open; "
                f"if it means the close, give --column as_of_close={heading!r}"
            )
    return date or cells.get("ex_date") or cells.get("effective_date")


def _terms(
    table: Table, kind: str, cells: dict[str, Any], order: RatioOrder | None
) -> tuple[float, float]:
    """`new` and `old`. For a bonus issue a table has the shares added, and a message the total."""
    if "new" in cells and "old" in cells:
        new, old = cells["new"], cells["old"]
    elif "ratio" in cells:
        is_yahoo = table.find("type") is None and table.parsed[table.require("ratio")].key
        order = order or ("new:old" if is_yahoo == "stocksplits" else None)
        new, old = _ratio(table, kind, cells["ratio"], order)
    else:
        raise _RowError(f"a {kind} needs `new` and `old`, or a `ratio` such as 2-for-1")
    if not (new > 0 and old > 0):
        raise _RowError("both sides of a ratio must be above 0")
    if kind == "reverse_split" and new >= old:
        raise _RowError(f"a reverse split leaves fewer shares, not {new:g} for {old:g}")
    return (new + old, old) if kind == "bonus" else (new, old)


def _ratio(table: Table, kind: str, text: str, order: RatioOrder | None) -> tuple[float, float]:
    if (found := _RATIO.fullmatch(text)) is None:
        if (written := numbers.parse(text)) is None:
            raise _RowError(
                f"{quoted(text)} is not a ratio such as 2-for-1, 2:1 or 2; a spreadsheet may have "
                "made a time or a date of it"
            )
        if kind == "bonus" and written.power != -2:
            raise _RowError(f"write a bonus issue as 1-for-10 or 10%, not as {quoted(text)}")
        return _side(table, text), 1.0
    first, second = _side(table, found[1]), _side(table, found[3])
    if found[2].lower() == "for" or order == "new:old":
        return first, second
    if order == "old:new":
        return second, first
    if kind == "reverse_split":
        return min(first, second), max(first, second)
    if first == second or (kind != "merger" and (first > second) == (kind == "split")):
        return first, second
    raise table.error(
        f"the {kind} of {quoted(text)} is ambiguous: {first:g} new shares for {second:g}, or the "
        "other way round; give --ratios new:old or --ratios old:new"
    )


def _side(table: Table, text: str) -> float:
    written = numbers.parse(text)
    marks = [table.options.decimal] if table.options.decimal else ["point", "comma"]
    if len(marks) > 1 and table.sheet.separator in (",", None) and "," not in text:
        marks = ["point"]
    values = {value for mark in marks if written and (value := written.value(mark, 0)) is not None}
    if len(values) != 1:
        raise _RowError(f"{quoted(text)} in the ratio is no clear number; see --decimal")
    return values.pop()


def _add(
    drafts: dict[object, tuple[int, dict[str, Any]]], row: int, fields: dict[str, Any]
) -> None:
    """Rows of one merger add its targets, and rows of one composition its members."""
    parts = [name for name in ("targets", "members") if name in fields]
    key = (fields["id"], fields.get("version"), fields["type"], None if parts else row)
    _, whole = drafts.setdefault(key, (row, fields))
    if whole is fields:
        return
    for name, value in fields.items():
        if name in parts:
            whole[name] += value
        elif name == "factors":
            whole.setdefault(name, {}).update(value)
        elif whole.setdefault(name, value) != value:
            raise _RowError(f"`{name}` differs from that of an earlier row of {fields['id']!r}")
