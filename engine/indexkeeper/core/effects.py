"""Which indexes a coming event touches, and what it would do to each at the latest closes."""

from typing import Literal, NamedTuple

import numpy as np

from indexkeeper.core.concentration import foreseen, line_up
from indexkeeper.core.differences import rows_in_question
from indexkeeper.core.event_book import Pending
from indexkeeper.core.membership import at_factor_one_if_new
from indexkeeper.core.projection import Projection
from indexkeeper.core.state import FAULTS, IndexState, State
from indexkeeper.core.weighing import Scales
from indexkeeper.market.roster import Roster
from indexkeeper.messages import Composition, ConcentrationAhead, Dividend, Effect, Event, Review
from indexkeeper.rules.arrays import Mask


class Impact(NamedTuple):
    """What an event would do to an index's securities, and to the limits that apply."""

    effects: list[Effect]
    concentration: ConcentrationAhead | None = None


def watched(index: IndexState) -> tuple[Roster, ...]:
    """Whose events can touch an index, other than through its parent."""
    own = index.roster, index.stand_ins
    return own if index.definition.members is None else (*own, index.candidates)


def effects_of(state: State, pending: Pending, among: set[int] | None) -> dict[int, Impact]:
    """By index number, for all live indexes or for those `among` some."""
    event = pending.event
    if state.closed is None:
        return {}
    if isinstance(event, Dividend) and not event.special:
        return _of_income(state, event, among)
    if event.named_index is None:
        named = _named(state, event)
        roots = set(state.stakes(np.flatnonzero(named).tolist()).holders())
        for index in map(state.indexes.__getitem__, state.restless - roots):
            holds_all = index.held is index.roster and not index.candidates
            if not holds_all and any(named[roster.slots].any() for roster in watched(index)):
                roots.add(index.number)
    else:
        roots = {state.number[event.named_index]} if event.named_index in state.number else set()
    if not roots:
        return {}
    return effects_in(Projection(state, state.closed, [pending]), roots, event, among)


def effects_in(
    ahead: Projection, roots: set[int], event: Event | None = None, among: set[int] | None = None
) -> dict[int, Impact]:
    """The same for a projection that bears on `roots`, and so on what derives from them."""
    state, comparison, found = ahead.state, _Comparison(ahead, event), dict[int, Impact]()
    for number in sorted(_reached(ahead, roots)):
        index = state.indexes[number]
        if index.stage != "live" or (among is not None and number not in among):
            continue
        try:
            impact = comparison.of(index)
        except FAULTS:
            # The event must still be accepted. Its close meets the same fault, and alerts to it.
            found[number] = Impact([])
            continue
        is_addressed = event is None or event.named_index in (None, index.id)
        if (is_addressed and (impact.effects or isinstance(event, Review))) or any(
            effect.action != "unchanged" for effect in impact.effects
        ):
            found[number] = impact
    return found


def _of_income(state: State, dividend: Dividend, among: set[int] | None) -> dict[int, Impact]:
    """The commonest event changes no holding, so it needs no projection."""
    securities, scales = state.market.securities, Scales(state.market)
    record = securities.records[securities.slot[dividend.security]]
    stakes = state.stakes([securities.slot[dividend.security]])
    weights = (scales.weights(roster).item(place) for _, roster, place in stakes)
    terms = record.shares, record.fif
    impacts = [Impact([Effect(record.security, "unchanged", *terms, w, w)]) for w in weights]
    pairs = zip(*(column.tolist() for column in stakes.by_index()), strict=True)
    return {number: impacts[place] for number, place in pairs if among is None or number in among}


def _named(state: State, event: Event | None) -> Mask:
    securities = state.market.securities
    named = np.zeros(len(securities), dtype=np.bool_)
    if event is not None and not isinstance(event, Composition):
        named[[securities.slot[name] for name in event.named_securities]] = True
    return named


def _reached(ahead: Projection, roots: set[int]) -> set[int]:
    """The roots, the selectors below them, and the children of any whose roster would change."""
    state, reached = ahead.state, set(roots)
    for number in state.with_selectors:
        if any(state.number[name] in roots for name in state.indexes[number].lineage):
            reached.add(number)
    parents = list(reached & state.children.keys())
    while parents:
        parent = state.indexes[parents.pop()]
        try:
            roster = ahead.roster_of_parent(parent.number)
        except FAULTS:
            children = set(state.children[parent.number])
        else:
            is_same = not ahead.changes.reclassified and roster.same_members_as(parent.roster)
            children = set() if is_same else set(ahead.children_in_question(parent, roster))
        parents += (children - reached) & state.children.keys()
        reached |= children
    return reached


class _Comparison:
    """Indexes now and in a projection. Slices that share a roster share the answer."""

    def __init__(self, ahead: Projection, event: Event | None) -> None:
        self._ahead, self._event, self._now = ahead, event, Scales(ahead.market_before)
        self._named = _named(ahead.state, event)
        self._known: dict[object, Impact] = {}

    def of(self, index: IndexState) -> Impact:
        key: object = index.number
        if index.is_slice and index.id not in self._ahead.changes.addressed:
            reach = self._ahead.market.rates.reach(self._ahead.state.ledger.currency[index.number])
            key = index.roster, index.held, index.parent, index.filter, reach
        if (impact := self._known.get(key)) is None:
            future = self._ahead.of(index)
            lineup = line_up(self._ahead, future, future.roster)
            effects = self._compare(index, self._weighed(future, lineup.held))
            impact = self._known[key] = Impact(effects, foreseen(self._ahead, index, lineup))
        return impact

    def _weighed(self, index: IndexState, held: Roster) -> Roster:
        """What the index would hold, before any breach. A member with no price has no weight."""
        ahead, event, capping = self._ahead, self._event, index.methodology.capping
        has_newcomers = bool(np.isnan(held.factor).any())
        is_reviewed = isinstance(event, Review) and event.index == index.id
        if is_reviewed or (has_newcomers and index.methodology.rebalances_in_full):
            held = ahead.scales.from_uncapped(held, capping).roster
        elif has_newcomers and capping is not None:
            held = ahead.scales.with_newcomers(held, capping)
        elif has_newcomers:
            held = at_factor_one_if_new(held)
        if held.slots is index.roster.slots:
            return held
        waiting = index.roster.keep(~index.roster.reserve).without(held.slots)
        return held.joined(waiting.with_factors(0.0), ahead.market.securities)

    def _compare(self, index: IndexState, after: Roster) -> list[Effect]:
        """The securities that the event names, and any other whose place in the index changes."""
        before, now, then = index.held, self._now, self._ahead.scales
        with_factors = isinstance(self._event, Composition) and index.methodology.capping is None
        old_rows, new_rows = rows_in_question(before, after, self._named, with_factors)
        if not old_rows and not new_rows:
            return []
        old_weights, new_weights = now.weights(before), then.weights(after)
        effects, securities = [], then.market.securities
        for slot in sorted(old_rows.keys() | new_rows.keys(), key=securities.ids.__getitem__):
            old_row, new_row = old_rows.get(slot), new_rows.get(slot)
            old, new = now.market.securities.records[slot], securities.records[slot]
            action: Literal["added", "deleted", "changed", "unchanged"]
            if old_row is None:
                if not self._named[slot] and slot in index.roster.without(before.slots):
                    continue  # it was waiting already
                action = "added"
            elif new_row is None:
                action = "deleted"
            else:
                is_same = (
                    self._named[slot]
                    and (old.shares, old.fif, old.group_id) == (new.shares, new.fif, new.group_id)
                    and before.inclusion[old_row] == after.inclusion[new_row]
                    and before.segment[old_row] == after.segment[new_row]
                )
                action = "unchanged" if is_same else "changed"
            old_weight = 0.0 if old_row is None else float(old_weights[old_row])
            new_weight = 0.0 if new_row is None else float(new_weights[new_row])
            effects.append(
                Effect(new.security, action, new.shares, new.fif, old_weight, new_weight)
            )
        return effects
