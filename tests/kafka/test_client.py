"""The subscriber, as a class and as a command."""

import json
import subprocess
import sys

import pytest
from kafka import TopicPartition

from indexkeeper.broker.provision import provide_for_feeds
from indexkeeper.client import Gap, Unknown
from indexkeeper.errors import IndexkeeperError
from indexkeeper.messages import Level, Rejected
from tests.kafka.site import COMMAND, as_lines, until


def level(index, seq, **more):
    numbers = dict.fromkeys(["price", "gross", "net", "local", "divisor", "carried"], 1.0)
    heading = {"type": "level", "index": index, "date": "2024-01-02", "seq": seq, "events": []}
    return heading | {"currency": "USD"} | numbers | more


def announce(site, *messages, producer=None):
    provide_for_feeds(site.cluster)
    producer = producer or site.producer()
    for line in as_lines(messages):
        producer.send(site.topics.announcements, line)
    producer.flush(30)


def read(site, **options):
    with site.subscriber(**options) as subscriber:
        return list(subscriber.to_end())


def test_unknown_types_and_fields_are_tolerated_and_keep_the_count(site):
    novelty = {"type": "novelty", "index": "A", "seq": 2}
    announce(site, level("A", 1, colour="red"), novelty, b"\xff", level("A", 3))
    first, second, third, fourth = read(site)
    assert (type(first), first.seq, type(fourth), fourth.seq) == (Level, 1, Level, 3)
    assert second == Unknown("novelty", "A", json.dumps(novelty).encode())
    assert third == Unknown(None, None, b"\xff")


def test_filters_do_not_make_gaps_or_hide_them(site):
    notice = {"type": "notice", "index": "A", "seq": 2}
    rejected = {"type": "rejected", "code": "invalid", "message": "No"}
    announce(site, level("A", 1), level("B", 2), notice, rejected, level("A", 3), level("A", 3))
    found = read(site, indexes=["A"], types=["level"])
    assert [item if isinstance(item, Gap) else item.seq for item in found] == [
        1,
        3,
        Gap("A", 4, 3),
        3,
    ]
    assert read(site, types="rejected") == [
        Gap("B", 1, 2),
        Rejected("invalid", "No"),
        Gap("A", 4, 3),
    ]


def test_position_taken_after_any_item_loses_and_repeats_nothing(site):
    announce(site, level("A", 1), level("B", 1), level("A", 4), level("B", 2))
    found, start = [], "beginning"
    for _ in range(5):
        with site.subscriber(start=start) as subscriber:
            found.append(next(subscriber.to_end()))
            start = subscriber.position
    assert found == read(site)
    assert found[2] == Gap("A", 2, 4)
    assert read(site, start=start) == []


def test_a_loop_that_is_left_goes_on_where_it_was(site):
    announce(site, level("A", 1), level("A", 3), level("A", 4))
    with site.subscriber() as subscriber:
        found = [next(iter(subscriber)) for _ in range(4)]
    assert found == read(site)


def test_aborted_announcements_are_not_seen(site):
    producer = site.producer(transactional_id=f"{site.prefix}.test")
    producer.init_transactions()
    for price, end in ((9.0, producer.abort_transaction), (1.0, producer.commit_transaction)):
        producer.begin_transaction()
        announce(site, level("A", 1, price=price), producer=producer)
        end()
    assert [item.price for item in read(site)] == [1.0]


def test_position_outlasts_the_retention_of_what_was_read_but_of_nothing_else(site):
    topic, producer = site.topics.announcements, site.producer(transactional_id=site.prefix)
    producer.init_transactions()

    def commit_and_expire(seq, then):
        producer.begin_transaction()
        announce(site, level("A", seq), producer=producer)
        producer.commit_transaction()
        until(lambda: site.cluster.settled_ends(topic, [0]) == {0: 2 * seq}, "the marker")
        result = then()
        site.cluster._admin.delete_records({TopicPartition(topic, 0): 2 * seq})
        return result

    def position():
        with site.subscriber() as subscriber:
            assert len(list(subscriber.to_end())) == 1
            return subscriber.position

    start = commit_and_expire(1, position)
    assert [item.seq for item in commit_and_expire(2, lambda: read(site, start=start))] == [2]
    with pytest.raises(IndexkeeperError, match="retention removed it"):
        read(site, start=start)


def test_from_the_end(site):
    announce(site, level("A", 1))
    with site.subscriber(start="end") as subscriber:
        announce(site, level("A", 2))
        assert [item.seq for item in subscriber.to_end()] == [2]


@pytest.mark.parametrize(
    ("start", "cause"),
    [
        ("middle", "position cannot be read"),
        ("\ud800", "position cannot be read"),
        ('{"version":1,"topic":"x","offsets":{"0":-1},"seq":{},"is_complete":true}', ">= 0"),
        (f'{{"version":1,"topic":"x","offsets":{{"0":{1 << 63}}},"seq":{{}}}}', "<= 9223"),
        ('{"version":2,"topics":[]}', "has format version 2, and this release reads 1"),
        ('{"version":1,"topic":"x","offsets":{},"seq":{},"is_complete":true}', "is in x, not in"),
    ],
)
def test_bad_position(site, start, cause):
    with pytest.raises(IndexkeeperError, match=cause):
        site.subscriber(start=start)


def test_command_keeps_its_position_and_reports_gaps(site, tmp_path):
    position = tmp_path / "position"
    announce(site, level("A", 1))
    with subprocess.Popen(
        [*COMMAND, "subscribe", *site.flags, "--position", position],
        env=site.environment(),
        stdout=subprocess.PIPE,
    ) as following:
        try:
            until(lambda: position.exists() and '"A":1' in position.read_text(), "the position")
        finally:
            following.terminate()
        assert following.stdout.read().splitlines() == as_lines([level("A", 1)])
    assert following.returncode == 0
    announce(site, level("A", 3))
    done = site.command("subscribe", "--to-end", "--position", position)
    assert (done.returncode, done.stdout.splitlines()) == (1, as_lines([level("A", 3)]))
    assert b"'A' goes on at seq 3, where 2 was due" in done.stderr


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--type levle", b"'levle' is not one of 'level'"),
        ("--type intraday", b"give --intraday"),
        ("--type level --intraday", b"leave --type out"),
    ],
)
def test_type_that_would_never_come_is_refused(flags, cause):
    done = subprocess.run([*COMMAND, "subscribe", *flags.split()], capture_output=True)
    assert done.returncode == 2
    assert cause in done.stderr


def test_client_does_not_load_numpy():
    check = "import sys, indexkeeper.client; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", check], check=False).returncode == 0
