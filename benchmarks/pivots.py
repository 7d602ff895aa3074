"""The 10/40 pivot search on 500 groups, beside trying each combination in turn with NumPy."""

from collections.abc import Iterator

import numpy as np

from benchmarks.measure import report, seconds
from indexkeeper.rules.arrays import TOLERANCE, Floats
from indexkeeper.rules.capping import TenForty

GROUPS = 500
LIMIT, THRESHOLD, COMBINED = 0.09, 0.045, 0.36


def _combinations() -> Iterator[tuple[int, int, int]]:
    """The book's: no run at the threshold is longer than the weight left for it."""
    for cap in range(5):
        yield cap, 0, 0
        longest = int((1 - cap * LIMIT) / THRESHOLD + TOLERANCE)
        for high in range(cap + 1, GROUPS + 1):
            for low in range(high, min(high + longest - 1, GROUPS) + 1):
                yield cap, high, low


def _try(ranked: Floats, cap: int, high: int, low: int) -> Floats | None:
    weights, free = ranked.copy(), np.ones(GROUPS, dtype=bool)
    weights[:cap], free[:cap] = LIMIT, False
    if high:
        weights[high - 1 : low], free[high - 1 : low] = THRESHOLD, False
    if (ranked[free] > LIMIT + TOLERANCE).any():
        return None
    highs = free & (ranked > THRESHOLD + TOLERANCE)
    lows = free & ~highs

    def in_areas() -> bool:
        above = (weights[highs] > THRESHOLD + TOLERANCE) & (weights[highs] < LIMIT - TOLERANCE)
        return bool(above.all() and (weights[lows] < THRESHOLD - TOLERANCE).all())

    weights[free] *= (1 - weights[~free].sum()) / weights[free].sum()
    if not in_areas():
        return None
    if (excess := cap * LIMIT + weights[highs].sum() - COMBINED) > TOLERANCE:
        weights[highs] *= 1 - excess / weights[highs].sum()
        weights[lows] *= 1 + excess / weights[lows].sum()
    return weights if in_areas() and (np.diff(weights) < TOLERANCE).all() else None


def _in_turn(ranked: Floats) -> Floats:
    def quality(weights: Floats) -> list[float]:
        moves = weights - ranked
        scores = np.abs(moves).sum(), (weights / ranked).max(), np.sqrt(moves @ moves)
        return [round(score, 10) for score in scores]

    tried = (_try(ranked, *pivots) for pivots in _combinations())
    return min((weights for weights in tried if weights is not None), key=quality)


def main() -> None:
    ranked = 1 / np.arange(1, GROUPS + 1) ** 1.05
    ranked /= ranked.sum()
    rule = TenForty()
    same = np.allclose(rule.at_review(ranked).weights, _in_turn(ranked), rtol=1e-12, atol=0)
    ours = min(seconds(lambda: rule.at_review(ranked)) for _ in range(20))
    floor = min(seconds(lambda: _in_turn(ranked)) for _ in range(3))
    report(
        "Pivot search, 500 groups",
        f"{ours * 1e3:.1f} ms",
        f"each in turn {floor * 1e3:.0f} ms",
        f"{floor / ours:.0f} times faster, {'the same' if same else 'another'} answer",
        "30",
        same and floor / ours >= 30,
    )


if __name__ == "__main__":
    main()
