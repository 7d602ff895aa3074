"""Index definitions in TOML, as `index` messages."""

import datetime as dt
import difflib
import re
import tomllib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Annotated, Any, Literal

import msgspec
import pydantic

from indexkeeper.errors import IndexkeeperError
from indexkeeper.messages import Index
from indexkeeper.messages._fields import MarketClass, Segment
from indexkeeper.methodologies import methodology_of
from indexkeeper.tables import classifications
from indexkeeper.tables.reading import dates
from indexkeeper.tables.reading.code_pages import decode
from indexkeeper.tables.reading.files import name_of, read_bytes
from indexkeeper.tables.reading.options import Options, quoted

MOST_BYTES = 4 * 1024 * 1024
_MOST_FAULTS_SHOWN = 10
_DEEP_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+){32}""")


def fraction(value: object) -> float:
    """A limit written as 0.1 or as "10%"."""
    text = str(value).strip()
    try:
        number = float(f"{text[:-1].strip()}e-2") if text.endswith("%") else float(text)
    except ValueError:
        number = 0
    if not 1e-6 <= number <= 1:
        raise ValueError(f'{text[:40]} is not a limit; write ten percent as 0.1 or as "10%"')
    return number


def _date(value: object) -> object:
    if isinstance(value, dt.datetime):
        return value.date()
    if not isinstance(value, str):
        return value
    written = dates.parse(value)
    if written is None or (date := written.settled()) is None:
        raise ValueError(f"{quoted(value)} is no clear date; write it as 2024-01-31")
    return date


def _coded(code_of: Callable[[str], str | None], expected: str) -> pydantic.BeforeValidator:
    def check(value: object) -> str:
        if (code := code_of(str(value).strip())) is None:
            raise ValueError(f"{quoted(str(value))} is not {expected}")
        return code

    return pydantic.BeforeValidator(check)


def _one_or_more(value: object) -> object:
    return value if isinstance(value, list) else [value]


_Listed = pydantic.BeforeValidator(_one_or_more)
_Country = Annotated[str, _coded(classifications.country, "a country or its ISO code")]
_Sector = Annotated[str, _coded(classifications.sector, "a GICS sector or code")]


class _Model(pydantic.BaseModel):
    model_config = pydantic.ConfigDict(extra="forbid", strict=True, str_strip_whitespace=True)


class _Filter(_Model):
    country: Annotated[list[_Country], _Listed] | None = None
    sector: Annotated[list[_Sector], _Listed] | None = None
    segment: Annotated[list[Segment], _Listed] | None = None


class Definition(_Model):
    """An index as a person writes it. `members` may be "all", and `base_date` may be left out."""

    index: str
    methodology: Annotated[str, pydantic.AfterValidator(str.lower)]
    currency: Annotated[str, _coded(classifications.currency, "a currency code such as USD")]
    base_date: Annotated[dt.date, pydantic.BeforeValidator(_date)] | None = None
    base_level: Annotated[float, pydantic.Field(strict=False)] = 1000.0
    name: str | None = None
    members: Annotated[list[str], _Listed] | None = None
    parent: str | None = None
    filter: _Filter | None = None
    factors: dict[str, float] | None = None
    cap: Annotated[float, pydantic.BeforeValidator(fraction)] | None = None
    markets: dict[_Country, MarketClass] | None = None
    calendar: str | None = None
    reviews: Literal["regular", "none"] = "regular"
    daily_weights: bool = False
    parameters: dict[str, Any] | None = None


def read_indexes(
    paths: Sequence[Path],
    everyone: Callable[[str], Sequence[str]] | None = None,
    first_day: dt.date | None = None,
) -> list[Index]:
    """The files' indexes, parents first. `everyone` gives the members that "all" stands for."""
    indexes: dict[str, Index] = {}
    for path in paths:
        for place, fields in _entries(path):
            index = _message(place, _validated(place, fields), everyone, first_day)
            if indexes.setdefault(index.index, index) != index:
                raise IndexkeeperError(f"{place}: the index {index.index!r} is defined twice")

    def depth(index: Index) -> int:
        line = {index.index}
        while index.parent in indexes:
            index = indexes[index.parent]
            if index.index in line:
                raise IndexkeeperError(f"The index {index.index!r} is its own ancestor")
            line.add(index.index)
        return len(line)

    return sorted(indexes.values(), key=depth)


def _entries(path: Path) -> list[tuple[str, Any]]:
    """A file is one index, or several under `[[index]]`, with what they share above them."""
    source = name_of(path)
    text, doubt = decode(source, read_bytes(path, MOST_BYTES), Options())
    if doubt:
        raise IndexkeeperError(f"{source}: not UTF-8; save it as UTF-8, as TOML requires")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if _DEEP_KEY.search(text):  # the parser's memory grows as the square of a key's depth
        raise IndexkeeperError(f"{source}: a key is nested more than 32 deep")
    try:
        document = tomllib.loads(text)
    except RecursionError:
        raise IndexkeeperError(f"{source}: nested too deeply") from None
    except ValueError as error:
        hint = 'text needs straight quotes, as in currency = "USD"'
        if "\N{NO-BREAK SPACE}" in text:
            hint = "the file has no-break spaces, as text pasted from a web page may"
        raise IndexkeeperError(f"{source}: not valid TOML: {error}; {hint}") from None
    entries = document.get("index")
    if not isinstance(entries, list | dict):
        return [(source, document)]
    entries = [entries] if isinstance(entries, dict) else entries
    if not entries or not all(isinstance(entry, dict) for entry in entries):
        raise IndexkeeperError(f"{source}: `index` is a name, or tables headed [[index]]")
    del document["index"]
    return [(f"{source}, index {n}", document | entry) for n, entry in enumerate(entries, 1)]


def _validated(place: str, fields: Any) -> Definition:
    try:
        return Definition.model_validate(fields)
    except pydantic.ValidationError as error:
        faults = [_fault(fault) for fault in error.errors()[:_MOST_FAULTS_SHOWN]]
        raise IndexkeeperError(f"{place}: {'; '.join(faults)}") from None


def _fault(fault: Any) -> str:
    key = ".".join(str(part)[:40] for part in fault["loc"] if isinstance(part, str))
    if fault["type"] == "missing":
        return f"`{key}` is missing"
    if fault["type"] == "extra_forbidden":
        name, keys = fault["loc"][-1], (_Filter if fault["loc"][1:] else Definition).model_fields
        if name in Definition.model_fields:
            return f"`{name}` stands under [filter]; move it above that line"
        like = ["index"] if name == "id" else difflib.get_close_matches(name.lower()[:40], keys, 1)
        hint = f"did you mean `{like[0]}`?" if like else f"the keys are {', '.join(keys)}"
        return f"unknown key `{key}` ({hint})"
    if fault["type"] == "string_type":
        return f"`{key}` has {str(fault['input'])[:40]}, which must be text in quotes"
    return f"`{key}`: {fault['msg'].removeprefix('Value error, ')}"


def _message(
    place: str,
    definition: Definition,
    everyone: Callable[[str], Sequence[str]] | None,
    first_day: dt.date | None,
) -> Index:
    fields = definition.model_dump(exclude_none=True)
    if fields.setdefault("base_date", first_day) is None:
        raise IndexkeeperError(f"{place}: `base_date` is missing")
    if definition.members == ["all"]:
        if everyone is None:
            raise IndexkeeperError(f'{place}: members = "all" needs a table; give --securities')
        fields["members"] = sorted(everyone(definition.index))
    try:
        index = msgspec.convert(fields, Index)
        methodology_of(index)
    except ValueError as error:
        hint = '; members = "all" takes every security' * ("needs `members`" in str(error))
        raise IndexkeeperError(f"{place}: {str(error).replace('`$.', '`')}{hint}") from None
    return index
