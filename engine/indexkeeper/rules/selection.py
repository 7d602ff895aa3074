"""Choosing among ranked securities: the EM 50 book, and the Russia Select book's section 2.2."""

from collections.abc import Hashable, Sequence

import numpy as np

from indexkeeper.rules.arrays import Floats, Ints, Mask, ranking, shares_of


def ranks(sizes: Floats) -> Ints:
    """1 for the largest. Equal sizes rank in the order in which they were given."""
    return np.argsort(ranking(shares_of(sizes))) + 1


def best_of_each(families: Sequence[Hashable], *criteria: Floats) -> Ints:
    """For each entry, the position of the best of its family.

    The highest by the first criterion wins, then by the next, then the first given. A missing
    value loses to any other.
    """
    keys = [-np.nan_to_num(criterion, nan=-1.0) for criterion in reversed(criteria)]
    best: dict[Hashable, int] = {}
    for position in np.lexsort(keys).tolist():
        best.setdefault(families[position], position)
    return np.array([best[family] for family in families], dtype=np.int64)


def totals_by(labels: Sequence[str], values: Floats) -> dict[str, float]:
    """The sum of the values under each label, such as a country's weight."""
    totals: dict[str, float] = {}
    for label, value in zip(labels, values.tolist(), strict=True):
        totals[label] = totals.get(label, 0.0) + value
    return totals


def inside_buffer(rank: Ints, is_member: Mask, entry_rank: int, exit_rank: int) -> Mask:
    """EM 50 book, section 3.2: others enter from 35th up, and members stay down to 65th."""
    return np.asarray(rank <= np.where(is_member, exit_rank, entry_rank))


def restored_to(count: int, rank: Ints, chosen: Mask) -> Mask:
    """EM 50 book, section 3.2: the lowest ranked of the chosen go, or the highest others come."""
    restored = np.zeros(len(rank), dtype=np.bool_)
    restored[np.lexsort((rank, ~chosen))[:count]] = True
    return restored
