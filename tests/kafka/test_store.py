"""The journal, snapshots and large announcements in Kafka."""

import datetime as dt
import json
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from indexkeeper.broker import parts
from indexkeeper.errors import IndexkeeperError
from indexkeeper.store.chain import chain
from indexkeeper.store.kafka.archive import KafkaArchive
from indexkeeper.store.records import Snapshot
from tests.kafka.site import assert_same, run
from tests.kafka.tick_market import FIRST_DAY, end_of_day, index, security, tick_days


@given(st.text('"\\é€𝄞a\n', max_size=400), st.integers(140, 400))
def test_parts_fit_and_join(text, limit):
    whole = json.dumps({"type": "alert", "message": text}, ensure_ascii=False).encode()
    values, joiner = list(parts.split(whole, limit)), parts.Joiner()
    assert max(map(len, values)) <= limit
    assert [joiner.add(value) for value in values] == [None] * (len(values) - 1) + [whole]


def test_missing_part_is_an_error():
    first, _, third, *_ = parts.split(b'"%s"' % (b"a" * 500), 200)
    joiner = parts.Joiner()
    joiner.add(first)
    with pytest.raises(IndexkeeperError, match="Part 3"):
        joiner.add(third)


@pytest.mark.parametrize(("limit", "is_cut"), [(16 << 20, False), (400_000, True)])
def test_rebalance_of_15000_members(site, limit, is_cut):
    site.settings |= {"max_record_bytes": limit, "compression": "none"}
    chance = random.Random(1)
    names = [f"{chance.getrandbits(48):x}" for _ in range(15_000)]
    prices = [round(chance.uniform(1, 500), 2) for _ in names]
    log = [security(name, chance.uniform(1e6, 1e9)) for name in names]
    log += [
        index("ALL", members=names),
        {"type": "closes", "date": str(FIRST_DAY), "security": names, "price": prices},
        end_of_day(FIRST_DAY),
    ]
    site.publish(log)
    site.drain(shard := site.shard())
    shard.loop.snapshot()
    expected = run(log)
    assert max(map(len, expected)) > 2_000_000
    assert site.announcements() == expected
    types = {json.loads(record.value)["type"] for record in site.records(site.topics.announcements)}
    assert ("part" in types) == is_cut

    archive = KafkaArchive(site.cluster, site.topics)
    assert b"".join(lines for _, lines in archive.published()).splitlines() == expected
    assert len(next(archive.snapshots())) > 400_000
    successor = site.shard()
    assert successor.loop.passed_over == []
    assert successor.loop.engine.counts["messages"] == 0, "it should need no journal record"
    assert successor.loop.engine.snapshot() == shard.loop.engine.snapshot()


def test_archive_is_a_fixed_view_with_a_snapshot_of_each_close(site):
    days, shard = tick_days(), site.shard(snapshot_every=1)

    def close_a_day():
        site.publish(next(days))
        site.drain(shard)

    for _ in range(3):
        close_a_day()
    archive, count = KafkaArchive(site.cluster, site.topics), shard.loop.last.number
    close_a_day()

    records = list(chain(archive))
    assert len(records) == count
    published = b"".join(lines for _, lines in archive.published())
    assert published.count(b"\n") == sum(record.header.announced.count for record in records)
    before = dt.date(2024, 1, 4)
    closed = [Snapshot.open(data).header.closed for data in archive.snapshots(before)]
    assert list(filter(None, closed)) == [dt.date(2024, 1, 3), dt.date(2024, 1, 2)]
    assert list(archive.records(count - 1)) == [records[-1].data]
    archive.refresh()
    later = b"".join(lines for _, lines in archive.published(after=count))
    assert later
    assert (published + later).splitlines() == site.announcements()
    assert archive.last_record() == shard.loop.last.number
    assert list(archive.records(count))[-1] == shard.loop.last.data


def test_damaged_snapshot_is_passed_over(site):
    site.publish(next(tick_days()))
    site.drain(shard := site.shard())
    sound = Snapshot.seal(shard.loop.last, shard.loop.engine.snapshot())
    shard._store.save_snapshot(Snapshot(sound.header, sound.data[:-1]))
    site.producer().send(site.topics.snapshots, b"junk", b"catalogue").get(30)
    successor = site.shard()
    assert len(successor.loop.passed_over) == 1
    assert successor.loop.engine.snapshot() == shard.loop.engine.snapshot()


def test_verify_finds_an_announcement_that_the_engine_did_not_make(site):
    site.publish(next(tick_days()))
    site.drain(site.shard())
    forged = site.announcements(types=["level"])[0].replace(b'"seq":2', b'"seq":3')
    site.producer().send(site.topics.announcements, forged).get(30)
    assert site.command("verify").returncode == 1


def test_line_too_large_for_the_topic_stops_the_log_there(site):
    site.settings |= {"max_record_bytes": 1 << 16, "compression": "none"}
    with pytest.raises(IndexkeeperError, match="Line 2 has 100000 bytes"):
        site.publish([security("A"), b"x" * 100_000, security("B")])
    assert len(site.records(site.topics.events)) == 1


def test_restatement_reads_back_through_the_journal_inside_its_transaction(site):
    days = tick_days()
    log = [line for _ in range(4) for line in next(days)]
    wrong = {"type": "closes", "date": "2024-01-04", "security": ["S01"], "price": [40]}
    restate = {"type": "restate", "id": "fix", "reason": "A missed close", "author": "Desk"}
    later = [restate | {"corrections": [wrong]}, *next(days)]
    site.publish(log)
    site.drain(shard := site.shard(snapshot_every=1))
    site.publish(later, len(log) + 1)
    site.drain(shard)
    expected = run(log + later)
    assert any(line.startswith(b'{"type":"restatement"') for line in expected)
    assert_same(site.announcements(), expected)
    assert site.command("verify").returncode == 0
