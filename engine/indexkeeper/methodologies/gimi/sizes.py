"""The size references, ranges and cutoffs of an investable universe at one set of prices."""

from indexkeeper.methodologies.gimi.notes import Yardsticks
from indexkeeper.methodologies.gimi.standing import Standing
from indexkeeper.methodologies.gimi.universe import Universe
from indexkeeper.rules.gimi import cutoffs
from indexkeeper.rules.gimi.cutoffs import Cutoff
from indexkeeper.rules.gimi.references import SizeRange, updated_rank
from indexkeeper.rules.gimi.segments import IMI, INDEXES, OUT, STANDARD, within


class Sizes:
    """Appendix VIII and section 3.3.1. A `market` is a position in the universe's markets."""

    def __init__(self, universe: Universe, standing: Standing, yardsticks: Yardsticks) -> None:
        self._universe, book = universe, universe.book
        investable = standing.investable & (universe.full_cap > 0)
        self.ranked = universe.ranked_by_market(investable)
        self.assigned = universe.company_segment(standing.assigned)
        self._has_continuity = set(universe.market[standing.for_continuity].tolist())

        developed = universe.ranked(investable & universe.sets_references)
        self.reference_ranks = [
            updated_rank(developed, previous, book.reference_coverage(index))
            for index, previous in zip(INDEXES, yardsticks.reference_ranks, strict=True)
        ]
        self._references = book.references or [*map(developed.size_at, self.reference_ranks)]

    def em_reference(self, index: int) -> float:
        return self._references[index - 1] * self._universe.book.em_reference_share

    def limits(self, market: int, index: int) -> SizeRange:
        book = self._universe.book
        share = self._universe.markets[market].reference_share(book)
        return SizeRange.around(self._references[index - 1] * share, book)

    def is_new(self, market: int) -> bool:
        """Whether no company of a market has been assigned yet."""
        return not self.assigned[self.ranked[market].companies].any()

    def cutoff(self, market: int, index: int) -> Cutoff:
        """The Segment Number of Companies, and the size at that rank."""
        ranked, limits = self.ranked[market], self.limits(market, index)
        assigned = self.assigned[ranked.companies]
        counted = assigned != OUT if index == IMI else within(assigned, index)
        return cutoffs.cutoff_at(ranked, int(counted.sum()), limits)

    def interim(self, market: int, index: int) -> float:
        """The Interim Market Size-Segment Cutoff. Under section 2.4 it is the lower bound."""
        limits = self.limits(market, index)
        if index == STANDARD and market in self._has_continuity:
            return limits.lower
        return limits.limit(self.cutoff(market, index).size)
