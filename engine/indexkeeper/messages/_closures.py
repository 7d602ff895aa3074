"""A market that fails to open: GIMI book, Appendix VII."""

import datetime as dt

from indexkeeper.messages._events import Event
from indexkeeper.messages._fields import Country, Id, Text


class MarketClosure(Event, frozen=True, kw_only=True):
    """The securities of `country`, of `exchange` or of both could not trade all day on `date`.

    It is for a closure that was not scheduled. On a review date, their changes wait for the
    first close at which that market has prices again.
    """

    date: dt.date
    country: Country | None = None
    exchange: Id | None = None
    reason: Text | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.country is None and self.exchange is None:
            raise ValueError("A `market_closure` names a `country`, an `exchange` or both")

    @property
    def due(self) -> dt.date:
        return self.date
