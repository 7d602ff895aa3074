"""A review change that waits for a security or a market to trade: GIMI book, Appendix VII."""

import datetime as dt
from collections.abc import Mapping

import msgspec
import numpy as np

from indexkeeper.market.market import Market
from indexkeeper.market.roster import Roster
from indexkeeper.market.securities import Securities
from indexkeeper.messages import Resumption
from indexkeeper.messages._closures import MarketClosure
from indexkeeper.methodologies.parts import Choice, Day, Memory, Occasion
from indexkeeper.rules.arrays import Mask

DAYS_AFTER_RESUMPTION = 2

_KEY = "postponed"

Terms = tuple[float, int, bool]
"""A member's inclusion, segment and reserve."""

Closure = tuple[str | None, str | None]
"""The country and the exchange that failed to open. None stands for any."""


class Wait(msgspec.Struct, frozen=True):
    """One security's change, to `terms`; None deletes it. The memory has it under `postponed`.

    Without a `closure`, the security was suspended. `cause` is the id of that closure, or of its
    resumption once it has `resumed`. `announced`: a notice has given the date of the change.
    """

    terms: Terms | None = None
    closure: Closure | None = None
    cause: str | None = None
    resumed: dt.date | None = None
    announced: bool = False

    def updated(self, slot: int, day: Occasion) -> "Wait":
        """After this close: a suspension starts the wait again, and a resumption dates it."""
        if slot in day.market.securities.suspended:
            return Wait(self.terms)
        if self.closure is not None or self.resumed is not None:
            return self
        name = day.market.securities.ids[slot]
        own = (e.id for e in day.events if isinstance(e, Resumption) and e.security == name)
        return Wait(self.terms, cause=next(own, None), resumed=day.date)

    def due(self, day: Occasion) -> dt.date | None:
        """The close at which the change is made, once its security has resumed."""
        return self.resumed and day.business_days.shift(self.resumed, DAYS_AFTER_RESUMPTION)

    def is_over(self, day: Day) -> bool:
        """After a closure, that is at the first weekday close at which the market has prices."""
        if self.closure is None:
            return day.date >= (self.due(day) or dt.date.max)
        has_prices = in_market(day.market, self.closure) & day.market.securities.traded
        for event in day.events:
            if isinstance(event, MarketClosure) and event.date == day.date:
                has_prices &= ~in_market(day.market, (event.country, event.exchange))
        return day.date.weekday() < 5 and bool(has_prices.any())


Waits = dict[int, Wait]
"""By slot, in the order of the securities' ids."""


def in_market(market: Market, closure: Closure) -> Mask:
    """Which securities are of this country and exchange."""
    (country, exchange), securities = closure, market.securities
    inside = np.ones(len(securities), dtype=np.bool_)
    if country is not None:
        inside &= securities.country == country
    if exchange is not None:
        inside &= securities.column("exchange", "") == exchange
    return inside


def terms_in(roster: Roster, slot: int) -> Terms | None:
    for row in np.flatnonzero(roster.slots == slot):
        return float(roster.inclusion[row]), int(roster.segment[row]), bool(roster.reserve[row])
    return None


def made(roster: Roster, waits: Waits, securities: Securities) -> Roster:
    """A roster with the waiting changes made."""
    terms = {s: w.terms for s, w in waits.items() if w.terms and not securities.delisted[s]}
    rest = roster.without(list(waits))
    if not terms:
        return rest
    inclusion, segment, reserve = zip(*terms.values(), strict=True)
    changed = Roster.of(securities, list(terms), 1.0, inclusion, segment, reserve)
    return rest.joined(changed.with_factors_of(roster), securities)


def recalled(memory: Memory, securities: Securities) -> Waits:
    if _KEY not in memory:
        return {}
    stored = msgspec.convert(memory[_KEY], dict[str, Wait])
    return {securities.slot[name]: wait for name, wait in sorted(stored.items())}


def remembered(choice: Choice, waits: Mapping[int, Wait], securities: Securities) -> Memory:
    """A selector's memory, and each waiting change as the selector now intends it."""
    if not waits:
        return choice.memory
    stored = {
        securities.ids[slot]: msgspec.structs.replace(wait, terms=terms_in(choice.roster, slot))
        for slot, wait in waits.items()
    }
    return {**choice.memory, _KEY: msgspec.json.decode(msgspec.json.encode(stored))}


def forgotten(memory: Memory) -> Memory:
    """The selector's own part of a memory."""
    return {key: value for key, value in memory.items() if key != _KEY}
