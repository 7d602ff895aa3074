"""One order for events and ticks, which stand in two topics with no order between them.

- A tick waits until every event that was there when the tick was read has been taken.
- An event that names a cut comes after the ticks before the cut, and before all others.
- An `end_of_day` that names none comes after all ticks that were written before it.
"""

import datetime as dt
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import msgspec
import structlog

from indexkeeper.broker.protocols import BrokerError, Cluster, Offsets, StatedOffsets
from indexkeeper.broker.scan import Stored, one_by_one, stuck
from indexkeeper.broker.topics import CUT_HEADER, LINE_HEADER, Topics
from indexkeeper.runtime.kafka.draft import Draft
from indexkeeper.runtime.kafka.latecomers import Latecomers
from indexkeeper.runtime.kafka.peek import day_ended, lines_of
from indexkeeper.runtime.kafka.position import InputPosition
from indexkeeper.runtime.kafka.tick_queue import FirstLate, TickQueue
from indexkeeper.store.batch import Batch

SURVEY_SECONDS = 2
"""How often new partitions are looked for."""

STUCK_SECONDS = 90
"""How long input may be there and not come. A feed's own transaction times out sooner."""

SECONDS_PER_BATCH = 1
"""The number of closes in one batch, and so in one transaction, is fitted to this."""

_CUT_DECODER = msgspec.json.Decoder(StatedOffsets)
_log = structlog.get_logger()


@dataclass
class _Event:
    record: Stored
    lines: list[bytes]
    day_ended: dt.date | None
    cut: Offsets | None
    first_late: FirstLate | None = None


class Merger:
    """Gives batches from `position` on. Each must be applied before the next is asked for."""

    def __init__(
        self,
        cluster: Cluster,
        topics: Topics,
        position: InputPosition,
        is_known: Callable[[str], bool],
        clock_skew: float = 5,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._cluster, self._topics, self._clock = cluster, topics, clock
        self._given = InputPosition(events=position.events, ticks=position.ticks)
        self._events: deque[_Event] = deque()
        self._event_reader = cluster.reader(topics.events)
        self._event_reader.add(0, position.events)
        self._ticks = TickQueue(cluster, topics.ticks, position.ticks)
        self._latecomers = Latecomers(cluster, topics.events, is_known, clock_skew)
        # The first question about a topic takes 0.1 s, so both are asked before any tick waits.
        self._ticks.ends()
        self._barrier = self._events_end()
        """The end of the events, as seen after the waiting ticks were read."""
        self._is_ticking = False
        """While ticks come, the barrier tells of new events, which need no poll of their own."""
        self._most_closes, self._closes_given = 1, 0
        self._given_at = self._surveyed_at = clock()
        self._behind_since: float | None = None

    def close(self) -> None:
        self._event_reader.close()
        self._ticks.close()

    def next_batch(self, wait: float) -> Batch | None:
        """What can be applied now, after at most one wait for input."""
        self._fit_closes()
        self._survey()
        draft = Draft()
        if not self._events and (self._events_position() < self._barrier or not self._is_ticking):
            self._fetch_events(wait if self._ticks else 0)
        if not self._events and not self._ticks:
            self._fetch_ticks(wait)
        if self._events:
            self._take_events(draft, wait)
        if not self._events and self._events_position() >= self._barrier:
            self._ticks.take_all(draft)

        ticks = {partition: at for partition, at in self._ticks.position().items() if at}
        position = InputPosition(events=self._events_position(), ticks=ticks)
        if position == self._given:
            return None
        self._given, self._given_at, self._behind_since = position, self._clock(), None
        self._closes_given = draft.closes
        return draft.batch(position.encode())

    def _events_position(self) -> int:
        return self._events[0].record.offset if self._events else self._event_reader.positions()[0]

    def _events_end(self) -> int:
        return self._cluster.ends(self._topics.events, [0])[0]

    def _fetch_events(self, wait: float) -> None:
        for record in one_by_one(self._event_reader.poll(wait)):
            lines = lines_of(record.value)
            ended = max(filter(None, map(day_ended, lines)), default=None)
            self._events.append(_Event(record, lines, ended, _named_cut(record)))

    def _fetch_ticks(self, wait: float) -> None:
        self._ticks.fetch(wait)
        self._is_ticking = bool(self._ticks)
        if self._is_ticking:
            self._barrier = self._events_end()

    def _take_events(self, draft: Draft, wait: float) -> None:
        while self._events and not draft.is_full and draft.closes < self._most_closes:
            event = self._events[0]
            if event.cut is None and event.day_ended is not None:
                if draft.has_events:  # The engine must know their securities first.
                    return
                event.cut = self._ticks.ends()
                event.first_late = self._latecomers.after(event.record, event.day_ended)
            if event.cut is not None and not self._ticks.take(draft, event.cut, event.first_late):
                self._keep_within_topic(event, event.cut)
                self._fetch_ticks(0 if draft.lines else wait)
                if not self._ticks.take(draft, event.cut, event.first_late):
                    return
            line = event.record.number(LINE_HEADER)
            draft.add_event(self._topics.events, event.record.offset, event.lines, line)
            draft.closes += event.day_ended is not None
            self._events.popleft()

    def _keep_within_topic(self, event: _Event, cut: Offsets) -> None:
        """Waiting for ticks that a feed has named and never written would stop the engine."""
        ends = self._ticks.ends()
        if beyond := {p: ends.get(p, 0) for p, end in cut.items() if end > ends.get(p, 0)}:
            _log.warning("cut names ticks that do not exist", offset=event.record.offset)
            cut.update(beyond)

    def _fit_closes(self) -> None:
        if self._closes_given:
            each = (self._clock() - self._given_at) / self._closes_given
            fitting = int(SECONDS_PER_BATCH / max(each, 0.001))
            self._most_closes = max(1, min(2 * self._most_closes, fitting))
            self._closes_given = 0

    def _survey(self) -> None:
        """Find new partitions, and a reader that has stopped without saying so."""
        if (now := self._clock()) - self._surveyed_at < SURVEY_SECONDS:
            return
        self._surveyed_at = now
        topics, given = self._topics, self._given
        behind = [
            (topics.ticks, partition, given.ticks.get(partition, 0))
            for partition, end in self._ticks.ends().items()
            if end > given.ticks.get(partition, 0)
        ]
        if not self._events and self._events_end() > given.events:
            behind.insert(0, (topics.events, 0, given.events))
        if not behind:
            self._behind_since = None
        elif self._behind_since is None:
            self._behind_since = now
        elif now - self._behind_since > STUCK_SECONDS:
            raise BrokerError(stuck(*behind[0]))


def _named_cut(record: Stored) -> Offsets | None:
    if CUT_HEADER not in record.details.headers:
        return None
    try:
        return _CUT_DECODER.decode(record.details.headers[CUT_HEADER] or b"")
    except (ValueError, RecursionError) as error:
        _log.warning("cut cannot be read and is ignored", offset=record.offset, cause=str(error))
        return None
