"""Reading announcements from Kafka.

For example:

    with Subscriber("127.0.0.1:9092", indexes=["WORLD"], types=["rebalance"]) as subscriber:
        for item in subscriber:
            print(item)
"""

import os
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Literal, Self

import msgspec

from indexkeeper.broker import versions
from indexkeeper.broker.cluster import KafkaCluster
from indexkeeper.broker.protocols import Offsets, StatedOffsets
from indexkeeper.broker.settings import Settings
from indexkeeper.broker.subscription import Subscription
from indexkeeper.errors import IndexkeeperError
from indexkeeper.messages import Announcement, decode_announcement

__all__ = ["Gap", "Subscriber", "Unknown"]


@dataclass(frozen=True)
class Gap:
    """The next announcement of `index` has the `seq` `found`, where `expected` was due."""

    index: str
    expected: int
    found: int


@dataclass(frozen=True)
class Unknown:
    """An announcement that this release has no class for, as the JSON that came."""

    type: str | None
    index: str | None
    json: bytes


class _Heading(msgspec.Struct):
    type: str | None = None
    index: str | None = None
    seq: int | None = None


class _Position(msgspec.Struct):
    version: Literal[1]
    topic: str
    offsets: StatedOffsets
    seq: dict[str, int]
    is_complete: bool
    """Whether every index was followed from the beginning, so that one not in `seq` begins at 1."""


_HEADING = msgspec.json.Decoder(_Heading)


class Subscriber:
    """Gives committed announcements, each index's in order, and a `Gap` where `seq` skips.

    `indexes` and `types` choose; left out, they mean all. A rejection belongs to no index. With
    `intraday` it reads the indicative levels instead. `start` is "beginning", "end", or the
    `position` of an earlier subscriber. Other keywords are settings, such as `sasl_username`;
    those not given come from the environment, and then from the TOML file `config`.

    Raises `IndexkeeperError` if Kafka cannot be reached, or no longer has what `start` names.
    """

    def __init__(
        self,
        bootstrap: str | None = None,
        *,
        prefix: str | None = None,
        indexes: Collection[str] | None = None,
        types: Collection[str] | None = None,
        intraday: bool = False,
        start: str = "beginning",
        config: str | os.PathLike[str] | None = None,
        **settings: Any,
    ) -> None:
        self._indexes, self._types = _as_set(indexes), _as_set(types)
        loaded = Settings.load(config, bootstrap=bootstrap, prefix=prefix, **settings)
        self._cluster = KafkaCluster(loaded)
        topics = self._cluster.topics
        self._topic = topics.intraday if intraday else topics.announcements
        self._seq: dict[str, int] = {}
        self._expects_first = start == "beginning"
        self._held: bytes | None = None
        """An announcement that waits behind its gap."""
        try:
            begin = start if start in ("beginning", "end") else self._resume(start)
            self._subscription = Subscription(
                self._cluster, self._topic, begin, loaded.connect_timeout
            )
        except BaseException:
            self._cluster.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._subscription.close()
        self._cluster.close()

    def __iter__(self) -> Iterator[Announcement | Unknown | Gap]:
        """All that comes, without end."""
        while True:
            yield from self.poll()

    def poll(self, timeout: float = 1) -> Iterator[Announcement | Unknown | Gap]:
        """What has come, waiting up to `timeout` seconds if nothing has."""
        return map(_typed, self.poll_json(timeout))

    def to_end(self) -> Iterator[Announcement | Unknown | Gap]:
        """All that is committed by now."""
        return map(_typed, self.to_end_json())

    def poll_json(self, timeout: float = 1) -> Iterator[bytes | Gap]:
        """As `poll`, but with each announcement as the bytes that were published."""
        return self._chosen(self._subscription.poll(timeout))

    def to_end_json(self) -> Iterator[bytes | Gap]:
        """As `to_end`, but with each announcement as the bytes that were published."""
        return self._chosen(self._subscription.to_end())

    @property
    def position(self) -> str:
        """Text to keep, and to give as `start`, to go on after the last announcement given."""
        offsets = self._subscription.offsets(with_last=self._held is None)
        is_complete = self._expects_first and self._indexes is None
        position = _Position(1, self._topic, offsets, self._seq, is_complete)
        return msgspec.json.encode(position).decode()

    def _resume(self, text: str) -> Offsets:
        data = text.encode(errors="replace")
        position = versions.decode(data, _Position, "The subscriber's position")
        if position.topic != self._topic:
            raise IndexkeeperError(f"The position is in {position.topic}, not in {self._topic}")
        self._seq = {name: seq for name, seq in position.seq.items() if self._follows(name)}
        self._expects_first = position.is_complete
        return position.offsets

    def _follows(self, index: str | None) -> bool:
        return self._indexes is None or index in self._indexes

    def _chosen(self, lines: Iterable[bytes]) -> Iterator[bytes | Gap]:
        yield from self._released()
        for line in lines:
            heading = _heading(line)
            if not self._follows(heading.index):
                continue
            self._held = line
            if gap := self._gap_before(heading):
                yield gap
            yield from self._released(heading)

    def _gap_before(self, heading: _Heading) -> Gap | None:
        if heading.index is None or heading.seq is None:
            return None
        last = self._seq.get(heading.index, 0 if self._expects_first else heading.seq - 1)
        if heading.seq == last + 1:
            return None
        self._seq[heading.index] = heading.seq - 1
        return Gap(heading.index, last + 1, heading.seq)

    def _released(self, heading: _Heading | None = None) -> Iterator[bytes]:
        line, self._held = self._held, None
        if line is not None:
            heading = heading or _heading(line)
            if heading.index is not None and heading.seq is not None:
                self._seq[heading.index] = heading.seq
            if self._types is None or heading.type in self._types:
                yield line


def _as_set(names: Collection[str] | None) -> frozenset[str] | None:
    return None if names is None else frozenset([names] if isinstance(names, str) else names)


def _heading(line: bytes) -> _Heading:
    try:
        return _HEADING.decode(line)
    except (ValueError, RecursionError):
        return _Heading()


def _typed(item: bytes | Gap) -> Announcement | Unknown | Gap:
    if isinstance(item, Gap):
        return item
    try:
        return decode_announcement(item)
    except (ValueError, RecursionError):
        heading = _heading(item)
        return Unknown(heading.type, heading.index, item)
