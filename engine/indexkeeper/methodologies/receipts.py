"""Depositary receipts in place of a parent's securities: GIMI book, Appendix XII."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Annotated

import numpy as np
from msgspec import Meta

from indexkeeper.market.roster import Roster
from indexkeeper.market.securities import Securities
from indexkeeper.messages import Security
from indexkeeper.messages._fields import Id
from indexkeeper.methodologies.following import split_ratio
from indexkeeper.methodologies.issues import Issues, is_receipt, issue_of
from indexkeeper.methodologies.parameters import GIMI_NOTICE_DAYS, NoticeDays, ReviewParameters
from indexkeeper.methodologies.parts import Choice, Day, Occasion, ReviewDay
from indexkeeper.methodologies.screening import Screening
from indexkeeper.rules.business_days import months_later
from indexkeeper.rules.liquidity import Measures
from indexkeeper.rules.selection import best_of_each


class ReceiptParameters(ReviewParameters, frozen=True, kw_only=True):
    """Where a receipt must be listed, and for how long.

    `adr_exchanges` admit ADRs of levels II and III, and `gdr_exchanges` any receipt. One with no
    `exchange` is taken to be on one of them.
    """

    notice_days: NoticeDays = GIMI_NOTICE_DAYS
    adr_exchanges: tuple[Id, ...] = ("XNYS", "XNAS", "XNGS", "XNMS", "XNCM")
    gdr_exchanges: tuple[Id, ...] = ("XLON",)
    seasoning_months: Annotated[int, Meta(ge=0, le=120)] = 3
    cut_off_supplied: bool = False

    def exchanges_for(self, receipt: Security) -> tuple[str, ...]:
        return self.gdr_exchanges + (self.adr_exchanges if receipt.kind == "adr" else ())

    def has_the_exchange(self, receipt: Security) -> bool:
        return receipt.exchange in (None, *self.exchanges_for(receipt))

    def has_the_level(self, receipt: Security) -> bool:
        """One of no stated level passes: an exchange lists none of level I."""
        return receipt.dr_level != 1 or receipt.exchange in self.gdr_exchanges

    def admit_listing(self, record: Security) -> bool:
        return is_receipt(record) and self.has_the_exchange(record) and self.has_the_level(record)


def listed_receipts(day: Occasion, slots: Iterable[int], rules: ReceiptParameters) -> Screening:
    """The receipts on these securities' issues, screened for their listing."""
    securities = day.market.securities
    issues = {issue_of(securities, slot) for slot in slots}
    receipts = Screening(
        securities,
        (
            slot
            for slot, record in enumerate(securities.records)
            if is_receipt(record)
            and issue_of(securities, slot) in issues
            and not securities.delisted[slot]
        ),
    )
    records = receipts.records
    receipts.require(
        "exchange",
        [rules.has_the_exchange(record) for record in records],
        [record.exchange for record in records],
        [" ".join(rules.exchanges_for(record)) for record in records],
    )
    receipts.require("adr_level", [rules.has_the_level(r) for r in receipts.records], 1, 2)
    return receipts


def require_seasoning(receipts: Screening, day: ReviewDay, rules: ReceiptParameters) -> None:
    """A receipt has traded for three months by the review, unless it is in the index already."""
    latest = months_later(day.effective, -rules.seasoning_months)
    first = [record.first_trade_date or latest for record in receipts.records]
    is_seasoned = np.array([date <= latest for date in first], dtype=np.bool_)
    passes = is_seasoned | receipts.among(day.members.slots)
    receipts.require("length_of_trading", passes, list(map(str, first)), str(latest))


def keep_most_liquid(receipts: Screening, securities: Securities, liquidity: Measures) -> None:
    """One receipt for each issue: by 12-month ATVR, then 3-month ATV, then having a price."""
    slots = receipts.slots
    issues = [issue_of(securities, slot) for slot in slots.tolist()]
    atvr, has_price = liquidity.atvr_12m[slots], securities.priced[slots].astype(np.float64)
    best = best_of_each(issues, atvr, liquidity.atv_3m[slots], has_price)
    receipts.require("most_liquid_receipt", slots[best] == slots, atvr, atvr[best])


def substitute(
    screening: Screening, securities: Securities, replaced: Sequence[int], receipts: Screening
) -> None:
    """Take the `replaced` out of the running, and put the surviving receipts in."""
    receipt_of = {issue_of(securities, slot): slot for slot in receipts.slots.tolist()}
    names = {
        slot: securities.ids[receipt_of[issue]]
        for slot in replaced
        if (issue := issue_of(securities, slot)) in receipt_of
    }
    values = [names.get(slot) for slot in screening.slots.tolist()]
    screening.require("replaced_by_receipt", [name is None for name in values], values)
    screening.require("no_eligible_receipt", ~screening.among(replaced))
    screening.take_over(receipts)


def mirrored(day: Day | ReviewDay, roster: Roster, parent: Issues) -> Choice:
    """Each receipt stands for its issue's whole float in the parent, whatever its own record says.

    The memory key `ratios` has, for each, the parent's listing, the shares of that for one
    receipt, and that ratio as the records last stated it. Between reviews the ratio follows
    splits alone, since those of shares and receipts can go ex on different days.
    """
    securities, known = day.market.securities, day.memory.get("ratios", {})
    inclusion, ratios = roster.inclusion.copy(), {}
    for row, slot in enumerate(roster.slots.tolist()):
        if slot not in parent:
            continue
        listing = parent.listing(slot)
        receipt, source = securities.records[slot], securities.records[listing]
        inclusion[row] = parent.inclusion[listing]
        if listing == slot or (stated := _stated_ratio(receipt, source)) is None:
            continue
        name, ratio, last_stated = known.get(receipt.security, (None, stated, stated))
        if name != source.security or (isinstance(day, ReviewDay) and stated != last_stated):
            ratio = last_stated = stated
        elif isinstance(day, Day):
            ratio *= split_ratio(day, source.security) / split_ratio(day, receipt.security)
        ratios[receipt.security] = [source.security, ratio, last_stated]
        if receipt.fif > 0:
            scale = source.shares * source.fif / ratio / (receipt.shares * receipt.fif)
            inclusion[row] *= float(f"{scale:.14g}")  # records that agree give exactly 1
    return Choice(replace(roster, inclusion=inclusion), {**day.memory, "ratios": ratios})


def _stated_ratio(receipt: Security, source: Security) -> float | None:
    per_source = source.dr_ratio if is_receipt(source) else 1.0
    return receipt.dr_ratio / per_source if receipt.dr_ratio and per_source else None
