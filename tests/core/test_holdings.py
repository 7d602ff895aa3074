"""The holdings matrix against plain sums."""

import math

import numpy as np
from pytest import approx

from indexkeeper.core import holdings
from indexkeeper.market.roster import Roster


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
        found = {k for holders in matrix.holders(np.arange(400) == 5) for k in holders.indexes}
        assert found == {k for k in held if 5 in held[k]}
