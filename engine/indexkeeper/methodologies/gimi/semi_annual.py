"""The full review of May and November (section 3.1), which also builds an index (section 2)."""

from collections.abc import Mapping

import msgspec
import numpy as np

from indexkeeper.messages import Decision
from indexkeeper.methodologies.gimi.notes import Notes, Plan, Yardsticks
from indexkeeper.methodologies.gimi.parameters import GimiParameters
from indexkeeper.methodologies.gimi.review import Review
from indexkeeper.methodologies.gimi.screens import Screens
from indexkeeper.methodologies.gimi.sizes import Sizes
from indexkeeper.methodologies.gimi.standing import WAITING
from indexkeeper.methodologies.gimi.verdicts import Verdicts
from indexkeeper.methodologies.parts import ReviewDay
from indexkeeper.rules.arrays import Floats, Mask, exceeds, reaches
from indexkeeper.rules.gimi import assignment, cutoffs, liquidity, requirements
from indexkeeper.rules.gimi.cutoffs import Cutoff
from indexkeeper.rules.gimi.markets import MarketType
from indexkeeper.rules.gimi.references import micro_member_minimum, updated_rank
from indexkeeper.rules.gimi.segments import IMI, INDEXES, MICRO, OUT, SMALL, STANDARD, within


class SemiAnnualReview(Review):
    """A market in which no company has been assigned yet is built as section 2 says."""

    def __init__(
        self, day: ReviewDay, book: GimiParameters, notes: Notes, markets: Mapping[str, MarketType]
    ) -> None:
        super().__init__(day, book, notes, markets, liquidity.for_members)
        self.yardsticks = self._updated_minimums(dict(markets))
        self._screens = Screens(self.universe, self.yardsticks, self.verdicts)
        self._existing = Sizes(self.universe, self.before, self.yardsticks)
        self._is_built = self.universe.by_market(self._existing.is_new) == 1

    def run(self) -> tuple[Plan, list[Decision]]:
        self._update_investable_universe()
        sizes = Sizes(self.universe, self.after, self.yardsticks)
        cutoff = {
            index: [self._cutoff(sizes, market, index) for market in range(len(sizes.ranked))]
            for index in INDEXES
        }
        compared = self._assign(sizes, cutoff)
        self._apply_final_requirements(sizes, cutoff)
        self._apply_entry_buffer(sizes, cutoff[IMI], compared)
        self.keep_continuity()
        self._select_micro_caps(self.universe.by_market(lambda market: cutoff[IMI][market].size))
        ranks = sizes.reference_ranks
        return self.result(msgspec.structs.replace(self.yardsticks, reference_ranks=ranks))

    def _updated_minimums(self, markets: dict[str, MarketType]) -> Yardsticks:
        """Sections 2.2.1, 3.1.2.1, 4.1.2 and 4.2.1.1."""
        book, old = self.book, self.yardsticks
        ranked = self.universe.ranked(self.equity & self.universe.sets_references)
        rank = updated_rank(ranked, old.minimum_rank, book.universe_coverage)
        micro_rank = ranked.rank_reaching(book.micro_coverage[1])
        if old.micro_rank:
            micro_rank = updated_rank(ranked, old.micro_rank, book.micro_coverage)
        return Yardsticks(
            markets=markets,
            minimum_rank=rank,
            minimum_size=book.minimum_size or ranked.size_at(rank),
            reference_ranks=old.reference_ranks,
            micro_rank=micro_rank,
            micro_size=ranked.size_at(micro_rank),
            micro_member_size=micro_member_minimum(ranked, book),
        )

    # Section 3.1.2: the Market Investable Equity Universes.

    def _update_investable_universe(self) -> None:
        universe, after, book = self.universe, self.after, self.book
        is_member = self.before.in_imi
        interim = universe.by_market(lambda market: self._existing.interim(market, STANDARD))
        is_large = self.large_enough(~self._is_built, interim, Verdicts(len(interim)))
        members = self._screen_members(self.equity & is_member)
        newcomers = self.screen_newcomers(self.equity & ~is_member, self._screens, is_large)

        has_low_fif = newcomers & ~reaches(universe.fif, book.minimum_fif)
        after.investable[:] = (members | newcomers) & ~has_low_fif
        if has_low_fif.any() or universe.is_domestic.any():
            provisional = Sizes(universe, after, self.yardsticks)
            built = universe.by_market(lambda market: self._first_cutoff(provisional, market))
            after.investable |= self._despite_low_fif(
                has_low_fif, np.where(self._is_built, built, interim)
            )
            # Appendix XI: a domestic market's minimum size is the Emerging Markets' reference.
            least, exempt = provisional.em_reference(IMI), is_member | ~universe.is_domestic
            after.investable[:] = self.verdicts.at_least(
                after.investable, "minimum_size", universe.size, least, but=exempt
            )

    def _screen_members(self, members: Mask) -> Mask:
        """Sections 3.1.2.3 and 3.1.6.2; and 5.2.1 for the float in a Frontier Market."""
        universe, before, after = self.universe, self.before, self.after
        base, is_spared = self._screens.least_float, ~universe.classed("FM")
        least = requirements.minimum_float(base, members, universe.fif, self.book)
        members = self.verdicts.at_least(
            members, "minimum_float", universe.float_cap, least, but=is_spared
        )
        meets_entry = self.trading.proving(liquidity.for_newcomers, members)
        after.illiquid[:], after.liquid_reviews[:] = liquidity.after_semi_annual_review(
            liquidity.Adjustment(before.illiquid, before.liquid_reviews), meets_entry
        )
        return self.members_with_room(self.liquid_members(members, self._existing))

    def _first_cutoff(self, sizes: Sizes, market: int) -> float:
        """A market that is being built has no interim cutoff: this stands in for it."""
        limits = sizes.limits(market, STANDARD)
        cutoff = cutoffs.at_construction(sizes.ranked[market], STANDARD, limits, self.book)
        return limits.limit(cutoff.size)

    def _despite_low_fif(self, among: Mask, interim: Floats) -> Mask:
        """Sections 3.1.2.4 and 5.2.1.2: the securities that are large enough for their FIF."""
        universe, book = self.universe, self.book
        least = self._screens.float_base(interim) * book.large_multiple
        is_frontier, is_large = universe.classed("FM"), exceeds(universe.float_cap, least)
        is_large_in_frontier = reaches(universe.float_cap, least) & exceeds(
            universe.size, interim * book.large_multiple
        )
        passes = np.where(is_frontier, is_large_in_frontier, is_large)
        return self.verdicts.require(among, passes, "minimum_fif", universe.fif, book.minimum_fif)

    # Sections 3.1.4 and 3.1.5: segment numbers, cutoffs and the companies in each segment.

    def _cutoff(self, sizes: Sizes, market: int, index: int) -> Cutoff:
        ranked, limits = sizes.ranked[market], sizes.limits(market, index)
        if self._existing.is_new(market):
            return cutoffs.at_construction(ranked, index, limits, self.book)
        interim = self._existing.cutoff(market, index).size
        was_in_imi = self._existing.assigned[ranked.companies] != OUT
        initial = cutoffs.initial_number(ranked, interim, was_in_imi, limits)
        return cutoffs.at_semi_annual_review(ranked, initial, index, limits, self.book)

    def _assign(self, sizes: Sizes, cutoff: dict[int, list[Cutoff]]) -> Floats:
        """Returns, by row, the cutoff that the company's size was compared with."""
        universe, after = self.universe, self.after
        current, is_new = self._existing.assigned, ~universe.company_has(self.before.investable)
        assigned, priority = np.zeros((2, universe.companies), dtype=np.int8)
        compared = np.full(universe.companies, np.nan)
        for market, ranked in enumerate(sizes.ranked):
            companies = ranked.companies
            compared[companies] = cutoff[IMI][market].size
            for index in reversed(INDEXES):
                claims = assignment.assign(
                    ranked.sizes,
                    within(current[companies], index),
                    is_new[companies],
                    cutoff[index][market],
                    self.book.semi_annual_buffer,
                )
                chosen = companies[claims > 0]
                assigned[chosen], priority[chosen] = index, claims[claims > 0]
                compared[chosen] = cutoff[index][market].size
        after.assigned[:] = assigned[universe.company] * after.investable
        compared = compared[universe.company]
        self.note_priorities(after.investable, priority[universe.company], compared)
        return compared

    # Section 3.1.6: the final requirements.

    def _apply_final_requirements(self, sizes: Sizes, cutoff: dict[int, list[Cutoff]]) -> None:
        universe, before, after, screens = self.universe, self.before, self.after, self._screens

        def in_range(index: int) -> Floats:
            return universe.by_market(lambda m: sizes.limits(m, index).limit(cutoff[index][m].size))

        is_unadjusted = before.in_imi | self._is_built | universe.classed("FM")
        floats = universe.float_cap * np.where(is_unadjusted, 1.0, after.room_factor)
        wanted = within(after.assigned, STANDARD)
        standard = screens.for_standard(wanted, in_range(STANDARD), before.in_standard, floats)

        size_cutoff = universe.by_market(lambda market: cutoff[STANDARD][market].size)
        in_lower_buffer = wanted & before.in_standard & ~reaches(universe.size, size_cutoff)
        moved = universe.with_siblings(in_lower_buffer) & ~universe.with_siblings(standard)
        after.assigned[moved & wanted] = SMALL

        small = screens.for_small_cap(after.assigned == SMALL, in_range(IMI), before.in_imi, floats)
        after.segment[:] = after.assigned * (standard | small)

    def _apply_entry_buffer(self, sizes: Sizes, cutoff: list[Cutoff], compared: Floats) -> None:
        """Section 3.1.5.1."""
        universe, after, book = self.universe, self.after, self.book
        was_member = universe.company_has(self.before.in_imi)
        is_entrant = universe.company_has(after.segment == SMALL) & ~was_member
        zone = book.semi_annual_buffer[0], book.entry_buffer
        waits = np.zeros(universe.companies, dtype=np.bool_)
        for market, (companies, company_sizes, _) in enumerate(sizes.ranked):
            if not self._existing.is_new(market):
                waits[companies] = assignment.kept_waiting(
                    company_sizes,
                    is_entrant[companies],
                    was_member[companies],
                    cutoff[market].size,
                    zone,
                )
        rows = waits[universe.company] & after.investable
        after.segment[rows], after.assigned[rows] = OUT, WAITING
        self.verdicts.note(rows, "entry_buffer", universe.size, compared * book.entry_buffer)

    # Section 4: Micro Caps.

    def _select_micro_caps(self, cutoff: Floats) -> None:
        universe, yardsticks = self.universe, self.yardsticks
        was_micro, verdicts = self.before.segment == MICRO, Verdicts(len(cutoff))
        screens, least = Screens(universe, yardsticks, verdicts), yardsticks.micro_member_size
        outside = self.equity & ~self.after.in_imi
        self.hold_micro_caps(self.micro_members(outside & was_micro, screens, cutoff, least), least)
        self.verdicts.adopt(outside & was_micro & (self.after.segment == OUT), verdicts)

        new = screens.unbarred(outside & ~was_micro, self.after, self.day.effective)
        new = screens.for_micro_cap(new, self.after, cutoff, yardsticks.micro_size)
        new = self.trading.proving(liquidity.for_micro_caps, self.seasoned(new, verdicts))
        self.hold_micro_caps(new & reaches(universe.float_cap, least), yardsticks.micro_size)
