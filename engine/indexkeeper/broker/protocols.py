"""All that is asked of a Kafka client. A simulation can stand in for one."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Annotated, NamedTuple, Protocol

import msgspec

from indexkeeper.errors import IndexkeeperError

Offsets = dict[int, int]
"""By partition, the offset of the next record."""

_Count = Annotated[int, msgspec.Meta(ge=0, le=(1 << 63) - 1)]
StatedOffsets = dict[_Count, _Count]
"""Offsets that come from outside, and are checked as they are decoded."""

Headers = Sequence[tuple[str, bytes]]


class BrokerError(IndexkeeperError):
    """Kafka failed or did not answer. A fresh start may succeed; a commit's outcome is unknown."""


class RecordsGoneError(IndexkeeperError):
    """Records that were still to be read are no longer in their topic."""

    def __init__(self, topic: str, partition: int, offset: int) -> None:
        super().__init__(
            f"Offset {offset} of partition {partition} of {topic} is not in the topic: retention "
            "removed it before it was read, or the topic was made anew. Nothing is skipped"
        )


class Details(NamedTuple):
    """What a record has beside its value. `by_broker` tells whose clock gave `timestamp` (ms)."""

    headers: Mapping[str, bytes | None]
    timestamp: int
    by_broker: bool


class Records(NamedTuple):
    """Consecutive committed records of one partition, as columns. There is at least one."""

    partition: int
    offsets: Sequence[int]
    values: list[bytes | None]
    details: Callable[[int], Details]


class Reader(Protocol):
    """Reads committed records of one topic."""

    def add(self, partition: int, offset: int) -> None:
        """Start to read a partition."""

    def poll(self, wait: float, skip: Collection[int] = ()) -> list[Records]:
        """A bounded amount of what has come within `wait` seconds, but from partitions to `skip`.

        An empty answer is not the end. Raises `RecordsGoneError`.
        """

    def positions(self) -> Offsets:
        """Past the records that were returned, and any transaction markers seen after them."""

    def close(self) -> None: ...


class Writer(Protocol):
    """Writes records in order. After any error it must be dropped."""

    def send(
        self, topic: str, partition: int, key: bytes | None, value: bytes, headers: Headers = ()
    ) -> None:
        """Queue a record. A transactional writer opens a transaction if none is open."""

    def flush(self) -> Mapping[tuple[str, int], int]:
        """Wait until all is stored. Gives the offset past this writer's last in each partition."""

    def commit(self) -> None:
        """Flush, and commit the open transaction if there is one."""

    def close(self) -> None: ...


class Cluster(Protocol):
    """The brokers. Every call ends in bounded time, or raises `BrokerError`."""

    def partitions(self, topic: str) -> int:
        """How many the topic has now; 0 if it does not exist."""

    def starts(self, topic: str, partitions: Collection[int]) -> Offsets:
        """The first offsets that are still kept."""

    def ends(self, topic: str, partitions: Collection[int]) -> Offsets:
        """Past everything written so far, in open transactions too."""

    def settled_ends(self, topic: str, partitions: Collection[int]) -> Offsets:
        """Past everything committed so far, but short of a transaction that stays open."""

    def record_limit(self, topic: str) -> int:
        """The size in bytes of the largest value that the topic is sure to take."""

    def reader(self, topic: str) -> Reader: ...

    def writer(self, transactional_id: str | None = None) -> Writer:
        """With an id, it first fences the id's earlier writers and settles their transaction."""
