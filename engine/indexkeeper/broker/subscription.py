"""The committed values of an output topic, from all its partitions, with parts joined."""

import time
from collections.abc import Iterator

from indexkeeper.broker.parts import Joiner
from indexkeeper.broker.protocols import BrokerError, Cluster, Offsets, Records
from indexkeeper.broker.scan import MOST_SECONDS_WITHOUT_PROGRESS, stuck
from indexkeeper.errors import IndexkeeperError

WAIT_SECONDS = 0.1
SURVEY_SECONDS = 2
"""How often new partitions are looked for."""


class Subscription:
    """`start` is "beginning", "end" or offsets. The topic has `patience` seconds to appear."""

    def __init__(
        self,
        cluster: Cluster,
        topic: str,
        start: Offsets | str,
        patience: float,
    ) -> None:
        self._cluster, self._topic = cluster, topic
        deadline = time.monotonic() + patience
        while not (count := cluster.partitions(topic)):  # A worker may be just making it.
            if time.monotonic() > deadline:
                raise IndexkeeperError(f"There is no topic {topic}; is the prefix right?")
            time.sleep(WAIT_SECONDS)
        if isinstance(start, str):
            ask = cluster.settled_ends if start == "end" else cluster.starts
            start = ask(topic, range(count))
        elif max(start, default=0) >= count:
            raise IndexkeeperError(f"The position names a partition that {topic} does not have")
        self._offsets = dict(start)
        self._before_last: Offsets = {}
        self._joiners: list[Joiner] = []
        self._unread: Iterator[bytes] = iter(())
        self._reader = cluster.reader(topic)
        self._find_partitions()

    def close(self) -> None:
        self._reader.close()

    def offsets(self, with_last: bool = True) -> Offsets:
        """Past the values given so far, with or without the last of them."""
        return self._offsets | ({} if with_last else self._before_last)

    def poll(self, wait: float) -> Iterator[bytes]:
        """What comes within `wait` seconds. What the caller leaves is given next time."""
        if (value := next(self._unread, None)) is not None:
            yield value
        else:
            if time.monotonic() - self._surveyed_at > SURVEY_SECONDS:
                self._find_partitions()
            self._unread = self._values(self._reader.poll(wait))
        while (value := next(self._unread, None)) is not None:
            yield value

    def to_end(self) -> Iterator[bytes]:
        """At least all that is committed now."""
        self._find_partitions()
        ends = self._cluster.settled_ends(self._topic, range(len(self._joiners)))
        positions, moved_at = self._reader.positions(), time.monotonic()
        while True:
            yield from self.poll(WAIT_SECONDS)
            before, positions = positions, self._reader.positions()
            if not (behind := [each for each, end in ends.items() if positions[each] < end]):
                return
            if positions != before:
                moved_at = time.monotonic()
            elif time.monotonic() - moved_at > MOST_SECONDS_WITHOUT_PROGRESS:
                raise BrokerError(stuck(self._topic, behind[0], positions[behind[0]]))

    def _values(self, fetched: list[Records]) -> Iterator[bytes]:
        for partition, offsets, values, _ in fetched:
            for offset, value in zip(offsets, values, strict=True):
                if (whole := self._joiners[partition].add(value or b"")) is not None:
                    lines = [line for line in whole.split(b"\n") if line.strip()]
                    self._before_last = {partition: self._offsets[partition]}
                    yield from lines[:-1]
                    self._offsets[partition] = offset + 1
                    yield from lines[-1:]
        # A position short of a commit's marker would be lost with it, though all was read.
        for partition, reached in self._reader.positions().items():
            if not self._joiners[partition].is_waiting:
                self._offsets[partition] = reached

    def _find_partitions(self) -> None:
        self._surveyed_at = time.monotonic()
        try:
            count = self._cluster.partitions(self._topic)
        except BrokerError:
            if not self._joiners:
                raise
            return  # The reader outlasts a broker's absence.
        for partition in range(len(self._joiners), count):
            self._joiners.append(Joiner())
            self._reader.add(partition, self._offsets.setdefault(partition, 0))
