"""The market at one close."""

import copy
from dataclasses import dataclass, field, replace
from typing import Any

import msgspec

from indexkeeper.market.history import History
from indexkeeper.market.rates import Rates
from indexkeeper.market.securities import Securities
from indexkeeper.messages import Security
from indexkeeper.messages._fields import LEAST_SHARES, MOST_SHARES
from indexkeeper.rules.arrays import Floats


@dataclass
class Market:
    """Securities with their last closes, and the rates of that close."""

    securities: Securities = field(default_factory=Securities)
    rates: Rates = field(default_factory=Rates)
    history: History = field(default_factory=History)

    def add(self, record: Security) -> None:
        self.securities.add(record, self.rates.code(record.currency))

    def revise(self, slot: int, **attributes: Any) -> None:
        """Change attributes of a security. No run of events takes its shares out of range."""
        if "shares" in attributes:
            attributes["shares"] = min(max(attributes["shares"], LEAST_SHARES), MOST_SHARES)
        record = msgspec.structs.replace(self.securities.records[slot], **attributes)
        self.securities.revise(slot, record, self.rates.code(record.currency))

    def copy(self) -> "Market":
        """A copy to try changes on. It shares the history, which changes do not touch."""
        return replace(self, securities=self.securities.copy(), rates=copy.copy(self.rates))

    def float_value(self, per_share: Floats, rates: Rates) -> Floats:
        """An amount per share in the quote currency, as US dollars for the whole free float."""
        securities = self.securities
        return securities.shares * securities.fif * per_share / rates.per_usd[securities.currency]

    def float_caps(self) -> Floats:
        """Free float-adjusted market capitalization by slot, in US dollars."""
        return self.float_value(self.securities.price, self.rates)

    def full_caps(self) -> Floats:
        """Full market capitalization by slot, in US dollars."""
        securities = self.securities
        return securities.shares * securities.price / self.rates.per_usd[securities.currency]
