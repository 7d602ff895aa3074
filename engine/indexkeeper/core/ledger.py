"""The numbers that every close moves, as columns with one entry for each index."""

import numpy as np

from indexkeeper.rules.arrays import Floats, Ints, Mask

COLUMNS = {
    "live": "?",
    "currency": "<i8",
    "seq": "<i8",
    "price": "<f8",
    "gross": "<f8",
    "net": "<f8",
    "local": "<f8",
    "value": "<f8",
}


class Ledger:
    """Levels at the last close, and `seq` of the last announcement.

    `value` is what the holdings for the next open were worth at that close, in US dollars.
    """

    live: Mask
    currency: Ints
    seq: Ints
    price: Floats
    gross: Floats
    net: Floats
    local: Floats
    value: Floats

    def __init__(self) -> None:
        self._store = {name: np.zeros(16, dtype) for name, dtype in COLUMNS.items()}
        self._expose(0)

    def _expose(self, size: int) -> None:
        for name, column in self._store.items():
            setattr(self, name, column[:size])

    def add_index(self, currency: int) -> None:
        size = len(self.live)
        if size == len(self._store["live"]):
            self._store = {n: np.concatenate([c, np.zeros_like(c)]) for n, c in self._store.items()}
        self._expose(size + 1)
        self.currency[size] = currency

    def start(self, index: int, level: float) -> None:
        self.live[index] = True
        self.price[index] = self.gross[index] = self.net[index] = self.local[index] = level
