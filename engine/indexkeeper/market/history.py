"""What is remembered of past trading, for the liquidity screens."""

import datetime as dt
from typing import Self

import msgspec

from indexkeeper.market.rates import Rates
from indexkeeper.market.securities import Securities
from indexkeeper.messages import Liquidity
from indexkeeper.rules.arrays import Floats


class History:
    """Liquidity measures by slot."""

    def __init__(self) -> None:
        self.supplied: dict[int, Liquidity] = {}

    def supply(self, slot: int, measures: Liquidity) -> None:
        """Take measures from a `liquidity` message."""
        self.supplied[slot] = measures

    def record(
        self, date: dt.date, securities: Securities, rates: Rates, volume: Floats | None
    ) -> None:
        """Note one close, after its changes. `volume` is by slot, NaN where none was given."""

    def dump(self) -> bytes:
        return msgspec.msgpack.encode(self.supplied)

    @classmethod
    def load(cls, data: bytes) -> Self:
        history = cls()
        history.supplied = msgspec.msgpack.decode(data, type=dict[int, Liquidity])
        return history
