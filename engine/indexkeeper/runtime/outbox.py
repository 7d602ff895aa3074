"""Announcements on their way out of the engine, encoded and handed on in bounded chunks."""

import hashlib
from collections.abc import Callable

import msgspec

from indexkeeper.messages import Announcement, Rejected
from indexkeeper.store.protocols import Chunk
from indexkeeper.store.records import Tally

CHUNK_BYTES = 256 * 1024
"""A chunk ends with the announcement that takes it past this size."""

_ENCODE_INTO = msgspec.json.Encoder().encode_into


class Outbox:
    """Takes the announcements of one journal record, and hands them to `publish`."""

    def __init__(self, record: int, publish: Callable[[Chunk], object]) -> None:
        self._record, self._publish = record, publish
        self._items: list[Announcement] = []
        self._data = bytearray()

    def emit(self, announcement: Announcement) -> None:
        data = self._data
        _ENCODE_INTO(announcement, data, -1)
        data.append(10)
        self._items.append(announcement)
        if len(data) >= CHUNK_BYTES:
            self.flush()

    def flush(self) -> None:
        if self._items:
            chunk = Chunk(self._record, self._items, bytes(self._data))
            self._items, self._data = [], bytearray()
            self._publish(chunk)


class Teller:
    """Counts and hashes the official announcements of chunks on their way to `publish`."""

    def __init__(self, publish: Callable[[Chunk], object] | None = None) -> None:
        self._publish = publish
        self._count = self._rejected = 0
        self._hash = hashlib.sha256()

    def publish(self, chunk: Chunk) -> None:
        official = chunk.official()
        self._count += len(official.announcements)
        self._rejected += list(map(type, official.announcements)).count(Rejected)
        self._hash.update(official.data)
        if self._publish is not None:
            self._publish(chunk)

    def tally(self) -> Tally:
        return Tally(self._count, self._rejected, self._hash.digest())
