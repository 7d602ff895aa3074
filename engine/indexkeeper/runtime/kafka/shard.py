"""One shard at work: the loop, between its input and its store in Kafka."""

import datetime as dt
import math
import time
from collections import Counter
from collections.abc import Callable

import msgspec
import structlog

from indexkeeper.broker.protocols import Cluster
from indexkeeper.broker.topics import Topics
from indexkeeper.errors import IndexkeeperError
from indexkeeper.runtime.kafka.merger import Merger
from indexkeeper.runtime.kafka.position import InputPosition
from indexkeeper.runtime.kafka.sequence import Follower, Leader
from indexkeeper.runtime.loop import Loop
from indexkeeper.store.batch import Batch
from indexkeeper.store.kafka.store import KafkaStore
from indexkeeper.store.records import Record

QUIET_SECONDS = 1
"""Once ticks pause for this long, intraday levels come without waiting for their span to end."""

LEAST_SECONDS_BETWEEN_SNAPSHOTS = 2
"""A snapshot costs a transaction's wait, which the loop does not see in its processor time."""

LEAST_SECONDS_BETWEEN_SNAPSHOTS_OF_A_DAY = 10
"""Each holds up the ticks behind it, and only the last before a close is kept."""

_log = structlog.get_logger()


class Shard:
    """Making one fences the shard's earlier owner, and recovers. After any error, drop it.

    `input_ids` are journalled with each position, so that its offsets are never taken for those
    of other topics: that would skip input without a word.
    """

    def __init__(
        self,
        cluster: Cluster,
        topics: Topics,
        number: int = 0,
        shards: int = 1,
        *,
        intraday: dt.timedelta | None = None,
        clock_skew: float = 5,
        accept_lost_ticks: bool = False,
        input_ids: dict[str, str] | None = None,
        accept_new_topics: bool = False,
        snapshot_every: int | None = None,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._cluster, self._topics, self._clock = cluster, topics, clock
        self._clock_skew, self._accept_lost_ticks = clock_skew, accept_lost_ticks
        self._has_intraday, self._paces_snapshots = intraday is not None, snapshot_every is None
        self._store = KafkaStore(cluster, topics, number)
        self.loop = Loop(
            self._store,
            intraday=intraday,
            shard=number,
            shards=shards,
            snapshot_every=snapshot_every,
        )
        for cause in self._store.passed_over + self.loop.passed_over:
            _log.warning("snapshot passed over", cause=cause)
        self._recovered = Counter(self.loop.engine.counts)
        self._announced: Counter[str] = Counter()
        self._snapshot_at = -math.inf
        self._snapshot_closed: dt.date | None = None
        self._ticked_at: float | None = clock()

        self._input_ids = input_ids or {}
        self.position = self._starting_position(accept_new_topics)
        self._source: Merger | Leader | Follower
        if shards == 1:
            self._source = self._merger(self.position)
        elif number == 0:
            writer = self._store.writer
            self._source = Leader(cluster, topics.sequence, self.position, writer, self._merger)
        else:
            self._source = Follower(cluster, topics.sequence, self.position)

    @property
    def counts(self) -> dict[str, int]:
        """What has been committed since recovery."""
        counts = Counter(self.loop.engine.counts)
        counts.subtract(self._recovered)
        return {**counts, **{name: self._announced[name] for name in ("announcements", "commits")}}

    def step(self, wait: float) -> Record | None:
        """Apply and commit the next batch, if one comes within `wait` seconds."""
        if (batch := self._source.next_batch(wait)) is None:
            self._show_levels_when_quiet()
            return None
        ticks_before = self.loop.engine.counts["ticks"]
        position = InputPosition.decode(batch.position)
        position = msgspec.structs.replace(position, ids=self._input_ids)
        record = self.loop.apply(Batch(batch.lines, batch.spans, position.encode()))
        self.position = position
        self._announced.update(announcements=record.header.announced.count, commits=1)
        if self.loop.engine.counts["ticks"] > ticks_before:
            self._ticked_at = self._clock()
        self._snapshot_if_due(record.header.closed)
        return record

    def stop(self) -> None:
        """Leave a snapshot, so that the next owner has nothing to recompute."""
        self.loop.snapshot()
        self._source.close()

    def _snapshot_if_due(self, closed: dt.date | None) -> None:
        least = LEAST_SECONDS_BETWEEN_SNAPSHOTS
        if closed == self._snapshot_closed:
            least = LEAST_SECONDS_BETWEEN_SNAPSHOTS_OF_A_DAY
        if not self._paces_snapshots or self._clock() - self._snapshot_at >= least:
            self.loop.snapshot_if_due()
            self._snapshot_at, self._snapshot_closed = self._clock(), closed

    def _show_levels_when_quiet(self) -> None:
        if self._ticked_at is not None and self._clock() - self._ticked_at >= QUIET_SECONDS:
            self._ticked_at = None
            if self._has_intraday:
                self._store.publish_intraday(self.loop.engine.intraday_levels())

    def _starting_position(self, accept_new_topics: bool) -> InputPosition:
        position = InputPosition.decode(self.loop.position)
        if replaced := position.replaced_among(self._input_ids):
            names = ", ".join(getattr(self._topics, kind) for kind in replaced)
            if not accept_new_topics:
                raise IndexkeeperError(
                    f"The journal was not fed from these topics, but from earlier ones: {names}. "
                    "To read the new ones from their start, set `accept_new_topics` once"
                )
            _log.warning("new topics accepted", topics=names)
        return position.from_start_of(replaced)

    def _merger(self, position: InputPosition) -> Merger:
        if self._accept_lost_ticks:
            position = self._past_lost_ticks(position)
        cluster, topics = self._cluster, self._topics
        return Merger(cluster, topics, position, self._is_known, self._clock_skew, self._clock)

    def _is_known(self, security: str) -> bool:
        return security in self.loop.engine._state.market.securities.slot

    def _past_lost_ticks(self, position: InputPosition) -> InputPosition:
        topic, ticks = self._topics.ticks, dict(position.ticks)
        starts = self._cluster.starts(topic, range(self._cluster.partitions(topic)))
        for partition, start in starts.items():
            if (wanted := ticks.get(partition, 0)) < start:
                _log.warning("lost ticks accepted", partition=partition, start=wanted, end=start)
                ticks[partition] = start
        return msgspec.structs.replace(position, ticks=ticks)
