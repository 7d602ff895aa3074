"""Kinds of argument that several commands take."""

import json
import math
from typing import TYPE_CHECKING, Any

import click

from indexkeeper.errors import IndexkeeperError

if TYPE_CHECKING:
    from indexkeeper.store.batch import Batch

LOG = click.Path(allow_dash=True, readable=False)
"""It checks nothing, as opening a log does that, but it has shells complete file names."""


class Number(click.FloatRange):
    """Click's own range lets `nan` through."""

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        if math.isnan(number := super().convert(value, param, ctx)):
            self.fail(f"{value!r} is not a number.", param, ctx)
        return number


def whole_log(name: str, most_mebibytes: int) -> "Batch":
    """A short log, such as one that was written by hand."""
    from indexkeeper.runtime.logs import open_logs
    from indexkeeper.store.batch import Batch, Span

    (log,), lines, size = open_logs([name]), list[bytes](), 0
    for block in log.lines():
        lines += block
        if (size := size + len(block) + sum(map(len, block))) > most_mebibytes << 20:
            raise IndexkeeperError(f"{name} is larger than the limit of {most_mebibytes} MiB")
    if _is_spread_out(lines):
        raise IndexkeeperError(
            f"{name} has one message on several lines; join them, as `jq -c` does"
        )
    return Batch(lines, [Span(len(lines), log.name, 1)])


def _is_spread_out(lines: list[bytes]) -> bool:
    filled = list(filter(bytes.strip, lines))
    try:
        return len(filled) > 1 and isinstance(json.loads(b"".join(filled)), dict)
    except (ValueError, RecursionError):
        return False
