"""Corporate events: which were seen, and which still wait for their close."""

import datetime as dt
from collections.abc import Iterable
from typing import NamedTuple

from indexkeeper.core.digest import digest
from indexkeeper.core.refusal import RefusalError
from indexkeeper.messages import Event


class Seen(NamedTuple):
    """The latest version of an event. `settled`: it was applied, having been `due` then."""

    version: int
    digest: bytes
    settled: bool = False
    due: dt.date | None = None


class Pending(NamedTuple):
    """An event, the day at whose close it is due, and the line that it came on.

    `notified` are the numbers of the indexes that have been given notice of it. If it has gone
    ex and waits for a rate, one share of the last close is `shares` of those that it speaks of.
    """

    event: Event
    due: dt.date
    line: int | None
    notified: tuple[int, ...] = ()
    shares: float = 1.0


class EventBook:
    """Events by id. Of an event that has been applied, only a digest is kept."""

    def __init__(self) -> None:
        self.seen: dict[str, Seen] = {}
        self.pending: dict[str, Pending] = {}
        self._by_date: dict[dt.date, dict[str, Pending]] = {}

    def is_news(self, event: Event) -> bool:
        """False for a copy or an older version. Refuses other content under the same version."""
        seen = self.seen.get(event.id)
        if seen is None or event.version > seen.version:
            return True
        if event.version == seen.version and digest(event) != seen.digest:
            raise RefusalError(
                "conflict",
                f"Version {event.version} of the event {event.id!r} came before with other "
                "content; a correction needs a higher `version`",
            )
        return False

    def was_applied(self, event_id: str) -> bool:
        return event_id in self.seen and self.seen[event_id].settled

    def enter(self, pending: Pending) -> None:
        """Put an event in place of its earlier version."""
        event = pending.event
        self.seen[event.id] = Seen(event.version, digest(event))
        self._remove(event.id)
        if event.status != "cancelled":
            self.schedule(pending)

    def schedule(self, pending: Pending) -> None:
        self.pending[pending.event.id] = pending
        self._by_date.setdefault(pending.due, {})[pending.event.id] = pending

    def _remove(self, event_id: str) -> None:
        if (pending := self.pending.pop(event_id, None)) is not None:
            del self._by_date[pending.due][event_id]
            if not self._by_date[pending.due]:
                del self._by_date[pending.due]

    def due_by(self, date: dt.date) -> list[Pending]:
        """The confirmed events due at or before the close of `date`, by date and id."""
        if not self._by_date:
            return []
        return [
            pending
            for day in sorted(day for day in self._by_date if day <= date)
            for _, pending in sorted(self._by_date[day].items())
            if pending.event.status == "confirmed"
        ]

    def settle(self, applied: Iterable[Event]) -> None:
        """Take applied events off the book. One that was never confirmed stays on it."""
        for event in applied:
            due = self.pending[event.id].due
            self._remove(event.id)
            self.seen[event.id] = self.seen[event.id]._replace(settled=True, due=due)
