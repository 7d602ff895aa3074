"""Step 4 of a close, for one index: its roster follows the day's moves and its parent."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from indexkeeper.core.changes import Added, Composed, Deleted, Merged, Move, Spun
from indexkeeper.core.state import IndexState
from indexkeeper.market.market import Market
from indexkeeper.market.roster import EMPTY, NEW, Roster
from indexkeeper.market.securities import SEGMENTS, Securities
from indexkeeper.messages import Filter


class Membership:
    """Works out rosters at one state of the market. Equal questions get the same roster."""

    def __init__(self, market: Market) -> None:
        self._market, self._securities = market, market.securities
        self._slices: dict[tuple[Roster, Filter | None], Roster] = {}
        self._narrowings: dict[tuple[Roster, Filter], Roster] = {}
        self._holdable: dict[tuple[Roster, int], Roster] = {}

    def follow(self, index: IndexState, moves: Sequence[Move], parent: Roster | None) -> None:
        """Bring an index's roster, and a selector's candidates, up to date."""
        index.excluded = _excluded(index, moves, parent)
        if index.stand_ins:
            index.stand_ins = self._moved(index, index.stand_ins, moves, admits=False)
        if index.methodology.selector is not None:
            index.candidates = self._universe(index, index.candidates, moves, parent)
            index.roster = self._moved(index, index.roster, moves, admits=False)
            return
        roster = self._universe(index, index.roster, moves, parent)
        if index.methodology.capping is None and not index.is_slice:
            roster = at_factor_one_if_new(roster)
        index.roster = index.roster if roster.same_as(index.roster) else roster

    def _universe(
        self, index: IndexState, own: Roster, moves: Sequence[Move], parent: Roster | None
    ) -> Roster:
        """The definition's members, the parent's, or all securities; after the filter."""
        if parent is not None:
            universe = self.slice(parent, index.filter)
            if index.is_slice:
                return universe
            own = self._moved(index, own, moves, admits=False)
            return universe.without(index.excluded).with_factors_of(own)
        if index.definition.members is not None:
            return self._filtered(self._moved(index, own, moves, admits=True), index.filter)
        everything = Roster.of(self._securities, np.flatnonzero(~self._securities.delisted))
        return self._filtered(everything.without(index.excluded), index.filter)

    def slice(self, parent: Roster, wanted: Filter | None) -> Roster:
        """The parent's members that pass a filter, at factor 1."""
        if (found := self._slices.get((parent, wanted))) is None:
            found = self._slices[parent, wanted] = self._filtered(parent, wanted).with_factors(1.0)
        return found

    def _filtered(self, roster: Roster, wanted: Filter | None) -> Roster:
        if wanted is None:
            return roster
        if wanted.country is not None:
            roster = self._narrowed(roster, Filter(country=wanted.country))
        if wanted.sector is not None:
            roster = self._narrowed(roster, Filter(sector=wanted.sector))
        if wanted.segment is None:
            return roster
        own = self._securities.segment[roster.slots]
        segment = np.where(roster.segment > 0, roster.segment, own)
        roster = roster.keep(np.array([name in wanted.segment for name in SEGMENTS])[segment])
        return replace(roster, reserve=np.zeros_like(roster.reserve))

    def _narrowed(self, roster: Roster, wanted: Filter) -> Roster:
        """One attribute at a time, so that the many slices of a region share the longest step."""
        if (roster, wanted) not in self._narrowings:
            matches = self._securities.classified_as(wanted)[roster.slots]
            self._narrowings[roster, wanted] = roster.keep(matches)
        return self._narrowings[roster, wanted]

    def holdable(self, roster: Roster, currency: int) -> Roster:
        """The members that an index in this currency can hold: they have a price and a rate."""
        securities, rates = self._securities, self._market.rates
        key = roster, rates.reach(currency)
        if key not in self._holdable:
            convertible = rates.convertible(securities.currency[roster.slots], currency)
            priced = securities.source[roster.slots] > 0
            self._holdable[key] = roster.keep(priced & convertible & ~roster.reserve)
        return self._holdable[key]

    def _moved(
        self, index: IndexState, roster: Roster, moves: Sequence[Move], admits: bool
    ) -> Roster:
        """Apply moves in order. Only an index's own list of members `admits` newcomers."""
        securities = self._securities
        for move in moves:
            match move:
                case Spun(parent, child) if parent in roster and child not in roster:
                    heir = replace(roster.keep(roster.slots == parent), slots=np.array([child]))
                    roster = roster.joined(heir, securities)
                case Merged():
                    roster = _merged(roster, move, securities)
                case Composed(name, factors) if admits and name == index.id:
                    listed = Roster.of(securities, list(factors), list(factors.values()))
                    is_capped = index.methodology.capping is not None
                    roster = listed.with_factors_of(roster) if is_capped else listed
                case Added(name, slot) if admits and name == index.id and slot not in roster:
                    roster = roster.joined(Roster.of(securities, [slot]), securities)
                case Deleted(name, slot) if name in (None, index.id):
                    roster = roster.keep(roster.slots != slot)
        return roster


def at_factor_one_if_new(roster: Roster) -> Roster:
    """How an index without capping weighs a newly eligible security."""
    is_new = np.isnan(roster.factor)
    return roster.with_factors(np.where(is_new, 1.0, roster.factor)) if is_new.any() else roster


def _merged(roster: Roster, merger: Merged, securities: Securities) -> Roster:
    """10/40 book, Appendix III: the survivor's factor is the parties', weighted by float cap."""
    parties = roster.keep(roster.among(list(merger.caps)))
    if not parties:
        return roster
    caps = np.array([merger.caps[slot] for slot in parties.slots.tolist()]) * parties.inclusion
    weighed = ~np.isnan(parties.factor)
    factors, weights = parties.factor[weighed], caps[weighed]
    if len(set(factors.tolist())) <= 1:
        factor = factors[0] if len(factors) else NEW
    else:
        factor = np.average(factors, weights=weights if weights.any() else None)
    model = merger.survivor if merger.survivor in parties else parties.slots[caps.argmax()]
    survivor = replace(parties.keep(parties.slots == model), slots=np.array([merger.survivor]))
    return roster.without(parties.slots).joined(survivor.with_factors(factor), securities)


def _excluded(index: IndexState, moves: Sequence[Move], parent: Roster | None) -> tuple[int, ...]:
    """A security deleted from a derived index alone stays out until it leaves the parent."""
    if index.definition.members is not None:
        return ()
    deleted = [
        move.slot for move in moves if isinstance(move, Deleted) and move.index_id == index.id
    ]
    excluded = sorted({*index.excluded, *deleted})
    return tuple(slot for slot in excluded if parent is None or slot in parent)


def first_roster(index: IndexState, securities: Securities) -> Roster:
    """What a definition lists, with the factors that it gives."""
    given = index.definition.factors or {}
    members = index.definition.members or tuple(given)
    if not members:
        return EMPTY
    slots = [securities.slot[name] for name in members]
    return Roster.of(securities, slots, [given.get(name, NEW) for name in members])
