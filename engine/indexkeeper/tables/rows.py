"""A table on its way out."""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple


class Rows(NamedTuple):
    """Rows under typed columns. A chart draws `plotted` by date, a line for each first cell."""

    name: str
    columns: dict[str, type]
    rows: Iterable[Sequence[Any]]
    plotted: str | None = None
