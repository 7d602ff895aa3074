"""Why a security is in an index, or out of it."""

import datetime as dt

import msgspec

from indexkeeper.audit.past import Past
from indexkeeper.core.state import IndexState, State
from indexkeeper.market.securities import Source
from indexkeeper.messages import Change, Decision, Selection

_DECISIONS_STAND = dt.timedelta(days=400)
"""Every methodology reviews at least once a year, so an older decision is not the one in force."""


class Ruling(msgspec.Struct, frozen=True, kw_only=True):
    """A decision, announced on `date` as number `seq`, for the close of `effective`."""

    date: dt.date
    seq: int
    effective: dt.date
    decision: Decision


class Eligibility(msgspec.Struct, frozen=True, kw_only=True):
    """Whether the index holds the security for the next open, and why, in sentences.

    `ruling` is the last decision in force, and `coming` one for a review that is still ahead.
    """

    held: bool
    reasons: list[str]
    ruling: Ruling | None
    coming: Ruling | None


def eligibility(past: Past, state: State, index: IndexState, slot: int) -> Eligibility:
    """At the last close of `state`."""
    assert state.closed is not None
    name, date = state.market.securities.ids[slot], state.closed
    ruling = coming = None
    if index.methodology.selector is not None:
        for selection in past.backwards(Selection, date, date - _DECISIONS_STAND):
            if decision := next((d for d in selection.decisions if d.security == name), None):
                found = Ruling(
                    date=selection.date,
                    seq=selection.seq,
                    effective=selection.effective,
                    decision=decision,
                )
                if selection.effective <= date:
                    ruling = found
                    break
                coming = coming or found
    held = slot in index.held
    reasons = [_why_in(index, slot) if held else _why_out(state, index, slot)]
    moves = (
        c for c in past.backwards(Change, date) if c.security == name and c.action != "changed"
    )
    last_seq = state.ledger.seq[index.number]  # a later restatement may bear this date too
    if (move := next((c for c in moves if c.seq <= last_seq), None)) is not None:
        cause = f", because of {', '.join(move.events)}" if move.events else ""
        reasons.append(f"It was {move.action} at the close of {move.date}{cause}")
    if ruling is not None:
        reasons.append(f"For the close of {ruling.effective} it was {describe(ruling.decision)}")
    if coming is not None:
        reasons.append(f"For the review of {coming.effective} it is {describe(coming.decision)}")
    return Eligibility(held=held, reasons=reasons, ruling=ruling, coming=coming)


def describe(decision: Decision) -> str:
    """A decision in words, such as `left out by the rule size (12, against 15)`."""
    compared = ", against ".join(
        figure
        if isinstance(figure, str)
        else f"{figure:,.0f}"
        if figure >= 1e6
        else f"{figure:.6g}"
        for figure in (decision.value, decision.threshold)
        if figure is not None
    )
    outcome = "selected" if decision.selected else "left out"
    return f"{outcome} by the rule {decision.rule}" + (f" ({compared})" if compared else "")


def _why_in(index: IndexState, slot: int) -> str:
    definition = index.definition
    passes = " and passes the filter" if definition.filter else ""
    if slot in index.stand_ins:
        return "It is a temporary addition, while the index has too few group entities"
    if index.methodology.selector is not None:
        return f"It is held under the selection rules of {definition.methodology}"
    if definition.parent is not None:
        return f"It belongs to the parent index {definition.parent}{passes}"
    return f"It is on the index's own list of members{passes}"


def _why_out(state: State, index: IndexState, slot: int) -> str:
    securities, definition = state.market.securities, index.definition
    if index.stage == "ended":
        return "The index has ended"
    if securities.delisted[slot]:
        return "It is no longer listed: it was merged into another, or deleted from every index"
    if slot in index.roster:
        if index.roster.reserve[index.roster.slots == slot].any():
            return "Its size segment is not one that this index holds"
        if securities.source[slot] == Source.NONE:
            return "It joins once it has a price"
        return f"It joins once {securities.records[slot].currency} has a rate"
    if slot in index.excluded:
        return "It was deleted from this index alone"
    if index.parent is not None and slot not in state.indexes[index.parent].roster:
        return f"It does not belong to the parent index {definition.parent}"
    if definition.filter is not None and not securities.classified_as(definition.filter)[slot]:
        return "Its country or sector does not pass the filter"
    if slot in index.candidates:
        return f"It is a candidate, but not selected under the rules of {definition.methodology}"
    if definition.members is not None:
        return "It is not on the index's own list of members"
    return "Its size segment does not pass the filter"
