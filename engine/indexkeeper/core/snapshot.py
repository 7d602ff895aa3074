"""The state as versioned MessagePack, and back.

The structs below are the stored format. A field may be added with a default; any other change
needs a new `VERSION` and a migration from the old one.
"""

import datetime as dt
import functools
from collections.abc import Callable, Collection
from typing import Any

import msgspec
import numpy as np
from numpy.typing import NDArray

from indexkeeper.core import ledger
from indexkeeper.core.definitions import lineage, new_index
from indexkeeper.core.event_book import Pending, Seen
from indexkeeper.core.state import Foretold, IndexState, Outlook, Restated, Stage, State
from indexkeeper.errors import IndexkeeperError
from indexkeeper.market.history import History
from indexkeeper.market.quotes import OfficialCloses, OpenDay, Trades
from indexkeeper.market.roster import EMPTY, Roster
from indexkeeper.market.securities import STATE_COLUMNS, Accrual
from indexkeeper.messages import Event, Index, Security, decode_message, encode
from indexkeeper.rules.business_days import BusinessDays, Month

VERSION = 1

_ROSTER_COLUMNS = {
    "slots": "<i8",
    "factor": "<f8",
    "inclusion": "<f8",
    "segment": "i1",
    "reserve": "?",
}
_TRADE_COLUMNS = {"slots": "<i8", "ts": "<i8", "price": "<f8", "volume": "<f8"}
_CLOSE_COLUMNS = {"slots": "<i8", "price": "<f8", "volume": "<f8"}

_Columns = dict[str, bytes]


class _Outlook(msgspec.Struct):
    effective: dt.date
    seq: int
    roster: int
    members: int
    groups: tuple[str, ...]
    basis: int
    memory: dict[str, Any]


class _Index(msgspec.Struct, omit_defaults=True):
    """Rosters are given by their position in the snapshot's list."""

    index: str
    line: int | None
    stage: Stage
    roster: int
    held: int
    candidates: int = 0
    stand_ins: int = 0
    excluded: tuple[int, ...] = ()
    memory: dict[str, Any] = {}
    review: Month | None = None
    ends: Month | None = None
    outlook: _Outlook | None = None
    concentration: str = ""
    alerts: tuple[str, ...] = ()
    foretold: dict[str, Foretold] = {}


class _OpenDay(msgspec.Struct):
    closes: list[_Columns]
    trades: _Columns | None


class _Pending(msgspec.Struct):
    event: bytes
    due: dt.date
    line: int | None
    notified: tuple[int, ...]
    shares: float = 1.0


class _Header(msgspec.Struct):
    version: int


class _Snapshot(_Header):
    shard: int
    shards: int
    closed: dt.date | None
    calendars: dict[str, tuple[list[dt.date], list[dt.date]]]
    currencies: list[str]
    rates: dict[str, tuple[dt.date, float]]
    waiting_rates: dict[dt.date, dict[str, float]]
    securities: list[Security]
    security_columns: _Columns
    first_digests: dict[str, bytes]
    accruals: dict[int, Accrual]
    suspended: dict[int, dt.date]
    history: bytes
    open_days: dict[dt.date, _OpenDay]
    recent_closes: list[bytes]
    seen: dict[str, Seen]
    pending: list[_Pending]
    definitions: list[Index]
    indexes: list[_Index]
    rosters: list[_Columns]
    ledger: _Columns
    restatements: list[Restated] = []


def _pack(owner: object, types: dict[str, str]) -> _Columns:
    columns = {name: getattr(owner, name) for name in types}
    return {n: np.asarray(c, types[n]).tobytes() for n, c in columns.items() if c is not None}


def _unpack(columns: _Columns, types: dict[str, str]) -> dict[str, NDArray[Any]]:
    return {name: np.frombuffer(data, types[name]) for name, data in columns.items()}


def dump(state: State) -> bytes:
    """All of the state but its counts.

    The same input gives the same bytes, whatever the restarts on the way. `verify` relies on that.
    """
    market, securities = state.market, state.market.securities
    rosters: dict[tuple[bytes, ...], int] = {}

    @functools.cache
    def place(roster: Roster) -> int:
        return rosters.setdefault(tuple(_pack(roster, _ROSTER_COLUMNS).values()), len(rosters))

    place(EMPTY)
    indexes = [_stored_index(index, place) for index in state.indexes]
    snapshot = _Snapshot(
        version=VERSION,
        shard=state.shard,
        shards=state.shards,
        closed=state.closed,
        calendars={
            n: (sorted(c.holidays), sorted(c.extra_days)) for n, c in state.calendars.items()
        },
        currencies=market.rates.names,
        rates=market.rates.in_force,
        waiting_rates=market.rates.waiting,
        securities=securities.records,
        security_columns=_pack(securities, STATE_COLUMNS),
        first_digests=state.first_digests,
        accruals=securities.accruals,
        suspended=securities.suspended,
        history=market.history.dump(),
        open_days={date: _stored_day(state.open_days[date]) for date in sorted(state.open_days)},
        recent_closes=list(state.recent_closes),
        seen=state.events.seen,
        pending=[
            _Pending(encode(p.event), p.due, p.line, p.notified, p.shares)
            for p in state.events.pending.values()
        ],
        definitions=list(state.definitions.values()),
        indexes=indexes,
        rosters=[dict(zip(_ROSTER_COLUMNS, columns, strict=True)) for columns in rosters],
        ledger=_pack(state.ledger, ledger.COLUMNS),
        restatements=state.restatements,
    )
    return msgspec.msgpack.encode(snapshot)


def _stored_day(day: OpenDay) -> _OpenDay:
    trades = day.last_trades()
    closes = [_pack(closes, _CLOSE_COLUMNS) for closes in day.closes]
    return _OpenDay(closes, None if trades is None else _pack(trades, _TRADE_COLUMNS))


def _stored_index(index: IndexState, place: Callable[[Roster], int]) -> _Index:
    outlook = None
    if (o := index.outlook) is not None:
        roster, members, basis = place(o.roster), place(o.members), place(o.basis)
        outlook = _Outlook(o.effective, o.seq, roster, members, o.groups, basis, dict(o.memory))
    return _Index(
        index=index.id,
        line=index.line,
        stage=index.stage,
        roster=place(index.roster),
        held=place(index.held),
        candidates=place(index.candidates),
        stand_ins=place(index.stand_ins),
        excluded=index.excluded,
        memory=dict(index.memory),
        review=index.review,
        ends=index.ends,
        outlook=outlook,
        concentration=index.concentration,
        alerts=index.alerts,
        foretold=index.foretold,
    )


def load(data: bytes, only: Collection[str] = ()) -> State:
    """The state that `dump` stored.

    If it defines all the indexes of `only`, it is narrowed to those and their ancestors. No index
    depends on any other, so they announce just what they would in the whole state.
    """
    try:
        version = msgspec.msgpack.decode(data, type=_Header).version
        if version != VERSION:
            raise IndexkeeperError(
                f"The snapshot has format version {version}, and this release reads {VERSION}"
            )
        return _state(msgspec.msgpack.decode(data, type=_Snapshot), only)
    except (ValueError, LookupError, TypeError) as error:
        raise IndexkeeperError(f"The snapshot is damaged: {error}") from error


def _state(stored: _Snapshot, only: Collection[str]) -> State:
    state = State(stored.shard, stored.shards, stored.closed, first_digests=stored.first_digests)
    for name, (holidays, extra_days) in stored.calendars.items():
        state.calendars[name] = BusinessDays(frozenset(holidays), frozenset(extra_days))
    _restore_market(state, stored)
    state.definitions = {definition.index: definition for definition in stored.definitions}
    if only and all(name in state.definitions for name in only):
        _narrow(stored, {n for name in only for n in lineage(state, state.definitions[name])})
        state.is_narrowed = True

    state.recent_closes = dict.fromkeys(stored.recent_closes)
    state.events.seen, state.restatements = stored.seen, stored.restatements
    for pending in stored.pending:
        if not isinstance(event := decode_message(pending.event), Event):
            raise TypeError("a pending event is no event")
        state.events.schedule(Pending(event, *msgspec.structs.astuple(pending)[1:]))

    @functools.cache
    def roster(place: int) -> Roster:
        return Roster(**_unpack(stored.rosters[place], _ROSTER_COLUMNS)) if place else EMPTY

    for index in stored.indexes:
        state.add_index(_restored_index(state, index, roster))
    for name, column in _unpack(stored.ledger, ledger.COLUMNS).items():
        getattr(state.ledger, name)[:] = column
    return state


def _narrow(stored: _Snapshot, names: set[str]) -> None:
    """Drop all other indexes, and number these anew."""
    kept = [number for number, index in enumerate(stored.indexes) if index.index in names]
    new_number = {old: new for new, old in enumerate(kept)}

    def renumbered(numbers: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(new_number[old] for old in numbers if old in new_number)

    stored.indexes = [stored.indexes[number] for number in kept]
    columns = _unpack(stored.ledger, ledger.COLUMNS)
    stored.ledger = {name: column[kept].tobytes() for name, column in columns.items()}
    for pending in stored.pending:
        pending.notified = renumbered(pending.notified)
    for index in stored.indexes:
        told = index.foretold.items()
        index.foretold = {name: Foretold(t.effective, renumbered(t.notified)) for name, t in told}


def _restore_market(state: State, stored: _Snapshot) -> None:
    market, securities = state.market, state.market.securities
    market.rates.in_force, market.rates.waiting = stored.rates, stored.waiting_rates
    for currency in stored.currencies:
        market.rates.code(currency)
    for record in stored.securities:
        market.add(record)
    for name, column in _unpack(stored.security_columns, STATE_COLUMNS).items():
        getattr(securities, name)[:] = column
    securities.accruals, securities.suspended = stored.accruals, stored.suspended
    market.history = History.load(stored.history)
    for date, day in stored.open_days.items():
        for packed in day.closes:
            columns = _unpack(packed, _CLOSE_COLUMNS)
            closes = OfficialCloses(columns["slots"], columns["price"], columns.get("volume"))
            state.open_day(date).add_closes(closes)
        if day.trades is not None:
            state.open_day(date).add_trades(Trades(**_unpack(day.trades, _TRADE_COLUMNS)))


def _restored_index(state: State, stored: _Index, roster: Callable[[int], Roster]) -> IndexState:
    outlook = None
    if (o := stored.outlook) is not None:
        outlook = Outlook(
            effective=o.effective,
            seq=o.seq,
            roster=roster(o.roster),
            members=roster(o.members),
            groups=o.groups,
            basis=roster(o.basis),
            memory=o.memory,
        )
    return msgspec.structs.replace(
        new_index(state, state.definitions[stored.index], stored.line),
        stage=stored.stage,
        roster=roster(stored.roster),
        held=roster(stored.held),
        candidates=roster(stored.candidates),
        stand_ins=roster(stored.stand_ins),
        excluded=stored.excluded,
        memory=stored.memory,
        review=stored.review,
        ends=stored.ends,
        outlook=outlook,
        concentration=stored.concentration,
        alerts=stored.alerts,
        foretold=stored.foretold,
    )
