"""Field types that the messages share, each with the range that it accepts.

The ranges are wide enough for any market and narrow enough that no product of them overflows.
"""

import datetime as dt
import re
from typing import Annotated, Literal

import msgspec
from msgspec import Meta

FIRST_DATE = dt.date(1900, 1, 1)
LAST_DATE = dt.date(2199, 12, 31)
FIRST_INSTANT = dt.datetime(1900, 1, 1, tzinfo=dt.UTC)
LAST_INSTANT = dt.datetime(2200, 1, 1, tzinfo=dt.UTC)

Id = Annotated[str, Meta(min_length=1, max_length=256)]
Text = Annotated[str, Meta(max_length=2000)]
Currency = Annotated[str, Meta(pattern="^([A-Z]{3}|ZAc)$", max_length=3)]
Country = Annotated[str, Meta(pattern="^[A-Z]{2}$", max_length=2)]
Sector = Annotated[str, Meta(pattern="^([0-9]{2}){1,4}$", max_length=8)]
Segment = Literal["large", "mid", "small", "micro"]
MarketClass = Literal["DM", "EM", "FM"]

MOST_PRICE = 1e15
LEAST_SHARES, MOST_SHARES = 1e-6, 1e18

Price = Annotated[float, Meta(ge=1e-12, le=MOST_PRICE)]
Amount = Annotated[float, Meta(ge=0, le=1e15)]
Shares = Annotated[float, Meta(ge=LEAST_SHARES, le=MOST_SHARES)]
Quantity = Annotated[float, Meta(ge=0, le=1e18)]
Fraction = Annotated[float, Meta(ge=0, le=1)]
Ratio = Annotated[float, Meta(ge=1e-12, le=1e12)]

Instant = Annotated[dt.datetime, Meta(tz=True)]
EpochNanoseconds = Annotated[
    int,
    Meta(ge=int(FIRST_INSTANT.timestamp()) * 10**9, lt=int(LAST_INSTANT.timestamp()) * 10**9),
]


def type_name(class_name: str) -> str:
    """The `type` that a class has on the wire: `EndOfDay` is `end_of_day`."""
    return re.sub("(?<!^)(?=[A-Z])", "_", class_name).lower()


def check_dates(*dates: dt.date | None) -> None:
    """Refuse a date that calendars and nanosecond timestamps cannot work with."""
    for date in dates:
        if date is not None and not FIRST_DATE <= date <= LAST_DATE:
            raise ValueError(f"The date {date} is outside {FIRST_DATE} to {LAST_DATE}")


def check_distinct(field: str, ids: tuple[str, ...]) -> None:
    """Refuse a list that names something twice."""
    seen: set[str] = set()
    for name in ids:
        if name in seen:
            raise ValueError(f"`{field}` names {name!r} twice")
        seen.add(name)


class Part(msgspec.Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """An object inside an input message."""


class Message(Part, frozen=True, tag_field="type", tag=type_name):
    """Anything that the engine takes as input."""
