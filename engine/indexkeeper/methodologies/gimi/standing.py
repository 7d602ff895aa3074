"""Where each security stands in a `gimi` index. Snapshots store its columns' names and codes."""

from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from enum import IntEnum
from typing import Self

import numpy as np

from indexkeeper.market.roster import Roster
from indexkeeper.methodologies.gimi.notes import Column, Notes
from indexkeeper.methodologies.parts import Day, Occasion
from indexkeeper.rules.arrays import Codes, Floats, Ints, Mask
from indexkeeper.rules.gimi.segments import IMI, OUT, STANDARD, within

WAITING = 4
"""Assigned to the IMI, and kept out by the Small Cap Entry Buffer (section 3.1.5.1)."""


class Ruled(IntEnum):
    """The last `ruling` that still holds."""

    LIFTED = 0
    ELIGIBLE = 1
    INELIGIBLE = 2
    LIQUID = 3
    UNCHANGED = 4


_BLANKS: dict[str, np.generic] = {
    "segment": np.int8(OUT),
    "assigned": np.int8(OUT),
    "investable": np.False_,
    "for_continuity": np.False_,
    "room_factor": np.float64(1),
    "room_until": np.int64(0),
    "illiquid": np.False_,
    "liquid_reviews": np.int64(0),
    "barred_until": np.int64(0),
    "limit_rose": np.int64(0),
    "amended": np.int64(0),
    "offered": np.False_,
    "ruled": np.int8(Ruled.LIFTED),
}
REVIEWED = tuple(_BLANKS)[:8]
"""The columns that a review sets. Events alone set the others."""


@dataclass
class Standing:
    """Columns with a row for each candidate, in the order of their ids. Days are ordinals.

    - `segment` is where the index has it.
    - `assigned` is where its company's size put it, even if it then failed the final requirements.
      The companies so assigned are counted for the Segment Number of Companies.
    - `investable`: it is in the Market Investable Equity Universe.
    - `for_continuity`: it is in the Standard Index by section 2.4 alone.
    - `room_factor` is its adjustment for foreign room, which may not rise before `room_until`.
    - `illiquid`: it has a Liquidity Adjustment Factor, and has passed `liquid_reviews` since.
    - `barred_until`: it was deleted for being on an alert board.
    - `limit_rose` is when its FOL last rose, and `amended` when an event last decided its segment.
    - `offered`: it had a public offering, so if it is large it need not have traded for long.
    """

    slots: Ints
    row_of: Ints
    segment: Codes
    assigned: Codes
    investable: Mask
    for_continuity: Mask
    room_factor: Floats
    room_until: Ints
    illiquid: Mask
    liquid_reviews: Ints
    barred_until: Ints
    limit_rose: Ints
    amended: Ints
    offered: Mask
    ruled: Codes

    @classmethod
    def at(cls, day: Occasion, notes: Notes) -> Self:
        return cls._read(notes, day.candidates, day.members, len(day.market.securities))

    @classmethod
    def before(cls, day: Day, notes: Notes) -> Self:
        """As it was before the events of a close."""
        count = len(day.market.securities)
        return cls._read(notes, day.candidates_before, day.members_before, count)

    @classmethod
    def _read(cls, notes: Notes, candidates: Roster, members: Roster, securities: int) -> Self:
        row_of = np.full(securities, -1)
        row_of[candidates.slots] = np.arange(len(candidates))
        columns = {name: np.full(len(candidates), blank) for name, blank in _BLANKS.items()}
        standing = cls(candidates.slots, row_of, **columns)
        standing.take(notes.standing)
        rows = row_of[members.slots]
        standing.segment[rows[rows >= 0]] = members.segment[rows >= 0]
        return standing

    def take(self, columns: Mapping[str, Column]) -> None:
        for name, column in columns.items():
            column.write(getattr(self, name), self.row_of)

    def written(self) -> dict[str, Column]:
        """All but the segments, which the roster keeps."""
        given = {name: getattr(self, name) != blank for name, blank in _BLANKS.items()}
        return {
            name: Column.of(self.slots, getattr(self, name), rows)
            for name, rows in given.items()
            if name != "segment" and rows.any()
        }

    def changes_from(self, before: "Standing") -> dict[str, Column]:
        return {
            name: Column.of(self.slots, getattr(self, name), rows)
            for name in REVIEWED
            if (rows := getattr(self, name) != getattr(before, name)).any()
        }

    def copy(self) -> "Standing":
        return replace(self, **{f.name: getattr(self, f.name).copy() for f in fields(self)})

    def restore(self, rows: Mask, model: "Standing", names: tuple[str, ...] = REVIEWED) -> None:
        """Let these rows stand as they do in `model`."""
        for name in names:
            getattr(self, name)[rows] = getattr(model, name)[rows]

    def hand_over(self, row: int, successor: int) -> None:
        """One listing of a share class takes the place of another."""
        for name in REVIEWED:
            column = getattr(self, name)
            column[successor], column[row] = column[row], _BLANKS[name]

    def remove(self, rows: Mask | int) -> None:
        """Out of the index and of the investable universe."""
        for name in REVIEWED:
            if name != "room_until":
                getattr(self, name)[rows] = _BLANKS[name]

    def only(self, row: int) -> Mask:
        return np.asarray(np.arange(len(self.slots)) == row)

    @property
    def in_imi(self) -> Mask:
        return within(self.segment, IMI)

    @property
    def in_standard(self) -> Mask:
        return within(self.segment, STANDARD)
