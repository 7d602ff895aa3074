"""The input of the Kafka benchmarks. It is written with confluent-kafka, to cost them little."""

import datetime as dt
import random
import time
import zlib

from confluent_kafka import Producer

from indexkeeper.messages import encode
from tests.kafka.tick_market import FIRST_DAY, end_of_day, index, security

SECURITIES = [f"S{number:05}" for number in range(15_000)]
PARTITIONS = 8
OPEN = dt.datetime(2024, 1, 3, 14, 30, tzinfo=dt.UTC)
PROBE = "PROBE"
"""A security with an index to itself. Its price counts its ticks, so a level names a tick."""


def closes(day, names, seed=0):
    chance = random.Random(seed)
    prices = [100 if name == PROBE else round(chance.uniform(99, 101), 2) for name in names]
    return [
        {"type": "closes", "date": str(day), "security": names, "price": prices},
        end_of_day(day),
    ]


def opening():
    """15,000 securities in ten indexes, and the probe, up to the base day's close."""
    names = [*SECURITIES, PROBE]
    indexes = [index(f"I{number}", members=SECURITIES[number::10]) for number in range(10)]
    return [
        *map(security, names),
        *indexes,
        index(PROBE, members=[PROBE]),
        *closes(FIRST_DAY, names),
    ]


def slices(count):
    """Up to the base day's close of `count` indexes, each a country of 200 securities."""
    countries = [chr(65 + number // 26) + chr(65 + number % 26) for number in range(75)]
    log = [security(name, country=countries[n % 75]) for n, name in enumerate(SECURITIES)]
    log.append(index("ALL", members=SECURITIES))
    log += [
        index(f"I{number}", parent="ALL", filter={"country": [countries[number % 75]]})
        for number in range(count)
    ]
    return log + closes(FIRST_DAY, SECURITIES)


def _producer(bootstrap):
    return Producer({"bootstrap.servers": bootstrap, "linger.ms": 20, "log_level": 3})


def _send(producer, topic, name, value):
    partition = zlib.crc32(name.encode()) % PARTITIONS
    while True:
        try:
            return producer.produce(topic, value, name, partition)
        except BufferError:
            producer.poll(0.05)


def _tick(name, ts, price):
    return f'{{"type":"tick","security":"{name}","ts":"{ts}","price":{price},"volume":100}}'


def write_single_ticks(bootstrap, topic, count):
    """100,000 to a second of their own time."""
    producer, chance = _producer(bootstrap), random.Random(1)
    for start in range(0, count, 100):
        ts = (OPEN + dt.timedelta(microseconds=10 * start)).isoformat()
        for name in chance.choices(SECURITIES, k=100):
            _send(producer, topic, name, _tick(name, ts, chance.randrange(9900, 10100) / 100))
    producer.flush()


def write_packed_ticks(bootstrap, topic, count):
    """As `ticks` messages of 1,000 rows, a million rows to a second of their own time."""
    producer, chance, shares = _producer(bootstrap), random.Random(1), {}
    for name in SECURITIES:
        shares.setdefault(zlib.crc32(name.encode()) % PARTITIONS, []).append(name)
    for number in range(count // 1000):
        names = chance.choices(shares[number % PARTITIONS], k=1000)
        first = int(OPEN.timestamp()) * 10**9 + number * 10**6
        columns = {
            "security": names,
            "ts": list(range(first, first + 10**6, 1000)),
            "price": [chance.randrange(9900, 10100) / 100 for _ in names],
            "volume": [100] * 1000,
        }
        _send(producer, topic, names[0], encode({"type": "ticks", **columns}))
    producer.flush()


def write_live_ticks(bootstrap, topic, rate, seconds):
    """Ticks at a steady rate, with a probe every 10 ms. Returns the time at which each was due."""
    producer, chance = _producer(bootstrap), random.Random(1)
    producer.list_topics(topic)
    began, due = time.time(), []
    for step in range(int(seconds * 100)):
        due.append(began + step / 100)
        time.sleep(max(0, due[-1] - time.time()))
        ts = (OPEN + dt.timedelta(milliseconds=10 * step)).isoformat()
        producer.poll(0)
        _send(producer, topic, PROBE, _tick(PROBE, ts, 101 + step))
        for name in chance.choices(SECURITIES, k=int(rate / 100)):
            _send(producer, topic, name, _tick(name, ts, 100.5))
    producer.flush()
    return due
