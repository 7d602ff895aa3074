"""A restatement's corrections: checked as they arrive, then put into a past state on their days."""

import datetime as dt
from collections.abc import Iterable

from indexkeeper.core import intake
from indexkeeper.core.digest import digest
from indexkeeper.core.event_book import Pending
from indexkeeper.core.refusal import RefusalError
from indexkeeper.core.state import Restated, State
from indexkeeper.messages import Closes, Event, Fx, Restate, Security
from indexkeeper.messages._restatement import Correction


def checked(state: State, message: Restate, line: int | None) -> Restated | None:
    """The restatement with the day of each correction, or None for a copy of an earlier one."""
    for earlier in state.restatements:
        if earlier.message.id == message.id:
            if earlier.message == message:
                return None
            raise RefusalError(
                "conflict",
                f"The restatement {message.id!r} came before with other content; "
                "a restatement is amended by another, with a new `id`",
            )
    added = {item.security for item in message.corrections if isinstance(item, Security)}
    days = [_day(state, correction, added) for correction in message.corrections]
    first = min(filter(None, days), default=None)
    if first is None or state.closed is None:
        raise RefusalError("invalid", "The `corrections` hold no closes, rate or event")
    return Restated(message, tuple(day or first for day in days), state.closed, line)


def _day(state: State, correction: Correction, added: set[str]) -> dt.date | None:
    """The first close that a correction bears on."""
    if isinstance(correction, Security):
        _check_security(state, correction)
        return None
    if isinstance(correction, Event):
        day, subject = _event_day(state, correction, added), f"The event {correction.id!r} is"
    elif isinstance(correction, Closes):
        intake.check_securities(state, correction.security, added)
        day, subject = correction.date, "These closes are"
    else:
        day, subject = correction.date, f"The rate of {correction.currency} is"
    if not state.is_closed(day):
        raise RefusalError(
            "invalid",
            f"{subject} for {day}, which is not closed: that takes an ordinary message, "
            "not a restatement",
        )
    return day


def _check_security(state: State, security: Security) -> None:
    intake.check_zone(security.timezone)
    if state.first_digests.get(security.security, digest(security)) != digest(security):
        raise RefusalError(
            "conflict",
            f"The security {security.security!r} was first defined otherwise; repeat that "
            "message, and correct its terms with a `security_change`",
        )


def _event_day(state: State, event: Event, added: set[str]) -> dt.date:
    """The earlier of the days on which the event and the version that it replaces are due."""
    intake.check_event(state, event, added)
    days = [intake.due_date(state, event)]
    if (seen := state.events.seen.get(event.id)) is not None:
        if event.version <= seen.version:
            raise RefusalError(
                "conflict",
                f"Version {seen.version} of the event {event.id!r} came before; "
                "a correction needs a higher `version`",
            )
        if (pending := state.events.pending.get(event.id)) is not None:
            days.append(pending.due)
        elif seen.due is not None:
            days.append(seen.due)
    elif event.status == "cancelled":
        raise RefusalError("invalid", f"There is no event {event.id!r} to cancel")
    return min(days)


def check_known_then(state: State, restated: Restated) -> None:
    """Refuse events whose securities or calendars the state of the first corrected day lacks."""
    corrections = restated.message.corrections
    known = state.market.securities.slot.keys() | {
        item.security for item in corrections if isinstance(item, Security)
    }
    for event in corrections:
        if isinstance(event, Event):
            intake.due_date(state, event)
            if unknown := [name for name in event.named_securities if name not in known]:
                raise RefusalError(
                    "unknown_security",
                    f"The event {event.id!r} names {unknown[0]!r}, which was not defined yet on "
                    f"{restated.first_day}; put its `security` message among the `corrections`",
                )


def put_in(state: State, restatements: Iterable[Restated], date: dt.date) -> None:
    """Enter the corrections that bear on the close of `date`, which comes next."""
    for restated in restatements:
        pairs = zip(restated.message.corrections, restated.days, strict=True)
        due = [(correction, day) for correction, day in pairs if day <= date]
        for correction, _ in due:
            if isinstance(correction, Security) and correction.security not in state.first_digests:
                intake.take_security(state, correction)
        for correction, day in due:
            if isinstance(correction, Fx):
                # At every later close too, since the wrong rate may have come after its date.
                state.market.rates.quote(day, correction.currency, correction.rate)
            elif isinstance(correction, Closes) and day == date:
                slots = state.market.securities.lookup(correction.security)
                intake.file_closes(state, correction, slots)
            elif isinstance(correction, Event) and not state.is_closed(day):
                seen = state.events.seen.get(correction.id)
                if seen is None or seen.version < correction.version:
                    when = intake.due_date(state, correction)
                    state.events.enter(Pending(correction, when, restated.line))
