"""Which indexes a close must maintain, and in what order. Most need nothing, or next to it."""

import heapq
from collections.abc import Callable

from indexkeeper.core.alerts import Finding
from indexkeeper.core.bulletin import Bulletin
from indexkeeper.core.maintenance import Maintenance, Today
from indexkeeper.core.revisions import revisions
from indexkeeper.core.stakes import Stakes
from indexkeeper.core.state import FAULTS, Emit, IndexState
from indexkeeper.market.roster import Roster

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

    def run(self, stakes: Stakes | None) -> None:
        """`stakes` include those in every security that the day's events moved or revised.

        A parent is defined before its children, so the order of numbers takes it first.
        """
        state, today = self._state, self._today
        stirred = set() if stakes is None else self._stirred(stakes)
        queued = state.restless | stirred
        queue = sorted(queued)
        while queue:
            index = state.indexes[heapq.heappop(queue)]
            if self._keeps_its_roster(index, index.number in stirred):
                continue
            self._maintain_one(index)
            if index.number in today.reshaped:
                for child in today.children_in_question(index, state.indexes[index.number].roster):
                    if child not in queued:
                        queued.add(child)
                        heapq.heappush(queue, child)
        if stakes is not None and today.changes.revised:
            for change in revisions(today, stakes, self._maintained):
                self._emit(change)

    def _stirred(self, stakes: Stakes) -> set[int]:
        """The indexes whose members the day's events may change, other than through a parent."""
        state, changes = self._state, self._today.changes
        stirred = {state.number[name] for name in changes.addressed if name in state.number}
        if moving := changes.in_moves:
            stirred.update(stakes.of(moving).holders())
        if changes.reclassified:
            sieve = self._today.sieve(changes.reclassified)
            stirred.update(i.number for i in state.indexes if i.filter and sieve.concerns(i))
        return stirred

    def _keeps_its_roster(self, index: IndexState, is_stirred: bool) -> bool:
        """A quick test of whether maintenance would leave members and factors as they are.

        It must err towards False. A property test compares it with maintaining every index.
        """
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
