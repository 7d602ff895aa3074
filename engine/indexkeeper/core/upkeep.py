"""Which indexes a close must maintain, and in what order. Most need nothing, or next to it."""

import heapq
from collections.abc import Callable, Sequence

from indexkeeper.core.alerts import Finding
from indexkeeper.core.bulletin import Bulletin
from indexkeeper.core.holdings import Holders
from indexkeeper.core.maintenance import Maintenance, Today
from indexkeeper.core.state import FAULTS, Emit, IndexState
from indexkeeper.market.roster import Roster
from indexkeeper.messages import Change

Maintain = Callable[[Today, IndexState], Maintenance]


class Upkeep:
    """Steps 4 to 6 for all indexes. `started` and `ended` list those that did so at this close."""

    def __init__(self, today: Today, maintain: Maintain, emit: Emit) -> None:
        self._today, self._state, self._maintain, self._emit = today, today.state, maintain, emit
        self._maintained: set[int] = set()
        self._same: dict[tuple[Roster, Roster], bool] = {}
        self.started: list[int] = []
        self.ended: list[int] = []
        self.holdings_changed = False

    def run(self, concerned: Sequence[Holders]) -> None:
        """`concerned` hold a security that the day's events moved, revised or reclassified.

        A parent is defined before its children, so the order of numbers takes it first.
        """
        state, today = self._state, self._today
        stirred = self._stirred(concerned)
        queued = state.restless | stirred
        queue = sorted(queued)
        while queue:
            index = state.indexes[heapq.heappop(queue)]
            if self._keeps_its_roster(index, index.number in stirred):
                continue
            self._maintain_one(index)
            if index.number in today.reshaped:
                for child in state.children.get(index.number, ()):
                    if child not in queued:
                        queued.add(child)
                        heapq.heappush(queue, child)
        if today.changes.revised:
            self._announce_revisions(concerned)

    def _stirred(self, concerned: Sequence[Holders]) -> set[int]:
        """The indexes whose members the day's events may change, other than through a parent."""
        state, changes = self._state, self._today.changes
        if not changes.applied:
            return set()
        moving = changes.in_moves
        stirred = {state.number[name] for name in changes.addressed if name in state.number}
        stirred.update(*(held.indexes for held in concerned if not moving.isdisjoint(held.places)))
        if changes.reclassified:
            stirred.update(index.number for index in state.indexes if index.filter)
        return stirred

    def _keeps_its_roster(self, index: IndexState, is_stirred: bool) -> bool:
        """A quick test of whether maintenance would leave members and factors as they are."""
        if index.number not in self._state.restless:
            return self._is_unmoved_slice(index)
        return (
            self._maintain is Maintenance
            and not is_stirred
            and index.parent not in self._today.reshaped
            and self._drifts_freely(index)
        )

    def _drifts_freely(self, index: IndexState) -> bool:
        """Whether a capped index is in good order, inside its limits, and not under review."""
        today, capping, schedule = self._today, index.methodology.capping, index.schedule
        if capping is None or index.methodology.selector is not None or index.stage != "live":
            return False
        if index.held is not index.roster or index.alerts or index.concentration or index.outlook:
            return False
        if schedule is not None and index.review is not None:
            days = self._state.business_days(index.definition.calendar)
            if today.date >= schedule.dates(index.review, days).announced:
                return False
        if not capping.is_checked_daily and not today.changes.applied:
            return True
        weights = today.scales.by_group(index.held, today.scales.weights(index.held)).weights
        return (
            len(weights) >= capping.minimum_groups
            and capping.relaxation(len(weights)) is None
            and not any(exposure.breached for exposure in capping.exposures(weights))
        )

    def _is_unmoved_slice(self, index: IndexState) -> bool:
        today = self._today
        if index.parent is None or not index.is_slice or index.id in today.changes.addressed:
            return False
        roster = today.membership.slice(self._state.indexes[index.parent].roster, index.filter)
        if (is_same := self._same.get((index.roster, roster))) is None:
            is_same = self._same[index.roster, roster] = roster.same_as(index.roster)
        return is_same

    def _maintain_one(self, before: IndexState) -> None:
        state, today, number = self._state, self._today, before.number
        self._maintained.add(number)
        work = self._maintain(today, before)
        try:
            work.run()
        except FAULTS as error:
            bulletin = Bulletin(state, number, today.date)
            message = f"The index keeps yesterday's members and factors after a fault: {error!r}"
            Finding("internal_error", message).add_to(bulletin)
            bulletin.issue(self._emit)
            return
        index = work.index
        state.update_index(index)
        if before.stage == "waiting" and index.stage == "live":
            state.ledger.start(number, index.definition.base_level)
            self.started.append(number)
            today.reshaped.add(number)
        elif before.stage == "live" and index.stage == "ended":
            self.ended.append(number)
        self.holdings_changed |= index.held is not before.held
        if not index.roster.same_members_as(before.roster):
            today.reshaped.add(number)
        work.bulletin.issue(self._emit)

    def _announce_revisions(self, concerned: Sequence[Holders]) -> None:
        """New shares, floats and groups, for the indexes that needed nothing else."""
        state, today, emit = self._state, self._today, self._emit
        differences, names, seq = today.differences, today.market.securities.ids, state.ledger.seq
        revisions = {
            number: found
            for held in concerned
            if (found := differences.in_place(held.roster, held.places))
            for number in held.indexes - self._maintained
        }
        numbers = sorted(revisions)
        for number, last in zip(numbers, seq[numbers].tolist(), strict=True):
            index, name = state.indexes[number], state.ids[number]
            for slot, action, old, new in revisions[number]:
                last += 1
                causes = differences.causes(index, slot, today.earlier_causes)
                emit(Change(name, today.date, last, causes, names[slot], action, old, new))
            seq[number] = last
