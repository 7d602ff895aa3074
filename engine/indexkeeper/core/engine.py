"""The engine: messages in, announcements out."""

import datetime as dt
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Self

from indexkeeper.core import intake, snapshot, ticks
from indexkeeper.core.close import close_day
from indexkeeper.core.decoding import decoded
from indexkeeper.core.definitions import take_index
from indexkeeper.core.lines import Lines
from indexkeeper.core.membership import Membership
from indexkeeper.core.refusal import RefusalError
from indexkeeper.core.restatement import Stretch, restate
from indexkeeper.core.state import Emit, State
from indexkeeper.core.tick_lines import TickRun
from indexkeeper.market.quotes import Trades
from indexkeeper.messages import (
    Announcement,
    Calendar,
    Closes,
    EndOfDay,
    Event,
    Fx,
    Index,
    Liquidity,
    Message,
    Position,
    Rejected,
    Restate,
    Security,
    Tick,
    Ticks,
    encode,
)
from indexkeeper.messages._market_data import check_instant
from indexkeeper.messages._salvage import Fault, salvage

Locate = Callable[[int], Position]
"""Gives the position of the line at an offset, from 0, in a batch."""

Past = Callable[[dt.date, int], tuple["Engine", Iterable[Stretch]]]
"""Gives a copy of the engine from any time before it closed a date, and all its input from then up
to the line at an offset in the batch."""


class Engine:
    """Keeps indexes from a stream of messages.

    It reads no clock, file or environment: the same messages give the same announcements, however
    they are batched. Bad input never raises; it comes back as a `Rejected`.

    With `intraday`, ticks also bring out `Intraday` levels, once in each such span of their own
    time. With `shards` above 1, the engine takes all input but keeps only the index families that
    fall to `shard`, and shard 0 alone gives the rejections.
    """

    def __init__(
        self, *, intraday: dt.timedelta | None = None, shard: int = 0, shards: int = 1
    ) -> None:
        if not 0 <= shard < shards:
            raise ValueError(f"`shard` must be from 0 to {shards - 1}, not {shard}")
        if intraday is not None and not dt.timedelta(0) < intraday <= dt.timedelta(days=1):
            raise ValueError(f"`intraday` must be above zero and at most a day, not {intraday}")
        self._interval = (
            None if intraday is None else intraday // dt.timedelta(microseconds=1) * 1000
        )
        self._state = State(shard, shards)
        self._membership: Membership | None = None

    @classmethod
    def restore(cls, data: bytes, *, intraday: dt.timedelta | None = None) -> Self:
        """The engine that `snapshot` saved. Raises `IndexkeeperError` if that cannot be read."""
        engine = cls(intraday=intraday)
        engine._state = snapshot.load(data)
        return engine

    def snapshot(self) -> bytes:
        """The whole state, in a versioned format that later releases read."""
        return snapshot.dump(self._state)

    @property
    def last_closed(self) -> dt.date | None:
        """The last day that was closed."""
        return self._state.closed

    @property
    def shard(self) -> tuple[int, int]:
        """Which shard this is, and of how many."""
        return self._state.shard, self._state.shards

    @property
    def counts(self) -> dict[str, int]:
        """What this object has seen since it was made or restored.

        `unknown_prices` were for unknown securities, and `late_ticks` for closed days.
        """
        names = ("messages", "ticks", "unknown_prices", "late_ticks", "closed_days", "rejected")
        return {name: self._state.counts[name] for name in names}

    def feed(self, *messages: Message | Mapping[str, Any] | str | bytes) -> list[Announcement]:
        """Apply messages, given as objects, dictionaries or JSON, and return what they caused."""
        announcements: list[Announcement] = []
        self.feed_lines([_as_line(message) for message in messages], announcements.append)
        return announcements

    def feed_lines(self, lines: Sequence[bytes], emit: Emit, locate: Locate | None = None) -> None:
        """Apply lines of JSON, handing each announcement to `emit` as it is made.

        `locate` tells where the line at an offset in `lines` stood, for rejections and alerts.
        If `emit` raises, the engine is left in the middle of a message and must be dropped.
        """
        Feeder(self, emit, locate or (lambda _: Position())).apply(lines)

    def intraday_levels(self) -> list[Announcement]:
        """The `Intraday` levels after the latest ticks, without waiting for their span to end."""
        levels: list[Announcement] = []
        for date in sorted(self._state.open_days):
            ticks.latest_intraday_levels(self._state, date, levels.append)
        return levels


def _as_line(message: Message | Mapping[str, Any] | str | bytes) -> bytes:
    if isinstance(message, str):
        return message.encode(errors="surrogatepass")
    return message if isinstance(message, bytes) else encode(message)


class Feeder:
    """Hands each message to the part of the core that takes it.

    Without `past`, a restatement is rejected.
    """

    def __init__(
        self, engine: Engine, emit: Emit, locate: Locate, past: Past | None = None
    ) -> None:
        self._engine, self._state, self._emit, self._locate = engine, engine._state, emit, locate
        self._past = past

    def apply(self, lines: Sequence[bytes]) -> None:
        for place, item in decoded(Lines.of(lines)):
            if isinstance(item, TickRun):
                self._take_trades(ticks.from_run(self._state, item))
            elif isinstance(item, list):
                self._take_ticks(item, place)
            else:
                self._take_line(item, place)

    def _take_line(self, item: Message | bytes, place: int) -> None:
        message, faults = salvage(item) if isinstance(item, bytes) else (item, ())
        try:
            if message is not None:
                self._state.counts["messages"] += 1
                self._take(message, place)
        except RefusalError as refusal:
            faults = [Fault(refusal.code, str(refusal))]
        for fault in faults:
            self._reject(fault, place)

    def _take_ticks(self, run: list[Tick], offset: int) -> None:
        try:
            trades = ticks.from_rows(self._state, run)
        except ValueError:
            for place, tick in enumerate(run, offset):
                self._take_line(tick, place)
        else:
            self._take_trades(trades)

    def _take_trades(self, trades: Trades) -> None:
        """Each came as a message of its own."""
        self._state.counts["messages"] += len(trades.slots)
        ticks.take_trades(self._state, trades, self._engine._interval, self._emit)

    def _take(self, message: Message, place: int) -> None:
        engine, state, emit = self._engine, self._state, self._emit
        if not isinstance(message, Index):
            engine._membership = None
        match message:
            case Closes():
                intake.take_closes(state, message)
            case EndOfDay(date=date):
                if not state.is_closed(date):
                    if engine._interval is not None:
                        ticks.latest_intraday_levels(state, date, emit)
                    close_day(state, date, emit)
                    state.counts["closed_days"] += 1
            case Ticks():
                ticks.take_trades(state, ticks.from_columns(state, message), engine._interval, emit)
            case Fx():
                state.market.rates.quote(message.date, message.currency, message.rate)
            case Event():
                intake.take_event(state, message, self._locate(place).line, emit)
            case Security():
                intake.take_security(state, message)
            case Index():
                # A run of definitions shares rosters among those with one parent and filter.
                engine._membership = engine._membership or Membership(state.market)
                take_index(state, message, self._locate(place).line, engine._membership)
            case Calendar():
                intake.take_calendar(state, message)
            case Liquidity():
                intake.take_liquidity(state, message)
            case Restate():
                self._restate(message, place)
            case Tick():
                try:
                    check_instant(message.ts)
                except ValueError as error:
                    raise RefusalError("invalid", str(error)) from None
                ticks.take_trades(state, ticks.from_rows(state, [message]), engine._interval, emit)

    def _restate(self, message: Restate, place: int) -> None:
        def recall(date: dt.date) -> tuple[State, Iterable[Stretch]]:
            assert self._past is not None
            earlier, stretches = self._past(date, place)
            return earlier._state, stretches

        line, known = self._locate(place).line, recall if self._past else None
        self._state = restate(self._state, message, line, known, _feed_quietly, self._emit)
        self._engine._state = self._state

    def _reject(self, fault: Fault, place: int) -> None:
        self._state.counts["rejected"] += 1
        if self._state.shard == 0:
            at = self._locate(place)
            self._emit(
                Rejected(
                    fault.code,
                    fault.message,
                    at.source,
                    at.line,
                    at.partition,
                    at.offset,
                    fault.row,
                )
            )


def _feed_quietly(state: State, stretch: Stretch) -> None:
    engine = Engine()
    engine._state = state
    engine.feed_lines(stretch.lines, lambda _: None, stretch.locate)
