"""What `run` shows on a terminal: progress, what needs attention, and a summary."""

import shlex
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Self

import msgspec
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.table import Column, Table
from rich.text import Text

from indexkeeper.audit.prose.layout import printable
from indexkeeper.core.engine import Engine
from indexkeeper.runtime.logs import Log
from indexkeeper.runtime.running import Outcome

MOST_INDEXES_SHOWN = 20
MOST_WARNINGS_SHOWN = 20


class _Said(msgspec.Struct):
    """The fields of any announcement that the screen uses."""

    type: str
    index: str = ""
    date: str = ""
    ts: str = ""
    currency: str = ""
    price: float = 0
    gross: float = 0
    net: float = 0
    code: str = ""
    message: str = ""
    source: str | None = None
    line: int | None = None


_DECODER = msgspec.json.Decoder(_Said)


class Screen:
    """Shows progress on standard error while it is entered."""

    def __init__(self, logs: Sequence[Log]) -> None:
        self._logs = logs
        self._counts: Counter[str] = Counter()
        self._levels: dict[str, _Said] = {}
        self._intraday: dict[str, _Said] = {}
        self._rebalances: Counter[str] = Counter()
        self._bar = Progress(
            BarColumn(),
            TaskProgressColumn(),
            TimeElapsedColumn(),
            TextColumn("{task.description}", markup=False),
            console=Console(stderr=True),
            transient=True,
            redirect_stdout=False,
        )
        sizes = [log.size for log in logs]
        self._task = self._bar.add_task(
            "", total=None if None in sizes else sum(filter(None, sizes))
        )

    def __enter__(self) -> Self:
        self._bar.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._bar.stop()

    def progress(self, engine: Engine) -> None:
        text = f"{engine.counts['messages']:,} messages"
        if engine.last_closed is not None:
            text += f", closed to {engine.last_closed}"
        for level in list(self._intraday.values())[:3]:
            text += f", {printable(level.index)} {level.price:,.2f}"
        done = sum(log.done for log in self._logs)
        self._bar.update(self._task, completed=done, description=text)

    def show(self, lines: bytes) -> None:
        """Take announcements into the summary. Rejections and alerts are shown at once."""
        for said in _DECODER.decode_lines(lines):
            self._counts[said.type] += 1
            if said.type == "level":
                self._levels[said.index] = said
                self._intraday.pop(said.index, None)
            elif said.type == "intraday":
                self._intraday[said.index] = said
            elif said.type == "rebalance":
                self._rebalances[said.index] += 1
            elif said.type in ("rejected", "alert") and self._warnings <= MOST_WARNINGS_SHOWN:
                place = f"{said.index} {said.date}" if said.index else f"{said.source}:{said.line}"
                text = printable(f"{place}: {said.type} ({said.code}): {said.message}")
                self._bar.console.print(Text(text, "yellow" if said.index else "red"))

    @property
    def _warnings(self) -> int:
        return self._counts["rejected"] + self._counts["alert"]

    def summarise(self, outcome: Outcome, state: Path | None, *, in_full: bool) -> None:
        """One line on standard error, or `in_full` with the latest levels on standard output."""
        console, counts = Console(stderr=not in_full, highlight=False), outcome.engine.counts
        facts = {
            "messages": counts["messages"],
            "days closed": counts["closed_days"],
            "rejected": counts["rejected"],
            "prices of unknown securities": counts["unknown_prices"],
            "ticks for closed days": counts["late_ticks"],
            "lines journalled before": outcome.skipped,
        }
        lines = [", ".join(f"{name}: {n:,}" for name, n in facts.items() if n) or "no messages"]
        lines[0] = lines[0].capitalize()
        if in_full:
            for table in (self._level_table(), self._intraday_table()):
                if table.row_count:
                    console.print(table)
            said = ", ".join(f"{n:,} {kind}" for kind, n in self._counts.most_common())
            lines.append(f"Announced: {said or 'nothing new'}")
            if self._warnings > MOST_WARNINGS_SHOWN:
                lines.append(
                    f"Only the first {MOST_WARNINGS_SHOWN} rejections and alerts are shown."
                )
            if said and state is None:
                lines.append("For every announcement, add --json or redirect the output.")
            elif said:
                command = f"indexkeeper replay --state {shlex.quote(str(state))}"
                lines.append(f"For every announcement: {command}")
        console.print(Text("\n".join(lines)))

    def _level_table(self) -> Table:
        table = _table(("Close", ""), ("Price", "Gross", "Net", "Rebal."), len(self._levels))
        for said in list(self._levels.values())[:MOST_INDEXES_SHOWN]:
            levels = (f"{level:,.2f}" for level in (said.price, said.gross, said.net))
            count = str(self._rebalances[said.index])
            table.add_row(Text(printable(said.index)), said.date, said.currency, *levels, count)
        return table

    def _intraday_table(self) -> Table:
        table = _table(("Time",), ("Intraday price",), len(self._intraday))
        for said in list(self._intraday.values())[:MOST_INDEXES_SHOWN]:
            table.add_row(Text(printable(said.index)), said.ts, f"{said.price:,.2f}")
        return table


def _table(texts: Sequence[str], numbers: Sequence[str], indexes: int) -> Table:
    """Nothing is cut off on a narrow terminal: a long id goes on in the next line."""
    more = indexes - MOST_INDEXES_SHOWN
    return Table(
        Column("Index", overflow="fold"),
        *(Column(name, no_wrap=True) for name in texts),
        *(Column(name, justify="right", no_wrap=True) for name in numbers),
        box=None,
        pad_edge=False,
        caption=f"and {more:,} more" if more > 0 else None,
    )
