"""How an index stands after a close: its members, and its group entities against their limits."""

from typing import Literal

import msgspec
import numpy as np

from indexkeeper.audit.attribution import source_name
from indexkeeper.core.state import IndexState, State
from indexkeeper.core.weighing import Scales
from indexkeeper.rules.arrays import TOLERANCE, Floats, ranking
from indexkeeper.rules.capping import Capping, SingleCap, TenForty


class Member(msgspec.Struct, frozen=True, kw_only=True):
    """A security as the index holds it for the next open, at the last close."""

    security: str
    name: str | None
    group: str
    country: str | None
    currency: str
    price: float
    source: str
    shares: float
    fif: float
    inclusion: float
    factor: float
    uncapped_weight: float
    weight: float


class Group(msgspec.Struct, frozen=True, kw_only=True):
    """A group entity. `headroom` is `limit` less `weight`; both are None without capping."""

    group: str
    securities: list[str]
    uncapped_weight: float
    weight: float
    limit: float | None
    headroom: float | None


class Limit(msgspec.Struct, frozen=True, kw_only=True):
    """A limit, with the group entities nearest to it. One not `daily` holds at reviews only.

    A combined limit is on the sum of the groups above `threshold`.
    """

    rule: Literal["individual", "combined"]
    daily: bool
    limit: float
    threshold: float | None
    weight: float
    headroom: float
    exceeded: bool
    groups: list[str]


class Standing(msgspec.Struct, frozen=True, kw_only=True):
    """Members and groups stand in the order of their weights, largest first."""

    limits: list[Limit]
    groups: list[Group]
    members: list[Member]


def standing(state: State, index: IndexState) -> Standing:
    """The index at the last close of `state`."""
    held, scales, securities = index.held, Scales(state.market), state.market.securities
    weights, uncapped = scales.weights(held), scales.uncapped(held)
    members = [
        Member(
            security=record.security,
            name=record.name,
            group=record.group_id,
            country=record.country,
            currency=record.currency,
            price=float(securities.price[slot]),
            source=source_name(securities.source[slot]),
            shares=record.shares,
            fif=record.fif,
            inclusion=float(held.inclusion[row]),
            factor=float(held.factor[row]),
            uncapped_weight=float(uncapped[row]),
            weight=float(weights[row]),
        )
        for row, slot in enumerate(held.slots.tolist())
        for record in [securities.records[slot]]
    ]
    members.sort(key=lambda member: -member.weight)
    if not weights.any():
        return Standing(limits=[], groups=[], members=members)

    of_group: dict[str, list[Member]] = {}
    for member in members:
        of_group.setdefault(member.group, []).append(member)
    codes, totals = scales.by_group(held, weights)
    names = [securities.groups.names[code] for code in codes.tolist()]
    limits = _limits(index.methodology.capping, names, totals)
    individual = [limit.limit for limit in limits if limit.rule == "individual"]
    groups = []
    for rank, position in enumerate(ranking(totals).tolist()):
        own, weight = of_group[names[position]], float(totals[position])
        # Where there are two individual limits, the first is that of the largest group.
        limit = individual[min(rank, len(individual) - 1)] if individual else None
        groups.append(
            Group(
                group=names[position],
                securities=[member.security for member in own],
                uncapped_weight=sum(member.uncapped_weight for member in own),
                weight=weight,
                limit=limit,
                headroom=None if limit is None else limit - weight,
            )
        )
    return Standing(limits=limits, groups=groups, members=members)


def _limits(capping: Capping | None, names: list[str], weights: Floats) -> list[Limit]:
    if capping is None:
        return []
    if isinstance(capping, SingleCap):
        top = float(weights.max())
        found = [("individual", capping.cap, top, np.flatnonzero(weights > top - TOLERANCE))]
    else:
        found = list(capping.exposures(weights))
    threshold = capping.limits.threshold if isinstance(capping, TenForty) else None
    return [
        Limit(
            rule="combined" if rule == "combined" else "individual",
            daily=capping.is_checked_daily,
            limit=limit,
            threshold=threshold if rule == "combined" else None,
            weight=weight,
            headroom=limit - weight,
            exceeded=weight > limit + TOLERANCE,
            groups=[names[k] for k in sorted(positions.tolist(), key=lambda k: -weights[k])],
        )
        for rule, limit, weight, positions in found
    ]
