"""Advance notices of events: GIMI book, section 3.4.3."""

import datetime as dt
import functools
from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from indexkeeper.core.bulletin import Bulletin
from indexkeeper.core.differences import rows_in_question
from indexkeeper.core.effects import Impact, effects_in, effects_of, watched
from indexkeeper.core.event_book import Pending
from indexkeeper.core.projection import Projection
from indexkeeper.core.state import Emit, Foretold, IndexState, State
from indexkeeper.market.roster import Roster
from indexkeeper.messages import Notice
from indexkeeper.methodologies.parts import Coming
from indexkeeper.rules.business_days import BusinessDays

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
    effects = {} if event.status == "cancelled" else effects_of(state, pending, None)
    amends = previous is not None and previous.event.status == event.status == "confirmed"
    subject, corrected = _subject(pending), told if amends else set()
    for number, status in _statuses(told, effects, corrected, event.status):
        _announce(state, number, subject, status, effects.get(number), emit)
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
    for roster in {roster for index in kin for roster in watched(index)}:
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
        effects, subject = effects_of(state, pending, untold | in_doubt), _subject(pending)
        gained, lost = untold & effects.keys(), in_doubt - effects.keys()
        for number in sorted(gained | lost):
            status = event.status if number in gained else "cancelled"
            _announce(state, number, subject, status, effects.get(number), emit, at_close=True)
        notified = sorted({*pending.notified, *gained} - lost)
        state.events.schedule(pending._replace(notified=tuple(notified)))


def foretell(state: State, decided: Sequence[tuple[int, Roster, Coming]], emit: Emit) -> None:
    """Tell indexes, and those derived from them, of changes that their selectors have decided on.

    Each comes with the number of its index and the roster that the selector then had.
    """
    for number, basis, coming in decided:
        _foretell(state, state.indexes[number], basis, coming, emit)
    for index in (state.indexes[number] for number, _, _ in decided):
        ahead = index.foretold.items()
        index.foretold = {name: told for name, told in ahead if not state.is_closed(told.effective)}


def _foretell(state: State, index: IndexState, basis: Roster, coming: Coming, emit: Emit) -> None:
    assert state.closed is not None
    # A review may have changed the index since `basis`, at this same close.
    securities, ahead = state.market.securities, Projection(state, state.closed, [])
    unmarked = np.zeros(len(securities), dtype=np.bool_)
    old, new = rows_in_question(basis, coming.roster, unmarked, with_factors=False)
    changed = coming.roster.keep(coming.roster.among([*new]))
    ahead.suppose(index, index.roster.without([*old, *new]).joined(changed, securities))
    effects = effects_in(ahead, {index.number})

    seen, earlier = state.events.seen.get(coming.event_id), index.foretold.get(coming.event_id)
    version, told = seen.version if seen else 1, set(earlier.notified if earlier else ())
    subject = _Subject(coming.event_id, coming.event_type, version, coming.effective)
    for number, status in _statuses(told, effects, told, "confirmed"):
        _announce(state, number, subject, status, effects.get(number), emit, at_close=True)
    index.foretold = {**index.foretold, subject.id: Foretold(coming.effective, tuple(effects))}


def _statuses(
    told: set[int], touched: Collection[int], corrected: set[int], status: str
) -> Iterator[tuple[int, str]]:
    """Each index that was told of an event or is touched by it, and the status of its notice."""
    for number in sorted(told.union(touched)):
        if number not in touched:
            yield number, "cancelled"
        else:
            yield number, "correction" if number in corrected else status


def _subject(pending: Pending) -> _Subject:
    event = pending.event
    return _Subject(event.id, str(event.__struct_config__.tag), event.version, pending.due)


def _announce(
    state: State,
    number: int,
    subject: _Subject,
    status: str,
    impact: Impact | None,
    emit: Emit,
    *,
    at_close: bool = False,
) -> None:
    """A notice bears the date of the close that gives it, or else of the day that is open."""
    index = state.indexes[number]
    if index.stage != "live" or state.closed is None:
        return
    days = state.business_days(index.definition.calendar)
    today, lead = _timing(days, state.closed, at_close, subject.effective)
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
        effects=impact.effects if impact else [],
        concentration=impact.concentration if impact else None,
    )
    bulletin.issue(emit)


@functools.lru_cache(maxsize=256)
def _timing(
    days: BusinessDays, closed: dt.date, at_close: bool, effective: dt.date
) -> tuple[dt.date, int]:
    """A notice's date, and the business days from then to the effective date."""
    today = closed if at_close else days.shift(closed, 1)
    return today, days.between(today, effective)
