"""The review of February and August: section 3.2."""

import numpy as np

from indexkeeper.messages import Decision
from indexkeeper.methodologies.gimi.notes import Notes, Plan
from indexkeeper.methodologies.gimi.parameters import GimiParameters
from indexkeeper.methodologies.gimi.review import Review
from indexkeeper.methodologies.gimi.screens import Screens
from indexkeeper.methodologies.gimi.sizes import Sizes
from indexkeeper.methodologies.gimi.verdicts import Verdicts
from indexkeeper.methodologies.parts import ReviewDay
from indexkeeper.rules.arrays import Floats, Mask, exceeds
from indexkeeper.rules.gimi import assignment, liquidity
from indexkeeper.rules.gimi.segments import IMI, LARGE, MICRO, MID, SMALL, STANDARD, within


class QuarterlyReview(Review):
    """Companies move among Large, Mid and Small Caps; none leaves the IMI for its size."""

    def __init__(self, day: ReviewDay, book: GimiParameters, notes: Notes) -> None:
        markets = notes.yardsticks.markets
        super().__init__(day, book, notes, markets, liquidity.for_members_quarterly)
        self._screens = Screens(self.universe, self.yardsticks, self.verdicts)
        self._sizes = Sizes(self.universe, self.before, self.yardsticks)

    def run(self) -> tuple[Plan, list[Decision]]:
        self._migrate()
        illiquid = self._delete()
        self._add()
        self.keep_continuity()
        self._move_to_micro_caps(illiquid)
        return self.result(self.yardsticks)

    def _interim(self, index: int) -> Floats:
        return self.universe.by_market(lambda market: self._sizes.interim(market, index))

    def _migrate(self) -> None:
        """Section 3.2.1."""
        universe, before, after, sizes = self.universe, self.before, self.after, self._sizes
        assigned = np.where(within(sizes.assigned, IMI), SMALL, sizes.assigned).astype(np.int8)
        priority = np.zeros(universe.companies, dtype=np.int8)
        compared, is_retained = np.full(universe.companies, np.nan), priority > 0
        for market, (companies, company_sizes, _) in enumerate(sizes.ranked):
            claimants = company_sizes * within(sizes.assigned[companies], IMI)
            no_one, buffer = np.zeros(len(companies), dtype=np.bool_), self.book.quarterly_buffer
            for index in (STANDARD, LARGE):
                cutoff, limits = sizes.cutoff(market, index), sizes.limits(market, index)
                is_current = within(sizes.assigned[companies], index)
                claims = assignment.assign(claimants, is_current, no_one, cutoff, buffer)
                stays = assignment.retained(company_sizes, is_current, claims > 0, limits)
                inside = (claims > 0) ^ stays
                assigned[companies[inside]], priority[companies[inside]] = index, claims[inside]
                compared[companies[inside | (index == STANDARD)]] = cutoff.size
                is_retained[companies[stays]] = True
        after.assigned[:] = assigned[universe.company] * before.investable

        held, company = before.in_imi & self.equity, universe.company
        self.note_priorities(held, priority[company], compared[company])
        self.verdicts.note(held & is_retained[company], "size_range", universe.size)
        self._follow_assignment(held)

    def _follow_assignment(self, held: Mask) -> None:
        """Section 3.2.1.4. A company with no security fit for the Standard Index stays behind."""
        universe, before, after, sizes = self.universe, self.before, self.after, self._sizes
        was_standard = before.in_standard & ~before.for_continuity
        rising = held & within(after.assigned, STANDARD) & ~was_standard
        cutoff = universe.by_market(
            lambda m: sizes.limits(m, STANDARD).limit(sizes.cutoff(m, STANDARD).size)
        )
        risen = self._screens.for_standard(rising, cutoff, before.in_standard, universe.float_cap)
        fit = universe.with_siblings(risen | held & was_standard)
        after.assigned[universe.with_siblings(rising) & ~fit & (before.assigned == SMALL)] = SMALL

        small, least = held & (after.assigned == SMALL), self.book.minimum_fif
        was_small = before.segment == SMALL
        small = self.verdicts.at_least(small, "minimum_fif", universe.fif, least, but=was_small)
        standard = risen | held & was_standard & within(after.assigned, STANDARD)
        after.segment[before.in_imi] = (after.assigned * (standard | small))[before.in_imi]

    def _delete(self) -> Mask:
        """Sections 3.2.3 and 3.2.1.4. Returns those deleted for their liquidity."""
        members = self.before.in_imi & self.equity
        liquid = self.liquid_members(members, self._sizes)
        self.after.remove(~self.equity | members & ~self.members_with_room(liquid))
        return members & ~liquid

    def _add(self) -> None:
        """Section 3.2.2."""
        universe, after, verdicts = self.universe, self.after, self.verdicts
        outside = self.equity & ~self.before.in_imi
        large = self.large_enough(outside, self._interim(STANDARD), verdicts)
        added = self.screen_newcomers(large, self._screens, large)
        by_size = np.where(exceeds(universe.size, self._interim(LARGE)), LARGE, MID)
        company = universe.company_segment(after.segment)[universe.company]
        segment = np.where(within(company, STANDARD), company, by_size)
        after.segment[added], after.investable[added] = segment[added], True
        joined = universe.with_siblings(added) & after.investable
        after.assigned[joined] = segment[joined]
        universe.unify(after)
        least = self._interim(STANDARD) * self.book.large_multiple
        verdicts.note(added, "quarterly_addition", universe.size, least)

    def _move_to_micro_caps(self, illiquid: Mask) -> None:
        """Section 4.2.2."""
        universe, least = self.universe, self.yardsticks.micro_member_size
        screens = Screens(universe, self.yardsticks, Verdicts(len(illiquid)))
        cutoff = universe.by_market(lambda market: self._sizes.cutoff(market, IMI).size)
        fallen = self.micro_members(
            illiquid & (self.before.segment == SMALL), screens, cutoff, least
        )
        self.hold_micro_caps(fallen | (self.after.segment == MICRO), least)
