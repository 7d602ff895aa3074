"""`indexkeeper explain`: why a number is what it is."""

import datetime as dt
from typing import Any

import click

from indexkeeper.cli import Exit
from indexkeeper.cli._journal_options import DATE, journal_options, open_searchable
from indexkeeper.cli._output import ROWS_SHOWN, all_option, json_option, print_json


@click.command()
@click.argument("index")
@click.argument("date", type=DATE, metavar="[DATE]", required=False)
@click.argument("security", required=False)
@click.option(
    "--variant",
    type=click.Choice(["price", "gross", "net", "local"]),
    default="price",
    show_default=True,
    help="The level whose move is split.",
)
@journal_options
@json_option
@all_option
@click.pass_context
def command(
    ctx: click.Context,
    /,
    index: str,
    date: dt.datetime | None,
    security: str | None,
    variant: Any,
    as_json: bool,
    show_all: bool,
    **where: Any,
) -> None:
    """Explain an index's close, or one security's part in it.

    The level's move is split by security, currency and event, with each price's source and any
    rebalance. For a SECURITY, it also says why that is in or out, and where its factor came from.
    DATE is by default the index's last close.
    The exit status is 1 if the recomputed level is not the published one.

    \b
    Examples:
      indexkeeper explain WORLD 2024-05-31 --state state
      indexkeeper explain WORLD 2024-05-31 ACME --state state
      indexkeeper explain WORLD 2024-05-31 --variant net --state state --json
    """
    from indexkeeper.audit.explanation import explain
    from indexkeeper.audit.past import archive_of
    from indexkeeper.audit.prose.explanation import explanation_text

    with open_searchable(**where) as (archives, _):
        day = date.date() if date else None
        found = explain(archive_of(archives, index), index, day, security, variant)
    if as_json:
        print_json(found)
    else:
        click.echo(explanation_text(found, None if show_all else ROWS_SHOWN))
    ctx.exit(Exit.DONE if found.agrees else Exit.CHECK_FAILED)
