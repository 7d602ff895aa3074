"""The capping rules, on dictionaries of group entity to weight."""

import math

EQUAL = 1e-10
BUFFERS = {18: 0.09, 17: 0.04, 16: 0.0}


class TooFewGroupsError(Exception):
    """No weights meet the limits. What follows then is outside this computation."""


def above(a, b):
    return a - b >= EQUAL


def ranked(weights):
    """Group entities by descending weight, and equal ones by id."""
    order, equals = [], []
    for group in sorted(weights, key=weights.get, reverse=True):
        if equals and above(weights[equals[-1]], weights[group]):
            order += sorted(equals)
            equals = []
        equals.append(group)
    return order + sorted(equals)


def fill(weights, limit, largest_limit=None):
    """Cap, spread the excess in proportion, and repeat until no group is above its limit."""
    limits = dict.fromkeys(weights, limit)
    if largest_limit:
        limits[ranked(weights)[0]] = largest_limit
    if above(1, sum(limits.values())):
        raise TooFewGroupsError
    weights, capped = dict(weights), set()
    while over := [group for group in weights if above(weights[group], limits[group])]:
        excess = sum(weights[group] - limits[group] for group in over)
        capped.update(over)
        rest = sum(weight for group, weight in weights.items() if group not in capped)
        for group in weights:
            weights[group] = (
                limits[group] if group in capped else weights[group] * (1 + excess / rest)
            )
    return weights


def meets_10_40(weights, limit=0.10, threshold=0.05, combined=0.40):
    area = sum(weight for weight in weights if above(weight, threshold))
    return not above(max(weights), limit) and not above(area, combined)


def buffered_limits(groups):
    """The individual limit, threshold and combined limit (10/40 book, 3.2.1 and 3.4)."""
    if groups < 16:
        raise TooFewGroupsError
    return tuple(limit * (1 - BUFFERS.get(groups, 0.10)) for limit in (0.10, 0.05, 0.40))


def pivot_steps(start, cap, high, low, limits):
    """The fixed, allocated and final weights of one combination (10/40 book, Appendix II).

    `start` is in rank order. Pivots are ranks from 1, and 0 is none. None means abandoned.
    """
    limit, threshold, combined = limits
    fixed, high_caps, low_caps = list(start), [], []
    for i, weight in enumerate(start):
        if i < cap:
            fixed[i] = limit
        elif high <= i + 1 <= low:
            fixed[i] = threshold
        elif above(weight, limit):
            return None
        else:
            (high_caps if above(weight, threshold) else low_caps).append(i)

    def in_their_bands(weights):
        return all(
            above(weights[i], threshold) and above(limit, weights[i]) for i in high_caps
        ) and all(above(threshold, weights[i]) and weights[i] > 0 for i in low_caps)

    allocated, fixing_weight = list(fixed), 1 - sum(fixed)
    variable = sum(fixed[i] for i in high_caps + low_caps)
    if not variable and abs(fixing_weight) >= EQUAL:
        return None
    for i in high_caps + low_caps:
        allocated[i] *= 1 + fixing_weight / variable
    if not in_their_bands(allocated):
        return None

    final = list(allocated)
    area = sum(weight for weight in allocated if above(weight, threshold))
    if above(area, combined):
        if not high_caps or not low_caps:
            return None
        high_sum, low_sum = sum(final[i] for i in high_caps), sum(final[i] for i in low_caps)
        for i in high_caps:
            final[i] *= 1 - (area - combined) / high_sum
        for i in low_caps:
            final[i] *= 1 + (area - combined) / low_sum
    crossed = any(above(final[i + 1], final[i]) for i in range(len(final) - 1))
    if crossed or not in_their_bands(final) or not meets_10_40(final, *limits):
        return None
    return fixed, allocated, final


def scores(start, final):
    """Turnover, maximum relative increase and distance (10/40 book, Appendix I)."""
    pairs = list(zip(start, final, strict=True))
    return (
        sum(abs(after - before) for before, after in pairs),
        max(after / before - 1 for before, after in pairs),
        math.sqrt(sum((after - before) ** 2 for before, after in pairs)),
    )


def combinations(groups, limits):
    """Every cap, high and low pivot whose pinned weights do not exceed the whole index."""
    limit, threshold, _ = limits
    for cap in range(5):
        yield cap, 0, 0
        for high in range(cap + 1, groups + 1):
            for low in range(high, groups + 1):
                if above(cap * limit + (low - high + 1) * threshold, 1):
                    break
                yield cap, high, low


def is_better(these, those):
    for this, that in zip(these, those, strict=True):
        if abs(this - that) >= EQUAL:
            return this < that
    return False


def pivot_search(weights):
    """The best weights and their pivots. The pivots are None if the weights stay."""
    limits = buffered_limits(len(weights))
    if meets_10_40(weights.values(), *limits):
        return dict(weights), None
    order = ranked(weights)
    start, best = [weights[group] for group in order], None
    for pivots in combinations(len(start), limits):
        if steps := pivot_steps(start, *pivots, limits):
            quality = scores(start, steps[-1])
            if best is None or is_better(quality, best[0]):
                best = quality, steps[-1], pivots
    if best is None:
        raise TooFewGroupsError
    return dict(zip(order, best[1], strict=True)), best[2]


def _is_20_35(methodology, weights):
    return methodology == "20-35" or (methodology == "capped-15" and len(weights) <= 5)


def capped(definition, weights, after_breach=False):
    """Group weights after a review, or after a breach."""
    methodology = definition["methodology"]
    if methodology == "capped":
        return fill(weights, definition["cap"])
    if methodology == "10-40":
        return pivot_search(weights)[0]
    if _is_20_35(methodology, weights):
        return fill(weights, 0.18, largest_limit=0.315)
    trigger, limit = (0.20, 0.17) if len(weights) == 6 else (0.165, 0.15)
    return (
        fill(weights, limit) if after_breach or above(max(weights.values()), trigger) else weights
    )


def in_breach(methodology, weights):
    """Whether group weights pass the methodology's daily limits."""
    if methodology in ("float-cap", "capped"):
        return False
    if methodology == "10-40":
        return not meets_10_40(weights.values())
    largest, *others = sorted(weights.values(), reverse=True)
    if _is_20_35(methodology, weights):
        return above(largest, 0.35) or any(above(weight, 0.20) for weight in others)
    return above(largest, 0.20)
