"""What the API says of the published record: the announcements, and how far it has come.

A cursor holds a position for each shard, joined by dots; with one shard it is a plain number.
"""

import datetime as dt
import heapq
from collections.abc import Iterator
from typing import Annotated, Any, Literal, NamedTuple

import msgspec
from msgspec import Meta

from indexkeeper._version import __version__
from indexkeeper.console.follower import Shards
from indexkeeper.console.queries import Query
from indexkeeper.errors import IndexkeeperError
from indexkeeper.messages._announcements import ANNOUNCEMENTS

MOST_PAGE_BYTES = 8 << 20
"""A page ends with the announcement that takes it past this size."""

_LONGEST_BRIEF_LIST = 8
_TYPES = [str(kind.__struct_config__.tag) for kind in ANNOUNCEMENTS]
_Cursor = Annotated[str, Meta(pattern=r"^[0-9]{1,18}(\.[0-9]{1,18})*$")]


class Page(Query, frozen=True):
    index: str | None = None
    type: tuple[str, ...] = ()
    since: dt.date | None = None
    until: dt.date | None = None
    after: _Cursor | None = None
    before: _Cursor | None = None
    order: Literal["newest", "oldest"] = "newest"
    limit: Annotated[int, Meta(ge=1, le=1000)] = 100
    brief: bool = False


class _Dated(msgspec.Struct):
    date: str = ""


class _Item(NamedTuple):
    date: str
    shard: int
    position: int
    line: bytes


def status(shards: Shards, _: Query) -> dict[str, Any]:
    closed, indexes, records = [], 0, []
    for follower in shards.followers:
        with follower.state() as state:
            closed.append(state.closed)
            records.append(follower.record)
            indexes += len(state.indexes)
            securities, pending = len(state.market.securities), len(state.events.pending)
    return {
        "version": __version__,
        "source": shards.label,
        "shards": len(shards.followers),
        "last_closed": None if None in closed else min(filter(None, closed)),
        "indexes": indexes,
        "securities": securities,
        "upcoming": pending,
        "record": _cursor(records),
        "head": _cursor([follower.archive.last_position() for follower in shards.followers]),
        "trouble": next((f.trouble for f in shards.followers if f.trouble), None),
    }


def announcements(shards: Shards, query: Page) -> dict[str, Any]:
    """One page. `next` goes in `before` (newest first) or `after` (oldest first) for the next."""
    if unknown := [name for name in query.type if name not in _TYPES]:
        raise IndexkeeperError(f"Unknown `type` {unknown[0]!r}; use one of {', '.join(_TYPES)}")
    followers = shards.followers if query.index is None else [shards.holding(query.index)]
    head = [follower.archive.last_position() for follower in shards.followers]
    after = _positions(query.after, [0] * len(head))
    before = list(map(min, _positions(query.before, [2**62] * len(head)), (p + 1 for p in head)))
    newest_first = query.order == "newest"

    def stream(shard: int) -> Iterator[_Item]:
        for position, line in shards.followers[shard].archive.find(
            index=query.index,
            types=set(query.type),
            since=query.since,
            until=query.until,
            after=after[shard],
            before=before[shard],
            newest_first=newest_first,
        ):
            yield _Item(msgspec.json.decode(line, type=_Dated).date, shard, position, line)

    streams = [stream(shards.followers.index(follower)) for follower in followers]
    rows: list[dict[str, Any]] = []
    reached, size, has_more = list(before if newest_first else after), 0, False
    for item in heapq.merge(*streams, key=lambda item: item.date, reverse=newest_first):
        if has_more := len(rows) == query.limit or size > MOST_PAGE_BYTES:
            break
        row: dict[str, Any] = {"shard": item.shard, "position": item.position}
        rows.append(row | (_brief(item.line) if query.brief else _whole(item.line)))
        reached[item.shard] = item.position
        size += len(item.line)
    return {
        "announcements": rows,
        "next": _cursor(reached) if has_more else None,
        "head": _cursor(head),
    }


def _whole(line: bytes) -> dict[str, Any]:
    return {"announcement": msgspec.Raw(line)}


def _brief(line: bytes) -> dict[str, Any]:
    """Long lists are cut to their first few items, and `lengths` says how long they were."""
    said = msgspec.json.decode(line)
    lengths = {
        name: len(value)
        for name, value in said.items()
        if isinstance(value, list) and len(value) > _LONGEST_BRIEF_LIST
    }
    cut = {name: said[name][:_LONGEST_BRIEF_LIST] for name in lengths}
    return {"announcement": said | cut, "lengths": lengths}


def _cursor(positions: list[int]) -> str:
    return ".".join(map(str, positions))


def _positions(cursor: str | None, otherwise: list[int]) -> list[int]:
    if cursor is None:
        return otherwise
    positions = list(map(int, cursor.split(".")))
    if len(positions) != len(otherwise):
        raise IndexkeeperError(f"The cursor {cursor!r} is not one of {len(otherwise)} shard(s)")
    return positions
