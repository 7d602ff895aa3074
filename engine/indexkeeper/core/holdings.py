"""The holdings of all live indexes, as the rows of one sparse matrix.

A row's sum depends on that row alone, so an index's numbers are the same whichever other indexes
exist. Indexes that share a roster share its row.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from indexkeeper.core.stakes import Stakes
from indexkeeper.market.roster import EMPTY, Roster
from indexkeeper.rules.arrays import Floats, Ints

_BLOCK_ENTRIES = 1 << 16  # small enough for a block's work to stay in the processor's cache


class _Block(NamedTuple):
    """Consecutive rows from `first_row`, end to end. `multiplier` is None when it is all ones."""

    first_row: int
    starts: Ints
    slots: Ints
    multiplier: Floats | None


class Holdings:
    """Row 0 is the empty one. A changed index gets a new row; old rows are swept out in time."""

    def __init__(self) -> None:
        self._row_of = np.zeros(16, dtype=np.int64)
        self._indexes = 0
        self._start_over()

    def _start_over(self) -> None:
        self._rosters: list[Roster] = [EMPTY]
        self._readers: list[int] = [0]
        self._row_by_roster: dict[Roster, int] = {}
        self._blocks: list[_Block] = []
        self._packed_rows = 1
        self._entries = self._dead_entries = 0

    def add_index(self) -> None:
        if self._indexes == len(self._row_of):
            self._row_of = np.concatenate([self._row_of, np.zeros_like(self._row_of)])
        self._indexes += 1

    def put(self, index: int, roster: Roster) -> None:
        """Set what the index with this number holds."""
        if old := int(self._row_of[index]):
            self._readers[old] -= 1
            if not self._readers[old]:
                self._dead_entries += len(self._rosters[old])
                del self._row_by_roster[self._rosters[old]]
        self._row_of[index] = self._row(roster)
        if roster:
            self._readers[self._row_by_roster[roster]] += 1

    def _row(self, roster: Roster) -> int:
        if roster and roster not in self._row_by_roster:
            self._row_by_roster[roster] = len(self._rosters)
            self._rosters.append(roster)
            self._readers.append(0)
            self._entries += len(roster)
        return self._row_by_roster.get(roster, 0)

    def sums(self, *vectors: Floats) -> list[Floats]:
        """For each vector of values by slot, every index's sum of value * inclusion * factor."""
        self._pack()
        totals = [np.zeros(len(self._rosters)) for _ in vectors]
        for first_row, starts, slots, multiplier in self._blocks:
            for vector, total in zip(vectors, totals, strict=True):
                terms = vector.take(slots)
                if multiplier is not None:
                    terms *= multiplier
                total[first_row : first_row + len(starts)] = np.add.reduceat(terms, starts)
        rows = self._row_of[: self._indexes]
        return [total.take(rows) for total in totals]

    def stakes(self, slots: Collection[int], securities: int) -> Stakes:
        """Where these slots stand, of so many securities in all."""
        self._pack()
        marked = np.zeros(securities, dtype=np.bool_)
        marked[list(slots)] = True
        found = [np.empty((3, 0), dtype=np.int64)]
        for first_row, starts, held, _ in self._blocks:
            hits = np.flatnonzero(marked.take(held))
            rows = np.searchsorted(starts, hits, side="right") - 1
            found.append(np.array([first_row + rows, held[hits], hits - starts[rows]]))
        columns, row_of = np.hstack(found), self._row_of[: self._indexes].copy()
        is_read = np.bincount(row_of, minlength=len(self._rosters)) > 0
        rows, held, places = columns[:, is_read[columns[0]]]
        return Stakes(rows, held, places, row_of, self._rosters)

    def _pack(self) -> None:
        if self._packed_rows == len(self._rosters):
            return
        if 4 * self._dead_entries > self._entries:
            self._sweep()
        if self._blocks and len(self._blocks[-1].slots) < _BLOCK_ENTRIES:
            self._packed_rows = self._blocks.pop().first_row
        entries = 0
        for row in range(self._packed_rows, len(self._rosters)):
            entries += len(self._rosters[row])
            if entries >= _BLOCK_ENTRIES or row + 1 == len(self._rosters):
                self._blocks.append(self._block(self._packed_rows, row + 1))
                self._packed_rows, entries = row + 1, 0

    def _block(self, first_row: int, end_row: int) -> _Block:
        rosters = self._rosters[first_row:end_row]
        starts = np.cumsum([0, *map(len, rosters[:-1])])
        multiplier = np.concatenate([roster.factor * roster.inclusion for roster in rosters])
        slots = np.concatenate([roster.slots for roster in rosters])
        return _Block(first_row, starts, slots, None if (multiplier == 1).all() else multiplier)

    def _sweep(self) -> None:
        rows = list(zip(self._rosters, self._readers, strict=True))
        self._start_over()
        renumbered = np.zeros(len(rows), dtype=np.int64)
        for old, (roster, readers) in enumerate(rows):
            if readers:
                renumbered[old] = self._row(roster)
                self._readers[-1] = readers
        self._row_of = renumbered[self._row_of]
