"""Making the topics that are missing, and checking those that are there."""

import contextlib
import time

from indexkeeper.broker.cluster import KafkaCluster
from indexkeeper.broker.protocols import BrokerError
from indexkeeper.errors import IndexkeeperError

_FOR_GOOD = {"retention.ms": "-1", "retention.bytes": "-1"}
_BROKER_TIME = {"message.timestamp.type": "LogAppendTime"}
_DAY_MS = 24 * 3600 * 1000
_A_DAY = {"retention.ms": str(_DAY_MS)}
_UNCOMPACTED = {"cleanup.policy": "delete"}
_LAST_OF_EACH_KEY = {
    "cleanup.policy": "compact,delete",
    "retention.ms": str(730 * _DAY_MS),
    "retention.bytes": "-1",
    "segment.bytes": str(128 << 20),
}


def provide_for_feeds(cluster: KafkaCluster) -> None:
    """The input topics, and, where the feed has the right, those that subscribers wait on."""
    _provide_input(cluster)
    with contextlib.suppress(IndexkeeperError):  # It is for a worker to insist on these.
        _provide_output(cluster)


def provide_for_workers(cluster: KafkaCluster) -> int:
    """Every topic. Returns the number of shards, which is that of the journal's partitions."""
    _provide_input(cluster)
    _provide_output(cluster)
    topics, wanted = cluster.topics, cluster.settings.shards
    shards = _provide(cluster, topics.journal, wanted or 1, _FOR_GOOD)
    if wanted not in (None, shards):
        raise IndexkeeperError(
            f"{topics.journal} was made for {shards} shard(s), not {wanted}. The number cannot "
            "change: leave `shards` out, or start anew under another prefix"
        )
    _provide(cluster, topics.snapshots, shards, _LAST_OF_EACH_KEY)
    if shards > 1:
        _provide(cluster, topics.sequence, 1, {})
    for topic in (topics.announcements, topics.intraday, topics.snapshots):
        _grow(cluster, topic, shards)
    for topic in (topics.journal, topics.announcements):
        _require(cluster, topic, _FOR_GOOD, "keep its records for good")
    return shards


def _provide_input(cluster: KafkaCluster) -> None:
    topics = cluster.topics
    if (found := _provide(cluster, topics.events, 1, _FOR_GOOD | _BROKER_TIME)) != 1:
        raise IndexkeeperError(
            f"{topics.events} has {found} partitions; events keep their order only in one"
        )
    _provide(cluster, topics.ticks, cluster.settings.tick_partitions, _BROKER_TIME)


def _provide_output(cluster: KafkaCluster) -> None:
    _provide(cluster, cluster.topics.announcements, 1, _FOR_GOOD)
    _provide(cluster, cluster.topics.intraday, 1, _A_DAY)


def _provide(cluster: KafkaCluster, topic: str, partitions: int, config: dict[str, str]) -> int:
    if not cluster.partitions(topic):
        limit = {"max.message.bytes": str(cluster.settings.max_record_bytes)}
        cluster.create(topic, partitions, _UNCOMPACTED | config | limit)
    found = _await_partitions(cluster, topic, 1)
    if topic not in (cluster.topics.intraday, cluster.topics.snapshots):
        _require(cluster, topic, _UNCOMPACTED, "keep every record of a key")
    return found


def _grow(cluster: KafkaCluster, topic: str, partitions: int) -> None:
    if cluster.partitions(topic) < partitions:
        cluster.grow(topic, partitions)
        _await_partitions(cluster, topic, partitions)


def _await_partitions(cluster: KafkaCluster, topic: str, least: int) -> int:
    """Brokers learn of a change one by one."""
    deadline = time.monotonic() + cluster.settings.stall_timeout
    while (found := cluster.partitions(topic)) < least:
        if time.monotonic() > deadline:
            raise BrokerError(f"Kafka does not show the new partitions of {topic}")
        time.sleep(0.05)
    return found


def _require(cluster: KafkaCluster, topic: str, wanted: dict[str, str], purpose: str) -> None:
    config = cluster.config(topic)
    for name, value in wanted.items():
        if config[name] != value:
            raise IndexkeeperError(
                f"{topic} must {purpose}, but its {name} is {config[name]}: set that to {value}"
            )
