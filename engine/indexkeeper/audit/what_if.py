"""What an index would do after a hypothetical event or price move. Only copies are changed."""

import datetime as dt
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

import msgspec

from indexkeeper.audit.attribution import priced
from indexkeeper.audit.names import find_index, find_security
from indexkeeper.audit.standing import Limit, standing
from indexkeeper.core.engine import Engine
from indexkeeper.errors import IndexkeeperError
from indexkeeper.market.securities import Source
from indexkeeper.messages import (
    Announcement,
    EndOfDay,
    Event,
    IndexAnnouncement,
    Level,
    Notice,
    Rebalance,
    Rejected,
    Security,
    Weights,
    decode_message,
    encode,
)
from indexkeeper.messages._codec import EVENTS
from indexkeeper.runtime.history import restored

MOST_DAYS_AHEAD = 366

_DATE_FIELD = {
    kind.__struct_config__.tag: next(
        (name for name in ("ex_date", "as_of_close", "date") if name in kind.__struct_fields__),
        None,
    )
    for kind in EVENTS
}


@dataclass(frozen=True)
class Hypothesis:
    """`moves` are fractions of the price that a security would otherwise close at.

    `rates` are in units per US dollar. `messages` are corporate events, which may leave out
    their id and date, and the `security` messages that they need.
    """

    moves: Mapping[str, float] = field(default_factory=dict)
    prices: Mapping[str, float] = field(default_factory=dict)
    rates: Mapping[str, float] = field(default_factory=dict)
    messages: Sequence[str | bytes] = ()
    date: dt.date | None = None

    @classmethod
    def read(
        cls,
        moves: Sequence[str],
        prices: Sequence[str],
        rates: Sequence[str],
        messages: Sequence[str | bytes],
        date: dt.date | None,
    ) -> Self:
        """From the `NAME=NUMBER` pairs of a command line or a query."""
        by_name = read_assignments(prices, "price"), read_assignments(rates, "rate")
        return cls(read_assignments(moves, "move", percent=True), *by_name, messages, date)


class Present(NamedTuple):
    """An engine's state to copy, and the ids of its indexes that could breach a limit."""

    snapshot: bytes
    capped: list[str]

    @classmethod
    def of(cls, engine: Engine) -> Self:
        capped = [i.id for i in engine._state.indexes if i.methodology.capping is not None]
        return cls(engine.snapshot(), capped)


class Shift(msgspec.Struct, frozen=True, kw_only=True):
    """One security without the hypothesis and with it. None: the index would not hold it."""

    security: str
    name: str | None
    group: str
    baseline_weight: float | None
    weight: float | None
    baseline_factor: float | None
    factor: float | None


class Outcome(msgspec.Struct, frozen=True, kw_only=True, tag_field="type", tag="what_if"):
    """The index after the close of `date`, beside a baseline: the same close, nothing supposed.

    `supposed` are the messages that were applied. `elsewhere` are the other indexes that only
    the hypothesis sends into a breach rebalance.
    """

    index: str
    last_closed: dt.date
    date: dt.date
    supposed: list[dict[str, Any]]
    baseline_level: float
    level: float
    rebalances: list[Rebalance]
    baseline_rebalances: list[Rebalance]
    announcements: list[IndexAnnouncement]
    limits: list[Limit]
    securities: list[Shift]
    elsewhere: list[str]


def read_assignments(texts: Sequence[str], what: str, percent: bool = False) -> dict[str, float]:
    """Read `NAME=NUMBER` pairs. With `percent`, `+5` and `+5%` both give 0.05."""
    found = {}
    for text in texts:
        name, _, figure = text.rpartition("=")
        try:
            number = float(figure.removesuffix("%") if percent else figure)
        except ValueError:
            number = math.nan
        if not name or not math.isfinite(number):
            example = "ACME=+5%" if percent else "NAME=12.5"
            raise IndexkeeperError(f"Cannot read the {what} {text!r}; write it as {example}")
        if name in found:
            raise IndexkeeperError(f"There is more than one {what} for {name!r}")
        found[name] = number / 100 if percent else number
    return found


def what_if(present: Present, index_id: str, hypothesis: Hypothesis) -> Outcome:
    """Close the coming days on two copies of the state: one as it is, one with the hypothesis."""
    if not (hypothesis.moves or hypothesis.prices or hypothesis.rates or hypothesis.messages):
        raise IndexkeeperError("Nothing is supposed: give a move, a price, a rate or an event")
    baseline, trial = _Copy(present, index_id), _Copy(present, index_id)
    index, last_closed = find_index(trial.state, index_id), trial.state.closed
    if index.stage != "live" or last_closed is None:
        why = "has ended" if index.stage == "ended" else "has not started"
        raise IndexkeeperError(f"The index {index_id!r} {why}, so it has no weights to move")
    days = trial.state.business_days(index.definition.calendar)
    date = hypothesis.date or days.shift(last_closed, 1)

    messages = [_completed(text, k, date) for k, text in enumerate(hypothesis.messages, 1)]
    for message in sorted(messages, key=lambda message: message["type"] != "security"):
        trial.suppose(message)
    pending = trial.state.events.pending
    last_due = max((pending[m["id"]].due for m in messages if m.get("id") in pending), default=date)
    if hypothesis.date is not None and last_due > date:
        raise IndexkeeperError(f"An event is due on {last_due}, after the close of {date}")
    date = max(date, last_due)
    if not 0 < (date - last_closed).days <= MOST_DAYS_AHEAD:
        raise IndexkeeperError(
            f"The close of {date} is not in the {MOST_DAYS_AHEAD} days after the last one, "
            f"{last_closed}"
        )

    day = last_closed
    while (day := days.shift(day, 1)) < date:
        baseline.close(day)
        trial.close(day)
    for currency, rate in hypothesis.rates.items():
        trial.suppose_rate(date, currency, rate)
    trial.suppose_prices(date, hypothesis)
    baseline.close(date)
    trial.close(date)

    now, then = (standing(c.state, c.state.indexes[index.number]) for c in (baseline, trial))
    old, new = ({member.security: member for member in side.members} for side in (now, then))
    shifts = [
        Shift(
            security=name,
            name=member.name,
            group=member.group,
            baseline_weight=old[name].weight if name in old else None,
            weight=new[name].weight if name in new else None,
            baseline_factor=old[name].factor if name in old else None,
            factor=new[name].factor if name in new else None,
        )
        for name, member in (old | new).items()
    ]
    return Outcome(
        index=index_id,
        last_closed=last_closed,
        date=date,
        supposed=trial.supposed,
        baseline_level=float(baseline.state.ledger.price[index.number]),
        level=float(trial.state.ledger.price[index.number]),
        rebalances=trial.rebalances,
        baseline_rebalances=baseline.rebalances,
        announcements=trial.others,
        limits=then.limits,
        securities=sorted(shifts, key=lambda s: -abs((s.weight or 0) - (s.baseline_weight or 0))),
        elsewhere=sorted(trial.breached - baseline.breached - {index_id}),
    )


def _completed(text: str | bytes, number: int, date: dt.date) -> dict[str, Any]:
    """A hypothetical message, with an id and a date if it is an event without them."""
    try:
        message = msgspec.json.decode(text, type=dict[str, Any])
        kind = message.get("type")
        if isinstance(kind, str) and kind in _DATE_FIELD:
            message.setdefault("id", f"what-if-{number}")
            if (name := _DATE_FIELD[kind]) and (kind != "ipo" or "index" in message):
                message.setdefault(name, date.isoformat())
        decoded = decode_message(encode(message))
    except (ValueError, RecursionError) as error:
        raise IndexkeeperError(f"Cannot read hypothetical event {number}: {error}") from None
    if not isinstance(decoded, Event | Security):
        raise IndexkeeperError(
            f"Hypothetical event {number} is of type `{kind}`; "
            "only corporate events and `security` messages can be supposed"
        )
    if isinstance(decoded, Event) and decoded.status in ("expected", "undetermined"):
        raise IndexkeeperError(
            f"Hypothetical event {number} is `{decoded.status}`, so it would not be applied; "
            "leave out its `status`"
        )
    return message


class _Copy:
    """An engine to try things on. It keeps what is said of one index, and who breaches."""

    def __init__(self, present: Present, index_id: str) -> None:
        self._engine = restored(present.snapshot, [index_id, *present.capped])
        self._index_id = index_id
        self.state = self._engine._state
        self.state.shard = 0  # no other shard says what it rejects
        self.supposed: list[dict[str, Any]] = []
        self.rebalances: list[Rebalance] = []
        self.others: list[IndexAnnouncement] = []
        self.breached: set[str] = set()

    def close(self, date: dt.date) -> None:
        self._engine.feed_lines([encode(EndOfDay(date=date))], self._hear)

    def suppose(self, message: dict[str, Any]) -> None:
        seen = self.state.events.seen.get(message.get("id", ""))
        if seen is not None:  # the id of a real event: suppose that it is amended
            message.setdefault("version", seen.version + 1)
        self._engine.feed_lines([encode(message)], self._hear)
        self.supposed.append(message)

    def suppose_rate(self, date: dt.date, currency: str, rate: float) -> None:
        rates = self.state.market.rates
        if currency not in rates.names and currency not in rates.in_force:
            raise IndexkeeperError(f"No security, index or rate has the currency {currency!r}")
        self.suppose({"type": "fx", "date": date.isoformat(), "currency": currency, "rate": rate})

    def suppose_prices(self, date: dt.date, hypothesis: Hypothesis) -> None:
        state, prices = self.state, dict(hypothesis.prices)
        pricing = priced(state, date)
        for name in (*hypothesis.prices, *hypothesis.moves):
            if find_security(state, name) in pricing.suspended:
                raise IndexkeeperError(
                    f"{name!r} is suspended, so its price is carried; suppose a `resumption` too"
                )
        for name, move in hypothesis.moves.items():
            slot = find_security(state, name)
            if name in prices:
                raise IndexkeeperError(f"{name!r} has both a price and a move; give one")
            if pricing.source[slot] == Source.NONE:
                raise IndexkeeperError(f"{name!r} has no price to move yet; give it a price")
            if not move > -1:
                raise IndexkeeperError(f"The move of {name!r} must be above -100%")
            prices[name] = float(pricing.price[slot]) * (1 + move)
        if prices:
            closes = {"security": list(prices), "price": list(prices.values())}
            self.suppose({"type": "closes", "date": date.isoformat(), **closes})

    def _hear(self, said: Announcement) -> None:
        if isinstance(said, Level | Notice | Weights):
            return
        if isinstance(said, Rejected):
            raise IndexkeeperError(f"The hypothesis is refused ({said.code}): {said.message}")
        if isinstance(said, Rebalance) and said.reason == "breach":
            self.breached.add(said.index)
        if isinstance(said, IndexAnnouncement) and said.index == self._index_id:
            if isinstance(said, Rebalance):
                self.rebalances.append(said)
            else:
                self.others.append(said)
