"""Kafka in memory: partitions, transactions and fencing, behind the engine's `Cluster` protocol.

Every call first passes through `weather`, which may let time go by, let the feed write, or fail.
"""

from dataclasses import dataclass, field

from indexkeeper.broker.protocols import BrokerError, Details, Records, RecordsGoneError


@dataclass
class Transaction:
    """Open, aborted, committed, or `decided`: sure to commit, but with no markers written yet."""

    state: str = "open"
    partitions: list = field(default_factory=list, compare=False, repr=False)


@dataclass
class Entry:
    """A record. Without details, its offset holds a marker or was compacted away."""

    value: bytes | None = None
    details: Details | None = None
    transaction: Transaction | None = None

    @property
    def is_settled(self):
        return self.transaction is None or self.transaction.state in ("committed", "aborted")

    @property
    def is_visible(self):
        return self.details is not None and (
            not self.transaction or self.transaction.state == "committed"
        )


class Partition(list):
    start = 0

    def settled_end(self):
        return next(
            (offset for offset, entry in enumerate(self) if not entry.is_settled), len(self)
        )


class Calm:
    """Weather in which nothing happens."""

    def before(self, call):
        pass

    def records_to_deliver(self):
        return 1000

    def shuffled(self, items):
        return items

    def commit_outcome(self):
        return "committed"


class Broker:
    def __init__(self, partition_counts, record_limits):
        self.topics = {
            name: [Partition() for _ in range(n)] for name, n in partition_counts.items()
        }
        self.record_limits = record_limits
        self.weather = Calm()
        self.owners = {}

    def partitions(self, topic):
        self.weather.before("metadata")
        return len(self.topics[topic])

    def starts(self, topic, partitions):
        return self._offsets(topic, partitions, lambda log: log.start)

    def ends(self, topic, partitions):
        return self._offsets(topic, partitions, len)

    def settled_ends(self, topic, partitions):
        return self._offsets(topic, partitions, Partition.settled_end)

    def _offsets(self, topic, partitions, of):
        self.weather.before("metadata")
        return {partition: of(self.topics[topic][partition]) for partition in partitions}

    def record_limit(self, topic):
        return self.record_limits[topic]

    def reader(self, topic):
        return Reader(self, topic)

    def writer(self, transactional_id):
        self.weather.before("metadata")
        if earlier := self.owners.get(transactional_id):
            earlier.settle()
        self.owners[transactional_id] = Writer(self, transactional_id)
        return self.owners[transactional_id]

    def committed(self, topic, partition):
        return [entry.value for entry in self.topics[topic][partition] if entry.is_visible]


class Reader:
    """Each partition comes at its own pace, and none past a transaction that is open."""

    def __init__(self, broker, topic):
        self._broker, self._topic, self._positions = broker, topic, {}

    def add(self, partition, offset):
        self._positions[partition] = offset

    def positions(self):
        return dict(self._positions)

    def poll(self, wait, skip=()):
        weather, fetched = self._broker.weather, []
        weather.before("poll")
        for partition in weather.shuffled([p for p in self._positions if p not in skip]):
            log, start = self._broker.topics[self._topic][partition], self._positions[partition]
            if not log.start <= start <= len(log):
                raise RecordsGoneError(self._topic, partition, start)
            end, most = start, min(len(log), start + weather.records_to_deliver())
            while end < most and log[end].is_settled:
                end += 1
            self._positions[partition] = end
            if offsets := [offset for offset in range(start, end) if log[offset].is_visible]:
                values, details = [log[o].value for o in offsets], [log[o].details for o in offsets]
                fetched.append(Records(partition, offsets, values, details.__getitem__))
        return fetched

    def close(self):
        pass


class Writer:
    """A transactional writer. What it sends is in the log at once, and is seen when committed."""

    def __init__(self, broker, name):
        self._broker, self._name = broker, name
        self._transaction, self._ends = None, {}

    def _call(self, call):
        self._broker.weather.before(call)
        if self._broker.owners[self._name] is not self:
            raise BrokerError(f"{self._name} was fenced")

    def send(self, topic, partition, key, value, headers=()):
        self._call("send")
        assert len(value) <= self._broker.record_limit(topic), f"a record too large for {topic}"
        log = self._broker.topics[topic][partition]
        transaction = self._transaction = self._transaction or Transaction()
        if not any(log is other for other in transaction.partitions):
            transaction.partitions.append(log)
        log.append(Entry(value, Details(dict(headers), 0, False), transaction))
        self._ends[topic, partition] = len(log)

    def flush(self):
        self._call("flush")
        return dict(self._ends)

    def commit(self):
        self._call("commit")
        if self._transaction is None:
            return
        outcome = self._broker.weather.commit_outcome()
        if outcome != "lost":
            self._transaction.state = "decided"
        if outcome in ("committed", "unacknowledged"):
            self.settle()
        if outcome != "committed":
            raise BrokerError("The commit timed out")
        self._broker.weather.before("committed")

    def settle(self):
        """Write the markers: a commit that was decided stands, and anything else is aborted."""
        if transaction := self._transaction:
            transaction.state = "committed" if transaction.state == "decided" else "aborted"
            for log in transaction.partitions:
                log.append(Entry())
        self._transaction = None

    def close(self):
        pass
