"""One close between reviews: section 3.3."""

import datetime as dt
from functools import cached_property

import numpy as np

from indexkeeper.market.securities import SEGMENTS, Source
from indexkeeper.messages import Event, Merger, Offering, Ruling, SecurityChange, SpinOff
from indexkeeper.messages._events import SecurityEvent
from indexkeeper.methodologies.gimi import cut_offs, deferrals
from indexkeeper.methodologies.gimi.agenda import Agenda
from indexkeeper.methodologies.gimi.directives import take_note
from indexkeeper.methodologies.gimi.holdings import memory_of, roster_of
from indexkeeper.methodologies.gimi.impact import Impact
from indexkeeper.methodologies.gimi.notes import Notes, Task, TaskKind
from indexkeeper.methodologies.gimi.parameters import GimiParameters
from indexkeeper.methodologies.gimi.size_review import SizeReview
from indexkeeper.methodologies.gimi.standing import Standing
from indexkeeper.methodologies.parts import Choice, Day
from indexkeeper.rules.arrays import Mask, reaches
from indexkeeper.rules.gimi import timing
from indexkeeper.rules.gimi.changes import is_significant
from indexkeeper.rules.gimi.markets import market_name
from indexkeeper.rules.gimi.segments import IMI, MICRO, OUT


class Upkeep:
    """The core has put children and survivors in the places of their origins; this judges them."""

    def __init__(self, day: Day, book: GimiParameters) -> None:
        self.day, self.book, self.notes = day, book, Notes.read(day.memory)
        self.securities = day.market.securities
        self.standing = Standing.at(day, self.notes)
        self._was = np.zeros(len(self.securities), dtype=np.int8)
        self._was[day.members_before.slots] = day.members_before.segment
        self._causes: dict[int, tuple[str, ...]] = {}

    @cached_property
    def sizes(self) -> SizeReview:
        return SizeReview(self.day, self.book, self.notes, self.standing)

    def run(self) -> Choice:
        day, notes, standing = self.day, self.notes, self.standing
        take_note(day, notes, standing)
        deferred = list(notes.deferrals)
        impact = Impact(day, self.book, notes, standing)
        self._causes |= deferrals.released(deferred, notes.deferrals)
        notes.full_caps = cut_offs.after_events(notes.full_caps, impact.growth)
        for event in day.events:
            self._follow(event)
        self._review_members(impact)
        for event in day.events:
            if isinstance(event, Ruling):
                self._obey(event)
        coming = Agenda(self).run()
        roster = roster_of(standing, notes, self.securities, self.book)
        decisions = self.sizes.decisions() if "sizes" in vars(self) else []
        return Choice(roster, memory_of(standing, notes), decisions, coming, self._causes)

    def credit(self, rows: Mask, *events: str) -> None:
        """Name the events behind what happens to these rows today."""
        for slot in self.standing.slots[rows].tolist():
            self._causes[slot] = (*self._causes.get(slot, ()), *events)

    def _row(self, security: str) -> int:
        return int(self.standing.row_of[self.securities.slot[security]])

    def _task(
        self,
        kind: TaskKind,
        row: int,
        event: Event,
        date: dt.date | None = None,
        segment: int = OUT,
    ) -> None:
        slot, tag = int(self.standing.slots[row]), str(event.__struct_config__.tag)
        self.notes.agenda.append(Task(kind, slot, event.id, tag, date, segment))

    def _follow(self, event: Event) -> None:
        if isinstance(event, SecurityEvent) and (row := self._row(event.security)) >= 0:
            self._note_limit(row)
        match event:
            case SpinOff() if (row := self._row(event.child)) >= 0:
                if self.standing.segment[row] and not self._was[self.standing.slots[row]]:
                    self._receive(row, event, int(self.standing.segment[row]))
            case Merger() if (row := self._row(event.survivor)) >= 0:
                self._merge(row, event)
            case SecurityChange() if (row := self._row(event.security)) >= 0:
                self._change(row, event)
            case Offering() if (row := self._row(event.security)) >= 0:
                offered = event.new_shares + event.sold_shares
                if not self.standing.in_imi[row] and self.sizes.is_large_offering(row, offered):
                    self._task("listing", row, event, date=event.as_of_close)

    # Section 3.3.3.3: early inclusions.

    def _receive(self, row: int, event: Event, origin: int, segment: int | None = None) -> None:
        """Judge an entrant now, or once it has a price of its own."""
        if self.securities.source[self.standing.slots[row]] in (Source.NONE, Source.ESTIMATED):
            self.standing.segment[row] = origin
            self.sizes.universe.unify(self.standing)
            self._task("entry", row, event, segment=origin)
        else:
            self.credit(self.enter(row, origin, segment), event.id)

    def enter(self, row: int, origin: int, segment: int | None = None) -> Mask:
        """An entrant joins its company's members. What comes of a Micro Cap stays one."""
        entrant = self.standing.only(row)
        siblings = self.sizes.universe.siblings(row) & ~entrant
        others = self.standing.segment[siblings & self.standing.in_imi]
        if len(others):
            segment = int(others.min())
        elif origin == MICRO:
            segment = MICRO
        return self.sizes.place(row, entrant, segment)

    def _merge(self, row: int, merger: Merger) -> None:
        """A survivor from outside the IMI continues its largest target, if it is much the same."""
        targets = [self.securities.slot[target.security] for target in merger.targets]
        held = [slot for slot in targets if self._was[slot]]
        own = self._was[self.standing.slots[row]]
        if not held or OUT < own <= IMI or not self.standing.segment[row]:
            return
        origin = int(self._was[held].min())
        if own == origin == MICRO:
            return
        now, before = self.sizes.universe, self.sizes.universe_before
        rows = self.sizes.before.row_of[held]
        largest = rows[before.size[rows].argmax()]
        continues = (
            own == OUT
            and now.market[row] == before.market[largest]
            and before.size[largest] > 0
            and not is_significant(now.size[row] / before.size[largest], self.book)
        )
        self._receive(row, merger, origin, origin if continues else None)

    # Sections 3.3.3.2 and 3.3.3.4: migrations and early deletions.

    def _review_members(self, impact: Impact) -> None:
        standing, book = self.standing, self.book
        # A company's growth lies among its securities', so most days need no sizes at all.
        grown = {slot for slot, times in impact.growth.items() if is_significant(times, book)}
        thin = {
            s for s in impact.float_fell if not reaches(self.securities.fif[s], book.minimum_fif)
        }
        for slot in sorted(grown | thin, key=self.securities.ids.__getitem__):
            row = int(standing.row_of[slot])
            if row < 0 or not self._was[slot] or not (segment := int(standing.segment[row])):
                continue
            may_move = slot in grown and (segment != MICRO or impact.growth[slot] < 1)
            if may_move and is_significant(self._company_growth(row, impact), book):
                decided = self.sizes.place(row, segment=MICRO if segment == MICRO else None)
            elif slot in thin:
                decided = self.sizes.place(row, segment=segment)
            else:
                continue
            name = self.securities.ids[slot]
            self.credit(decided, *(e.id for e in self.day.events if name in e.named_securities))

    def _company_growth(self, row: int, impact: Impact) -> float:
        universe = self.sizes.universe
        rows = np.flatnonzero(
            universe.siblings(row) & (~universe.stands_in | (universe.rows == row))
        )
        growth = [impact.growth.get(slot, 1.0) for slot in self.standing.slots[rows].tolist()]
        before = (universe.full_cap[rows] / growth).sum()
        return float(universe.full_cap[rows].sum() / before) if before > 0 else 1.0

    # Attributes and rulings.

    def _change(self, row: int, event: SecurityChange) -> None:
        day, standing, slot = self.day, self.standing, int(self.standing.slots[row])
        old, new = day.market_before.securities.records[slot], self.securities.records[slot]
        if self._market(old.country) != self._market(new.country) and "country" in event.attributes:
            self._move(row, event)
        elif old.company_id != new.company_id and (segment := int(standing.segment[row])):
            self.credit(self.enter(row, segment, segment), event.id)
        if event.alert_board is True and not old.alert_board:
            since = max(day.date, event.as_of_close)
            due = timing.alert_deletion_date(since, day.business_days, self.book)
            self._task("alert", row, event, date=due)

    def _note_limit(self, row: int) -> None:
        """Section 3.1.6.2: a higher foreign ownership limit shortens the wait for foreign room."""
        day, standing, slot = self.day, self.standing, int(self.standing.slots[row])
        old, new = day.market_before.securities.records[slot].fol, self.securities.records[slot].fol
        if old is not None and (new is None or new > old):
            standing.limit_rose[row] = day.date.toordinal()
            review = timing.review_after_limit_rose(
                day.date, self.book.schedule(), day.business_days
            )
            standing.room_until[row] = min(standing.room_until[row], review.first_day.toordinal())

    def _market(self, country: str | None) -> str | None:
        kind = self.notes.yardsticks.markets.get(country or "")
        return None if kind is None else market_name(country or "", kind.status)

    def _move(self, row: int, event: SecurityChange) -> None:
        """Appendix III: in its new market, a company must qualify afresh."""
        standing, sizes = self.standing, self.sizes
        before = sizes.before.row_of[standing.slots[row]]
        if before < 0 or sizes.universe.market[row] == sizes.universe_before.market[before]:
            return  # the company's largest security has not moved
        held, is_micro = sizes.members_of(row), standing.segment[row] == MICRO
        standing.remove(sizes.universe.siblings(row))
        if held.any():
            self.credit(sizes.place(row, held, MICRO if is_micro else None), event.id)

    def _obey(self, ruling: Ruling) -> None:
        if (row := self._row(ruling.security)) < 0:
            return
        if ruling.verdict == "ineligible":
            self.standing.remove(row)
            self.standing.amended[row] = self.day.date.toordinal()
        elif ruling.verdict in SEGMENTS:
            self.credit(self.sizes.rule(row, SEGMENTS.index(ruling.verdict)), ruling.id)
