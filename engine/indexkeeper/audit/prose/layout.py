"""Sentences, tables and figures as plain text."""

import textwrap
from collections.abc import Iterable, Iterator

Lines = Iterator[str]
NONE = "-"
_WIDTH = 100


def joined(lines: Iterable[str]) -> str:
    return "\n".join(printable(line).rstrip() for line in lines)


def printable(text: str) -> str:
    """A name must not be able to start a line of its own, or to steer the terminal."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def sentence(text: str, indent: str = "") -> list[str]:
    return textwrap.wrap(
        printable(text.removesuffix(".")) + ".",
        _WIDTH,
        initial_indent=indent,
        subsequent_indent=indent,
        break_on_hyphens=False,
        break_long_words=False,
    )


def table(heads: list[str], rows: list[list[str]], left: int = 1, most: int | None = None) -> Lines:
    """The first `left` columns are text, and the others figures. No rows, no table."""
    if not rows:
        return
    shown = [heads, *([f"  {first}", *rest] for first, *rest in rows[:most])]
    cells = [[printable(cell) for cell in row] for row in shown]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    yield ""
    for row in cells:
        yield "  ".join(
            cell.ljust(width) if place < left else cell.rjust(width)
            for place, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
    if most is not None and len(rows) > most:
        yield f"  … and {len(rows) - most:,} more (--all shows them)"


def as_points(points: float) -> str:
    return f"{points:+,.6f}" if points else "0"


def as_figure(value: object) -> str:
    if not isinstance(value, float):
        return NONE if value is None else str(value)
    return f"{value:,.0f}" if abs(value) >= 1e7 else f"{value:,.7g}"


def as_percent(weight: float | None) -> str:
    return NONE if weight is None else f"{weight:.4%}"


def as_factor(factor: float | None) -> str:
    return NONE if factor is None else f"{factor:.6f}"
