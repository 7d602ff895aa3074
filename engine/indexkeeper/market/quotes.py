"""Prices of days that are not closed yet.

A day takes room for the securities quoted on it, however many ticks they had.
"""

from typing import NamedTuple

import numpy as np

from indexkeeper.rules.arrays import Floats, Ints

_MOST_ROWS_UNMERGED = 1 << 16
_MOST_BATCHES_UNMERGED = 64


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


class OpenDay:
    """The ticks and official closes of one trading date."""

    def __init__(self) -> None:
        self.closes: list[OfficialCloses] = []
        self.latest_ts: int | None = None
        self._trades: list[Trades] = []
        self._unmerged = 0

    def add_closes(self, closes: OfficialCloses) -> None:
        self.closes.append(closes)
        if len(self.closes) > _MOST_BATCHES_UNMERGED:
            self.closes = [_last_of_each(self.closes)]

    def add_trades(self, trades: Trades) -> None:
        latest = int(trades.ts.max())
        self.latest_ts = latest if self.latest_ts is None else max(latest, self.latest_ts)
        self._trades.append(trades)
        self._unmerged += len(trades.slots)
        if self._unmerged > _MOST_ROWS_UNMERGED or len(self._trades) > _MOST_BATCHES_UNMERGED:
            self.last_trades()

    def last_trades(self) -> Trades | None:
        """Each security's tick with the greatest `ts`, and its volume of the day so far.

        Of ticks with the same `ts`, the last to arrive counts.
        """
        if self._unmerged:
            self._trades, self._unmerged = [_merged(self._trades)], 0
        return self._trades[0] if self._trades else None


def _last_of_each(batches: list[OfficialCloses]) -> OfficialCloses:
    size = 1 + max(int(batch.slots.max()) for batch in batches)
    price, volume = np.full(size, np.nan), np.full(size, np.nan)
    for batch in batches:
        batch.write(price, volume)
    slots = np.flatnonzero(~np.isnan(price))
    has_volumes = any(batch.volume is not None for batch in batches)
    return OfficialCloses(slots, price[slots], volume[slots] if has_volumes else None)


def _merged(batches: list[Trades]) -> Trades:
    slots, ts, price, volume = (np.concatenate(column) for column in zip(*batches, strict=True))
    size = int(slots.max()) + 1
    latest = np.full(size, np.iinfo(np.int64).min)
    np.maximum.at(latest, slots, ts)
    at_latest = np.flatnonzero(ts == latest[slots])
    last_row = np.full(size, -1)
    np.maximum.at(last_row, slots[at_latest], at_latest)
    traded = np.flatnonzero(last_row >= 0)

    # bincount adds in the order of arrival, so the total does not depend on when batches merge.
    given = ~np.isnan(volume)
    total = np.bincount(slots[given], volume[given], size).astype(np.float64)
    total[np.bincount(slots[given], minlength=size) == 0] = np.nan
    return Trades(traded, latest[traded], price[last_row[traded]], total[traded])
