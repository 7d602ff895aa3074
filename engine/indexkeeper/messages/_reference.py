"""Reference data: calendars, securities and index definitions."""

import datetime as dt
from typing import Annotated, Literal

from msgspec import Meta

from indexkeeper.messages._fields import (
    Country,
    Currency,
    Fraction,
    Id,
    MarketClass,
    Message,
    Part,
    Price,
    Ratio,
    Sector,
    Segment,
    Shares,
    Text,
    check_dates,
    check_distinct,
)

Kind = Annotated[str, Meta(pattern="^[a-z][a-z0-9_-]*$", max_length=40)]
_Scalar = bool | int | float | Text | None
Parameter = _Scalar | list[_Scalar] | dict[Id, _Scalar | list[_Scalar]]


class Calendar(Message, frozen=True, kw_only=True):
    """Business days: Monday to Friday, less `holidays`, plus `extra_days`."""

    calendar: Id
    holidays: tuple[dt.date, ...] = ()
    extra_days: tuple[dt.date, ...] = ()

    def __post_init__(self) -> None:
        check_dates(*self.holidays, *self.extra_days)


class Security(Message, frozen=True, kw_only=True):
    """One listed line of a company's stock. It changes later only by corporate events."""

    security: Id
    currency: Currency
    shares: Shares
    fif: Fraction
    name: Text | None = None
    ticker: Id | None = None
    company: Id | None = None
    group: Id | None = None
    country: Country | None = None
    sector: Sector | None = None
    segment: Segment | None = None
    exchange: Id | None = None
    timezone: Id = "UTC"
    withholding: Fraction = 0.0
    kind: Kind = "common"
    share_class: Id | None = None
    underlying: Id | None = None
    dr_ratio: Ratio | None = None
    dr_level: Literal[1, 2, 3] | None = None
    first_trade_date: dt.date | None = None
    dif: Fraction | None = None
    fol: Fraction | None = None
    foreign_room: Fraction | None = None
    lif: Fraction | None = None
    alert_board: bool = False
    smallest_price: Price = 0.00001

    def __post_init__(self) -> None:
        check_dates(self.first_trade_date)

    @property
    def company_id(self) -> str:
        """The issuer: `company`, else the security itself."""
        return self.company or self.security

    @property
    def group_id(self) -> str:
        """The group entity: `group`, else the company."""
        return self.group or self.company or self.security


class Filter(Part, frozen=True, kw_only=True, cache_hash=True):
    """Keeps the securities that match every list given. A sector matches its sub-industries."""

    country: Annotated[tuple[Country, ...], Meta(min_length=1)] | None = None
    sector: Annotated[tuple[Sector, ...], Meta(min_length=1)] | None = None
    segment: Annotated[tuple[Segment, ...], Meta(min_length=1)] | None = None


class Index(Message, frozen=True, kw_only=True):
    """The definition of an index. `parameters` overrides its methodology's thresholds."""

    index: Id
    methodology: Id
    currency: Currency
    base_date: dt.date
    base_level: Price
    name: Text | None = None
    members: Annotated[tuple[Id, ...], Meta(min_length=1)] | None = None
    parent: Id | None = None
    filter: Filter | None = None
    factors: dict[Id, Ratio] | None = None
    cap: Annotated[float, Meta(ge=1e-6, le=1)] | None = None
    markets: dict[Country, MarketClass] | None = None
    calendar: Id | None = None
    reviews: Literal["regular", "none"] = "regular"
    daily_weights: bool = False
    parameters: dict[Id, Parameter] | None = None

    def __post_init__(self) -> None:
        check_dates(self.base_date)
        check_distinct("members", self.members or ())
        if self.members is not None and self.parent is not None:
            raise ValueError("An index has `members` or a `parent`, not both")
        if self.parent == self.index:
            raise ValueError(f"The index {self.index!r} is its own parent, which is a cycle")
