"""What one close's events did to the shares, float and size of each security."""

from indexkeeper.messages import (
    Dividend,
    Event,
    Merger,
    Offering,
    Rights,
    SecurityChange,
    ShareUpdate,
    SpinOff,
    Split,
)
from indexkeeper.messages._events import AmendingEvent
from indexkeeper.methodologies.gimi import deferrals
from indexkeeper.methodologies.gimi.notes import Deferral, Notes
from indexkeeper.methodologies.gimi.parameters import GimiParameters
from indexkeeper.methodologies.gimi.standing import Standing
from indexkeeper.methodologies.parts import Day
from indexkeeper.rules.gimi.segments import MICRO, OUT

_LEAST_GROWTH = 1e-12


class Impact:
    """Follows the events in their order, and keeps the deferrals in `notes` up to date.

    `growth` is what the events that count at once multiplied a security's full market
    capitalization by, whatever else moved its price that day (section 3.3.3.2). `float_fell` are
    the slots whose FIF they lowered.
    """

    def __init__(self, day: Day, book: GimiParameters, notes: Notes, standing: Standing) -> None:
        self._day, self._book, self._notes, self._standing = day, book, notes, standing
        self._before, self._after = day.market_before.securities, day.market.securities
        self._terms: dict[int, tuple[float, float]] = {}
        self.growth: dict[int, float] = {}
        self.float_fell: set[int] = set()
        for event in day.events:
            if event.named_securities:
                self._follow(event, self._after.slot[event.named_securities[0]])

    def _now(self, slot: int) -> tuple[float, float]:
        """Shares and FIF after the events followed so far."""
        record = self._before.records[slot]
        return self._terms.get(slot, (record.shares, record.fif))

    def _follow(self, event: Event, slot: int) -> None:
        (shares, fif), previous = self._now(slot), float(self._before.price[slot])
        match event:
            case Split():
                self._terms[slot] = shares * event.new / event.old, fif
            case Rights() if event.price < previous:
                self._terms[slot] = shares * (1 + event.new / event.old), fif
                self._grow(slot, 1 + event.new / event.old * event.price / previous)
            case Dividend(special=True) if previous > 0:
                quoted = self._after.records[slot].currency
                rate = self._day.market.rates.cross(event.currency or quoted, quoted) or 0.0
                self._grow(slot, 1 - event.amount * rate / previous)
            case SpinOff():
                self._spin_off(event, slot)
            case Merger():
                self._merge(event, slot)
            case SecurityChange():
                self._restate(slot, event.attributes.get("shares"), event.attributes.get("fif"))
            case Offering():
                self._update(event, slot, shares + event.new_shares if event.new_shares else None)
            case ShareUpdate():
                self._update(event, slot, event.shares)
            case AmendingEvent():
                self._restate(slot, None, float(self._after.fif[slot]))

    def _grow(self, slot: int, times: float) -> None:
        self.growth[slot] = self.growth.get(slot, 1.0) * max(times, _LEAST_GROWTH)

    def _spin_off(self, event: SpinOff, slot: int) -> None:
        securities, child = self._after, self._after.slot[event.child]
        dollars = securities.price / self._day.market.rates.per_usd[securities.currency]
        given_away = dollars[child] * securities.priced[child] * event.new / event.old
        if given_away > 0:
            self._grow(slot, float(dollars[slot] / (dollars[slot] + given_away)))

    def _merge(self, merger: Merger, slot: int) -> None:
        """Shares given for another class of the same company do not make that company larger."""
        records, survivor = self._after.records, self._after.records[slot]
        self._restate(slot, survivor.shares, survivor.fif)
        own = sum(
            target.ratio * record.shares
            for target in merger.targets
            if (record := records[self._after.slot[target.security]]).company_id
            == survivor.company_id
        )
        self._grow(slot, 1 - own / survivor.shares)

    def _restate(self, slot: int, shares: float | None, fif: float | None) -> None:
        """A figure that counts at once brings with it whatever was deferred of that figure."""
        old_shares, old_fif = self._now(slot)
        self._terms[slot] = shares or old_shares, old_fif if fif is None else fif
        if shares is not None:
            self._grow(slot, shares / old_shares)
        if fif is not None and fif < old_fif:
            self.float_fell.add(slot)
        stated = {"shares": shares, "fif": fif}
        self._notes.deferrals = [
            d for d in self._notes.deferrals if d.slot != slot or stated[d.attribute] is None
        ]

    def _update(self, event: Offering | ShareUpdate, slot: int, shares: float | None) -> None:
        row, (old_shares, old_fif) = self._standing.row_of[slot], self._now(slot)
        segment = OUT if row < 0 else self._standing.segment[row]
        market = self._notes.yardsticks.markets.get(str(self._after.country[slot]))
        review = deferrals.review_for(
            event, old_shares, old_fif, segment == MICRO, market, self._day, self._book
        )
        if review is None or segment == OUT:
            self._restate(slot, shares, event.fif)
            return
        new_shares, new_fif = self._terms[slot] = shares or old_shares, event.fif or old_fif
        is_correction = isinstance(event, ShareUpdate) and event.cause == "correction"
        terms = review.first_day, is_correction, [event.id]
        for deferral in (
            Deferral(slot, "shares", old_shares / new_shares, *terms),
            Deferral(slot, "fif", old_fif / new_fif, *terms),
        ):
            if deferral.ratio != 1:
                self._notes.deferrals.append(deferral)
