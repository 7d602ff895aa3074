"""The process of one shard.

A client that has lost a broker may hang, and its thread cannot be ended. So each shard has a
process of its own, and the answer to any failure is to end that and recover in a new one.

Its orders come on standard input, and it ends when that closes. Its status goes to standard output.
"""

import datetime as dt
import gc
import os
import sys
import threading
import time
from collections.abc import Callable
from typing import NoReturn

import msgspec
import structlog

from indexkeeper.broker.cluster import KafkaCluster, tick_reader
from indexkeeper.broker.protocols import BrokerError
from indexkeeper.broker.settings import Settings
from indexkeeper.errors import IndexkeeperError
from indexkeeper.runtime.kafka import json_log
from indexkeeper.runtime.kafka.readings import readings
from indexkeeper.runtime.kafka.shard import Shard
from indexkeeper.runtime.kafka.shard_process import Ending, Orders
from indexkeeper.runtime.kafka.status import Status
from indexkeeper.runtime.kafka.stopping import catch_stop_signals

WAIT_SECONDS = 0.02
STATUS_SECONDS = 0.5

_log = structlog.get_logger()


class _Reporter:
    """Repeats the latest status from a thread, so that a long close is not taken for a freeze."""

    def __init__(self) -> None:
        self.status = Status()
        self._lock = threading.Lock()
        threading.Thread(target=self._repeat, daemon=True).start()

    def send(self) -> None:
        with self._lock:
            try:
                sys.stdout.buffer.write(msgspec.json.encode(self.status) + b"\n")
                sys.stdout.buffer.flush()
            except BrokenPipeError:
                os._exit(Ending.RETRY)

    def end(self, ending: Ending, error: str | None = None) -> NoReturn:
        self.status = msgspec.structs.replace(self.status, error=error)
        self.send()
        os._exit(ending)

    def _repeat(self) -> None:
        while True:
            self.send()
            time.sleep(STATUS_SECONDS)


def tune_collector() -> None:
    """A fetch makes many short-lived objects, and by default each 700 would start a collection."""
    gc.set_threshold(200_000, 20, 20)


def _end_with_worker() -> None:
    os.read(0, 1)
    os._exit(Ending.RETRY)


def _serve(
    orders: Orders, settings: Settings, reporter: _Reporter, should_stop: Callable[[], bool]
) -> None:
    cluster = KafkaCluster(settings)
    shard = Shard(
        cluster,
        cluster.topics,
        orders.shard,
        orders.shards,
        intraday=dt.timedelta(seconds=settings.intraday) or None,
        clock_skew=settings.clock_skew,
        accept_lost_ticks=settings.accept_lost_ticks,
        input_ids=cluster.input_ids(),
        accept_new_topics=settings.accept_new_topics,
    )
    engine, last = shard.loop.engine, shard.loop.last
    _log.info("shard ready", record=last.number if last else 0, tick_reader=tick_reader(settings))
    closed, is_news, reported_at = engine.last_closed, True, 0.0
    while not should_stop():
        if is_news and time.monotonic() - reported_at >= STATUS_SECONDS:
            reporter.status = Status(
                position=shard.position,
                closed=closed,
                counts=shard.counts,
                readings=readings(engine, settings.watch),
            )
            reporter.send()
            is_news, reported_at = False, time.monotonic()
        if (record := shard.step(WAIT_SECONDS)) is not None:
            is_news = True
            if rejected := record.header.announced.rejected:
                _log.warning("input rejected", count=rejected, record=record.number)
            if record.header.closed != closed:
                closed = record.header.closed
                _log.info("day closed", date=str(closed), record=record.number)
    shard.stop()


def main() -> NoReturn:
    should_stop = catch_stop_signals()
    if not (line := sys.stdin.buffer.readline()):
        os._exit(Ending.STOPPED)
    orders = msgspec.json.decode(line, type=Orders)
    threading.Thread(target=_end_with_worker, daemon=True).start()
    settings, reporter = Settings(**orders.settings), _Reporter()
    json_log.configure(settings, shard=orders.shard)
    tune_collector()
    try:
        _serve(orders, settings, reporter, should_stop)
    except BrokerError as error:
        reporter.end(Ending.RETRY, str(error))
    except IndexkeeperError as error:
        reporter.end(Ending.HOPELESS, str(error))
    except Exception as error:
        _log.exception("shard failed")
        reporter.end(Ending.RETRY, repr(error))
    reporter.end(Ending.STOPPED)


if __name__ == "__main__":
    main()
