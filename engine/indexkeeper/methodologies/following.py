"""What the selectors share that hold some of a parent's securities, perhaps by another listing.

A company's shares and the receipts on them are one *issue*, known by the slot of the shares.
"""

import hashlib
from abc import ABC, abstractmethod
from dataclasses import replace

from indexkeeper.market.roster import Roster
from indexkeeper.market.securities import Securities
from indexkeeper.messages import Security
from indexkeeper.methodologies.parts import Choice, Day, Memory, Occasion, ReviewDay

RECEIPT_KINDS = ("adr", "gdr")


def is_receipt(record: Security) -> bool:
    return record.kind in RECEIPT_KINDS


def issue_of(securities: Securities, slot: int) -> int:
    """A receipt's underlying security, if that is known; otherwise the security itself."""
    record = securities.records[slot]
    if is_receipt(record) and record.underlying is not None:
        return securities.slot.get(record.underlying, slot)
    return slot


def country_of(securities: Securities, slot: int) -> str:
    own, underlying = securities.records[slot], securities.records[issue_of(securities, slot)]
    return own.country or underlying.country or ""


def company_of(securities: Securities, slot: int) -> str:
    own, underlying = securities.records[slot], securities.records[issue_of(securities, slot)]
    return own.company or underlying.company_id


class Issues:
    """A roster's held securities by issue. Where it has both, shares count before receipts."""

    def __init__(self, roster: Roster, securities: Securities) -> None:
        self._securities = securities
        self.roster = roster.keep(~roster.reserve)
        slots = self.roster.slots.tolist()
        self.inclusion: dict[int, float] = dict(
            zip(slots, self.roster.inclusion.tolist(), strict=True)
        )
        self._listing: dict[int, int] = {}
        for slot in slots:
            if (issue := issue_of(securities, slot)) == slot or issue not in self._listing:
                self._listing[issue] = slot

    def __contains__(self, slot: int) -> bool:
        """Whether the roster has this security's issue, by whichever listing."""
        return issue_of(self._securities, slot) in self._listing

    def listing(self, slot: int) -> int:
        """The security by which the roster has this one's issue."""
        return slot if slot in self.inclusion else self._listing[issue_of(self._securities, slot)]

    def inclusion_of(self, slot: int) -> float:
        return self.inclusion[self.listing(slot)]


def is_quiet(day: Day) -> bool:
    """Whether nothing happened at this close that could change a follower."""
    return not day.events and day.candidates.same_members_as(day.candidates_before)


def is_review_close(day: Day) -> bool:
    return day.review is not None and day.date >= day.business_days.last_of(day.review)


def causes_through_issues(day: Day, roster: Roster) -> dict[int, tuple[str, ...]]:
    """For each member, today's events of the parent's listing that it stands for."""
    securities, by_issue = day.market.securities, dict[int, list[str]]()
    for event in day.events:
        if event.__struct_config__.tag not in ("composition", "dividend"):
            for name in event.named_securities:
                issue = issue_of(securities, securities.slot[name])
                by_issue.setdefault(issue, []).append(event.id)
    slots = {*day.members_before.slots.tolist(), *roster.slots.tolist()}
    issues = {slot: issue_of(securities, slot) for slot in sorted(slots)}
    return {slot: tuple(by_issue[issue]) for slot, issue in issues.items() if issue in by_issue}


class Follower(ABC):
    """A selector that selects again whenever an event changes what its pro forma rests on."""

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
        return day.market.securities.names(day.candidates.slots[~day.candidates.reserve])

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
