"""The methodologies that take their members as given and only weight them."""

from typing import Annotated

import msgspec
from msgspec import Meta

from indexkeeper.messages import Index
from indexkeeper.methodologies.parts import Methodology, parameters
from indexkeeper.rules.business_days import ReviewSchedule
from indexkeeper.rules.capping import Capping, Fifteen, SingleCap, TenForty, TwentyThirtyFive
from indexkeeper.rules.pivot_search import Limits

Limit = Annotated[float, Meta(ge=0.01, le=1)]
Buffer = Annotated[float, Meta(ge=0, le=0.5)]
NoticeDays = Annotated[int, Meta(ge=0, le=20)]
Months = Annotated[tuple[Annotated[int, Meta(ge=1, le=12)], ...], Meta(min_length=1, max_length=12)]


class NoParameters(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """The base of every methodology's parameters: an unknown name is refused."""


class ReviewParameters(NoParameters, frozen=True, kw_only=True):
    """When reviews take effect, and how many business days before they are announced."""

    notice_days: NoticeDays = 5
    review_months: Months = (2, 5, 8, 11)

    def schedule(self) -> ReviewSchedule:
        return ReviewSchedule(self.notice_days, self.review_months)


class FifteenParameters(ReviewParameters, frozen=True, kw_only=True):
    """Russia 15% Capped book, sections 2.3, 3.2 and 3.3."""

    cap: Limit = 0.15
    review_trigger: Limit = 0.165
    daily_limit: Limit = 0.20
    relaxed_cap: Limit = 0.17
    relaxed_trigger: Limit = 0.20

    def __post_init__(self) -> None:
        if not self.cap <= self.review_trigger <= self.daily_limit:
            raise ValueError("`cap`, `review_trigger` and `daily_limit` must not descend")
        if not self.relaxed_cap <= self.relaxed_trigger <= self.daily_limit:
            raise ValueError("`relaxed_cap`, `relaxed_trigger` and `daily_limit` must not descend")

    def capping(self) -> Capping:
        return Fifteen(
            self.cap, self.review_trigger, self.daily_limit, self.relaxed_cap, self.relaxed_trigger
        )


class TwentyThirtyFiveParameters(ReviewParameters, frozen=True, kw_only=True):
    """The daily limits of the largest group entity and of the others."""

    largest_limit: Limit = 0.35
    others_limit: Limit = 0.20
    buffer: Buffer = 0.10

    def __post_init__(self) -> None:
        if self.others_limit > self.largest_limit:
            raise ValueError("`others_limit` must not be above `largest_limit`")

    def capping(self) -> Capping:
        return TwentyThirtyFive(self.largest_limit, self.others_limit, self.buffer)


class TenFortyParameters(ReviewParameters, frozen=True, kw_only=True):
    """10/40 book, sections 2.1, 3.2.1 and 3.4."""

    individual_limit: Limit = 0.10
    threshold: Limit = 0.05
    combined_limit: Limit = 0.40
    buffers: Annotated[tuple[Buffer, ...], Meta(min_length=1, max_length=10)] = (0.1, 0.09, 0.04, 0)

    def __post_init__(self) -> None:
        if not self.threshold < self.individual_limit <= self.combined_limit:
            raise ValueError("`threshold`, `individual_limit` and `combined_limit` must ascend")
        if list(self.buffers) != sorted(self.buffers, reverse=True):
            raise ValueError("`buffers` must descend")

    def capping(self) -> Capping:
        limits = Limits(self.individual_limit, self.threshold, self.combined_limit)
        return TenForty(limits, self.buffers)


def float_cap(definition: Index) -> Methodology:
    parameters(definition, NoParameters)
    return Methodology()


def capped(definition: Index) -> Methodology:
    if definition.cap is None:
        raise ValueError("The methodology `capped` needs a `cap`, such as 0.1 for 10%")
    schedule = parameters(definition, ReviewParameters).schedule()
    return Methodology(capping=SingleCap(definition.cap), schedule=schedule)


def capped_15(definition: Index) -> Methodology:
    given = parameters(definition, FifteenParameters)
    return Methodology(capping=given.capping(), schedule=given.schedule(), discontinues=True)


def twenty_thirty_five(definition: Index) -> Methodology:
    given = parameters(definition, TwentyThirtyFiveParameters)
    return Methodology(capping=given.capping(), schedule=given.schedule(), discontinues=True)


def ten_forty(definition: Index) -> Methodology:
    given = parameters(definition, TenFortyParameters)
    return Methodology(
        capping=given.capping(),
        schedule=given.schedule(),
        rebalances_in_full=True,
        discontinues=True,
    )
