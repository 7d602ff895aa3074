"""Reading a stretch of one partition, record by record."""

import contextlib
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from indexkeeper.broker.protocols import BrokerError, Cluster, Details, Records

_WAIT_SECONDS = 0.02
MOST_SECONDS_WITHOUT_PROGRESS = 30


class Stored(NamedTuple):
    """One record. A null value reads as an empty one."""

    offset: int
    value: bytes
    details: Details

    def number(self, header: str) -> int | None:
        """The whole number in a header, if it holds one."""
        text = self.details.headers.get(header) or b""
        return int(text) if text.isdigit() and len(text) < 19 else None


def one_by_one(fetched: Iterable[Records]) -> Iterator[Stored]:
    for records in fetched:
        for row, (offset, value) in enumerate(zip(records.offsets, records.values, strict=True)):
            yield Stored(offset, value or b"", records.details(row))


def scan(cluster: Cluster, topic: str, partition: int, start: int, end: int) -> Iterator[Stored]:
    """The committed records from offset `start` up to `end`."""
    if start >= end:
        return
    with contextlib.closing(cluster.reader(topic)) as reader:
        reader.add(partition, start)
        position, waited = start, 0.0
        while position < end:
            for record in one_by_one(reader.poll(_WAIT_SECONDS)):
                if record.offset >= end:
                    return
                yield record
            reached = reader.positions()[partition]
            position, waited = reached, 0.0 if reached > position else waited + _WAIT_SECONDS
            if waited > MOST_SECONDS_WITHOUT_PROGRESS:
                raise BrokerError(stuck(topic, partition, position))


def backwards(cluster: Cluster, topic: str, partition: int, end: int) -> Iterator[Stored]:
    """The committed records before `end`, last first. It is meant for the last few."""
    first, step = cluster.starts(topic, [partition])[partition], 2
    while end > first:
        start = max(first, end - step)
        yield from reversed(list(scan(cluster, topic, partition, start, end)))
        end, step = start, min(2 * step, 16)


def stuck(topic: str, partition: int, offset: int) -> str:
    return (
        f"Partition {partition} of {topic} gives nothing from offset {offset} on: its broker is "
        "down, or a writer has left a transaction open"
    )
