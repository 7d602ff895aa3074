"""Which shards are this worker's. Kafka's consumer-group protocol decides.

The workers subscribe to the journal, which has a partition for each shard, and read nothing of it.
Being wrong here costs time and nothing else: of two owners, the later one fences the earlier.
"""

import threading
import time
from collections.abc import Collection
from typing import Any

import structlog
from kafka import ConsumerRebalanceListener, KafkaConsumer, errors
from kafka.coordinator.assignors.sticky.sticky_assignor import StickyPartitionAssignor

from indexkeeper.broker.connection import open_client
from indexkeeper.broker.settings import Settings
from indexkeeper.errors import IndexkeeperError

MOST_JOINING_SECONDS = 25
"""A client that has not got back into the group by then is replaced."""

_log = structlog.get_logger()


class Membership(ConsumerRebalanceListener):  # type: ignore[misc]
    """`shards` is None while the group rebalances. `refusal` is an error that will not pass."""

    def __init__(self, settings: Settings, topic: str) -> None:
        self.shards: frozenset[int] | None = None
        self.refusal: str | None = None
        self.polled_at = time.monotonic()
        self._settings, self._topic = settings, topic
        self._consumer: Any = None
        self._is_leaving = threading.Event()
        self._thread = threading.Thread(target=self._stay, daemon=True)

    def join(self) -> None:
        self._thread.start()

    def leave(self) -> None:
        self._is_leaving.set()
        self._thread.join(3)

    def on_partitions_revoked(self, revoked: Collection[Any]) -> None:
        self.shards = None

    def on_partitions_assigned(self, assigned: Collection[Any]) -> None:
        self._consumer.pause(*assigned)
        self.shards = frozenset(place.partition for place in assigned)
        _log.info("shards assigned", shards=sorted(self.shards))

    def _stay(self) -> None:
        while not self._is_leaving.is_set():
            try:
                self._take_part()
            except errors.AuthorizationError as error:
                self.refusal = f"Kafka refused to let this worker join its group: {error}"
            except errors.InvalidSessionTimeoutError:
                self.refusal = "The broker does not allow this `session_timeout`"
            except (errors.KafkaError, IndexkeeperError) as error:
                _log.warning("not in the group", cause=str(error))
            self.shards, self.polled_at = None, time.monotonic()
            self._is_leaving.wait(1)

    def _take_part(self) -> None:
        session_ms = int(self._settings.session_timeout * 1000)
        self._consumer = open_client(
            KafkaConsumer,
            self._settings,
            group_id=f"{self._settings.prefix}.workers",
            partition_assignment_strategy=[StickyPartitionAssignor],
            session_timeout_ms=session_ms,
            heartbeat_interval_ms=session_ms // 6,
            max_poll_interval_ms=max(session_ms, 20_000),
            retry_backoff_ms=100,
            enable_auto_commit=False,
            allow_auto_create_topics=False,
            metrics_enabled=False,
        )
        try:
            self._consumer.subscribe([self._topic], listener=self)
            # The client loses a join that ends between two polls, for good if new metadata
            # caused it. So the metadata comes first, and one poll follows another without pause.
            self._consumer.topics()
            member_at = time.monotonic()
            while not self._is_leaving.is_set():
                self._consumer.poll(timeout_ms=500)
                self.polled_at = time.monotonic()
                if self.shards is not None:
                    member_at = self.polled_at
                elif self.polled_at - member_at > MOST_JOINING_SECONDS + session_ms / 1000:
                    return
        finally:
            self._consumer.close(autocommit=False, timeout_ms=2000)
