"""A company's shares and the receipts on them are one *issue*, known by the slot of the shares."""

from typing import Self

from indexkeeper.market.roster import Roster
from indexkeeper.market.securities import Securities
from indexkeeper.messages import Security
from indexkeeper.methodologies.parts import Day, Occasion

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

    @classmethod
    def of_parent(cls, day: Occasion) -> Self:
        return cls(day.candidates, day.market.securities)

    @classmethod
    def of_parent_before(cls, day: Day) -> Self:
        return cls(day.candidates_before, day.market.securities)

    def __contains__(self, slot: int) -> bool:
        """Whether the roster has this security's issue, by whichever listing."""
        return issue_of(self._securities, slot) in self._listing

    def listing(self, slot: int) -> int:
        """The security by which the roster has this one's issue."""
        return slot if slot in self.inclusion else self._listing[issue_of(self._securities, slot)]

    def inclusion_of(self, slot: int) -> float:
        return self.inclusion[self.listing(slot)]

    def shared_with(self, roster: Roster) -> Roster:
        """The members of another roster whose issues this one has."""
        return roster.without([slot for slot in roster.slots.tolist() if slot not in self])
