"""Reading a topic with confluent-kafka, which the extra `indexkeeper[fast]` installs."""

import functools
import itertools
import logging
from collections.abc import Collection
from typing import Any

import confluent_kafka
from confluent_kafka import Consumer, KafkaError, KafkaException, Message, TopicPartition

from indexkeeper.broker.protocols import BrokerError, Details, Offsets, Records, RecordsGoneError
from indexkeeper.broker.reader import FETCH_WAIT_MS, MOST_FETCH_BYTES
from indexkeeper.broker.settings import Settings

MOST_RECORDS = 200_000
MOST_QUEUED_KILOBYTES = 16 << 10


class ConfluentReader:
    """A `Reader`."""

    def __init__(self, settings: Settings, topic: str) -> None:
        self._topic = topic
        self._positions: Offsets = {}
        self._paused: set[int] = set()
        self._consumer = Consumer(_options(settings))

    def add(self, partition: int, offset: int) -> None:
        self._positions[partition] = offset
        self._consumer.incremental_assign([TopicPartition(self._topic, partition, offset)])

    def poll(self, wait: float, skip: Collection[int] = ()) -> list[Records]:
        try:
            self._pause(set(skip))
            # `consume` waits for a full count, so only the first record is waited for.
            messages = self._consumer.consume(1, wait)
            messages += self._consumer.consume(MOST_RECORDS, 0)
        except KafkaException as error:
            raise BrokerError(f"Kafka failed while reading {self._topic}: {error}") from error
        fetched = []
        if not any(map(Message.error, messages)):
            return self._as_records(messages)
        for are_signals, run in itertools.groupby(messages, _is_signal):
            if are_signals:
                for message in run:
                    self._take_signal(message)
            else:
                fetched += self._as_records(list(run))
        return fetched

    def positions(self) -> Offsets:
        return dict(self._positions)

    def close(self) -> None:
        self._consumer.close()

    def _pause(self, partitions: set[int]) -> None:
        if paused := partitions - self._paused:
            self._consumer.pause([TopicPartition(self._topic, each) for each in paused])
        if resumed := self._paused - partitions:
            self._consumer.resume([TopicPartition(self._topic, each) for each in resumed])
        self._paused = partitions

    def _as_records(self, messages: list[Any]) -> list[Records]:
        fetched = []
        for partition, group in itertools.groupby(messages, Message.partition):
            run: list[Any] = list(group)
            first, last = run[0].offset(), run[-1].offset()
            number = int(partition or 0)
            if first < self._positions[number]:
                raise BrokerError(f"Partition {number} of {self._topic} went back to {first}")
            has_gaps = last - first >= len(run)
            offsets = [each.offset() for each in run] if has_gaps else range(first, last + 1)
            values = list(map(Message.value, run))
            fetched.append(Records(number, offsets, values, functools.partial(_details, run)))
            self._positions[number] = last + 1
        return fetched

    def _take_signal(self, message: Any) -> None:
        error, partition = message.error(), message.partition()
        if error.code() == KafkaError._PARTITION_EOF:  # The only word of markers at the end.
            self._positions[partition] = max(self._positions[partition], message.offset())
        elif error.code() == KafkaError._AUTO_OFFSET_RESET:
            raise RecordsGoneError(self._topic, partition, self._positions[partition])
        else:
            raise BrokerError(f"Kafka failed while reading {self._topic}: {error.str()}")


def _is_signal(message: Any) -> bool:
    return message.error() is not None


def _details(messages: list[Any], number: int) -> Details:
    clock, timestamp = messages[number].timestamp()
    by_broker = clock == confluent_kafka.TIMESTAMP_LOG_APPEND_TIME
    return Details(dict(messages[number].headers() or ()), timestamp, by_broker)


def _options(settings: Settings) -> dict[str, Any]:
    password, key_password = settings.sasl_password, settings.tls_key_password
    security = {
        "sasl.mechanism": settings.uses_sasl and settings.sasl_mechanism,
        "sasl.username": settings.sasl_username,
        "sasl.password": password and password.get_secret_value(),
        "ssl.ca.location": settings.tls_ca_file,
        "ssl.certificate.location": settings.tls_certificate_file,
        "ssl.key.location": settings.tls_key_file or settings.tls_certificate_file,
        "ssl.key.password": key_password and key_password.get_secret_value(),
    }
    return {name: str(value) for name, value in security.items() if value} | {
        "bootstrap.servers": settings.bootstrap,
        "security.protocol": settings.security_protocol,
        "client.id": "indexkeeper",
        "group.id": f"{settings.prefix}.input",  # The library insists. It is never joined.
        "isolation.level": "read_committed",
        "enable.auto.commit": False,
        "enable.auto.offset.store": False,
        "enable.partition.eof": True,
        "auto.offset.reset": "error",
        "check.crcs": True,
        "fetch.wait.max.ms": FETCH_WAIT_MS,
        "fetch.queue.backoff.ms": 10,
        "fetch.max.bytes": MOST_FETCH_BYTES,
        "max.partition.fetch.bytes": MOST_FETCH_BYTES // 4,
        "queued.min.messages": MOST_RECORDS,
        "queued.max.messages.kbytes": MOST_QUEUED_KILOBYTES,
        "reconnect.backoff.max.ms": 1000,
        "logger": logging.getLogger("kafka.confluent"),
    }
