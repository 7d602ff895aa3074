"""One index's announcements of one close, numbered but not yet given out."""

import datetime as dt
from typing import Any

from indexkeeper.core.state import Emit, State
from indexkeeper.messages import IndexAnnouncement


class Bulletin:
    """Nothing is lost or left with a gap in `seq` if a bulletin is dropped instead of issued."""

    def __init__(self, state: State, number: int, date: dt.date) -> None:
        self._state, self._number, self._date = state, number, date
        self._seq = int(state.ledger.seq[number])
        self._items: list[IndexAnnouncement] = []

    def add(self, kind: type[IndexAnnouncement], events: tuple[str, ...], /, **fields: Any) -> int:
        """Add an announcement, caused by `events`. Returns its `seq`."""
        self._seq += 1
        index = self._state.ids[self._number]
        self._items.append(kind(index, self._date, self._seq, events, **fields))
        return self._seq

    def issue(self, emit: Emit) -> None:
        self._state.ledger.seq[self._number] = self._seq
        for announcement in self._items:
            emit(announcement)
