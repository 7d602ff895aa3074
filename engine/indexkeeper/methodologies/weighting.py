"""The methodologies that take their members as given and only weight them."""

from typing import Annotated

from msgspec import Meta

from indexkeeper.messages import Index
from indexkeeper.methodologies.parameters import NoParameters, ReviewParameters, parameters
from indexkeeper.methodologies.parts import Methodology
from indexkeeper.rules.capping import Capping, Fifteen, SingleCap, TenForty, TwentyThirtyFive
from indexkeeper.rules.pivot_search import Limits

Limit = Annotated[float, Meta(ge=0.01, le=1)]
Buffer = Annotated[float, Meta(ge=0, le=0.5)]


class FifteenParameters(ReviewParameters, frozen=True, kw_only=True):
    """Russia 15% Capped book, sections 2.3, 3.2 and 3.3."""

    cap: Limit = Fifteen.cap
    review_trigger: Limit = Fifteen.review_trigger
    daily_limit: Limit = Fifteen.daily_limit
    relaxed_cap: Limit = Fifteen.relaxed_cap
    relaxed_trigger: Limit = Fifteen.relaxed_trigger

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

    largest_limit: Limit = TwentyThirtyFive.largest
    others_limit: Limit = TwentyThirtyFive.others
    buffer: Buffer = TwentyThirtyFive.buffer

    def __post_init__(self) -> None:
        if self.others_limit > self.largest_limit:
            raise ValueError("`others_limit` must not be above `largest_limit`")

    def capping(self) -> Capping:
        return TwentyThirtyFive(self.largest_limit, self.others_limit, self.buffer)


class TenFortyParameters(ReviewParameters, frozen=True, kw_only=True):
    """10/40 book, sections 2.1, 3.2.1 and 3.4."""

    individual_limit: Limit = Limits.individual
    threshold: Limit = Limits.threshold
    combined_limit: Limit = Limits.combined
    buffers: Annotated[tuple[Buffer, ...], Meta(min_length=1, max_length=10)] = TenForty.buffers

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
