"""Tells what happened in the demo. Every figure in it is read from the announcements."""

import datetime as dt
import shlex
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from rich.console import Console
from rich.table import Table
from rich.text import Text

from indexkeeper.demo.cast import FIRST_DAY, INDEXES, LAST_DAY
from indexkeeper.demo.plot import PLOT, RALLY
from indexkeeper.messages import Announcement, Level, ProForma, Rebalance


class _Line(NamedTuple):
    day: dt.date
    text: str
    style: str = ""


def tell(console: Console, said: Sequence[Announcement], folder: Path) -> None:
    """Print the events with the engine's answers, the last levels, and what to try next."""
    days = {item.date for item in said if isinstance(item, Level)}
    console.print(
        f"An invented market, {FIRST_DAY} to {LAST_DAY}: {len(days)} closes, "
        f"{len(said):,} announcements",
        style="bold",
        highlight=False,
    )
    for table in (_timeline(said), _levels(said)):
        console.print()
        console.print(table)
    breach = next(item for item in said if isinstance(item, Rebalance) and item.breach)
    state = f"--state {shlex.quote(str(folder))}"
    console.print()
    for line in (
        f"The journal is kept in {folder}. Next:",
        f"  indexkeeper explain {breach.index} {breach.date} {state}",
        f"  indexkeeper verify {state}",
        f"  indexkeeper console {state}",
    ):
        console.print(Text(line), soft_wrap=True)


def _timeline(said: Sequence[Announcement]) -> Table:
    first_rise = min(RALLY)
    lines = [
        _Line(first_rise, f"{RALLY[first_rise][0].title()} begins a {len(RALLY)}-day rally"),
        *(_Line(day, caption) for day, _, caption in PLOT),
        *_answers(said),
    ]
    table = Table.grid(padding=(0, 2))
    table.add_column(style="dim", no_wrap=True)
    table.add_column()
    for day, text, style in sorted(lines, key=lambda line: line.day):
        table.add_row(f"{day:%b %d}", Text(text, style))
    return table


def _answers(said: Sequence[Announcement]) -> Iterator[_Line]:
    """A line for each breach, and one for all the indexes that do the same on one day."""
    together: dict[tuple[dt.date, str], list[str]] = {}
    for item in said:
        if isinstance(item, Rebalance) and item.breach:
            breach = item.breach
            who = "large groups" if breach.rule == "combined" else ", ".join(breach.groups)
            text = f"{who} at {breach.weight:.2%}, over {breach.limit:.0%}"
            yield _Line(
                item.date,
                f"> Breach in {item.index}: {text}; capped again",
                "bold yellow",
            )
        elif isinstance(item, Rebalance) and item.reason != "base":
            what = "Review" if item.reason == "review" else "Rebalance for a new member"
            together.setdefault((item.date, what), []).append(item.index)
        elif isinstance(item, ProForma):
            what = "New pro forma" if item.supersedes else f"Pro forma for {item.effective:%b %d}"
            together.setdefault((item.date, what), []).append(item.index)
    for (day, what), indexes in together.items():
        yield _Line(day, f"> {what}: {', '.join(indexes)}", "cyan")


def _levels(said: Sequence[Announcement]) -> Table:
    last = {item.index: item for item in said if isinstance(item, Level)}
    table = Table("Index", "Methodology", "In", box=None, pad_edge=False)
    for heading in ("Base", "Price", "Gross", "Net", "Local"):
        table.add_column(heading, justify="right")
    for index in INDEXES:
        level = last[index.index]
        levels = (f"{value:.2f}" for value in (level.price, level.gross, level.net, level.local))
        table.add_row(
            index.index, index.methodology, level.currency, f"{index.base_level:g}", *levels
        )
    return table
