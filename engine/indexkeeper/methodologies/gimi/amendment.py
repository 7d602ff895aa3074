"""A review's changes, laid over the index as events have since left it: section 3.3.5."""

from functools import cached_property

import numpy as np

from indexkeeper.messages import Decision
from indexkeeper.methodologies.gimi import deferrals
from indexkeeper.methodologies.gimi.aftermath import Aftermath
from indexkeeper.methodologies.gimi.agenda import is_deleted_for_alert
from indexkeeper.methodologies.gimi.holdings import memory_of, roster_of
from indexkeeper.methodologies.gimi.notes import Notes, Plan
from indexkeeper.methodologies.gimi.parameters import GimiParameters
from indexkeeper.methodologies.gimi.size_review import admit
from indexkeeper.methodologies.gimi.standing import Ruled, Standing
from indexkeeper.methodologies.gimi.universe import Universe
from indexkeeper.methodologies.gimi.verdicts import Verdicts
from indexkeeper.methodologies.parts import Choice, ReviewDay
from indexkeeper.rules.arrays import Mask
from indexkeeper.rules.business_days import months_later
from indexkeeper.rules.gimi.requirements import member_room_factor
from indexkeeper.rules.gimi.segments import OUT


class Amendment:
    """A change that is withdrawn stays withdrawn: `plan` is what is left of the review."""

    def __init__(self, day: ReviewDay, book: GimiParameters, plan: Plan) -> None:
        self._day, self._book, self._notes = day, book, Notes.read(day.memory)
        self._live = Standing.at(day, self._notes)
        self._after = self._live.copy()
        self._after.take(plan.changes)
        self._verdicts, self._revised = Verdicts(len(day.candidates)), self._live.slots < 0
        self.plan = plan

    @cached_property
    def _universe(self) -> Universe:
        day, markets = self._day, self.plan.yardsticks.markets
        return Universe(day.market, self._live, markets, self._book, day.definition.currency)

    def run(self) -> Choice:
        """The index after the review, and all that it then remembers."""
        day, notes, after = self._day, self._notes, self._after
        securities = day.market.securities
        self._amend()
        self.plan = Plan(self.plan.made, self.plan.yardsticks, after.changes_from(self._live))
        self._anticipate_agenda()

        notes.yardsticks, deferred = self.plan.yardsticks, notes.deferrals
        if day.kind == "regular":
            notes.full_caps = notes.foreign_room = None
            notes.deferrals = deferrals.after_review(
                notes.deferrals, day.month, securities, self._book
            )
            after.ruled[after.ruled == Ruled.UNCHANGED] = Ruled.LIFTED
        else:
            notes.deferrals = []
        after.amended[:], after.limit_rose[:] = 0, 0
        roster = roster_of(after, notes, securities, self._book)
        causes = deferrals.released(deferred, notes.deferrals)
        return Choice(roster, memory_of(after, notes), self._decisions(), causes=causes)

    def _amend(self) -> None:
        day, live, after, made = self._day, self._live, self._after, self.plan.made.toordinal()
        if day.kind == "base":
            return
        unpriced = [task.slot for task in self._notes.agenda if task.kind == "entry"]
        self._withdraw(np.isin(live.slots, unpriced), "awaiting_first_price")
        self._withdraw(live.ruled == Ruled.UNCHANGED, "ruling")
        if day.kind == "special":
            return
        is_amended = live.amended >= made
        deadline = day.business_days.shift(day.effective, -self._book.amendment_days)
        if day.date <= deadline:
            self._withdraw(is_amended, "amended_by_event")
            self._withdraw(self._new_on_alert_board(), "alert_board", by_company=False)
            self._restore_room((live.limit_rose >= made) & (after.room_until > live.room_until))
        else:
            self._withdraw(is_amended & (live.segment == OUT), "amended_by_event", by_company=False)
        if day.date <= max(deadline, self.plan.made):
            self._avoid_reverse_turnover()
        if is_amended.any():
            self._universe.unify(after)

    def _avoid_reverse_turnover(self) -> None:
        """Withdraw the changes that events confirmed for the month after would undo."""
        day, live, after = self._day, self._live, self._after
        if day.foresee is None or (after.segment == live.segment).all():
            return
        later = day.foresee(months_later(day.effective, 1))
        if later is not day.market:
            ahead = Aftermath(day, later, self._universe, live, after, self.plan.yardsticks)
            leaving, resized = ahead.leaving(), ahead.resized()
            self._withdraw(leaving, "reversed_by_event", by_company=False)
            self._withdraw(resized, "reversed_by_event")
            if leaving.any():
                self._universe.unify(after)

    def _withdraw(self, rows: Mask, rule: str, by_company: bool = True) -> None:
        if rows.any():
            rows = self._universe.with_siblings(rows) if by_company else rows
            differs = rows & (self._after.segment != self._live.segment)
            self._verdicts.note(differs, rule)
            self._revised |= differs
            self._after.restore(rows, self._live)

    def _new_on_alert_board(self) -> Mask:
        """Appendix I: an addition is reversed."""
        live = self._live
        alerts = [task.slot for task in self._notes.agenda if task.kind == "alert"]
        is_outsider: Mask = (live.segment == OUT) & (live.ruled != Ruled.ELIGIBLE)
        return np.isin(live.slots, alerts) & is_outsider

    def _restore_room(self, rows: Mask) -> None:
        """Section 3.1.6.2: a cut is called off if a higher FOL has made room again."""
        if rows.any():
            live, room = self._live, self._universe.foreign_room(rows)
            factor = member_room_factor(live.room_factor, room, np.zeros_like(rows), self._book)
            has_room = rows & (factor >= live.room_factor)
            self._withdraw(has_room & ~self._after.in_imi, "foreign_room", by_company=False)
            self._after.restore(has_room, live, ("room_factor", "room_until"))
            self._universe.unify(self._after)

    def _anticipate_agenda(self) -> None:
        """Show the early inclusions and deletions that are due by the effective close."""
        for task in self._notes.agenda:
            if task.date is None or task.date > self._day.effective:
                continue
            row = int(self._live.row_of[task.slot])
            if row >= 0 and task.kind == "inclusion":
                self._include(row, task.segment)
            elif row >= 0 and task.kind == "alert" and is_deleted_for_alert(self._live, row):
                self._after.remove(row)

    def _include(self, row: int, segment: int) -> None:
        tested = self._live.only(row)
        if self._universe.eligible(tested, Verdicts(len(tested))).any():
            admit(self._universe, self._after, row, segment)
            if self._day.date == self.plan.made:
                self._verdicts.note(tested, "early_inclusion")
                self._revised |= tested

    def _decisions(self) -> list[Decision]:
        if not self._revised.any():
            return []
        is_held = self._after.segment > OUT
        return self._verdicts.decisions(self._revised, self._universe.names(self._revised), is_held)
