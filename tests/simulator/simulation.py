"""One seed: a clean run, a run through faults, and the comparison of the two."""

import datetime as dt
import itertools
import random
from collections import Counter, defaultdict

import msgspec
from structlog.testing import capture_logs

from indexkeeper import Engine
from indexkeeper.audit.verify import verify
from indexkeeper.broker.protocols import BrokerError
from indexkeeper.broker.topics import Topics
from indexkeeper.messages import Rejected, encode
from indexkeeper.runtime.history import feed_with_past
from indexkeeper.runtime.kafka.shard import Shard
from indexkeeper.store.batch import Batch, Span
from indexkeeper.store.kafka.archive import archives
from tests.invariants import check_announcements
from tests.simulator.broker import Broker, Calm
from tests.simulator.feed import Feed
from tests.simulator.market import SimulatedMarket
from tests.simulator.weather import Killed, Weather

TOPICS = Topics.of("simulated")
MOST_STEPS = 5000
VERIFIED_ONE_IN = 10


def simulate(seed):
    """Raises if anything is wrong. Returns counts of the faults, messages and announcements met."""
    try:
        with capture_logs():
            return Simulation(seed).run()
    except Exception as error:
        error.add_note(
            f"Seed {seed} failed. Run it again with: python -m tests.simulator --seed {seed}"
        )
        raise


def clean_run(lines):
    """One engine, one batch, and no store."""
    said, batch = [], Batch(lines, [Span(len(lines), "log", 1)])
    feed_with_past(Engine(), batch, said.append, lambda _: (Engine(), []))
    return said


class Simulation:
    def __init__(self, seed):
        self.rng = rng = random.Random(f"faults {seed}")
        self.met = Counter()
        self.names_cuts, self.by_broker = rng.random() < 0.5, rng.random() < 0.5
        # Only a cut or the broker's clock can show that a tick came after its close.
        self.log = SimulatedMarket(
            seed, late_ticks=self.names_cuts or self.by_broker, in_any_order=not self.names_cuts
        ).log()
        self.shards = rng.choice((1, 1, 1, 1, 2, 3))
        self.intraday = rng.choice((None, None, None, dt.timedelta(hours=12)))
        partitions = dict.fromkeys(TOPICS, self.shards)
        partitions |= {TOPICS.events: 1, TOPICS.sequence: 1, TOPICS.ticks: rng.randint(1, 8)}
        limits = dict.fromkeys(TOPICS, rng.choice((3000, 1 << 20))) | {TOPICS.events: 1 << 20}
        self.broker = Broker(partitions, limits)
        self.workers, self.stalled = {}, []

    def run(self):
        lines = list(map(encode, self.log))
        clean = clean_run(lines)
        refused = {item.line for item in clean if isinstance(item, Rejected)}
        self.feed = Feed(
            self.rng,
            self.broker,
            TOPICS,
            by_broker=self.by_broker,
            refused=refused,
            faults=self.met,
        )
        (self.feed.publish if self.names_cuts else self.feed.write_plainly)(lines)
        self.weather = self.broker.weather = Weather(self.rng, self.feed, self.met)
        for step in itertools.count():
            assert step < MOST_STEPS, "the workers never came to the end of the input"
            self.turn(self.rng.randrange(self.shards))
            if self.is_done():
                break
        self.broker.weather = Calm()
        self.check(clean + clean_run(self.feed.malformed) if self.feed.malformed else clean)
        return self.met

    def turn(self, number):
        """One step of a shard's worker, which is started afresh after any failure."""
        rng, weather = self.rng, self.weather
        self.feed.play(1)
        if self.stalled and rng.random() < 0.5:
            self.thaw(self.stalled.pop())
        try:
            if number not in self.workers:
                weather.damage_snapshots(self.broker.topics[TOPICS.snapshots][number])
                self.workers[number] = self.start(number)
            if weather.strikes("worker stalled and replaced", 0.02):
                self.stalled.append(self.workers.pop(number))
            elif weather.strikes("clean stop", 0.01):
                self.workers.pop(number).stop()
            else:
                self.workers[number].step(0)
        except (Killed, BrokerError):
            self.workers.pop(number, None)

    def start(self, number):
        return Shard(
            self.broker,
            TOPICS,
            number,
            self.shards,
            intraday=self.intraday,
            snapshot_every=self.rng.choice((2, 5, 12)),
            clock=lambda: self.weather.now,
        )

    def thaw(self, worker):
        """A stalled worker goes on as if the shard were still its own."""
        try:
            worker.step(0)
        except (Killed, BrokerError):
            return
        self.stalled.append(worker)

    def is_done(self):
        if self.feed.script or len(self.workers) < self.shards:
            return False
        (events,), ticks = self.broker.topics[TOPICS.events], self.broker.topics[TOPICS.ticks]
        ends = len(events), {number: len(log) for number, log in enumerate(ticks) if log}
        return all((w.position.events, w.position.ticks) == ends for w in self.workers.values())

    def published(self):
        """What a subscriber reads, with the parts of large announcements joined."""
        for shard in range(self.shards):
            texts = []
            for value in self.broker.committed(TOPICS.announcements, shard):
                if (item := msgspec.json.decode(value))["type"] != "part":
                    yield item, value
                    continue
                texts.append(item["text"])
                if item["part"] == item["parts"]:
                    value, texts = "".join(texts).encode(), []
                    yield msgspec.json.decode(value), value

    def check(self, clean):
        said = list(self.published())
        expected, actual = defaultdict(list), defaultdict(list)
        for item in clean:
            if isinstance(item, Rejected):
                expected["rejections"].append((item.code, item.message))
            else:
                expected[item.index].append(encode(item))
        for item, line in said:
            if item["type"] == "rejected":
                actual["rejections"].append((item["code"], item["message"]))
            else:
                actual[item["index"]].append(line)
        expected["rejections"].sort()
        actual["rejections"].sort()
        for name in sorted(expected.keys() | actual.keys()):
            for want, got in itertools.zip_longest(expected[name], actual[name]):
                assert got == want, f"{name} differs from the clean run:\n{got}\nand not\n{want}"

        definitions = {m["index"]: m for m in self.log if m["type"] == "index"}
        check_announcements(definitions.values(), (item for item, _ in said))
        if self.rng.randrange(VERIFIED_ONE_IN) == 0:
            faults = [verify(archive).fault for archive in archives(self.broker, TOPICS)]
            assert not any(faults), f"the journal fails verification: {faults}"
            self.met["journal verified"] += 1

        self.met.update(f"message {message['type']}" for message in self.log)
        for item, _ in said:
            detail = item["reason"] if item["type"] == "rebalance" else item.get("code", "")
            self.met[f"announced {item['type']} {detail}".strip()] += 1
            if item["type"] == "weights" and item["constituents"]:
                self.met[f"close of {definitions[item['index']]['methodology']}"] += 1
