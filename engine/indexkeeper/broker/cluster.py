"""A real Kafka cluster."""

import contextlib
import importlib.util
import time
from collections.abc import Callable, Collection, Mapping
from typing import Any, Self, TypeVar

from kafka import KafkaAdminClient, KafkaConsumer, OffsetAndMetadata, TopicPartition, errors
from kafka.admin import ConfigResource, ConfigResourceType

from indexkeeper.broker.connection import open_client, translated, within
from indexkeeper.broker.protocols import BrokerError, Offsets, Reader, Writer
from indexkeeper.broker.reader import KafkaPythonReader
from indexkeeper.broker.settings import Settings
from indexkeeper.broker.topics import Topics
from indexkeeper.broker.writer import BATCH_BYTES, KafkaPythonWriter
from indexkeeper.errors import IndexkeeperError

T = TypeVar("T")

SETTLING_SECONDS = 2
"""A commit returns before its markers are written, and until then its records cannot be read."""

_RECORD_OVERHEAD = 16 << 10
"""Room for a record's key and headers, and for data that compression makes larger."""


class KafkaCluster:
    """A `Cluster`, which can also make topics. Closing it closes the writers that it gave."""

    def __init__(self, settings: Settings) -> None:
        self.settings, self.topics = settings, Topics.of(settings.prefix)
        self._opened = contextlib.ExitStack()
        self._partitions: dict[str, int] = {}
        self._limits: dict[str, int] = {}
        self._probers: dict[tuple[str, str | None], Any] = {}
        self._admin = open_client(KafkaAdminClient, settings)
        self._opened.callback(self._admin.close)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._opened.close()

    def partitions(self, topic: str) -> int:
        [found] = self._ask(f"looking up {topic}", lambda: self._admin.describe_topics([topic]))
        problem = errors.for_code(found["error_code"])
        if problem not in (errors.NoError, errors.UnknownTopicOrPartitionError):
            with translated(f"looking up {topic}"):
                raise problem(topic)
        # Brokers learn of new partitions one by one, and any of them may have answered.
        self._partitions[topic] = max(len(found["partitions"]), self._partitions.get(topic, 0))
        return self._partitions[topic]

    def starts(self, topic: str, partitions: Collection[int]) -> Offsets:
        return self._offsets(self._prober().beginning_offsets, topic, partitions)

    def ends(self, topic: str, partitions: Collection[int]) -> Offsets:
        return self._offsets(self._prober().end_offsets, topic, partitions)

    def settled_ends(self, topic: str, partitions: Collection[int]) -> Offsets:
        ends, deadline = self.ends(topic, partitions), time.monotonic() + SETTLING_SECONDS
        while True:
            stable = self._offsets(self._prober("read_committed").end_offsets, topic, partitions)
            if all(stable[each] >= ends[each] for each in ends) or time.monotonic() > deadline:
                return stable
            time.sleep(0.01)

    def record_limit(self, topic: str) -> int:
        if topic not in self._limits:
            self._limits[topic] = int(self.config(topic)["max.message.bytes"])
        limit = min(self._limits[topic], self.settings.max_record_bytes)
        return max(limit - _RECORD_OVERHEAD, limit // 2)

    def reader(self, topic: str) -> Reader:
        if topic == self.topics.ticks and tick_reader(self.settings) == "confluent-kafka":
            from indexkeeper.broker.fast_reader import ConfluentReader

            return ConfluentReader(self.settings, topic)
        return KafkaPythonReader(self.settings, topic)

    def writer(self, transactional_id: str | None = None) -> Writer:
        topics = self.topics if transactional_id else (self.topics.events, self.topics.ticks)
        limits = [self.record_limit(topic) for topic in topics if self.partitions(topic)]
        writer = KafkaPythonWriter(self.settings, transactional_id, min([BATCH_BYTES, *limits]))
        self._opened.callback(writer.close)
        return writer

    def config(self, topic: str) -> dict[str, str]:
        """A topic's settings, with those that it takes from the broker."""
        resource = ConfigResource(ConfigResourceType.TOPIC, topic)
        deadline = time.monotonic() + self.settings.stall_timeout
        while time.monotonic() < deadline:
            found = self._ask(
                f"reading the settings of {topic}",
                lambda: self._admin.describe_configs([resource], config_filter="all"),
            )
            if entries := found["topic"][topic]:
                return {name: entry["value"] for name, entry in entries.items()}
            time.sleep(0.05)  # This broker may not have heard of a new topic yet.
        raise BrokerError(
            f"Kafka does not show the settings of {topic}; is DescribeConfigs allowed?"
        )

    def input_ids(self) -> dict[str, str]:
        """The ids that Kafka gave the topics that shards read. A topic made anew has another."""
        kinds = {getattr(self.topics, kind): kind for kind in ("events", "ticks", "sequence")}
        found = self._ask("looking up the input", lambda: self._admin.describe_topics([*kinds]))
        return {
            kinds[topic["name"]]: str(topic["topic_id"])
            for topic in found
            if topic["partitions"] and topic.get("topic_id")
        }

    def create(self, topic: str, partitions: int, config: Mapping[str, str]) -> None:
        """Make a topic, unless someone else has just made it."""

        def create() -> None:
            copies = self.settings.replication
            copies = copies or min(3, len(self._admin.describe_cluster()["brokers"]))
            configs = {**config, "min.insync.replicas": str(min(2, copies // 2 + 1))}
            plan = {"num_partitions": partitions, "replication_factor": copies, "configs": configs}
            with contextlib.suppress(errors.TopicAlreadyExistsError):
                self._admin.create_topics({topic: plan})
            self._admin.wait_for_topics([topic], self.settings.stall_timeout * 1000)

        self._ask(f"creating {topic}", create)

    def grow(self, topic: str, partitions: int) -> None:
        """Add partitions to a topic, unless someone else has just added them."""

        def grow() -> None:
            with contextlib.suppress(errors.InvalidPartitionsError):
                self._admin.create_partitions({topic: partitions})

        self._ask(f"adding partitions to {topic}", grow)

    def show_progress(self, group: str, positions: Mapping[str, Offsets]) -> None:
        """Note positions as a consumer group's, for lag monitors. Nothing reads them back."""
        offsets = {
            TopicPartition(topic, partition): OffsetAndMetadata(offset)
            for topic, reached in positions.items()
            for partition, offset in reached.items()
        }
        # The admin client would go on asking a coordinator that has moved.
        with translated("noting positions"):
            self._prober(group=group).commit(offsets, self.settings.stall_timeout * 1000)

    def _prober(self, isolation: str = "read_uncommitted", group: str | None = None) -> Any:
        """A consumer that only deals in offsets, so that no fetch holds up its requests."""
        if (isolation, group) not in self._probers:
            self._probers[isolation, group] = consumer = open_client(
                KafkaConsumer,
                self.settings,
                group_id=group,
                isolation_level=isolation,
                enable_auto_commit=False,
                allow_auto_create_topics=False,
                metrics_enabled=False,
            )
            self._opened.callback(consumer.close, autocommit=False, timeout_ms=1000)
        return self._probers[isolation, group]

    def _offsets(self, ask: Any, topic: str, partitions: Collection[int]) -> Offsets:
        places = [TopicPartition(topic, partition) for partition in partitions]
        deadline = time.monotonic() + self.settings.stall_timeout
        with translated(f"asking for the offsets of {topic}"):
            while (left := deadline - time.monotonic()) > 0:
                try:
                    found = ask(places, left * 1000)
                    return {place.partition: found[place] for place in places}
                except KeyError:  # The client's word for a partition whose leader it does not know.
                    time.sleep(0.05)
        raise BrokerError(f"A partition of {topic} has no leader")

    def _ask(self, doing: str, call: Callable[[], T]) -> T:
        return within(self.settings.stall_timeout, doing, call)


def tick_reader(settings: Settings) -> str:
    """The name of the library that reads ticks."""
    is_installed = importlib.util.find_spec("confluent_kafka") is not None
    if settings.tick_reader == "auto":
        return "confluent-kafka" if is_installed else "kafka-python"
    if settings.tick_reader == "confluent-kafka" and not is_installed:
        raise IndexkeeperError("confluent-kafka is not installed: pip install 'indexkeeper[fast]'")
    return settings.tick_reader
