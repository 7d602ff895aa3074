"""Market data: trades, official closes, exchange rates, liquidity, and the end of a day."""

import datetime as dt
from collections.abc import Sized

from indexkeeper.messages._fields import (
    FIRST_INSTANT,
    LAST_INSTANT,
    Currency,
    EpochNanoseconds,
    Fraction,
    Id,
    Instant,
    Message,
    Price,
    Quantity,
    Ratio,
    check_dates,
)


def check_lengths(**columns: Sized | None) -> None:
    """Refuse columns that do not line up: no row of them can be trusted."""
    if len({len(column) for column in columns.values() if column is not None}) > 1:
        found = ", ".join(f"`{name}` has {len(c)}" for name, c in columns.items() if c is not None)
        raise ValueError(f"The lists differ in length: {found}")


def check_instant(ts: dt.datetime | int) -> None:
    """Refuse a time that does not fit in epoch nanoseconds. An integer's type has its range."""
    if isinstance(ts, dt.datetime) and not FIRST_INSTANT <= ts < LAST_INSTANT:
        years = f"{FIRST_INSTANT.year} to {LAST_INSTANT.year - 1}"
        raise ValueError(f"The time {ts.isoformat()} is outside the years {years}")


class Tick(Message, frozen=True, kw_only=True, gc=False):
    """One trade. Its trading date is the date of `ts` in the security's time zone."""

    security: Id
    ts: Instant
    price: Price
    volume: Quantity | None = None


class Ticks(Message, frozen=True, kw_only=True):
    """Many trades, as lists of equal length. Each row stands alone."""

    security: list[Id]
    ts: list[Instant | EpochNanoseconds]
    price: list[Price]
    volume: list[Quantity | None] | None = None

    def __post_init__(self) -> None:
        check_lengths(security=self.security, ts=self.ts, price=self.price, volume=self.volume)
        if dt.datetime in set(map(type, self.ts)):
            for ts in self.ts:
                check_instant(ts)


class Closes(Message, frozen=True, kw_only=True):
    """Official closes of one day, as lists of equal length. Each row stands alone."""

    date: dt.date
    security: list[Id]
    price: list[Price]
    volume: list[Quantity | None] | None = None

    def __post_init__(self) -> None:
        check_dates(self.date)
        check_lengths(security=self.security, price=self.price, volume=self.volume)


class Fx(Message, frozen=True, kw_only=True):
    """Units of `currency` per US dollar, from `date` until a later rate."""

    date: dt.date
    currency: Currency
    rate: Ratio

    def __post_init__(self) -> None:
        check_dates(self.date)
        if self.currency == "USD" and self.rate != 1:
            raise ValueError(f"Rates are per US dollar, so that of USD is 1, not {self.rate}")


class Liquidity(Message, frozen=True, kw_only=True):
    """Liquidity measured elsewhere. Ratios are fractions; traded values are in US dollars."""

    security: Id
    date: dt.date
    atvr_3m: Quantity | None = None
    atvr_12m: Quantity | None = None
    atv_3m: Quantity | None = None
    atv_6m: Quantity | None = None
    fot_3m: Fraction | None = None
    fot_6m: Fraction | None = None
    fot_12m: Fraction | None = None

    def __post_init__(self) -> None:
        check_dates(self.date)


class EndOfDay(Message, frozen=True, kw_only=True):
    """Closes `date`. Sent again for a closed day, it does nothing."""

    date: dt.date

    def __post_init__(self) -> None:
        check_dates(self.date)
