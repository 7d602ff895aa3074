"""How far the shards are behind their input. It is measured apart from them, as they may hang."""

import threading
import time
from collections.abc import Callable

import structlog

from indexkeeper.broker.cluster import KafkaCluster
from indexkeeper.broker.protocols import Offsets
from indexkeeper.errors import IndexkeeperError
from indexkeeper.runtime.kafka.position import InputPosition
from indexkeeper.runtime.kafka.status import Status

PERIOD_SECONDS = 2
MOST_UNANSWERED_SECONDS = 15

_log = structlog.get_logger()


class LagMeter:
    """It also shows shard 0's positions to outside monitors, as the group `PREFIX.input`."""

    def __init__(self, cluster: KafkaCluster, statuses: Callable[[], dict[int, Status]]) -> None:
        self._cluster, self._statuses = cluster, statuses
        self._ends: dict[str, Offsets] = {}
        self._answered_at = time.monotonic()
        self._is_stopped = threading.Event()
        self._thread = threading.Thread(target=self._keep_measuring, daemon=True)
        self._thread.start()

    def close(self) -> None:
        self._is_stopped.set()
        self._thread.join(1)

    def broker_answers(self) -> bool:
        return time.monotonic() - self._answered_at < MOST_UNANSWERED_SECONDS

    def lag(self, position: InputPosition) -> dict[str, int]:
        """The offsets still to be applied, by topic."""
        reached = self._by_topic(position)
        return {
            topic: sum(max(0, end - reached[topic].get(p, 0)) for p, end in ends.items())
            for topic, ends in self._ends.items()
        }

    def _by_topic(self, position: InputPosition) -> dict[str, Offsets]:
        topics = self._cluster.topics
        return {topics.events: {0: position.events}, topics.ticks: position.ticks}

    def _keep_measuring(self) -> None:
        cluster, shown = self._cluster, None
        while not self._is_stopped.is_set():
            try:
                self._ends = {
                    topic: cluster.ends(topic, range(cluster.partitions(topic)))
                    for topic in (cluster.topics.events, cluster.topics.ticks)
                }
                self._answered_at = time.monotonic()
                position = self._statuses().get(0, Status()).position
                if position is not None and position != shown:
                    shown = position
                    group = f"{cluster.settings.prefix}.input"
                    cluster.show_progress(group, self._by_topic(position))
            except IndexkeeperError as error:
                _log.warning("lag not measured", cause=str(error))
            self._is_stopped.wait(PERIOD_SECONDS)
