"""What subscribers receive for a day, from the journal that its announcements came from."""

import datetime as dt
import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import msgspec

from indexkeeper.audit.names import unknown_index
from indexkeeper.audit.past import Searchable
from indexkeeper.core.pricing import price_day
from indexkeeper.core.projection import Projection
from indexkeeper.core.state import IndexState
from indexkeeper.core.weighing import Scales
from indexkeeper.errors import IndexkeeperError
from indexkeeper.market.market import Market
from indexkeeper.market.roster import Roster
from indexkeeper.market.securities import SEGMENTS, Source
from indexkeeper.messages import EndOfDay, Level, Notice, encode
from indexkeeper.messages._fields import FIRST_DATE
from indexkeeper.rules.arrays import Floats, shares_of
from indexkeeper.runtime.history import engine_before_close
from indexkeeper.store.records import Record
from indexkeeper.tables.rows import Rows

_Row = tuple[Any, ...]
_NOTICE_SPAN = dt.timedelta(days=120)
"""A change that a methodology decides on is announced less than a quarter ahead."""


def _columns(kind: type, names: str) -> dict[str, type]:
    return dict.fromkeys(names.split(), kind)


_KEY = {"index": str, "date": dt.date}
_LEVELS = _KEY | {"currency": str} | _columns(float, "price gross net local divisor carried")
_LEVELS |= {"seq": int}
_MEMBER = _columns(str, "security name ticker group country sector segment currency")
_MEMBER |= _columns(float, "shares fif factor inclusion index_shares price fx market_value weight")
_EVENTS = _KEY | {"effective": dt.date} | _columns(str, "id type status") | {"version": int}
_EVENTS |= _columns(str, "security name") | _columns(float, "new old amount price") | {"terms": str}


def subscriber_tables(
    shards: Sequence[Searchable], date: dt.date | None, indexes: Sequence[str], history: bool
) -> tuple[dt.date, list[Rows]]:
    """The day, by default the last that every shard has closed, and its five tables.

    They cover `indexes`, or all, in the order of their ids. With `history`, levels go back to the
    base dates.
    """
    date = date or min(map(_last_close, shards))
    closes = [_Close(archive, date, indexes) for archive in shards]
    if not any(close.has_levels for close in closes):
        raise IndexkeeperError(f"No index that was asked for has a level on {date}")
    of_each = [close.tables(FIRST_DATE if history else date) for close in closes]
    return date, [
        parts[0]._replace(rows=heapq.merge(*(part.rows for part in parts), key=lambda row: row[0]))
        for parts in zip(*of_each, strict=True)
    ]


class _Close:
    """One shard's close, made again from its journal."""

    def __init__(self, archive: Searchable, date: dt.date, indexes: Sequence[str]) -> None:
        self._archive, self.date = archive, date
        engine = engine_before_close(archive, date, only=indexes)
        self._state = state = engine._state
        for name in indexes:
            if name not in state.definitions:
                raise unknown_index(name, list(state.definitions), f" on {date}")

        # The holdings that earned the day's return, at the prices that the close will take.
        self._before = state.market.copy()
        self._held = {index.id: index.held for index in state.indexes if index.stage == "live"}
        rates, due = state.market.rates.at(date), state.events.due_by(date)
        self._pricing = price_day(self._before, rates, state.open_days.get(date), due)
        self._before.rates = rates
        engine.feed_lines([encode(EndOfDay(date=date))], lambda _: None)

        own = state.number.keys() & (indexes or state.ids)
        self._wanted = [state.indexes[state.number[name]] for name in sorted(own)]
        self._live = [index for index in self._wanted if index.stage == "live"]
        self.has_levels = bool(self._live or own & self._held.keys())

    def tables(self, since: dt.date) -> list[Rows]:
        closing = _KEY | _MEMBER | {"adjustment_factor": float, "price_source": str}
        pro_forma = _KEY | _MEMBER | {"effective": dt.date, "seq": int}
        return [
            Rows("levels", _LEVELS, self._levels(since), plotted="price"),
            Rows("closing_constituents", closing, self._closing()),
            Rows("open_constituents", _KEY | _MEMBER, self._next_open()),
            Rows("pro_forma", pro_forma, self._pro_forma()),
            Rows("pending_events", _EVENTS, self._pending()),
        ]

    def _levels(self, since: dt.date) -> Iterator[_Row]:
        """As announced. One day takes one pass over the store, and a history one for each index."""
        decode, wanted = msgspec.json.Decoder(Level).decode, [index.id for index in self._wanted]
        is_wanted = set(wanted).__contains__
        for name in [None] if since == self.date else wanted:
            found = self._archive.find(index=name, types=["level"], since=since, until=self.date)
            latest = {(level.index, level.date): level for level in (decode(p.line) for p in found)}
            for key in sorted(latest):
                if is_wanted(key[0]):
                    yield tuple(getattr(latest[key], column) for column in _LEVELS)

    def _closing(self) -> Iterator[_Row]:
        pricing = self._pricing
        for index in self._wanted:
            if (held := self._held.get(index.id)) is not None:
                rows = self._members(index, held, self._before, pricing.price, pricing.value)
                for slot, row in zip(held.slots.tolist(), rows, strict=True):
                    price, source = float(pricing.price[slot]), Source(pricing.source[slot])
                    adjustment = float(pricing.value[slot]) / price if price else None
                    yield (*row, adjustment, source.name.lower())

    def _next_open(self) -> Iterator[_Row]:
        scales = Scales(self._state.market)
        for index in self._live:
            yield from self._weighed(index, index.held, scales)

    def _pro_forma(self) -> Iterator[_Row]:
        """The announced members and factors, at the day's prices."""
        projections: dict[dt.date, Projection] = {}
        for index in self._live:
            if (outlook := index.outlook) is not None:
                if (effective := outlook.effective) not in projections:
                    projections[effective] = Projection.to_review(self._state, self.date, effective)
                for row in self._weighed(index, outlook.members, projections[effective].scales):
                    yield (*row, effective, outlook.seq)

    def _weighed(self, index: IndexState, roster: Roster, scales: Scales) -> Iterator[_Row]:
        price = scales.market.securities.price
        return self._members(index, roster, scales.market, price, price, scales.weights(roster))

    def _members(
        self,
        index: IndexState,
        roster: Roster,
        market: Market,
        price: Floats,
        worth: Floats,
        weights: Floats | None = None,
    ) -> Iterator[_Row]:
        """`worth` is what one share counts for: on an ex-date, more than its `price`."""
        securities, slots, per_usd = market.securities, roster.slots, market.rates.per_usd
        held = securities.shares[slots] * securities.fif[slots] * roster.factor * roster.inclusion
        into = per_usd[self._state.ledger.currency[index.number]]
        fx = into / per_usd[securities.currency[slots]]
        value = held * worth[slots] * fx
        weights = shares_of(value) if weights is None else weights
        figures = (roster.factor, roster.inclusion, held, price[slots], fx, value, weights)
        for slot, segment, *rest in zip(
            slots.tolist(), roster.segment.tolist(), *(f.tolist() for f in figures), strict=True
        ):
            s = securities.records[slot]
            about = (s.security, s.name, s.ticker, s.group_id, s.country, s.sector)
            terms = (SEGMENTS[segment] or s.segment, s.currency, s.shares, s.fif)
            yield (index.id, self.date, *about, *terms, *rest)

    def _pending(self) -> Iterator[_Row]:
        """The events that each index has had notice of, and that have not been applied."""
        state, rows = self._state, defaultdict[str, list[_Row]](list)
        for event, due, _, notified, _ in state.events.pending.values():
            terms = msgspec.to_builtins(event)
            kind = terms.pop("type")
            for name in ("id", "version", "status", "ex_date", "as_of_close", "date"):
                terms.pop(name, None)
            security = terms.pop("security", None) or terms.get("survivor")
            figures = [terms.pop(name, None) for name in ("new", "old", "amount", "price")]
            row: _Row = (due, event.id, kind, event.status, event.version, *self._named(security))
            for number in notified:
                rows[state.ids[number]].append((*row, *figures, _json(terms)))
        for notice in self._decided_changes():
            for effect in notice.effects:
                row = (notice.effective, notice.events[0], notice.event_type, "confirmed")
                row += (notice.version, *self._named(effect.security), *[None] * 4)
                rows[notice.index].append((*row, _json({"action": effect.action})))
        for index in self._live:
            for row in sorted(rows[index.id], key=lambda row: row[:2]):
                yield (index.id, self.date, *row)

    def _decided_changes(self) -> list[Notice]:
        """Notices of what a methodology will do because of an event that is past, as an IPO."""
        state, latest = self._state, dict[tuple[str, str], Notice]()
        if any(index.foretold for index in state.indexes):
            decode = msgspec.json.Decoder(Notice).decode
            since, until = self.date - _NOTICE_SPAN, self.date + _NOTICE_SPAN
            for found in self._archive.find(types=["notice"], since=since, until=until):
                notice = decode(found.line)
                number = state.number.get(notice.index)
                if number is not None and notice.seq <= state.ledger.seq[number]:
                    latest[notice.index, notice.events[0]] = notice
        return [
            notice
            for (_, event), notice in latest.items()
            if notice.effective > self.date
            and notice.status != "cancelled"
            and event not in state.events.pending
        ]

    def _named(self, security: str | None) -> tuple[str | None, str | None]:
        if security is None:
            return None, None
        securities = self._state.market.securities
        return security, securities.records[securities.slot[security]].name


def _json(terms: dict[str, Any]) -> str | None:
    return encode(terms).decode() if terms else None


def _last_close(archive: Searchable) -> dt.date:
    last = next(archive.records(archive.last_record() - 1), None)
    if last is None or (closed := Record.open(last).header.closed) is None:
        raise IndexkeeperError("No day has been closed yet")
    return closed
