"""A desk with a clock: prices stand until they are changed, and weekdays close one by one."""

import datetime as dt
import json

from indexkeeper import Engine
from tests.core.desk import Desk

BASE = "2021-04-28"
MAY_REVIEW, AUGUST_REVIEW, NOVEMBER_REVIEW = "2021-05-31", "2021-08-31", "2021-11-30"
LIQUID = {
    "atvr_3m": 0.5,
    "atvr_12m": 0.5,
    "atv_3m": 5e9,
    "atv_6m": 5e9,
    "fot_3m": 1.0,
    "fot_6m": 1.0,
}


class Exchange(Desk):
    """Every security is priced at 10 unless told otherwise. `restarts` restores at every close."""

    def __init__(self, start=BASE, restarts=False):
        super().__init__()
        self.next_day, self.prices, self.restarts = dt.date.fromisoformat(start), {}, restarts

    def list(self, name, cap=1e9, price=10.0, liquidity=LIQUID, **fields):
        """A security with this full market cap. With `price=None` it does not trade yet."""
        self.security(name, **{"shares": cap / (price or 10.0), **fields})
        if price is not None:
            self.prices[name] = price
        if liquidity:
            self.liquidity(name, "2021-01-29", **liquidity)
        return name

    def liquidity(self, name, date, **measures):
        self.send({"type": "liquidity", "security": name, "date": date, **measures})

    def start(self, methodology, members, **fields):
        """The index I on the float-cap parent P, through its base date."""
        base = str(self.next_day)
        self.index("P", members=members, base_date=base, daily_weights=False)
        self.index("I", methodology, parent="P", base_date=base, **fields)
        return self.through(base)

    def through(self, date, silent=()):
        """Close every weekday up to `date`. Returns what was said meanwhile."""
        said = []
        while self.next_day <= dt.date.fromisoformat(date):
            if self.next_day.weekday() < 5:
                prices = {name: p for name, p in self.prices.items() if name not in silent}
                said += self.close(str(self.next_day), **prices)
                if self.restarts:
                    self.engine = Engine.restore(self.engine.snapshot())
            self.next_day += dt.timedelta(days=1)
        assert not self.codes(), self.all("rejected")
        return said

    def members(self, index="I"):
        return set(self.column("weight", index))

    def pro_forma(self):
        return set(self.column("weight", kind="pro_forma"))

    def why(self, name, index="I"):
        """The latest decision on a security: selected, rule, value and threshold."""
        decisions = (row for a in self.all("selection", index) for row in a["decisions"])
        rows = [row for row in decisions if row["security"] == name]
        return tuple(map(rows[-1].get, ("selected", "rule", "value", "threshold")))

    def changes(self, name, index="I"):
        own = [a for a in self.all("change", index) if a["security"] == name]
        return [(a["date"], a["action"], a["events"]) for a in own]


def replayed(log):
    """An exchange that has been fed a log."""
    exchange = Exchange()
    exchange.send(*map(json.loads, log.read_bytes().splitlines()))
    return exchange
