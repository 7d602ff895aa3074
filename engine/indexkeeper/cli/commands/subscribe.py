"""`indexkeeper subscribe`."""

import os
import sys
from collections import Counter
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from indexkeeper.cli import Exit
from indexkeeper.cli._kafka_options import kafka_options
from indexkeeper.errors import IndexkeeperError
from indexkeeper.messages._announcements import ANNOUNCEMENTS
from indexkeeper.runtime.kafka.stopping import catch_stop_signals

if TYPE_CHECKING:
    from indexkeeper.client import Gap

_TYPES = [str(kind.__struct_config__.tag) for kind in ANNOUNCEMENTS]


@click.command()
@kafka_options
@click.option("--index", "indexes", metavar="ID", multiple=True, help="Only this index.")
@click.option(
    "--type",
    "types",
    type=click.Choice(_TYPES),
    metavar="TYPE",
    multiple=True,
    help="Only this type.",
)
@click.option("--intraday", is_flag=True, help="The indicative levels instead.")
@click.option("--from-end", is_flag=True, help="Only what is committed from now on.")
@click.option("--to-end", is_flag=True, help="Stop after what is committed now.")
@click.option(
    "--position",
    "position_file",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Go on from the position in this file, if it exists, and keep it up to date.",
)
def command(
    indexes: tuple[str, ...],
    types: tuple[str, ...],
    from_end: bool,
    to_end: bool,
    position_file: Path | None,
    **options: Any,
) -> None:
    """Print committed announcements as JSON Lines, from the first on, until stopped.

    A gap in an index's `seq` is reported on stderr, and makes the exit status 1.

    \b
    Examples:
      indexkeeper subscribe --bootstrap 127.0.0.1:9092
      indexkeeper subscribe --bootstrap 127.0.0.1:9092 --index WORLD --type level --to-end
      indexkeeper subscribe --bootstrap 127.0.0.1:9092 --position fund.position
    """
    from indexkeeper.client import Subscriber

    if options["intraday"] and set(types) - {"intraday"}:
        raise IndexkeeperError("--intraday gives one type only: leave --type out")
    if "intraday" in types and not options["intraday"]:
        raise IndexkeeperError("Indicative levels have a topic of their own: give --intraday")
    start = "end" if from_end else "beginning"
    if position_file is not None and position_file.exists():
        start = position_file.read_text(encoding="utf-8-sig", errors="replace")
    with Subscriber(
        indexes=indexes or None, types=types or None, start=start, **options
    ) as subscriber:
        should_stop = catch_stop_signals()
        tally: Counter[str] = Counter()
        is_done = False
        while True:
            if position_file is not None and (position := subscriber.position) != start:
                _keep(position_file, start := position)
            if is_done:
                break
            items = subscriber.to_end_json() if to_end else subscriber.poll_json(0.2)
            _print(items, should_stop, tally)
            is_done = to_end or should_stop()
    if to_end and (indexes or types) and not tally["printed"]:
        click.echo("indexkeeper: no announcement matches", err=True)
    if tally["gaps"]:
        sys.exit(Exit.CHECK_FAILED)
    if to_end and should_stop():
        sys.exit(Exit.INTERRUPTED)


def _print(
    items: Iterable["bytes | Gap"], should_stop: Callable[[], bool], tally: Counter[str]
) -> None:
    for item in items:
        if isinstance(item, bytes):
            sys.stdout.buffer.write(item + b"\n")
            tally["printed"] += 1
        else:
            tally["gaps"] += 1
            text = f"{item.index!r} goes on at seq {item.found}, where {item.expected} was due"
            click.echo(f"indexkeeper: gap: {text}", err=True)
        if should_stop():
            break
    sys.stdout.buffer.flush()


def _keep(path: Path, position: str) -> None:
    """Replace the file at one stroke, so that a crash leaves the old position or the new."""
    draft = path.with_name(f"{path.name}.new")
    try:
        with draft.open("w", encoding="utf-8") as file:
            file.write(position)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise IndexkeeperError(f"Cannot keep the position in {path}: {error.strerror}") from None
