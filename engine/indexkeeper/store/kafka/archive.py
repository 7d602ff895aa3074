"""What one shard has committed to Kafka, read."""

import datetime as dt
from collections.abc import Iterator

from indexkeeper.broker.parts import Joiner
from indexkeeper.broker.protocols import Cluster
from indexkeeper.broker.scan import backwards, scan
from indexkeeper.broker.topics import RECORD_HEADER, Topics
from indexkeeper.errors import IndexkeeperError
from indexkeeper.store.kafka import catalogue
from indexkeeper.store.kafka.pieces import Gatherer, Whole

_BYTES_AT_ONCE = 256 << 10


class KafkaArchive:
    """An `Archive` of a shard as it stood when this object was made, while workers go on."""

    def __init__(self, cluster: Cluster, topics: Topics, shard: int = 0) -> None:
        self._cluster, self._topics, self.shard = cluster, topics, shard
        self._offset_of = {1: 0}
        """Where some of the journal's records begin, by number."""
        self._read_to = (1, 0)
        """The number and offset of the record after the one that was read last."""
        self._published_to = (0, 0)
        """The last record whose announcements were all read, and the offset after them."""
        self.passed_over: list[str] = []
        """Why the newest catalogue of snapshots was no good, once they have been asked for."""
        self.refresh()

    def refresh(self) -> None:
        """Take in what has been committed since."""
        # In this order, so that no snapshot is ahead of the journal.
        self._snapshots_end = self._end(self._topics.snapshots)
        self._journal_end = self._end(self._topics.journal)
        self._entries: list[catalogue.Entry] | None = None

    def records(self, after: int = 0) -> Iterator[bytes]:
        return (whole.data for whole in self._wholes(after))

    def snapshots(self, before: dt.date | None = None) -> Iterator[bytes]:
        topic = self._topics.snapshots
        kept_from = self._cluster.starts(topic, [self.shard])[self.shard]
        for entry in self._catalogue():
            is_early = before is None or entry.closed is None or entry.closed < before
            if is_early and entry.start >= kept_from:
                self._offset_of[entry.record] = entry.journal_offset
                pieces = scan(self._cluster, topic, self.shard, entry.start, entry.end)
                yield b"".join(piece.value for piece in pieces)

    def last_record(self) -> int:
        """The number of the last commit, or 0."""
        return self._last_number(self._journal_end)

    def published(self, after: int = 0) -> Iterator[tuple[int, bytes]]:
        """Those of the records after this one; a seek, if the last call read that far.

        An announcement that names no record counts as one of the record before it.
        """
        topic, last = self._topics.announcements, self.last_record()
        start = self._cluster.starts(topic, [self.shard])[self.shard]
        if 0 < self._published_to[0] <= after:
            start = max(start, self._published_to[1])
        end = self._cluster.settled_ends(topic, [self.shard])[self.shard]
        since = range(last + 1, self._last_number(self._end(self._topics.journal)) + 1)
        joiner, number, lines = Joiner(), max(after, 1), bytearray()
        for stored in scan(self._cluster, topic, self.shard, start, end):
            own_number = stored.number(RECORD_HEADER) or number
            if own_number in since:
                break
            if lines and (own_number != number or len(lines) > _BYTES_AT_ONCE):
                yield number, bytes(lines)
                lines.clear()
            number, start = own_number, stored.offset + 1
            if (line := joiner.add(stored.value)) is not None and number > after:
                lines += line + b"\n"
        if lines:
            yield number, bytes(lines)
        self._published_to = (last, start)

    def _catalogue(self) -> list[catalogue.Entry]:
        if self._entries is None:
            self._entries, self.passed_over = catalogue.latest(
                self._cluster, self._topics.snapshots, self.shard, self._snapshots_end
            )
        return self._entries

    def _wholes(self, after: int) -> Iterator[Whole]:
        known = [*self._offset_of.items(), self._read_to]
        first, start = max(place for place in known if place[0] <= after + 1)
        stored = scan(self._cluster, self._topics.journal, self.shard, start, self._journal_end)
        for number, whole in enumerate(Gatherer().add(stored), first):
            if number > after:
                self._read_to = (number + 1, whole.end)
                yield whole

    def _end(self, topic: str) -> int:
        return self._cluster.settled_ends(topic, [self.shard])[self.shard]

    def _last_number(self, end: int) -> int:
        stored = backwards(self._cluster, self._topics.journal, self.shard, end)
        return next(filter(None, (record.number(RECORD_HEADER) for record in stored)), 0)


def archives(cluster: Cluster, topics: Topics) -> list[KafkaArchive]:
    """One for each shard."""
    if not (shards := cluster.partitions(topics.journal)):
        raise IndexkeeperError(
            f"There is no topic {topics.journal}: no worker has run under this prefix"
        )
    return [KafkaArchive(cluster, topics, shard) for shard in range(shards)]
