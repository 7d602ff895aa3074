"""Review changes that cannot be traded on the day: GIMI book, Appendix VII.

`Postponing` wraps a selector, which goes on as if its changes had all been made. The index
meanwhile keeps each affected security as it was.
"""

import datetime as dt
from dataclasses import dataclass, replace
from typing import TypeVar

import msgspec
import numpy as np

from indexkeeper.market.roster import Roster
from indexkeeper.market.securities import Securities
from indexkeeper.messages import Decision
from indexkeeper.messages._closures import MarketClosure
from indexkeeper.methodologies import waiting
from indexkeeper.methodologies.parts import (
    Choice,
    Coming,
    Day,
    Memory,
    Occasion,
    ReviewDay,
    Selector,
)
from indexkeeper.methodologies.waiting import Wait, Waits, in_market, terms_in
from indexkeeper.rules.arrays import TOLERANCE, Mask

LEAST_IMPACT_POSTPONED = 0.005
"""In a closed market, a change of shares or float waits from this share of its country index."""

_Occasion = TypeVar("_Occasion", bound=Occasion)


@dataclass(frozen=True)
class Postponing:
    """A selector whose review changes wait for suspended securities and closed markets.

    With `cancels`, the addition or deletion of a security that is suspended on the effective
    date is dropped instead (EM 50 book, section 3.1).
    """

    selector: Selector
    cancels: bool = False

    def prepare(self, day: Occasion) -> Memory:
        return self.selector.prepare(day)

    def review(self, day: ReviewDay) -> Choice:
        choice = self.selector.review(_as_if_made(day))
        return self._withhold(day, choice, {}) if day.kind == "special" else choice

    def amend(self, day: ReviewDay, announced: Choice) -> Choice:
        earlier = waiting.recalled(announced.memory, day.market.securities)
        intended = waiting.made(announced.roster, earlier, day.market.securities)
        choice = self.selector.amend(
            _as_if_made(day), Choice(intended, waiting.forgotten(announced.memory))
        )
        return self._withhold(day, choice, earlier)

    def maintain(self, day: Day) -> Choice:
        securities = day.market.securities
        if not (earlier := waiting.recalled(day.memory, securities)):
            return self.selector.maintain(day)
        before = waiting.made(day.members_before, earlier, day.market_before.securities)
        choice = self.selector.maintain(replace(_as_if_made(day), members_before=before))

        causes, waits, over = dict(choice.causes), Waits(), set[int]()
        for slot, wait in earlier.items():
            wait = wait.updated(slot, day)
            if wait.is_over(day):
                over.add(slot)
                causes[slot] = (*causes.get(slot, ()), *filter(None, [wait.cause]))
            elif terms_in(choice.roster, slot) != terms_in(day.members, slot):
                waits[slot] = wait

        def withheld(roster: Roster) -> Roster:
            return _kept(roster, day.members, list(waits), securities)

        held = withheld(choice.roster)
        coming = [other._replace(roster=withheld(other.roster)) for other in choice.coming]
        for slot, wait in waits.items():
            if not wait.announced and (due := wait.due(day)) and wait.cause:
                then = _kept(held, choice.roster, [slot], securities)
                coming.append(Coming(wait.cause, "resumption", due, then))
                waits[slot] = msgspec.structs.replace(wait, announced=True)
        for slot, wait in earlier.items():
            stands = slot in over or (slot in waits and waits[slot].cause == wait.cause)
            if wait.announced and not stands and (due := wait.due(day)) and wait.cause:
                coming.append(Coming(wait.cause, "resumption", due, held))  # cancels the notice
        memory = waiting.remembered(choice, waits, securities)
        return Choice(held, memory, choice.decisions, coming, causes)

    def _withhold(self, day: ReviewDay, choice: Choice, earlier: Waits) -> Choice:
        """Take the changes that cannot be made out of a review."""
        securities, waits, cancelled = day.market.securities, Waits(), list[int]()
        for slot, wait in self._obstacles(day, choice.roster, earlier).items():
            now, intended = terms_in(day.members, slot), terms_in(choice.roster, slot)
            if now == intended:
                continue
            if not self.cancels or wait.closure is not None:
                waits[slot] = wait.updated(slot, day)
            elif now is None or intended is None:
                cancelled.append(slot)
        if not waits and not cancelled:
            return choice
        decisions = {decision.security: decision for decision in choice.decisions}
        for slot in sorted({*cancelled, *waits} - earlier.keys(), key=securities.ids.__getitem__):
            rule = "cancelled_for_suspension" if slot in cancelled else _rule(waits[slot])
            name, since = securities.ids[slot], securities.suspended.get(slot, day.date)
            decisions[name] = Decision(
                name, slot in day.members, rule, str(since), str(day.effective)
            )
        return replace(
            choice,
            roster=_kept(choice.roster, day.members, [*waits, *cancelled], securities),
            memory=waiting.remembered(choice, waits, securities),
            decisions=list(decisions.values()),
        )

    def _obstacles(self, day: ReviewDay, intended: Roster, earlier: Waits) -> Waits:
        """The securities whose changes, if they have any, cannot be made at the effective close."""
        found = waiting.recalled(day.memory, day.market.securities)
        found = {s: w for s, w in found.items() if (w.due(day) or dt.date.max) > day.effective}
        eve = day.effective if self.cancels else day.business_days.shift(day.effective, -1)
        if day.date >= eve:
            found |= {slot: wait for slot, wait in earlier.items() if slot not in found}
            found |= dict.fromkeys(day.market.securities.suspended, Wait())
        for event in day.events:
            if isinstance(event, MarketClosure) and event.date == day.date >= day.effective:
                closure = event.country, event.exchange
                for slot in _significant(day, intended, in_market(day.market, closure)):
                    found.setdefault(slot, Wait(closure=closure, cause=event.id))
        return found


def _rule(wait: Wait) -> str:
    return "postponed_for_suspension" if wait.closure is None else "postponed_for_closure"


def _significant(day: ReviewDay, intended: Roster, is_closed: Mask) -> list[int]:
    """In a closed market: additions, deletions, migrations, and the large changes of weight."""
    securities, caps = day.market.securities, day.market.float_caps()
    inclusion, place = np.zeros((2, len(securities))), np.full((2, len(securities)), -1)
    for row, roster in enumerate((day.members, intended)):
        inclusion[row, roster.slots] = roster.inclusion * ~roster.reserve
        place[row, roster.slots] = roster.segment * 2 + roster.reserve
    _, country = np.unique(securities.country, return_inverse=True)
    country_index = np.bincount(country, caps * inclusion[0])[country]
    impact = caps * np.abs(inclusion[1] - inclusion[0])
    is_large = (impact > 0) & (impact >= country_index * (LEAST_IMPACT_POSTPONED - TOLERANCE))
    slots: list[int] = np.flatnonzero(is_closed & (is_large | (place[0] != place[1]))).tolist()
    return slots


def _kept(roster: Roster, model: Roster, slots: list[int], securities: Securities) -> Roster:
    """A roster in which these securities stand as they do in `model`."""
    return roster.without(slots).joined(model.keep(model.among(slots)), securities)


def _as_if_made(day: _Occasion) -> _Occasion:
    """The occasion as the wrapped selector is to see it."""
    if not (waits := waiting.recalled(day.memory, day.market.securities)):
        return day
    members = waiting.made(day.members, waits, day.market.securities)
    return replace(day, members=members, memory=waiting.forgotten(day.memory))
