"""One shard, written to Kafka. One transaction holds a journal record and its announcements."""

from collections.abc import Iterable

from indexkeeper.broker import parts
from indexkeeper.broker.protocols import Cluster, Headers
from indexkeeper.broker.topics import RECORD_HEADER, Topics
from indexkeeper.messages import Announcement, Intraday, encode
from indexkeeper.store.kafka import catalogue, pieces
from indexkeeper.store.kafka.archive import KafkaArchive
from indexkeeper.store.protocols import Chunk
from indexkeeper.store.records import Record, Snapshot


class KafkaStore(KafkaArchive):
    """A `Store`. Making one fences the shard's earlier writers, before anything is read."""

    def __init__(self, cluster: Cluster, topics: Topics, shard: int = 0) -> None:
        self.writer = cluster.writer(f"{topics.journal}.{shard}")
        super().__init__(cluster, topics, shard)
        self._announcement_limit = cluster.record_limit(topics.announcements)
        self._journal_limit = cluster.record_limit(topics.journal)
        self._snapshot_limit = cluster.record_limit(topics.snapshots)
        self._last_committed: tuple[int, int] | None = None
        """The number and offset of the last record that this object wrote."""

    def publish(self, chunk: Chunk) -> None:
        headers = _naming(chunk.record)
        for announcement, line in zip(chunk.announcements, chunk.lines(), strict=True):
            self._send(announcement, line, headers)

    def publish_intraday(self, levels: Iterable[Announcement]) -> None:
        """Indicative levels, which no record accounts for, in a transaction of their own."""
        for level in levels:
            self._send(level, encode(level), ())
        self.writer.commit()

    def commit(self, record: Record) -> None:
        topic, cut = self._topics.journal, pieces.cut(record.data, self._journal_limit)
        for value, headers in cut:
            self.writer.send(topic, self.shard, None, value, [*headers, *_naming(record.number)])
        end = self.writer.flush()[topic, self.shard]
        self.writer.commit()
        self._journal_end, self._last_committed = end, (record.number, end - len(cut))

    def save_snapshot(self, snapshot: Snapshot) -> None:
        topic, header = self._topics.snapshots, snapshot.header
        entries, journal_offset = self._catalogue(), self._find(header.record)
        cut = pieces.cut(snapshot.data, self._snapshot_limit)
        for number, (value, headers) in enumerate(cut, 1):
            key = f"{header.closed or 'start'}/{number}".encode()
            self.writer.send(topic, self.shard, key, value, headers)
        end = self.writer.flush()[topic, self.shard]
        entry = catalogue.Entry(header.closed, end - len(cut), end, header.record, journal_offset)
        entries = catalogue.with_entry(entries, entry)
        self.writer.send(topic, self.shard, catalogue.KEY, catalogue.encode(entries))
        self.writer.commit()
        self._entries = entries

    def _send(self, announcement: Announcement, line: bytes, headers: Headers) -> None:
        is_official = type(announcement) is not Intraday
        topic = self._topics.announcements if is_official else self._topics.intraday
        index: str | None = getattr(announcement, "index", None)
        key = None if index is None else index.encode()
        for value in parts.split(line, self._announcement_limit):
            self.writer.send(topic, self.shard, key, value, headers)

    def _find(self, number: int) -> int:
        """The offset at which a committed record begins."""
        if self._last_committed is not None and self._last_committed[0] == number:
            return self._last_committed[1]
        return next(self._wholes(number - 1)).start

    def _end(self, topic: str) -> int:
        """No other writer is left, and this one's commits must all count."""
        return self._cluster.ends(topic, [self.shard])[self.shard]


def _naming(record: int) -> Headers:
    return [(RECORD_HEADER, b"%d" % record)]
