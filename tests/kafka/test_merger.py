"""The order that the merger gives, on Kafka in memory. The simulator tests it through faults."""

import itertools

from hypothesis import given
from hypothesis import strategies as st

from indexkeeper.broker.protocols import Details
from indexkeeper.broker.topics import Topics
from indexkeeper.runtime.kafka.merger import Merger
from indexkeeper.runtime.kafka.position import InputPosition
from indexkeeper.runtime.kafka.tick_queue import MOST_SLICES
from tests.simulator.broker import Broker, Entry

TOPICS = Topics.of("merged")


def write(broker, topic, partition, value, stamp=0):
    broker.topics[topic][partition].append(Entry(value, Details({}, stamp, True)))


def merging(stamps):
    """A tick for each timestamp of each partition. Its text is its partition and offset."""
    broker = Broker({TOPICS.events: 1, TOPICS.ticks: len(stamps)}, {})
    for partition, own in enumerate(stamps):
        for offset, stamp in enumerate(own):
            write(broker, TOPICS.ticks, partition, b"%d %d" % (partition, offset), stamp)
    return broker, Merger(broker, TOPICS, InputPosition(), lambda _: True)


def places(batch):
    return [tuple(map(int, line.split())) for line in batch.lines]


def test_partitions_take_turns_by_time():
    stamps = [[0, 20, 20, 60], [10, 40], [30, 50]]
    order = places(merging(stamps)[1].next_batch(0))
    assert [stamps[partition][offset] for partition, offset in order] == [
        *(0, 10, 20, 20, 30, 40, 50, 60)
    ]


@given(st.lists(st.lists(st.integers(-1, 10**13) | st.integers(0, 99), min_size=1), min_size=1))
def test_any_timestamps_leave_each_partition_whole_and_in_order(stamps):
    batch = merging(stamps)[1].next_batch(0)
    order = places(batch)
    expected = [(p, offset) for p, own in enumerate(stamps) for offset in range(len(own))]
    assert sorted(order, key=lambda place: place[0]) == expected
    located = map(batch.locate, range(len(order)))
    assert [(at.partition, at.offset) for at in located] == order
    assert len(batch.spans) <= MOST_SLICES * len(stamps)


def test_an_event_is_taken_among_ticks_that_never_pause_and_after_they_do():
    broker, merger = merging([[0]])
    batches = [merger.next_batch(0)]
    write(broker, TOPICS.events, 0, b"first event")
    for _ in range(2):
        write(broker, TOPICS.ticks, 0, b"tick")
        batches.append(merger.next_batch(0))
    batches.append(merger.next_batch(0))
    write(broker, TOPICS.events, 0, b"second event")
    batches += [merger.next_batch(0) for _ in range(2)]
    lines = itertools.chain.from_iterable(batch.lines for batch in batches if batch)
    assert list(lines) == [b"0 0", b"first event", b"tick", b"tick", b"second event"]
