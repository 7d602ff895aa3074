"""Restatement: the past is run again, with and without the corrections, and the two compared.

The state that leads repeats what was published, and so tells the others which rebalances were
traded. Each restatement on the way has a state of its own, with its corrections and all earlier
ones. That parts from the one before at its first corrected day, and takes the lead at the place in
the log where the restatement came, just as it did then. So no restatement calls for another.
"""

import datetime as dt
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from indexkeeper.core import corrections, restated_news, snapshot
from indexkeeper.core.as_traded import Published, Translation
from indexkeeper.core.close import close_day
from indexkeeper.core.landmarks import definitions_among, landmarks
from indexkeeper.core.refusal import RefusalError
from indexkeeper.core.state import Emit, Restated, State
from indexkeeper.messages import Announcement, EndOfDay, Position, Rebalance, Restate


class Stretch(NamedTuple):
    """Lines that were applied, and where the one at each offset stood."""

    lines: Sequence[bytes]
    locate: Callable[[int], Position]

    def part(self, start: int, stop: int | None = None) -> "Stretch":
        return Stretch(self.lines[start:stop], lambda place: self.locate(start + place))


Recall = Callable[[dt.date], tuple[State, Iterable[Stretch]]]
"""Gives some earlier state that has not closed a date, and all the input that came after it."""

Feed = Callable[[State, Stretch], None]
"""Applies lines to a state, and drops what they announce."""


def restate(
    state: State, message: Restate, line: int | None, recall: Recall | None, feed: Feed, emit: Emit
) -> State:
    """The corrected state, which takes the place of `state`. That is left as it is."""
    if (restated := corrections.checked(state, message, line)) is None:
        return state
    if recall is None:
        raise RefusalError(
            "no_history", "A restatement needs the input so far, which this engine was not given"
        )
    date = restated.first_day
    while True:
        start, stretches = recall(date)
        pending = [*state.restatements[len(start.restatements) :], restated]
        date = min(earlier.first_day for earlier in pending)
        if not start.is_closed(date):
            break
    news = restated_news.News(state, restated, emit)
    rerun = _Rerun(start, pending, feed, news)
    for stretch in stretches:
        rerun.apply(stretch)
    corrected = _succeed(state, rerun.corrected(), restated)
    corrected.ledger.seq[:], corrected.counts = news.seq, state.counts
    restated_news.announce_holdings(state, corrected, restated, emit)
    return corrected


class _Rerun:
    def __init__(
        self, start: State, pending: list[Restated], feed: Feed, news: restated_news.News
    ) -> None:
        self._leader, self._pending, self._feed, self._news = start, pending, feed, news
        self._followers: list[State | None] = [None] * len(pending)

    def corrected(self) -> State:
        assert len(self._followers) == 1, "the input that was recalled lacks a restatement"
        assert self._followers[0] is not None, "the input that was recalled lacks a close"
        return self._followers[0]

    def apply(self, stretch: Stretch) -> None:
        start = 0
        for place, landmark in landmarks(stretch.lines):
            self._take(stretch.part(start, place))
            start = place + 1
            if isinstance(landmark, EndOfDay):
                if not self._leader.is_closed(landmark.date):
                    self._close(landmark.date)
            elif self._is_next(landmark):
                follower = self._followers.pop(0)
                assert follower is not None
                self._leader = _succeed(self._leader, follower, self._pending.pop(0))
        self._take(stretch.part(start))

    def _is_next(self, message: Restate) -> bool:
        """Any other restatement in the log was a copy, or was refused."""
        earlier = self._pending[0]
        is_it = message == earlier.message and self._leader.closed == earlier.closed
        return is_it and len(self._pending) > 1

    def _take(self, stretch: Stretch) -> None:
        leader, rejected = self._leader, self._leader.counts["rejected"]
        self._feed(leader, stretch)
        followers = list(filter(None, self._followers))
        if followers and leader.counts["rejected"] > rejected:
            # A security that a correction defines sooner must not let in an index that was refused.
            lines = list(stretch.lines)
            for place, definition in definitions_among(lines):
                if leader.definitions.get(definition.index) != definition:
                    lines[place] = b""
            stretch = stretch._replace(lines=lines)
        for follower in followers:
            self._feed(follower, stretch)

    def _before(self, number: int) -> State:
        """The state that has every correction before those of one restatement."""
        return next(filter(None, reversed(self._followers[:number])), self._leader)

    def _close(self, date: dt.date) -> None:
        for number, restated in enumerate(self._pending):
            if self._followers[number] is None and restated.first_day <= date:
                self._followers[number] = follower = snapshot.load(
                    snapshot.dump(self._before(number))
                )
                if restated is self._pending[-1]:
                    corrections.check_known_then(follower, restated)
        old, new = self._before(-1), self._followers[-1]
        were_live = old.ledger.live.copy(), (new or old).ledger.live.copy()

        rebalances = {}

        def note(announcement: Announcement) -> None:
            if type(announcement) is Rebalance:
                rebalances[announcement.index] = announcement.reason

        close_day(self._leader, date, note)
        for number, state in enumerate(self._followers):
            if state is not None:
                corrections.put_in(state, self._pending[: number + 1], date)
                close_day(state, date, lambda _: None, Published(self._leader, rebalances))
        if new is not None:
            has_level = np.stack(were_live) | np.stack([old.ledger.live, new.ledger.live])
            self._news.compare(date, old.ledger, new.ledger, has_level)


def _succeed(published: State, corrected: State, restated: Restated) -> State:
    """Hand the corrected state all that subscribers have been told and that still holds."""
    translation = Translation(published.market, corrected.market)
    for told, index in zip(published.indexes, corrected.indexes, strict=True):
        index.outlook = translation.outlook(told)
        index.concentration, index.alerts = told.concentration, told.alerts
        index.foretold = told.foretold
    for name, pending in list(corrected.events.pending.items()):
        earlier = published.events.pending.get(name)
        corrected.events.schedule(pending._replace(notified=earlier.notified if earlier else ()))
    corrected.restatements = [*published.restatements, restated]
    return corrected
