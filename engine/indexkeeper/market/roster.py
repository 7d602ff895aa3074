"""A roster: the securities of an index, and the terms on which it has each."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from indexkeeper.market.securities import Securities
from indexkeeper.rules.arrays import Codes, Floats, Ints, Mask

NEW = np.nan
"""The factor of a newly eligible security, until a weighing gives it one."""


@dataclass(frozen=True, slots=True, eq=False)
class Roster:
    """Columns with one entry for each member, in the order of the securities' ids.

    A roster is never changed, so indexes with the same members can share one.

    `factor` is the constraint factor, which derived indexes do not inherit. They do inherit
    `inclusion`, a methodology's own multiplier of the float cap, and `segment`, a code of
    `SEGMENTS`. A member in `reserve` is not held; an index that filters for its segment holds it.
    """

    slots: Ints
    factor: Floats
    inclusion: Floats
    segment: Codes
    reserve: Mask

    @classmethod
    def of(
        cls,
        securities: Securities,
        slots: ArrayLike,
        factor: ArrayLike = NEW,
        inclusion: ArrayLike = 1.0,
        segment: ArrayLike = 0,
        reserve: ArrayLike = False,
    ) -> Self:
        """A roster of distinct slots in any order. Each term is one value, or one per slot."""
        given = np.asarray(slots, dtype=np.int64)
        order = np.argsort(securities.rank[given])

        def column(values: ArrayLike, dtype: type) -> np.ndarray:
            return np.broadcast_to(np.asarray(values, dtype=dtype), given.shape)[order]

        return cls(
            given[order],
            column(factor, np.float64),
            column(inclusion, np.float64),
            column(segment, np.int8),
            column(reserve, np.bool_),
        )

    def __len__(self) -> int:
        return len(self.slots)

    def __contains__(self, slot: int) -> bool:
        return bool((self.slots == slot).any())

    def _columns(self) -> tuple[np.ndarray, ...]:
        return self.slots, self.factor, self.inclusion, self.segment, self.reserve

    def same_as(self, other: "Roster") -> bool:
        """Whether members and terms are all equal."""
        return self.same_members_as(other) and _equal(self.factor, other.factor)

    def same_members_as(self, other: "Roster") -> bool:
        """Whether all that a derived index inherits is equal."""
        return self is other or (
            _equal(self.slots, other.slots)
            and _equal(self.inclusion, other.inclusion)
            and _equal(self.segment, other.segment)
            and _equal(self.reserve, other.reserve)
        )

    def differing_from(self, other: "Roster") -> list[int]:
        """The slots that only one has, or that derived indexes would inherit on other terms."""
        if self.same_members_as(other):
            return []
        stayed, staying = self.among(other.slots), other.among(self.slots)
        differs = ~stayed
        for term in ("inclusion", "segment", "reserve"):
            differs[stayed] |= getattr(self, term)[stayed] != getattr(other, term)[staying]
        return [*self.slots[differs].tolist(), *other.slots[~staying].tolist()]

    def among(self, slots: ArrayLike) -> Mask:
        """Which members are among these slots."""
        given = np.asarray(slots, dtype=np.int64)
        if given.size == 1:
            return np.asarray(self.slots == given.item())
        marked = np.zeros(2 + max(self.slots.max(initial=0), given.max(initial=0)), dtype=np.bool_)
        marked[given] = True
        return marked[self.slots]

    def keep(self, mask: Mask) -> "Roster":
        """The members that `mask` marks."""
        if mask.all():
            return self
        rows = np.flatnonzero(mask)
        return Roster(
            self.slots[rows],
            self.factor[rows],
            self.inclusion[rows],
            self.segment[rows],
            self.reserve[rows],
        )

    def without(self, slots: ArrayLike) -> "Roster":
        return self.keep(~self.among(slots)) if np.size(slots) else self

    def joined(self, others: "Roster", securities: Securities) -> "Roster":
        """These members and the others. For one that is in both, the others' terms count."""
        if not others:
            return self
        pairs = zip(self.without(others.slots)._columns(), others._columns(), strict=True)
        return Roster.of(securities, *(np.concatenate(pair) for pair in pairs))

    def with_factors(self, factor: ArrayLike) -> "Roster":
        factors = np.full(len(self), factor, dtype=np.float64)
        return Roster(self.slots, factors, self.inclusion, self.segment, self.reserve)

    def with_factors_of(self, other: "Roster", otherwise: ArrayLike = NEW) -> "Roster":
        """These members with the factors that they have in `other`."""
        if self.slots is other.slots:
            return self.with_factors(other.factor)
        size = 1 + max(self.slots.max(initial=0), other.slots.max(initial=0))
        by_slot = np.empty(size)
        by_slot[self.slots] = otherwise
        by_slot[other.slots] = other.factor
        return self.with_factors(by_slot[self.slots])


def _equal(one: np.ndarray, other: np.ndarray) -> bool:
    return one is other or (len(one) == len(other) and one.tobytes() == other.tobytes())


EMPTY = Roster.of(Securities(), [])
