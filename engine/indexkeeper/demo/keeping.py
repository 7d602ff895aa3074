"""Runs the demo's log into a state folder, one commit a day."""

import hashlib
import itertools
from collections.abc import Iterator
from pathlib import Path

from indexkeeper.errors import IndexkeeperError
from indexkeeper.runtime.loop import Loop
from indexkeeper.store.batch import Batch, Span
from indexkeeper.store.records import Record
from indexkeeper.store.sqlite_store import SqliteStore


def keep(days: list[list[bytes]], folder: Path) -> list[bytes]:
    """Commit the days that the folder lacks, and return the announcements of all of them.

    A folder that holds anything but the beginning of this very log is refused, and left alone.
    """
    with SqliteStore(folder) as store:
        loop = Loop(store)
        for number, batch in enumerate(_batches(days), 1):
            if (kept := next(store.records(number - 1), None)) is None:
                loop.apply(batch)
            elif Record.open(kept).header.position != batch.position:
                raise IndexkeeperError(
                    f"{folder} holds a state that is not this demo's, or is that of another seed; "
                    "name another folder with --state, or remove this one"
                )
        loop.snapshot()
        own = itertools.takewhile(lambda item: item[0] <= len(days), store.published())
        return [line for _, lines in own for line in lines.splitlines()]


def _batches(days: list[list[bytes]]) -> Iterator[Batch]:
    first_line = 1
    for lines in days:
        position = b"demo " + hashlib.sha256(b"\n".join(lines)).hexdigest().encode()
        yield Batch(lines, [Span(len(lines), "demo", first_line)], position)
        first_line += len(lines)
