"""Plays the demo's plot on seeded prices, and writes it as an event log."""

import datetime as dt
import math
import random
from collections.abc import Iterator
from zoneinfo import ZoneInfo

import msgspec

from indexkeeper.demo import cast
from indexkeeper.demo.plot import PLOT, RALLY
from indexkeeper.messages import (
    Closes,
    Deletion,
    Dividend,
    EndOfDay,
    Event,
    Fx,
    Ipo,
    Merger,
    Message,
    Resumption,
    Rights,
    SpinOff,
    Split,
    Suspension,
    Tick,
    encode,
)
from indexkeeper.rules.business_days import BusinessDays

DEFAULT_SEED = 1
_EXPECTED_AHEAD = 10
_CONFIRMED_AHEAD = 3
_TRADING_HOURS = (10, 12, 14)


def demo_log(seed: int = DEFAULT_SEED) -> list[bytes]:
    """The demo's messages, as lines of JSON without line ends. The seed sets the prices."""
    return [line for day in demo_days(seed) for line in day]


def demo_days(seed: int = DEFAULT_SEED) -> list[list[bytes]]:
    """The same lines, cut after each `end_of_day`."""
    market = _Market(seed)
    return [[encode(message) for message in market.play(day)] for day in market.days]


class _Market:
    def __init__(self, seed: int) -> None:
        self._random = random.Random(seed)
        span = range((cast.LAST_DAY - cast.FIRST_DAY).days + 1)
        days = (cast.FIRST_DAY + dt.timedelta(days=offset) for offset in span)
        business_days = BusinessDays(frozenset(cast.CALENDAR.holidays))
        self.days = [day for day in days if day in business_days]
        self._listed = {c.security: c.definition() for c in (*cast.MEMBERS, cast.OUTSIDER)}
        self._prices = {c.security: c.first_price for c in (*cast.MEMBERS, cast.OUTSIDER)}
        self._rates = dict(cast.FIRST_RATES)
        self._silent: set[str] = set()

    def play(self, day: dt.date) -> Iterator[Message]:
        if day == cast.FIRST_DAY:
            yield from (cast.CALENDAR, *self._listed.values(), *cast.INDEXES)
        else:
            self._drift(day)
        yield from self._news(day)
        events = [happening.event for happening in PLOT if happening.day == day]
        for event in events:
            self._open_with(event)
        yield from self._quotes(day)
        yield EndOfDay(date=day)
        for event in events:
            if isinstance(event, Merger):
                self._silent.update(target.security for target in event.targets)

    def _drift(self, day: dt.date) -> None:
        gauss = self._random.gauss
        whole_market = gauss(0.0008, 0.005)
        for security in self._prices:
            self._prices[security] *= math.exp(whole_market + gauss(0, 0.008))
        for currency in self._rates:
            self._rates[currency] *= math.exp(gauss(0, 0.003))
        if day in RALLY:
            security, rise = RALLY[day]
            self._prices[security] *= rise

    def _news(self, day: dt.date) -> Iterator[Message]:
        """An event is first expected, then confirmed. Trading halts come unannounced."""
        for due, event, _ in PLOT:
            place = self.days.index(due)
            if isinstance(event, Suspension | Resumption):
                yield from [event] if day == due else []
                continue
            if day == self.days[max(1, place - _EXPECTED_AHEAD)]:
                yield from self._newcomers(event, due)
                yield msgspec.structs.replace(event, status="expected")
            if day == self.days[max(1, place - _CONFIRMED_AHEAD)]:
                yield msgspec.structs.replace(event, version=2)

    def _newcomers(self, event: Event, first_trade: dt.date) -> Iterator[Message]:
        if isinstance(event, SpinOff):
            shares = self._listed[event.security].shares * event.new / event.old
            record = msgspec.structs.replace(cast.CHILD.definition(first_trade), shares=shares)
        elif isinstance(event, Ipo):
            record = cast.NEW_LISTING.definition(first_trade)
        else:
            return
        self._listed[record.security] = record
        yield record

    def _open_with(self, event: Event) -> None:
        """Move a price to its theoretical value after the event."""
        prices = self._prices
        match event:
            case Split(security=security, new=new, old=old):
                prices[security] *= old / new
            case Dividend(security=security, amount=amount):
                prices[security] -= amount
            case Rights(security=security, new=new, old=old, price=price):
                prices[security] = (old * prices[security] + new * price) / (old + new)
            case SpinOff(security=security, child=child, new=new, old=old):
                prices[child] = 0.2 * prices[security] * old / new
                prices[security] *= 0.8
            case Ipo(security=security):
                prices[security] = cast.NEW_LISTING.first_price
            case Suspension(security=security) | Deletion(security=security):
                self._silent.add(security)
            case Resumption(security=security):
                self._silent.remove(security)

    def _quotes(self, day: dt.date) -> Iterator[Message]:
        """Rates, a few trades in each security in the order of their times, and the closes."""
        for currency, rate in self._rates.items():
            yield Fx(date=day, currency=currency, rate=round(rate, 4))
        closes = {s: round(price, 2) for s, price in self._prices.items() if s not in self._silent}
        ticks = [
            Tick(
                security=security,
                ts=dt.datetime.combine(
                    day,
                    dt.time(hour, self._random.randrange(60)),
                    ZoneInfo(self._listed[security].timezone),
                ),
                price=round(close * (1 + self._random.gauss(0, 0.003)), 2),
                volume=100 * self._random.randint(1, 50),
            )
            for security, close in closes.items()
            for hour in _TRADING_HOURS
        ]
        yield from sorted(ticks, key=lambda tick: tick.ts)
        volumes: list[float | None] = [
            round(self._listed[s].shares * self._random.uniform(0.002, 0.006)) for s in closes
        ]
        yield Closes(date=day, security=list(closes), price=list(closes.values()), volume=volumes)
