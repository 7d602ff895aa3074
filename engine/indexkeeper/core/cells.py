"""Columns of JSON values, as rows of bytes, turned into numbers.

Each function gives just what msgspec gives for one value at a time, and raises ValueError where
that would.
"""

from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from indexkeeper.market import time_zones
from indexkeeper.messages._fields import Instant
from indexkeeper.rules.arrays import Floats, Ints, floats

Cells = NDArray[np.uint8]
"""A row of bytes for each value, padded with at least one space to a multiple of eight."""

_ZERO = np.uint8(ord("0"))
_POINT = len('"2024-01-08T09:30:00')
_DIGIT_NANOSECONDS = np.array([10**8, 10**7, 10**6, 10**5, 10**4, 10**3, 10**2, 0, 0], np.int32)
_EXACT_DIGITS = 15
_POWERS_OF_TEN = np.array([float(10**power) for power in range(_EXACT_DIGITS)])


def numbers(cells: Cells, kind: Any) -> Floats:
    """`kind` is a type of float, with its range. A `null` that it allows is NaN."""
    if (values := _plain_decimals(cells)) is None:
        return floats(_decoded(cells, kind))
    msgspec.convert([float(values.min()), float(values.max())], list[kind])
    return values


def nanoseconds(cells: Cells) -> Ints:
    """Times since the epoch. Ticks come many to a second, so msgspec reads only each new one."""
    fraction = _take_out_fraction(cells)
    is_new = np.zeros(len(cells), dtype=np.bool_)
    is_new[0] = True
    for words in cells.view(np.uint64).T:
        is_new[1:] |= words[1:] != words[:-1]
    firsts = np.flatnonzero(is_new)
    seconds = time_zones.nanoseconds(_decoded(cells[firsts], Instant))
    ts = np.repeat(seconds, np.diff(firsts, append=len(cells))) + fraction
    if ts.max() >= time_zones.END:
        raise ValueError("A time is out of range")
    return ts


def _decoded(cells: Cells, kind: Any) -> list[Any]:
    cells[:, -1] = ord(",")
    cells[-1, -1] = ord("]")
    values = msgspec.json.decode(b"[" + cells.tobytes(), type=list[kind])
    if len(values) != len(cells):
        raise ValueError("A value runs into the next")
    return values


def _plain_decimals(cells: Cells) -> Floats | None:
    """The values if all are like 7 or 101.25, and short.

    The digits as a whole number and the power of ten are then both exact floats, so their quotient
    is the float nearest to the decimal.
    """
    if cells.shape[1] > _EXACT_DIGITS + 1:
        return None
    places = np.ascontiguousarray(cells.T)
    digits = places - _ZERO
    is_digit, is_point, is_space = digits < 10, places == ord("."), places == ord(" ")
    is_plain = (
        (is_digit | is_point | is_space).all()
        and is_digit[0].all()
        and not ((digits[0] == 0) & is_digit[1]).any()
        and not (is_point[:-1] & ~is_digit[1:]).any()
        and not (is_space[:-1] & ~is_space[1:]).any()
        and is_point.sum(axis=0, dtype=np.uint8).max() <= 1
    )
    if not is_plain:
        return None
    whole, decimals = np.zeros(len(cells)), np.zeros(len(cells), dtype=np.uint8)
    is_past_point = np.zeros(len(cells), dtype=np.bool_)
    for place in np.flatnonzero(~is_space.all(axis=1)):
        whole *= is_digit[place] * np.uint8(9) + np.uint8(1)  # by ten where there is a digit
        whole += digits[place] * is_digit[place]
        is_past_point |= is_point[place]
        decimals += is_past_point & is_digit[place]
    return np.asarray(whole / _POWERS_OF_TEN.take(decimals))


def _take_out_fraction(cells: Cells) -> NDArray[np.int32]:
    """Each fraction of a second in nanoseconds, leaving zeros in its place.

    As in msgspec, the seventh digit rounds it to a microsecond, half up.
    """
    if cells.shape[1] <= _POINT:
        raise ValueError("That is too short for a time")
    goes_on, fraction = cells[:, _POINT] == ord("."), np.zeros(len(cells), dtype=np.int32)
    for place, worth in zip(cells.T[_POINT + 1 :], _DIGIT_NANOSECONDS, strict=False):
        digit = place - _ZERO
        goes_on &= digit < 10
        if not goes_on.any():
            break
        digit *= goes_on
        place -= digit
        fraction += digit * worth
    return (fraction + 500) // 1000 * 1000
