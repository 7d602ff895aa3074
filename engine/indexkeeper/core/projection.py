"""The market and the rosters as they will stand after coming events, at today's prices."""

import copy
import datetime as dt
import itertools
from collections.abc import Sequence

import msgspec

from indexkeeper.core.changes import Changes, apply_changes
from indexkeeper.core.event_book import Pending
from indexkeeper.core.pricing import price_day
from indexkeeper.core.scene import Scene
from indexkeeper.core.state import IndexState, State
from indexkeeper.market.roster import Roster
from indexkeeper.messages import Deletion, Dividend, Resumption, SpinOff, Suspension


class Projection(Scene):
    """Applies events to a copy of the market, each date as a close of its own without trades.

    A split or a rights issue so moves the price to its theoretical value. A parent that selects
    stands as its pro forma, if that takes effect by `until`.
    """

    def __init__(
        self, state: State, date: dt.date, events: Sequence[Pending], until: dt.date | None = None
    ) -> None:
        market, changes = state.market.copy() if events else state.market, Changes()
        for _, of_one_date in itertools.groupby(events, key=lambda pending: pending.due):
            due = list(of_one_date)
            apply_changes(market, price_day(market, market.rates, None, due), due, changes)
        super().__init__(state, date, state.market, market, changes)
        self._until = until
        self._supposed: dict[int, Roster] = {}
        self._parents: dict[int, Roster] = {}

    @classmethod
    def to_review(cls, state: State, date: dt.date, effective: dt.date) -> "Projection":
        """After all confirmed changes due by a review's effective close."""
        securities, changes = state.market.securities, []
        priced = securities.priced
        for pending in state.events.due_by(effective):
            match pending.event:
                case Dividend() | Suspension() | Resumption():
                    pass  # these bear on prices alone, and a pro forma takes today's
                case SpinOff(child=child) if not priced[securities.slot[child]]:
                    pass  # the child joins once it has a price
                case Deletion() as deletion:
                    unpriced = msgspec.structs.replace(deletion, price=None)
                    changes.append(pending._replace(event=unpriced))
                case _:
                    changes.append(pending)
        return cls(state, date, changes, effective)

    def suppose(self, index: IndexState, roster: Roster) -> None:
        """Take it as given that an index will have this roster."""
        self._supposed[index.number] = roster

    def of(self, index: IndexState) -> IndexState:
        """A copy of the index, with the roster and candidates that it will have."""
        if index.number in self._supposed:
            return msgspec.structs.replace(index, roster=self._supposed[index.number])
        future, indexes = copy.copy(index), self.state.indexes
        parent = None if index.parent is None else self.roster_of_parent(index.parent)
        parent_changed = index.parent is not None and parent is not indexes[index.parent].roster
        if not self.may_change_members(index, parent_changed=parent_changed):
            return future
        if self.changes.applied:
            self.follow(future, parent)
        else:
            self.membership.follow(future, (), parent)
        return future

    def roster_of_parent(self, number: int) -> Roster:
        """What the indexes derived from this one will follow."""
        parent = self.state.indexes[number]
        outlook = parent.outlook if parent.methodology.selector else None
        if outlook and self._until and outlook.effective <= self._until:
            return outlook.roster
        if number not in self._parents:
            self._parents[number] = self.of(parent).roster
        return self._parents[number]
