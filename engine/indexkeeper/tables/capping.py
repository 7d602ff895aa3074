"""Capping of weights that come from elsewhere, by the rules that the engine uses."""

import datetime as dt
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from indexkeeper.errors import IndexkeeperError
from indexkeeper.messages import Index
from indexkeeper.methodologies import methodology_of
from indexkeeper.rules.capping import Capping


def cap_weights(
    weights: Mapping[str, float],
    methodology: str,
    *,
    cap: float | None = None,
    groups: Mapping[str, str] | None = None,
    parameters: Mapping[str, Any] | None = None,
    closest: bool = False,
) -> dict[str, float]:
    """The weights after a review by `methodology`, as fractions that sum to 1.

    `weights` may be in any unit, such as float caps. `groups` gives securities their group entity;
    one that it leaves out is its own. A group's securities keep their proportions. `cap` and
    `parameters` are as in an index's definition.

    Raises `IndexkeeperError` for a negative weight, an unknown methodology, or too few group
    entities to meet the limits; with `closest`, the last gives the closest possible weights.

    >>> cap_weights({"A": 60, "B": 20, "C": 20}, "capped", cap=0.5)
    {'A': 0.5, 'B': 0.25, 'C': 0.25}
    """
    capping = _capping(methodology, cap, parameters)
    uncapped = normalised(weights)
    given = {} if groups is None else dict(groups.items())
    if strangers := [name for name in given if name not in uncapped]:
        raise IndexkeeperError(f"`groups` names {strangers[0]!r}, which has no weight")
    group_of = {name: str(name) for name in uncapped} | given
    members: dict[str, list[float]] = {}
    for name, weight in uncapped.items():
        if not isinstance(group_of[name], str):
            raise IndexkeeperError(f"The group of {name!r} is {group_of[name]!r}, not text")
        if weight:
            members.setdefault(group_of[name], []).append(weight)
    if len(members) < capping.minimum_groups and not closest:
        raise IndexkeeperError(
            f"The limits of `{methodology}` need at least {capping.minimum_groups} group entities, "
            f"and there are {len(members)}; `closest` (--closest) gives the nearest weights"
        )

    before = {group: math.fsum(members[group]) for group in sorted(members)}
    capped = capping.at_review(np.array(list(before.values()))).weights.tolist()
    after = dict(zip(before, capped, strict=True))
    return {
        name: weight and after[group_of[name]] * (weight / before[group_of[name]])
        for name, weight in uncapped.items()
    }


def normalised(weights: Mapping[str, float]) -> dict[str, float]:
    """Each weight as a fraction of their sum."""
    values = {}
    for name, weight in weights.items():
        try:
            value = float(weight)
        except (TypeError, ValueError, OverflowError):
            value = math.nan
        if not (value == 0 or 1e-100 < value < 1e100):
            raise IndexkeeperError(f"The weight of {name!r} is {weight!r}, not a number from 0 up")
        if name in values:
            raise IndexkeeperError(f"{name!r} has two weights")
        values[name] = value
    if not (total := math.fsum(values.values())):
        raise IndexkeeperError("There is no weight above 0 to cap")
    return {name: value / total for name, value in values.items()}


def _capping(methodology: str, cap: float | None, parameters: Mapping[str, Any] | None) -> Capping:
    if cap is not None and not 1e-6 <= cap <= 1:
        raise IndexkeeperError(f"`cap` is a fraction, such as 0.1 for 10%, not {cap}")
    if methodology.startswith("gimi"):  # its definition would be refused for other reasons first
        raise IndexkeeperError(f"The methodology `{methodology}` does not cap weights")
    definition = Index(
        index="capped",
        methodology=methodology,
        currency="USD",
        base_date=dt.date(2000, 1, 3),
        base_level=1,
        parent="uncapped",
        cap=cap,
        parameters=dict(parameters) if parameters else None,
    )
    try:
        capping = methodology_of(definition).capping
    except ValueError as error:
        raise IndexkeeperError(str(error)) from None
    if capping is None:
        raise IndexkeeperError(f"The methodology `{methodology}` does not cap weights")
    return capping
