"""What the API says of indexes: the list, one index as it stands, and its pro forma."""

import datetime as dt
import itertools
from typing import Annotated, Any, get_args

import msgspec
from msgspec import Meta

from indexkeeper.audit.attribution import Variant, priced
from indexkeeper.audit.names import find_index
from indexkeeper.audit.past import Past
from indexkeeper.audit.standing import standing
from indexkeeper.console.follower import Follower, Shards
from indexkeeper.console.queries import OfIndex, Query
from indexkeeper.core.levels import returns
from indexkeeper.core.projection import Projection
from indexkeeper.core.state import IndexState, State
from indexkeeper.core.weighing import Scales
from indexkeeper.messages import Level, ProForma, Restatement

_Json = dict[str, Any]


class Search(Query, frozen=True):
    q: Annotated[str, Meta(max_length=300)] = ""
    offset: Annotated[int, Meta(ge=0)] = 0
    limit: Annotated[int, Meta(ge=1, le=500)] = 50


def search(shards: Shards, query: Search) -> _Json:
    """Indexes that match every word: an equal id first, then ids that begin so, then the rest."""
    wanted = query.q.casefold().strip()
    ranks: tuple[list[tuple[Follower, int]], ...] = ([], [], [])
    for follower in shards.followers:
        texts = follower.search_texts()
        numbers = list(range(len(texts)))
        for word in set(wanted.split()):
            numbers = [number for number in numbers if word in texts[number]]
        equal = f"{wanted}\n"
        for number in numbers:
            text = texts[number]
            rank = 2 if not text.startswith(wanted) else 0 if text.startswith(equal) else 1
            ranks[rank].append((follower, number))
    found = list(itertools.chain(*ranks))
    page = found[query.offset : query.offset + query.limit]
    rows = []
    for follower, number in page:
        with follower.state() as state:
            rows.append(_row(follower, state, state.indexes[number]))
    return {"total": len(found), "offset": query.offset, "indexes": rows}


def _row(follower: Follower, state: State, index: IndexState) -> _Json:
    own, capping = index.definition, index.methodology.capping
    past = Past(follower.archive, index.id)
    levels = past.backwards(Level, state.closed)
    last, previous = next(levels, None), next(levels, None)
    limits = [] if capping is None else Scales(state.market).limits(index.held, capping)
    return {
        "index": own.index,
        "name": own.name,
        "methodology": own.methodology,
        "currency": own.currency,
        "parent": own.parent,
        "stage": index.stage,
        "members": len(index.held),
        "level": last,
        "change": None if last is None or previous is None else _change(past, last, previous),
        "restated": None if last is None else past.latest(Restatement, last.date, last.date),
        "headroom": min((limit.limit - limit.weight for limit, _ in limits), default=None),
        "next_review": _next_review(state, index),
    }


def _change(past: Past, last: Level, previous: Level) -> _Json:
    """Each level's move in points, from the level that its close went on from."""
    earlier = past.backwards(Restatement, previous.date, previous.date)
    start = next((said.new for said in earlier if said.seq < last.seq), None) or previous
    return {name: getattr(last, name) - getattr(start, name) for name in get_args(Variant)}


def _next_review(state: State, index: IndexState) -> _Json | None:
    if index.stage != "live" or index.schedule is None or index.review is None:
        return None
    dates = index.schedule.dates(index.review, state.business_days(index.definition.calendar))
    return {**dates._asdict(), "has_pro_forma": index.outlook is not None}


def overview(shards: Shards, query: OfIndex) -> _Json:
    follower = shards.holding(query.index)
    with follower.state() as state:
        index = find_index(state, query.index)
        stands = standing(state, index)
        return {
            **_row(follower, state, index),
            "definition": index.definition,
            "date": state.closed,
            "intraday": _intraday(state, index),
            "limits": stands.limits,
            "groups": stands.groups,
            "constituents": stands.members,
        }


def _intraday(state: State, index: IndexState) -> _Json | None:
    """The price level if the first day that has ticks were closed now."""
    open_days = sorted(state.open_days.items())
    date, day = next(((d, o) for d, o in open_days if o.latest_ts is not None), (None, None))
    if date is None or day is None or day.latest_ts is None or index.stage != "live":
        return None
    growth = float(returns(state, priced(state, date)).price[index.number])
    return {
        "date": date,
        "ts": dt.datetime.fromtimestamp(day.latest_ts // 10**9, dt.UTC),
        "price": float(state.ledger.price[index.number]) * growth,
        "return": growth - 1,
    }


def pro_forma(shards: Shards, query: OfIndex) -> _Json:
    follower = shards.holding(query.index)
    with follower.state() as state:
        index = find_index(state, query.index)
        answer = {
            "index": index.id,
            "date": state.closed,
            "next_review": _next_review(state, index),
        }
        past = Past(follower.archive, index.id)
        announced = None if index.outlook is None else past.latest(ProForma, state.closed)
        if index.outlook is None or announced is None or state.closed is None:
            return {**answer, "pro_forma": None}
        ahead = Projection.to_review(state, state.closed, index.outlook.effective)
        live = {c.security: c for c in Scales(state.market).constituents(index.held)}
        coming = {c.security: c for c in ahead.scales.constituents(index.outlook.members)}
        securities = state.market.securities
        names = {name: securities.records[securities.slot[name]].name for name in live | coming}
    first = {constituent.security: constituent.weight for constituent in announced.constituents}
    rows: list[_Json] = [
        {
            "security": name,
            "name": names[name],
            "group": either.group,
            "live_weight": live[name].weight if name in live else None,
            "weight": coming[name].weight if name in coming else None,
            "announced_weight": first.get(name),
            "live_factor": live[name].factor if name in live else None,
            "factor": coming[name].factor if name in coming else None,
        }
        for name, either in (live | coming).items()
    ]
    rows.sort(key=lambda row: -_shift(row))
    heading = msgspec.structs.asdict(announced)
    del heading["constituents"], heading["index"]
    turnover = sum(map(_shift, rows))
    return {**answer, "pro_forma": {**heading, "turnover": turnover, "securities": rows}}


def _shift(row: _Json) -> float:
    return float(abs((row["weight"] or 0) - (row["live_weight"] or 0)))
