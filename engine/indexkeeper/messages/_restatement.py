"""The one message that changes the past."""

from typing import Annotated

from msgspec import Meta

from indexkeeper.messages import _events as events
from indexkeeper.messages._fields import Id, Message, check_distinct
from indexkeeper.messages._market_data import Closes, Fx
from indexkeeper.messages._reference import Security

Words = Annotated[str, Meta(pattern=r"\S", max_length=2000)]

Correction = (
    Closes
    | Fx
    | Security
    | events.Split
    | events.Dividend
    | events.Rights
    | events.SpinOff
    | events.Merger
    | events.Ipo
    | events.Addition
    | events.Deletion
    | events.SecurityChange
    | events.Composition
    | events.Suspension
    | events.Resumption
    | events.GroupChange
)
"""A `review` is not among them: a rebalance that was traded stands, and none is made afterwards."""


class Restate(Message, frozen=True, kw_only=True):
    """Corrects closed days: `corrections` are the messages that should have come in time.

    Closes and rates replace those of their date. An event is new, or a higher version of one that
    was wrong. A `security` is one that such an event names and that was not defined in time.
    """

    id: Id
    reason: Words
    author: Words
    corrections: Annotated[tuple[Correction, ...], Meta(min_length=1, max_length=10_000)]

    def __post_init__(self) -> None:
        ids = tuple(item.id for item in self.corrections if isinstance(item, events.Event))
        check_distinct("corrections", ids)
        added = tuple(item.security for item in self.corrections if isinstance(item, Security))
        check_distinct("corrections", added)
