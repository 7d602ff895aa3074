"""The screens that reviews and events share: sections 2.2, 2.3.5 and 4.1."""

import datetime as dt
from functools import cached_property

import numpy as np

from indexkeeper.methodologies.gimi.notes import Yardsticks
from indexkeeper.methodologies.gimi.standing import Standing
from indexkeeper.methodologies.gimi.universe import Universe
from indexkeeper.methodologies.gimi.verdicts import Verdicts
from indexkeeper.rules.arrays import Floats, Mask, reaches
from indexkeeper.rules.gimi.requirements import entry_room_factor, minimum_float


class Screens:
    """Each takes the securities to test and returns those that pass."""

    def __init__(self, universe: Universe, yardsticks: Yardsticks, verdicts: Verdicts) -> None:
        self._universe, self._book = universe, universe.book
        self._yardsticks, self.verdicts = yardsticks, verdicts
        self._is_frontier = universe.classed("FM")

    @cached_property
    def least_float(self) -> Floats:
        """Sections 2.2.2 and 5.2.1.1: the Equity Universe's minimum float, for each row."""
        universe = self._universe
        share = universe.by_market(lambda m: universe.markets[m].float_share(self._book))
        return share * self._yardsticks.minimum_size

    def size_and_float(self, among: Mask, but_size: Mask | bool = False) -> Mask:
        """Sections 2.2.1 and 2.2.2."""
        universe, verdicts, least = self._universe, self.verdicts, self._yardsticks.minimum_size
        among = verdicts.at_least(among, "minimum_size", universe.size, least, but=but_size)
        return verdicts.at_least(among, "minimum_float", universe.float_cap, self.least_float)

    def unbarred(self, among: Mask, standing: Standing, date: dt.date) -> Mask:
        """Appendix I and section 3.1.6.2: twelve months must pass after some deletions."""
        day, verdicts = date.toordinal(), self.verdicts
        among = verdicts.require(among, standing.barred_until <= day, "alert_board_wait")
        return verdicts.require(among, standing.room_until <= day, "foreign_room_wait")

    def foreign_room(self, among: Mask) -> Mask:
        """Section 2.2.6."""
        room, least = self._universe.foreign_room(among), self._book.foreign_room_steps[2]
        passes = entry_room_factor(room, self._book) > 0
        return self.verdicts.require(among, passes, "foreign_room", room, least)

    def float_base(self, cutoff: Floats) -> Floats:
        """Sections 2.3.5.1 and 5.2.1.2: half a cutoff; in a Frontier Market, the minimum float."""
        return np.where(self._is_frontier, self.least_float, cutoff * self._book.float_share)

    def for_standard(self, among: Mask, cutoff: Floats, is_member: Mask, floats: Floats) -> Mask:
        """Sections 2.3.5.1, 3.1.6.2 and 5.2.3. `cutoff` is within the range."""
        least = minimum_float(self.float_base(cutoff), is_member, self._universe.fif, self._book)
        exempt = self._is_frontier & reaches(self._universe.fif, self._book.minimum_fif)
        return self.verdicts.at_least(among, "standard_float", floats, least, but=exempt)

    def for_small_cap(self, among: Mask, cutoff: Floats, is_member: Mask, floats: Floats) -> Mask:
        """The same sections. No Small Cap has a low FIF."""
        fif, verdicts = self._universe.fif, self.verdicts
        among = verdicts.at_least(among, "minimum_fif", fif, self._book.minimum_fif)
        least = minimum_float(self.float_base(cutoff), is_member, fif, self._book)
        return verdicts.at_least(among, "small_cap_float", floats, least, but=self._is_frontier)

    def for_micro_cap(self, among: Mask, standing: Standing, cutoff: Floats, least: float) -> Mask:
        """Sections 4.1.1, 4.1.2 and 4.1.4. `cutoff` is the IMI's, and `least` the minimum size."""
        universe, verdicts, book = self._universe, self.verdicts, self._book
        is_free = universe.classed("DM") & ~universe.with_siblings(standing.in_imi)
        among = verdicts.require(among, is_free, "micro_cap_market")
        most = cutoff * book.entry_buffer
        among = verdicts.at_most(among, "micro_maximum_size", universe.size, most)
        smaller = np.minimum(universe.size, universe.full_cap)
        among = verdicts.at_least(among, "micro_minimum_size", smaller, least)
        return verdicts.at_least(among, "minimum_fif", universe.fif, book.minimum_fif)
