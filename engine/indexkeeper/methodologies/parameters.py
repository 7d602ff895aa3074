"""What an index's `parameters` have in common. Their names are public."""

from typing import Annotated, TypeVar

import msgspec
from msgspec import Meta

from indexkeeper.messages import Index
from indexkeeper.rules.business_days import ReviewSchedule

Minimum = Annotated[float, Meta(ge=0, le=1e18)]
NoticeDays = Annotated[int, Meta(ge=0, le=20)]
MonthOfYear = Annotated[int, Meta(ge=1, le=12)]
MonthsOfYear = Annotated[tuple[MonthOfYear, ...], Meta(min_length=1, max_length=12)]

GIMI_NOTICE_DAYS = 10
"""GIMI book, sections 3.4.1 and 3.4.2: two weeks."""


class NoParameters(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """The base of a methodology's parameters: an unknown name is refused."""


class ReviewParameters(NoParameters, frozen=True, kw_only=True):
    """When reviews take effect, and how many business days before they are announced."""

    notice_days: NoticeDays = ReviewSchedule.notice_days
    review_months: MonthsOfYear = ReviewSchedule.months

    def schedule(self) -> ReviewSchedule:
        return ReviewSchedule(self.notice_days, self.review_months)


def check_reviewed(name: str, months: tuple[int, ...], review_months: tuple[int, ...]) -> None:
    """Refuse a calendar in which a kind of review would never come."""
    if set(months).isdisjoint(review_months):
        raise ValueError(f"`{name}` must name one of the `review_months`")


_Parameters = TypeVar("_Parameters")


def parameters(definition: Index, kind: type[_Parameters]) -> _Parameters:
    """An index's `parameters`, as a struct whose defaults are the book's values."""
    try:
        return msgspec.convert(definition.parameters or {}, kind)
    except msgspec.ValidationError as error:
        raise ValueError(f"Invalid `parameters` for `{definition.methodology}`: {error}") from None
