"""Writing with kafka-python."""

import contextlib
from collections import deque
from collections.abc import Mapping
from typing import Any

from kafka import KafkaProducer, errors

from indexkeeper.broker.connection import open_client, translated, within
from indexkeeper.broker.protocols import Headers
from indexkeeper.broker.settings import Settings

BATCH_BYTES = 512 << 10
MOST_BYTES_IN_FLIGHT = 16 << 20
MOST_RECORDS_IN_FLIGHT = 10_000


class KafkaPythonWriter:
    """A `Writer`. Deadlines apply to each step, so a transaction may take long if it advances."""

    def __init__(self, settings: Settings, transactional_id: str | None, batch_bytes: int) -> None:
        self._patience = settings.stall_timeout
        self._is_transactional, self._is_open = transactional_id is not None, False
        self._in_flight: deque[tuple[Any, int]] = deque()
        self._bytes_in_flight = 0
        self._written: dict[tuple[str, int], int] = {}
        timeout_ms = int(settings.transaction_timeout * 1000)
        self._producer = open_client(
            KafkaProducer,
            settings,
            transactional_id=transactional_id,
            enable_idempotence=True,
            transaction_timeout_ms=timeout_ms,
            # A record that expires unsent would not stop the client from committing.
            delivery_timeout_ms=timeout_ms + 60_000,
            max_block_ms=self._patience * 1000,
            compression_type=None if settings.compression == "none" else settings.compression,
            batch_size=batch_bytes,
            linger_ms=50,
            max_request_size=settings.max_record_bytes + BATCH_BYTES,
            allow_auto_create_topics=False,
            metrics_enabled=False,
        )
        if self._is_transactional:
            within(self._patience, "fencing earlier writers", self._producer.init_transactions)

    def send(
        self, topic: str, partition: int, key: bytes | None, value: bytes, headers: Headers = ()
    ) -> None:
        try:
            if self._is_transactional and not self._is_open:
                self._producer.begin_transaction()
                self._is_open = True
            future = self._producer.send(topic, value, key, list(headers), partition)
        except errors.KafkaError:
            with translated(f"writing to {topic}"):
                raise
        self._in_flight.append((future, len(value)))
        self._bytes_in_flight += len(value)
        if (
            self._bytes_in_flight > MOST_BYTES_IN_FLIGHT
            or len(self._in_flight) > MOST_RECORDS_IN_FLIGHT
        ):
            self._await_delivery(leaving=len(self._in_flight) // 2)

    def flush(self) -> Mapping[tuple[str, int], int]:
        if self._in_flight:
            # This only hurries the batches out. Their futures tell how they fared.
            with contextlib.suppress(errors.KafkaTimeoutError):
                self._producer.flush(min(1, self._patience))
            self._await_delivery(leaving=0)
        return self._written

    def commit(self) -> None:
        self.flush()
        if self._is_open:
            within(self._patience, "committing", self._producer.commit_transaction)
            self._is_open = False

    def close(self) -> None:
        with contextlib.suppress(errors.KafkaError):
            self._producer.close(timeout=1)

    def _await_delivery(self, leaving: int) -> None:
        with translated("waiting for records to be stored"):
            while len(self._in_flight) > leaving:
                future, size = self._in_flight.popleft()
                stored = future.value if future.succeeded() else future.get(self._patience)
                self._written[stored.topic, stored.partition] = stored.offset + 1
                self._bytes_in_flight -= size
