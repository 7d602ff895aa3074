"""Events that only a methodology reads. The core checks, schedules and journals them."""

from typing import Annotated, Any, Literal

from msgspec import Meta

from indexkeeper.messages._events import AmendingEvent, Event, IndexEvent
from indexkeeper.messages._fields import Country, Fraction, Id, MarketClass, Quantity, Shares
from indexkeeper.messages._reference import Index, Security

Reason = Annotated[str, Meta(min_length=1, max_length=2000)]
FrontierSize = Literal["larger", "smaller"]
FrontierLiquidity = Literal["very_low", "low", "average"]
UpdateCause = Literal["routine", "transaction", "annual", "nvdr", "correction"]
Verdict = Literal[
    "eligible", "ineligible", "liquid", "unchanged", "lifted", "large", "mid", "small", "micro"
]


def _check_methodology(event: Event, definition: Index, wanted: str) -> None:
    if definition.methodology != wanted:
        raise ValueError(
            f"A `{event.__struct_config__.tag}` is for an index with the methodology `{wanted}`, "
            f"and {definition.index!r} has `{definition.methodology}`"
        )


class Offering(AmendingEvent, frozen=True, kw_only=True):
    """`new_shares` are issued, or `sold_shares` placed by their holders, leaving `fif`.

    A `gimi` index takes a small offering at its next review, and any other index at once.
    """

    new_shares: Quantity = 0.0
    sold_shares: Quantity = 0.0
    fif: Fraction | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.new_shares and not self.sold_shares:
            raise ValueError("An `offering` needs `new_shares` or `sold_shares` above zero")

    def amend(self, record: Security) -> dict[str, Any]:
        fif = record.fif if self.fif is None else self.fif
        return {"shares": record.shares + self.new_shares, "fif": fif}


class ShareUpdate(AmendingEvent, frozen=True, kw_only=True):
    """A new count of `shares` or a new `fif`, with no corporate event behind it.

    A `gimi` index takes it at the review that `cause` decides, and any other index at once.
    """

    shares: Shares | None = None
    fif: Fraction | None = None
    cause: UpdateCause = "routine"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.shares is None and self.fif is None:
            raise ValueError("A `share_update` needs `shares` or `fif`")

    def amend(self, record: Security) -> dict[str, Any]:
        given = {"shares": self.shares, "fif": self.fif}
        return {name: value for name, value in given.items() if value is not None}


class MarketStatus(IndexEvent, frozen=True, kw_only=True):
    """A country's class in a `gimi` index, from the next full review. `none` takes it out.

    `size` and `liquidity` are the classes of a Frontier Market.
    """

    country: Country
    market: MarketClass | Literal["none"]
    reason: Reason
    size: FrontierSize | None = None
    liquidity: FrontierLiquidity | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.market != "FM" and (self.size or self.liquidity):
            raise ValueError("`size` and `liquidity` are for the `market` `FM` only")

    def check_against(self, definition: Index) -> None:
        _check_methodology(self, definition, "gimi")


class Ruling(IndexEvent, frozen=True, kw_only=True):
    """A judgement on one security in a `gimi` index, where the book allows an exception."""

    security: Id
    verdict: Verdict
    reason: Reason

    @property
    def named_securities(self) -> tuple[str, ...]:
        return (self.security,)

    def check_against(self, definition: Index) -> None:
        _check_methodology(self, definition, "gimi")


class StyleFactors(IndexEvent, frozen=True, kw_only=True):
    """Value inclusion factors by security, for the value and growth indexes at or under `index`.

    The growth inclusion factor is the rest. Securities that are not listed keep theirs.
    """

    value: Annotated[dict[Id, Fraction], Meta(min_length=1)]

    @property
    def named_securities(self) -> tuple[str, ...]:
        return tuple(sorted(self.value))


class TransitionPhase(IndexEvent, frozen=True, kw_only=True):
    """A `gimi-transition` index closes `fraction` of what still parts it from its parent."""

    fraction: Annotated[float, Meta(gt=0, le=1)]

    def check_against(self, definition: Index) -> None:
        _check_methodology(self, definition, "gimi-transition")


DIRECTIVES: tuple[type[Event], ...] = (
    Offering,
    ShareUpdate,
    MarketStatus,
    Ruling,
    StyleFactors,
    TransitionPhase,
)
