"""What the selectors share that hold some of a parent's securities, by any listing."""

import hashlib
import math
from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import replace

from indexkeeper.market.roster import Roster
from indexkeeper.messages import Composition, Dividend, Split
from indexkeeper.methodologies.issues import issue_of
from indexkeeper.methodologies.parts import Choice, Day, Memory, Occasion, ReviewDay


def is_quiet(day: Day) -> bool:
    """Whether nothing happened at this close that could change a follower."""
    return not day.events and day.candidates.same_members_as(day.candidates_before)


def incumbents(day: Day, admitted: Iterable[int] = ()) -> Roster:
    """The members, less the children and survivors that the core put in and are not `admitted`."""
    return day.members.keep(day.members.among([*day.members_before.slots.tolist(), *admitted]))


def is_review_close(day: Day) -> bool:
    """Whether the index's regular review takes effect at this close."""
    return day.review is not None and day.date >= day.business_days.last_of(day.review)


def split_ratio(day: Day, security: str) -> float:
    """How many shares one of a security has become by today's splits."""
    splits = (e for e in day.events if isinstance(e, Split) and e.security == security)
    return math.prod(split.new / split.old for split in splits)


def causes_through_issues(day: Day, roster: Roster) -> dict[int, tuple[str, ...]]:
    """For each member, today's events of the parent's listing that it stands for."""
    securities, by_issue = day.market.securities, dict[int, list[str]]()
    for event in day.events:
        if not isinstance(event, Composition | Dividend):
            for name in event.named_securities:
                issue = issue_of(securities, securities.slot[name])
                by_issue.setdefault(issue, []).append(event.id)
    slots = {*day.members_before.slots.tolist(), *roster.slots.tolist()}
    issues = {slot: issue_of(securities, slot) for slot in sorted(slots)}
    return {slot: tuple(by_issue[issue]) for slot, issue in issues.items() if issue in by_issue}


class Follower(ABC):
    """A selector that selects again whenever an event changes what its pro forma rests on.

    A pro forma's memory has a digest of those grounds and of its members, under `signature`.
    """

    @abstractmethod
    def select(self, day: ReviewDay, announced: Roster | None) -> Choice:
        """Choose the members. `announced` is the pro forma, if it is being redone."""

    @abstractmethod
    def on_terms(self, day: ReviewDay, roster: Roster) -> Choice:
        """These members on the parent's present terms, with the memory that goes with them."""

    def prepare(self, day: Occasion) -> Memory:
        return day.memory

    def grounds(self, day: ReviewDay) -> tuple[str, ...]:
        """What a selection rests on, other than prices and liquidity."""
        return day.market.securities.names(day.on_offer)

    def review(self, day: ReviewDay) -> Choice:
        choice = self.select(day, None)
        return self._signed(day, choice) if day.kind == "regular" else choice

    def amend(self, day: ReviewDay, announced: Choice) -> Choice:
        if announced.memory.get("signature") == self._signature(day, announced.roster):
            choice = self.on_terms(day, announced.roster)
        else:
            choice = self.select(day, announced.roster)
        return self._signed(day, choice) if day.date < day.effective else choice

    def _signed(self, day: ReviewDay, choice: Choice) -> Choice:
        signature = self._signature(day, choice.roster)
        return replace(choice, memory={**choice.memory, "signature": signature})

    def _signature(self, day: ReviewDay, roster: Roster) -> str:
        names = *self.grounds(day), "", *day.market.securities.names(roster.slots)
        return hashlib.sha256("\0".join(names).encode(errors="surrogatepass")).hexdigest()
