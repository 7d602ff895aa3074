"""Query strings, read into typed structs. A misspelt parameter is refused, never ignored."""

from collections.abc import Iterable
from typing import Any, TypeVar, get_origin

import msgspec

from indexkeeper.errors import IndexkeeperError


class Query(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """The parameters of one endpoint. A field that is a tuple may be given many times."""


class OfIndex(Query, frozen=True):
    index: str


_Query = TypeVar("_Query", bound=Query)


def read_query(pairs: Iterable[tuple[str, str]], kind: type[_Query]) -> _Query:
    repeated = {f.name for f in msgspec.structs.fields(kind) if get_origin(f.type) is tuple}
    given: dict[str, Any] = {}
    for name, value in pairs:
        if name in repeated:
            given.setdefault(name, []).append(value)
        elif name in given:
            raise IndexkeeperError(f"The parameter `{name}` is given more than once")
        else:
            given[name] = value
    try:
        return msgspec.convert(given, kind, strict=False)
    except msgspec.ValidationError as error:
        text = str(error).replace("Object ", "The query ", 1).replace("field", "parameter", 1)
        raise IndexkeeperError(text.replace("`$.", "`")) from None
