"""New shares, floats and groups, announced at once for all the indexes that needed nothing else."""

import itertools
from collections.abc import Collection, Iterable, Iterator
from typing import Any

import numpy as np

from indexkeeper.core.maintenance import Today
from indexkeeper.core.stakes import Stakes
from indexkeeper.messages import Change
from indexkeeper.rules.arrays import Ints


def revisions(today: Today, stakes: Stakes, maintained: Collection[int]) -> Iterator[Change]:
    """By index, and then by security. All must be given out, since each has taken its `seq`."""
    state, differences = today.state, today.differences
    stakes = stakes.of(today.changes.revised)
    (found, of_stake), (numbers, places) = differences.in_place(stakes), stakes.by_index()
    is_news = (of_stake[places] >= 0) & ~np.isin(numbers, list(maintained))
    numbers, which = numbers[is_news], of_stake[places[is_news]]
    if not len(numbers):
        return iter(())
    earlier_in_index = np.arange(len(numbers)) - np.searchsorted(numbers, numbers)
    seqs = state.ledger.seq[numbers] + earlier_in_index + 1
    np.add.at(state.ledger.seq, numbers, 1)

    slots, actions, before, after = zip(*found, strict=True)
    names = today.market.securities.names(np.array(slots))
    if differences.causes_differ_by_index(today.earlier_causes):
        pairs = zip(numbers.tolist(), _picked(slots, which), strict=True)
        causes = [differences.causes(*pair, today.earlier_causes) for pair in pairs]
    else:
        causes = _picked((differences.causes(int(numbers[0]), s, {}) for s in slots), which)
    return map(
        Change,
        list(map(state.ids.__getitem__, numbers.tolist())),
        itertools.repeat(today.date),
        seqs.tolist(),
        causes,
        *(_picked(column, which) for column in (names, actions, before, after)),
    )


def _picked(values: Iterable[Any], positions: Ints) -> list[Any]:
    picked: list[Any] = np.fromiter(values, object)[positions].tolist()
    return picked
