"""One market's Segment Number of Companies and Market Size-Segment Cutoff, for one index."""

from typing import NamedTuple

from indexkeeper.rules.arrays import TOLERANCE, Mask, exceeds, reaches
from indexkeeper.rules.gimi.references import Ranked, SizeRange
from indexkeeper.rules.gimi.segments import IMI
from indexkeeper.rules.gimi.thresholds import Thresholds


class Cutoff(NamedTuple):
    """A Segment Number of Companies, and the Market Size-Segment Cutoff that goes with it."""

    number: int
    size: float


def cutoff_at(ranked: Ranked, number: int, limits: SizeRange) -> Cutoff:
    """Sections 3.2.1.2 and 3.3.1: the size at that rank. An empty segment has the lower bound."""
    return Cutoff(number, ranked.size_at(number) or limits.lower)


def at_construction(ranked: Ranked, index: int, limits: SizeRange, book: Thresholds) -> Cutoff:
    """Section 2.3.3. Where size and coverage cannot both be met, size has priority."""
    if index == IMI:
        return cutoff_at(ranked, ranked.count_from(limits.reference), limits)
    _, target, _ = book.market_coverage(index)
    size = ranked.size_at(ranked.rank_reaching(target))
    if exceeds(size, limits.upper):
        return cutoff_at(ranked, ranked.count_above(limits.upper), limits)
    return cutoff_at(ranked, ranked.count_from(max(size, limits.lower)), limits)


def initial_number(ranked: Ranked, interim: float, was_in_imi: Mask, limits: SizeRange) -> int:
    """Section 3.1.4.1. Below the range, only companies that were in the IMI are counted."""
    is_counted = reaches(ranked.sizes, limits.lower) | was_in_imi
    return int((reaches(ranked.sizes, interim) & is_counted).sum())


def at_semi_annual_review(
    ranked: Ranked, initial: int, index: int, limits: SizeRange, book: Thresholds
) -> Cutoff:
    """Section 3.1.4.2: keep the initial number, or bring it closer to the target area."""
    low, _, high = book.market_coverage(index)
    size, coverage = ranked.size_at(initial), ranked.coverage_at(initial)
    if not initial:
        return _increased(ranked, initial, low, limits)
    if exceeds(size, limits.upper):
        if ranked.count_above(limits.upper) > initial:
            return _increased(ranked, initial, low, limits)
    elif not reaches(size, limits.lower):
        return _reduced(ranked, initial, (low, high), limits, book)
    elif exceeds(size, limits.near_lower) and not reaches(size, limits.near_upper):
        if not reaches(coverage, low):
            return _increased(ranked, initial, low, limits)
        if exceeds(coverage, high):
            return _reduced(ranked, initial, (low, high), limits, book)
    return Cutoff(initial, size)


def _increased(ranked: Ranked, initial: int, low: float, limits: SizeRange) -> Cutoff:
    """Section 3.1.4.2: all above the range, then as many above `near_lower` as coverage needs."""
    for_coverage = min(ranked.rank_reaching(low), ranked.count_above(limits.near_lower))
    number = max(initial, ranked.count_above(limits.upper), for_coverage)
    return Cutoff(number, limits.limit(ranked.size_at(number)))


def _reduced(
    ranked: Ranked, initial: int, target: tuple[float, float], limits: SizeRange, book: Thresholds
) -> Cutoff:
    """Section 3.1.4.2: by 5% at most, to the target area; by 20%, for half the float below."""
    low, high = target
    first_floor, second_floor = (
        max(initial - max(int(limit * initial + TOLERANCE), book.free_reductions), 0)
        for limit in book.reduction_limits
    )
    in_range = min(ranked.count_from(limits.lower), initial)

    def covers_too_much(number: int) -> bool:
        # A removal that overshot the coverage range would be undone by the next review.
        return bool(
            exceeds(ranked.coverage_at(number), high)
            and reaches(ranked.coverage_at(number - 1), low)
            and not reaches(ranked.size_at(number), limits.near_upper)
        )

    number = initial
    while number > first_floor and (number > in_range or covers_too_much(number)):
        number -= 1

    halfway = (ranked.coverage_at(initial) + ranked.coverage_at(in_range)) / 2
    while number > max(second_floor, in_range) and reaches(ranked.coverage_at(number - 1), halfway):
        number -= 1
    return Cutoff(number, max(ranked.size_at(number), limits.lower))
