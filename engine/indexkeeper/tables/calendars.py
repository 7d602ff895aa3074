"""An exchange's holidays, from the exchange-calendars package, as a `calendar` message."""

import datetime as dt
import difflib

import exchange_calendars

from indexkeeper.errors import IndexkeeperError
from indexkeeper.messages import Calendar


def exchange_calendar(
    exchange: str,
    first: dt.date | None = None,
    last: dt.date | None = None,
    name: str | None = None,
) -> Calendar:
    """The weekdays without a session and the weekend days with one.

    The span is by default the package's: twenty years back and one ahead. It is cut to the years
    for which the package knows the exchange's holidays.
    """
    names = {known.upper(): known for known in exchange_calendars.get_calendar_names()}
    if exchange.upper() not in names:
        like = difflib.get_close_matches(exchange.upper(), names, 3) or ["XNYS", "XLON", "XTKS"]
        raise IndexkeeperError(
            f"No calendar is known for the exchange {exchange!r}; use a MIC such as "
            f"{', '.join(like)}. `indexkeeper import calendar --list` has all"
        )
    usual = exchange_calendars.get_calendar(names[exchange.upper()])
    first, last = first or usual.default_start().date(), last or usual.default_end().date()
    earliest, latest = usual.bound_min(), usual.bound_max()
    first = max(first, earliest.date() if earliest else dt.date(1900, 1, 1))
    last = min(last, latest.date() if latest else dt.date(2199, 12, 31))
    try:
        sessions = set(type(usual)(start=first, end=last).sessions.date)
    except (ValueError, exchange_calendars.errors.CalendarError) as error:
        raise IndexkeeperError(
            f"No calendar of {exchange} from {first} to {last}: {error}"
        ) from None
    days = [first + dt.timedelta(days=n) for n in range((last - first).days + 1)]
    return Calendar(
        calendar=name or exchange,
        holidays=tuple(day for day in days if day.weekday() < 5 and day not in sessions),
        extra_days=tuple(day for day in days if day.weekday() >= 5 and day in sessions),
    )


def exchanges() -> list[str]:
    return sorted(exchange_calendars.get_calendar_names(include_aliases=False))
