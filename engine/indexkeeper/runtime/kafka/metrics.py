"""A worker's state as Prometheus metrics."""

import calendar
from collections.abc import Iterator

from prometheus_client import Metric
from prometheus_client.registry import Collector

from indexkeeper._version import __version__
from indexkeeper.runtime.kafka.lag import LagMeter
from indexkeeper.runtime.kafka.status import Status
from indexkeeper.runtime.kafka.worker import Worker

GAUGES = {
    "build_info": "Always 1; its label is the release.",
    "shards": "The number of shards that the workers share.",
    "broker_up": "1 if the brokers answer.",
    "shard_ready": "1 if this worker has recovered the shard and runs it.",
    "lag_records": "Offsets of an input topic that are not applied yet.",
    "last_closed_day_seconds": "The start of the last closed day in UTC, as Unix time.",
    "stale_ratio": "The share of a watched index that is on carried prices.",
    "headroom_ratio": "A watched index's daily limit, less the weight that counts against it.",
}
COUNTERS = {
    "messages": "Messages applied.",
    "ticks": "Ticks taken.",
    "late_ticks": "Ticks for days that were closed.",
    "unknown_prices": "Prices for unknown securities.",
    "rejected": "Messages or rows rejected.",
    "closed_days": "Days closed.",
    "announcements": "Official announcements committed.",
    "commits": "Journal records committed.",
    "shard_restarts": "Times that the shard's process ended unasked.",
}

_Sample = tuple[str, dict[str, str], float]


class WorkerMetrics(Collector):
    def __init__(self, worker: Worker, meter: LagMeter, shards: int) -> None:
        self._worker, self._meter, self._shards = worker, meter, shards

    def collect(self) -> list[Metric]:
        families = {
            name: Metric(f"indexkeeper_{name}", text, kind)
            for kind, texts in (("gauge", GAUGES), ("counter", COUNTERS))
            for name, text in texts.items()
        }
        for name, labels, value in self._samples():
            suffix = "_total" if name in COUNTERS else ""
            families[name].add_sample(families[name].name + suffix, labels, value)
        return list(families.values())

    def _samples(self) -> Iterator[_Sample]:
        yield "build_info", {"version": __version__}, 1
        yield "shards", {}, self._shards
        yield "broker_up", {}, self._meter.broker_answers()
        statuses, restarts = self._worker.statuses(), self._worker.restarts
        for shard in range(self._shards):
            labels = {"shard": str(shard)}
            yield "shard_restarts", labels, restarts[shard]
            yield from self._of_shard(statuses.get(shard, Status()), labels)

    def _of_shard(self, status: Status, labels: dict[str, str]) -> Iterator[_Sample]:
        yield "shard_ready", labels, status.position is not None
        if status.position is None:
            return
        for topic, lag in self._meter.lag(status.position).items():
            yield "lag_records", labels | {"topic": topic}, lag
        if status.closed is not None:
            yield "last_closed_day_seconds", labels, calendar.timegm(status.closed.timetuple())
        for name in COUNTERS.keys() & status.counts.keys():
            yield name, labels, status.counts[name]
        for reading in status.readings:
            watched = {"index": reading.index, "prices": reading.prices}
            yield "stale_ratio", watched, reading.stale
            for rule, room in reading.headroom.items():
                yield "headroom_ratio", watched | {"rule": rule}, room
