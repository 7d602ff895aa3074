"""Corporate events. Each has an id, a version and a status, and is due at one close."""

import datetime as dt
from typing import Annotated, Any, Literal

import msgspec
from msgspec import UNSET, Meta, UnsetType

from indexkeeper.messages._fields import (
    Amount,
    Country,
    Currency,
    Fraction,
    Id,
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
from indexkeeper.messages._reference import Index, Kind, Security

Status = Literal["confirmed", "expected", "undetermined", "cancelled"]


class Event(Message, frozen=True, kw_only=True):
    """What all corporate events share. A higher `version` replaces the whole event."""

    id: Id
    version: Annotated[int, Meta(ge=0, lt=2**63 - 1)] = 1
    status: Status = "confirmed"

    def __post_init__(self) -> None:
        check_dates(self.due)

    @property
    def due(self) -> dt.date | None:
        """The day at whose close the event applies. None stands for the next close."""
        raise NotImplementedError

    @property
    def named_securities(self) -> tuple[str, ...]:
        """Every security that must be known before the event is accepted."""
        return ()

    @property
    def named_index(self) -> str | None:
        """The one index that the event is meant for, if any."""
        return None

    def check_against(self, definition: Index) -> None:
        """Raise ValueError if the index that the event names has no use for it."""


class ExDateEvent(Event, frozen=True, kw_only=True):
    """An event that changes what one share is worth from the open of `ex_date`."""

    security: Id
    ex_date: dt.date

    @property
    def due(self) -> dt.date:
        return self.ex_date

    @property
    def named_securities(self) -> tuple[str, ...]:
        return (self.security,)


class Split(ExDateEvent, frozen=True, kw_only=True):
    """`old` shares become `new`: a split, reverse split, bonus issue or stock dividend."""

    new: Ratio
    old: Ratio


class Dividend(ExDateEvent, frozen=True, kw_only=True):
    """Cash per share, in the quote currency unless `currency` says otherwise."""

    amount: Amount
    currency: Currency | None = None
    special: bool = False


class Rights(ExDateEvent, frozen=True, kw_only=True):
    """The right to buy `new` more shares for each `old`, at `price`."""

    new: Ratio
    old: Ratio
    price: Price


class SpinOff(ExDateEvent, frozen=True, kw_only=True):
    """`new` shares of `child` for each `old` share of `security`."""

    child: Id
    new: Ratio
    old: Ratio

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.child == self.security:
            raise ValueError(f"{self.security!r} cannot be spun off from itself")

    @property
    def named_securities(self) -> tuple[str, ...]:
        return (self.security, self.child)


class AtCloseEvent(Event, frozen=True, kw_only=True):
    """An event that applies after the levels of `as_of_close` are fixed."""

    as_of_close: dt.date

    @property
    def due(self) -> dt.date:
        return self.as_of_close


class SecurityEvent(AtCloseEvent, frozen=True, kw_only=True):
    """An event of one security, at a close."""

    security: Id

    @property
    def named_securities(self) -> tuple[str, ...]:
        return (self.security,)


class AmendingEvent(SecurityEvent, frozen=True, kw_only=True):
    """An event from which new attributes of a security follow. It applies as a security change."""

    def amend(self, record: Security) -> dict[str, Any]:
        """The attributes that change, given the security as it stands at that close."""
        raise NotImplementedError


class IndexEvent(AtCloseEvent, frozen=True, kw_only=True):
    """An event of one index, at a close."""

    index: Id

    @property
    def named_index(self) -> str:
        return self.index


class Target(Part, frozen=True, kw_only=True):
    """A security that a merger absorbs, for `ratio` survivor shares and `cash` per share."""

    security: Id
    ratio: Amount = 0.0
    cash: Amount = 0.0


class Merger(AtCloseEvent, frozen=True, kw_only=True):
    """The targets leave every index, and the survivor takes their place."""

    targets: Annotated[tuple[Target, ...], Meta(min_length=1)]
    survivor: Id
    shares: Shares | None = None
    fif: Fraction | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_distinct("targets` with `survivor", self.named_securities)

    @property
    def named_securities(self) -> tuple[str, ...]:
        return (self.survivor, *(target.security for target in self.targets))


class Ipo(Event, frozen=True, kw_only=True):
    """A new listing joins `index`. With no index and no date, methodologies test it themselves."""

    security: Id
    as_of_close: dt.date | None = None
    index: Id | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if (self.index is None) != (self.as_of_close is None):
            raise ValueError("An `ipo` has both `index` and `as_of_close`, or neither")

    @property
    def due(self) -> dt.date | None:
        return self.as_of_close

    @property
    def named_securities(self) -> tuple[str, ...]:
        return (self.security,)

    @property
    def named_index(self) -> str | None:
        return self.index


class Addition(SecurityEvent, frozen=True, kw_only=True):
    """A security joins an index that has `members`."""

    index: Id

    @property
    def named_index(self) -> str:
        return self.index


class Deletion(SecurityEvent, frozen=True, kw_only=True):
    """A security leaves `index`, or every index. `price` replaces its close of that day."""

    index: Id | None = None
    price: Price | None = None
    reason: Text | None = None

    @property
    def named_index(self) -> str | None:
        return self.index


class SecurityChange(SecurityEvent, frozen=True, kw_only=True):
    """New values for a security's attributes. `null` clears one that is optional."""

    reason: Text | None = None
    currency: Currency | UnsetType = UNSET
    shares: Shares | UnsetType = UNSET
    fif: Fraction | UnsetType = UNSET
    name: Text | UnsetType | None = UNSET
    ticker: Id | UnsetType | None = UNSET
    company: Id | UnsetType | None = UNSET
    group: Id | UnsetType | None = UNSET
    country: Country | UnsetType | None = UNSET
    sector: Sector | UnsetType | None = UNSET
    segment: Segment | UnsetType | None = UNSET
    exchange: Id | UnsetType | None = UNSET
    timezone: Id | UnsetType = UNSET
    withholding: Fraction | UnsetType = UNSET
    kind: Kind | UnsetType = UNSET
    share_class: Id | UnsetType | None = UNSET
    underlying: Id | UnsetType | None = UNSET
    dr_ratio: Ratio | UnsetType | None = UNSET
    dr_level: Literal[1, 2, 3] | UnsetType | None = UNSET
    first_trade_date: dt.date | UnsetType | None = UNSET
    dif: Fraction | UnsetType | None = UNSET
    fol: Fraction | UnsetType | None = UNSET
    foreign_room: Fraction | UnsetType | None = UNSET
    lif: Fraction | UnsetType | None = UNSET
    alert_board: bool | UnsetType = UNSET
    smallest_price: Price | UnsetType = UNSET

    def __post_init__(self) -> None:
        super().__post_init__()
        check_dates(self.first_trade_date or None)
        if not self.attributes:
            raise ValueError("A `security_change` names no attribute to change")

    @property
    def attributes(self) -> dict[str, Any]:
        """The attributes of the security that change, with their new values."""
        of_the_event = (*SecurityEvent.__struct_fields__, "reason")
        return {
            name: value
            for name, value in msgspec.structs.asdict(self).items()
            if value is not UNSET and name not in of_the_event
        }


class Composition(IndexEvent, frozen=True, kw_only=True):
    """The whole membership of an index that is kept elsewhere."""

    members: Annotated[tuple[Id, ...], Meta(min_length=1)]
    factors: dict[Id, Ratio] | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_distinct("members", self.members)

    @property
    def named_securities(self) -> tuple[str, ...]:
        return self.members


class Review(IndexEvent, frozen=True, kw_only=True):
    """A special rebalance from uncapped weights, at that close's prices."""


class DatedEvent(Event, frozen=True, kw_only=True):
    """News of one security that holds from `date`."""

    security: Id
    date: dt.date

    @property
    def due(self) -> dt.date:
        return self.date

    @property
    def named_securities(self) -> tuple[str, ...]:
        return (self.security,)


class Suspension(DatedEvent, frozen=True, kw_only=True):
    """Trading stops from `date`: the last close is carried, whatever a feed sends."""


class Resumption(DatedEvent, frozen=True, kw_only=True):
    """Trading starts again on `date`."""


class GroupChange(DatedEvent, frozen=True, kw_only=True):
    """A group entity disclosed or corrected on `date`, with no corporate event behind it.

    It applies at the close of that month's last business day in `calendar`.
    """

    group: Id | None
    calendar: Id | None = None
