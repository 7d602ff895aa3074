"""Everything that the engine remembers."""

import datetime as dt
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from typing import Literal

import msgspec

from indexkeeper.core.event_book import EventBook
from indexkeeper.core.holdings import Holdings
from indexkeeper.core.ledger import Ledger
from indexkeeper.core.stakes import Stakes
from indexkeeper.market.market import Market
from indexkeeper.market.quotes import OpenDay
from indexkeeper.market.roster import EMPTY, Roster
from indexkeeper.messages import Announcement, Event, Filter, Index, Restate
from indexkeeper.methodologies.parts import Memory, Methodology
from indexkeeper.rules.business_days import WEEKDAYS, BusinessDays, Month, ReviewSchedule

Emit = Callable[[Announcement], object]
"""Takes each announcement as it is made, so that a large close need not fit in memory."""

FAULTS = (ArithmeticError, AssertionError, AttributeError, LookupError, TypeError, ValueError)
"""What a fault in one index's upkeep raises. It must stop neither the others nor a replay."""

Stage = Literal["waiting", "live", "ended"]


class Outlook(msgspec.Struct, frozen=True, kw_only=True):
    """A pro forma that has been announced.

    `roster` has its fixed factors, `members` and `groups` are those announced, and `basis` is
    what the live index was then expected to hold at the effective close. `causes` are the earlier
    events behind its changes; each close works them out afresh, so they are not stored.
    """

    effective: dt.date
    seq: int
    roster: Roster
    members: Roster
    groups: tuple[str, ...]
    basis: Roster
    memory: Memory
    causes: Mapping[int, tuple[str, ...]] = {}


class Foretold(msgspec.Struct, frozen=True):
    """A change that a selector has decided on, and the numbers of the indexes given notice."""

    effective: dt.date
    notified: tuple[int, ...]


class IndexState(msgspec.Struct, kw_only=True):
    """One index. Its levels are in the ledger, at `number`.

    `roster` is who belongs to it; `held` leaves out those in reserve and those that wait for a
    price or a rate. `candidates` is what a selector chooses from. `excluded` are members of the
    parent that were deleted from this index alone. While group entities are too few, `held` also
    has the `stand_ins`, and the index `ends` at that month's review. `concentration` and `alerts`
    name conditions that have been announced and still hold. `foretold` is by event id.

    A close works on a copy, so fields are replaced, never changed in place.
    """

    number: int
    definition: Index
    methodology: Methodology
    line: int | None
    parent: int | None
    lineage: tuple[str, ...]
    stage: Stage = "waiting"
    roster: Roster = EMPTY
    held: Roster = EMPTY
    candidates: Roster = EMPTY
    excluded: tuple[int, ...] = ()
    memory: Memory = {}
    review: Month | None = None
    outlook: Outlook | None = None
    stand_ins: Roster = EMPTY
    ends: Month | None = None
    concentration: str = ""
    alerts: tuple[str, ...] = ()
    foretold: dict[str, Foretold] = {}

    @property
    def id(self) -> str:
        return self.definition.index

    @property
    def filter(self) -> Filter | None:
        return self.definition.filter

    def hears(self, event: Event) -> bool:
        """Whether an event is meant for every index, for this one, or for one it derives from."""
        return event.named_index is None or event.named_index in self.lineage

    @property
    def schedule(self) -> ReviewSchedule | None:
        return None if self.definition.reviews == "none" else self.methodology.schedule

    @property
    def is_slice(self) -> bool:
        """Whether it is nothing but its parent's members that pass its filter, at factor 1."""
        return (
            self.parent is not None
            and self.methodology.capping is None
            and self.methodology.selector is None
            and self.definition.factors is None
            and not self.excluded
        )

    @property
    def needs_every_close(self) -> bool:
        """Whether a close with no event for it can still change it."""
        if self.stage != "live":
            return True
        if self.methodology.capping is not None or self.methodology.selector is not None:
            return True
        return self.held is not self.roster and len(self.held) < (~self.roster.reserve).sum()


class Restated(msgspec.Struct, frozen=True):
    """A restatement that came on `line`, when `closed` was the last day closed.

    `days` has, for each of its corrections, the first close that it bears on.
    """

    message: Restate
    days: tuple[dt.date, ...]
    closed: dt.date
    line: int | None

    @property
    def first_day(self) -> dt.date:
        return min(self.days)


@dataclass
class State:
    """The state of one shard: the whole market, every definition, and the shard's own indexes.

    `restless` are the numbers of the indexes that need every close. `recent_closes` holds the
    digests of the latest `closes` messages. `counts` is for monitoring. A state that
    `is_narrowed` has some of the shard's indexes only. It takes on no others and no restatement.
    """

    shard: int = 0
    shards: int = 1
    closed: dt.date | None = None
    market: Market = field(default_factory=Market)
    calendars: dict[str, BusinessDays] = field(default_factory=dict)
    first_digests: dict[str, bytes] = field(default_factory=dict)
    open_days: dict[dt.date, OpenDay] = field(default_factory=dict)
    recent_closes: dict[bytes, None] = field(default_factory=dict)
    events: EventBook = field(default_factory=EventBook)
    restatements: list[Restated] = field(default_factory=list)

    definitions: dict[str, Index] = field(default_factory=dict)
    indexes: list[IndexState] = field(default_factory=list)
    ids: list[str] = field(default_factory=list)
    number: dict[str, int] = field(default_factory=dict)
    children: dict[int, list[int]] = field(default_factory=dict)
    restless: set[int] = field(default_factory=set)
    with_daily_weights: list[int] = field(default_factory=list)
    with_selectors: list[int] = field(default_factory=list)
    ledger: Ledger = field(default_factory=Ledger)
    holdings: Holdings = field(default_factory=Holdings)

    counts: Counter[str] = field(default_factory=Counter)
    is_narrowed: bool = False

    def is_closed(self, date: dt.date) -> bool:
        return self.closed is not None and date <= self.closed

    def open_day(self, date: dt.date) -> OpenDay:
        if date not in self.open_days:
            self.open_days[date] = OpenDay()
        return self.open_days[date]

    def stakes(self, slots: Collection[int]) -> Stakes:
        """Who holds the securities at these slots."""
        return self.holdings.stakes(slots, len(self.market.securities))

    def business_days(self, calendar: str | None) -> BusinessDays:
        return WEEKDAYS if calendar is None else self.calendars[calendar]

    def add_index(self, index: IndexState) -> None:
        self.indexes.append(index)
        self.ids.append(index.id)
        self.number[index.id] = index.number
        self.ledger.add_index(self.market.rates.code(index.definition.currency))
        self.holdings.add_index()
        if index.parent is not None:
            self.children.setdefault(index.parent, []).append(index.number)
        if index.definition.daily_weights:
            self.with_daily_weights.append(index.number)
        if index.methodology.selector is not None:
            self.with_selectors.append(index.number)
        self.holdings.put(index.number, index.held)
        self.update_index(index)

    def update_index(self, index: IndexState) -> None:
        if index.held is not self.indexes[index.number].held:
            self.holdings.put(index.number, index.held)
        self.indexes[index.number] = index
        if index.needs_every_close:
            self.restless.add(index.number)
        else:
            self.restless.discard(index.number)
