"""The capping rules against the books' figures, hand calculations and brute force."""

import random

import numpy as np
import pytest
from pytest import approx

from indexkeeper.rules import pivot_search
from indexkeeper.rules.capping import Fifteen, SingleCap, TenForty, TwentyThirtyFive
from tests.reference import capping as reference

# 10/40 book, Appendix II, in percent: the columns of Figures 2 to 5.
LOW_CAPS = [3.9, 3, 3, 2.9, 2.9, 2.9, 2.6]
ORIGINAL = [12, 8.7, 8.6, 5.5, 4.8, 4.7, 4.7, 4.5, 4.4, 4.3, 4.3, 4.2, 4.1, 4, *LOW_CAPS]
FIXED = [9, 9, 8.6, 5.5, 4.8, *[4.5] * 9, *LOW_CAPS]
ALLOCATED = [9, 9, 8.9, 5.7, 5, *[4.5] * 9, 4, 3.1, 3.1, 3, 3, 3, 2.7]
FINAL = [9, 9, 8.2, 5.2, 4.6, *[4.5] * 9, 4.3, 3.3, 3.3, 3.2, 3.2, 3.2, 2.9]
TARGETS = pivot_search.Limits(0.09, 0.045, 0.36)


def percent(*values):
    return np.array(values) / 100


def as_printed(weights):
    return [round(100 * float(weight), 1) for weight in weights]


def by_id(weights):
    return {f"G{place:03}": float(weight) for place, weight in enumerate(weights)}


def random_weights(seed, groups):
    """Flat to steep. Some are made of a few whole numbers, for ties and weights on the limits."""
    rng = random.Random(f"{seed} {groups}")
    spread = rng.choice((0.1, 0.3, 0.7, 1.2, 2.0, 3.5))
    sizes = [rng.lognormvariate(0, spread) for _ in range(groups)]
    if seed % 3 == 0:
        parts = 200 if groups < 100 else 2000
        drawn = rng.choices(range(groups), sizes, k=parts - groups)
        sizes = [1 + drawn.count(group) for group in range(groups)]
    if groups > 40:
        sizes[rng.randrange(groups)] = sum(sizes) * rng.uniform(0.08, 0.4)
    return np.array(sizes) / sum(sizes)


def solved(*pivots):
    tried = pivot_search.Combinations(*(np.array([pivot]) for pivot in pivots))
    return pivot_search.solve(percent(*ORIGINAL), TARGETS, tried)


def test_figures_2_to_5_step_by_step_in_the_reference():
    steps = reference.pivot_steps(percent(*ORIGINAL), 2, 6, 14, (0.09, 0.045, 0.36))
    assert list(map(as_printed, steps)) == [FIXED, ALLOCATED, FINAL]


def test_figures_2_to_5_in_the_engine():
    (solution,) = solved(2, 6, 14)
    assert as_printed(solution.weights) == FINAL
    assert solution.turnover == approx(0.086)
    # The high caps end with 36 - 2 * 9, and the low caps with 100 - 36 - 9 * 4.5.
    assert solution.weights[2:5] == approx(percent(8.6, 5.5, 4.8) * 18 / 18.9)
    assert solution.weights[14:] == approx(percent(*LOW_CAPS) * 23.5 / 21.2)


@pytest.mark.parametrize(
    "pivots",
    [(0, 6, 14), (1, 0, 0), (2, 10, 14), (4, 5, 21)],
    ids=["12% is not pinned", "a low cap passes 4.5%", "a rank is crossed", "more than 100%"],
)
def test_a_combination_is_abandoned(pivots):
    assert solved(*pivots) == []


def test_the_best_combination_for_the_figures():
    best = TenForty().at_review(percent(*ORIGINAL)).solutions[0]
    assert (best.cap, best.high, best.low, best.turnover) == (3, 5, 11, approx(0.074))


@pytest.mark.parametrize(
    ("groups", "seeds"),
    [*((n, 40) for n in (16, 17, 18, 19, 20, 22, 25, 30)), (45, 12), (80, 6), (200, 2), (500, 1)],
)
def test_the_search_equals_brute_force(groups, seeds):
    searched = 0
    for seed in range(seeds):
        weights = random_weights(seed, groups)
        expected, pivots = reference.pivot_search(by_id(weights))
        capped = TenForty().at_review(weights)
        assert by_id(capped.weights) == approx(expected, abs=1e-12), seed
        assert (capped.solutions[0][:3] if capped.solutions else None) == pivots, seed
        searched += pivots is not None
    assert searched >= seeds / 2


@pytest.mark.parametrize(("groups", "limit"), [(16, 10), (17, 9.6), (18, 9.1), (19, 9)])
def test_the_buffer_shrinks_with_the_number_of_groups(groups, limit):
    weights = TenForty().at_review(percent(40, *[60 / (groups - 1)] * (groups - 1))).weights
    assert weights.max() == approx(limit / 100)
    assert weights[weights > limit / 200 + 1e-10].sum() <= 4 * limit / 100 + 1e-10


@pytest.mark.parametrize(
    ("rule", "before", "after"),
    [
        # 50 is capped; 28 rises to 39.2 and is capped too; 12 and 10 share the last 40.
        (SingleCap(0.3).at_review, [50, 28, 12, 10], [30, 30, 40 * 12 / 22, 40 * 10 / 22]),
        (Fifteen().at_review, [16.5, 16.5, 15, 13, 13, 13, 13], [16.5, 16.5, 15, 13, 13, 13, 13]),
        (Fifteen().at_review, [17, 16, 15, 13, 13, 13, 13], [15, 15, 15, *[13.75] * 4]),
        (Fifteen().after_breach, [22, *[13] * 6], [15, *[85 / 6] * 6]),
        (Fifteen().at_review, [20, *[16] * 5], [20, *[16] * 5]),
        (Fifteen().at_review, [25, *[15] * 5], [17, *[16.6] * 5]),
        (Fifteen().after_breach, [25, *[15] * 5], [17, *[16.6] * 5]),
        (Fifteen().at_review, [50, 20, 10, 10, 10], [31.5, 18, *[50.5 / 3] * 3]),
        (
            TwentyThirtyFive().at_review,
            [25, 25, *[10] * 5],
            [25 * 82 / 75, 18, *[10 * 82 / 75] * 5],
        ),
        (TwentyThirtyFive().after_breach, [10, 40, *[10] * 5], [68.5 / 6, 31.5, *[68.5 / 6] * 5]),
    ],
)
def test_filling_by_hand(rule, before, after):
    assert rule(percent(*before)).weights == approx(percent(*after))


@pytest.mark.parametrize(
    ("rule", "weights", "breached"),
    [
        (TenForty(), [*[10] * 4, *[5] * 12], False),
        (TenForty(), [10.001, 9.999, 10, 10, *[5] * 12], True),
        (TenForty(), [*[9] * 4, 5.001, 3.999, *[5] * 11], True),
        (Fifteen(), [20, 20, *[12] * 5], False),
        (Fifteen(), [20.001, 19.999, *[12] * 5], True),
        (Fifteen(), [35, 20, 15, 15, 15], False),
        (TwentyThirtyFive(), [35.001, 19.999, 15, 15, 15], True),
        (TwentyThirtyFive(), [34.999, 20.001, 15, 15, 15], True),
        (SingleCap(0.3), [70, 10, 10, 10], False),
    ],
)
def test_a_limit_may_be_reached_but_not_passed(rule, weights, breached):
    assert any(exposure.breached for exposure in rule.exposures(percent(*weights))) == breached


@pytest.mark.parametrize(
    ("rule", "definition"),
    [
        (SingleCap(0.2), {"methodology": "capped", "cap": 0.2}),
        (Fifteen(), {"methodology": "capped-15"}),
        (TwentyThirtyFive(), {"methodology": "20-35"}),
    ],
)
@pytest.mark.parametrize("groups", [5, 6, 7, 8, 15, 120])
def test_filling_equals_the_reference(rule, definition, groups):
    for seed in range(20):
        weights = random_weights(seed, groups)
        for cap, after_breach in ((rule.at_review, False), (rule.after_breach, True)):
            expected = reference.capped(definition, by_id(weights), after_breach)
            assert by_id(cap(weights).weights) == approx(expected, abs=1e-12), seed
