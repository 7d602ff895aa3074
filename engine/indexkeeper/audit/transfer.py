"""Copying a journal from one store to another, byte for byte."""

import collections
import tempfile
from collections.abc import Iterator
from typing import IO, NamedTuple

from indexkeeper.errors import IndexkeeperError
from indexkeeper.messages import decode_announcement
from indexkeeper.runtime.outbox import CHUNK_BYTES, Teller
from indexkeeper.store.chain import chain
from indexkeeper.store.protocols import Archive, Chunk, Store
from indexkeeper.store.records import DamageError, Record, Snapshot


class Transfer(NamedTuple):
    """How many records and announcements were copied, and the record that both now end with."""

    records: int
    announcements: int
    last: Record | None


def transfer(source: Archive, target: Store) -> Transfer:
    """Copy the records that `target` lacks, with their announcements and snapshots.

    Nothing is recomputed, so the copy holds what was published whichever release makes it. The
    target must be empty or hold the beginning of the same journal; a copy that was interrupted
    therefore goes on where it stopped.
    """
    last = next(iter(collections.deque(chain(target), maxlen=1)), None)
    if last is not None and next(source.records(last.number - 1), None) != last.data:
        raise IndexkeeperError(
            f"The target holds another journal, or more of it: its record {last.number} "
            "is not the source's. Copy into an empty place"
        )
    # The end is fixed first, so that a writer at the source cannot outrun its announcements.
    had = end = 0 if last is None else last.number
    for record in chain(source, last):
        end = record.number
    published, count = _Published(source), 0
    with tempfile.TemporaryFile() as spool:
        places = _set_aside(source, had, spool)
        for _, record in zip(range(had, end), chain(source, last), strict=False):
            teller = Teller(target.publish)
            for chunk in published.of(record.number):
                teller.publish(chunk)
            if teller.tally() != record.header.announced:
                raise _not_as_journalled(record.number)
            target.commit(record)
            if (place := places.get(record.hash)) is not None:
                spool.seek(place[0])
                target.save_snapshot(Snapshot.open(spool.read(place[1])))
            last, count = record, count + record.header.announced.count
    return Transfer(end - had, count, last)


def _not_as_journalled(record: int) -> DamageError:
    return DamageError(
        f"The announcements of journal record {record} are not those that it vouches for; "
        "`verify` names the first that differs"
    )


def _set_aside(source: Archive, after: int, spool: IO[bytes]) -> dict[bytes, tuple[int, int]]:
    """Snapshots come newest first, and are wanted oldest first. Gives their places by hash."""
    places = {}
    for data in source.snapshots():
        try:
            header = Snapshot.open(data).header
        except IndexkeeperError:
            continue
        if header.record <= after:
            break
        places[header.hash] = spool.tell(), spool.write(data)
    return places


class _Published:
    """A source's announcements, record by record, in chunks of the usual size."""

    def __init__(self, source: Archive) -> None:
        self._items = source.published()
        self._next = next(self._items, None)

    def of(self, record: int) -> Iterator[Chunk]:
        data = bytearray()
        while self._next is not None and self._next[0] <= record:
            if self._next[0] == record:
                data += self._next[1]
            if len(data) >= CHUNK_BYTES:
                yield stored_chunk(record, bytes(data))
                data.clear()
            self._next = next(self._items, None)
        if data:
            yield stored_chunk(record, bytes(data))


def stored_chunk(record: int, data: bytes) -> Chunk:
    """Published lines, in the form that another store takes."""
    try:
        return Chunk(record, list(map(decode_announcement, data.split(b"\n")[:-1])), data)
    except ValueError as error:
        raise DamageError(
            f"An announcement of journal record {record} cannot be read: {error}"
        ) from None
