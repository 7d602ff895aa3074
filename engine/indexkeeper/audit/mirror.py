"""Kafka cannot look announcements up, so a temporary local copy of them does."""

import contextlib
import datetime as dt
import itertools
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Protocol, TypeVar

from indexkeeper.audit.transfer import stored_chunk
from indexkeeper.store.protocols import Archive
from indexkeeper.store.records import NO_HASH, Record, RecordHeader, Tally
from indexkeeper.store.sqlite import Published, SqliteArchive
from indexkeeper.store.sqlite_store import SqliteStore

_Item = TypeVar("_Item")


class Remote(Archive, Protocol):
    """An archive for one thread at a time, which shows new commits once it is refreshed."""

    def refresh(self) -> None: ...

    def last_record(self) -> int: ...

    def published(self, after: int = 0) -> Iterator[tuple[int, bytes]]: ...


class Mirror:
    """A remote archive that threads may share and search.

    The journal and the snapshots are read where they are. The announcements are copied when they
    are first asked for, and `last_record` brings the copy up to date.
    """

    def __init__(self, remote: Remote, folder: Path) -> None:
        self._remote, self._folder = remote, folder
        self._turn = threading.RLock()
        self._copied: int | None = None
        SqliteStore(folder).close()
        self._copy = SqliteArchive(folder)

    def close(self) -> None:
        self._copy.close()

    def records(self, after: int = 0) -> Iterator[bytes]:
        return self._in_turn(self._remote.records(after))

    def snapshots(self, before: dt.date | None = None) -> Iterator[bytes]:
        return self._in_turn(self._remote.snapshots(before))

    def published(self) -> Iterator[tuple[int, bytes]]:
        return self._searchable().published()

    def find(self, **filters: Any) -> Iterator[Published]:
        return self._searchable().find(**filters)

    def last_position(self) -> int:
        return self._searchable().last_position()

    def last_record(self) -> int:
        with self._turn:
            self._remote.refresh()
            last, copied = self._remote.last_record(), self._copied or 0
            news = self._remote.published(copied) if last > copied else ()
            chunks = itertools.starmap(stored_chunk, news)
            if (first := next(chunks, None)) is not None:
                with SqliteStore(self._folder) as store:  # an error drops what it has not committed
                    for chunk in itertools.chain([first], chunks):
                        store.publish(chunk)
                    store.commit(_bookmark(last))
            self._copied = max(last, copied)
            return last

    def _searchable(self) -> SqliteArchive:
        if self._copied is None:
            self.last_record()
        return self._copy

    def _in_turn(self, items: Iterator[_Item]) -> Iterator[_Item]:
        while True:
            with self._turn:
                item = next(items, None)
            if item is None:
                return
            yield item


def _bookmark(number: int) -> Record:
    """A store commits with a record. The copy holds no journal, so this one is never read."""
    header = RecordHeader(
        number=number,
        previous=NO_HASH,
        engine="",
        shard=0,
        shards=1,
        position=b"",
        closed=None,
        lines=0,
        announced=Tally(0, 0, b""),
    )
    return Record.seal(header, b"")


@contextlib.contextmanager
def mirrored(remote: Remote) -> Iterator[Mirror]:
    """The copy is in a temporary folder, which is removed when the block ends."""
    with (
        tempfile.TemporaryDirectory(prefix="indexkeeper-") as folder,
        contextlib.closing(Mirror(remote, Path(folder))) as mirror,
    ):
        yield mirror
