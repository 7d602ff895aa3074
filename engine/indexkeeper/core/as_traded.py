"""Closing a past day again on corrected input, while the rebalances that were traded stand."""

from collections.abc import Mapping
from dataclasses import replace

import msgspec
import numpy as np

from indexkeeper.core.maintenance import Maintenance, Today
from indexkeeper.core.state import IndexState, Outlook, State
from indexkeeper.market.market import Market
from indexkeeper.market.roster import EMPTY, Roster
from indexkeeper.methodologies.parts import Memory
from indexkeeper.rules.arrays import Floats, Ints


class Translation:
    """Carries rosters from one market to a corrected one, which may know securities sooner."""

    def __init__(self, source: Market, target: Market) -> None:
        self._source, self._target = source.securities, target.securities
        self._slots: Ints | None = None
        if self._source.ids != self._target.ids[: len(self._source)]:
            self._slots = self._target.lookup(self._source.ids)

    def roster(self, roster: Roster) -> Roster:
        if self._slots is None or not roster:
            return roster
        return replace(roster, slots=self._slots[roster.slots])

    def memory(self, index: IndexState, memory: Memory) -> Memory:
        if self._slots is None or (renumber := index.methodology.renumber) is None:
            return memory
        return renumber(memory, self._slots.tolist())

    def outlook(self, index: IndexState) -> Outlook | None:
        if (outlook := index.outlook) is None:
            return None
        rosters = {n: self.roster(getattr(outlook, n)) for n in ("roster", "members", "basis")}
        return msgspec.structs.replace(
            outlook, **rosters, memory=self.memory(index, outlook.memory)
        )

    def same_shares(self, held: Roster) -> Roster:
        """These holdings with the factors that make them the same numbers of shares."""
        moved, source, target = self.roster(held), self._source, self._target
        before: Floats = (source.shares * source.fif)[held.slots]
        after: Floats = (target.shares * target.fif)[moved.slots]
        scale = np.divide(before, after, out=np.ones(len(held)), where=(after > 0) & (before > 0))
        return moved.with_factors(held.factor * scale)


class Published:
    """A close as it was published: the state after it, and why each index was rebalanced at it.

    Called, it gives the maintenance of an index in the corrected state of the same close.
    """

    def __init__(self, state: State, rebalances: Mapping[str, str]) -> None:
        self.state, self.rebalances = state, rebalances
        self._translation: Translation | None = None

    def __call__(self, today: Today, before: IndexState) -> Maintenance:
        if before.methodology.capping is None and before.methodology.selector is None:
            return Maintenance(today, before)
        self._translation = self._translation or Translation(self.state.market, today.market)
        published = self.state.indexes[before.number]
        return _AsTraded(today, before, published, self.rebalances, self._translation)


class _AsTraded(Maintenance):
    """Events change the index as at any close, but it is neither reviewed nor capped afresh."""

    def __init__(
        self,
        today: Today,
        before: IndexState,
        published: IndexState,
        rebalances: Mapping[str, str],
        translation: Translation,
    ) -> None:
        super().__init__(today, before)
        self._published, self._translation = published, translation
        self._reason = rebalances.get(before.id)

    def run(self) -> None:
        index, published = self.index, self._published
        self._follow()
        index.stage, index.review, index.ends = published.stage, published.review, published.ends
        if index.stage != "live":
            index.held, index.stand_ins = EMPTY, EMPTY
            return
        if index.methodology.selector is not None and self._reason in ("base", "review"):
            index.roster = self._still_listed(published.roster)
            index.memory = self._translation.memory(published, published.memory)
        stand_ins = self._still_listed(published.stand_ins)
        if stand_ins.slots.tobytes() != index.stand_ins.slots.tobytes():
            index.stand_ins = stand_ins.with_factors_of(index.held)
        self._hold()
        if self._capping is not None:
            self._weigh()

    def _still_listed(self, roster: Roster) -> Roster:
        moved = self._translation.roster(roster)
        return moved.keep(~self.today.market.securities.delisted[moved.slots])

    def _weigh(self) -> None:
        """A rebalance, or a newcomer's entry, leaves the shares that were announced for it."""
        held = self.index.held
        is_new = np.isnan(held.factor)
        if self._reason is None and not is_new.any():
            return
        traded = self._translation.same_shares(self._published.held)
        factors = held.with_factors_of(traded, otherwise=held.factor).factor
        held = held.with_factors(
            factors if self._reason else np.where(is_new, factors, held.factor)
        )
        if np.isnan(held.factor).any():
            assert self._capping is not None
            held = self._scales.with_newcomers(held, self._capping)
        self._set_held(held)
