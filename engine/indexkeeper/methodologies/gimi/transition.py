"""An index that moves to its parent's members in phases: Appendices X and XI."""

from dataclasses import dataclass, replace

import numpy as np

from indexkeeper.market.roster import Roster
from indexkeeper.messages import Decision, TransitionPhase
from indexkeeper.methodologies.following import is_quiet
from indexkeeper.methodologies.parts import Choice, Day, Memory, Occasion, ReviewDay
from indexkeeper.rules.arrays import Floats
from indexkeeper.rules.gimi.changes import phased


@dataclass(frozen=True)
class Transition:
    """Between phases, whatever the parent adds or deletes is added or deleted in full.

    The memory has the Index Inclusion Factors that differ from the parent's inclusion flags: of
    securities `entering`, which the parent holds, and of those `leaving`, which it does not.
    Until the base date it has the fractions of the `phases` so far.
    """

    current: tuple[str, ...]

    def prepare(self, day: Occasion) -> Memory:
        phases = _phases(day)
        return {"phases": [*day.memory.get("phases", ()), *phases]} if phases else day.memory

    def review(self, day: ReviewDay) -> Choice:
        if day.kind != "base":
            return _choice(day, _factors(day))
        securities, flags = day.market.securities, _flags(day)
        if not flags.any():
            return Choice(day.members)
        factors = np.zeros(len(securities))
        factors[[securities.slot[name] for name in self.current if name in securities.slot]] = 1.0
        factors[securities.delisted] = 0.0
        for fraction in day.memory.get("phases", ()):
            factors = phased(factors, flags, fraction)
        unknown = [name for name in self.current if name not in securities.slot]
        decisions = [Decision(name, False, "unknown_security") for name in unknown]
        return replace(_choice(day, factors), decisions=decisions)

    def amend(self, day: ReviewDay, announced: Choice) -> Choice:
        return _choice(day, _factors(day))

    def maintain(self, day: Day) -> Choice:
        if is_quiet(day):
            return Choice(day.members, day.memory)
        factors = _factors(day)
        for fraction in _phases(day):
            factors = phased(factors, _flags(day), fraction)
        return _choice(day, factors)


def _phases(day: Occasion) -> list[float]:
    own = [e for e in day.events if e.named_index == day.definition.index]
    return [event.fraction for event in own if isinstance(event, TransitionPhase)]


def _flags(day: Occasion) -> Floats:
    """By slot, 1 for a security that the parent holds."""
    flags = np.zeros(len(day.market.securities))
    flags[day.on_offer] = 1.0
    return flags


def _factors(day: Occasion) -> Floats:
    """By slot. One that was remembered lapses when the parent changes its mind."""
    slot_of, flags = day.market.securities.slot, _flags(day)
    factors, is_member = flags.copy(), np.zeros(len(flags), dtype=np.bool_)
    is_member[day.members.slots] = True
    for name, factor in day.memory.get("entering", {}).items():
        factors[slot_of[name]] *= factor
    for name, factor in day.memory.get("leaving", {}).items():
        if is_member[slot := slot_of[name]] and not flags[slot]:
            factors[slot] = factor
    return factors


def _choice(day: Occasion, factors: Floats) -> Choice:
    securities, flags, parent = day.market.securities, _flags(day), day.candidates
    leaving = np.flatnonzero((factors > 0) & (flags == 0))
    staying = replace(parent.with_factors(1.0), inclusion=parent.inclusion * factors[parent.slots])
    roster = staying.keep((factors * flags)[parent.slots] > 0).joined(
        Roster.of(securities, leaving, 1.0, factors[leaving]), securities
    )
    memory = {
        key: dict(sorted(zip(securities.names(slots), factors[slots].tolist(), strict=True)))
        for key, slots in (("entering", np.flatnonzero(factors < flags)), ("leaving", leaving))
    }
    return Choice(roster, memory)
