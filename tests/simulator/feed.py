"""What a faulty feed writes to the input topics, as a script that is played bit by bit."""

import json
import zlib
from collections import Counter, deque

from indexkeeper.broker.protocols import Details
from indexkeeper.broker.topics import LINE_HEADER
from indexkeeper.runtime.kafka.publisher import Publisher
from tests.simulator.broker import Entry

MALFORMED = (
    b'{"type":"end_of_day","date":"2031-01-0',
    b'{"type":"end_of_day","date":"2031-01-06","force":true}',
    b'{"type":"tick","security":"S01","ts":"2031-01-06T10:00:00Z","price":-1}',
    b'{"type":"closes","date":"2031-01-06","security":["S01"],"price":[NaN]}',
    b'{"type":"split","id":"x","security":"NOBODY","ex_date":"2031-01-06","new":2,"old":1}',
    b'{"type":"telegram"}',
    b"\xff\xfe\x00garbage",
    b"[" * 2000,
)
REPLACED_BY_LATER_ONES = ("calendar", "closes", "fx", "liquidity")
MILLISECONDS_AFTER_A_CLOSE = 60_000


class Feed:
    """It stands in for the cluster and the writer, and notes what reaches the broker.

    Between flushes, records of different partitions arrive in any order. Some come twice in a row,
    some events come again much later, and malformed or empty records come in between. `refused`
    are the numbers of the lines that the engine rejects; a copy would be rejected again.
    """

    def __init__(self, rng, broker, topics, *, by_broker, refused, faults):
        self._rng, self._broker, self._topics = rng, broker, topics
        self._by_broker, self._refused, self._faults = by_broker, refused, faults
        self._queued, self._ends, self._repeatable, self._time = {}, Counter(), [], 0
        self.script, self.malformed = deque(), []

    def publish(self, lines):
        """With the real publisher, which names a cut for each close."""
        Publisher(self, self._topics).send(lines)

    def write_plainly(self, lines):
        """As a feed that names no cut, and only flushes when it turns to the other topic."""
        topics, last = self._topics, None
        for number, line in enumerate(lines, 1):
            message = json.loads(line)
            topic = topics.ticks if message["type"] in ("tick", "ticks") else topics.events
            if topic != last:
                self.flush()
            if (last := topic) == topics.events:
                self.send(topic, 0, None, line, [(LINE_HEADER, b"%d" % number)])
            else:
                name = message["security"] if message["type"] == "tick" else message["security"][0]
                self.send(topic, zlib.crc32(name.encode()) % self.partitions(topic), None, line)
        self.flush()

    def play(self, records):
        for _ in range(min(records, len(self.script))):
            topic, partition, entry = self.script.popleft()
            self._broker.topics[topic][partition].append(entry)

    def writer(self):
        return self

    def partitions(self, topic):
        return len(self._broker.topics[topic])

    def record_limit(self, topic):
        return self._broker.record_limit(topic)

    def ends(self, topic, partitions):
        return {partition: self._ends[topic, partition] for partition in partitions}

    def send(self, topic, partition, key, value, headers=()):
        self._queued.setdefault((topic, partition), deque()).append((value, dict(headers)))

    def flush(self):
        while self._queued:
            place = self._rng.choice(list(self._queued))
            self._arrive(*place, *self._queued[place].popleft())
            if not self._queued[place]:
                del self._queued[place]
        return dict(self._ends)

    def _arrive(self, topic, partition, value, headers):
        rng, is_event = self._rng, topic == self._topics.events
        self._write(topic, partition, value, headers)
        kind = json.loads(value)["type"] if is_event else None
        if kind == "end_of_day":
            self._time += MILLISECONDS_AFTER_A_CLOSE
        if not is_event or int(headers[LINE_HEADER]) not in self._refused:
            if rng.random() < 0.03:
                self._faults["duplicate"] += 1
                self._write(topic, partition, value, headers)
            if is_event and kind not in REPLACED_BY_LATER_ONES:
                self._repeatable.append((value, headers))
        if is_event and self._repeatable and rng.random() < 0.03:
            self._faults["event sent again later"] += 1
            self._write(topic, 0, *rng.choice(self._repeatable[-20:]))
        if rng.random() < 0.02:
            self._faults["malformed or empty record"] += 1
            junk = rng.choice((*MALFORMED, b"", None))
            self.malformed += [junk] if junk else []
            self._write(topic, partition, junk, {})

    def _write(self, topic, partition, value, headers):
        self._time += self._rng.randrange(3)
        self._ends[topic, partition] += 1
        self.script.append(
            (topic, partition, Entry(value, Details(headers, self._time, self._by_broker)))
        )
