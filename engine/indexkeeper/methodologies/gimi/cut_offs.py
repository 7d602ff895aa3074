"""Data kept from its cut-off date for the next review: sections 3.1.9 and 3.2.6."""

from collections.abc import Mapping

import msgspec
import numpy as np

from indexkeeper.methodologies.gimi.notes import Column, CutOff
from indexkeeper.methodologies.parts import Day, Memory, ReviewDay
from indexkeeper.rules.gimi.timing import FOREIGN_ROOM_CUT_OFF, PRICE_CUT_OFF, is_cut_off_day


def noted(day: Day, memory: Memory) -> Memory:
    """The memory with today's data, if today may be a cut-off. The last such close counts."""
    securities, slots = day.market.securities, day.candidates.slots
    if day.review is None or not securities.traded.any():  # as in a projection
        return memory
    if is_cut_off_day(day.date, day.review.plus(-PRICE_CUT_OFF), day.business_days):
        caps = day.market.full_caps()[slots]
        has_rate = day.market.rates.known[securities.currency[slots]]
        is_known = securities.priced[slots] & (has_rate | ~has_rate.any()) & (caps > 0)
        name, data = "full_caps", Column.of(slots, caps, is_known)
    elif is_cut_off_day(day.date, day.review.plus(-FOREIGN_ROOM_CUT_OFF), day.business_days):
        room = securities.column("foreign_room", np.nan)[slots]
        name, data = "foreign_room", Column.of(slots, room, ~np.isnan(room))
    else:
        return memory
    return {**memory, name: msgspec.to_builtins(CutOff(day.review.first_day, data))}


def for_review(kept: CutOff | None, day: ReviewDay) -> Column | None:
    """None where no close fell on a cut-off day, and at the base date or a special review."""
    is_due = kept is not None and day.kind == "regular" and kept.review == day.month.first_day
    return kept.data if kept is not None and is_due else None


def after_events(kept: CutOff | None, growth: Mapping[int, float]) -> CutOff | None:
    """Section 3.3.5: a price that moves after the cut-off does not count, but an event does."""
    if kept is None or not growth:
        return kept
    slots, caps = kept.data.slots, kept.data.values
    grown = [cap * growth.get(slot, 1.0) for slot, cap in zip(slots, caps, strict=True)]
    return CutOff(kept.review, Column(slots, grown))
