"""The parts of a methodology, and what the core hands to the part that selects."""

import datetime as dt
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, Protocol

from indexkeeper.market.market import Market
from indexkeeper.market.roster import Roster
from indexkeeper.messages import Decision, Event, Index
from indexkeeper.rules import liquidity
from indexkeeper.rules.arrays import Ints
from indexkeeper.rules.business_days import BusinessDays, Month, ReviewSchedule
from indexkeeper.rules.capping import Capping

Memory = Mapping[str, Any]
"""What a selector keeps between closes. It goes into snapshots, so it holds plain JSON values
only (lists, not tuples), and is part of their versioned format: keys may be added, but none may be
renamed or change its meaning. It names securities by id, or by slot if its methodology can
`renumber` them. It is replaced, never changed in place."""


class Coming(NamedTuple):
    """A change that a selector has decided on for a later close, because of an event.

    `roster` is the index's with that change made. Each index that it alters gets a notice.
    A later one for the same event replaces it, and cancels it for the indexes that it leaves alone.
    """

    event_id: str
    event_type: str
    effective: dt.date
    roster: Roster


@dataclass(frozen=True)
class Choice:
    """Who is in an index.

    A member whose factor is `NEW` is weighed as newly eligible. `decisions`, if any, are
    announced. `causes` names earlier events behind today's change to a slot.
    """

    roster: Roster
    memory: Memory = field(default_factory=dict)
    decisions: Sequence[Decision] = ()
    coming: Sequence[Coming] = ()
    causes: Mapping[int, tuple[str, ...]] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Occasion:
    """One close, as a selector sees it. Nothing in it may be changed.

    `candidates` are the parent's members, the definition's own, or else every security that is
    not delisted; all after the filter. They may include some with no price yet, and some that
    the parent keeps in reserve. `members` is the index's own roster after the usual treatment
    of events: spun-off children in, merger targets replaced, deletions out.
    `events` are those applied at this close, but for any that name an unrelated index.
    """

    definition: Index
    date: dt.date
    business_days: BusinessDays
    market: Market
    candidates: Roster
    members: Roster
    memory: Memory
    events: Sequence[Event]

    @property
    def on_offer(self) -> Ints:
        """The slots of the candidates that are not in reserve."""
        return self.candidates.slots[~self.candidates.reserve]


@dataclass(frozen=True, kw_only=True)
class Day(Occasion):
    """A close of a live index, with how things stood before it.

    `links` maps each child or survivor of today's events to the securities that it came from.
    `review` is the month of the next regular review.
    """

    market_before: Market
    candidates_before: Roster
    members_before: Roster
    links: Mapping[int, tuple[int, ...]]
    review: Month | None


@dataclass(frozen=True, kw_only=True)
class ReviewDay(Occasion):
    """A close at which a review is built.

    For a regular review, the market, candidates and members stand as they will after all
    confirmed changes due by `effective`, at today's prices, and `foresee` gives the market as it
    will stand at a later close.
    """

    kind: Literal["base", "regular", "special"]
    month: Month
    effective: dt.date
    foresee: Callable[[dt.date], Market] | None = None

    @property
    def liquidity_cut_off(self) -> Month:
        """The last month of trading that it looks at. Off the schedule, the latest full one."""
        if self.kind == "regular":
            return liquidity.cut_off(self.month)
        return liquidity.last_full_month(self.date, self.business_days)


class Selector(Protocol):
    """Decides who is in an index, by pure functions of the occasion.

    The core also calls them on projections of the market, and then keeps nothing.
    """

    def review(self, day: ReviewDay) -> Choice:
        """Select at the base date, for a pro forma, or at a `review` event."""

    def amend(self, day: ReviewDay, announced: Choice) -> Choice:
        """Keep a pro forma up to date, at each close from its first to the effective one.

        The core has carried the live index's additions and deletions over to `announced`.
        The memory returned at the effective close becomes the index's.
        """

    def maintain(self, day: Day) -> Choice:
        """Apply the policy on events between reviews. It runs first, at every close."""

    def prepare(self, day: Occasion) -> Memory:
        """Take note of a close before the index has started, such as of directives for it."""


@dataclass(frozen=True, kw_only=True)
class Methodology:
    """How an index is selected, capped and reviewed.

    `rebalances_in_full`: a newly eligible security, or a breach of the pro forma, sends the
    index back to uncapped weights (10/40 book, sections 3.3.1 and 3.3.4).
    `discontinues`: with too few group entities it takes temporary members, and later ends.
    `reserves`: who may be such a member, given the last full month of trading; by default, any.
    `taxed_as_underlying`: a receipt's dividends bear its underlying's rate of withholding.
    `selects_from_all`: it needs neither `members` nor a `parent`.
    `countries`: if given, it selects from no others, so it starts without their rates.
    `screens_rates`: its selector says which rates it lacks, by decisions with the rule `fx_rate`.
    `renumber`: rewrites a memory that holds slots, given the new slot for each old one.
    """

    capping: Capping | None = None
    schedule: ReviewSchedule | None = None
    selector: Selector | None = None
    rebalances_in_full: bool = False
    discontinues: bool = False
    reserves: Callable[[Market, Month], Roster] | None = None
    selects_from_all: bool = False
    countries: tuple[str, ...] | None = None
    screens_rates: bool = False
    taxed_as_underlying: bool = False
    renumber: Callable[[Memory, Sequence[int]], Memory] | None = None
