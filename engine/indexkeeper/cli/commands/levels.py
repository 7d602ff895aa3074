"""`indexkeeper levels`: an index's history, as published and as corrected."""

import datetime as dt
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import click

from indexkeeper.audit.prose.layout import printable
from indexkeeper.cli._journal_options import DATE, journal_options, open_journals
from indexkeeper.cli._output import json_option, note, print_json

if TYPE_CHECKING:
    from indexkeeper.audit.restated import DayLevels


@click.command()
@click.argument("index")
@journal_options
@click.option("--since", type=DATE, metavar="DATE", help="The first day.")
@click.option("--until", type=DATE, metavar="DATE", help="The last day.")
@click.option("--restated", is_flag=True, help="Only the days that were restated.")
@json_option
def command(
    index: str,
    since: dt.datetime | None,
    until: dt.datetime | None,
    restated: bool,
    as_json: bool,
    **where: Any,
) -> None:
    """Print an index's levels, as published and as corrected.

    \b
    Examples:
      indexkeeper levels WORLD --state state --since 2024-01-01
      indexkeeper levels WORLD --bootstrap localhost:9092 --restated
    """
    from indexkeeper.audit.names import NotFoundError, unknown_index
    from indexkeeper.audit.restated import levels_of
    from indexkeeper.runtime.history import latest_engine

    with open_journals(**where) as journals:
        days = next(filter(None, (levels_of(journal, index) for journal in journals)), None)
        if days is None:
            known = latest_engine(journals[0])._state.definitions  # every shard has them all
            if index not in known:
                raise unknown_index(index, known)
            raise NotFoundError(f"{index!r} has no level yet")
    first, last = (since or dt.datetime.min).date(), (until or dt.datetime.max).date()
    span = f"{days[0].date} to {days[-1].date}"
    days = [d for d in days if first <= d.date <= last and (d.restatements or not restated)]
    if not days:
        note(f"No day matches; the index has levels from {span}")
    if as_json:
        print_json(*days)
    else:
        _show(days)


def _show(days: Sequence["DayLevels"]) -> None:
    variants = ("price", "gross", "net", "local")
    click.echo(f"{'Date':<24}" + "".join(f"{name.title():>14}" for name in variants))
    for day in days:
        rows = [(f"{day.date}  published", day.published, "")]
        if day.restatements:
            rows.append((f"{'':<10}  corrected", day.corrected, f"  {', '.join(day.restatements)}"))
        for label, levels, cause in rows:
            cells = (f"{getattr(levels, name):,.4f}" if levels else "none" for name in variants)
            click.echo(f"{label:<24}" + "".join(f"{cell:>14}" for cell in cells) + printable(cause))
