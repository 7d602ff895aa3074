"""Ticks on their way in, and the intraday levels that they pace."""

import datetime as dt

import numpy as np

from indexkeeper.core.levels import returns
from indexkeeper.core.pricing import price_day
from indexkeeper.core.state import Emit, State
from indexkeeper.core.tick_lines import TickRun
from indexkeeper.market import time_zones
from indexkeeper.market.quotes import Trades
from indexkeeper.messages import Intraday, Tick, Ticks
from indexkeeper.rules.arrays import Ints, floats


def from_run(state: State, run: TickRun) -> Trades:
    slots = state.market.securities.slots_of_names(run.security)
    return Trades(slots, run.ts, run.price, run.volume)


def from_rows(state: State, ticks: list[Tick]) -> Trades:
    """Single ticks as columns. Raises ValueError if one's time is out of range."""
    return Trades(
        state.market.securities.slots_of([tick.security for tick in ticks]),
        time_zones.nanoseconds([tick.ts for tick in ticks]),
        floats([tick.price for tick in ticks]),
        floats([tick.volume for tick in ticks]),
    )


def from_columns(state: State, ticks: Ticks) -> Trades:
    count = len(ticks.ts)
    try:
        ts = np.fromiter(ticks.ts, np.int64, count)
    except TypeError:
        is_text = np.array([isinstance(ts, dt.datetime) for ts in ticks.ts])
        ts = np.array([ts if isinstance(ts, int) else 0 for ts in ticks.ts], dtype=np.int64)
        ts[is_text] = time_zones.nanoseconds([t for t in ticks.ts if isinstance(t, dt.datetime)])
    volume = floats(ticks.volume) if ticks.volume else np.full(count, np.nan)
    return Trades(state.market.securities.slots_of(ticks.security), ts, floats(ticks.price), volume)


def take_trades(state: State, trades: Trades, interval: int | None, emit: Emit) -> None:
    """File ticks under their trading dates.

    With an `interval` in nanoseconds, a tick that takes its date's clock into a new interval
    first brings out the levels at the end of the old one. So they depend on the order of the
    ticks, but not on how those were batched.
    """
    securities, arrived = state.market.securities, len(trades.slots)
    state.counts["ticks"] += arrived
    if arrived and trades.slots.min() < 0:
        trades = trades.part(np.flatnonzero(trades.slots >= 0))
        state.counts["unknown_prices"] += arrived - len(trades.slots)
    if not len(trades.slots):
        return
    days = time_zones.trading_days(trades.ts, securities.zone[trades.slots], securities.zones)
    if state.closed is not None and days.min() <= state.closed.toordinal():
        in_time = np.flatnonzero(days > state.closed.toordinal())
        state.counts["late_ticks"] += len(days) - len(in_time)
        trades, days = trades.part(in_time), days[in_time]

    start = 0
    if interval is not None:
        for row, date, ts in _interval_ends(state, trades.ts, days, interval):
            _file(state, trades.part(slice(start, row)), days[start:row])
            intraday_levels(state, date, ts, emit)
            start = row
    _file(state, trades.part(slice(start, None)), days[start:])


def _by_date(days: Ints) -> list[tuple[dt.date, Ints | slice]]:
    if not len(days):
        return []
    if (days == days[0]).all():
        return [(dt.date.fromordinal(days[0]), slice(None))]
    order = np.argsort(days, kind="stable")
    runs = np.split(order, np.flatnonzero(np.diff(days[order])) + 1)
    return [(dt.date.fromordinal(days[rows[0]]), rows) for rows in runs]


def _file(state: State, trades: Trades, days: Ints) -> None:
    for date, rows in _by_date(days):
        state.open_day(date).add_trades(trades.part(rows))


def _interval_ends(
    state: State, ts: Ints, days: Ints, interval: int
) -> list[tuple[int, dt.date, int]]:
    """Each row that ends an interval of its date, with that date and the time of the end."""
    ends = []
    for date, rows in _by_date(days):
        day, times = state.open_days.get(date), ts[rows]
        latest = times[0] if day is None or day.latest_ts is None else day.latest_ts
        clock = np.maximum.accumulate(np.append(latest, times)) // interval
        for k in np.flatnonzero(np.diff(clock)).tolist():
            row = k if isinstance(rows, slice) else int(rows[k])
            ends.append((row, date, (int(clock[k]) + 1) * interval))
    return sorted(ends)


def latest_intraday_levels(state: State, date: dt.date, emit: Emit) -> None:
    """The levels after all the ticks that a date has had, if it has had any."""
    if (day := state.open_days.get(date)) is not None and day.latest_ts is not None:
        intraday_levels(state, date, day.latest_ts, emit)


def intraday_levels(state: State, date: dt.date, ts: int, emit: Emit) -> None:
    """The price levels that closing `date` now would give, for indexes with a price that day."""
    market, ledger = state.market, state.ledger
    due = state.events.due_by(date)
    moved = returns(state, price_day(market, market.rates.at(date), state.open_days[date], due))
    rows = np.flatnonzero(ledger.live & (moved.carried < 1) & (moved.value > 0))
    levels, carried = (ledger.price * moved.price)[rows].tolist(), moved.carried[rows].tolist()
    instant = time_zones.instant(ts)
    for number, level, share in zip(rows.tolist(), levels, carried, strict=True):
        emit(Intraday(state.ids[number], date, instant, level, share))
