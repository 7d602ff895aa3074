"""Bulk look-ups of ids against a dictionary."""

import random

import pytest

from indexkeeper.market.id_table import IdTable, as_names
from indexkeeper.market.market import Market
from indexkeeper.messages import Security


def ids_that_are_alike(seed, letters, count):
    draw = random.Random(seed)
    stems = ["", "AAAAAAA", "AAAAAAAA", "A" * 14, "A" * 16]
    return [
        draw.choice(stems) + "".join(draw.choices(letters, k=draw.randint(1, 5)))
        for _ in range(count)
    ]


def test_the_table_finds_most_ids_and_never_a_wrong_one():
    known = sorted(set(ids_that_are_alike(1, "AB?\0é", 4000)))
    slot, table = {name: k for k, name in enumerate(known)}, IdTable(known)
    for longest in (7, 15, 21):
        wanted = [name for name in ids_that_are_alike(2, "AB?", 20_000) if len(name) <= longest]
        assert all(
            found in (-1, slot.get(name))
            for name, found in zip(wanted, table.find(as_names(wanted)), strict=True)
        )
    usual = [f"US{number:010}" for number in range(15_000)]
    assert (IdTable(usual).find(as_names(usual)) >= 0).mean() > 0.9
    assert (IdTable([*usual, "X" * 40]).find(as_names(usual)) >= 0).mean() > 0.9


@pytest.mark.parametrize("letters", ["ABC?", "ABC?\0", "ABCé"])
def test_look_ups_stay_right_as_securities_are_added(letters):
    market, wanted = Market(), ids_that_are_alike(3, letters, 30_000)
    for seed in (4, 5):
        for name in sorted(
            set(ids_that_are_alike(seed, "ABC?\0é", 3000)) - set(market.securities.ids)
        ):
            market.add(Security(security=name, currency="USD", shares=1, fif=1))
        slot = {name: k for k, name in enumerate(market.securities.ids)}
        assert market.securities.slots_of(wanted).tolist() == [slot.get(n, -1) for n in wanted]
