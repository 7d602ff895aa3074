"""Step 4 of a close, for the market: events change securities, and say who joins and leaves."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from indexkeeper.core.event_book import Pending
from indexkeeper.core.pricing import HeldBack, Pricing
from indexkeeper.market.market import Market
from indexkeeper.market.securities import Source
from indexkeeper.messages import (
    Addition,
    Composition,
    Deletion,
    Event,
    GroupChange,
    Ipo,
    Merger,
    SecurityChange,
    SpinOff,
)
from indexkeeper.messages._events import AmendingEvent, ExDateEvent

_ORDER: tuple[type[Event] | tuple[type[Event], ...], ...] = (
    ExDateEvent,
    Merger,
    (SecurityChange, GroupChange, AmendingEvent),
    Composition,
    Addition,
    Ipo,
    Deletion,
    Event,
)


class Spun(NamedTuple):
    """`child` joins wherever `parent` is."""

    parent: int
    child: int


class Merged(NamedTuple):
    """`survivor` replaces the other parties. `caps` has each one's float cap before the merger."""

    survivor: int
    caps: dict[int, float]


class Composed(NamedTuple):
    """An index has these members from now on, with these factors if they were given."""

    index_id: str
    factors: dict[int, float]


class Added(NamedTuple):
    index_id: str
    slot: int


class Deleted(NamedTuple):
    """A security leaves one index, or every index if none is named."""

    index_id: str | None
    slot: int


Move = Spun | Merged | Composed | Added | Deleted


@dataclass
class Changes:
    """What a close's events did.

    `moves` are for each index to apply to its roster, in order. `causes` has the events that
    named each slot, and `addressed` those that named each index. `revised` are the slots whose
    shares, float or group changed, and `reclassified` those that a filter may now see otherwise.
    `relisted` had been delisted, and an event has brought them back.
    """

    applied: list[Event] = field(default_factory=list)
    held_back: list[HeldBack] = field(default_factory=list)
    moves: list[Move] = field(default_factory=list)
    links: dict[int, tuple[int, ...]] = field(default_factory=dict)
    causes: dict[int, list[Event]] = field(default_factory=dict)
    addressed: dict[str, list[Event]] = field(default_factory=dict)
    revised: set[int] = field(default_factory=set)
    reclassified: set[int] = field(default_factory=set)
    relisted: list[int] = field(default_factory=list)

    @property
    def in_moves(self) -> set[int]:
        """The slots whose holders a move concerns, whichever indexes those are."""
        origins = {slot for slots in self.links.values() for slot in slots}
        return origins | {
            m.slot for m in self.moves if isinstance(m, Deleted) and m.index_id is None
        }


def apply_changes(
    market: Market, pricing: Pricing, due: Sequence[Pending], changes: Changes
) -> None:
    """Bring the market to the day's prices, then apply the events by kind, date and id.

    What they did is added to `changes`.
    """
    securities = market.securities
    securities.price[:], securities.source[:] = pricing.price, pricing.source
    securities.accruals, securities.suspended = pricing.accruals, pricing.suspended
    market.rates = pricing.rates
    if not due:
        return
    changes.held_back += pricing.held_back
    step = _Step(market, changes)
    for slot, terms in pricing.terms.items():
        if terms.ratio != 1:
            step.revise(slot, shares=securities.records[slot].shares * terms.ratio)
    waiting = {held.pending.event.id for held in pricing.held_back}
    for pending in sorted(due, key=_place_of_kind):
        if pending.event.id not in waiting:
            step.apply(pending)


def _place_of_kind(pending: Pending) -> int:
    return next(place for place, kind in enumerate(_ORDER) if isinstance(pending.event, kind))


@dataclass
class _Step:
    market: Market
    changes: Changes

    def apply(self, pending: Pending) -> None:
        event, changes, securities = pending.event, self.changes, self.market.securities
        slots = [securities.slot[name] for name in event.named_securities]
        match event:
            case SpinOff():
                self._move(Spun(*slots), listing=slots[1:])
                self._link(slots[1], slots[:1])
            case Merger():
                self._merge(event, slots[0], slots[1:])
            case SecurityChange():
                if missing := self._requote(slots[0], event.attributes.get("currency")):
                    changes.held_back.append(HeldBack(pending, missing))
                    return
                self.revise(slots[0], **event.attributes)
            case GroupChange():
                self.revise(slots[0], group=event.group)
            case AmendingEvent():
                self.revise(slots[0], **event.amend(securities.records[slots[0]]))
            case Composition():
                given = event.factors or {}
                factors = {securities.slot[name]: given.get(name, 1.0) for name in event.members}
                self._move(Composed(event.index, factors), listing=slots)
            case Addition(index=index) | Ipo(index=str(index)):
                self._move(Added(index, slots[0]), listing=slots)
            case Deletion():
                changes.moves.append(Deleted(event.index, slots[0]))
                securities.delisted[slots[0]] |= event.index is None
                securities.distressed[slots[0]] |= securities.source[slots[0]] == Source.DELETION
        changes.applied.append(event)
        if event.named_index is not None:
            changes.addressed.setdefault(event.named_index, []).append(event)
        if not isinstance(event, Composition):
            for slot in slots:
                changes.causes.setdefault(slot, []).append(event)

    def revise(self, slot: int, **attributes: object) -> None:
        records = self.market.securities.records
        old = records[slot]
        self.market.revise(slot, **attributes)
        new = records[slot]
        if (old.shares, old.fif, old.group_id) != (new.shares, new.fif, new.group_id):
            self.changes.revised.add(slot)
        if (old.country, old.sector, old.segment) != (new.country, new.sector, new.segment):
            self.changes.reclassified.add(slot)

    def _move(self, move: Move, listing: list[int]) -> None:
        self.changes.moves.append(move)
        self.changes.relisted += [slot for slot in listing if self.market.securities.delisted[slot]]
        self.market.securities.delisted[listing] = False
        self.market.securities.distressed[listing] = False

    def _link(self, slot: int, origins: list[int]) -> None:
        self.changes.links[slot] = (*self.changes.links.get(slot, ()), *origins)

    def _merge(self, merger: Merger, survivor: int, targets: list[int]) -> None:
        """Unless given, shares add up by the exchange ratios, and the float is their average."""
        securities, caps = self.market.securities, self.market.float_caps()
        parties = [survivor, *targets]
        ratios = [1.0, *(target.ratio for target in merger.targets)]
        records = [securities.records[party] for party in parties]
        counts = [ratio * record.shares for ratio, record in zip(ratios, records, strict=True)]
        floats = [count * record.fif for count, record in zip(counts, records, strict=True)]
        shares, fif = sum(counts), sum(floats) / sum(counts)
        if len({record.fif for count, record in zip(counts, records, strict=True) if count}) == 1:
            fif = records[0].fif  # the same value, without the rounding of a division
        self._move(Merged(survivor, {p: float(caps[p]) for p in parties}), listing=[survivor])
        self._link(survivor, targets)
        securities.delisted[targets] = True
        self.revise(
            survivor,
            shares=shares if merger.shares is None else merger.shares,
            fif=fif if merger.fif is None else merger.fif,
        )

    def _requote(self, slot: int, currency: str | None) -> list[str]:
        """Restate the close in a new quote currency, or return the currencies that lack a rate."""
        securities, rates = self.market.securities, self.market.rates
        old = securities.records[slot].currency
        if currency is None or securities.source[slot] == Source.NONE:
            return []
        if (rate := rates.cross(old, currency)) is None:
            return rates.missing(old, currency)
        securities.price[slot] *= rate
        if accrual := securities.accruals.get(slot):
            restated = accrual._replace(amount=accrual.amount * rate)
            securities.accruals = securities.accruals | {slot: restated}
        return []
