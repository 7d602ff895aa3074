"""The minimum size, and the global minimum size references and ranges."""

from typing import NamedTuple, Self

import numpy as np

from indexkeeper.rules.arrays import Floats, Ints, exceeds, reaches, shares_of
from indexkeeper.rules.gimi.thresholds import Thresholds


class Ranked(NamedTuple):
    """Companies in descending order of size, with the cumulative coverage of their float.

    `companies` are their positions among those given. Ranks count from 1, as in the book.
    """

    companies: Ints
    sizes: Floats
    coverage: Floats

    @classmethod
    def of(cls, companies: Ints, sizes: Floats, floats: Floats) -> Self:
        """Rank some companies. Those of equal size keep the order in which they were given."""
        ranked = companies[np.argsort(-sizes[companies], kind="stable")]
        return cls(ranked, sizes[ranked], np.cumsum(shares_of(floats[ranked])))

    @property
    def total(self) -> int:
        return len(self.companies)

    def size_at(self, rank: int) -> float:
        """The size of the company at a rank, or of the last if there are fewer; 0 if none."""
        rank = min(rank, self.total)
        return float(self.sizes[rank - 1]) if rank else 0.0

    def coverage_at(self, rank: int) -> float:
        rank = min(rank, self.total)
        return float(self.coverage[rank - 1]) if rank else 0.0

    def rank_reaching(self, coverage: float) -> int:
        """Sections 2.2.1 and 2.3.2.1: the first rank at which a coverage is achieved."""
        return min(int((~reaches(self.coverage, coverage)).sum()) + 1, self.total)

    def count_from(self, size: float) -> int:
        """How many companies are of this size or larger."""
        return int(reaches(self.sizes, size).sum())

    def count_above(self, size: float) -> int:
        return int(exceeds(self.sizes, size).sum())


def updated_rank(ranked: Ranked, previous: int, band: tuple[float, float]) -> int:
    """Sections 3.1.2.1 and 4.2.1.1, and Appendix VIII: a rank stays while its coverage is in band.

    Below the band it moves to the first company that reaches it, and above to the last that does
    not pass it. If one company spans the whole band, that is the one. A rank of 0 is no rank yet.
    """
    low, high = band
    first, last = ranked.rank_reaching(low), int((~exceeds(ranked.coverage, high)).sum())
    return max(first, min(previous, last))


class SizeRange(NamedTuple):
    """Section 2.3.2: a Global Minimum Size Range.

    The proximity areas of section 3.1.4.2 span from `lower` to `near_lower`, and from
    `near_upper` to `upper`.
    """

    reference: float
    lower: float
    near_lower: float
    near_upper: float
    upper: float

    @classmethod
    def around(cls, reference: float, book: Thresholds) -> Self:
        lower, near_lower, near_upper, upper = (reference * times for times in book.size_range)
        return cls(reference, lower, near_lower, near_upper, upper)

    def limit(self, cutoff: float) -> float:
        """Sections 2.3.5.1 and 3.3.1: a cutoff outside the range counts as the nearer bound."""
        return min(max(cutoff, self.lower), self.upper)


def micro_member_minimum(ranked: Ranked, book: Thresholds) -> float:
    """Section 4.2.1.2: the Micro Cap Minimum Size Requirement for Existing Constituents."""
    at_coverage = ranked.size_at(ranked.rank_reaching(book.micro_member_coverage))
    return min(book.micro_member_size, at_coverage)
