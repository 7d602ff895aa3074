"""Whatever the partitions, shards and timing, Kafka announces what `run` does."""

import datetime as dt
import gzip
import json
import zipfile

import pytest

from indexkeeper.demo import demo_log
from tests.kafka.site import assert_same, by_index, run, until
from tests.kafka.tick_market import index, security, tick_days, tick_log


def test_moscow_through_the_commands(site, shared):
    log = shared / "cases/moscow/events.jsonl.gz"
    expected = run(gzip.decompress(log.read_bytes()).splitlines())
    assert site.command("publish", log).returncode == 0
    with site.worker():
        site.await_announcements(len(expected))
    assert site.command("subscribe", "--to-end").stdout.splitlines() == expected
    assert site.command("replay").stdout.splitlines() == expected
    assert site.command("verify").returncode == 0


@pytest.mark.parametrize(("partitions", "shards"), [(8, 1), (1, 1), (3, 3)])
def test_closes_from_ticks_after_all_is_published(site, reader, partitions, shards):
    site.settings |= {"tick_partitions": partitions, "shards": shards, "tick_reader": reader}
    log = tick_log(12)
    site.publish(log)
    site.drain(*(site.shard(number) for number in range(shards)))
    expected = run(log)
    assert by_index(expected)[None], "the log should have bad ticks"
    assert_same(site.announcements(), expected)


def test_closes_from_ticks_alongside(site, reader):
    log = []
    with site.worker(tick_reader=reader) as worker:
        assert worker.await_log("shard ready")["tick_reader"] == reader
        for _, day in zip(range(20), tick_days(seed=2), strict=False):
            for start in range(0, len(day), 25):
                site.publish(day[start : start + 25], len(log) + start + 1)
            log += day
        expected = run(log)
        assert_same(site.await_announcements(len(expected)), expected)
    assert len({record.partition for record in site.records(site.topics.ticks)}) == 8


def test_demo_with_a_new_owner_after_every_batch(site):
    log = demo_log()
    site.publish(log)
    for _ in range(4):
        shard = site.shard(snapshot_every=2)
        until(lambda shard=shard: shard.step(0.05), "a batch")
    site.drain(site.shard())
    assert site.announcements() == run(log)


def test_real_trades_end_at_the_level_of_their_last_prices(site, shared):
    shares = {"AIG": 1476e6, "BAC": 10743e6, "IBM": 1095e6, "SPY": 830e6}
    before = {"AIG": 49.5, "BAC": 14.05, "IBM": 184.1, "SPY": 168.89}
    midnight = int(dt.datetime.fromisoformat("2013-10-07T00:00:00-04:00").timestamp()) * 10**9
    trades, last = [], {}
    for name in shares:
        with zipfile.ZipFile(shared / f"data/ticks/{name.lower()}_20131007_trade.zip") as archive:
            rows = [row.split(b",") for row in archive.read(archive.namelist()[0]).splitlines()]
        own = [(midnight + int(row[0]) * 10**6, name, int(row[1]) / 10_000) for row in rows]
        last[name] = sorted(own, key=lambda trade: trade[0])[-1][2]
        trades += own
    trades.sort(key=lambda trade: trade[0])
    log = [security(name, count, timezone="America/New_York") for name, count in shares.items()]
    log += [
        index("US", members=list(shares), base_date="2013-10-04"),
        {
            "type": "closes",
            "date": "2013-10-04",
            "security": [*before],
            "price": [*before.values()],
        },
        {"type": "end_of_day", "date": "2013-10-04"},
    ]
    for start in range(0, len(trades), 2000):
        ts, names, prices = zip(*trades[start : start + 2000], strict=True)
        log.append({"type": "ticks", "security": names, "ts": ts, "price": prices})
    then, now = (sum(shares[name] * prices[name] for name in shares) for prices in (before, last))
    expected = pytest.approx(100 * now / then, rel=1e-12)

    site.publish(log)
    levels = []
    with site.worker("--intraday", 300) as worker, site.subscriber(intraday=True) as subscriber:
        until(lambda: worker.metric("ticks_total") == len(trades), "all ticks")
        until(
            lambda: (
                levels.extend(subscriber.poll(0.2)) or (levels and levels[-1].price == expected)
            ),
            "the last level",
            patience=30,
        )
    levels = site.announcements(intraday=True)
    assert json.loads(levels[-1])["price"] == expected
    assert len(levels) > 78, "a level every five minutes of the session"
