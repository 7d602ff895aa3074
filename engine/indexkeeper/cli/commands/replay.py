"""`indexkeeper replay`: recompute the announcements from a journal."""

import datetime as dt
import sys
from typing import Any

import click

from indexkeeper.cli._journal_options import DATE, journal_options, open_journals
from indexkeeper.cli._output import note


@click.command()
@journal_options
@click.option("--until", type=DATE, metavar="DATE", help="Stop after the close of this day.")
@click.option(
    "--index", "indexes", metavar="ID", multiple=True, help="Print only this index. Repeatable."
)
def command(until: dt.datetime | None, indexes: tuple[str, ...], **where: Any) -> None:
    """Recompute every announcement from the journal, and print it.

    \b
    Examples:
      indexkeeper replay --state state > announcements.jsonl
      indexkeeper replay --state state --until 2024-05-31 --index WORLD
      indexkeeper replay --bootstrap localhost:9092
    """
    from indexkeeper.audit.names import unknown_index
    from indexkeeper.audit.replay import replay
    from indexkeeper.runtime.delivery import write_all

    day, defined, has_printed = until.date() if until else None, dict[str, None](), False

    def write(lines: bytes) -> None:
        nonlocal has_printed
        has_printed = True
        write_all(sys.stdout.buffer, lines)

    with open_journals(**where) as journals:
        for journal in journals:
            defined |= dict.fromkeys(replay(journal, write, until=day, indexes=indexes))
    by = f" by {day}" if day else ""
    if unknown := set(indexes).difference(defined):
        raise unknown_index(min(unknown), defined, by)
    if not has_printed:
        note(f"Nothing was announced{by}")
