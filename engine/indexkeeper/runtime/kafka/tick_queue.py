"""Ticks that have been read and wait for their turn."""

import bisect
import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from typing import cast

from indexkeeper.broker.protocols import Cluster, Offsets, Records
from indexkeeper.runtime.kafka.draft import Draft

MOST_WAITING_BYTES = 2 << 20
"""A partition with this much waiting is not read further."""

LEAST_SLICE_MS = 5
MOST_SLICES = 16
"""The waiting ticks are put in the order of their records' timestamps no more finely than this."""

FirstLate = Callable[[Records, int, int], int]
"""Of the records between two rows, the row of the first that is too late, else the second row."""


@dataclass
class _Waiting:
    records: Records
    size: int
    row: int = 0

    def stamp(self, row: int) -> int:
        return self.records.details(row).timestamp


class TickQueue:
    def __init__(self, cluster: Cluster, topic: str, start: Offsets) -> None:
        self._cluster, self._topic, self._start = cluster, topic, start
        self._reader = cluster.reader(topic)
        self._waiting: dict[int, deque[_Waiting]] = {}
        self._read_to: Offsets = {}
        self.find_partitions()

    def __bool__(self) -> bool:
        return any(self._waiting.values())

    def close(self) -> None:
        self._reader.close()

    def find_partitions(self) -> None:
        """Begin on any that are new."""
        count = max(self._cluster.partitions(self._topic), max(self._start, default=0) + 1)
        for partition in range(len(self._waiting), count):
            self._read_to[partition] = self._start.get(partition, 0)
            self._waiting[partition] = deque()
            self._reader.add(partition, self._read_to[partition])

    def ends(self) -> Offsets:
        """Past every tick written so far."""
        self.find_partitions()
        return self._cluster.ends(self._topic, list(self._waiting))

    def position(self) -> Offsets:
        """Past every tick that was taken."""
        return {
            partition: queue[0].records.offsets[queue[0].row] if queue else self._read_to[partition]
            for partition, queue in self._waiting.items()
        }

    def has_read(self, cut: Offsets) -> bool:
        return all(self._read_to.get(partition, 0) >= end for partition, end in cut.items())

    def fetch(self, wait: float) -> None:
        full = [
            partition
            for partition, queue in self._waiting.items()
            if sum(waiting.size for waiting in queue) >= MOST_WAITING_BYTES
        ]
        for records in self._reader.poll(wait, full):
            if not all(records.values):
                records = records._replace(values=[value or b"" for value in records.values])
            size = sum(map(len, cast(list[bytes], records.values))) + len(records.values)
            self._waiting[records.partition].append(_Waiting(records, size))
        self._read_to = self._reader.positions()

    def take_all(self, draft: Draft) -> None:
        self.take(draft, dict(self._read_to))

    def take(self, draft: Draft, cut: Offsets, first_late: FirstLate | None = None) -> bool:
        """Move the waiting ticks before `cut` to the draft. Returns whether none is still to come.

        Where `first_late` finds a record, `cut` is lowered to it. The partitions take turns, a
        slice of time each, so that an intraday level has all of them up to about the same time.
        """
        for until in self._slice_ends():
            for queue in self._waiting.values():
                while queue and self._take_head(queue[0], draft, cut, until, first_late):
                    queue.popleft()
        return self.has_read(cut)

    def _slice_ends(self) -> list[float]:
        queues = [queue for queue in self._waiting.values() if queue]
        if len(queues) < 2:
            return [math.inf]
        first = min(queue[0].stamp(queue[0].row) for queue in queues)
        last = max(queue[-1].stamp(-1) for queue in queues)
        step = max(LEAST_SLICE_MS, (last - first) // MOST_SLICES + 1)
        return [*range(first + step, last, step), math.inf]

    def _take_head(
        self, head: _Waiting, draft: Draft, cut: Offsets, until: float, first_late: FirstLate | None
    ) -> bool:
        """Take those before both the cut and the time `until`. Returns whether none is left."""
        partition, offsets, values, _ = head.records
        start, stop = head.row, bisect.bisect_left(offsets, cut.get(partition, 0))
        if stop > start and head.stamp(stop - 1) >= until:
            stop = bisect.bisect_left(range(stop), until, start, key=head.stamp)
        if stop > start and first_late and (late := first_late(head.records, start, stop)) < stop:
            stop, cut[partition] = late, offsets[late]
        if stop > start:
            taken = cast(list[bytes], values[start:stop])
            draft.add_ticks(self._topic, partition, offsets[start:stop], taken)
            head.row = stop
        return head.row == len(offsets)
