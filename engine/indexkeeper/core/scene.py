"""The market after some events, with all that is needed to bring an index up to it."""

import datetime as dt
from collections.abc import Iterable
from typing import Any, Literal

from indexkeeper.core.changes import Changes
from indexkeeper.core.membership import Membership
from indexkeeper.core.sieve import Sieve
from indexkeeper.core.state import IndexState, State
from indexkeeper.core.weighing import Scales
from indexkeeper.market.market import Market
from indexkeeper.market.roster import Roster
from indexkeeper.messages import Event
from indexkeeper.methodologies.parts import Choice, Day, Occasion, ReviewDay
from indexkeeper.rules.business_days import Month


class Scene:
    """A real close, or a projection: `changes` turned `market_before` into `market`."""

    def __init__(
        self, state: State, date: dt.date, market_before: Market, market: Market, changes: Changes
    ) -> None:
        self.state, self.date, self.changes = state, date, changes
        self.market_before, self.market = market_before, market
        self.membership = Membership(market)
        self.scales = Scales(market)

    def sieve(self, slots: Iterable[int]) -> Sieve:
        """For the securities at these slots, as they were and as they are."""
        before, after = self.market_before.securities.records, self.market.securities.records
        return Sieve(records[slot] for slot in slots for records in (before, after))

    def children_in_question(self, parent: IndexState, roster: Roster) -> list[int]:
        """Those derived from `parent` whose members may change as it takes on this roster."""
        if not (children := self.state.children.get(parent.number)):
            return []
        sieve = self.sieve([*roster.differing_from(parent.roster), *self.changes.reclassified])
        return [child for child in children if sieve.concerns(self.state.indexes[child])]

    def may_change_members(self, index: IndexState, *, parent_changed: bool) -> bool:
        """If not, there is no need to `follow`."""
        has_selector = index.methodology.selector is not None
        return bool(
            self.changes.moves or self.changes.reclassified or parent_changed or has_selector
        )

    def follow(self, index: IndexState, parent: Roster | None) -> Choice | None:
        """Step 4 for a copy of an index. Returns its selector's choice, if it made one."""
        members_before, candidates_before = index.roster, index.candidates
        self.membership.follow(index, self.changes.moves, parent)
        if (selector := index.methodology.selector) is None or index.stage == "ended":
            return None
        occasion = self._occasion(index, self.changes.applied)
        if index.stage == "waiting":
            index.memory = selector.prepare(Occasion(**occasion))
            return None
        day = Day(
            **occasion,
            market_before=self.market_before,
            candidates_before=candidates_before,
            members_before=members_before,
            links=self.changes.links,
            review=index.review,
        )
        choice = selector.maintain(day)
        index.roster, index.memory = choice.roster, choice.memory
        return choice

    def holdable(self, index: IndexState, roster: Roster) -> Roster:
        """The members of a roster that have a price, and a rate into the index's currency."""
        return self.membership.holdable(roster, int(self.state.ledger.currency[index.number]))

    def review_day(
        self,
        index: IndexState,
        kind: Literal["base", "regular", "special"],
        month: Month,
        effective: dt.date,
        events: list[Event],
    ) -> ReviewDay:
        """What a selector needs to review the index in this scene."""
        return ReviewDay(
            **self._occasion(index, events), kind=kind, month=month, effective=effective
        )

    def _occasion(self, index: IndexState, events: list[Event]) -> dict[str, Any]:
        return {
            "definition": index.definition,
            "date": self.date,
            "business_days": self.state.business_days(index.definition.calendar),
            "market": self.market,
            "candidates": index.candidates,
            "members": index.roster,
            "memory": index.memory,
            "events": [event for event in events if index.hears(event)],
        }

    def causes(self, index: IndexState, *rosters: Roster) -> tuple[str, ...]:
        """The ids of this scene's events that named the index's family or one of these members."""
        if not self.changes.applied:
            return ()
        events = [e for name in index.lineage for e in self.changes.addressed.get(name, ())]
        events = [e for e in events if e.named_index == index.id or e.named_securities]
        named = list(self.changes.causes)
        for roster in rosters:
            for slot in roster.slots[roster.among(named)].tolist():
                events += filter(index.hears, self.changes.causes[slot])
        return tuple(sorted({event.id for event in events}))
