"""Reference data, closes and events on their way in. Each is checked whole, then applied."""

import datetime as dt
from collections.abc import Container, Sequence

import numpy as np

from indexkeeper.core import notices
from indexkeeper.core.digest import digest
from indexkeeper.core.event_book import Pending
from indexkeeper.core.refusal import RefusalError
from indexkeeper.core.state import Emit, State
from indexkeeper.market import time_zones
from indexkeeper.market.quotes import OfficialCloses
from indexkeeper.messages import (
    Addition,
    Calendar,
    Closes,
    Composition,
    Event,
    GroupChange,
    Ipo,
    Liquidity,
    Security,
    SecurityChange,
)
from indexkeeper.messages._fields import FIRST_DATE
from indexkeeper.rules.arrays import Ints, floats
from indexkeeper.rules.business_days import BusinessDays, Month

CLOSES_REMEMBERED = 10_000
"""A copy of one of this many latest `closes` messages is known for one after its day closed."""


def take_calendar(state: State, calendar: Calendar) -> None:
    days = BusinessDays(frozenset(calendar.holidays), frozenset(calendar.extra_days))
    if state.closed is not None and calendar.calendar in state.calendars:
        days = state.calendars[calendar.calendar].replaced_after(state.closed, days)
    state.calendars[calendar.calendar] = days


def take_security(state: State, security: Security) -> None:
    securities, name = state.market.securities, security.security
    if name not in securities.slot:
        check_zone(security.timezone)
        state.first_digests[name] = digest(security)
        state.market.add(security)
    elif security != securities.records[securities.slot[name]] and (
        digest(security) != state.first_digests[name]
    ):
        raise RefusalError(
            "conflict",
            f"The security {name!r} is already defined otherwise; a `security_change` changes it",
        )


def take_closes(state: State, closes: Closes) -> None:
    fingerprint = digest(closes)
    slots = state.market.securities.lookup(closes.security)
    if state.is_closed(closes.date):
        if fingerprint in state.recent_closes or not (slots >= 0).any():
            return
        raise RefusalError("late", _too_late(state, f"These closes are for {closes.date}"))
    state.recent_closes[fingerprint] = None
    if len(state.recent_closes) > CLOSES_REMEMBERED:
        del state.recent_closes[next(iter(state.recent_closes))]
    file_closes(state, closes, slots)


def file_closes(state: State, closes: Closes, slots: Ints) -> None:
    """Keep for their day the closes of the securities that are known. `slots` are theirs."""
    price = floats(closes.price)
    volume = None if closes.volume is None else floats(closes.volume)
    if unknown := len(slots) - int(np.count_nonzero(known := slots >= 0)):
        state.counts["unknown_prices"] += unknown
        slots, price, volume = slots[known], price[known], None if volume is None else volume[known]
    if len(slots):
        state.open_day(closes.date).add_closes(OfficialCloses(slots, price, volume))


def take_liquidity(state: State, liquidity: Liquidity) -> None:
    check_securities(state, (liquidity.security,))
    state.market.history.supply(state.market.securities.slot[liquidity.security], liquidity)


def take_event(state: State, event: Event, line: int | None, emit: Emit) -> None:
    if not state.events.is_news(event):
        return
    check_event(state, event)
    due = due_date(state, event)
    if state.is_closed(due):
        raise RefusalError("late", _too_late(state, f"The event {event.id!r} is for {due}"))
    if state.events.was_applied(event.id):
        raise RefusalError("late", _too_late(state, f"The event {event.id!r} has been applied"))
    previous = state.events.pending.get(event.id)
    state.events.enter(notices.give_notice(state, Pending(event, due, line), previous, emit))


def check_event(state: State, event: Event, also_known: Container[str] = ()) -> None:
    check_securities(state, event.named_securities, also_known)
    _check_index(state, event)
    if isinstance(event, SecurityChange) and isinstance(event.timezone, str):
        check_zone(event.timezone)


def check_securities(state: State, names: Sequence[str], also_known: Container[str] = ()) -> None:
    known = state.market.securities.slot
    if unknown := [name for name in names if name not in known and name not in also_known]:
        more = f" (nor for {len(unknown) - 1} more)" if len(unknown) > 1 else ""
        message = f"No `security` message has come for {unknown[0]!r}{more}"
        raise RefusalError("unknown_security", message)


def check_calendar(state: State, calendar: str | None) -> None:
    if calendar is not None and calendar not in state.calendars:
        raise RefusalError("unknown_calendar", f"No `calendar` message has come for {calendar!r}")


def check_factors(factors: dict[str, float] | None, members: tuple[str, ...]) -> None:
    if strangers := sorted((factors or {}).keys() - set(members)):
        raise RefusalError(
            "invalid", f"`factors` names {strangers[0]!r}, which is not in `members`"
        )


def check_zone(zone: str) -> None:
    if not time_zones.is_known(zone):
        message = f"Unknown `timezone` {zone!r}; use an IANA name, such as America/New_York"
        raise RefusalError("invalid", message)


def _check_index(state: State, event: Event) -> None:
    if (name := event.named_index) is None:
        if isinstance(event, Ipo) and not any(
            d.members is None and d.parent is None for d in state.definitions.values()
        ):
            message = "No index tests new listings itself; name an `index` and an `as_of_close`"
            raise RefusalError("invalid", message)
        return
    if (definition := state.definitions.get(name)) is None:
        raise RefusalError("unknown_index", f"No `index` message has come for {name!r}")
    if isinstance(event, Addition | Ipo | Composition) and definition.members is None:
        message = f"The index {name!r} has no `members` of its own for {event.id!r} to change"
        raise RefusalError("invalid", message)
    if isinstance(event, Composition) and event.factors is not None:
        if definition.methodology != "float-cap":
            raise RefusalError(
                "invalid", f"`factors` is for `float-cap` only, which {name!r} is not"
            )
        check_factors(event.factors, event.members)
    try:
        event.check_against(definition)
    except ValueError as error:
        raise RefusalError("invalid", str(error)) from None


def due_date(state: State, event: Event) -> dt.date:
    if isinstance(event, GroupChange):  # 10/40 book, section 3.1.2
        check_calendar(state, event.calendar)
        days, month = state.business_days(event.calendar), Month.of(event.date)
        month_end = days.last_of(month)
        return month_end if event.date <= month_end else days.last_of(month.plus(1))
    if event.due is not None:
        return event.due
    return FIRST_DATE if state.closed is None else state.closed + dt.timedelta(days=1)


def _too_late(state: State, subject: str) -> str:
    return f"{subject}, and days up to {state.closed} are closed; only a restatement changes them"
