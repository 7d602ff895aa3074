"""What the `parameters` of these indexes may set."""

from typing import Annotated

from msgspec import Meta

from indexkeeper.messages._fields import Country, Id, Price
from indexkeeper.messages._reference import Kind
from indexkeeper.methodologies.parameters import (
    GIMI_NOTICE_DAYS,
    MonthsOfYear,
    NoticeDays,
    ReviewParameters,
    check_reviewed,
)
from indexkeeper.rules.business_days import ReviewSchedule
from indexkeeper.rules.gimi import markets
from indexkeeper.rules.gimi.thresholds import Share, Thresholds
from indexkeeper.rules.gimi.timing import SEMI_ANNUAL_MONTHS


class GimiParameters(Thresholds, frozen=True, kw_only=True):
    """The book's thresholds, its calendar, and its lists of what is eligible.

    `minimum_size` and `references` (Large Cap, Standard, IMI) fix in US dollars what the Developed
    Markets would otherwise set. Without `cut_offs`, a review takes the prices and foreign room of
    the day that it is announced. `domestic` markets are treated as China A is in Appendix XI.
    """

    notice_days: NoticeDays = GIMI_NOTICE_DAYS
    review_months: MonthsOfYear = ReviewSchedule.months
    semi_annual_months: MonthsOfYear = SEMI_ANNUAL_MONTHS
    cut_offs: bool = True
    minimum_size: Price | None = None
    references: tuple[Price, Price, Price] | None = None
    kinds: tuple[Kind, ...] = markets.KINDS
    exchanges: tuple[Id, ...] | None = None
    without_preferred: tuple[Country, ...] = markets.WITHOUT_PREFERRED
    with_receipts: tuple[Country, ...] = markets.WITH_RECEIPTS
    domestic: tuple[Country, ...] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        check_reviewed("semi_annual_months", self.semi_annual_months, self.review_months)
        if self.references and list(self.references) != sorted(self.references, reverse=True):
            raise ValueError("`references` are for Large Cap, Standard and IMI, and must descend")

    def schedule(self) -> ReviewSchedule:
        return ReviewSchedule(self.notice_days, self.review_months)


class StyleParameters(ReviewParameters, frozen=True, kw_only=True):
    """`default_value` is the value inclusion factor of a security that has not been given one."""

    notice_days: NoticeDays = GIMI_NOTICE_DAYS
    default_value: Share = 0.5


class TransitionParameters(ReviewParameters, frozen=True, kw_only=True):
    """`current` are the securities that the index holds before its first phase."""

    current: Annotated[tuple[Id, ...], Meta(min_length=1)]
    notice_days: NoticeDays = GIMI_NOTICE_DAYS
