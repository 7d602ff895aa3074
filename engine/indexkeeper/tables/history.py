"""Definitions and tables together, as one log: in date order, with every day closed."""

import bisect
import datetime as dt
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import msgspec

from indexkeeper.errors import IndexkeeperError
from indexkeeper.market.rates import Rates
from indexkeeper.messages import (
    Addition,
    Calendar,
    Deletion,
    EndOfDay,
    Event,
    Fx,
    Index,
    Ipo,
    Message,
    Rights,
    Security,
    SecurityChange,
    SpinOff,
    Split,
)
from indexkeeper.tables.events import Dated
from indexkeeper.tables.prices import Prices
from indexkeeper.tables.reading.options import Report, counted, listed
from indexkeeper.tables.securities import Listing

CLOSES_OF_NOTICE = 11
"""An event with no announcement date comes this many closes ahead: before any pro forma."""


@dataclass
class History:
    """Tables that have been checked against each other. `calendars` and `indexes` are set last."""

    prices: Prices
    securities: dict[str, Security]
    events: list[Dated]
    rates: list[Fx]
    report: Report
    calendars: Sequence[Calendar] = ()
    indexes: Sequence[Index] = ()

    @classmethod
    def of(
        cls,
        prices: Prices,
        listings: Sequence[Listing],
        events: Sequence[Dated],
        rates: Sequence[Fx],
        report: Report,
    ) -> "History":
        first, securities = min(prices.days), dict[str, Security]()
        for listing in listings:
            for security in _at_the_start(listing, events, first, report):
                if securities.setdefault(security.security, security) != security:
                    raise IndexkeeperError(
                        f"Two tables differ on the security {security.security!r}"
                    )
        history = cls(prices, securities, list(events), list(rates), report)
        history._check_prices()
        history._drop_idle_events()
        return history

    @property
    def first_day(self) -> dt.date:
        return min(self.prices.days)

    def _check_prices(self) -> None:
        priced = {code for quotes in self.prices.days.values() for code in quotes}
        unpriced, unknown = sorted(self.securities.keys() - priced), priced - self.securities.keys()
        if len(unpriced) == len(self.securities):
            raise IndexkeeperError(
                f"The securities ({listed(unpriced, 3)}) and the prices "
                f"({listed(sorted(unknown), 3)}) have no code in common; see --column security=..."
            )
        if unpriced:
            self.report.notes.append(f"No prices, so in no index: {listed(unpriced, 10)}")
        if unknown:
            self.report.notes.append(f"Prices of no listed security: {listed(sorted(unknown), 10)}")
        changed = {d.event.named_securities[:1] for d in self.events if _changes_currency(d)}
        for code, currencies in self.prices.currencies.items():
            security = self.securities.get(code)
            if security and currencies != {security.currency} and (code,) not in changed:
                raise IndexkeeperError(
                    f"The prices of {code!r} are in {' and '.join(sorted(currencies))}, but the "
                    f"table of securities has it in {security.currency}"
                )

    def _drop_idle_events(self) -> None:
        """The engine would apply an event from before the first day at the first close."""
        first = self.first_day
        latest = _latest(self.events)
        early = [name for name, event in latest.items() if (event.due or first) < first]
        foreign = [
            name
            for name, event in latest.items()
            if event.named_securities and self.securities.keys().isdisjoint(event.named_securities)
        ]
        for names, why in ((early, f"from before {first}"), (foreign, "of no listed security")):
            if names:
                count = counted(len(names), "event")
                self.report.notes.append(f"Left out {count} {why}: {listed(names)}")
        idle = {*early, *foreign}
        self.events = [dated for dated in self.events if dated.event.id not in idle]
        for event, _ in self.events:
            self._check_listed(event.named_securities, f"The event {event.id!r}")

    def _check_listed(self, codes: Sequence[str], who: str) -> None:
        if unknown := [code for code in codes if code not in self.securities]:
            raise IndexkeeperError(f"{who} names {listed(unknown)}, not in the table of securities")

    def founding_members(self, index: str) -> list[str]:
        """Every security but those that an event brings into this index later."""
        is_founder: dict[str, bool] = {}
        for event in sorted(_latest(self.events).values(), key=lambda e: e.due or dt.date.min):
            if isinstance(event, SpinOff):
                is_founder.setdefault(event.child, False)
            elif isinstance(event, Addition | Ipo) and event.index == index:
                is_founder.setdefault(event.security, False)
            elif isinstance(event, Deletion) and event.index in (None, index):
                is_founder.setdefault(event.security, True)
        return [code for code in self.securities if is_founder.get(code, True)]

    def define(self, indexes: Sequence[Index]) -> None:
        """Take the indexes, if the tables can carry each from its base date."""
        days, names = sorted(self.prices.days), {index.index for index in indexes}
        for index in indexes:
            who = f"The index {index.index!r}"
            self._check_listed(index.members or (), who)
            if index.parent is not None and index.parent not in names:
                raise IndexkeeperError(
                    f"{who} has the parent {index.parent!r}, which is not defined"
                )
            if index.base_date > days[-1]:
                raise IndexkeeperError(
                    f"{who} starts on {index.base_date}; prices end on {days[-1]}"
                )
            start = days[bisect.bisect_left(days, index.base_date)]
            if start != index.base_date:
                self.report.notes.append(
                    f"{who} starts on {start}: {index.base_date} has no prices"
                )
            self._check_convertible(index, start)
        for event, _ in self.events:
            if event.named_index not in (None, *names):
                cause = f"names the index {event.named_index!r}, which is not defined"
                raise IndexkeeperError(f"The event {event.id!r} {cause}")
        self.indexes = indexes
        if exchanges := sorted({index.calendar for index in indexes if index.calendar}):
            from indexkeeper.tables.calendars import exchange_calendar

            span = dt.date(days[0].year - 1, 1, 1), dt.date(days[-1].year + 1, 12, 31)
            self.calendars = [exchange_calendar(exchange, *span) for exchange in exchanges]

    def _check_convertible(self, index: Index, start: dt.date) -> None:
        rates = Rates()
        for fx in self.rates:
            rates.quote(fx.date, fx.currency, fx.rate)
        rates = rates.at(start)
        members = [self.securities[code] for code in index.members or ()]
        if index.parent is None and index.members is None:
            members = list(self.securities.values())
        for security in members:
            is_needed = security.security in self.prices.days[start] and index.filter is None
            if is_needed and rates.cross(security.currency, index.currency) is None:
                missing = " and ".join(rates.missing(security.currency, index.currency))
                raise IndexkeeperError(
                    f"The index {index.index!r} is in {index.currency} and holds "
                    f"{security.security!r} in {security.currency}; give --fx, with a rate of "
                    f"{missing} on or before {start}"
                )

    def messages(self) -> Iterator[Message]:
        yield from self.calendars
        yield from (self.securities[code] for code in sorted(self.securities))
        yield from self.indexes
        days = sorted(self.prices.days)
        ahead: dict[int, list[Message]] = defaultdict(list)
        for fx in self.rates:
            ahead[bisect.bisect_left(days, fx.date)].append(fx)
        arrivals: dict[str, int] = {}
        for dated in sorted(self.events, key=lambda d: (d.event.id, d.event.version)):
            # With no announcement date, a correction comes with the version that it replaces.
            arrival = _arrival(dated, days)
            if dated.announced is None:
                arrival = min(arrival, arrivals.get(dated.event.id, arrival))
            arrivals[dated.event.id] = arrival
            ahead[arrival].append(dated.event)
        for position, day in enumerate(days):
            yield from ahead[position]
            yield from self.prices.closes(day)
            yield EndOfDay(date=day)
        yield from ahead[len(days)]


def _latest(events: Sequence[Dated]) -> dict[str, Event]:
    """The highest version of each event, by id."""
    return {event.id: event for event, _ in sorted(events, key=lambda d: d.event.version)}


def _changes_currency(dated: Dated) -> bool:
    return isinstance(dated.event, SecurityChange) and "currency" in dated.event.attributes


def _arrival(dated: Dated, days: Sequence[dt.date]) -> int:
    """The position of the day before whose close an event comes."""
    event, announced = dated
    if event.due is None:
        return bisect.bisect_left(days, announced or days[0])
    due = bisect.bisect_left(days, event.due)
    if announced is not None:
        return min(bisect.bisect_left(days, announced), due)
    return max(due - CLOSES_OF_NOTICE, 0)


def _at_the_start(
    listing: Listing, events: Sequence[Dated], first: dt.date, report: Report
) -> list[Security]:
    """Share counts as they were before the first day's events, if the table has another date."""
    by_code = {security.security: security for security in listing.securities}
    restated, doubtful = [], []
    for event in _latest(events).values():
        if not isinstance(event, Split | Rights) or event.status != "confirmed":
            continue
        if (security := by_code.get(event.security)) is None:
            continue
        ratio = event.new / event.old + isinstance(event, Rights)
        if listing.as_of is None:
            doubtful += [event.security] * (event.ex_date >= first)
        elif first <= event.ex_date <= listing.as_of or listing.as_of < event.ex_date < first:
            shares = security.shares * ratio if event.ex_date < first else security.shares / ratio
            by_code[event.security] = msgspec.structs.replace(security, shares=shares)
            restated.append(event.security)
    if restated:
        report.notes.append(
            f"Share counts as of {listing.as_of} are restated to {first} for the splits and rights "
            f"issues of {listed(restated)}"
        )
    if doubtful:
        report.notes.append(
            f"Share counts are taken to be from before the splits and rights issues of "
            f"{listed(doubtful)}; if they are later, give --shares-as-of DATE"
        )
    return list(by_code.values())
