"""From float caps and constraint factors to weights, and back."""

from tests.reference import capping


def weights(world, index, factors):
    values = {s: world.float_cap(s, index) * factor for s, factor in factors.items()}
    total = sum(values.values())
    return {s: value / total for s, value in values.items()}


def by_group(world, weights):
    groups = {}
    for security, weight in weights.items():
        if weight:
            groups[world.group(security)] = groups.get(world.group(security), 0.0) + weight
    return groups


def check_groups(world, index):
    definition = world.definitions[index]
    fewest = {"10-40": 16, "capped-15": 5, "20-35": 5}.get(definition["methodology"], 1)
    groups = {world.group(s) for s in world.members(index) if world.float_cap(s, index)}
    if len(groups) < fewest or len(groups) * definition.get("cap", 1) < 1:
        raise capping.TooFewGroupsError


def in_breach(world, index, factors):
    methodology = world.definitions[index]["methodology"]
    return capping.in_breach(methodology, by_group(world, weights(world, index, factors)))


def capped_factors(world, index, current=None):
    """Factors after capping from the `current` factors (a breach), or from uncapped weights."""
    ones = dict.fromkeys(world.members(index), 1.0)
    start = current or ones
    before = by_group(world, weights(world, index, start))
    after = capping.capped(world.definitions[index], before, after_breach=bool(current))
    moved = {group: after[group] / before[group] for group in before}
    factors = {s: factor * moved.get(world.group(s), 1.0) for s, factor in start.items()}
    uncapped = weights(world, index, ones)
    scale = sum(uncapped[s] * factors[s] for s in factors)
    kept = current or world.factors[index]  # 0 / 0 gives no new factor to a worthless group
    return {
        s: f / scale if world.group(s) in moved else kept.get(s, 1.0) for s, f in factors.items()
    }


def with_newcomers(world, index, factors):
    """Give each member without a factor the one that yields its weight after a review."""
    reviewed = capped_factors(world, index)
    target = weights(world, index, reviewed)
    held = sum(world.float_cap(s, index) * factor for s, factor in factors.items())
    total = held / sum(target[s] for s in factors)
    scale = total / sum(world.float_cap(s, index) * factor for s, factor in reviewed.items())
    return {s: factors.get(s, reviewed[s] * scale) for s in reviewed}


def constituents(world, index, factors):
    return [
        {"security": s, "weight": weight, "factor": factors[s]}
        for s, weight in sorted(weights(world, index, factors).items())
    ]
