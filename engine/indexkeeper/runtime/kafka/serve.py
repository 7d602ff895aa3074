"""Wiring a worker together, and running it until a signal."""

import contextlib

import structlog

from indexkeeper._version import __version__
from indexkeeper.broker.cluster import KafkaCluster, tick_reader
from indexkeeper.broker.provision import provide_for_workers
from indexkeeper.broker.settings import Settings
from indexkeeper.runtime.kafka import json_log, probes
from indexkeeper.runtime.kafka.lag import LagMeter
from indexkeeper.runtime.kafka.metrics import WorkerMetrics
from indexkeeper.runtime.kafka.stopping import catch_stop_signals
from indexkeeper.runtime.kafka.worker import Worker

_log = structlog.get_logger()


def serve(settings: Settings) -> None:
    should_stop = catch_stop_signals()
    tick_reader(settings)  # One that is not installed is refused here, and not in each shard.
    with KafkaCluster(settings) as cluster:
        json_log.configure(settings)
        shards = provide_for_workers(cluster)
        _check_clocks(cluster)
        worker = Worker(settings, cluster.topics.journal, shards)
        with contextlib.closing(LagMeter(cluster, worker.statuses)) as meter:
            checks = {
                "/healthz": worker.is_alive,
                "/readyz": lambda: worker.is_ready() and meter.broker_answers(),
            }
            metrics = WorkerMetrics(worker, meter, shards)
            with probes.listening(settings.http_host, settings.http_port, metrics, checks) as port:
                _log.info(
                    "worker started",
                    version=__version__,
                    bootstrap=settings.bootstrap,
                    prefix=settings.prefix,
                    shards=shards,
                    http_host=settings.http_host,
                    http_port=port,
                )
                worker.run(should_stop)
    _log.info("worker stopped")


def _check_clocks(cluster: KafkaCluster) -> None:
    for topic in (cluster.topics.events, cluster.topics.ticks):
        if cluster.config(topic)["message.timestamp.type"] != "LogAppendTime":
            _log.warning(
                "topic lacks message.timestamp.type=LogAppendTime, so a close that names no cut "
                "takes in late ticks while the engine is behind",
                topic=topic,
            )
