"""Who holds some securities. One pass over all memberships finds it, and it stays in arrays."""

import itertools
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from indexkeeper.market.roster import Roster
from indexkeeper.rules.arrays import Ints


@dataclass(frozen=True)
class Stakes:
    """A *stake* is one of the securities in one row of the holdings, which indexes may share.

    `rows`, `slots` and `places` have an entry for each stake, by row and then by place in its
    roster. `row_of` has each index's row when they were found, and `rosters` each row's roster.
    """

    rows: Ints
    slots: Ints
    places: Ints
    row_of: Ints
    rosters: Sequence[Roster]

    def __iter__(self) -> Iterator[tuple[int, Roster, int]]:
        """Each stake's slot and roster, and its place in that."""
        rosters = map(self.rosters.__getitem__, self.rows.tolist())
        return zip(self.slots.tolist(), rosters, self.places.tolist(), strict=True)

    def of(self, slots: Collection[int]) -> "Stakes":
        """Only those in these securities."""
        kept = np.flatnonzero(np.isin(self.slots, list(slots)))
        return replace(self, rows=self.rows[kept], slots=self.slots[kept], places=self.places[kept])

    def holders(self) -> list[int]:
        """The numbers of the indexes that have any."""
        numbers: list[int] = np.flatnonzero(self._counts()[self.row_of]).tolist()
        return numbers

    def by_index(self) -> tuple[Ints, Ints]:
        """Pairs of an index's number and the position of one of its stakes, in that order."""
        counts = self._counts()
        own = counts[self.row_of]
        numbers = np.repeat(np.arange(len(own)), own)
        ahead = np.cumsum(counts)[self.row_of] - np.cumsum(own)
        return numbers, np.arange(len(numbers)) + ahead[numbers]

    def combinations(self) -> tuple[list[tuple[int, ...]], Ints]:
        """The different sets of slots that indexes hold, and the position of each index's own."""
        counts, slots = self._counts(), iter(self.slots.tolist())
        position: dict[tuple[int, ...], int] = {(): 0}
        of_row, rows = np.zeros(len(counts), dtype=np.int64), np.flatnonzero(counts)
        of_row[rows] = [
            position.setdefault(tuple(itertools.islice(slots, count)), len(position))
            for count in counts[rows].tolist()
        ]
        return list(position), of_row[self.row_of]

    def _counts(self) -> Ints:
        return np.bincount(self.rows, minlength=len(self.rosters))
