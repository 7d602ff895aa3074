"""Tests of candidates, and the record of which rule decided on each."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from indexkeeper.messages import Decision
from indexkeeper.rules.arrays import Mask, exceeds, reaches


class Verdicts:
    """Each test takes the rows still `among` the candidates, and returns those that are left.

    A row keeps the last rule noted for it, which for one that drops out is the first it fails.
    """

    def __init__(self, rows: int) -> None:
        self._rule = np.full(rows, "unchanged", dtype=np.object_)
        self._value, self._threshold = np.full((2, rows), np.nan)

    def note(
        self, rows: Mask, rule: str, value: ArrayLike = np.nan, threshold: ArrayLike = np.nan
    ) -> None:
        if rows.any():
            self._rule[rows] = rule
            np.copyto(self._value, value, where=rows)
            np.copyto(self._threshold, threshold, where=rows)

    def adopt(self, rows: Mask, other: "Verdicts") -> None:
        self._rule[rows], self._value[rows] = other._rule[rows], other._value[rows]
        self._threshold[rows] = other._threshold[rows]

    def require(
        self,
        among: Mask,
        passes: Mask,
        rule: str,
        value: ArrayLike = np.nan,
        threshold: ArrayLike = np.nan,
    ) -> Mask:
        self.note(among & ~passes, rule, value, threshold)
        return among & passes

    def at_least(
        self, among: Mask, rule: str, value: ArrayLike, least: ArrayLike, but: Mask | bool = False
    ) -> Mask:
        """`but` are exempt."""
        return self.require(among, reaches(value, least) | but, rule, value, least)

    def above(self, among: Mask, rule: str, value: ArrayLike, least: ArrayLike) -> Mask:
        return self.require(among, exceeds(value, least), rule, value, least)

    def at_most(
        self, among: Mask, rule: str, value: ArrayLike, most: ArrayLike, but: Mask | bool = False
    ) -> Mask:
        return self.require(among, ~exceeds(value, most) | but, rule, value, most)

    def decisions(self, rows: Mask, names: Sequence[str], selected: Mask) -> list[Decision]:
        """`names` are those of the `rows`."""
        numbers = np.stack([self._value[rows], self._threshold[rows]])
        given = numbers.astype(np.object_)
        given[np.isnan(numbers)] = None
        rules = self._rule[rows].tolist()
        return list(map(Decision, names, selected[rows].tolist(), rules, *given.tolist()))
