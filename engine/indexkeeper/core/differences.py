"""How what an index holds from the next open differs from what it held today."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np

from indexkeeper.core.scene import Scene
from indexkeeper.core.stakes import Stakes
from indexkeeper.market.market import Market
from indexkeeper.market.roster import Roster
from indexkeeper.market.securities import SEGMENTS
from indexkeeper.messages import Composition, Dividend, Holding
from indexkeeper.rules.arrays import Ints, Mask

EarlierCauses = Mapping[str, Mapping[int, tuple[str, ...]]]
"""The events of earlier closes that selectors have named as causes, by index and slot."""


class Difference(NamedTuple):
    """One member before and after. It is None on the side where the index does not hold it."""

    slot: int
    action: Literal["added", "deleted", "changed"]
    before: Holding | None
    after: Holding | None


class Differences:
    """Compares rosters across one scene. Indexes that share rosters share the answer."""

    def __init__(self, scene: Scene) -> None:
        # Not the scene itself, which holds this: in a cycle its markets would outlast the close.
        self._indexes, self._changes = scene.state.indexes, scene.changes
        self._market_before, self._market = scene.market_before, scene.market
        self._touched = np.zeros(len(scene.market.securities), dtype=np.bool_)
        self._touched[[*scene.changes.revised, *scene.changes.links]] = True
        self._known: dict[tuple[Roster, Roster, bool], list[Difference]] = {}

    def between(self, before: Roster, after: Roster, rebalanced: bool) -> list[Difference]:
        """In the order of the securities' ids. A factor that only a rebalance set is not one."""
        with_factors = not rebalanced
        key = before, after, with_factors
        if key not in self._known:
            self._known[key] = self._compare(before, after, with_factors)
        return self._known[key]

    def in_place(self, stakes: Stakes) -> tuple[list[Difference], Ints]:
        """Those of members of rosters that stay as they are, and which is each stake's, or -1."""
        found: list[Difference] = []
        position: dict[tuple[float, ...], int] = {}
        of_stake = []
        for slot, roster, row in stakes:
            key = (
                slot,
                roster.factor.item(row),
                roster.inclusion.item(row),
                roster.segment.item(row),
            )
            if key not in position:
                news = self._at(slot, roster, row, roster, row)
                position[key] = -1 if news is None else len(found)
                found += [news] if news else []
            of_stake.append(position[key])
        return found, np.array(of_stake, dtype=np.int64)

    def _compare(self, before: Roster, after: Roster, with_factors: bool) -> list[Difference]:
        old_rows, new_rows = rows_in_question(before, after, self._touched, with_factors)
        ids = self._market.securities.ids
        slots = sorted(old_rows.keys() | new_rows.keys(), key=ids.__getitem__)
        each = (self._at(s, before, old_rows.get(s), after, new_rows.get(s)) for s in slots)
        return list(filter(None, each))

    def _at(
        self, slot: int, before: Roster, old_row: int | None, after: Roster, new_row: int | None
    ) -> Difference | None:
        old = holding(self._market_before, before, old_row)
        return difference(slot, old, holding(self._market, after, new_row))

    def causes_differ_by_index(self, earlier: EarlierCauses) -> bool:
        return bool(self._changes.addressed or earlier)

    def causes(self, number: int, slot: int, earlier: EarlierCauses) -> tuple[str, ...]:
        """The events behind a difference in the index of this number."""
        changes = self._changes
        index = self._indexes[number]
        ids = [
            event.id
            for event in changes.causes.get(slot, ())
            if index.hears(event) and not isinstance(event, Dividend)
        ]
        if self.causes_differ_by_index(earlier):
            for name in index.lineage:
                ids += [e.id for e in changes.addressed.get(name, ()) if isinstance(e, Composition)]
                ids += earlier.get(name, {}).get(slot, ())
        return tuple(dict.fromkeys(ids))


def rows_in_question(
    before: Roster, after: Roster, marked: Mask, with_factors: bool
) -> tuple[dict[int, int], dict[int, int]]:
    """In each roster, the row by slot of every member that is marked, or differs in the other."""

    def rows(roster: Roster, mask: Mask) -> dict[int, int]:
        found = np.flatnonzero(mask)
        return dict(zip(roster.slots[found].tolist(), found.tolist(), strict=True))

    if before.same_as(after) if with_factors else before.same_members_as(after):
        both = rows(after, marked[after.slots])
        return both, both
    stayed, staying = before.among(after.slots), after.among(before.slots)
    differs = marked[before.slots[stayed]]
    differs |= before.inclusion[stayed] != after.inclusion[staying]
    differs |= before.segment[stayed] != after.segment[staying]
    if with_factors:
        differs |= before.factor[stayed] != after.factor[staying]
    old, new = ~stayed, ~staying
    old[stayed] = new[staying] = differs
    return rows(before, old), rows(after, new)


def difference(slot: int, old: Holding | None, new: Holding | None) -> Difference | None:
    if old == new:
        return None
    return Difference(slot, "added" if old is None else "changed" if new else "deleted", old, new)


def holding(market: Market, roster: Roster, row: int | None) -> Holding | None:
    if row is None:
        return None
    record, inclusion = market.securities.records[roster.slots[row]], float(roster.inclusion[row])
    return Holding(
        record.shares,
        record.fif,
        record.group_id,
        float(roster.factor[row]),
        None if inclusion == 1 else inclusion,
        SEGMENTS[roster.segment[row]] or record.segment,
    )
