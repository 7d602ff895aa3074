"""`indexkeeper restate`: see what a restatement would do before it is sent."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import click

from indexkeeper.audit.prose.layout import printable
from indexkeeper.cli import Exit
from indexkeeper.cli._input import LOG, Number, whole_log
from indexkeeper.cli._journal_options import journal_options, open_journals
from indexkeeper.cli._output import json_option, print_json
from indexkeeper.errors import IndexkeeperError

if TYPE_CHECKING:
    from indexkeeper.audit.restated import Impact

MOST_MEBIBYTES = 64
MOST_INDEXES_SHOWN = 40


@click.command()
@click.argument("file", type=LOG)
@journal_options
@click.option(
    "--dry-run", is_flag=True, expose_value=False, help="Implied: nothing is ever written."
)
@click.option(
    "--threshold",
    type=Number(min=0),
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
    from indexkeeper.audit import restated

    batch = whole_log(file, MOST_MEBIBYTES)
    if not any(map(bytes.strip, batch.lines)):
        raise IndexkeeperError(f"{file} holds no `restate` message")
    with open_journals(**where) as journals:
        results = [restated.dry_run(journal, batch, threshold, window) for journal in journals]
    impacts = [impact for own, _ in results for impact in own]
    rejections = [rejected for _, own in results for rejected in own]
    if as_json:
        print_json(*rejections, *impacts)
    else:
        for rejected in rejections:
            click.echo(printable(f"Line {rejected.line} would be rejected: {rejected.message}"))
        _show(impacts)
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
        err=as_json,
    )
    ctx.exit(Exit.INPUT_REJECTED if rejections else Exit.DONE)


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
