"""Slots for many ids at once.

A dictionary of thousands of strings does not stay in the processor's cache beside a stream of
ticks. This table does, for the usual ids: ASCII, and at most 16 characters.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from indexkeeper.rules.arrays import Ints

_MOST_CHARACTERS = 16
_BUCKETS_PER_ID = 8
_FIRST_BYTES = np.array([2 ** (8 * count) - 1 for count in range(9)], dtype=np.uint64)
_SPREAD = np.uint64(0x9E3779B97F4A7C15)  # odd, with its bits well mixed


class _Keys(NamedTuple):
    """Each id's length, and its first 16 bytes as two words."""

    length: Ints
    head: NDArray[np.uint64]
    tail: NDArray[np.uint64]

    @classmethod
    def of(cls, ids: list[str], text: str) -> "_Keys":
        length = np.fromiter(map(len, ids), np.int64, len(ids))
        data = text.encode("ascii", errors="replace") + bytes(_MOST_CHARACTERS)
        words = np.ndarray(len(data) - 7, "<u8", data, strides=(1,))
        starts = np.cumsum(length) - length
        head = words[starts] & _FIRST_BYTES[np.minimum(length, 8)]
        tail = words[starts + 8] & _FIRST_BYTES[np.minimum(np.maximum(length - 8, 0), 8)]
        return cls(length, head, tail)

    def buckets(self, bits: int) -> Ints:
        mixed = (self.head * _SPREAD >> np.uint64(29) ^ self.head ^ self.tail * _SPREAD) * _SPREAD
        return (mixed >> np.uint64(64 - bits)).astype(np.int64)


class IdTable:
    """Finds most ids, and never a wrong one: a match is on every byte."""

    def __init__(self, ids: list[str]) -> None:
        self._keys = _Keys.of(ids, "".join(ids))
        self._bits = (len(ids) * _BUCKETS_PER_ID).bit_length()
        is_plain = np.array([name.isascii() and len(name) <= _MOST_CHARACTERS for name in ids])
        self._keys.length[~is_plain] = -1
        self._slots = np.zeros(1 << self._bits, dtype=np.int32)
        self._slots[self._keys.buckets(self._bits)] = np.arange(len(ids))

    def find(self, ids: list[str]) -> Ints:
        """The slot of each id, or -1 where the table cannot tell."""
        if not (text := "".join(ids)).isascii():
            return np.full(len(ids), -1)
        wanted, known = _Keys.of(ids, text), self._keys
        slots = self._slots[wanted.buckets(self._bits)].astype(np.int64)
        is_it = (known.head[slots] == wanted.head) & (known.tail[slots] == wanted.tail)
        return np.where(is_it & (known.length[slots] == wanted.length), slots, -1)
