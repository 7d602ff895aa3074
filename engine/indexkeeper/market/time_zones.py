"""Trading dates from instants.

Zones come from the `tzdata` package, never from the system, so that machines agree.
"""

import datetime as dt
import functools
from importlib import resources
from zoneinfo import ZoneInfo

import numpy as np

from indexkeeper.messages._fields import FIRST_INSTANT, LAST_INSTANT
from indexkeeper.rules.arrays import Ints

_QUARTER_HOUR = 900
_NANOSECONDS = 10**9
_EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)


@functools.cache
def _names() -> frozenset[str]:
    return frozenset(resources.files("tzdata").joinpath("zones").read_text("ascii").split())


def is_known(zone: str) -> bool:
    """Whether `zone` is an IANA name, such as `Europe/Moscow`."""
    return zone == "UTC" or zone in _names()


@functools.cache
def _zone(name: str) -> dt.tzinfo:
    if name == "UTC":
        return dt.UTC
    with resources.files("tzdata.zoneinfo").joinpath(name).open("rb") as file:
        return ZoneInfo.from_file(file, key=name)


@functools.lru_cache(maxsize=65536)
def _day(zone: str, quarter_hour: int) -> int:
    instant = _EPOCH + dt.timedelta(seconds=quarter_hour * _QUARTER_HOUR)
    return instant.astimezone(_zone(zone)).toordinal()


def trading_days(ts: Ints, zone_codes: Ints, zones: list[str]) -> Ints:
    """The ordinal of each instant's date in its zone. Every zone's days start on a quarter hour."""
    quarter_hours = ts // (_QUARTER_HOUR * _NANOSECONDS)
    first, last = int(quarter_hours.min()), int(quarter_hours.max())
    if last - first < 4:
        days = np.array([[_day(zone, q) for q in range(first, last + 1)] for zone in zones])
        return np.asarray(days[zone_codes, quarter_hours - first])
    keys, key_of_tick = np.unique(quarter_hours * len(zones) + zone_codes, return_inverse=True)
    pairs = (divmod(key, len(zones)) for key in keys.tolist())
    return np.array([_day(zones[code], q) for q, code in pairs], dtype=np.int64)[key_of_tick]


def nanoseconds(instants: list[dt.datetime]) -> Ints:
    """Instants since the epoch. They are read to the microsecond.

    Raises ValueError if one is outside the years that messages may have.
    """
    seconds = np.fromiter(map(dt.datetime.timestamp, instants), np.float64, len(instants))
    if ((seconds < FIRST_INSTANT.timestamp()) | (seconds >= LAST_INSTANT.timestamp())).any():
        raise ValueError("A time is out of range")
    whole = np.floor(seconds)
    microseconds = whole.astype(np.int64) * 10**6 + np.rint((seconds - whole) * 1e6).astype(
        np.int64
    )
    return microseconds * 1000


def instant(ts: int) -> dt.datetime:
    """The UTC time of epoch nanoseconds."""
    return _EPOCH + dt.timedelta(microseconds=ts // 1000)
