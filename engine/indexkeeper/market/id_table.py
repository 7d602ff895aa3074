"""Slots for many ids at once.

A dictionary of thousands of strings does not stay in the processor's cache beside a stream of
ticks. This table does, for the usual ids: ASCII, and not very long.
"""

import numpy as np
from numpy.typing import NDArray

from indexkeeper.rules.arrays import Ints

Names = NDArray[np.bytes_]
"""Ids that are not empty, each padded with at least one zero to a multiple of eight bytes."""

_MOST_CHARACTERS = 64
_BUCKETS_PER_ID = 16
_SPREAD = np.uint64(0x9E3779B97F4A7C15)  # odd, with its bits well mixed


def as_names(ids: list[str]) -> Names | None:
    """The ids as a column of bytes, if that can hold each of them as it is."""
    text = "".join(ids)
    if not text.isascii() or "\0" in text or (longest := max(map(len, ids))) > _MOST_CHARACTERS:
        return None
    return np.array(ids, f"S{longest // 8 * 8 + 8}")


def _words(names: Names) -> NDArray[np.uint64]:
    """Row `k` has each name's bytes from `8 * k` on."""
    return names.view(np.uint64).reshape(len(names), -1).T


class IdTable:
    """Finds most ids, and never a wrong one: a match is on every byte."""

    def __init__(self, ids: list[str]) -> None:
        usual = [
            name if name.isascii() and "\0" not in name and len(name) <= _MOST_CHARACTERS else ""
            for name in ids
        ]
        names = np.array(usual, f"S{max(map(len, usual)) // 8 * 8 + 8}")
        self._words = np.ascontiguousarray(_words(names))
        self._bits = (len(ids) * _BUCKETS_PER_ID).bit_length()
        self._slots = np.zeros(1 << self._bits, dtype=np.int32)
        self._slots[self._buckets(self._words)] = np.arange(len(ids))

    def _buckets(self, words: NDArray[np.uint64]) -> Ints:
        """Padding leaves zero as it is, so a bucket does not depend on the column's width."""
        mixed = np.zeros(words.shape[1], dtype=np.uint64)
        for word in words[::-1]:
            mixed = (mixed ^ word) * _SPREAD
            mixed ^= mixed >> np.uint64(29)
        return (mixed * _SPREAD >> np.uint64(64 - self._bits)).view(np.int64)

    def find(self, names: Names) -> Ints:
        """The slot of each, or -1 where the table cannot tell."""
        words = _words(names)
        slots = self._slots.take(self._buckets(words)).astype(np.int64)
        for known, wanted in zip(self._words, words, strict=False):
            slots[known.take(slots) != wanted] = -1
        return slots
