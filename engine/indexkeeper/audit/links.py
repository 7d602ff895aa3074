"""The spin-offs and mergers through which one close handed factors on.

Announcements name events by id only. In a plain case their notices tell the rest; otherwise the
close is run again from the journal, which takes far longer.
"""

import datetime as dt
from collections.abc import Sequence
from typing import Literal, NamedTuple

from indexkeeper.audit.attribution import priced
from indexkeeper.audit.past import Past
from indexkeeper.core.changes import Changes, Merged, apply_changes
from indexkeeper.messages import Change, Composition, Merger, SpinOff
from indexkeeper.runtime.history import engine_before_close


class Link(NamedTuple):
    """`security` is a child of its one origin, or a survivor that is the first of its origins.

    `caps` are a merger's float caps by origin. They may be left out if the factors were all equal.
    """

    event: str
    kind: Literal["spin_off", "merger"]
    security: str
    origins: tuple[str, ...]
    caps: dict[str, float] | None = None


class Links(NamedTuple):
    """Links in the order applied, and the ids of the index's own compositions."""

    links: list[Link]
    compositions: set[str]


def links_of(past: Past, date: dt.date, changes: Sequence[Change]) -> Links:
    """`changes` are the index's at that close."""
    return _from_notices(past, date, changes) or _from_journal(past, date)


def moves_factor(change: Change) -> bool:
    """Whether a security joins, leaves, or gets another factor."""
    return not (change.before and change.after and change.before.factor == change.after.factor)


def _from_notices(past: Past, date: dt.date, changes: Sequence[Change]) -> Links | None:
    """None unless all changes are of one composition, one spin-off or one merger of equals."""
    causes = {event for change in changes if moves_factor(change) for event in change.events}
    if len(causes) != 1:
        return None if causes else Links([], set())
    (event,) = causes
    if (notice := past.last_notice(event, date)) is None:
        return None
    own = [change for change in changes if event in change.events]
    if notice.event_type == "composition":
        return Links([], {event})
    if notice.event_type == "spin_off":
        parents = tuple(effect.security for effect in notice.effects if effect.action != "added")
        children = [effect.security for effect in notice.effects if effect.action == "added"]
        if len(parents) == len(children) == 1:
            return Links([Link(event, "spin_off", children[0], parents)], set())
        return None
    if notice.event_type == "merger":
        survivors = [change.security for change in own if change.after]
        targets = [change.security for change in own if not change.after]
        factors = {side.factor for change in own for side in (change.before, change.after) if side}
        if targets and len(survivors) == len(factors) == 1:
            return Links([Link(event, "merger", survivors[0], (*survivors, *targets))], set())
        return None
    return Links([], set())


def _from_journal(past: Past, date: dt.date) -> Links:
    state, changes = engine_before_close(past.archive, date, [past.index])._state, Changes()
    market, due = state.market, state.events.due_by(date)
    apply_changes(market, priced(state, date), due, changes)
    mergers = (move for move in changes.moves if isinstance(move, Merged))
    links = []
    for event in changes.applied:
        if isinstance(event, SpinOff):
            links.append(Link(event.id, "spin_off", event.child, (event.security,)))
        elif isinstance(event, Merger):
            caps = {market.securities.ids[slot]: cap for slot, cap in next(mergers).caps.items()}
            links.append(Link(event.id, "merger", event.survivor, event.named_securities, caps))
    addressed = changes.addressed.get(past.index, ())
    return Links(links, {event.id for event in addressed if isinstance(event, Composition)})
