"""The pivot search of the 10/40 book, Appendices I and II.

Weights here are those of group entities, ranked from the largest. Pivots are ranks counted from
1, and 0 is "none". Every array of `Combinations` has one entry for each combination tried.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from indexkeeper.rules.arrays import TOLERANCE, Floats, Ints, Mask, quotient


@dataclass(frozen=True)
class Limits:
    """The individual cap limit, the combination threshold and the combined cap limit."""

    individual: float = 0.10
    threshold: float = 0.05
    combined: float = 0.40

    def less(self, buffer: float) -> "Limits":
        """Section 3.2.1: the targets of a rebalance, each a `buffer` below its limit."""
        keep = 1 - buffer
        return Limits(self.individual * keep, self.threshold * keep, self.combined * keep)

    @property
    def most_at_the_cap(self) -> int:
        """How many group entities can stand at the individual limit together."""
        return int(self.combined / self.individual + TOLERANCE)

    def large(self, weights: Floats) -> Mask:
        """The group entities that count towards the combined limit."""
        return weights > self.threshold + TOLERANCE

    def met_by(self, weights: Floats) -> bool:
        return bool(
            weights.max() <= self.individual + TOLERANCE
            and weights[self.large(weights)].sum() <= self.combined + TOLERANCE
        )


class Combinations(NamedTuple):
    """Ranks 1 to `cap` are fixed at the individual limit, `high` to `low` at the threshold."""

    cap: Ints
    high: Ints
    low: Ints


class Solution(NamedTuple):
    """A combination that survived, its three quality criteria, and its weights by rank."""

    cap: int
    high: int
    low: int
    turnover: float
    max_increase: float
    distance: float
    weights: Floats


def search(ranked: Floats, limits: Limits, keep: int = 1) -> list[Solution]:
    """The best `keep` solutions, best first; none if every combination is abandoned."""
    survivors = solve(ranked, limits, combinations(ranked, limits))
    best: list[Solution] = []
    while survivors and len(best) < keep:
        best.append(_best(survivors))
        survivors = [solution for solution in survivors if solution is not best[-1]]
    return best


def combinations(ranked: Floats, limits: Limits) -> Combinations:
    """Appendix I, "Iteration": the combinations in the book's order.

    Those that must cross a rank are left out. A run at the threshold cannot have a low cap
    above it or a high cap below it, so it spans the rank where starting weights pass the
    threshold. That leaves a few hundred combinations, however many group entities there are.
    """
    count, large = len(ranked), int(limits.large(ranked).sum())
    tried = []
    for cap in range(min(limits.most_at_the_cap, count) + 1):
        longest_run = int((1 - cap * limits.individual) / limits.threshold + TOLERANCE)
        tried.append((cap, 0, 0))
        for high in range(cap + 1, max(large, cap) + 2):
            lows = range(max(high, large), min(high + longest_run - 1, count) + 1)
            tried += [(cap, high, low) for low in lows]
    return Combinations(*np.array(tried, dtype=np.int64).T)


def solve(ranked: Floats, limits: Limits, tried: Combinations) -> list[Solution]:
    """Appendix II for many combinations at once: those that are not abandoned."""
    count, large = len(ranked), int(limits.large(ranked).sum())
    cap, has_run = tried.cap, tried.high > 0

    # From the top: `cap` at the limit, high caps, the run at the threshold, low caps.
    run_start = np.where(has_run, tried.high - 1, np.maximum(cap, large))
    run_end = np.where(has_run, tried.low, run_start)
    has_high, has_low = run_start > cap, run_end < count
    from_here_down = np.append(np.cumsum(ranked[::-1])[::-1], 0.0)
    high_sum, low_sum = from_here_down[cap] - from_here_down[run_start], from_here_down[run_end]
    padded = np.append(ranked, 0.0)
    largest_high, smallest_high, largest_low = padded[cap], padded[run_start - 1], padded[run_end]

    def in_their_areas(high_factor: Floats, low_factor: Floats) -> Mask:
        highs = (largest_high * high_factor < limits.individual - TOLERANCE) & (
            smallest_high * high_factor > limits.threshold + TOLERANCE
        )
        lows = (largest_low * low_factor < limits.threshold - TOLERANCE) & (
            low_sum * low_factor > TOLERANCE
        )
        return np.asarray((highs | ~has_high) & (lows | ~has_low))

    crosses_no_rank = (run_start <= np.maximum(cap, large)) & (run_end >= large)
    alive = crosses_no_rank & (~has_high | (largest_high <= limits.individual + TOLERANCE))

    # Figures 2 and 3: the fixing weight goes to the variable caps in proportion.
    unfixed = 1 - cap * limits.individual - (run_end - run_start) * limits.threshold
    factor = quotient(unfixed, high_sum + low_sum, 0.0)
    alive &= has_high | has_low | (np.abs(unfixed) < TOLERANCE)
    alive &= in_their_areas(factor, factor)

    # Figures 4 and 5: the area's overweight moves from the high caps to the low caps.
    overweight = cap * limits.individual + high_sum * factor - limits.combined
    overweight[overweight < TOLERANCE] = 0
    high_factor = factor - quotient(overweight, high_sum, 0.0)
    low_factor = factor + quotient(overweight, low_sum, 0.0)
    alive &= (overweight == 0) | (has_high & has_low)
    alive &= in_their_areas(high_factor, low_factor)

    solutions = []
    for k in np.flatnonzero(alive):
        final = ranked * low_factor[k]
        final[: run_start[k]] = ranked[: run_start[k]] * high_factor[k]
        final[: cap[k]] = limits.individual
        final[run_start[k] : run_end[k]] = limits.threshold
        pivots = int(cap[k]), int(tried.high[k]), int(tried.low[k])
        solutions.append(Solution(*pivots, *_quality(ranked, final), final))
    return solutions


def _quality(original: Floats, final: Floats) -> tuple[float, float, float]:
    """Appendix I, "Quality Criteria": turnover, maximum relative increase and distance."""
    moves = final - original
    return (
        float(np.abs(moves).sum()),
        float((final / original).max() - 1),
        float(np.sqrt((moves * moves).sum())),
    )


def _best(solutions: list[Solution]) -> Solution:
    for criterion in ("turnover", "max_increase", "distance"):
        lowest = min(getattr(solution, criterion) for solution in solutions)
        solutions = [s for s in solutions if getattr(s, criterion) - lowest < TOLERANCE]
    return solutions[0]
