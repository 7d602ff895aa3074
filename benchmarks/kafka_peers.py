"""Others that keep last prices from the same topic. Each returns its ticks a second."""

import datetime as dt
import tempfile
import time
import uuid

import msgspec
from kafka import KafkaConsumer, TopicPartition

from benchmarks.kafka_feeds import PARTITIONS


class _Tick(msgspec.Struct, gc=False):
    security: str
    ts: dt.datetime
    price: float
    volume: float


def bare_loop(bootstrap, topic, count):
    """kafka-python and msgspec, with nothing written."""
    consumer = KafkaConsumer(
        bootstrap_servers=bootstrap,
        isolation_level="read_committed",
        max_poll_records=10_000,
        fetch_max_wait_ms=50,
        metrics_enabled=False,
    )
    with consumer:
        consumer.assign([TopicPartition(topic, partition) for partition in range(PARTITIONS)])
        consumer.seek_to_beginning()
        decode, last, seen, began = msgspec.json.Decoder(_Tick).decode, {}, 0, time.perf_counter()
        while seen < count:
            for records in consumer.poll(100).values():
                seen += len(records)
                for record in records:
                    tick = decode(record.value)
                    last[tick.security] = tick.price
        return count / (time.perf_counter() - began)


def quix_streams(bootstrap, topic, count):
    """Exactly once, with its own JSON decoding and state. Timed from its first tick to its last."""
    from quixstreams import Application

    times, seen = [], 0

    def keep(tick, state):
        nonlocal seen
        state.set("price", tick["price"])
        seen += 1
        if seen in (1, count):
            times.append(time.perf_counter())
        if seen == count:
            application.stop()

    with tempfile.TemporaryDirectory() as folder:
        application = Application(
            broker_address=bootstrap,
            consumer_group=f"quix-{uuid.uuid4().hex}",
            auto_offset_reset="earliest",
            processing_guarantee="exactly-once",
            state_dir=folder,
            loglevel="ERROR",
        )
        application.dataframe(application.topic(topic)).update(keep, stateful=True)
        application.run()
    return count / (times[1] - times[0])
