"""A small market over a few closes around a review.

Every tenth seed has an index of each methodology. To stay quick, the others draw one family
beside a float-cap parent.
"""

from tests.wild_market import WildMarket

COUNTRIES = ["US", "DE", "GB", "JP"]
COMPLETE_ONE_IN = 10

# Thresholds are scaled down to a market of two dozen securities.
SELECTING = {
    "russia-15-capped": {"min_atv_3m": 2e8},
    "russia-select-10-40": {"countries": COUNTRIES, "min_full_cap": 5e8},
    "em-50": {"size": 8, "entry_rank": 6, "exit_rank": 11, "receipt_markets": ["JP"]},
    "dr": {},
}
GIMI = {"minimum_size": 2e8, "references": [6e9, 3e9, 5e8]}


class SimulatedMarket(WildMarket):
    """`in_any_order` leaves out what hangs on the exact place of a tick among the events."""

    days_of_notice = (0, 0, 1)

    def __init__(self, seed, *, closes=4, late_ticks=True, in_any_order=False):
        super().__init__(seed, days=17, events_a_day=3, ticks=0.25)
        self.is_complete = seed % COMPLETE_ONE_IN == 0
        first, *middle, _, last = self.days
        self.days = [first, *sorted(self.rng.sample(middle, closes - 2)), last]
        self.before_close = [[] for _ in self.days]
        self.kinds = self.kinds | {"directive": 5, "restate": 0.7, "late_index": 0.3}
        if in_any_order:
            del self.kinds["new_zone"]
        if not late_ticks:
            self.tick_delays = (0, 0, 0, -1)

    def define(self):
        rng = self.rng
        names = [self.new_security(self.head) for _ in range(rng.randint(20, 23))]
        self.quiet[rng.choice(names)] = rng.randint(1, len(self.days))
        self.index("ALL", "float-cap", members=names[:-1])
        families = {
            "10-40": {"parent": "ALL"},
            "capped-15": {"members": rng.sample(names, rng.randint(5, 8))},
            "capped": {"parent": "ALL", "cap": 0.1},
            "20-35": {"parent": "ALL", "filter": {"country": COUNTRIES[:3]}},
            **{name: {"parent": "ALL", "parameters": own} for name, own in SELECTING.items()},
            "gimi": {"markets": {"US": "DM", "DE": "DM", "JP": "EM"}, "parameters": GIMI},
        }
        of_gimi = {
            "gimi-value": {"parent": "gimi"},
            "gimi-growth": {"parent": "gimi"},
            "gimi-transition": {"parent": "gimi", "parameters": {"current": names[:6]}},
        }
        self.reviewed = list(families) if self.is_complete else [rng.choice(list(families))]
        if "gimi" in self.reviewed:
            self.reviewed += list(of_gimi) if self.is_complete else [rng.choice(list(of_gimi))]
        for name in self.reviewed:
            self.index(name, name, **(families | of_gimi)[name])

    def new_security(self, where, **fields):
        rng = self.rng
        if len(self.records) > 5 and rng.random() < 0.2:
            receipt = {"kind": "adr", "exchange": "XNYS", "dr_ratio": rng.choice((0.5, 1, 3))}
            fields |= receipt | {"underlying": f"S{rng.randrange(6):02}"}
        name = super().new_security(where, **fields)
        atvr, atv = rng.uniform(0.1, 1.5), rng.uniform(1e8, 2e9)
        measures = {"atvr_3m": atvr, "atvr_12m": atvr, "atv_3m": atv, "atv_6m": atv}
        measures |= dict.fromkeys(("fot_3m", "fot_6m", "fot_12m"), 1)
        where.append({"type": "liquidity", "security": name, "date": "2020-06-30", **measures})
        return name

    def late_index(self, _):
        self.ids += 1
        self.index(f"LATE-{self.ids}", "capped-15", parent="ALL")
        self.before_close[self.today].append(self.head.pop())

    def exclusion(self, security):
        index = self.rng.choice(self.reviewed)
        self.announce("deletion", "as_of_close", security=security, index=index)

    def play(self, day):
        if self.is_complete and self.today == 2:
            self.directive(
                self.rng.choice(list(self.prices)), ("transition_phase", "receipt_markets")
            )
        super().play(day)

    def directive(self, security, among=None):
        """One of the events that are there for the selecting methodologies."""
        rng, shares = self.rng, self.records[security]["shares"]
        own, judged = {"security": security}, {"index": "gimi", "reason": "judgement"}
        stakes = [{"holder": "government", "shares": shares * rng.uniform(0.1, 0.8)}]
        choices = {
            "offering": own | {"new_shares": shares * rng.choice((0.01, 0.3))},
            "share_update": own | {"shares": shares * 1.1},
            "shareholdings": own | {"outstanding": shares, "stakes": stakes},
            "ruling": own | judged | {"verdict": rng.choice(("ineligible", "liquid", "mid"))},
            "market_status": judged | {"country": "GB", "market": rng.choice(("DM", "FM"))},
            "style_factors": {"index": "gimi", "value": {security: rng.choice((0, 0.35, 1))}},
            "receipt_markets": {"index": "em-50", "countries": ["DE"]},
            "market_closure": {"country": rng.choice(COUNTRIES)},
            "transition_phase": {"index": "gimi-transition", "fraction": 0.5},
            "ipo": {"index": "gimi"},
        }
        odds = [3 * (c["index"] in self.reviewed) if "index" in c else 1 for c in choices.values()]
        kind = rng.choice(among) if among else rng.choices(list(choices), odds)[0]
        if kind == "ipo":  # It names no index, and is there for `gimi` to test.
            listed = self.newcomer(0, first_trade_date=str(self.days[self.today]), shares=5e8)
            self.before_close[self.today].append({"type": kind, "id": listed, "security": listed})
        else:
            self.announce(
                kind, "date" if kind == "market_closure" else "as_of_close", **choices[kind]
            )

    def restate(self, security):
        """A wrong close, or a missed split, on an earlier day."""
        rng, self.ids = self.rng, self.ids + 1
        day, name = str(rng.choice(self.days[: self.today])), f"r{self.ids}"
        correction = rng.choice(
            (
                {
                    "type": "closes",
                    "date": day,
                    "security": [security],
                    "price": [self.prices[security]],
                },
                {
                    "type": "split",
                    "id": f"{name}-split",
                    "security": security,
                    "ex_date": day,
                    "new": 2,
                    "old": 1,
                },
            )
        )
        signed = {"id": name, "reason": "feed error", "author": "operations"}
        self.before_close[self.today].append(
            {"type": "restate", **signed, "corrections": [correction]}
        )
