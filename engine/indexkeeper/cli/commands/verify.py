"""`indexkeeper verify`: check a journal and what was published from it."""

from typing import TYPE_CHECKING, Any

import click

from indexkeeper.audit.prose.layout import printable
from indexkeeper.cli import Exit
from indexkeeper.cli._journal_options import journal_options, open_journals
from indexkeeper.cli._output import json_option, note, print_json

if TYPE_CHECKING:
    from indexkeeper.audit.verify import Verification


@click.command()
@journal_options
@click.option(
    "--head",
    "heads",
    metavar="N:HASH",
    multiple=True,
    help="A head that an earlier verify printed. With shards, one for each, in order.",
)
@json_option
@click.pass_context
def command(ctx: click.Context, /, heads: tuple[str, ...], as_json: bool, **where: Any) -> None:
    """Check the journal's hash chain, and all that follows from it.

    It names the first record that was altered, removed or reordered, or else the first
    announcement, snapshot or look-up that differs from what the journal gives, and then exits with
    status 1.

    Keep the head that it prints somewhere else. Given back with --head, it shows that the journal
    up to there has been neither rewritten nor cut short.

    \b
    Examples:
      indexkeeper verify --state state
      indexkeeper verify --state state --head "$(cat head.txt)"
      indexkeeper verify --bootstrap localhost:9092
    """
    from indexkeeper.audit.verify import Head, verify

    try:
        kept = list(map(Head.parse, heads))
    except ValueError as error:
        raise click.BadParameter(str(error), param_hint="--head") from None
    passed = True
    with open_journals(**where) as journals:
        if kept and len(kept) != len(journals):
            raise click.UsageError(f"Give one --head for each shard: {len(journals)} in all")
        for shard, journal in enumerate(journals):
            result = verify(journal, kept[shard] if kept else None)
            if len(journals) > 1:
                result.shard = shard
            passed &= result.ok
            words = f"Shard {shard}: " * (len(journals) > 1) + _in_words(result)
            if not as_json:
                click.echo(words)
                continue
            print_json(result)
            if not result.ok:
                note(words)
    ctx.exit(Exit.DONE if passed else Exit.CHECK_FAILED)


def _in_words(result: "Verification") -> str:
    if result.fault is not None:
        place = "" if result.fault.record is None else f" at record {result.fault.record}"
        return f"Failed{place}. {printable(result.fault.message)}"
    if not result.records:
        return "The journal is empty."
    releases = ", ".join(
        f"{printable(turn.release)} from record {turn.first_record}" for turn in result.engines
    )
    unusable = result.unusable_snapshots
    passed_over = f" ({unusable:,} more are unusable, and passed over)" if unusable else ""
    return (
        f"Verified. Records: {result.records:,}, lines of input: {result.lines:,}, "
        f"announcements: {result.announcements:,}, snapshots: {result.snapshots:,}{passed_over}\n"
        f"Last close: {result.closed or 'none'}\n"
        f"Written by: {releases}\n"
        f"Head: {result.head}"
    )
