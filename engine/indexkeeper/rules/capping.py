"""Capping rules. Each works on the weights of group entities.

The weights given are positive, sum to 1, and stand in the order of the groups' ids, which is
how ties are broken.
"""

import math
from dataclasses import dataclass, field
from typing import ClassVar, Literal, NamedTuple, Protocol

import numpy as np

from indexkeeper.rules import pivot_search
from indexkeeper.rules.arrays import TOLERANCE, Floats, Ints, first_in_rank, ranking, shares_of
from indexkeeper.rules.pivot_search import Limits, Solution

SOLUTIONS_KEPT = 4


class Capped(NamedTuple):
    """Capped weights. After a pivot search, `solutions` has the winner and its runners-up."""

    weights: Floats
    solutions: tuple[Solution, ...] = ()


class Exposure(NamedTuple):
    """How the group entities at positions `groups` stand against one daily limit."""

    rule: Literal["individual", "combined"]
    limit: float
    weight: float
    groups: Ints

    @property
    def breached(self) -> bool:
        return self.weight > self.limit + TOLERANCE


class Capping(Protocol):
    """A set of concentration limits, and the way to get back inside them."""

    is_checked_daily: ClassVar[bool]

    @property
    def minimum_groups(self) -> int:
        """With fewer group entities the limits cannot be met, only approached."""

    def relaxation(self, groups: int) -> str | None:
        """In words, how the rule is eased for so few group entities; None if it is not."""

    def at_review(self, weights: Floats) -> Capped:
        """Cap uncapped weights."""

    def exposures(self, weights: Floats) -> list[Exposure]:
        """Each daily limit, with the group entities that come nearest to it."""

    def after_breach(self, weights: Floats) -> Capped:
        """Cap current weights that have passed a daily limit."""


def fill(weights: Floats, limit: float | Floats) -> Floats:
    """Cap at `limit` and spread the excess in proportion, until no weight is above it.

    Limits that sum to less than 1 cannot be met. The closest weights pass each of them by the
    same proportion.
    """
    limits = np.broadcast_to(np.asarray(limit, dtype=np.float64), weights.shape)
    if limits.sum() < 1 + TOLERANCE:
        return shares_of(limits)
    filled, at_limit = weights, np.zeros(len(weights), dtype=np.bool_)
    while (over := filled > limits + TOLERANCE).any():
        at_limit |= over
        spread = (1 - limits[at_limit].sum()) / weights[~at_limit].sum()
        filled = np.where(at_limit, limits, weights * spread)
    return filled


def _largest(weights: Floats, limit: float) -> Exposure:
    top = weights.max()
    nearest = weights > limit + TOLERANCE if top > limit + TOLERANCE else weights == top
    return Exposure("individual", limit, float(top), np.flatnonzero(nearest))


@dataclass(frozen=True)
class SingleCap:
    """One limit, applied at reviews and left to drift between them."""

    is_checked_daily: ClassVar[bool] = False
    cap: float

    @property
    def minimum_groups(self) -> int:
        return math.ceil(1 / self.cap - TOLERANCE)

    def relaxation(self, groups: int) -> str | None:
        return None

    def at_review(self, weights: Floats) -> Capped:
        return Capped(fill(weights, self.cap))

    def exposures(self, weights: Floats) -> list[Exposure]:
        return []

    after_breach = at_review


@dataclass(frozen=True)
class TwentyThirtyFive:
    """35% for the largest group entity and 20% for the others, with a buffer at rebalances.

    The Russia 15% Capped book, section 3.3, falls back on it.
    """

    is_checked_daily: ClassVar[bool] = True
    largest: float = 0.35
    others: float = 0.20
    buffer: float = 0.10

    @property
    def minimum_groups(self) -> int:
        room_for_others = 1 / (1 - self.buffer) - self.largest
        return 1 + math.ceil(room_for_others / self.others - TOLERANCE)

    def relaxation(self, groups: int) -> str | None:
        return None

    def at_review(self, weights: Floats) -> Capped:
        targets = np.full(len(weights), self.others * (1 - self.buffer))
        targets[first_in_rank(weights)] = self.largest * (1 - self.buffer)
        return Capped(fill(weights, targets))

    def exposures(self, weights: Floats) -> list[Exposure]:
        is_largest = np.arange(len(weights)) == first_in_rank(weights)
        return [
            _largest(np.where(is_largest, weights, 0), self.largest),
            _largest(np.where(is_largest, 0, weights), self.others),
        ]

    after_breach = at_review


@dataclass(frozen=True)
class Fifteen:
    """The 15% capping of the Russia 15% Capped book, sections 2.3, 3.2 and 3.3."""

    is_checked_daily: ClassVar[bool] = True
    cap: float = 0.15
    review_trigger: float = 0.165
    daily_limit: float = 0.20
    relaxed_cap: float = 0.17
    relaxed_trigger: float = 0.20
    last_resort: TwentyThirtyFive = field(default_factory=TwentyThirtyFive)

    @property
    def minimum_groups(self) -> int:
        return min(self.last_resort.minimum_groups, SingleCap(self.cap).minimum_groups)

    def _trigger_and_cap(self, groups: int) -> tuple[float, float] | None:
        """Section 3.3: seven group entities can be held to 15%, six to 17%, five to neither."""
        if groups >= SingleCap(self.cap).minimum_groups:
            return self.review_trigger, self.cap
        if groups >= SingleCap(self.relaxed_cap).minimum_groups:
            return self.relaxed_trigger, self.relaxed_cap
        return None

    def relaxation(self, groups: int) -> str | None:
        match self._trigger_and_cap(groups):
            case (trigger, cap) if cap != self.cap:
                return f"a review caps at {cap * 100:g}% once a group is above {trigger * 100:g}%"
            case None:
                largest, others = self.last_resort.largest, self.last_resort.others
                return f"{others * 100:g}/{largest * 100:g} capping applies"
        return None

    def at_review(self, weights: Floats) -> Capped:
        if (terms := self._trigger_and_cap(len(weights))) is None:
            return self.last_resort.at_review(weights)
        trigger, cap = terms
        return Capped(fill(weights, cap) if weights.max() > trigger + TOLERANCE else weights)

    def exposures(self, weights: Floats) -> list[Exposure]:
        if self._trigger_and_cap(len(weights)) is None:
            return self.last_resort.exposures(weights)
        return [_largest(weights, self.daily_limit)]

    def after_breach(self, weights: Floats) -> Capped:
        if (terms := self._trigger_and_cap(len(weights))) is None:
            return self.last_resort.after_breach(weights)
        return Capped(fill(weights, terms[1]))


@dataclass(frozen=True)
class TenForty:
    """The 10/40 book, sections 3.2 and 3.4.

    `buffers` go from the usual one down. The first that the number of group entities can meet
    applies: 10% from 19 of them, then 9%, 4% and none with 18, 17 and 16.
    """

    is_checked_daily: ClassVar[bool] = True
    limits: Limits = field(default_factory=Limits)
    buffers: tuple[float, ...] = (0.10, 0.09, 0.04, 0.0)

    def _groups_needed(self, buffer: float) -> int:
        targets = self.limits.less(buffer)
        at_the_cap = targets.most_at_the_cap
        rest = 1 - at_the_cap * targets.individual
        return at_the_cap + math.ceil(rest / targets.threshold - TOLERANCE)

    def _buffer(self, groups: int) -> float:
        possible = (buffer for buffer in self.buffers if groups >= self._groups_needed(buffer))
        return next(possible, self.buffers[-1])

    @property
    def minimum_groups(self) -> int:
        return self._groups_needed(self.buffers[-1])

    def relaxation(self, groups: int) -> str | None:
        buffer = self._buffer(groups)
        return None if buffer == self.buffers[0] else f"the buffer is reduced to {buffer * 100:g}%"

    def at_review(self, weights: Floats) -> Capped:
        targets = self.limits.less(self._buffer(len(weights)))
        if targets.met_by(weights):
            return Capped(weights)
        order = ranking(weights)
        solutions = pivot_search.search(weights[order], targets, SOLUTIONS_KEPT)
        capped = np.empty_like(weights)
        capped[order] = solutions[0].weights if solutions else _closest(weights[order], targets)
        return Capped(capped, tuple(solutions))

    def exposures(self, weights: Floats) -> list[Exposure]:
        large = np.flatnonzero(self.limits.large(weights))
        return [
            _largest(weights, self.limits.individual),
            Exposure("combined", self.limits.combined, float(weights[large].sum()), large),
        ]

    after_breach = at_review


def _closest(ranked: Floats, targets: Limits) -> Floats:
    """With no pivot solution: the largest few may reach the cap, the others the threshold."""
    limits = np.full(len(ranked), targets.threshold)
    limits[: targets.most_at_the_cap] = targets.individual
    return fill(ranked, limits)
