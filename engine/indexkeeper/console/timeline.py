"""What the API says of time: an index's levels with what happened on the way, and events ahead."""

import datetime as dt
from typing import Annotated, Any, get_args

import msgspec
from msgspec import Meta

from indexkeeper.audit.attribution import Variant
from indexkeeper.audit.names import find_index
from indexkeeper.console.follower import Shards
from indexkeeper.console.queries import OfIndex, Query
from indexkeeper.core.event_book import Pending
from indexkeeper.core.state import IndexState, State
from indexkeeper.messages import Composition, Levels

_Json = dict[str, Any]
_MOST_IDS_A_MARK = 5


class Span(OfIndex, frozen=True):
    since: dt.date | None = None
    until: dt.date | None = None


class _Said(msgspec.Struct):
    """The fields that a chart needs of levels, rebalances, changes and restatements."""

    type: str
    date: dt.date
    seq: int
    events: tuple[str, ...]
    price: float = 0
    gross: float = 0
    net: float = 0
    local: float = 0
    reason: str = ""
    turnover: float = 0
    new: Levels | None = None
    as_of: dt.date | None = None


_SAID = msgspec.json.Decoder(_Said)


def levels(shards: Shards, query: Span) -> _Json:
    """Levels as columns, as published, with corrections, rebalances and the days of events."""
    found = shards.holding(query.index).archive.find(
        index=query.index,
        types=("level", "rebalance", "change", "restatement"),
        since=query.since,
        until=query.until,
    )
    closes, rebalances = [], []
    causes: dict[dt.date, dict[str, None]] = {}
    changed: set[dt.date] = set()
    corrected: dict[dt.date, _Said] = {}
    for item in found:
        said = _SAID.decode(item.line)
        if said.type == "restatement":
            corrected[said.date] = said
            continue
        if said.type == "rebalance":
            rebalances.append({f: getattr(said, f) for f in ("date", "seq", "reason", "turnover")})
            continue
        if said.type == "level":
            closes.append(said)
        else:
            changed.add(said.date)
        if said.events or said.type == "change":
            causes.setdefault(said.date, {}).update(dict.fromkeys(said.events))
    return {
        "index": query.index,
        **{name: [getattr(said, name) for said in closes] for name in ("date", *get_args(Variant))},
        "rebalances": rebalances,
        "corrected": [
            {"date": date, "as_of": said.as_of}
            | {name: getattr(said.new, name, None) for name in get_args(Variant)}
            for date, said in sorted(corrected.items())
        ],
        "events": [
            {
                "date": date,
                "changes_holdings": date in changed,
                "count": len(ids),
                "ids": list(ids)[:_MOST_IDS_A_MARK],
            }
            for date, ids in causes.items()
        ],
    }


class Ahead(Query, frozen=True):
    index: str | None = None
    offset: Annotated[int, Meta(ge=0)] = 0
    limit: Annotated[int, Meta(ge=1, le=1000)] = 200


def upcoming(shards: Shards, query: Ahead) -> _Json:
    """The events that wait for their close, soonest first. Every shard knows them all."""
    follower = shards.followers[0] if query.index is None else shards.holding(query.index)
    with follower.state() as state:
        waiting = sorted(state.events.pending.values(), key=lambda p: (p.due, p.event.id))
        if query.index is not None:
            index = find_index(state, query.index)
            held = set(state.market.securities.names(index.held.slots))
            waiting = [pending for pending in waiting if _touches(pending, index, held)]
        rows = [_event(state, p) for p in waiting[query.offset : query.offset + query.limit]]
        return {"date": state.closed, "total": len(waiting), "offset": query.offset, "events": rows}


def _touches(pending: Pending, index: IndexState, held: set[str]) -> bool:
    event = pending.event
    return (
        index.number in pending.notified
        or event.named_index == index.id
        or (index.hears(event) and not held.isdisjoint(event.named_securities))
    )


def _event(state: State, pending: Pending) -> _Json:
    event, securities = pending.event, state.market.securities
    named = () if isinstance(event, Composition) else event.named_securities
    return {
        "due": pending.due,
        "overdue": state.is_closed(pending.due),
        "status": event.status,
        "securities": [
            {"security": name, "name": securities.records[securities.slot[name]].name}
            for name in named
        ],
        "message": event,
    }
