"""Reading a topic with kafka-python."""

import functools
from collections.abc import Collection
from operator import attrgetter
from typing import Any

from kafka import KafkaConsumer, TopicPartition, errors

from indexkeeper.broker.connection import open_client, translated
from indexkeeper.broker.protocols import Details, Offsets, Records, RecordsGoneError
from indexkeeper.broker.settings import Settings

MOST_RECORDS = 50_000
MOST_FETCH_BYTES = 4 << 20
"""As stored, so before decompression. A larger record still comes, on its own."""

FETCH_WAIT_MS = 50
"""A fetch that waits on idle partitions holds up the broker's other partitions this long."""

_LOG_APPEND_TIME = 1


class KafkaPythonReader:
    """A `Reader`."""

    def __init__(self, settings: Settings, topic: str) -> None:
        self._topic = topic
        self._partitions: list[Any] = []
        self._consumer = open_client(
            KafkaConsumer,
            settings,
            isolation_level="read_committed",
            enable_auto_commit=False,
            auto_offset_reset="none",
            allow_auto_create_topics=False,
            max_poll_records=MOST_RECORDS,
            fetch_max_bytes=MOST_FETCH_BYTES,
            max_partition_fetch_bytes=MOST_FETCH_BYTES // 4,
            fetch_max_wait_ms=FETCH_WAIT_MS,
            metrics_enabled=False,
        )

    def add(self, partition: int, offset: int) -> None:
        positions = self.positions() | {partition: offset}
        self._partitions.append(TopicPartition(self._topic, partition))
        self._consumer.assign(self._partitions)
        for each in self._partitions:
            self._consumer.seek(each, positions[each.partition])

    def poll(self, wait: float, skip: Collection[int] = ()) -> list[Records]:
        self._consumer.pause(*(each for each in self._partitions if each.partition in skip))
        self._consumer.resume(*(each for each in self._partitions if each.partition not in skip))
        with translated(f"reading {self._topic}"):
            try:
                fetched = self._consumer.poll(wait * 1000)
            except errors.OffsetOutOfRangeError as error:
                [(place, offset)] = error.args[0].items()
                raise RecordsGoneError(self._topic, place.partition, offset) from None
        return [
            Records(
                place.partition,
                list(map(attrgetter("offset"), records)),
                list(map(attrgetter("value"), records)),
                functools.partial(_details, records),
            )
            for place, records in fetched.items()
        ]

    def positions(self) -> Offsets:
        with translated(f"reading {self._topic}"):
            return {each.partition: self._consumer.position(each, 0) for each in self._partitions}

    def close(self) -> None:
        self._consumer.close(autocommit=False, timeout_ms=1000)


def _details(records: list[Any], number: int) -> Details:
    record = records[number]
    by_broker = record.timestamp_type == _LOG_APPEND_TIME
    return Details(dict(record.headers), record.timestamp, by_broker)
