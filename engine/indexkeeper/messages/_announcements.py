"""What the engine says. A reader should tolerate fields and types that it does not know."""

import datetime as dt
from typing import Literal

import msgspec

from indexkeeper.messages._fields import type_name

ConcentrationState = Literal["normal", "relaxed", "temporary_additions", "closest_possible"]


class Row(msgspec.Struct, frozen=True, omit_defaults=True, gc=False):
    """An object inside an announcement."""


class Announcement(Row, frozen=True, tag_field="type", tag=type_name):
    """Anything that the engine gives as output."""


class IndexAnnouncement(Announcement, frozen=True):
    """An official announcement of one index.

    `seq` counts 1, 2, 3 … per index without gaps. `events` are the ids of its causes.
    """

    index: str
    date: dt.date
    seq: int
    events: tuple[str, ...]


class Constituent(Row, frozen=True):
    """A member of an index, which holds `shares * fif * factor` of its shares.

    `inclusion`, where a methodology sets one, multiplies that as well.
    """

    security: str
    weight: float
    factor: float
    shares: float
    fif: float
    price: float
    currency: str
    group: str
    inclusion: float | None = None
    segment: str | None = None


class Level(IndexAnnouncement, frozen=True):
    """The closing levels.

    The holdings for the next open, at today's closes, are worth `price * divisor`.
    `carried` is the share of the index that had no price of its own today.
    """

    currency: str
    price: float
    gross: float
    net: float
    local: float
    divisor: float
    carried: float


class Weights(IndexAnnouncement, frozen=True):
    """The constituents for the next open, at today's closes."""

    constituents: list[Constituent]


class Holding(Row, frozen=True):
    """The terms on which an index holds a security."""

    shares: float
    fif: float
    group: str
    factor: float
    inclusion: float | None = None
    segment: str | None = None


class Change(IndexAnnouncement, frozen=True):
    """One member as the index held it today, and as it holds it from the next open."""

    security: str
    action: Literal["added", "deleted", "changed"]
    before: Holding | None
    after: Holding | None


class Breach(Row, frozen=True):
    """A daily limit that was passed: by one group entity, or by the large ones together."""

    rule: Literal["individual", "combined"]
    limit: float
    weight: float
    groups: tuple[str, ...]


class Pivots(Row, frozen=True):
    """A combination of the 10/40 pivot search, as ranks from 1 (0 is none), and its scores."""

    cap: int
    high: int
    low: int
    turnover: float
    max_increase: float
    distance: float


class Rebalance(IndexAnnouncement, frozen=True):
    """New constraint factors from the next open.

    `turnover` is the sum of the absolute changes in weight. `pivots` holds the combination that
    a pivot search chose, then its runners-up.
    """

    reason: Literal["base", "review", "breach", "new_security"]
    turnover: float
    constituents: list[Constituent]
    breach: Breach | None = None
    pivots: tuple[Pivots, ...] = ()


class ConcentrationAhead(Row, frozen=True):
    """The `concentration` announcement that a review or an event is expected to bring."""

    state: ConcentrationState
    groups: int
    message: str
    temporary: tuple[str, ...] = ()


class ProForma(IndexAnnouncement, frozen=True):
    """The index as it will stand after the review at the close of `effective`."""

    effective: dt.date
    supersedes: int | None
    constituents: list[Constituent]
    breach: Breach | None = None
    pivots: tuple[Pivots, ...] = ()
    concentration: ConcentrationAhead | None = None


class Decision(Row, frozen=True):
    """The rule that let one candidate in or kept it out, with what it compared."""

    security: str
    selected: bool
    rule: str
    value: float | str | None = None
    threshold: float | str | None = None


class Selection(IndexAnnouncement, frozen=True):
    """Why each candidate of the review at the close of `effective` is in or out."""

    effective: dt.date
    decisions: list[Decision]


class Effect(Row, frozen=True):
    """What an event is expected to do to one security of an index, at the latest closes."""

    security: str
    action: Literal["added", "deleted", "changed", "unchanged"]
    shares: float
    fif: float
    weight_before: float
    weight_after: float


class Notice(IndexAnnouncement, frozen=True):
    """Advance word of an event. `late` marks one given with less lead than the policy asks."""

    status: Literal["undetermined", "expected", "confirmed", "correction", "cancelled"]
    event_type: str
    version: int
    effective: dt.date
    business_days_ahead: int
    late: bool
    effects: list[Effect]
    concentration: ConcentrationAhead | None = None


class Concentration(IndexAnnouncement, frozen=True):
    """The number of group entities has changed the limits that apply, or how they are met."""

    state: ConcentrationState
    groups: int
    message: str
    temporary: tuple[str, ...] = ()


class Discontinuation(IndexAnnouncement, frozen=True):
    """The index ends at the close of `effective` for want of group entities, or no longer does."""

    status: Literal["announced", "withdrawn", "effective"]
    effective: dt.date
    message: str


class Levels(Row, frozen=True):
    """One number for each of an index's four levels."""

    price: float
    gross: float
    net: float
    local: float


class Restatement(IndexAnnouncement, frozen=True):
    """The levels of `date` as they stood, and as corrected after the close of `as_of`.

    `old` or `new` is None where the correction moves the day on which the index starts.
    """

    reason: str
    author: str
    as_of: dt.date
    old: Levels | None
    new: Levels | None
    basis_points: Levels | None


class Alert(IndexAnnouncement, frozen=True):
    """Suspect or missing data. `line` is where the message at fault stood in its log."""

    code: str
    message: str
    securities: tuple[str, ...] = ()
    line: int | None = None


class Position(Row, frozen=True):
    """Where a message stood: a line of a log, or a record of a topic."""

    source: str | None = None
    line: int | None = None
    partition: int | None = None
    offset: int | None = None


class Rejected(Announcement, frozen=True):
    """Input that changed nothing. `row` counts from 1 in the lists of `ticks` or `closes`."""

    code: str
    message: str
    source: str | None = None
    line: int | None = None
    partition: int | None = None
    offset: int | None = None
    row: int | None = None


class Intraday(Announcement, frozen=True):
    """An indicative price level from the ticks up to `ts`. It is not official: it has no `seq`."""

    index: str
    date: dt.date
    ts: dt.datetime
    price: float
    carried: float


ANNOUNCEMENTS: tuple[type[Announcement], ...] = (
    Level,
    Weights,
    Change,
    Rebalance,
    ProForma,
    Selection,
    Notice,
    Concentration,
    Discontinuation,
    Restatement,
    Alert,
    Rejected,
    Intraday,
)
