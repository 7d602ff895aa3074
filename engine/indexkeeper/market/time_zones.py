"""Trading dates from instants.

Zones come from the `tzdata` package, never from the system, so that machines agree.
"""

import datetime as dt
import functools
from importlib import resources
from zoneinfo import ZoneInfo

import msgspec
import numpy as np

from indexkeeper.messages._fields import FIRST_INSTANT, LAST_INSTANT
from indexkeeper.rules.arrays import Ints

_QUARTER_HOUR = 900
_NANOSECONDS = 10**9
_EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)
_MICROSECOND = dt.timedelta(microseconds=1)
END = (LAST_INSTANT - _EPOCH) // _MICROSECOND * 1000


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
    if (last - first + 1) * len(zones) <= 4 + len(ts) // 8:
        days = np.array([[_day(zone, q) for q in range(first, last + 1)] for zone in zones])
        return np.asarray(days[zone_codes, quarter_hours - first])
    keys, key_of_tick = np.unique(quarter_hours * len(zones) + zone_codes, return_inverse=True)
    pairs = (divmod(key, len(zones)) for key in keys.tolist())
    return np.array([_day(zones[code], q) for q, code in pairs], dtype=np.int64)[key_of_tick]


def nanoseconds(instants: list[dt.datetime]) -> Ints:
    """Instants since the epoch. Raises ValueError if one is outside the years of messages."""
    if (ts := _through_message_pack(instants)) is not None and (ts < END).all():
        return ts
    if not all(FIRST_INSTANT <= instant < LAST_INSTANT for instant in instants):
        raise ValueError("A time is out of range")
    return np.array([(instant - _EPOCH) // _MICROSECOND for instant in instants], np.int64) * 1000


def _through_message_pack(instants: list[dt.datetime]) -> Ints | None:
    """Five times as fast as asking each datetime; None for the rare times that need that.

    After a header of two bytes, a MessagePack timestamp has 32 bits of seconds if they are whole,
    else 30 bits of nanoseconds and 34 of seconds. One from before 1970 or long after is longer.
    """
    is_whole = np.fromiter([not i.microsecond for i in instants], np.bool_, len(instants))
    sizes = np.where(is_whole, 6, 10)
    list_header = 1 if len(instants) < 2**4 else 3 if len(instants) < 2**16 else 5
    try:
        data = msgspec.msgpack.encode(instants)[list_header:]
    except OverflowError:
        return None
    if len(data) != sizes.sum():
        return None
    from_each_byte = np.ndarray(len(data) + 1, ">u8", data + bytes(8), strides=(1,))
    bits = from_each_byte[np.cumsum(sizes) - sizes + 2].astype(np.uint64)
    seconds = np.where(is_whole, bits >> 32, bits & (2**34 - 1)).clip(max=END // _NANOSECONDS)
    return np.asarray(seconds * _NANOSECONDS + np.where(is_whole, 0, bits >> 34), np.int64)


def instant(ts: int) -> dt.datetime:
    """The UTC time of epoch nanoseconds."""
    return _EPOCH + dt.timedelta(microseconds=ts // 1000)
