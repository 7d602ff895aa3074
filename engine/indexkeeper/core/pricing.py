"""Steps 1 and 2 of a close: each security's price, and what one share of yesterday is now worth.

Nothing here changes the market, so intraday levels and projections use the same code.
"""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from indexkeeper.core.event_book import Pending
from indexkeeper.market.market import Market
from indexkeeper.market.quotes import OpenDay
from indexkeeper.market.rates import Rates
from indexkeeper.market.securities import Accrual, Securities, Source
from indexkeeper.messages import Deletion, Dividend, Resumption, Rights, SpinOff, Split, Suspension
from indexkeeper.messages._events import ExDateEvent
from indexkeeper.messages._fields import MOST_PRICE
from indexkeeper.rules.arrays import TOLERANCE, Codes, Floats

LARGE_SPECIAL_DIVIDEND = 0.05
"""From this share of the previous close, a special dividend is capital and not income."""

_MOST_RATIO = 1e12


class HeldBack(NamedTuple):
    """An event that must wait, because these currencies have no rate."""

    pending: Pending
    currencies: list[str]


@dataclass
class Terms:
    """What the holder of one share gets: `ratio` shares, `cash`, `income` and children's shares.

    `special` is the part of `cash` that is a dividend, and so is taxed.
    """

    ratio: float = 1.0
    cash: float = 0.0
    income: float = 0.0
    special: float = 0.0
    children: dict[int, float] = field(default_factory=dict)
    dividends: tuple[str, ...] = ()


@dataclass
class Pricing:
    """A day's prices by slot, in the quote currency.

    `value` is V, the worth today of one share held at the previous close. `income` is D, and
    `tax` what is withheld from dividends. `causes` has the ids of the events behind them.
    `tax_as_underlying` is that of receipts at their underlying's rate, where it differs.
    `overdrawn` are securities whose terms are beyond belief, such as more than their last close.
    `unvalued` are the parents and children of spin-offs of which neither has a price to go by.
    """

    rates: Rates
    price: Floats
    source: Codes
    value: Floats
    volume: Floats | None
    suspended: dict[int, dt.date]
    accruals: dict[int, Accrual]
    terms: dict[int, Terms] = field(default_factory=dict)
    income: dict[int, float] = field(default_factory=dict)
    tax: dict[int, float] = field(default_factory=dict)
    tax_as_underlying: dict[int, float] = field(default_factory=dict)
    causes: dict[int, list[str]] = field(default_factory=dict)
    held_back: list[HeldBack] = field(default_factory=list)
    overdrawn: list[int] = field(default_factory=list)
    unvalued: list[tuple[int, int]] = field(default_factory=list)

    def traded(self, slot: int) -> bool:
        return bool(self.source[slot] >= Source.TICK)

    def ratio(self, slot: int) -> float:
        """How many shares one share of the previous close becomes."""
        return self.terms[slot].ratio if slot in self.terms else 1.0


def price_day(market: Market, rates: Rates, day: OpenDay | None, due: Sequence[Pending]) -> Pricing:
    """Price every security, given the day's quotes and the events due at its close."""
    securities = market.securities
    price = securities.price.copy()
    source = np.minimum(securities.source, Source.CARRIED.value)
    volume = None if day is None else _take_quotes(day, price, source)
    suspended = _suspended(securities, due)
    pricing = Pricing(rates, price, source, price, volume, suspended, securities.accruals)
    for slot in suspended:
        _disregard_quote(securities, pricing, slot)
    if due or securities.accruals:
        _gather_terms(securities, pricing, due)
        _take_deletion_prices(securities, pricing, due)
        _apply_terms(securities, pricing)
    return pricing


def _take_quotes(day: OpenDay, price: Floats, source: Codes) -> Floats | None:
    """Official closes over last ticks over carried prices. Returns the volumes, if any came."""
    volume = None
    if (trades := day.last_trades()) is not None:
        price[trades.slots], source[trades.slots] = trades.price, Source.TICK.value
        volume = np.full(len(price), np.nan)
        volume[trades.slots] = trades.volume
    for closes in day.closes:
        if volume is None and closes.volume is not None:
            volume = np.full(len(price), np.nan)
        closes.write(price, volume)
        source[closes.slots] = Source.OFFICIAL.value
    return volume


def _suspended(securities: Securities, due: Sequence[Pending]) -> dict[int, dt.date]:
    """A suspension and a resumption of one date undo each other, whichever came first."""
    kinds: dict[tuple[int, dt.date], set[type]] = {}
    for event, *_ in due:
        if isinstance(event, Suspension | Resumption):
            kinds.setdefault((securities.slot[event.security], event.date), set()).add(type(event))
    suspended = securities.suspended
    for (slot, date), of_the_day in kinds.items():
        if of_the_day == {Suspension}:
            suspended = {slot: date} | suspended
        elif of_the_day == {Resumption}:
            suspended = {other: since for other, since in suspended.items() if other != slot}
    return suspended


def _disregard_quote(securities: Securities, pricing: Pricing, slot: int) -> None:
    pricing.price[slot] = securities.price[slot]
    pricing.source[slot] = min(securities.source[slot], Source.CARRIED.value)
    if pricing.volume is not None:
        pricing.volume[slot] = np.nan


def _take_deletion_prices(securities: Securities, pricing: Pricing, due: Sequence[Pending]) -> None:
    """GIMI book, section 3.3.3.4: with no price to be had, a security leaves at the smallest."""
    for event, *_ in due:
        if isinstance(event, Deletion):
            slot, price = securities.slot[event.security], event.price
            if price is None and event.index is None and slot in pricing.suspended:
                price = securities.records[slot].smallest_price
            if price is not None:
                pricing.price[slot], pricing.source[slot] = price, Source.DELETION.value
                pricing.causes.setdefault(slot, []).append(event.id)


def _gather_terms(securities: Securities, pricing: Pricing, due: Sequence[Pending]) -> None:
    """Add up each security's terms.

    An event speaks of the shares held the day before its ex-date. If an earlier ex-date falls to
    the same close, one share of the previous close has by then become `shares` of them.
    """
    shares_on: dict[tuple[int, dt.date], float] = {}
    waiting: list[tuple[int, HeldBack, float]] = []
    for pending in due:
        event = pending.event
        if not isinstance(event, ExDateEvent):
            continue
        slot = securities.slot[event.security]
        shares = pending.shares * shares_on.setdefault((slot, event.ex_date), pricing.ratio(slot))
        if missing := _missing_rates(securities, pricing.rates, event):
            waiting.append((slot, HeldBack(pending, missing), shares))
            if isinstance(event, SpinOff):  # its price ex the child would read as a loss
                _disregard_quote(securities, pricing, slot)
            continue
        terms = pricing.terms.setdefault(slot, Terms())
        _add_terms(securities, pricing.rates, event, terms, shares)
        if terms.ratio != _in_range(terms.ratio):
            terms.ratio = _in_range(terms.ratio)
            pricing.overdrawn.append(slot)
        pricing.causes.setdefault(slot, []).append(event.id)
    for slot, (pending, missing), shares in waiting:
        tomorrow = pending._replace(shares=_in_range(shares / pricing.ratio(slot)))
        pricing.held_back.append(HeldBack(tomorrow, missing))


def _in_range(ratio: float) -> float:
    return min(max(ratio, 1 / _MOST_RATIO), _MOST_RATIO)


def _missing_rates(securities: Securities, rates: Rates, event: ExDateEvent) -> list[str]:
    own = other = securities.records[securities.slot[event.security]].currency
    if isinstance(event, Dividend):
        other = event.currency or own
    elif isinstance(event, SpinOff):
        other = securities.records[securities.slot[event.child]].currency
    return rates.missing(own, other) if rates.cross(other, own) is None else []


def _add_terms(
    securities: Securities, rates: Rates, event: ExDateEvent, terms: Terms, shares: float
) -> None:
    slot = securities.slot[event.security]
    previous_close, currency = float(securities.price[slot]), securities.records[slot].currency
    match event:
        case Split():
            terms.ratio *= event.new / event.old
        case Rights() if shares * event.price < previous_close * (1 - TOLERANCE):
            terms.ratio *= 1 + event.new / event.old
            terms.cash -= shares * event.price * event.new / event.old
        case Dividend():
            amount = shares * event.amount * _cross(rates, event.currency or currency, currency)
            if event.special and amount >= previous_close * (LARGE_SPECIAL_DIVIDEND - TOLERANCE):
                terms.cash += amount
                terms.special += amount
            else:
                terms.income += amount
                terms.dividends += (event.id,)
        case SpinOff():
            child = securities.slot[event.child]
            terms.children[child] = terms.children.get(child, 0) + shares * event.new / event.old


def _cross(rates: Rates, source: str, target: str) -> float:
    rate = rates.cross(source, target)
    assert rate is not None, "events that lack a rate are held back"
    return rate


def _apply_terms(securities: Securities, pricing: Pricing) -> None:
    """Work out V and D, and carry the prices of what did not trade across the ex-date."""
    pricing.accruals = dict(securities.accruals)
    values = {}
    for slot in _children_first(pricing.terms):
        if securities.source[slot] != Source.NONE:
            values[slot] = _value(securities, pricing, slot)
    for slot in sorted(values.keys() | securities.accruals.keys()):
        _pay_income(securities, pricing, slot)
    if values:
        pricing.value = pricing.price.copy()
        pricing.value[list(values)] = list(values.values())


def _children_first(terms: dict[int, Terms]) -> list[int]:
    """A child's own terms settle its price before its parent's value needs it."""
    children = {child for own in terms.values() for child in own.children}
    return sorted(terms, key=lambda slot: slot not in children)


def _value(securities: Securities, pricing: Pricing, slot: int) -> float:
    terms, price = pricing.terms[slot], pricing.price
    previous_close, currency = float(securities.price[slot]), securities.records[slot].currency
    per_price = {
        child: shares * _cross(pricing.rates, securities.records[child].currency, currency)
        for child, shares in terms.children.items()
    }
    unpriced = [child for child in per_price if pricing.source[child] == Source.NONE]
    handed_out = terms.cash + sum(k * float(price[child]) for child, k in per_price.items())

    if terms.cash + terms.income > previous_close or (
        handed_out > previous_close and not pricing.traded(slot)
    ):
        pricing.overdrawn.append(slot)
    if not pricing.traded(slot):
        price[slot] = min(max(previous_close - handed_out, 0) / terms.ratio, MOST_PRICE)
    value = terms.ratio * float(price[slot]) + handed_out

    lost = max(previous_close - value, 0) if unpriced and pricing.traded(slot) else 0
    for child in unpriced:
        price[child] = lost / len(unpriced) / per_price[child]
        pricing.source[child] = Source.ESTIMATED.value
        if not pricing.traded(slot):
            pricing.unvalued.append((slot, child))
    return value + lost


def _pay_income(securities: Securities, pricing: Pricing, slot: int) -> None:
    """Income counts on the first day that the price, having traded, is without it."""
    terms = pricing.terms.get(slot, Terms())
    waiting = pricing.accruals.pop(slot, Accrual(0.0, ()))
    income = waiting.amount + terms.income
    if income and not pricing.traded(slot):
        pricing.accruals[slot] = Accrual(income / terms.ratio, waiting.events + terms.dividends)
        income = 0.0
    elif income:
        pricing.income[slot] = income
        pricing.causes.setdefault(slot, []).extend(waiting.events)
    if tax := float(securities.withholding[slot]) * (income + terms.special):
        pricing.tax[slot] = tax
    underlying = securities.slot.get(securities.records[slot].underlying or "", slot)
    if (other := float(securities.withholding[underlying]) * (income + terms.special)) != tax:
        pricing.tax_as_underlying[slot] = other
