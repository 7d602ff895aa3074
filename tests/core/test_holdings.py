"""The holdings matrix against plain sums."""

import math

import numpy as np
from pytest import approx

from indexkeeper.core import holdings
from indexkeeper.market.roster import EMPTY, Roster


def test_sums_and_holders_survive_changes_and_sweeps(monkeypatch):
    monkeypatch.setattr(holdings, "_BLOCK_ENTRIES", 300)
    draw = np.random.default_rng(7)
    values, matrix, held = draw.lognormal(size=400), holdings.Holdings(), {}
    for _ in range(40):
        matrix.add_index()
    for _ in range(400):
        slots = draw.permutation(400)[: draw.integers(0, 200)]
        ones = np.ones(len(slots))
        factor = ones if draw.random() < 0.7 else draw.random(len(slots))
        roster = Roster(slots, factor, ones, ones.astype(np.int8), ones == 0)
        if held and draw.random() < 0.3:
            roster = held[draw.choice(list(held))]
        index = int(draw.integers(40))
        held[index] = roster
        matrix.put(index, roster)

        (sums,) = matrix.sums(values)
        plain = [
            math.fsum(values[held[k].slots] * held[k].factor) if k in held else 0 for k in range(40)
        ]
        assert sums == approx(plain, rel=1e-13)
        alone = holdings.Holdings()
        alone.add_index()
        alone.put(0, roster)
        assert alone.sums(values)[0][0] == sums[index]

        stakes = matrix.stakes([5, 6, 7, 8], 400).of([5, 6, 7])
        own = [[s for s in held.get(k, EMPTY).slots.tolist() if s in (5, 6, 7)] for k in range(40)]
        assert stakes.holders() == [k for k in range(40) if own[k]]
        assert all(roster.slots[place] == slot for slot, roster, place in stakes)
        numbers, places = stakes.by_index()
        pairs = [(k, slot) for k in range(40) for slot in own[k]]
        assert list(zip(numbers, stakes.slots[places], strict=True)) == pairs
        combinations, of_index = stakes.combinations()
        assert [list(combinations[position]) for position in of_index] == own
