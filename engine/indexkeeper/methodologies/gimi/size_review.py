"""One company's segment, decided between reviews: sections 3.3.3.2 to 3.3.4.1."""

import datetime as dt
from functools import cached_property, partial

import numpy as np

from indexkeeper.messages import Decision
from indexkeeper.methodologies.gimi.notes import Notes
from indexkeeper.methodologies.gimi.parameters import GimiParameters
from indexkeeper.methodologies.gimi.screens import Screens
from indexkeeper.methodologies.gimi.sizes import Sizes
from indexkeeper.methodologies.gimi.standing import Standing
from indexkeeper.methodologies.gimi.universe import Universe
from indexkeeper.methodologies.gimi.verdicts import Verdicts
from indexkeeper.methodologies.parts import Day
from indexkeeper.rules.arrays import Codes, Floats, Mask, reaches
from indexkeeper.rules.gimi.requirements import LOW_ROOM_FACTOR, entry_room_factor
from indexkeeper.rules.gimi.segments import (
    IMI,
    INDEXES,
    LARGE,
    MICRO,
    MID,
    OUT,
    SMALL,
    STANDARD,
    within,
)


class SizeReview:
    """Compares today's sizes with the interim cutoffs of the previous close, and changes
    `standing`. Only a day that needs one pays for it."""

    def __init__(self, day: Day, book: GimiParameters, notes: Notes, standing: Standing) -> None:
        self._day, self._book, self._standing = day, book, standing
        self._yardsticks = notes.yardsticks
        markets, currency = notes.yardsticks.markets, day.definition.currency
        self.universe = Universe(day.market, standing, markets, book, currency)
        self.before = Standing.before(day, notes)
        self.universe_before = Universe(day.market_before, self.before, markets, book, currency)
        self._verdicts = Verdicts(len(standing.slots))
        self._screens = Screens(self.universe, notes.yardsticks, self._verdicts)
        self._decided = np.zeros(len(standing.slots), dtype=np.bool_)

    @cached_property
    def interim(self) -> dict[int, Floats]:
        """Section 3.3.1: each index's interim cutoff, for each row."""
        sizes = Sizes(self.universe_before, self.before, self._yardsticks)
        return {i: self.universe.by_market(partial(sizes.interim, index=i)) for i in INDEXES}

    def decisions(self) -> list[Decision]:
        is_held = self._standing.segment > OUT
        return self._verdicts.decisions(self._decided, self.universe.names(self._decided), is_held)

    def members_of(self, row: int) -> Mask:
        """The securities of a row's company that the index has."""
        return self.universe.siblings(row) & (self._standing.segment > OUT)

    # Members, and the securities that take their places.

    def place(self, row: int, entrants: Mask | None = None, segment: int | None = None) -> Mask:
        """Put a company in `segment`, or else in that of its size, as far as its securities pass.

        `entrants` are not yet members in their own right. Returns the rows decided on.
        """
        universe, standing, screens = self.universe, self._standing, self._screens
        held = self.members_of(row)
        entrants = np.zeros_like(held) if entrants is None else entrants
        held, was = held | entrants, np.where(entrants, OUT, standing.segment).astype(np.int8)
        allowed = universe.eligible(entrants, self._verdicts)
        allowed = screens.unbarred(allowed, standing, self._day.date) | held & ~entrants
        if segment is None:
            segment = self._by_size(row, is_member=bool(within(was[held], IMI).any()))

        self._verdicts.note(allowed, "size_review", universe.size, self.interim[min(segment, IMI)])
        screened = screens.size_and_float(allowed & (segment != MICRO))
        screened = screened & ~entrants | screens.foreign_room(screened & entrants)
        segment, fit = self._fit(screened, was, row, segment)

        standing.remove(held & ~fit)
        self._hold(fit, entrants, segment)
        self._hold_micro_caps(allowed & ~screened, entrants)
        return self._settle(row, held)

    def _by_size(self, row: int, is_member: bool) -> int:
        """A member that is too small for the IMI leaves only by the tests of section 3.3.3.4."""
        for index in INDEXES:
            if reaches(self.universe.size[row], self.interim[index][row]):
                return index
        return SMALL if is_member else MICRO

    def _fit(self, among: Mask, was: Codes, row: int, segment: int) -> tuple[int, Mask]:
        """The float requirements. A Small Cap short of float stays, up to 1.5 times the cutoff."""
        universe, screens, floats = self.universe, self._screens, self.universe.float_cap
        if segment <= STANDARD:
            cutoff = self.interim[STANDARD]
            fit = screens.for_standard(among, cutoff, within(was, STANDARD), floats)
            is_near = not reaches(
                universe.size[row], cutoff[row] * self._book.semi_annual_buffer[1]
            )
            if fit.any() or not (is_near and (was[among] == SMALL).any()):
                return segment, fit
        return SMALL, screens.for_small_cap(among, self.interim[IMI], was == SMALL, floats)

    def _hold(self, rows: Mask, entrants: Mask, segment: int) -> None:
        standing, room = self._standing, self.universe.foreign_room(entrants)
        standing.segment[rows], standing.investable[rows] = segment, True
        standing.for_continuity[rows] = False
        standing.assigned[self.universe.with_siblings(rows) & standing.investable] = segment
        standing.room_factor[rows & entrants] = entry_room_factor(room[rows & entrants], self._book)

    def _hold_micro_caps(self, among: Mask, entrants: Mask) -> None:
        """Sections 3.3.3.3 and 3.3.3.4: who fails the screens of the IMI may pass these."""
        universe, least = self.universe, self._yardsticks.micro_member_size
        verdicts = Verdicts(len(among))
        screens = Screens(universe, self._yardsticks, verdicts)
        micro = screens.for_micro_cap(among, self._standing, self.interim[IMI], least)
        least_float = least * self._book.float_share
        micro = verdicts.at_least(micro, "micro_float", universe.float_cap, least_float, ~entrants)
        self._standing.segment[micro] = MICRO
        self._verdicts.adopt(among & ~micro & universe.classed("DM"), verdicts)
        self._verdicts.note(micro, "micro_cap", universe.size, least)

    def _settle(self, row: int, decided: Mask) -> Mask:
        self.universe.unify(self._standing)
        self._standing.amended[self.universe.siblings(row)] = self._day.date.toordinal()
        self._decided |= decided
        return decided

    # Outsiders.

    def early_inclusion(self, row: int, effective: dt.date) -> int:
        """Sections 3.3.4.1 and 5.2.6: the segment that a new listing qualifies for, if any."""
        universe, screens, verdicts, book = self.universe, self._screens, self._verdicts, self._book
        tested, cutoff = self._standing.only(row), self.interim[STANDARD]
        among = screens.unbarred(universe.eligible(tested, verdicts), self._standing, effective)
        among = verdicts.require(among, ~universe.stands_in, "other_listing")
        among = screens.foreign_room(screens.size_and_float(among))
        among = verdicts.at_least(
            among, "early_inclusion_size", universe.size, cutoff * book.large_multiple
        )
        least = screens.float_base(cutoff) * book.large_multiple
        among = verdicts.at_least(among, "early_inclusion_float", universe.float_cap, least)
        if not among.any():
            self._decided |= tested
            return OUT
        return LARGE if reaches(universe.size[row], self.interim[LARGE][row]) else MID

    def is_large_offering(self, row: int, shares: float) -> bool:
        """Section 3.3.4.1: whether an outsider's offering is treated as an IPO."""
        least = self.interim[STANDARD][row] * self._book.float_share * self._book.large_multiple
        return bool(reaches(shares * self.universe.price[row], least))

    def is_still_eligible(self, row: int) -> bool:
        """Whether an early inclusion may go ahead. If not, a decision says why."""
        tested = self._standing.only(row)
        is_eligible = bool(self.universe.eligible(tested, self._verdicts).any())
        self._decided[row] |= not is_eligible
        return is_eligible

    def include(self, row: int, segment: int) -> Mask:
        """Make an early inclusion."""
        tested = self._standing.only(row)
        admit(self.universe, self._standing, row, segment)
        self._verdicts.note(tested, "early_inclusion", self.universe.size)
        return self._settle(row, self.members_of(row) | tested)

    def rule(self, row: int, segment: int) -> Mask:
        """Put a security, and the members of its company, where a `ruling` says."""
        standing = self._standing
        rows = self.members_of(row) | standing.only(row)
        if segment == MICRO:
            standing.remove(self.universe.siblings(row))
            standing.segment[rows] = MICRO
        else:
            self._hold(rows, np.zeros_like(rows), segment)
        self._verdicts.note(rows, "ruling")
        return self._settle(row, rows)


def admit(universe: Universe, standing: Standing, row: int, segment: int) -> None:
    """Add a security to the Standard Index, in its company's segment if that is there already."""
    siblings = universe.siblings(row)
    if (siblings & standing.in_standard).any():
        segment = int(standing.segment[siblings & standing.in_standard].min())
    standing.segment[row], standing.investable[row] = segment, True
    standing.assigned[siblings & standing.investable] = segment
    factor = entry_room_factor(universe.foreign_room(standing.only(row)), universe.book)[row]
    standing.room_factor[row] = factor or LOW_ROOM_FACTOR  # room that ran short since the test
    universe.unify(standing)
