"""How what an index holds from the next open differs from what it held today."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

import numpy as np

from indexkeeper.core.scene import Scene
from indexkeeper.core.state import IndexState
from indexkeeper.market.market import Market
from indexkeeper.market.roster import Roster
from indexkeeper.market.securities import SEGMENTS
from indexkeeper.messages import Composition, Dividend, Holding


class Difference(NamedTuple):
    """One member before and after. It is None on the side where the index does not hold it."""

    slot: int
    action: Literal["added", "deleted", "changed"]
    before: Holding | None
    after: Holding | None


class Differences:
    """Compares rosters across one scene. Indexes that share rosters share the answer."""

    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        self._touched = np.zeros(len(scene.market.securities), dtype=np.bool_)
        self._touched[[*scene.changes.revised, *scene.changes.links]] = True
        self._known: dict[tuple[Roster, Roster, bool], list[Difference]] = {}

    def between(self, index: IndexState, before: Roster, after: Roster) -> list[Difference]:
        """In the order of the securities' ids. A factor that only a rebalance set is not one."""
        addressed = self._scene.changes.addressed.get(index.id, ())
        with_factors = index.methodology.capping is None and any(
            isinstance(event, Composition) for event in addressed
        )
        key = before, after, with_factors
        if key not in self._known:
            self._known[key] = self._compare(before, after, with_factors)
        return self._known[key]

    def _compare(self, before: Roster, after: Roster, with_factors: bool) -> list[Difference]:
        scene = self._scene
        if before is after:
            rows = np.flatnonzero(self._touched[after.slots]).tolist()
            old_rows = new_rows = dict(zip(after.slots[rows].tolist(), rows, strict=True))
        else:
            old_rows, new_rows = self._suspects(before, after, with_factors)
        found = []
        for slot in sorted(
            old_rows.keys() | new_rows.keys(), key=scene.market.securities.ids.__getitem__
        ):
            old = holding(scene.market_before, before, old_rows.get(slot))
            new = holding(scene.market, after, new_rows.get(slot))
            if old != new:
                action: Literal["added", "deleted", "changed"]
                action = "added" if old is None else "deleted" if new is None else "changed"
                found.append(Difference(slot, action, old, new))
        return found

    def _suspects(
        self, before: Roster, after: Roster, with_factors: bool
    ) -> tuple[dict[int, int], dict[int, int]]:
        """The row, in each roster, of every member that may differ."""
        stayed, staying = before.among(after.slots), after.among(before.slots)
        differs = self._touched[before.slots[stayed]]
        differs |= before.inclusion[stayed] != after.inclusion[staying]
        differs |= before.segment[stayed] != after.segment[staying]
        if with_factors:
            differs |= before.factor[stayed] != after.factor[staying]

        def rows(roster: Roster, in_both: np.ndarray) -> dict[int, int]:
            suspect = ~in_both
            suspect[in_both] = differs
            found = np.flatnonzero(suspect)
            return dict(zip(roster.slots[found].tolist(), found.tolist(), strict=True))

        return rows(before, stayed), rows(after, staying)

    def causes(
        self, index: IndexState, slot: int, earlier: Mapping[str, Mapping[int, tuple[str, ...]]]
    ) -> tuple[str, ...]:
        """The events behind a difference. `earlier` has those that selectors named, by index."""
        changes = self._scene.changes
        ids = [
            event.id
            for event in changes.causes.get(slot, ())
            if index.hears(event) and not isinstance(event, Dividend)
        ]
        if changes.addressed or earlier:
            for name in index.lineage:
                ids += [e.id for e in changes.addressed.get(name, ()) if isinstance(e, Composition)]
                ids += earlier.get(name, {}).get(slot, ())
        return tuple(dict.fromkeys(ids))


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
