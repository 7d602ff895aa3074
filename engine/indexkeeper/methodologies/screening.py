"""Screens applied one after another, with a record of the rule that decided each candidate."""

import math
from collections.abc import Iterable, Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from indexkeeper.market.market import Market
from indexkeeper.market.rates import Rates
from indexkeeper.market.securities import Securities
from indexkeeper.messages import Decision, Security
from indexkeeper.methodologies.parts import Occasion
from indexkeeper.rules import liquidity
from indexkeeper.rules.arrays import Floats, Ints, Mask, reaches
from indexkeeper.rules.business_days import Month


class MeasuresLiquidity(Protocol):
    """Parameters that say whether `liquidity` messages dated after a cut-off must wait."""

    @property
    def cut_off_supplied(self) -> bool: ...


def measures(market: Market, month: Month, rules: MeasuresLiquidity) -> liquidity.Measures:
    """The engine's own measures to the end of `month`, or else the latest that were supplied."""
    latest = not rules.cut_off_supplied
    return market.history.measures(month, market.securities, market.rates, latest)


class Screening:
    """`slots` are the candidates still in the running, in the order of their ids.

    A rule, value or threshold is one for all, or one for each of `slots` as they stand.
    """

    def __init__(self, securities: Securities, slots: Iterable[int]) -> None:
        self._securities = securities
        self._decisions: dict[str, Decision] = {}
        self.slots: Ints = np.empty(0, np.int64)
        self.enter(slots)

    @property
    def records(self) -> list[Security]:
        return [self._securities.records[slot] for slot in self.slots.tolist()]

    @property
    def decisions(self) -> list[Decision]:
        return [self._decisions[name] for name in sorted(self._decisions)]

    def among(self, slots: ArrayLike) -> Mask:
        """Which of those in the running are among these."""
        return np.isin(self.slots, slots)

    def enter(self, slots: Iterable[int]) -> None:
        """Put more securities in the running."""
        entrants = np.union1d(self.slots, np.fromiter(slots, np.int64))
        self.slots = entrants[np.argsort(self._securities.rank[entrants])]

    def take_over(self, other: "Screening") -> None:
        """Go on with the survivors of another screening too, and keep its decisions."""
        self._decisions |= other._decisions
        self.enter(other.slots.tolist())

    def require(self, rule: Any, passes: ArrayLike, value: Any = None, limit: Any = None) -> None:
        """Keep out those that do not pass."""
        passing = np.asarray(passes, dtype=np.bool_)
        self._decide(False, rule, ~passing, value, limit)
        self.slots = self.slots[passing]

    def at_least(self, rule: str, by_slot: Floats, minimum: Any, waived: ArrayLike = False) -> None:
        """Keep out those whose measure is below the minimum or missing, unless it is waived."""
        values = by_slot[self.slots]
        passes = reaches(values, minimum) | np.asarray(waived, dtype=np.bool_)
        self.require(rule, passes, values, minimum)

    def require_exchange(self, allowed: Sequence[str]) -> None:
        """Keep out those listed elsewhere. One with no `exchange` passes."""
        exchanges = [record.exchange for record in self.records]
        passes = [exchange is None or exchange in allowed for exchange in exchanges]
        self.require("exchange", passes, exchanges, " ".join(allowed))

    def require_price(self, day: Occasion) -> None:
        """Keep out those with no close yet, or no rate into the index's currency."""
        self.require("price", self._securities.priced[self.slots])
        self.require_rate(day.market.rates, day.definition.currency)

    def require_rate(self, rates: Rates, into: str, waived: ArrayLike = False) -> None:
        """Keep out those with no rate into a currency. The value names the rates that lack."""
        currencies = [record.currency for record in self.records]
        lacking = {
            currency: " ".join(rates.missing(currency, into))
            for currency in currencies
            if rates.cross(currency, into) is None
        }
        passes = np.array([currency not in lacking for currency in currencies], dtype=np.bool_)
        passes |= np.asarray(waived, dtype=np.bool_)
        self.require("fx_rate", passes, [lacking.get(currency) for currency in currencies])

    def admit(self, rule: Any, value: Any = None, limit: Any = None) -> None:
        """Let in all that are left."""
        self._decide(True, rule, np.ones(len(self.slots), dtype=np.bool_), value, limit)

    def admit_measured(self, rule: str, by_slot: Floats, minimum: Any) -> None:
        """Let in all that are left, by their measure. One without it was spared as too new."""
        values = by_slot[self.slots]
        self.admit(np.where(np.isnan(values), "too_new_to_measure", rule), values, minimum)

    def _decide(self, selected: bool, rule: Any, whom: ArrayLike, value: Any, limit: Any) -> None:
        columns = [
            np.broadcast_to(np.asarray(column, dtype=object), self.slots.shape)
            for column in (rule, value, limit)
        ]
        for row in np.flatnonzero(whom).tolist():
            name = self._securities.ids[self.slots[row]]
            own_rule, *compared = (column[row] for column in columns)
            self._decisions[name] = Decision(name, selected, str(own_rule), *map(_shown, compared))


def _shown(value: Any) -> float | str | None:
    if value is None or isinstance(value, str):
        return None if value is None else str(value)
    return None if math.isnan(value) else float(value)
