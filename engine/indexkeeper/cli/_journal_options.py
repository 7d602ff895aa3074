"""Where a command finds a journal: in a state folder or on Kafka."""

import contextlib
import os
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from indexkeeper.cli._kafka_options import kafka_options, open_archives

if TYPE_CHECKING:
    from indexkeeper.store.protocols import Archive

_Command = TypeVar("_Command", bound=Callable[..., Any])

DATE = click.DateTime(["%Y-%m-%d"])
json_option = click.option(
    "--json", "as_json", is_flag=True, help="Print JSON Lines on a terminal too."
)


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
        yield [stack.enter_context(SqliteArchive(folder)) for folder in shard_folders(state)]
