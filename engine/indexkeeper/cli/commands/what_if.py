"""`indexkeeper what-if`: try an event or a price move on a copy of the latest state."""

import datetime as dt
from typing import Any

import click

from indexkeeper.cli import _reading
from indexkeeper.cli._journal_options import DATE, journal_options
from indexkeeper.errors import IndexkeeperError

MOST_LOG_BYTES = 16 << 20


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
@click.option("--events", metavar="LOG", help="A log of such events; - is standard input.")
@click.option(
    "--date",
    type=DATE,
    metavar="DATE",
    help="The close to look at. [default: the next business day, or the last event's]",
)
@_reading.output_options
@journal_options
def command(
    index: str,
    move: tuple[str, ...],
    price: tuple[str, ...],
    fx: tuple[str, ...],
    event: tuple[str, ...],
    events: str | None,
    date: dt.datetime | None,
    as_json: bool | None,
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
    import msgspec

    from indexkeeper.audit.past import archive_of
    from indexkeeper.audit.prose import outcome_text
    from indexkeeper.audit.what_if import Hypothesis, read_assignments, what_if
    from indexkeeper.runtime.history import latest_engine

    hypothesis = Hypothesis(
        moves=read_assignments(move, "move", percent=True),
        prices=read_assignments(price, "price"),
        rates=read_assignments(fx, "rate"),
        messages=[*event, *([] if events is None else _lines_of(events))],
        date=None if date is None else date.date(),
    )
    with _reading.opened(**where) as (archives, _):
        snapshot = latest_engine(archive_of(archives, index)).snapshot()
    outcome = what_if(snapshot, index, hypothesis)
    if _reading.wants_json(as_json):
        click.echo(msgspec.json.encode(outcome))
    else:
        click.echo(outcome_text(outcome, None if show_all else _reading.ROWS_SHOWN))


def _lines_of(name: str) -> list[bytes]:
    from indexkeeper.runtime.logs import open_logs

    found, size = [], 0
    for lines in open_logs([name])[0].lines():
        found += [line for line in lines if line.strip()]
        if (size := size + sum(map(len, lines)) + len(lines)) > MOST_LOG_BYTES:
            raise IndexkeeperError(
                f"{name} is over {MOST_LOG_BYTES >> 20} MiB; --events takes less"
            )
    return found
