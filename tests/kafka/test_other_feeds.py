"""Feeds that send plain JSON and know nothing of headers."""

import json
import subprocess
import time

import pytest
from kafka import TopicPartition

from deploy.local_broker import UnavailableError, java
from indexkeeper.broker.protocols import RecordsGoneError
from indexkeeper.broker.provision import provide_for_feeds
from indexkeeper.errors import IndexkeeperError
from tests.kafka.site import as_lines, by_index, run, until
from tests.kafka.tick_market import FAMILIES, end_of_day, index, security, tick

MONDAY, TUESDAY, WEDNESDAY = "2024-01-08", "2024-01-09", "2024-01-10"
OPENING = [security("A"), security("B"), index("I", members=["A", "B"])]
LISTING = [
    *OPENING,
    tick("A", MONDAY, 10),
    tick("B", MONDAY, 30),
    end_of_day(MONDAY),
    tick("A", TUESDAY, 11),
    security("NEW"),
    tick("NEW", TUESDAY, 59),
    tick("B", TUESDAY, 33),
    {"type": "addition", "id": "new", "security": "NEW", "as_of_close": TUESDAY, "index": "I"},
    end_of_day(TUESDAY),
    tick("NEW", WEDNESDAY, 59 + 10.3),
    end_of_day(WEDNESDAY),
]


class Feed:
    """It waits for each record to be stored before it sends the next."""

    def __init__(self, site, **options):
        provide_for_feeds(site.cluster)
        self.topics, self.producer = site.topics, site.producer(**options)

    def send(self, *messages, **options):
        for message in messages:
            is_tick = message["type"] == "tick"
            key = message["security"].encode() if is_tick else None
            topic = self.topics.ticks if is_tick else self.topics.events
            self.producer.send(topic, json.dumps(message).encode(), key, **options).get(30)


def levels(site, name="I"):
    lines = site.announcements(indexes=[name], types=["level"])
    return pytest.approx([json.loads(line)["price"] for line in lines])


@pytest.mark.parametrize("partitions", [1, 8])
@pytest.mark.parametrize("clock", ["LogAppendTime", "CreateTime"])
def test_first_tick_of_a_new_security_counts_days_behind(site, reader, partitions, clock):
    site.settings["tick_reader"] = reader
    for topic, count in ((site.topics.events, 1), (site.topics.ticks, partitions)):
        site.cluster.create(topic, count, {"message.timestamp.type": clock})
    Feed(site).send(*LISTING)
    site.drain(site.shard())
    assert levels(site) == [100, 110, 121]
    assert site.announcements() == run(LISTING)


def test_the_same_alongside(site, reader):
    site.settings["tick_reader"] = reader
    feed, shard = Feed(site), site.shard()
    for message in LISTING:
        feed.send(message)
        shard.step(0)
    site.drain(shard)
    assert levels(site) == [100, 110, 121]


def test_tick_written_well_after_the_close_stays_out(site):
    feed = Feed(site)
    feed.send(*LISTING[:6], tick("A", TUESDAY, 14), end_of_day(TUESDAY))
    time.sleep(0.3)
    feed.send(tick("A", TUESDAY, 99, "23:00:00"))
    site.drain(site.shard(clock_skew=0.1))
    assert levels(site) == [100, 110]


def test_every_shard_closes_on_the_same_prices(site):
    """The late tick is there when the second shard comes to the close, and not for the first."""
    site.settings["shards"] = 2
    feed = Feed(site)
    feed.send(security("A"), *(index(name, members=["A"]) for name in FAMILIES))
    feed.send(
        tick("A", MONDAY, 10), end_of_day(MONDAY), tick("A", TUESDAY, 12), end_of_day(TUESDAY)
    )
    first = site.shard(0)
    site.drain(first)
    feed.send(tick("A", TUESDAY, 99, "23:00:00"))
    site.drain(first, second := site.shard(1))
    assert first.counts["announcements"]
    assert second.counts["announcements"]
    found = [json.loads(line) for line in site.announcements(types=["level"])]
    assert [level["price"] for level in found if level["date"] == TUESDAY] == [120] * len(FAMILIES)


@pytest.mark.parametrize("cut", [b"nonsense", b'{"0":-1}', b'{"0":99,"77":5}', b"[" * 5000])
def test_bad_cut_neither_stops_the_engine_nor_loses_ticks(site, cut):
    site.settings["tick_partitions"] = 1
    feed = Feed(site)
    feed.send(*LISTING[:6], tick("A", TUESDAY, 14))
    feed.send(end_of_day(TUESDAY), headers=[("indexkeeper-ticks", cut)])
    site.drain(site.shard())
    assert levels(site) == [100, 110]


def test_garbage_and_empty_records(site, reader):
    site.settings["tick_reader"] = reader
    feed, garbage = Feed(site), [b"\xff\xfe\x00", b"{", b"[1]", b"[" * 100_000, b'{"type":"tock"}']
    stood = set()
    for number, message in enumerate(LISTING):
        feed.send(message)
        for topic in (site.topics.events, site.topics.ticks):
            empty = [None, b"", b"\n", b" \r\n\n"][number % 4]
            feed.producer.send(topic, empty, b"key").get(30)
            stored = feed.producer.send(topic, garbage[number % 5], b"%d" % number).get(30)
            stood.add((topic, stored.partition, stored.offset))
    site.drain(site.shard())
    found = site.announcements()
    assert by_index(found)["I"] == run(LISTING)
    rejections = [json.loads(line) for line in found if b'"rejected"' in line]
    assert sorted((r["source"], r["partition"], r["offset"]) for r in rejections) == sorted(stood)


def test_several_messages_in_one_record(site):
    feed, topics = Feed(site), site.topics
    feed.producer.send(topics.events, b"\r\n".join(as_lines(OPENING)) + b"\r\n").get(30)
    ticks = as_lines([tick("A", MONDAY, 10), b"oops", tick("B", MONDAY, 30)])
    feed.producer.send(topics.ticks, b"\n".join(ticks), b"A").get(30)
    feed.send(end_of_day(MONDAY), tick("A", TUESDAY, 14), end_of_day(TUESDAY))
    site.drain(site.shard())
    assert levels(site) == [100, 110]
    [rejection] = map(json.loads, site.announcements(types=["rejected"]))
    assert (rejection["offset"], rejection["line"]) == (0, 2)


def test_only_committed_input_counts(site, reader):
    site.settings["tick_reader"] = reader
    feed = Feed(site, transactional_id=f"{site.prefix}.feed")
    feed.producer.init_transactions()
    for messages, end in [
        (LISTING[:6], feed.producer.commit_transaction),
        ([tick("A", TUESDAY, 14)], feed.producer.commit_transaction),
        ([tick("A", TUESDAY, 99), end_of_day(TUESDAY)], feed.producer.abort_transaction),
        ([end_of_day(TUESDAY)], feed.producer.commit_transaction),
        ([tick("B", WEDNESDAY, 99)], feed.producer.abort_transaction),
    ]:
        feed.producer.begin_transaction()
        feed.send(*messages)
        end()
    site.cluster.settled_ends(site.topics.ticks, range(8))
    site.drain(site.shard())
    assert levels(site) == [100, 110]


def test_partition_added_while_the_engine_runs(site, reader):
    site.settings |= {"tick_partitions": 1, "tick_reader": reader}
    Feed(site).send(*LISTING[:6])
    site.drain(shard := site.shard())
    site.cluster.grow(site.topics.ticks, 2)
    until(lambda: site.cluster.partitions(site.topics.ticks) == 2, "the new partition")
    feed = Feed(site)
    feed.send(tick("A", TUESDAY, 14), partition=1)
    feed.send(end_of_day(TUESDAY))
    site.drain(shard)
    assert levels(site) == [100, 110]


def test_input_that_retention_removed_is_an_error(site, reader):
    site.settings |= {"tick_partitions": 1, "tick_reader": reader}
    Feed(site).send(*LISTING)
    site.cluster._admin.delete_records({TopicPartition(site.topics.ticks, 0): 1})
    with pytest.raises(RecordsGoneError, match=f"Offset 0 of partition 0 of {site.topics.ticks}"):
        site.drain(site.shard())
    assert not site.announcements()
    site.drain(site.shard(accept_lost_ticks=True))
    assert site.announcements(types=["level"]) == [
        line for line in run(LISTING[:3] + LISTING[4:]) if line.startswith(b'{"type":"level"')
    ]


def test_offsets_are_not_carried_over_to_a_topic_made_anew(site):
    site.settings["tick_partitions"] = 1
    Feed(site).send(*LISTING[:6])
    site.drain(site.shard())
    site.cluster._admin.delete_topics([site.topics.ticks])
    until(lambda: site.topics.ticks not in site.cluster._admin.list_topics(), "the topic to go")
    site.cluster = site.connect()
    ticks = [tick("A", TUESDAY, 14), tick("B", TUESDAY, 29), tick("B", TUESDAY, 30)]
    Feed(site).send(*ticks, end_of_day(TUESDAY))
    with pytest.raises(IndexkeeperError, match=f"from earlier ones: {site.topics.ticks}\\. "):
        site.shard()
    site.drain(site.shard(accept_new_topics=True))
    site.drain(site.shard())
    assert levels(site) == [100, 110]


def test_fed_and_read_by_the_java_console_clients(site):
    def console(tool, *arguments, lines=()):
        try:
            command = java(f"org.apache.kafka.tools.{tool}", "--bootstrap-server", site.bootstrap)
        except UnavailableError as error:
            pytest.skip(str(error))
        given = b"".join(line + b"\n" for line in lines)
        done = subprocess.run([*command, *arguments], input=given, capture_output=True, timeout=120)
        assert done.returncode == 0, done.stderr[-2000:]
        return done.stdout.splitlines()

    ticks = [tick("A", MONDAY, 10), tick("B", MONDAY, 30), tick("A", TUESDAY, 14)]
    closes, topics = [end_of_day(MONDAY), end_of_day(TUESDAY)], site.topics
    expected = run(OPENING + ticks + closes)
    with site.worker() as worker:
        worker.await_log("worker started")
        console("ConsoleProducer", "--topic", topics.events, lines=as_lines(OPENING))
        keyed = [f"{each['security']}\t{json.dumps(each)}".encode() for each in ticks]
        options = ["--topic", topics.ticks, "--reader-property", "parse.key=true"]
        console("ConsoleProducer", *options, lines=keyed)
        console("ConsoleProducer", "--topic", topics.events, lines=as_lines(closes))
        options = ["--topic", topics.announcements, "--isolation-level", "read_committed"]
        options += ["--from-beginning", "--max-messages", str(len(expected))]
        read = console("consumer.ConsoleConsumer", *options)
    assert [line for line in read if line.startswith(b"{")] == expected

    # `publish` must choose the partitions that Java does.
    site.publish(ticks)
    places = {(record.key, record.partition) for record in site.records(topics.ticks)}
    assert len(places) == 2
