"""Review changes that cannot be traded on the day: GIMI book, Appendix VII.

`Postponing` wraps a selector, which goes on as if its changes had all been made. The index
meanwhile keeps each affected security as it was.
"""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

import msgspec
import numpy as np

from indexkeeper.market.market import Market
from indexkeeper.market.roster import Roster
from indexkeeper.market.securities import Securities
from indexkeeper.messages import Decision, Resumption
from indexkeeper.messages._closures import MarketClosure
from indexkeeper.methodologies.parts import (
    Choice,
    Coming,
    Day,
    Memory,
    Occasion,
    ReviewDay,
    Selector,
)
from indexkeeper.rules.arrays import TOLERANCE, Mask

DAYS_AFTER_RESUMPTION = 2
LEAST_IMPACT_POSTPONED = 0.005
"""In a closed market, a change of shares or float waits from this share of its country index."""

_KEY = "postponed"
_Terms = tuple[float, int, bool]
_Occasion = TypeVar("_Occasion", bound=Occasion)


class _Wait(msgspec.Struct, frozen=True):
    """One security's change. `terms` are its inclusion, segment and reserve; None deletes it.

    `closure` is the country and exchange that failed to open; without it, it was suspended.
    """

    terms: _Terms | None = None
    closure: tuple[str | None, str | None] | None = None
    cause: str | None = None
    resumed: dt.date | None = None
    announced: bool = False


_Waits = dict[int, _Wait]


@dataclass(frozen=True)
class Postponing:
    """A selector whose review changes wait for suspended securities and closed markets.

    With `cancels`, the addition or deletion of a security that is suspended on the effective
    date is dropped instead (EM 50 book, section 3.1). It keeps the memory key `postponed`.
    """

    selector: Selector
    cancels: bool = False

    def prepare(self, day: Occasion) -> Memory:
        return self.selector.prepare(day)

    def review(self, day: ReviewDay) -> Choice:
        choice = self.selector.review(_as_if_made(day, _waits(day.memory, day)))
        return self._withhold(day, choice, {}) if day.kind == "special" else choice

    def amend(self, day: ReviewDay, announced: Choice) -> Choice:
        earlier = _waits(announced.memory, day)
        intended = _made(announced.roster, earlier, day.market.securities)
        choice = self.selector.amend(
            _as_if_made(day, _waits(day.memory, day)), Choice(intended, _own(announced.memory))
        )
        return self._withhold(day, choice, earlier)

    def maintain(self, day: Day) -> Choice:
        if _KEY not in day.memory:
            return self.selector.maintain(day)
        securities, waits = day.market.securities, _waits(day.memory, day)
        before = _made(day.members_before, waits, day.market_before.securities)
        choice = self.selector.maintain(replace(_as_if_made(day, waits), members_before=before))
        causes, waiting = dict(choice.causes), _Waits()
        for slot, wait in waits.items():
            wait = _noting_resumption(wait, slot, day)
            if _is_over(wait, day):
                causes[slot] = (*causes.get(slot, ()), *filter(None, [wait.cause]))
            elif _terms(choice.roster, slot) != _terms(day.members, slot):
                waiting[slot] = wait
        held = _kept(choice.roster, day.members, list(waiting), securities)
        coming = [
            other._replace(roster=_kept(other.roster, day.members, list(waiting), securities))
            for other in choice.coming
        ]
        for slot, wait in waiting.items():
            if (due := _due(wait, day)) and wait.cause and not wait.announced:
                then = _kept(held, choice.roster, [slot], securities)
                coming.append(Coming(wait.cause, "resumption", due, then))
                waiting[slot] = msgspec.structs.replace(wait, announced=True)
        for slot, wait in waits.items():
            is_off = slot not in waiting or waiting[slot].cause != wait.cause
            is_made = _is_over(_noting_resumption(wait, slot, day), day)
            if (
                wait.announced
                and is_off
                and not is_made
                and wait.cause
                and (due := _due(wait, day))
            ):
                coming.append(Coming(wait.cause, "resumption", due, held))  # cancels the notice
        memory = _remembered(choice, waiting, securities)
        return Choice(held, memory, choice.decisions, coming, causes)

    def _withhold(self, day: ReviewDay, choice: Choice, earlier: _Waits) -> Choice:
        """Take the changes that cannot be made out of a review."""
        securities, waits, cancelled = day.market.securities, _Waits(), list[int]()
        for slot, wait in self._obstacles(day, choice.roster, earlier).items():
            now, intended = _terms(day.members, slot), _terms(choice.roster, slot)
            if now == intended:
                continue
            if not self.cancels or wait.closure is not None:
                waits[slot] = _noting_resumption(wait, slot, day)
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
            memory=_remembered(choice, waits, securities),
            decisions=list(decisions.values()),
        )

    def _obstacles(self, day: ReviewDay, intended: Roster, earlier: _Waits) -> _Waits:
        """The securities whose changes, if they have any, cannot be made at the effective close."""
        found = _waits(day.memory, day)
        found = {s: w for s, w in found.items() if (_due(w, day) or dt.date.max) > day.effective}
        eve = day.effective if self.cancels else day.business_days.shift(day.effective, -1)
        if day.date >= eve:
            found |= {slot: wait for slot, wait in earlier.items() if slot not in found}
            found |= dict.fromkeys(day.market.securities.suspended, _Wait())
        for event in day.events:
            if isinstance(event, MarketClosure) and event.date == day.date >= day.effective:
                closure = event.country, event.exchange
                for slot in _significant(day, intended, in_market(day.market, closure)):
                    found.setdefault(slot, _Wait(closure=closure, cause=event.id))
        return found


def _rule(wait: _Wait) -> str:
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


def in_market(market: Market, closure: tuple[str | None, str | None]) -> Mask:
    """Which securities are of this country and exchange. None stands for any."""
    (country, exchange), securities = closure, market.securities
    inside = np.ones(len(securities), dtype=np.bool_)
    if country is not None:
        inside &= securities.country == country
    if exchange is not None:
        inside &= securities.column("exchange", "") == exchange
    return inside


def _noting_resumption(wait: _Wait, slot: int, day: Occasion) -> _Wait:
    if slot in day.market.securities.suspended:
        return _Wait(wait.terms)
    if wait.closure is not None or wait.resumed is not None:
        return wait
    name = day.market.securities.ids[slot]
    for event in day.events:
        if isinstance(event, Resumption) and event.security == name:
            return _Wait(wait.terms, cause=event.id, resumed=day.date)
    return _Wait(wait.terms, resumed=day.date)


def _due(wait: _Wait, day: Occasion) -> dt.date | None:
    return wait.resumed and day.business_days.shift(wait.resumed, DAYS_AFTER_RESUMPTION)


def _is_over(wait: _Wait, day: Day) -> bool:
    if wait.closure is None:
        return day.date >= (_due(wait, day) or dt.date.max)
    has_prices = in_market(day.market, wait.closure) & day.market.securities.traded
    for event in day.events:
        if isinstance(event, MarketClosure) and event.date == day.date:
            has_prices &= ~in_market(day.market, (event.country, event.exchange))
    return day.date.weekday() < 5 and bool(has_prices.any())


def _terms(roster: Roster, slot: int) -> _Terms | None:
    for row in np.flatnonzero(roster.slots == slot):
        return float(roster.inclusion[row]), int(roster.segment[row]), bool(roster.reserve[row])
    return None


def _kept(roster: Roster, model: Roster, slots: list[int], securities: Securities) -> Roster:
    """A roster in which these securities stand as they do in `model`."""
    return roster.without(slots).joined(model.keep(model.among(slots)), securities)


def _made(roster: Roster, waits: _Waits, securities: Securities) -> Roster:
    """A roster with the waiting changes made."""
    terms = {s: w.terms for s, w in waits.items() if w.terms and not securities.delisted[s]}
    rest = roster.without(list(waits))
    if not terms:
        return rest
    inclusion, segment, reserve = zip(*terms.values(), strict=True)
    changed = Roster.of(securities, list(terms), 1.0, inclusion, segment, reserve)
    return rest.joined(changed.with_factors_of(roster), securities)


def _as_if_made(day: _Occasion, waits: _Waits) -> _Occasion:
    if not waits:
        return day
    members = _made(day.members, waits, day.market.securities)
    return replace(day, members=members, memory=_own(day.memory))


def _own(memory: Memory) -> Memory:
    return {key: value for key, value in memory.items() if key != _KEY}


def _waits(memory: Memory, day: Occasion) -> _Waits:
    stored = msgspec.convert(memory.get(_KEY, {}), dict[str, _Wait])
    return {day.market.securities.slot[name]: wait for name, wait in sorted(stored.items())}


def _remembered(choice: Choice, waits: Mapping[int, _Wait], securities: Securities) -> Memory:
    """The selector's memory, and each waiting change as the selector now intends it."""
    if not waits:
        return choice.memory
    stored = {
        securities.ids[slot]: msgspec.structs.replace(wait, terms=_terms(choice.roster, slot))
        for slot, wait in waits.items()
    }
    return {**choice.memory, _KEY: msgspec.json.decode(msgspec.json.encode(stored))}
