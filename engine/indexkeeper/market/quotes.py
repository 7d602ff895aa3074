"""Prices of days that are not closed yet.

A day takes room for one price of each security, however many ticks it has. A few stray ticks
of some other date take room only for themselves.
"""

from typing import NamedTuple

import numpy as np

from indexkeeper.rules.arrays import Floats, Ints

_MOST_ROWS = 256
_MOST_BATCHES = 64
_NEVER = np.iinfo(np.int64).min


class Trades(NamedTuple):
    """Ticks in the order of their arrival. A volume that was not given is NaN."""

    slots: Ints
    ts: Ints
    price: Floats
    volume: Floats

    def part(self, rows: slice | Ints) -> "Trades":
        return Trades(self.slots[rows], self.ts[rows], self.price[rows], self.volume[rows])


class OfficialCloses(NamedTuple):
    """Closes in the order of their arrival. A volume that was not given is NaN."""

    slots: Ints
    price: Floats
    volume: Floats | None

    def write(self, price: Floats, volume: Floats | None) -> None:
        """Put these closes over what stands in columns by slot."""
        price[self.slots] = self.price
        if self.volume is not None and volume is not None:
            given = ~np.isnan(self.volume)
            volume[self.slots[given]] = self.volume[given]


class _LastTrades:
    """By slot: the tick with the greatest `ts`, and the day's volume."""

    def __init__(self) -> None:
        self.ts: Ints = np.empty(0, np.int64)
        self.price: Floats = np.empty(0)
        self.volume: Floats = np.empty(0)

    def take(self, trades: Trades) -> None:
        slots, ts, price, volume = trades
        if (more := int(slots.max()) + 1 - len(self.ts)) > 0:
            self.ts = np.append(self.ts, np.full(more, _NEVER))
            self.price = np.append(self.price, np.zeros(more))
            self.volume = np.append(self.volume, np.full(more, np.nan))
        np.maximum.at(self.ts, slots, ts)
        latest = np.flatnonzero(ts == self.ts[slots])
        self.price[slots[latest]] = price[latest]  # where a slot repeats, its last price stays
        if len(given := np.flatnonzero(~np.isnan(volume))):
            # Added one by one in the order of arrival, so batching cannot change the total.
            self.volume[slots[given]] = np.fmax(self.volume[slots[given]], 0)
            np.add.at(self.volume, slots[given], volume[given])

    def trades(self) -> Trades:
        is_traded = self.ts != _NEVER
        every = Trades(np.arange(len(self.ts)), self.ts, self.price, self.volume)
        return every if is_traded.all() else every.part(np.flatnonzero(is_traded))


class OpenDay:
    """The ticks and official closes of one trading date."""

    def __init__(self) -> None:
        self.closes: list[OfficialCloses] = []
        self.latest_ts: int | None = None
        self._few: list[Trades] = []
        self._many: _LastTrades | None = None

    def add_closes(self, closes: OfficialCloses) -> None:
        self.closes.append(closes)
        if len(self.closes) > _MOST_BATCHES:
            self.closes = [_last_of_each(self.closes)]

    def add_trades(self, trades: Trades) -> None:
        latest = int(trades.ts.max())
        self.latest_ts = latest if self.latest_ts is None else max(latest, self.latest_ts)
        if self._many is not None:
            self._many.take(trades)
            return
        self._few.append(trades)
        if len(self._few) > _MOST_BATCHES or len(trades.slots) > _MOST_ROWS:
            self._many, self._few = self._folded(), []

    def last_trades(self) -> Trades | None:
        """Each security's tick with the greatest `ts`, and its volume of the day so far.

        Of ticks with the same `ts`, the last to arrive counts. It holds until the next tick.
        """
        return None if self.latest_ts is None else (self._many or self._folded()).trades()

    def _folded(self) -> _LastTrades:
        folded = _LastTrades()
        for trades in self._few:
            folded.take(trades)
        return folded


def _last_of_each(batches: list[OfficialCloses]) -> OfficialCloses:
    size = 1 + max(int(batch.slots.max()) for batch in batches)
    price, volume = np.full(size, np.nan), np.full(size, np.nan)
    for batch in batches:
        batch.write(price, volume)
    slots = np.flatnonzero(~np.isnan(price))
    has_volumes = any(batch.volume is not None for batch in batches)
    return OfficialCloses(slots, price[slots], volume[slots] if has_volumes else None)
