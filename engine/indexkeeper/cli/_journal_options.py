"""Where a command finds a journal: in a state folder or on Kafka."""

import contextlib
import os
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, cast

import click

from indexkeeper.cli._kafka_options import kafka_options, open_archives
from indexkeeper.errors import IndexkeeperError

if TYPE_CHECKING:
    from indexkeeper.audit.past import Searchable
    from indexkeeper.store.protocols import Archive

_Command = TypeVar("_Command", bound=Callable[..., Any])

DATE = click.DateTime(["%Y-%m-%d"])


def journal_options(command: _Command) -> _Command:
    """Adds `state` and the Kafka options, for `open_journals`."""
    folder = click.Path(path_type=Path)
    state = click.option("--state", type=folder, metavar="DIR", help="A state folder.")
    return state(kafka_options(command))


@contextlib.contextmanager
def open_journals(state: Path | None, **kafka: str | None) -> Iterator[Sequence["Archive"]]:
    """The journal of each shard, in order."""
    is_flagged = any(kafka.values())
    is_set = any(map(os.environ.get, ("INDEXKEEPER_BOOTSTRAP", "INDEXKEEPER_CONFIG")))
    if is_flagged if state is not None else not (is_flagged or is_set):
        raise click.UsageError("Give either --state DIR or --bootstrap HOST:PORT")
    if state is None:
        with open_archives(**kafka) as archives:
            yield archives
        return
    from indexkeeper.store.folders import shard_folders
    from indexkeeper.store.sqlite import SqliteArchive

    with contextlib.ExitStack() as stack:
        folders = shard_folders(state)
        journals = [stack.enter_context(SqliteArchive(folder)) for folder in folders]
        for shard, journal in enumerate(journals):
            own = shard_of(journal) if len(journals) > 1 else None
            if own is not None and own != (shard, len(journals)):
                raise IndexkeeperError(
                    f"{folders[shard]} holds the journal of shard {own[0]} of {own[1]}"
                )
        yield journals


def shard_of(journal: "Archive") -> tuple[int, int] | None:
    """Which shard wrote a journal, and of how many. None if no sound first record says so."""
    from indexkeeper.store.records import DamageError, Record

    try:
        header = Record.open(next(journal.records(), b"")).header
    except DamageError:
        return None
    return header.shard, header.shards


@contextlib.contextmanager
def open_searchable(
    state: Path | None, **kafka: str | None
) -> Iterator[tuple[list["Searchable"], str]]:
    """As `open_journals`, with announcements that can be looked up, and a label for the place."""
    from indexkeeper.audit.mirror import Remote, mirrored

    with open_journals(state, **kafka) as archives, contextlib.ExitStack() as stack:
        if state is not None:
            yield cast("list[Searchable]", archives), str(state)
            return
        label = " ".join(filter(None, ["Kafka", kafka["bootstrap"], kafka["prefix"]]))
        yield [stack.enter_context(mirrored(cast(Remote, a))) for a in archives], label
