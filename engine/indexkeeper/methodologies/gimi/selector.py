"""The selector of an Investable Market Index: which of the book's procedures a close calls for."""

from dataclasses import dataclass, replace

import msgspec

from indexkeeper.messages import Deletion, Dividend, Event, Resumption, Split, Suspension
from indexkeeper.methodologies.gimi import agenda, cut_offs
from indexkeeper.methodologies.gimi.amendment import Amendment
from indexkeeper.methodologies.gimi.directives import markets_for_review, take_note
from indexkeeper.methodologies.gimi.holdings import memory_of
from indexkeeper.methodologies.gimi.notes import Notes, Plan, Task
from indexkeeper.methodologies.gimi.parameters import GimiParameters
from indexkeeper.methodologies.gimi.quarterly import QuarterlyReview
from indexkeeper.methodologies.gimi.semi_annual import SemiAnnualReview
from indexkeeper.methodologies.gimi.standing import Standing
from indexkeeper.methodologies.gimi.upkeep import Upkeep
from indexkeeper.methodologies.parts import Choice, Day, Memory, Occasion, ReviewDay


@dataclass(frozen=True)
class Gimi:
    """Until a regular review takes effect, the memory of its pro forma is its `Plan`."""

    book: GimiParameters

    def prepare(self, day: Occasion) -> Memory:
        if not day.events:
            return day.memory
        notes = Notes.read(day.memory)
        standing = Standing.at(day, notes)
        take_note(day, notes, standing)
        return memory_of(standing, notes)

    def review(self, day: ReviewDay) -> Choice:
        if not day.candidates:
            return Choice(day.candidates, day.memory)
        notes = Notes.read(day.memory)
        if day.kind == "regular" and day.month.month not in self.book.semi_annual_months:
            plan, decisions = QuarterlyReview(day, self.book, notes).run()
        else:
            markets = markets_for_review(day, notes)
            plan, decisions = SemiAnnualReview(day, self.book, notes, markets).run()
        amendment = Amendment(day, self.book, plan)
        choice = amendment.run()
        latest = {decision.security: decision for decision in (*decisions, *choice.decisions)}
        memory = msgspec.to_builtins(amendment.plan) if day.kind == "regular" else choice.memory
        return replace(choice, memory=memory, decisions=list(latest.values()))

    def amend(self, day: ReviewDay, announced: Choice) -> Choice:
        if "changes" not in announced.memory:  # there was no candidate to review
            return Choice(day.members, day.memory)
        amendment = Amendment(day, self.book, msgspec.convert(announced.memory, Plan))
        choice = amendment.run()
        if day.date >= day.effective:
            return choice
        return replace(choice, memory=msgspec.to_builtins(amendment.plan))

    def maintain(self, day: Day) -> Choice:
        tasks = msgspec.convert(day.memory.get("agenda", ()), list[Task])
        if any(map(_needs_thought, day.events)) or any(agenda.is_due(t, day) for t in tasks):
            choice = Upkeep(day, self.book).run()
        else:
            choice = Choice(day.members, day.memory)
        if not self.book.cut_offs:
            return choice
        return replace(choice, memory=cut_offs.noted(day, choice.memory))


def _needs_thought(event: Event) -> bool:
    """Whether the core's usual treatment may not be all that the book asks for."""
    if isinstance(event, Dividend):
        return event.special
    return not isinstance(event, Split | Deletion | Suspension | Resumption)
