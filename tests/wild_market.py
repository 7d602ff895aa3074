"""Random markets that also go where the reference computation does not follow."""

from tests.random_market import KINDS, RandomMarket


def wild_market(seed, *, days=16, events_a_day=3, ticks=0.15):
    return WildMarket(seed, days, events_a_day, ticks).log()


class WildMarket(RandomMarket):
    """Adds missing rates, too few group entities, and definitions that come or change late."""

    kinds = KINDS | {
        "requote": 0.7,
        "group_change": 0.7,
        "exclusion": 1,
        "late_index": 0.7,
        "new_holiday": 0.3,
        "first_franc_rate": 0.3,
        "no_float": 0.3,
        "new_zone": 0.3,
    }

    def define(self):
        super().define()
        names = list(self.prices)
        self.index("TINY-1040", "10-40", members=self.rng.sample(names, 16))
        self.index("TINY-2035", "20-35", members=self.rng.sample(names, 5))
        self.index("JAPAN", "capped", parent="ALL", filter={"country": ["JP"]}, cap=0.2)
        self.index("FRANCS", "capped-15", parent="ALL", currency="CHF")

    def requote(self, security):
        currency = self.rng.choice(("USD", "GBP", "GBX", "CHF"))
        self.announce("security_change", "as_of_close", security=security, currency=currency)

    def group_change(self, security):
        self.announce("group_change", "date", security=security, group="G1", calendar="X")

    def exclusion(self, security):
        index = self.rng.choice(("1040", "WEST", "CAP", "WEST-SOME"))
        self.announce("deletion", "as_of_close", security=security, index=index)

    def late_index(self, _):
        self.ids += 1
        methodology = self.rng.choice(("float-cap", "10-40", "capped-15"))
        self.index(f"LATE-{self.ids}", methodology, parent=self.rng.choice(("ALL", "NARROW")))
        self.before_close[self.today].append(self.head.pop())

    def new_holiday(self, _):
        calendar = self.head[0]
        holidays = [*calendar["holidays"], str(self.rng.choice(self.days))]
        self.before_close[self.today].append(calendar | {"holidays": holidays})

    def first_franc_rate(self, _):
        quote = {"type": "fx", "date": str(self.days[self.today]), "currency": "CHF", "rate": 0.95}
        self.before_close[self.today].append(quote)

    def no_float(self, security):
        self.announce("security_change", "as_of_close", security=security, fif=0)

    def new_zone(self, security):
        self.announce("security_change", "as_of_close", security=security, timezone="Asia/Dubai")
