"""Two rows for one thing: copies count once, and `--duplicates` settles those that differ."""

import re
import shlex
from collections.abc import Callable, Hashable, Iterable
from typing import TypeVar

from indexkeeper.tables.reading.options import TableError, counted
from indexkeeper.tables.reading.table import Table

_Key = TypeVar("_Key", bound=Hashable)


def distinct(
    table: Table, entries: Iterable[tuple[int, _Key, object]], what: Callable[[_Key], str]
) -> dict[_Key, int]:
    """Of entries (row, key, content), the position of one for each key.

    Copies count once. Entries that differ are settled by `--duplicates`, or refused.
    """
    chosen: dict[_Key, tuple[int, int, object]] = {}
    settled = 0
    for position, (row, key, content) in enumerate(entries):
        _, first_row, first = chosen.setdefault(key, (position, row, content))
        if first != content:
            if table.options.duplicates is None:
                raise _conflict(table, first_row, row, what(key))
            if table.options.duplicates == "last":
                chosen[key] = position, row, content
            settled += 1
    if settled:
        table.note(f"left out {counted(settled, 'duplicate')}")
    return {key: entry[0] for key, entry in chosen.items()}


def prefers_later(table: Table, row: int, what: str) -> bool:
    """Whether a row replaces what an earlier file said otherwise, by `--duplicates`."""
    if table.options.duplicates is None:
        cause = f"an earlier file differs on {what}"
        raise table.error(f"{cause}; choose by --duplicates first or --duplicates last", row)
    return table.options.duplicates == "last"


def _conflict(table: Table, first: int, second: int, what: str) -> TableError:
    pairs = enumerate(zip(table.rows[first], table.rows[second], strict=True))
    telling = [
        at
        for at, (one, other) in pairs
        if one != other and at not in table.read.values() and not re.fullmatch(r"[\d.,]*", one)
    ]
    fix = "--duplicates first or --duplicates last"
    if telling:
        values = {at: len(set(table.cells(at))) for at in telling[:20]}
        column = next(at for at in values if values[at] <= 2 * min(values.values()))
        choices = (f"{table.headings[column]}={table.rows[row][column]}" for row in (first, second))
        where = " or ".join(f"--where {shlex.quote(choice[:100])}" for choice in choices)
        fix = f"{where}, or by {fix}"
    exchanges, code = table.matching("exchange"), table.read.get("security")
    for at in exchanges[:1]:
        if code is not None and table.rows[first][at] != table.rows[second][at]:
            joined = shlex.quote(f"security={table.headings[code]}+{table.headings[at]}")
            fix += f"; if they are two securities, give --column {joined}"
    cause = f"duplicate rows for {what}, here and at {table.lines[first]}, differ"
    return table.error(f"{cause}; choose by {fix}", second)
