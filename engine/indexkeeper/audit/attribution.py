"""A level's move over one close, split by security, currency and event.

A security's move has three parts: its quoted price, the events that adjust that price, and its
currency. All are in index points, and they add up to the move without a rounding error.
"""

import datetime as dt
import math
from collections import Counter
from collections.abc import Sequence
from typing import Literal

import msgspec
import numpy as np

from indexkeeper.core.event_book import Pending
from indexkeeper.core.levels import returns
from indexkeeper.core.pricing import Pricing, price_day
from indexkeeper.core.state import IndexState, State
from indexkeeper.errors import IndexkeeperError
from indexkeeper.market.securities import Source
from indexkeeper.messages import Deletion, Event
from indexkeeper.messages._events import ExDateEvent
from indexkeeper.rules.arrays import Floats, shares_of

Variant = Literal["price", "gross", "net", "local"]

_MOST_UNEXPLAINED = 1e-9
"""As a share of the level. Floating point leaves about 1e-15; more than this is a fault."""


class Contribution(msgspec.Struct, frozen=True, kw_only=True):
    """What one security did to the level: `points` is the sum of the three `from_` parts.

    `weight` is at the previous close, and `closing_weight` that of the same holdings at this one.
    `value` is what one share held then is worth now, in the variant's terms. `disregarded` is a
    quote of that day which was not used.
    """

    security: str
    name: str | None
    currency: str
    weight: float
    closing_weight: float
    factor: float
    previous_price: float
    price: float
    source: str
    disregarded: float | None
    value: float
    from_price: float
    from_events: float
    from_currency: float
    points: float


class CurrencyPart(msgspec.Struct, frozen=True, kw_only=True):
    """The securities quoted in one currency. Rates are in the index's currency, for one unit."""

    currency: str
    weight: float
    previous_rate: float
    rate: float
    from_currency: float
    points: float


class EventPart(msgspec.Struct, frozen=True, kw_only=True):
    """What an event added to the move of the quoted price.

    `message` is None for dividends that went ex earlier and waited for this day's trade.
    """

    events: tuple[str, ...]
    security: str
    message: Event | None
    points: float


class Move(msgspec.Struct, frozen=True, kw_only=True):
    """From `previous` to `level`. Securities stand in the order of their effect, largest first."""

    previous_date: dt.date
    previous: float
    level: float
    points: float
    from_price: float
    from_events: float
    from_currency: float
    securities: list[Contribution]
    currencies: list[CurrencyPart]
    events: list[EventPart]


def attribute(state: State, index: IndexState, date: dt.date, variant: Variant) -> Move:
    """Split the move of a live index, given the state just before `date` is closed."""
    assert state.closed is not None
    market, held = state.market, index.held
    securities, slots = market.securities, held.slots
    due = state.events.due_by(date)
    adjusting = _adjusting_events(state, due)
    rounds = _rounds(state, date, due, adjusting)
    unadjusted, pricing = rounds[0], rounds[-1]

    previous = float(getattr(state.ledger, variant)[index.number])
    level = previous * float(getattr(returns(state, pricing), variant)[index.number])
    own, quoted_in = state.ledger.currency[index.number], securities.currency[slots]
    rate_before = market.rates.per_usd[own] / market.rates.per_usd[quoted_in]
    rate = pricing.rates.per_usd[own] / pricing.rates.per_usd[quoted_in]
    shares = securities.shares[slots] * securities.fif[slots] * held.factor * held.inclusion
    closing_weights = shares_of(shares * pricing.value[slots] * rate)
    if variant == "local":
        rate = rate_before

    opening = shares * securities.price[slots] * rate_before
    points_per_unit = shares * (previous / opening.sum() if opening.any() else 0.0)
    worth = [unadjusted.price[slots], *(_worth(priced, variant)[slots] for priced in rounds)]
    steps = np.diff([securities.price[slots], *worth], axis=0) * points_per_unit * rate_before
    parts = np.vstack([steps, worth[-1] * (rate - rate_before) * points_per_unit])
    points = _add_up_exactly(parts, previous, level)
    from_price, by_round, from_currency = parts[0], parts[1:-1], parts[-1]

    weights, totals = shares_of(opening), parts.sum(axis=0)
    quotes = _quotes(state, date)
    rows = [
        Contribution(
            security=securities.ids[slot],
            name=securities.records[slot].name,
            currency=securities.records[slot].currency,
            weight=float(weights[row]),
            closing_weight=float(closing_weights[row]),
            factor=float(held.factor[row]),
            previous_price=float(securities.price[slot]),
            price=float(pricing.price[slot]),
            source=source_name(pricing.source[slot]),
            disregarded=_disregarded(quotes, pricing, slot),
            value=float(worth[-1][row]),
            from_price=float(from_price[row]),
            from_events=float(by_round[:, row].sum()),
            from_currency=float(from_currency[row]),
            points=float(totals[row]),
        )
        for row, slot in enumerate(slots.tolist())
    ]
    currencies = [
        CurrencyPart(
            currency=market.rates.names[code],
            weight=float(weights[quoted_in == code].sum()),
            previous_rate=float(rate_before[first]),
            rate=float(rate[first]),
            from_currency=float(from_currency[quoted_in == code].sum()),
            points=float(totals[quoted_in == code].sum()),
        )
        for code, first in zip(*np.unique(quoted_in, return_index=True), strict=True)
    ]
    return Move(
        previous_date=state.closed,
        previous=previous,
        level=level,
        points=points,
        from_price=float(from_price.sum()),
        from_events=float(by_round.sum()),
        from_currency=float(from_currency.sum()),
        securities=sorted(rows, key=lambda row: -abs(row.points)),
        currencies=sorted(currencies, key=lambda part: (-part.weight, part.currency)),
        events=[
            part
            for row, slot in enumerate(slots.tolist())
            if slot in adjusting or by_round[0, row]
            for part in _event_parts(state, slot, adjusting.get(slot, []), by_round[:, row])
        ],
    )


def priced(state: State, date: dt.date) -> Pricing:
    """The prices that closing `date` now would take."""
    market, due = state.market, state.events.due_by(date)
    return price_day(market, market.rates.at(date), state.open_days.get(date), due)


def source_name(code: int) -> str:
    """`official`, `tick`, `carried`, `estimated`, `deletion`, or `none` before a first price."""
    return Source(code).name.lower()


def _adjusting_events(state: State, due: Sequence[Pending]) -> dict[int, list[Event]]:
    """By slot, the events that can change what a share is worth at this close."""
    found: dict[int, list[Event]] = {}
    for event, *_ in due:
        if isinstance(event, ExDateEvent | Deletion):
            found.setdefault(state.market.securities.slot[event.security], []).append(event)
    return found


def _rounds(
    state: State, date: dt.date, due: Sequence[Pending], adjusting: dict[int, list[Event]]
) -> list[Pricing]:
    """The day priced with none of each security's events, with its first, its first two …"""
    place = {event.id: k for events in adjusting.values() for k, event in enumerate(events, 1)}
    rates, day = state.market.rates.at(date), state.open_days.get(date)
    return [
        price_day(state.market, rates, day, [p for p in due if place.get(p.event.id, 0) <= k])
        for k in range(max(place.values(), default=0) + 1)
    ]


def _worth(pricing: Pricing, variant: Variant) -> Floats:
    """X of the level's formula, by slot."""
    worth = pricing.value.copy()
    if variant in ("gross", "net"):
        worth[list(pricing.income)] += list(pricing.income.values())
    if variant == "net":
        worth[list(pricing.tax)] -= list(pricing.tax.values())
    return worth


def _add_up_exactly(parts: Floats, previous: float, level: float) -> float:
    """Round `parts` in place, to a grid on which no sum of them has an error. Returns their sum.

    What floating point leaves over goes to the largest part.
    """
    size = max(float(np.abs(parts).sum()), abs(level - previous))
    if abs(level - previous - parts.sum()) > _MOST_UNEXPLAINED * max(size, previous):
        raise IndexkeeperError(
            f"The parts add up to {parts.sum()!r} points, but the level moved from {previous!r} "
            f"to {level!r}. This is a fault of the engine; please report it"
        )
    grid = math.ulp(2 * size)
    move = round((level - previous) / grid) * grid
    parts[:] = np.round(parts / grid) * grid + 0.0  # adding zero clears the sign of -0.0
    if parts.size:
        parts.flat[np.abs(parts).argmax()] += move - parts.sum()
    return move


def _event_parts(state: State, slot: int, events: list[Event], by_round: Floats) -> list[EventPart]:
    """A round after a security's last event can still move it, through its child's price."""
    securities, parts = state.market.securities, []
    name = securities.ids[slot]
    if by_round[0]:
        waited = securities.accruals[slot].events
        parts.append(
            EventPart(events=waited, security=name, message=None, points=float(by_round[0]))
        )
    for k, event in enumerate(events, 1):
        points = float(by_round[k:].sum() if k == len(events) else by_round[k])
        parts.append(EventPart(events=(event.id,), security=name, message=event, points=points))
    return parts


def _quotes(state: State, date: dt.date) -> Floats:
    """The day's official closes, else last ticks, by slot; NaN where none came."""
    quotes = np.full(len(state.market.securities), np.nan)
    if (day := state.open_days.get(date)) is not None:
        if (trades := day.last_trades()) is not None:
            quotes[trades.slots] = trades.price
        for closes in day.closes:
            closes.write(quotes, None)
    return quotes


def _disregarded(quotes: Floats, pricing: Pricing, slot: int) -> float | None:
    is_used = pricing.source[slot] in (Source.TICK, Source.OFFICIAL)
    return None if is_used or np.isnan(quotes[slot]) else float(quotes[slot])


def count_sources(move: Move) -> dict[str, int]:
    """How many of the prices came from each source."""
    return dict(Counter(row.source for row in move.securities).most_common())
