"""Changes of shares and FIF that wait for a review: sections 3.1.7, 3.2.4, 3.2.5 and 3.3.3.1.

A security's own data changes at once, for every index. A `gimi` index goes on holding the old
amount by an inclusion that offsets the change.
"""

import math
from collections.abc import Sequence

from indexkeeper.market.securities import Securities
from indexkeeper.messages import Offering, ShareUpdate
from indexkeeper.methodologies.gimi.notes import Deferral
from indexkeeper.methodologies.gimi.parameters import GimiParameters
from indexkeeper.methodologies.parts import Day
from indexkeeper.rules.business_days import Month
from indexkeeper.rules.gimi import changes, timing
from indexkeeper.rules.gimi.markets import MarketType


def review_for(
    event: Offering | ShareUpdate,
    shares: float,
    fif: float,
    is_micro: bool,
    market: MarketType | None,
    day: Day,
    book: GimiParameters,
) -> Month | None:
    """The review that takes a change from these `shares` and this `fif`; None for at once."""
    if day.review is None or market is None or fif == 0 or event.fif == 0:
        return None  # with no review to wait for, or nothing that an inclusion could offset
    securities, schedule, days = day.market.securities, book.schedule(), day.business_days
    slot, date = securities.slot[event.security], max(event.as_of_close, day.date)
    country, soonest = str(securities.country[slot]), timing.review_with_notice
    if isinstance(event, Offering):
        is_large = changes.is_large_offering(
            event.new_shares, event.sold_shares, shares, is_micro and country != "US", book
        )
        return None if is_large else soonest(date, schedule, days, book)

    if event.cause == "transaction" and event.fif is not None:
        full_cap = float(day.market.full_caps()[slot])
        if changes.is_large_transaction(event.fif - fif, full_cap, country, market.status, book):
            return soonest(date, schedule, days, book)
    elif event.cause in ("transaction", "correction"):
        return soonest(date, schedule, days, book)
    may = (timing.ANNUAL_FLOAT_REVIEW_MONTH,)
    months = {"routine": book.review_months, "nvdr": book.semi_annual_months}.get(event.cause, may)
    return timing.review_after_cut_off(date, schedule, days, months)


def after_review(
    deferrals: Sequence[Deferral], month: Month, securities: Securities, book: GimiParameters
) -> list[Deferral]:
    """Those that still wait: for a later review, or until they add up to enough."""
    waiting, due = [], dict[tuple[int, str], list[Deferral]]()
    for deferral in deferrals:
        if deferral.review > month.first_day:
            waiting.append(deferral)
        else:
            due.setdefault((deferral.slot, deferral.attribute), []).append(deferral)
    for (slot, attribute), own in due.items():
        ratio = math.prod(deferral.ratio for deferral in own)
        actual = getattr(securities.records[slot], attribute)
        is_enough = changes.is_share_change if attribute == "shares" else changes.is_fif_change
        if not any(d.correction for d in own) and not is_enough(actual * ratio, actual, book):
            events = [event for deferral in own for event in deferral.events]
            waiting.append(Deferral(slot, own[0].attribute, ratio, own[0].review, events=events))
    return waiting


def released(before: Sequence[Deferral], after: Sequence[Deferral]) -> dict[int, tuple[str, ...]]:
    """By slot, the events of the changes that no longer wait."""
    waiting = {(d.slot, d.attribute, event) for d in after for event in d.events}
    causes: dict[int, tuple[str, ...]] = {}
    for d in before:
        if events := [e for e in d.events if (d.slot, d.attribute, e) not in waiting]:
            causes[d.slot] = (*causes.get(d.slot, ()), *events)
    return causes
