"""A parent's review additions that come late, by GIMI book, Appendix VII.

They are still changes of that review. So a follower judges there every outsider that could not
be traded, and goes by that verdict if the parent adds one before the next review.
"""

from dataclasses import replace

import msgspec

from indexkeeper.market.roster import Roster
from indexkeeper.messages import Decision, Ipo, Resumption
from indexkeeper.messages._closures import MarketClosure
from indexkeeper.methodologies.following import Follower
from indexkeeper.methodologies.issues import Issues, issue_of
from indexkeeper.methodologies.parts import Choice, Day, ReviewDay
from indexkeeper.methodologies.waiting import in_market

_KEY = "halted"


class AwaitsLateAdditions(Follower):
    """A follower whose screens judge each issue alone. It keeps the memory key `halted`."""

    def amend(self, day: ReviewDay, announced: Choice) -> Choice:
        choice = super().amend(day, announced)
        memory = {key: value for key, value in choice.memory.items() if key != _KEY}
        if day.date >= day.effective and (issues := _halted_outsiders(day)):
            memory[_KEY] = self._verdicts(day, issues)
        return replace(choice, memory=memory)

    def _verdicts(self, day: ReviewDay, issues: list[int]) -> dict[str, list[object]]:
        """By issue, the decisions on its listings if the parent had had it."""
        securities, verdicts = day.market.securities, dict[str, list[object]]()
        supposed = replace(day, candidates=Roster.of(securities, issues))
        for decision in self.select(supposed, None).decisions:
            issue = issue_of(securities, securities.slot[decision.security])
            verdicts.setdefault(securities.ids[issue], []).append(msgspec.to_builtins(decision))
        return verdicts


def late_decisions(day: Day, parent: Issues) -> list[Decision]:
    """The last review's decisions on the halted issues that the parent has gained at this close."""
    if _KEY not in day.memory:
        return []
    securities, before = day.market.securities, Issues.of_parent_before(day)
    floated = (securities.slot[event.security] for event in day.events if isinstance(event, Ipo))
    exempt = {issue_of(securities, slot) for slot in (*floated, *day.links)}
    stored = [
        decision
        for name, decisions in sorted(day.memory[_KEY].items())
        if (slot := securities.slot[name]) in parent and slot not in before and slot not in exempt
        for decision in decisions
    ]
    return msgspec.convert(stored, list[Decision])


def late_entrants(day: Day, decisions: list[Decision]) -> Roster:
    securities = day.market.securities
    slots = (securities.slot[decision.security] for decision in decisions if decision.selected)
    return Roster.of(securities, [slot for slot in slots if not securities.delisted[slot]])


def _halted_outsiders(day: ReviewDay) -> list[int]:
    """The issues outside the parent that were suspended today or the day before, or shut in."""
    securities = day.market.securities
    halted = set(securities.suspended)
    for event in day.events:
        if isinstance(event, Resumption):
            halted.add(securities.slot[event.security])
        elif isinstance(event, MarketClosure):
            is_shut = in_market(day.market, (event.country, event.exchange))
            halted.update(is_shut.nonzero()[0].tolist())
    parent = Issues.of_parent(day)
    listed = (slot for slot in halted if not securities.delisted[slot] and slot not in parent)
    return sorted({issue_of(securities, slot) for slot in listed})
