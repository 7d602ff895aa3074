"""What is wrong with a line that did not decode, and what of it can still be used."""

import codecs
import datetime as dt
import difflib
import re
from typing import Any, NamedTuple, get_args

import msgspec

from indexkeeper.messages._codec import MESSAGE_DECODER, MESSAGES
from indexkeeper.messages._fields import EpochNanoseconds, Id, Instant, Message, Price, Quantity
from indexkeeper.messages._market_data import Closes, Ticks, check_instant, check_lengths

MOST_LINE_BYTES = 8 * 1024 * 1024
MOST_NESTING = 16
MOST_ROW_FAULTS = 1000
_MOST_QUOTED = 300

_STRING = rb'"(?:[^"\\]++|\\.?)*+(?:"|\Z)'
_STRING_OR_NOT_A_NUMBER = re.compile(_STRING + rb"|(NaN|-?Infinity)", re.DOTALL)
_STRING_OR_BRACKET = re.compile(_STRING + rb"|([\[{])|([\]}])", re.DOTALL)
_TYPES = {str(kind.__struct_config__.tag): kind for kind in MESSAGES}
_CELLS: dict[str, msgspec.json.Decoder[Any]] = {
    "security": msgspec.json.Decoder(Id),
    "ts": msgspec.json.Decoder(Instant | EpochNanoseconds),
    "price": msgspec.json.Decoder(Price),
    "volume": msgspec.json.Decoder(Quantity | None),
}


class Fault(NamedTuple):
    """Why a message, or one row of it, cannot be used."""

    code: str
    message: str
    row: int | None = None


class _Table(msgspec.Struct, tag_field="type", forbid_unknown_fields=True, kw_only=True):
    security: list[msgspec.Raw]
    price: list[msgspec.Raw]
    volume: list[msgspec.Raw] | None = None


class _RawTicks(_Table, tag="ticks", kw_only=True):
    ts: list[msgspec.Raw]


class _RawCloses(_Table, tag="closes", kw_only=True):
    date: dt.date


_TABLE_DECODER: msgspec.json.Decoder[_Table] = msgspec.json.Decoder(_RawTicks | _RawCloses)


def salvage(line: bytes) -> tuple[Message | None, list[Fault]]:
    """The usable part of a line, if any, and its faults. A blank line has neither."""
    if len(line) > MOST_LINE_BYTES:
        return _malformed(f"The line is longer than the limit of {MOST_LINE_BYTES} bytes")
    line = line.removeprefix(codecs.BOM_UTF8)
    if not line.strip():
        return None, []
    try:
        line.decode()
    except UnicodeDecodeError as error:
        return _malformed(f"The line is not UTF-8 text (byte {error.start})")
    if _nests_too_deep(line):
        return _malformed(f"The line nests deeper than the limit of {MOST_NESTING} levels")

    # Many JSON writers spell NaN without quotes. Quoted, it is one bad value in a good line.
    if b"NaN" in line or b"Infinity" in line:
        line = _STRING_OR_NOT_A_NUMBER.sub(lambda m: b'"%s"' % m[1] if m[1] else m[0], line)
    try:
        msgspec.json.decode(line, type=msgspec.Raw)
        fields = msgspec.json.decode(line, type=dict[str, msgspec.Raw])
    except msgspec.ValidationError:
        return _malformed("The line is JSON, but not an object with a `type`")
    except ValueError as error:
        return _malformed(f"The line is not valid JSON: {str(error).split(': ', 1)[-1]}")

    name = bytes(fields.get("type", b"")).decode().strip('"')
    try:
        if name in ("ticks", "closes"):
            return _good_rows(_TABLE_DECODER.decode(line))
        return MESSAGE_DECODER.decode(line), []
    except ValueError as error:
        return None, [Fault("invalid", _explain(str(error), name, fields))]


def _malformed(message: str) -> tuple[None, list[Fault]]:
    return None, [Fault("malformed", message)]


def _nests_too_deep(line: bytes) -> bool:
    if line.count(b"[") + line.count(b"{") <= MOST_NESTING:
        return False
    depth = 0
    for token in _STRING_OR_BRACKET.finditer(line):
        depth += bool(token[1]) - bool(token[2])
        if depth > MOST_NESTING:
            return True
    return False


def _good_rows(table: _Table) -> tuple[Message, list[Fault]]:
    columns = {name: cells for name in _CELLS if (cells := getattr(table, name, None)) is not None}
    check_lengths(**columns)
    good: dict[str, Any] = {name: [] for name in columns}
    faults: list[Fault] = []
    for number, cells in enumerate(zip(*columns.values(), strict=True), start=1):
        row = {}
        try:
            for name, cell in zip(columns, cells, strict=True):
                row[name] = _CELLS[name].decode(cell)
                if name == "ts":
                    check_instant(row[name])
        except ValueError as error:
            if len(faults) < MOST_ROW_FAULTS:
                whose = f" of {row['security']!r}" if row else ""
                text = f"The `{name}`{whose} in row {number} is {_quoted(cell)}: {error}"
                faults.append(Fault("invalid", text, number))
        else:
            for name, value in row.items():
                good[name].append(value)
    if unnamed := len(table.security) - len(good["security"]) - len(faults):
        faults.append(Fault("invalid", f"{unnamed} more rows have a bad value"))
    message = Closes(date=table.date, **good) if isinstance(table, _RawCloses) else Ticks(**good)
    return message, faults


def _explain(error: str, name: str, fields: dict[str, msgspec.Raw]) -> str:
    if "type" not in fields:
        return "The message has no `type`"
    if name not in _TYPES:
        return f"Unknown message type {_quoted(fields['type'])}{_hint(name, list(_TYPES))}"
    if unknown := re.fullmatch("Object contains unknown field `(.*)`", error, re.DOTALL):
        hint = _hint(unknown[1], list(_TYPES[name].__struct_fields__))
        return f"`{name}` has no field `{unknown[1][:_MOST_QUOTED]}`{hint}"
    if error.endswith("at `$.type`"):
        return "The message has more than one `type`"
    if (at := re.fullmatch(r"(.*) - at `\$\.(\w+)`", error, re.DOTALL)) and at[2] in fields:
        cause = at[1][:_MOST_QUOTED] + _choices(_TYPES[name], at[2])
        return f"The `{at[2]}` of this `{name}` is {_quoted(fields[at[2]])}: {cause}"
    return f"Invalid `{name}`: {error[: 2 * _MOST_QUOTED]}"


def _choices(kind: type[Message], field: str) -> str:
    # With two of `type`, the field may be one of the other kind of message.
    annotation = next((i.type for i in msgspec.structs.fields(kind) if i.name == field), None)
    choices = [arg for arg in get_args(annotation) if isinstance(arg, str)]
    return f" (use {', '.join(choices)})" if choices else ""


def _hint(word: str, known: list[str]) -> str:
    close = difflib.get_close_matches(word[:_MOST_QUOTED].lower(), known, n=1)
    return f"; did you mean `{close[0]}`?" if close else ""


def _quoted(value: msgspec.Raw) -> str:
    text = bytes(memoryview(value)[: _MOST_QUOTED + 1]).decode(errors="ignore")
    return text if len(text) <= _MOST_QUOTED else text[:_MOST_QUOTED] + "…"
