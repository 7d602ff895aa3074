"""`indexkeeper demo`."""

import sys
from pathlib import Path

import click

from indexkeeper.demo.market import DEFAULT_SEED, demo_days, demo_log
from indexkeeper.errors import IndexkeeperError
from indexkeeper.messages import decode_announcement


@click.command("demo")
@click.option(
    "--state",
    type=click.Path(file_okay=False, path_type=Path),
    default="demo-state",
    show_default=True,
    help="The folder that keeps the journal, for the other commands.",
)
@click.option(
    "--seed",
    type=click.IntRange(min=0),
    default=DEFAULT_SEED,
    show_default=True,
    help="Sets the prices. The events are the same for every seed.",
)
@click.option(
    "--write-log",
    type=click.Path(dir_okay=False, allow_dash=True),
    metavar="FILE",
    help="Write the market's event log (- for stdout), and run nothing.",
)
def command(state: Path, seed: int, write_log: str | None) -> None:
    """Run an invented market, with no broker and no set-up.

    Ten weeks of prices and corporate events move five indexes through a breach and a review. A
    terminal gets a summary. When stdout is redirected, it gets the announcements as JSON Lines
    and the summary goes to stderr.

    \b
    Examples:
      indexkeeper demo
      indexkeeper demo --seed 7 --state seven > announcements.jsonl
      indexkeeper demo --write-log demo.jsonl
    """
    if write_log is not None:
        _write(b"".join(line + b"\n" for line in demo_log(seed)), write_log)
        return

    from rich.console import Console

    from indexkeeper.demo.keeping import keep
    from indexkeeper.demo.summary import tell

    lines = keep(demo_days(seed), state)
    if not (on_terminal := sys.stdout.isatty()):
        sys.stdout.buffer.writelines(line + b"\n" for line in lines)
    tell(Console(stderr=not on_terminal), list(map(decode_announcement, lines)), state)


def _write(log: bytes, name: str) -> None:
    if name == "-":
        sys.stdout.buffer.write(log)
        return
    try:
        Path(name).write_bytes(log)
    except OSError as error:
        raise IndexkeeperError(f"Cannot write {name}: {error.strerror}") from None
