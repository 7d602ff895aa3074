"""A small market whose cutoffs can be worked out by hand. Sizes are in millions of dollars.

The references are fixed, so the Developed Market ranges are 5,000 to 11,500 (Large Cap), 2,000 to
4,600 (Standard) and 200 to 460 (IMI), and the minimum size is 100. `US` is built with cutoffs of
10,000 (71.6% of its 111,800), 4,000 (87.7%) and 400.
"""

import datetime as dt

from tests.core.desk import Desk

SHARES = 1e8
MILLION = 1e6
LARGE = {"L1": 40_000, "L2": 30_000, "L3": 10_000}
MID = {"M1": 8000, "M2": 6000, "M3": 4000}
SMALL = dict(
    zip(
        (f"S{n}" for n in range(10)),
        (3000, 2500, 2000, 1500, 1200, 1000, 800, 600, 500, 400),
        strict=True,
    )
)
US = {**LARGE, **MID, **SMALL, "X": 300}
BUILT = dict.fromkeys(LARGE, "large") | dict.fromkeys(MID, "mid") | dict.fromkeys(SMALL, "small")
FIXED = {"minimum_size": 100e6, "references": [10_000e6, 4000e6, 400e6]}
LIQUID = {"atvr_3m": 1.0, "atvr_12m": 1.0, "fot_3m": 1.0, "fot_12m": 1.0}

BEFORE_MAY, BEFORE_AUGUST = "2021-03-01", "2021-06-01"


def weekday_after(date, days=1):
    date = dt.date.fromisoformat(date)
    for _ in range(abs(days)):
        date += dt.timedelta(days=1 if days > 0 else -1)
        while date.weekday() > 4:
            date += dt.timedelta(days=1 if days > 0 else -1)
    return date.isoformat()


def review_dates(year, month):
    """Ten weekdays before the month's last, and its last."""
    effective = weekday_after(dt.date(year + month // 12, month % 12 + 1, 1).isoformat(), -1)
    return weekday_after(effective, -10), effective


class World(Desk):
    """The IMI `I`, and its All Cap index `ALL`."""

    def __init__(self, sizes=US, base=BEFORE_MAY, markets=None, **parameters):
        super().__init__()
        self.prices, self.today = {}, base
        self.index(
            methodology="gimi",
            base_date=base,
            markets=markets or {"US": "DM"},
            parameters=FIXED | parameters,
        )
        every = {"segment": ["large", "mid", "small", "micro"]}
        self.index("ALL", base_date=base, parent="I", filter=every)
        self.list(sizes)

    def list(self, sizes, country="US", liquidity=LIQUID, **fields):
        for name, size in sizes.items():
            self.security(name, shares=SHARES, country=country, **fields)
            if size is not None:
                self.resize(**{name: size})
            if liquidity:
                self.liquidity(name, "2020-12-31", **liquidity)
        return self

    def liquidity(self, name, date=None, **measures):
        self.send({"type": "liquidity", "security": name, "date": date or self.today, **measures})

    def resize(self, **sizes):
        """Set prices that give these sizes on the first number of shares."""
        self.prices |= {name: size * MILLION / SHARES for name, size in sizes.items()}
        return self

    def start(self):
        return self.on(self.today)

    def on(self, date):
        self.today = date
        self.close(date, **self.prices)
        assert not self.codes(), self.all("rejected")
        return self

    def step(self, days=1):
        for _ in range(days):
            self.on(self.tomorrow)
        return self

    @property
    def tomorrow(self):
        return weekday_after(self.today)

    def happen(self, kind, **fields):
        """An event at the next close, and that close."""
        field = "ex_date" if kind in ("split", "dividend", "rights", "spin_off") else "as_of_close"
        self.event(kind, **{field: self.tomorrow}, **fields)
        return self.step()

    def review(self, month, year=2021):
        """Only the two closes of a review, so its prices are those of the announcement."""
        for date in review_dates(year, month):
            self.on(date)
        return self

    def segments(self, index="I"):
        return self.column("segment", index)

    def segment(self, name):
        return self.segments("ALL").get(name)

    def inclusion(self, name, index="I", kind="weights"):
        rows = self.last(kind, index)["constituents"]
        return next((row.get("inclusion", 1) for row in rows if row["security"] == name), None)

    def pro_forma(self):
        return self.column("segment", kind="pro_forma")

    def decision(self, name):
        rows = [row for a in self.all("selection") for row in a["decisions"]]
        return [row for row in rows if row["security"] == name][-1]

    def rule(self, name):
        return self.decision(name)["rule"]
