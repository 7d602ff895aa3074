"""Ticks, latency, a second worker and a large base day, on a local broker that this starts.

python -m benchmarks.kafka [ticks | latency | workers | base_day]...
"""

import datetime as dt
import multiprocessing
import random
import re
import statistics
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from benchmarks import kafka_feeds as feeds
from benchmarks import kafka_peers as peers
from benchmarks.measure import report
from deploy.local_broker import LocalCluster
from indexkeeper.runtime.kafka.shard_main import tune_collector
from tests.kafka.site import Site, until
from tests.kafka.tick_market import FAMILIES, FIRST_DAY, index, security

SINGLE_TICKS = 2_000_000
PACKED_TICKS = 10_000_000
INTRADAY = dt.timedelta(seconds=15)


def _new_process():
    """The peers get the garbage collector's settings that a shard has."""
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), tune_collector)


def _apart(work, *arguments):
    with _new_process() as process:
        return process.submit(work, *arguments).result()


def _our_rate(bootstrap, folder, reader, write, count):
    """From a recovered shard with a backlog, to the commit of the last tick."""
    with Site(bootstrap, folder, tick_reader=reader) as site:
        site.publish(feeds.opening())
        site.drain(shard := site.shard(intraday=INTRADAY))
        shard.stop()
        write(bootstrap, site.topics.ticks, count)
        shard = site.shard(intraday=INTRADAY)
        began = time.perf_counter()
        while shard.counts["ticks"] < count:
            shard.step(0.02)
        return count / (time.perf_counter() - began), site.topics.ticks


def ticks(bootstrap, folder):
    single = (feeds.write_single_ticks, SINGLE_TICKS)
    plain, topic = _apart(_our_rate, bootstrap, folder, "kafka-python", *single)
    bare = _apart(peers.bare_loop, bootstrap, topic, SINGLE_TICKS)
    quix = _apart(peers.quix_streams, bootstrap, topic, SINGLE_TICKS)
    fast, _ = _apart(_our_rate, bootstrap, folder, "confluent-kafka", *single)
    packed, _ = _apart(
        _our_rate, bootstrap, folder, "kafka-python", feeds.write_packed_ticks, PACKED_TICKS
    )
    for work, ours, peer, theirs, target in (
        ("one per record, kafka-python", plain, "Quix Streams", quix, 1),
        ("one per record, kafka-python", plain, "a bare kafka-python loop", bare, 0.7),
        ("one per record, `indexkeeper[fast]`", fast, "Quix Streams", quix, 5),
        ("1,000 per record, kafka-python", packed, "Quix Streams, one per record", quix, 10),
    ):
        ratio, beside = ours / theirs, f"{peer}: {theirs:,.0f}/s"
        work = f"Ticks through Kafka, {work}"
        report(work, f"{ours:,.0f}/s", beside, f"{ratio:.2f}", f"{target}", ratio >= target)


def _delays(bootstrap, folder, rate, seconds, reader="kafka-python"):
    """Milliseconds from when a tick is due at the feed to the first committed level with it."""
    with Site(bootstrap, folder, tick_reader=reader) as site, _new_process() as feeder:
        site.publish(feeds.opening())
        with (
            site.worker("--intraday", 0.02) as worker,
            site.subscriber(intraday=True, indexes=[feeds.PROBE]) as subscriber,
        ):
            worker.await_log("day closed")
            fed = feeder.submit(feeds.write_live_ticks, bootstrap, site.topics.ticks, rate, seconds)
            seen = []
            while not fed.done() or len(seen) < len(fed.result()):
                for level in subscriber.poll(0.1):
                    seen += [time.time()] * (round(level.price) - 100 - len(seen))
    # The last ticks have no later one to end their span, and wait for the pause instead.
    return [1000 * (end - start) for start, end in zip(fed.result(), seen, strict=True)][:-50]


def latency(bootstrap, folder):
    # A new broker spends a whole core on compiling itself, so it is warmed up first.
    _delays(bootstrap, folder, 5000, 30)
    single = (feeds.write_single_ticks, SINGLE_TICKS // 2)
    full = _apart(_our_rate, bootstrap, folder, "kafka-python", *single)[0]
    for name, rate, seconds, reader in (
        ("half load", full / 2, 15, "kafka-python"),
        ("a tenth of full load", full / 10, 15, "kafka-python"),
        # The broker still compiles during its first seconds at half load.
        ("half load again, for 45 s", full / 2, 45, "kafka-python"),
        ("that rate with `indexkeeper[fast]`", full / 2, 15, "confluent-kafka"),
    ):
        delays = _delays(bootstrap, folder, rate, seconds, reader)
        median, worst = statistics.median(delays), statistics.quantiles(delays, n=100)[-1]
        work = f"Tick to subscriber at {name} ({rate:,.0f}/s), a level each 20 ms"
        ours = f"median {median:.0f} ms, 99th percentile {worst:.0f} ms"
        report(work, ours, "", "", "250 ms", worst < 250)


def _backfill_seconds(bootstrap, folder, workers, count=1000, days=40):
    chance, names = random.Random(1), feeds.SECURITIES[:2000]
    log = [security(name, chance.paretovariate(1) * 1e6) for name in names]
    for number in range(count):
        name = f"{FAMILIES[number % len(FAMILIES)]}{number}"
        log.append(index(name, methodology="10-40", members=chance.sample(names, 50)))
    dates = [FIRST_DAY + dt.timedelta(days=number) for number in range(days + 1)]

    def have_closed(date):
        closes = (entry for each in running for entry in each.logged("day closed"))
        return sum(entry["date"] == str(date) for entry in closes) == workers

    with Site(bootstrap, folder, shards=workers) as site:
        running = [site.worker() for _ in range(workers)]
        until(lambda: all(len(each.shards() or ()) == 1 for each in running), "a shard each")
        site.publish(log + feeds.closes(FIRST_DAY, names))
        until(lambda: have_closed(FIRST_DAY), "the base day")
        later = [line for n, date in enumerate(dates[1:]) for line in feeds.closes(date, names, n)]
        began = time.perf_counter()
        site.publish(later)
        until(lambda: have_closed(dates[-1]), "the last day")
        return time.perf_counter() - began


def workers(bootstrap, folder):
    one, two = (_backfill_seconds(bootstrap, folder, count) for count in (1, 2))
    work = "40 closes of 1,000 10/40 indexes through Kafka, two workers"
    report(work, f"{two:.1f} s", f"one worker: {one:.1f} s", f"{one / two:.2f}", "", None)


def _base_day_cost(bootstrap, folder, count):
    """The seconds of the close, and the shard's peak memory in MiB before and after it."""

    def peak():
        pid = worker.await_log("shard starting")["pid"]
        return int(re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())[1]) / 1024

    *definitions, close = feeds.slices(count)
    with Site(bootstrap, folder) as site, site.worker() as worker:
        site.publish(definitions)
        until(lambda: worker.metric("messages_total") == len(definitions), "the definitions", 900)
        before, began = peak(), time.perf_counter()
        site.publish([close], len(definitions) + 1)
        until(lambda: worker.logged("day closed") or worker.logged("shard ended"), "it", 1800)
        seconds = time.perf_counter() - began
        assert not worker.logged("shard ended"), worker.logged("shard ended")
        until(lambda: worker.metric("announcements_total") == 2 * (count + 1), "the count")
        return seconds, before, peak()


def base_day(bootstrap, folder):
    for count in (15_000, 150_000):
        seconds, before, after = _base_day_cost(bootstrap, folder, count)
        work = f"Base day of {count:,} indexes ({count * 200:,} rows) in one Kafka transaction"
        ours, beside = f"{seconds:.0f} s, {after:,.0f} MiB", f"before the close: {before:,.0f} MiB"
        report(work, ours, beside, f"{after / before:.2f}", "under 4 GiB", after < 4096)


def main(parts=(ticks, latency, workers, base_day)):
    for part in parts:
        with (
            tempfile.TemporaryDirectory() as folder,
            LocalCluster(Path(folder), quick_start=False) as cluster,
        ):
            part(cluster.bootstrap, Path(folder))


if __name__ == "__main__":
    main([globals()[name] for name in sys.argv[1:]]) if sys.argv[1:] else main()
