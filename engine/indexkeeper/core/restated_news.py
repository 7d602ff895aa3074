"""What a restatement announces: old and new levels, and holdings that differ from now on."""

import datetime as dt
import itertools

import numpy as np

from indexkeeper.core import notices
from indexkeeper.core.alerts import Finding
from indexkeeper.core.as_traded import Translation
from indexkeeper.core.bulletin import Bulletin
from indexkeeper.core.differences import Difference, difference, holding
from indexkeeper.core.ledger import Ledger
from indexkeeper.core.state import Emit, Restated, State
from indexkeeper.core.weighing import Scales
from indexkeeper.market.roster import Roster
from indexkeeper.messages import Change, Event, Levels, Restatement
from indexkeeper.rules.arrays import Floats, Mask, quotient

ROUNDING = 1e-12
"""Levels that differ by less than this share of themselves differ by rounding alone."""
BASIS_POINTS = 10_000


class News:
    """Announces the levels that differ, day by day. `seq` goes on from that of `state`."""

    def __init__(self, state: State, restated: Restated, emit: Emit) -> None:
        self._ids, self._restated, self._emit = state.ids, restated, emit
        self.seq = state.ledger.seq.copy()

    def compare(self, date: dt.date, before: Ledger, after: Ledger, has_level: Mask) -> None:
        """`has_level` has a row for each ledger, and marks the indexes with a level that day."""
        old, new = _levels(before), _levels(after)
        moved = (np.abs(new - old) > ROUNDING * old).any(axis=1)
        numbers = np.flatnonzero((moved & has_level.all(axis=0)) | (has_level[0] != has_level[1]))
        self.seq[numbers] += 1
        old, new, message = old[numbers], new[numbers], self._restated.message
        share = quotient(new - old, old, 0.0)
        points = np.where(np.abs(share) > ROUNDING, share * BASIS_POINTS, 0.0)
        columns = (numbers, self.seq[numbers], *has_level[:, numbers], old, new, points)
        for number, seq, had, has, was, now, by in zip(*(c.tolist() for c in columns), strict=True):
            self._emit(
                Restatement(
                    self._ids[number],
                    date,
                    seq,
                    (message.id,),
                    reason=message.reason,
                    author=message.author,
                    as_of=self._restated.closed,
                    old=Levels(*was) if had else None,
                    new=Levels(*now) if has else None,
                    basis_points=Levels(*by) if had and has else None,
                )
            )


def _levels(ledger: Ledger) -> Floats:
    return np.column_stack([ledger.price, ledger.gross, ledger.net, ledger.local])


def announce_holdings(published: State, corrected: State, restated: Restated, emit: Emit) -> None:
    """How each index differs at the next open, and notice of events moved to a later day."""
    causes, scales = (restated.message.id,), Scales(corrected.market)
    comparison = _Comparison(published, corrected)
    for told, index in zip(published.indexes, corrected.indexes, strict=True):
        bulletin = Bulletin(corrected, index.number, restated.closed)
        for slot, action, old, new in comparison.between(told.held, index.held):
            security = corrected.market.securities.ids[slot]
            bulletin.add(Change, causes, security=security, action=action, before=old, after=new)
        capping = index.methodology.capping
        if capping and index.held and (breach := scales.breach(index.held, capping)):
            message = (
                f"On the corrected data the index is past its {breach.rule} limit of "
                f"{breach.limit:.1%}, at {breach.weight:.2%}; the next close checks it again"
            )
            Finding("restated_breach", message, events=causes).add_to(bulletin)
        bulletin.issue(emit)
    for event in restated.message.corrections:
        if isinstance(event, Event):
            pending = corrected.events.pending.get(event.id)
            if pending is not None and not corrected.is_closed(pending.due):
                previous = published.events.pending.get(event.id)
                corrected.events.schedule(notices.give_notice(corrected, pending, previous, emit))


class _Comparison:
    """Compares holdings across the two states. Indexes that share rosters share the answer."""

    def __init__(self, published: State, corrected: State) -> None:
        self._before, self._after = published.market, corrected.market
        self._translation = Translation(self._before, self._after)
        securities = self._after.securities
        self._revised = np.zeros(len(securities), dtype=np.bool_)
        for record in self._before.securities.records:
            slot = securities.slot[record.security]
            self._revised[slot] = record != securities.records[slot]
        self._known: dict[tuple[Roster, Roster], list[Difference]] = {}

    def between(self, before: Roster, after: Roster) -> list[Difference]:
        if (before, after) not in self._known:
            self._known[before, after] = self._compare(before, after)
        return self._known[before, after]

    def _compare(self, before: Roster, after: Roster) -> list[Difference]:
        if self._translation.roster(before).same_as(after):
            rows = np.flatnonzero(self._revised[after.slots])
            names = self._after.securities.names(after.slots[rows])
            old_rows = new_rows = dict(zip(names, rows.tolist(), strict=True))
        else:
            old_rows = dict(zip(self._before.securities.names(before.slots), itertools.count()))
            new_rows = dict(zip(self._after.securities.names(after.slots), itertools.count()))
        each = (
            difference(
                self._after.securities.slot[name],
                holding(self._before, before, old_rows.get(name)),
                holding(self._after, after, new_rows.get(name)),
            )
            for name in sorted(old_rows.keys() | new_rows.keys())
        )
        return list(filter(None, each))
