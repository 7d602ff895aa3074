"""Steps 4 to 6 of a close for one index: changes, reviews and new members, compliance."""

import copy
import datetime as dt
from collections.abc import Sequence
from typing import Literal

import numpy as np

from indexkeeper.core import alerts, concentration
from indexkeeper.core.bulletin import Bulletin
from indexkeeper.core.changes import Changes
from indexkeeper.core.differences import Differences
from indexkeeper.core.membership import at_factor_one_if_new
from indexkeeper.core.pro_forma import update_pro_forma
from indexkeeper.core.projection import Projection
from indexkeeper.core.scene import Scene
from indexkeeper.core.state import IndexState, State
from indexkeeper.core.weighing import Reweighted
from indexkeeper.market.market import Market
from indexkeeper.market.roster import EMPTY, NEW, Roster
from indexkeeper.messages import Breach, Change, Decision, Rebalance, Review, Selection
from indexkeeper.methodologies.parts import Choice, Coming
from indexkeeper.rules.arrays import TOLERANCE
from indexkeeper.rules.business_days import Month

Reason = Literal["base", "review", "breach", "new_security"]


class Today(Scene):
    """The real close, with what the indexes maintained so far have left for the later ones.

    `reshaped` are the numbers of the indexes whose rosters changed, and `lines` has the line of
    each event due today.
    """

    def __init__(
        self,
        state: State,
        date: dt.date,
        market_before: Market,
        changes: Changes,
        lines: dict[str, int | None],
    ) -> None:
        super().__init__(state, date, market_before, state.market, changes)
        self.lines = lines
        self.reshaped: set[int] = set()
        self.coming: list[tuple[int, Roster, Coming]] = []
        self.earlier_causes: dict[str, dict[int, tuple[str, ...]]] = {}
        self._differences: Differences | None = None
        self._projections: dict[dt.date, Projection] = {}

    @property
    def differences(self) -> Differences:
        self._differences = self._differences or Differences(self)
        return self._differences

    def projection(self, effective: dt.date) -> Projection:
        if effective not in self._projections:
            self._projections[effective] = Projection.to_review(self.state, self.date, effective)
        return self._projections[effective]


class Maintenance:
    """Works on a copy of the index, so that the close takes all of it or none."""

    def __init__(self, today: Today, before: IndexState) -> None:
        self.today, self.before, self.index = today, before, copy.copy(before)
        self.bulletin = Bulletin(today.state, before.number, today.date)
        self._scales, self._capping = today.scales, before.methodology.capping
        self._is_short = self._rebalanced = False
        self._in_vain: Sequence[Decision] = ()

    def run(self) -> None:
        index, today = self.index, self.today
        self._follow()
        if self.before.stage == "live":
            self._hold()
            self._review()
            self._comply()
        elif self.before.stage == "waiting" and today.date >= index.definition.base_date:
            self._start()
        else:
            return
        if index.stage == "live" and index.methodology.discontinues:
            concentration.report(today, index, self._is_short, self.bulletin)
        if index.stage == "ended":
            index.held, index.stand_ins, index.outlook = EMPTY, EMPTY, None
            return
        if self.before.stage == "live":
            self._announce_changes()
        alerts.report_conditions(today, index, today.lines, self._in_vain, self.bulletin)

    # Step 4: changes.

    def _follow(self) -> None:
        index, today = self.index, self.today
        if today.may_change_members(index, parent_changed=index.parent in today.reshaped):
            parent = None if index.parent is None else today.state.indexes[index.parent].roster
            if (choice := today.follow(index, parent)) is not None:
                self._take(choice)

    def _take(self, choice: Choice) -> None:
        """Adopt a selector's choice."""
        index, today = self.index, self.today
        roster = choice.roster if self._capping else at_factor_one_if_new(choice.roster)
        index.roster = self.before.roster if roster.same_as(self.before.roster) else roster
        index.memory = choice.memory
        today.coming += [(index.number, choice.roster, coming) for coming in choice.coming]
        for slot, events in choice.causes.items():
            causes = today.earlier_causes.setdefault(index.id, {})
            causes[slot] = (*causes.get(slot, ()), *events)
        if choice.decisions:
            decisions = list(choice.decisions)
            self.bulletin.add(Selection, self._causes(), effective=today.date, decisions=decisions)
            for finding in alerts.missing_data(decisions):
                finding.add_to(self.bulletin)

    def _hold(self) -> None:
        """Hold the members that can be held."""
        index = self.index
        if index.roster is index.held and index.held and not index.methodology.discontinues:
            return
        if self._capping is not None and index.roster.reserve.any():
            out = np.where(index.roster.reserve, NEW, index.roster.factor)
            index.roster = index.roster.with_factors(out)
        held, index.stand_ins, self._is_short = concentration.line_up(
            self.today, index, index.roster
        )
        if held is index.roster or not held.same_as(index.held):
            self._set_held(held)

    def _set_held(self, held: Roster) -> None:
        """Hold these members, and note their factors wherever they are listed."""
        index = self.index
        index.held = held
        if not index.stand_ins and len(held) == len(index.roster):
            index.roster = held
        elif not index.is_slice:
            index.roster = index.roster.with_factors_of(held, otherwise=index.roster.factor)
            index.stand_ins = index.stand_ins.with_factors_of(held)

    # Step 5: reviews and new members.

    def _start(self) -> None:
        """Build the index as at a review, unless prices or rates are still missing."""
        index, today = self.index, self.today
        if alerts.lacking_rates(today, index, alerts.needed_at_start(today, index)):
            return
        choice = self._select("base")
        roster = index.roster if choice is None else choice.roster
        decisions = choice.decisions if choice else ()
        weights = self._scales.uncapped(today.holdable(index, roster))
        if not weights.any() or alerts.awaits_rates(decisions):
            self._in_vain = decisions
            return
        if choice is not None:
            self._take(choice)
        index.stage = "live"
        self._hold()
        if self._capping is None:
            self._rebalance("base", Reweighted(index.held), index.held)
        else:
            uncapped = index.held.with_factors(1.0)
            self._rebalance("base", self._scales.from_uncapped(uncapped, self._capping), uncapped)
        if index.schedule is not None:
            days = today.state.business_days(index.definition.calendar)
            index.review = index.schedule.first_after(today.date, days)
            self._regular_review()

    def _select(self, kind: Literal["base", "special"]) -> Choice | None:
        index, today = self.index, self.today
        if (selector := index.methodology.selector) is None:
            return None
        month, events = Month.of(today.date), today.changes.applied
        return selector.review(today.review_day(index, kind, month, today.date, events))

    def _review(self) -> None:
        """The first that applies: a regular review, a `review` event, newly eligible securities."""
        index, scales, capping = self.index, self._scales, self._capping
        if self._regular_review():
            return
        if any(isinstance(e, Review) for e in self.today.changes.addressed.get(index.id, ())):
            current = index.held
            if (choice := self._select("special")) is not None:
                self._take(choice)
                self._hold()
            self._rebalance("review", scales.from_uncapped(index.held, capping), current)
        elif capping and index.held is not self.before.held and np.isnan(index.held.factor).any():
            if index.methodology.rebalances_in_full:
                self._rebalance(
                    "new_security", scales.from_uncapped(index.held, capping), index.held
                )
            else:
                self._set_held(scales.with_newcomers(index.held, capping))

    def _regular_review(self) -> bool:
        """Keep the pro forma up to date, and put it in force when it is due."""
        index, today, schedule = self.index, self.today, self.index.schedule
        if schedule is None or index.review is None:
            return False
        days = today.state.business_days(index.definition.calendar)
        announced, effective = schedule.dates(index.review, days)
        if today.date < announced and index.outlook is None:
            return False
        ahead = today.projection(effective)
        outlook = index.outlook = update_pro_forma(today, ahead, index, effective, self.bulletin)
        if today.date < effective:
            return False
        index.review, index.outlook = schedule.first_after(today.date, days), None
        if outlook is None:
            self._is_short = True
            return True
        current = index.held
        if index.methodology.selector is not None:
            self._take(Choice(outlook.roster, outlook.memory, causes=outlook.causes))
            self._hold()
        self._rebalance("review", Reweighted(index.held.with_factors_of(outlook.members)), current)
        return True

    # Step 6: compliance.

    def _comply(self) -> None:
        index, scales, capping = self.index, self._scales, self._capping
        if capping is None or (self._is_short and self._ends_today()):
            return
        if (breach := scales.breach(index.held, capping)) is not None:
            weighted = scales.from_current(index.held, capping)
            if scales.turnover(index.held, weighted.roster) > TOLERANCE:  # else as close as can be
                self._rebalance("breach", weighted, index.held, breach)

    def _ends_today(self) -> bool:
        days = self.today.state.business_days(self.index.definition.calendar)
        return self.index.ends is not None and self.today.date >= days.last_of(self.index.ends)

    # Announcements.

    def _causes(self) -> tuple[str, ...]:
        return self.today.causes(self.index, self.before.held, self.index.held)

    def _rebalance(
        self, reason: Reason, weighted: Reweighted, current: Roster, breach: Breach | None = None
    ) -> None:
        if not weighted.roster.same_as(self.index.held):
            self._set_held(weighted.roster)
        held, self._rebalanced = self.index.held, True
        self.bulletin.add(
            Rebalance,
            self._causes(),
            reason=reason,
            turnover=0.0 if current is held else self._scales.turnover(current, held),
            constituents=self._scales.constituents(held),
            breach=breach,
            pivots=weighted.pivots,
        )

    def _announce_changes(self) -> None:
        index, today = self.index, self.today
        if index.held is self.before.held and not today.changes.revised:
            return
        ids, differences = today.market.securities.ids, today.differences
        found = differences.between(self.before.held, index.held, self._rebalanced)
        for slot, action, old, new in found:
            causes = differences.causes(index.number, slot, today.earlier_causes)
            self.bulletin.add(
                Change, causes, security=ids[slot], action=action, before=old, after=new
            )
