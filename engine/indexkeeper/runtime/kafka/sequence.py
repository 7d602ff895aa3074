"""The order of the input, shared among shards.

Shard 0 decides it, and commits each batch to the sequence topic before applying it. The others
read that topic. So every shard takes the same lines in the same order, and they close side by side.
"""

from collections import deque
from collections.abc import Callable
from typing import Literal

import msgspec

from indexkeeper.broker import versions
from indexkeeper.broker.protocols import Cluster, Writer
from indexkeeper.broker.scan import one_by_one
from indexkeeper.runtime.kafka.merger import Merger
from indexkeeper.runtime.kafka.position import InputPosition
from indexkeeper.store.batch import Batch, Span
from indexkeeper.store.kafka import pieces


class _Entry(msgspec.Struct):
    version: Literal[1]
    lines: list[bytes]
    spans: list[Span]
    position: InputPosition

    def batch(self, end: int) -> Batch:
        position = msgspec.structs.replace(self.position, sequence=end)
        return Batch(self.lines, self.spans, position.encode())


class Follower:
    """Gives the batches that shard 0 has committed."""

    def __init__(self, cluster: Cluster, topic: str, position: InputPosition) -> None:
        self._topic, start = topic, position.sequence
        if start and cluster.starts(topic, [0])[0] == start + 1:
            start += 1  # Retention took no more than the last batch's transaction marker.
        self._reader = cluster.reader(topic)
        self._reader.add(0, start)
        self._gatherer = pieces.Gatherer()
        self._waiting: deque[pieces.Whole] = deque()

    def close(self) -> None:
        self._reader.close()

    def has_given(self, end: int) -> bool:
        return not self._waiting and self._reader.positions()[0] >= end

    def next_batch(self, wait: float) -> Batch | None:
        if not self._waiting:
            self._waiting.extend(self._gatherer.add(one_by_one(self._reader.poll(wait))))
        if not self._waiting:
            return None
        data, start, end = self._waiting.popleft()
        what = f"The batch at offset {start} of {self._topic}"
        return versions.decode(data, _Entry, what, msgspec.msgpack).batch(end)


class Leader:
    """Gives the batches that its forerunners decided and did not apply, then decides new ones.

    `writer` is shard 0's own, so that whoever fences the shard also fences its decisions.
    """

    def __init__(
        self,
        cluster: Cluster,
        topic: str,
        position: InputPosition,
        writer: Writer,
        open_merger: Callable[[InputPosition], Merger],
    ) -> None:
        self._topic, self._writer, self._open_merger = topic, writer, open_merger
        self._position, self._limit = position, cluster.record_limit(topic)
        self._decided_to = cluster.ends(topic, [0])[0]
        self._source: Follower | Merger = Follower(cluster, topic, position)

    def close(self) -> None:
        self._source.close()

    def next_batch(self, wait: float) -> Batch | None:
        if isinstance(self._source, Follower) and self._source.has_given(self._decided_to):
            follower, self._source = self._source, self._open_merger(self._position)
            follower.close()
        if (batch := self._source.next_batch(wait)) is None:
            return None
        self._position = InputPosition.decode(batch.position)
        return batch if isinstance(self._source, Follower) else self._share(batch)

    def _share(self, batch: Batch) -> Batch:
        entry = _Entry(1, list(batch.lines), list(batch.spans), self._position)
        for value, headers in pieces.cut(msgspec.msgpack.encode(entry), self._limit):
            self._writer.send(self._topic, 0, None, value, headers)
        end = self._writer.flush()[self._topic, 0]
        self._writer.commit()
        return entry.batch(end)
