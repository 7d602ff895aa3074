"""Value and growth indexes, from supplied inclusion factors: sections 2.5 and 3.3.3.3."""

from dataclasses import dataclass, replace

import numpy as np

from indexkeeper.messages import StyleFactors
from indexkeeper.methodologies.parts import Choice, Day, Memory, Occasion, ReviewDay
from indexkeeper.rules.gimi.segments import MICRO


@dataclass(frozen=True)
class Style:
    """The parent's members, each at its value inclusion factor or at the rest of it.

    The memory has the factors under `value`, by security. Micro Caps have no style.
    """

    is_value: bool
    default_value: float

    def prepare(self, day: Occasion) -> Memory:
        given = [event.value for event in day.events if isinstance(event, StyleFactors)]
        if not given:
            return day.memory
        factors = dict(day.memory.get("value", {}))
        for values in given:
            factors |= sorted(values.items())
        return {"value": factors}

    def review(self, day: ReviewDay) -> Choice:
        return self._choice(day, day.memory)

    def amend(self, day: ReviewDay, announced: Choice) -> Choice:
        return self._choice(day, day.memory)

    def maintain(self, day: Day) -> Choice:
        memory = self.prepare(replace(day, memory=_inherited(day)))
        is_same = memory is day.memory and day.members.same_as(day.members_before)
        if is_same and day.candidates.same_members_as(day.candidates_before):
            return Choice(day.members, memory)
        return self._choice(day, memory)

    def _choice(self, day: Occasion, memory: Memory) -> Choice:
        parent, factors = day.candidates, memory.get("value", {})
        names = day.market.securities.names(parent.slots)
        value = np.array([factors.get(name, self.default_value) for name in names])
        share = value if self.is_value else 1 - value
        styled = replace(parent.with_factors(1.0), inclusion=parent.inclusion * share)
        return Choice(styled.keep((share > 0) & (parent.segment != MICRO)), memory)


def _inherited(day: Day) -> Memory:
    """A child or survivor with no factor of its own continues the largest of its origins."""
    factors, ids = day.memory.get("value", {}), day.market.securities.ids
    heirs = {}
    for slot, origins in day.links.items():
        if ids[slot] not in factors and (styled := [s for s in origins if ids[s] in factors]):
            caps = day.market_before.float_caps()
            heirs[ids[slot]] = factors[ids[max(styled, key=caps.__getitem__)]]
    return {"value": factors | heirs} if heirs else day.memory
