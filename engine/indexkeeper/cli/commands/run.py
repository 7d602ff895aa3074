"""`indexkeeper run`: apply event logs."""

import contextlib
import datetime as dt
import sys
from pathlib import Path

import click

from indexkeeper.cli import Exit, long_lived
from indexkeeper.cli._input import LOG, Number
from indexkeeper.cli._output import json_option, note


@click.command()
@click.argument("logs", type=LOG, metavar="LOG...", nargs=-1, required=True)
@click.option(
    "--state",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Journal durably in this folder, and go on where it stopped.",
)
@click.option("--intraday", is_flag=True, help="Also print indicative levels from ticks.")
@click.option(
    "--interval",
    type=Number(0.001, 86_400),
    metavar="SECONDS",
    help="Time between intraday levels, by the ticks' own clock; implies --intraday. [default: 15]",
)
@json_option
@click.pass_context
def command(
    ctx: click.Context,
    logs: tuple[str, ...],
    state: Path | None,
    intraday: bool,
    interval: float | None,
    as_json: bool,
) -> None:
    """Apply event logs and print the announcements.

    A LOG is JSON Lines, plain or gzipped; - is standard input. A terminal gets a summary, and
    anything else gets JSON Lines. The exit status is 3 if some input was rejected.

    \b
    Examples:
      indexkeeper run events.jsonl > announcements.jsonl
      indexkeeper run monday.jsonl.gz tuesday.jsonl --state state >> announcements.jsonl
      feed | indexkeeper run - --state state --interval 1
    """
    with long_lived():
        from indexkeeper.runtime.logs import open_logs
        from indexkeeper.runtime.running import Watcher, run_with_state, run_without_state

    pace = dt.timedelta(seconds=interval or 15) if intraday or interval else None
    opened, output = open_logs(logs), sys.stdout.buffer
    summarise, screen = not as_json, None
    watcher = Watcher(warn=note)
    if summarise or (sys.stderr.isatty() and not sys.stdout.isatty()):
        from indexkeeper.cli._run_screen import Screen

        screen = Screen(opened)
        watcher = watcher._replace(
            progress=screen.progress, show=screen.show if summarise else None
        )
    with screen or contextlib.nullcontext():
        if state is None:
            outcome = run_without_state(opened, output, pace, watcher)
        else:
            outcome = run_with_state(opened, state, output, pace, watcher)
    if screen is not None:
        screen.summarise(outcome, state, in_full=summarise)
    ctx.exit(Exit.INPUT_REJECTED if outcome.has_rejections else Exit.DONE)
