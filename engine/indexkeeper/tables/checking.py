"""A row's fields as a message, checked as the engine would check it."""

from typing import Any, TypeVar

import msgspec

from indexkeeper.messages import Message
from indexkeeper.tables.reading.table import Table

_Message = TypeVar("_Message", bound=Message)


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
