"""Advance notices of events: GIMI book, section 3.4.3."""

import datetime as dt
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from indexkeeper.core.bulletin import Bulletin
from indexkeeper.core.concentration import line_up
from indexkeeper.core.event_book import Pending
from indexkeeper.core.membership import at_factor_one_if_new
from indexkeeper.core.projection import Projection
from indexkeeper.core.state import Emit, IndexState, State
from indexkeeper.core.weighing import Scales
from indexkeeper.market.roster import Roster
from indexkeeper.messages import Composition, Effect, Event, Notice, Review
from indexkeeper.methodologies.parts import Coming

LEAD_DAYS = {"undetermined": 10, "expected": 10, "confirmed": 2, "correction": 2, "cancelled": 2}
"""The business days of notice that the policy asks for."""


class _Subject(NamedTuple):
    id: str
    type: str
    version: int
    effective: dt.date


def give_notice(state: State, pending: Pending, previous: Pending | None, emit: Emit) -> Pending:
    """Tell each live index that a new version of an event touches, or touches no longer."""
    event, told = pending.event, set(previous.notified if previous else ())
    effects = {} if event.status == "cancelled" else _effects_of(state, pending, None)
    amends = previous is not None and previous.event.status == event.status == "confirmed"
    for number in sorted(told | effects.keys()):
        if number not in effects:
            status = "cancelled"
        else:
            status = "correction" if amends and number in told else event.status
        _announce(state, number, _subject(pending), status, effects.get(number, []), emit)
    return pending._replace(notified=tuple(effects))


def catch_up(state: State, reshaped: set[int], emit: Emit) -> None:
    """Tell indexes that have just started or changed members which events now lie ahead of them.

    An event of a security that has left is cancelled, as far as that index goes.
    """
    if not state.events.pending or not reshaped:
        return
    slot_of = state.market.securities.slot
    members = np.zeros(len(slot_of), dtype=np.bool_)
    families = {name for number in reshaped for name in state.indexes[number].lineage}
    kin = [state.indexes[state.number[name]] for name in families]
    for roster in {roster for index in kin for roster in _watched(index)}:
        members[roster.slots] = True
    for pending in sorted(state.events.pending.values(), key=lambda p: (p.due, p.event.id)):
        if state.is_closed(pending.due):
            continue
        event, told = pending.event, reshaped.intersection(pending.notified)
        slots = [slot_of[name] for name in event.named_securities]
        untold = reshaped - told if event.named_index or members[slots].any() else set()
        in_doubt = {n for n in told if slots and not state.indexes[n].held.among(slots).any()}
        if not untold and not in_doubt:
            continue
        effects, subject = _effects_of(state, pending, untold | in_doubt), _subject(pending)
        gained, lost = untold & effects.keys(), in_doubt - effects.keys()
        for number in sorted(gained | lost):
            status = event.status if number in gained else "cancelled"
            _announce(state, number, subject, status, effects.get(number, []), emit, at_close=True)
        notified = sorted({*pending.notified, *gained} - lost)
        state.events.schedule(pending._replace(notified=tuple(notified)))


def foretell(state: State, number: int, coming: Coming, emit: Emit) -> None:
    """Tell an index and those derived from it of a change that its selector has decided on."""
    assert state.closed is not None
    ahead = Projection(state, state.closed, [])
    ahead.suppose(state.indexes[number], coming.roster)
    seen = state.events.seen.get(coming.event_id)
    version = seen.version if seen else 1
    subject = _Subject(coming.event_id, coming.event_type, version, coming.effective)
    for touched, effects in _effects(ahead, state.with_descendants([number]), None).items():
        _announce(state, touched, subject, "confirmed", effects, emit, at_close=True)


def _watched(index: IndexState) -> tuple[Roster, ...]:
    """Whose events can touch an index, other than through its parent."""
    own = index.roster, index.stand_ins
    return own if index.definition.members is None else (*own, index.candidates)


def _subject(pending: Pending) -> _Subject:
    event = pending.event
    return _Subject(event.id, str(event.__struct_config__.tag), event.version, pending.due)


def _announce(
    state: State,
    number: int,
    subject: _Subject,
    status: str,
    effects: list[Effect],
    emit: Emit,
    *,
    at_close: bool = False,
) -> None:
    """A notice bears the date of the close that gives it, or else of the day that is open."""
    index = state.indexes[number]
    if index.stage != "live" or state.closed is None:
        return
    days = state.business_days(index.definition.calendar)
    today = state.closed if at_close else days.shift(state.closed, 1)
    lead = days.between(today, subject.effective)
    bulletin = Bulletin(state, number, today)
    bulletin.add(
        Notice,
        (subject.id,),
        status=status,
        event_type=subject.type,
        version=subject.version,
        effective=subject.effective,
        business_days_ahead=lead,
        late=lead < LEAD_DAYS[status],
        effects=effects,
    )
    bulletin.issue(emit)


def _effects_of(state: State, pending: Pending, among: set[int] | None) -> dict[int, list[Effect]]:
    """The indexes that an event touches, with what it would do to each at the latest closes."""
    event, securities = pending.event, state.market.securities
    if state.closed is None:
        return {}
    named = np.zeros(len(securities), dtype=np.bool_)
    named[[securities.slot[name] for name in event.named_securities]] = True
    if event.named_index is None:
        roots = [number for holders, _ in state.holdings.holders(named) for number in holders]
        roots += [
            number
            for number in state.restless
            if any(named[roster.slots].any() for roster in _watched(state.indexes[number]))
        ]
    else:
        roots = [state.number[event.named_index]] if event.named_index in state.number else []
    numbers = [n for n in state.with_descendants(roots) if among is None or n in among]
    if not numbers:
        return {}
    return _effects(Projection(state, state.closed, [pending]), numbers, event)


def _effects(
    ahead: Projection, numbers: Iterable[int], event: Event | None
) -> dict[int, list[Effect]]:
    state, now = ahead.state, Scales(ahead.market_before)
    names = () if event is None or isinstance(event, Composition) else event.named_securities
    named = [state.market.securities.slot[name] for name in names]
    found, known = dict[int, list[Effect]](), dict[object, list[Effect]]()
    for number in numbers:
        index = state.indexes[number]
        if index.stage != "live":
            continue
        is_reviewed = isinstance(event, Review) and event.index == index.id
        try:
            future = ahead.of(index)
            shared = index.is_slice and index.held is index.roster
            key = (index.held, future.roster) if shared else number
            if key not in known:
                after = _weighed(ahead, future, is_reviewed)
                known[key] = _compare(now, ahead.scales, index, after, named, event)
        except (ArithmeticError, LookupError, ValueError):
            # The event must still be accepted. Its close meets the same fault, and alerts to it.
            found[number] = []
            continue
        if is_reviewed or any(
            effect.action != "unchanged" or event is None or event.named_index in (None, index.id)
            for effect in known[key]
        ):
            found[number] = known[key]
    return found


def _weighed(ahead: Projection, index: IndexState, is_reviewed: bool) -> Roster:
    """What the index would hold, before any breach. A member with no price has no weight."""
    held, capping = line_up(ahead, index, index.roster).held, index.methodology.capping
    has_newcomers = bool(np.isnan(held.factor).any())
    if is_reviewed or (has_newcomers and index.methodology.rebalances_in_full):
        held = ahead.scales.from_uncapped(held, capping).roster
    elif has_newcomers:
        held = ahead.scales.with_newcomers(held, capping) if capping else at_factor_one_if_new(held)
    waiting = index.roster.keep(~index.roster.reserve).without(held.slots)
    return held.joined(waiting.with_factors(0.0), ahead.market.securities)


def _compare(
    now: Scales,
    then: Scales,
    index: IndexState,
    after: Roster,
    named: Sequence[int],
    event: Event | None,
) -> list[Effect]:
    """The securities that the event names, and any other whose place in the index it changes."""
    before, securities = index.held, then.market.securities
    old_terms, new_terms = np.full((2, len(securities), 3), -1.0)
    old_weight, new_weight = np.zeros((2, len(securities)))
    compare_factors = isinstance(event, Composition) and index.methodology.capping is None
    for roster, terms in ((before, old_terms), (after, new_terms)):
        factor = roster.factor if compare_factors else np.ones(len(roster))
        terms[roster.slots] = np.column_stack([roster.inclusion, roster.segment, factor])
    old_weight[before.slots], new_weight[after.slots] = now.weights(before), then.weights(after)
    was, will_be = old_terms[:, 0] >= 0, new_terms[:, 0] >= 0
    moved = (old_terms != new_terms).any(axis=1)
    moved[index.roster.without(before.slots).slots] = False  # these were waiting already

    effects = []
    shown = {*np.flatnonzero(moved).tolist(), *(s for s in named if was[s] or will_be[s])}
    for slot in sorted(shown, key=securities.ids.__getitem__):
        old, new = now.market.securities.records[slot], securities.records[slot]
        revised = (old.shares, old.fif, old.group_id) != (new.shares, new.fif, new.group_id)
        effects.append(
            Effect(
                new.security,
                _action(bool(was[slot]), bool(will_be[slot]), revised or bool(moved[slot])),
                new.shares,
                new.fif,
                float(old_weight[slot]),
                float(new_weight[slot]),
            )
        )
    return effects


def _action(
    was: bool, will_be: bool, differs: bool
) -> Literal["added", "deleted", "changed", "unchanged"]:
    if was and will_be:
        return "changed" if differs else "unchanged"
    return "added" if will_be else "deleted"
