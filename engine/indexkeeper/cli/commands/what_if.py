"""`indexkeeper what-if`: try an event or a price move on a copy of the latest state."""

import datetime as dt
from typing import Any

import click

from indexkeeper.cli._input import LOG, whole_log
from indexkeeper.cli._journal_options import DATE, journal_options, open_searchable
from indexkeeper.cli._output import ROWS_SHOWN, all_option, json_option, print_json

MOST_LOG_MEBIBYTES = 16


@click.command()
@click.argument("index")
@click.option("--move", multiple=True, metavar="SECURITY=PERCENT", help="A price move.")
@click.option("--price", multiple=True, metavar="SECURITY=PRICE", help="A close.")
@click.option("--fx", multiple=True, metavar="CURRENCY=RATE", help="A rate, per US dollar.")
@click.option(
    "--event",
    multiple=True,
    metavar="JSON",
    help="A corporate event; its id and date may be left out.",
)
@click.option(
    "--events", type=LOG, metavar="LOG", help="A log of such events; - is standard input."
)
@click.option(
    "--date",
    type=DATE,
    metavar="DATE",
    help="The close to look at. [default: the next business day, or the last event's]",
)
@journal_options
@json_option
@all_option
def command(
    index: str,
    move: tuple[str, ...],
    price: tuple[str, ...],
    fx: tuple[str, ...],
    event: tuple[str, ...],
    events: str | None,
    date: dt.datetime | None,
    as_json: bool,
    show_all: bool,
    **where: Any,
) -> None:
    """See the weights and any rebalance after a hypothetical move or event.

    It works on a copy of the latest state: nothing is stored or announced. --move, --price, --fx
    and --event may each be given many times.

    \b
    Examples:
      indexkeeper what-if WORLD --move ACME=+25% --move BOLT=-10% --state state
      indexkeeper what-if WORLD --fx JPY=160 --state state
      indexkeeper what-if WORLD --event '{"type":"deletion","security":"ACME"}' --state state
    """
    from indexkeeper.audit.past import archive_of
    from indexkeeper.audit.prose.outcome import outcome_text
    from indexkeeper.audit.what_if import Hypothesis, Present, what_if
    from indexkeeper.runtime.history import latest_engine

    logged = () if events is None else whole_log(events, MOST_LOG_MEBIBYTES).lines
    messages: list[str | bytes] = [*event, *filter(bytes.strip, logged)]
    hypothesis = Hypothesis.read(move, price, fx, messages, date.date() if date else None)
    with open_searchable(**where) as (archives, _):
        present = Present.of(latest_engine(archive_of(archives, index)))
    outcome = what_if(present, index, hypothesis)
    if as_json:
        print_json(outcome)
    else:
        click.echo(outcome_text(outcome, None if show_all else ROWS_SHOWN))
