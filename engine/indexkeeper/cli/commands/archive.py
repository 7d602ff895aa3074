"""`indexkeeper archive`: copy a journal between Kafka and a state folder."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from indexkeeper.cli._journal_options import open_journals, shard_of
from indexkeeper.cli._kafka_options import kafka_options, open_archives, open_store
from indexkeeper.cli._output import json_option, print_json
from indexkeeper.errors import IndexkeeperError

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
@json_option
def command(state: Path, to: str, as_json: bool, **kafka: str | None) -> None:
    """Copy a journal from Kafka to a folder, or back.

    Records, announcements and snapshots are copied as they are, so the chain's head stays the
    same. Run again, it copies what has been added since. Stop the workers before copying to Kafka.

    \b
    Examples:
      indexkeeper archive --bootstrap localhost:9092 --state archive
      indexkeeper archive --state archive --to kafka --bootstrap localhost:9092 --prefix restored
    """
    from indexkeeper.audit.transfer import transfer
    from indexkeeper.store.folders import shard_folder, shard_folders
    from indexkeeper.store.sqlite import DATABASE
    from indexkeeper.store.sqlite_store import SqliteStore

    if to == "folder":
        with open_archives(**kafka) as sources:
            there = shard_folders(state)
            if len(there) != len(sources) and any((path / DATABASE).exists() for path in there):
                raise IndexkeeperError(
                    f"{state} holds a journal of {len(there)} shard(s), and this one has "
                    f"{len(sources)}. Copy into an empty place"
                )
            for shard, source in enumerate(sources):
                with SqliteStore(shard_folder(state, shard, len(sources))) as store:
                    _report(shard, transfer(source, store), as_json)
        return
    with open_journals(state) as journals:
        for shard, journal in enumerate(journals):
            if shard_of(journal) not in (None, (shard, len(journals))):
                raise IndexkeeperError(
                    f"{state} holds one shard of several; give the folder of all"
                )
            with open_store(shard, len(journals), **kafka) as target:
                _report(shard, transfer(journal, target), as_json)


def _report(shard: int, done: "Transfer", as_json: bool) -> None:
    from indexkeeper.audit.verify import Head

    head = None if done.last is None else str(Head(done.last.number, done.last.hash))
    if as_json:
        counts = {"records": done.records, "announcements": done.announcements}
        print_json({"type": "archived", "shard": shard, **counts, "head": head})
    else:
        click.echo(
            f"Shard {shard}: copied {done.records:,} records and "
            f"{done.announcements:,} announcements. Head: {head or 'none'}"
        )
