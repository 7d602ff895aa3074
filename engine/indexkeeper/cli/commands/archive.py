"""`indexkeeper archive`: copy a journal between Kafka and a state folder."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

import click

from indexkeeper.cli._journal_options import open_journals
from indexkeeper.cli._kafka_options import kafka_options, open_archives, open_store

if TYPE_CHECKING:
    from indexkeeper.audit.transfer import Transfer


@click.command()
@click.option(
    "--state", type=click.Path(path_type=Path), metavar="DIR", required=True, help="The folder."
)
@kafka_options
@click.option(
    "--to",
    type=click.Choice(["folder", "kafka"]),
    default="folder",
    show_default=True,
    help="Which way to copy.",
)
def command(state: Path, to: str, **kafka: str | None) -> None:
    """Copy a journal from Kafka to a folder, or back.

    Records, announcements and snapshots are copied as they are, so the chain's head stays the
    same. Run again, it copies what has been added since. Stop the workers before copying to Kafka.

    \b
    Examples:
      indexkeeper archive --bootstrap localhost:9092 --state archive
      indexkeeper archive --state archive --to kafka --bootstrap localhost:9092 --prefix restored
    """
    from indexkeeper.audit.transfer import transfer
    from indexkeeper.errors import IndexkeeperError
    from indexkeeper.store.chain import chain
    from indexkeeper.store.folders import shard_folder
    from indexkeeper.store.sqlite_store import SqliteStore

    if to == "folder":
        with open_archives(**kafka) as sources:
            for shard, source in enumerate(sources):
                with SqliteStore(shard_folder(state, shard, len(sources))) as store:
                    _report(shard, transfer(source, store))
        return
    with open_journals(state) as journals:
        for shard, journal in enumerate(journals):
            first = next(chain(journal), None)
            if first is not None and first.header.shards != len(journals):
                raise IndexkeeperError(
                    f"{state} holds one shard of several; give the folder of all"
                )
            with open_store(shard, len(journals), **kafka) as target:
                _report(shard, transfer(journal, target))


def _report(shard: int, done: "Transfer") -> None:
    import msgspec

    from indexkeeper.audit.verify import Head

    head = None if done.last is None else str(Head(done.last.number, done.last.hash))
    if sys.stdout.isatty():
        click.echo(
            f"Shard {shard}: copied {done.records:,} records and "
            f"{done.announcements:,} announcements. Head: {head or 'none'}"
        )
    else:
        counts = {"records": done.records, "announcements": done.announcements}
        click.echo(
            msgspec.json.encode({"type": "archived", "shard": shard, **counts, "head": head})
        )
