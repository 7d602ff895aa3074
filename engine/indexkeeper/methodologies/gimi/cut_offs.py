"""Data kept from its cut-off date for the next review: sections 3.1.9 and 3.2.6."""

from collections.abc import Mapping

import msgspec
import numpy as np

from indexkeeper.methodologies.gimi.notes import Column, CutOff
from indexkeeper.methodologies.parts import Day, Memory, ReviewDay
from indexkeeper.rules.gimi.timing import FOREIGN_ROOM_CUT_OFF, PRICE_CUT_OFF, is_cut_off_day


def noted(day: Day, memory: Memory) -> Memory:
    """The memory with today's data, if today may be a cut-off. The last such close counts."""
    if day.review is None:
        return memory
    for name, months, read in (
        ("full_caps", PRICE_CUT_OFF, _full_caps),
        ("foreign_room", FOREIGN_ROOM_CUT_OFF, _foreign_room),
    ):
        if is_cut_off_day(day.date, day.review.plus(-months), day.business_days):
            review = day.review.first_day
            is_noted = (memory.get(name) or {}).get("review") == review.isoformat()
            if day.market.securities.traded.any() or not is_noted:  # a projection has no trades
                return {**memory, name: msgspec.to_builtins(CutOff(review, read(day)))}
    return memory


def _full_caps(day: Day) -> Column:
    securities, slots = day.market.securities, day.candidates.slots
    caps = day.market.full_caps()[slots]
    has_rate = day.market.rates.known[securities.currency[slots]]
    return Column.of(
        slots, caps, securities.priced[slots] & (has_rate | ~has_rate.any()) & (caps > 0)
    )


def _foreign_room(day: Day) -> Column:
    slots = day.candidates.slots
    room = day.market.securities.column("foreign_room", np.nan)[slots]
    return Column.of(slots, room, ~np.isnan(room))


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
