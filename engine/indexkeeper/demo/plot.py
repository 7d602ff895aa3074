"""What happens in the demo market: one event of each kind, and a rally."""

import datetime as dt
from typing import Any, NamedTuple

from indexkeeper.demo.cast import CALENDAR, CHILD, NEW_LISTING, OUTSIDER, PICKS
from indexkeeper.messages import (
    Addition,
    Composition,
    Deletion,
    Dividend,
    Event,
    GroupChange,
    Ipo,
    Merger,
    Resumption,
    Review,
    Rights,
    SecurityChange,
    SpinOff,
    Split,
    Suspension,
    Target,
)


class Happening(NamedTuple):
    """An event, the day that it is for, and a sentence about it."""

    day: dt.date
    event: Event
    caption: str


def _on(month: int, day: int, kind: type[Event], caption: str, /, **fields: Any) -> Happening:
    date = dt.date(2024, month, day)
    dated_by = next(f for f in ("ex_date", "as_of_close", "date") if f in kind.__struct_fields__)
    subject = fields.get("security") or fields.get("survivor") or fields["index"]
    name = f"{subject}-{kind.__struct_config__.tag}".lower().replace("_", "-")
    fields[dated_by] = date
    return Happening(date, kind(id=name, **fields), caption)


RALLY = {dt.date(2024, 1, day): ("ALDER", 1.09) for day in (22, 23, 24)}
"""Enough to take a group entity at the 10/40 cap of 9% past the limit of 10%."""

PLOT = (
    _on(1, 8, Dividend, "Birch Energy goes ex a dividend of $1.40", security="BIRCH", amount=1.4),
    _on(1, 11, Split, "Daphne Motors splits 5 for 1", security="DAPHNE", new=5, old=1),
    _on(
        1, 17, Rights, "Ivy Telecom issues 1 share for 4, at €40",
        security="IVY", new=1, old=4, price=40,
    ),
    _on(
        1, 26, SpinOff, "Elm Industries spins off Elm Grid",
        security="ELM", child=CHILD.security, new=1, old=2,
    ),
    _on(
        1, 29, GroupChange, "Violet Payments turns out to belong to the Cedar group",
        security="VIOLET", group="CEDAR", calendar=CALENDAR.calendar,
    ),
    _on(
        2, 1, Dividend, "Kauri Retail goes ex a special dividend of $15",
        security="KAURI", amount=15, special=True,
    ),
    _on(2, 5, Suspension, "Teak Shipping is suspended, and its price carried", security="TEAK"),
    _on(
        2, 7, Merger, "Fir Pharma takes over Willow Labs, for shares",
        survivor="FIR", targets=(Target(security="WILLOW", ratio=1.05),),
    ),
    _on(2, 9, Resumption, "Teak Shipping trades again", security="TEAK"),
    _on(
        2, 13, Ipo, "Umbra Networks lists, and joins WORLD",
        security=NEW_LISTING.security, index="WORLD",
    ),
    _on(
        2, 15, Deletion, "Yew Properties fails, and is deleted at 1p",
        security="YEW", price=1, reason="insolvency",
    ),
    _on(2, 20, SecurityChange, "Oak Utilities' free float rises to 80%", security="OAK", fif=0.8),
    _on(
        2, 29, Addition, "Zelkova Optics joins WORLD, as confirmed on Feb 26",
        security=OUTSIDER.security, index="WORLD",
    ),
    _on(
        3, 4, Composition, "PICKS swaps Oak Utilities for Birch Energy",
        index="PICKS", members=(*PICKS[:-1], "BIRCH"),
    ),
    _on(3, 6, Review, "A special review of PICKS is called", index="PICKS"),
)  # fmt: skip
