"""`indexkeeper replay`: recompute the announcements from a journal."""

import datetime as dt
import functools
import sys
from typing import Any

import click

from indexkeeper.cli._journal_options import DATE, journal_options, open_journals
from indexkeeper.errors import IndexkeeperError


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
    from indexkeeper.audit.replay import replay
    from indexkeeper.runtime.delivery import write_all

    write, day = functools.partial(write_all, sys.stdout.buffer), until.date() if until else None
    unknown = set(indexes)
    with open_journals(**where) as journals:
        for journal in journals:
            unknown &= replay(journal, write, until=day, indexes=indexes)
    if unknown:
        by = f" by {day}" if day else ""
        raise IndexkeeperError(f"The journal defines no index {min(unknown)!r}{by}")
