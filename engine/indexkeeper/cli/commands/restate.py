"""`indexkeeper restate`: see what a restatement would do before it is sent."""

import json
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import click

from indexkeeper.cli import Exit
from indexkeeper.cli._journal_options import journal_options, json_option, open_journals
from indexkeeper.cli._printable import printable
from indexkeeper.errors import IndexkeeperError

if TYPE_CHECKING:
    from indexkeeper.audit.restated import Impact
    from indexkeeper.store.batch import Batch

MOST_BYTES = 64 << 20
MOST_INDEXES_SHOWN = 40


@click.command()
@click.argument("file")
@journal_options
@click.option(
    "--dry-run", is_flag=True, expose_value=False, help="Implied: nothing is ever written."
)
@click.option(
    "--threshold",
    type=click.FloatRange(min=0),
    default=50,
    show_default=True,
    metavar="BP",
    help="A difference of this many basis points is material.",
)
@click.option(
    "--window",
    type=click.IntRange(0, 3600),
    default=12,
    show_default=True,
    metavar="MONTHS",
    help="Only days this long before the last close count as material.",
)
@json_option
@click.pass_context
def command(
    ctx: click.Context,
    /,
    file: str,
    threshold: float,
    window: int,
    as_json: bool,
    **where: Any,
) -> None:
    """Show what a restatement would do, and change nothing.

    FILE holds `restate` messages. To put them into effect, send it like any log, with `run --state`
    or `publish`. The exit status is 3 if one would be rejected.

    \b
    Examples:
      indexkeeper restate correction.jsonl --state state
      indexkeeper restate correction.jsonl --bootstrap localhost:9092 --threshold 10 --window 24
    """
    import msgspec

    from indexkeeper.audit import restated

    if threshold != threshold:
        raise click.BadParameter("nan is not a number of basis points", param_hint="--threshold")
    batch = _read(file)
    with open_journals(**where) as journals:
        results = [restated.dry_run(journal, batch, threshold, window) for journal in journals]
    impacts = [impact for own, _ in results for impact in own]
    rejections = [rejected for _, own in results for rejected in own]
    is_terminal = sys.stdout.isatty() and not as_json
    if is_terminal:
        for rejected in rejections:
            click.echo(printable(f"Line {rejected.line} would be rejected: {rejected.message}"))
        _show(impacts)
    else:
        click.echo(msgspec.json.Encoder().encode_lines([*rejections, *impacts]), nl=False)
    material = len({impact.index for impact in impacts if impact.material})
    advice = "To restate, send the file with `run --state` or `publish`."
    if rejections:
        advice = "Mend what would be rejected before you send the file."
    elif not impacts:
        advice = "No level or holding would change; has the file been applied already?"
    click.echo(
        f"Indexes affected: {len({impact.index for impact in impacts}):,}; by {threshold:g} basis "
        f"points or more within {window} months: {material:,}.\n"
        f"This was a dry run. {advice}",
        err=not is_terminal,
    )
    ctx.exit(Exit.INPUT_REJECTED if rejections else Exit.DONE)


def _read(file: str) -> "Batch":
    from indexkeeper.runtime.logs import open_logs
    from indexkeeper.store.batch import Batch, Span

    (log,), lines, size = open_logs([file]), list[bytes](), 0
    for block in log.lines():
        lines += block
        if (size := size + len(block) + sum(map(len, block))) > MOST_BYTES:
            raise IndexkeeperError(f"{file} is larger than the limit of {MOST_BYTES:,} bytes")
    if not any(map(bytes.strip, lines)):
        raise IndexkeeperError(f"{file} holds no `restate` message")
    if _is_spread_out(lines):
        raise IndexkeeperError(
            f"{file} has one message on several lines; join them, as `jq -c` does"
        )
    return Batch(lines, [Span(len(lines), log.name, 1)])


def _is_spread_out(lines: list[bytes]) -> bool:
    filled = list(filter(bytes.strip, lines))
    try:
        return len(filled) > 1 and isinstance(json.loads(b"".join(filled)), dict)
    except (ValueError, RecursionError):
        return False


def _show(impacts: Sequence["Impact"]) -> None:
    from rich.console import Console
    from rich.table import Column, Table
    from rich.text import Text

    more = len(impacts) - MOST_INDEXES_SHOWN
    names = (Column(name, overflow="fold") for name in ("Id", "Index"))
    first, on = (Column(name, no_wrap=True) for name in ("From", "On"))
    days, largest = (Column(name, justify="right") for name in ("Days", "Largest, bp"))
    table = Table(*names, days, first, largest, on, "Verdict", box=None, pad_edge=False)
    table.caption = f"and {more:,} with smaller differences; --json has all" if more > 0 else None
    for impact in sorted(impacts, key=lambda i: -abs(i.basis_points))[:MOST_INDEXES_SHOWN]:
        notes = {
            "material" if impact.material else "not material": True,
            f"{impact.days_before_window} before the window": impact.days_before_window,
            "holdings change": impact.holdings_changed,
            "opens in breach": impact.opens_in_breach,
        }
        table.add_row(
            Text(printable(impact.restatement)),
            Text(printable(impact.index)),
            f"{impact.days:,}",
            str(impact.first or ""),
            f"{impact.basis_points:+,.2f}",
            str(impact.largest_on or ""),
            ", ".join(note for note, applies in notes.items() if applies),
        )
    if impacts:
        Console().print(table)
