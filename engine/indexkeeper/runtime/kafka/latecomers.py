"""Which ticks came after an `end_of_day` that names no cut.

Such a close takes all ticks that were there when the engine came to it. If the engine is behind,
some of those were written later, and would overtake the events in between. Two signs give them
away, and neither is found on a tick that a feed flushed before its close:

- the broker stamped the tick later than the close, by more than its clocks can differ;
- the tick is of a later day, for a security that is defined after the close, and is stamped no
  earlier than that definition.
"""

import bisect
import datetime as dt
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from indexkeeper.broker.protocols import Cluster, Records
from indexkeeper.broker.scan import Stored, scan
from indexkeeper.market import time_zones
from indexkeeper.messages import Tick, Ticks
from indexkeeper.messages._salvage import salvage
from indexkeeper.runtime.kafka.peek import lines_of, security_defined
from indexkeeper.runtime.kafka.tick_queue import FirstLate


class _Definition(NamedTuple):
    offset: int
    timestamp: int
    zone: str


class Latecomers:
    """`is_known` tells whether the engine has a security, after all batches so far."""

    def __init__(
        self, cluster: Cluster, topic: str, is_known: Callable[[str], bool], clock_skew: float
    ) -> None:
        self._cluster, self._topic, self._is_known = cluster, topic, is_known
        self._skew_ms = clock_skew * 1000
        self._coming: dict[str, _Definition] = {}
        self._looked_to = 0

    def after(self, close: Stored, date: dt.date) -> FirstLate:
        """The test for one close. Ask for it after taking the ends of the ticks."""
        self._look_ahead(close)
        coming = dict(self._coming)
        earliest = min((definition.timestamp for definition in coming.values()), default=None)

        def first_late(records: Records, start: int, stop: int) -> int:
            def stamp(row: int) -> int:
                return records.details(row).timestamp

            if close.details.by_broker and records.details(start).by_broker:
                limit = close.details.timestamp + self._skew_ms
                stop = bisect.bisect_right(range(stop), limit, start, key=stamp)
            if earliest is not None:
                for row in range(start, stop):
                    value = records.values[row] or b""
                    if stamp(row) >= earliest and _has_newcomer(value, stamp(row), date, coming):
                        return row
            return stop

        return first_late

    def _look_ahead(self, close: Stored) -> None:
        self._coming = {
            name: definition
            for name, definition in self._coming.items()
            if definition.offset >= close.offset and not self._is_known(name)
        }
        self._note(close)
        start = max(self._looked_to, close.offset + 1)
        self._looked_to = self._cluster.ends(self._topic, [0])[0]
        for record in scan(self._cluster, self._topic, 0, start, self._looked_to):
            self._note(record)

    def _note(self, record: Stored) -> None:
        for security in filter(None, map(security_defined, lines_of(record.value))):
            if not self._is_known(security.security) and time_zones.is_known(security.timezone):
                definition = _Definition(record.offset, record.details.timestamp, security.timezone)
                self._coming.setdefault(security.security, definition)


def _has_newcomer(value: bytes, stamp: int, date: dt.date, coming: dict[str, _Definition]) -> bool:
    for line in lines_of(value):
        for name, ts in _trades(line):
            definition = coming.get(name)
            if (
                definition
                and stamp >= definition.timestamp
                and _is_after(ts, date, definition.zone)
            ):
                return True
    return False


def _is_after(ts: dt.datetime | int, date: dt.date, zone: str) -> bool:
    try:
        instants = np.array([ts]) if isinstance(ts, int) else time_zones.nanoseconds([ts])
    except ValueError:
        return False
    return bool(time_zones.trading_days(instants, np.array([0]), [zone])[0] > date.toordinal())


def _trades(line: bytes) -> list[tuple[str, dt.datetime | int]]:
    match salvage(line)[0]:
        case Tick(security=name, ts=ts):
            return [(name, ts)]
        case Ticks(security=names, ts=times):
            return list(zip(names, times, strict=True))
    return []
