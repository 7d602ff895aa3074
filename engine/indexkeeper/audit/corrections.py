"""The restatements that bear on one close of an index."""

import datetime as dt
from typing import Literal

import msgspec

from indexkeeper.audit.attribution import Variant
from indexkeeper.audit.past import Past
from indexkeeper.messages import Restatement


class Correction(msgspec.Struct, frozen=True, kw_only=True):
    """A restatement, and what it means for the explanation, in a sentence.

    It corrected `this_close` afterwards, or the `previous_close` before this one was run.
    """

    concerns: Literal["this_close", "previous_close"]
    text: str
    announcement: Restatement


def corrections(
    past: Past, date: dt.date, previous: dt.date | None, variant: Variant
) -> list[Correction]:
    """In the order in which they were announced."""
    found = []
    for said in reversed(list(past.backwards(Restatement, date, previous or date))):
        cause = f"{', '.join(said.events)}, by {said.author}: {said.reason}"
        levels = _levels(said, variant)
        if said.date == date:
            text = (
                f"Restated after the close of {said.as_of} ({cause}). The {variant} level "
                f"{levels}. This explanation is of the level as it was published."
            )
            found.append(Correction(concerns="this_close", text=text, announcement=said))
        elif said.as_of < date:
            text = (
                f"The move starts from a restated close ({cause}). "
                f"The {variant} level of {said.date} {levels}."
            )
            found.append(Correction(concerns="previous_close", text=text, announcement=said))
    return found


def _levels(said: Restatement, variant: Variant) -> str:
    old, new, by = (
        getattr(side, variant, None) for side in (said.old, said.new, said.basis_points)
    )
    if by is None:
        return "was withdrawn" if new is None else f"was added, at {new:,.6f}"
    return f"went from {old:,.6f} to {new:,.6f} ({by:+,.2f} basis points)"
