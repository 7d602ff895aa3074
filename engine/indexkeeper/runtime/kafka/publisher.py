"""Sending a log to the input topics, so that the engine takes it in the log's order."""

import functools
from collections import Counter, defaultdict
from collections.abc import Iterable

import msgspec
from kafka.partitioner import murmur2

from indexkeeper.broker.protocols import Cluster
from indexkeeper.broker.topics import CUT_HEADER, LINE_HEADER, Topics
from indexkeeper.errors import IndexkeeperError
from indexkeeper.messages import Message, Tick, Ticks, decode_message, encode
from indexkeeper.messages._salvage import MOST_LINE_BYTES
from indexkeeper.runtime.kafka.peek import day_ended

MOST_TICKS_PER_RECORD = 1000
_MOST_TICK_BYTES = 1024


@functools.lru_cache(maxsize=1 << 17)
def _hash(security: str) -> int:
    """That of Kafka's Java client, so that other feeds choose the same partition."""
    return int(murmur2(security.encode())) & 0x7FFFFFFF


class Publisher:
    """Events go out after the ticks before them are stored, and ticks after such events are.

    A line of ticks with any fault goes with the events, whole, so that the engine rejects it in
    the words and with the row numbers of the log. `sent` counts `events` and `ticks`.
    """

    def __init__(self, cluster: Cluster, topics: Topics) -> None:
        self._cluster, self._topics, self._writer = cluster, topics, cluster.writer()
        self._partitions = cluster.partitions(topics.ticks)
        self._event_limit = cluster.record_limit(topics.events)
        self._tick_limit = cluster.record_limit(topics.ticks)
        self._unsent: defaultdict[str, list[bytes]] = defaultdict(list)
        self._is_among_ticks = True
        self.sent = Counter(events=0, ticks=0)

    def send(self, lines: Iterable[bytes], first_line: int = 1) -> None:
        """Send lines of a log. They are stored when this returns."""
        for number, line in enumerate(lines, first_line):
            message = _sound_ticks(line)
            if isinstance(message, Tick) and len(line) <= _MOST_TICK_BYTES:
                self._turn_to_ticks()
                self._unsent[message.security].append(line)
            elif isinstance(message, Ticks):
                self._turn_to_ticks()
                self._send_single_ticks()
                self._send_columns(message)
            elif line:
                self._send_event(line, number)
        self._send_single_ticks()
        self._writer.flush()

    def _turn_to_ticks(self) -> None:
        if not self._is_among_ticks:
            self._writer.flush()
            self._is_among_ticks = True

    def _send_event(self, line: bytes, number: int) -> None:
        headers = [(LINE_HEADER, b"%d" % number)]
        if self._is_among_ticks:
            self._send_single_ticks()
            self._writer.flush()
        if self._is_among_ticks or day_ended(line):
            cut = self._cluster.ends(self._topics.ticks, range(self._partitions))
            headers.append((CUT_HEADER, msgspec.json.encode(cut)))
        self._is_among_ticks = False
        if len(line) <= self._event_limit:
            self._writer.send(self._topics.events, 0, None, line, headers)
        else:  # Compressed, it may still fit. If it does not, nothing may follow it.
            self._writer.flush()
            try:
                self._writer.send(self._topics.events, 0, None, line, headers)
                self._writer.flush()
            except IndexkeeperError as error:
                raise IndexkeeperError(
                    f"Line {number} has {len(line)} bytes, past the max.message.bytes of "
                    f"{self._topics.events}; the lines before it were sent. {error}"
                ) from None
        self.sent["events"] += 1

    def _send_single_ticks(self) -> None:
        most = min(MOST_TICKS_PER_RECORD, max(1, self._tick_limit // (_MOST_TICK_BYTES + 1)))
        for security, lines in self._unsent.items():
            for start in range(0, len(lines), most):
                self._send_ticks(security, b"\n".join(lines[start : start + most]))
            self.sent["ticks"] += len(lines)
        self._unsent.clear()

    def _send_columns(self, ticks: Ticks) -> None:
        by_partition = defaultdict(list)
        for row, security in enumerate(ticks.security):
            by_partition[_hash(security) % self._partitions].append(row)
        for rows in by_partition.values():
            self._send_rows(ticks, rows)
        self.sent["ticks"] += len(ticks.security)

    def _send_rows(self, ticks: Ticks, rows: list[int]) -> None:
        if len(rows) <= MOST_TICKS_PER_RECORD:
            part = Ticks(
                security=[ticks.security[row] for row in rows],
                ts=[ticks.ts[row] for row in rows],
                price=[ticks.price[row] for row in rows],
                volume=ticks.volume and [ticks.volume[row] for row in rows],
            )
            if len(value := encode(part)) <= self._tick_limit or len(rows) == 1:
                self._send_ticks(part.security[0], value)
                return
        self._send_rows(ticks, rows[: len(rows) // 2])
        self._send_rows(ticks, rows[len(rows) // 2 :])

    def _send_ticks(self, security: str, value: bytes) -> None:
        partition = _hash(security) % self._partitions
        self._writer.send(self._topics.ticks, partition, security.encode(), value)


def _sound_ticks(line: bytes) -> Message | None:
    try:
        return decode_message(line) if b'"tick' in line and len(line) <= MOST_LINE_BYTES else None
    except (ValueError, RecursionError):
        return None
