"""What the loop asks of a source of input and of a store. Each shard has a store of its own."""

import datetime as dt
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, Protocol

from indexkeeper.messages import Announcement, Intraday
from indexkeeper.store.batch import Batch
from indexkeeper.store.records import Record, Snapshot


class Chunk(NamedTuple):
    """Some of the announcements that journal record `record` causes, in order.

    `data` holds each as a line of JSON with its line feed. `Intraday` levels are among them when
    the loop was asked for those.
    """

    record: int
    announcements: Sequence[Announcement]
    data: bytes

    def lines(self) -> list[bytes]:
        """One for each announcement, without its line feed."""
        return self.data.split(b"\n")[:-1]

    def official(self) -> "Chunk":
        """The chunk less its intraday levels: itself, if it has none."""
        if Intraday not in set(map(type, self.announcements)):
            return self
        pairs = zip(self.announcements, self.lines(), strict=True)
        kept = [(item, line) for item, line in pairs if type(item) is not Intraday]
        data = b"".join(line + b"\n" for _, line in kept)
        return Chunk(self.record, [item for item, _ in kept], data)


class Source(Protocol):
    """Where input comes from."""

    def batches(self, position: bytes | None) -> Iterable[Batch]:
        """The input after the batch that had this position, or all of it.

        The loop commits each batch before it asks for the next.
        """


class Archive(Protocol):
    """What a store has committed. Several of these iterators may be open at once."""

    def records(self, after: int = 0) -> Iterator[bytes]:
        """The `data` of the journal's records in stored order, leaving out the first `after`."""

    def snapshots(self, before: dt.date | None = None) -> Iterator[bytes]:
        """The `data` of snapshots, newest first. A store may keep as few as it likes.

        With `before`, it need not give those that have closed that day or a later one.
        """

    def published(self) -> Iterator[tuple[int, bytes]]:
        """The official announcements in the order in which they were made.

        Each item is a record's number and one or more whole lines, line feeds included.
        """


class Store(Archive, Protocol):
    """An archive that one writer adds to. After any error, drop it and open it afresh."""

    def publish(self, chunk: Chunk) -> None:
        """Add announcements to the open transaction, beginning one if none is open."""

    def commit(self, record: Record) -> None:
        """Make the record, with all published since the last commit, durable and visible."""

    def save_snapshot(self, snapshot: Snapshot) -> None:
        """Keep a snapshot of a record that is committed. No transaction is open."""
