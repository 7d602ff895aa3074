"""Seeded markets that are as awkward as well-formed input can be.

Days are played in order, and each event is then filed under an earlier day, so that it is
announced ahead. Every market spans the pro forma window of a regular review.
"""

import datetime as dt
import math
import random
from zoneinfo import ZoneInfo

HOMES = (
    ("US", "USD", "America/New_York"),
    ("DE", "EUR", "Europe/Berlin"),
    ("GB", "GBX", "Europe/London"),
    ("JP", "JPY", "Asia/Tokyo"),
)
SECTORS = ("10102010", "15104020", "40101010", "45103010")
FIFS = (0.15, 0.3, 0.55, 0.8, 1.0)
REVIEWS = (dt.date(2021, 2, 26), dt.date(2021, 5, 31), dt.date(2023, 8, 31), dt.date(2024, 11, 29))
KINDS = {
    "split": 4,
    "dividend": 6,
    "rights": 3,
    "spin_off": 3,
    "merger": 1.5,
    "security_change": 4,
    "ipo": 1.5,
    "addition": 1,
    "deletion": 1,
    "composition": 0.7,
    "review": 0.7,
    "suspension": 0.7,
}


def random_market(seed, *, days=16, events_a_day=3, ticks=0.15):
    """A log, as dictionaries. `ticks` is the share of prices that come from ticks alone."""
    return RandomMarket(seed, days, events_a_day, ticks).log()


class RandomMarket:
    kinds = KINDS
    days_of_notice = (0, 0, 1, 2, 4, 8)
    tick_delays = (0, 0, 0, 0, -1, 1)
    reviewed = ("1040", "15", "CAP", "FEW", "WEST")

    def __init__(self, seed, days, events_a_day, ticks):
        self.rng = rng = random.Random(seed)
        self.events_a_day, self.tick_share = events_a_day, ticks
        self.records, self.prices, self.quiet, self.ids = {}, {}, {}, 0
        self.rates = {"USD": 1.0, "EUR": 0.9, "GBP": 0.8, "JPY": 110.0}
        last = rng.choice(REVIEWS) + dt.timedelta(4)
        span = [last - dt.timedelta(back) for back in range(days * 7 // 5, -1, -1)]
        holidays = [day for day in span[2:] if day.weekday() < 5 and rng.random() < 0.07]
        extra = [day for day in span[2:] if day.weekday() == 5 and rng.random() < 0.15]
        self.days = [d for d in span if d in extra or (d.weekday() < 5 and d not in holidays)]
        if rng.random() < 0.3:  # A business day that is never closed.
            del self.days[rng.randrange(2, len(self.days) - 1)]
        self.today = 0
        self.head = [
            {
                "type": "calendar",
                "calendar": "X",
                "holidays": list(map(str, holidays)),
                "extra_days": list(map(str, extra)),
            }
        ]
        self.before_close = [[] for _ in self.days]
        self.listed = {}

    def log(self):
        self.define()
        for number, day in enumerate(self.days):
            self.today = number
            self.play(day)
        log = self.head
        for day, messages in zip(self.days, self.before_close, strict=True):
            log += [*messages, {"type": "end_of_day", "date": str(day)}]
        return log

    def define(self):
        rng = self.rng
        names = [self.new_security(self.head) for _ in range(rng.randint(26, 32))]
        for name in rng.sample(names, 2):
            self.quiet[name] = rng.randint(1, len(self.days))
        self.index("ALL", "float-cap", members=names[:-2])
        self.index("1040", "10-40", parent="ALL")
        self.index("15", "capped-15", parent="ALL")
        self.index("CAP", "capped", parent="1040", cap=rng.choice((0.07, 0.1, 0.25)))
        self.index("WEST", "20-35", parent="ALL", filter={"country": ["US", "DE", "GB"]})
        self.index("WEST-SOME", "float-cap", parent="WEST", filter={"sector": ["10", "1510", "45"]})
        self.index("NARROW", "10-40", members=rng.sample(names, rng.randint(19, 23)))
        self.index("FEW", "capped-15", members=rng.sample(names, rng.randint(7, 9)))
        given = rng.sample(names, 8)
        self.index("GIVEN", "float-cap", members=given, factors=self.some_factors(given))

    def some_factors(self, members):
        return {name: self.rng.choice((0.25, 0.5, 2.0)) for name in members[::2]}

    def index(self, name, methodology, **fields):
        rng = self.rng
        start = (
            rng.choice(self.days[: len(self.days) * 3 // 4]) if rng.random() < 0.2 else self.days[0]
        )
        if "members" in fields:
            self.listed[name] = list(fields["members"])
        if rng.random() < 0.1:
            fields["reviews"] = "none"
        self.head.append(
            {
                "type": "index",
                "index": name,
                "methodology": methodology,
                "currency": rng.choice(("USD", "EUR", "GBP")),
                "base_date": str(start - dt.timedelta(rng.choice((0, 0, 1)))),
                "base_level": rng.choice((100.0, 1000.0)),
                "calendar": "X",
                "daily_weights": True,
                **fields,
            }
        )

    def new_security(self, where, **fields):
        rng, name = self.rng, f"S{len(self.records):02}"
        country, currency, zone = rng.choice(HOMES)
        record = {
            "type": "security",
            "security": name,
            "currency": currency,
            "shares": round(1e8 * rng.lognormvariate(0, 0.9)),
            "fif": rng.choice(FIFS),
            "country": country,
            "sector": rng.choice(SECTORS),
            "timezone": zone,
            "withholding": rng.choice((0.0, 0.15, 0.3)),
        }
        if rng.random() < 0.12:
            record[rng.choice(("group", "company"))] = rng.choice(("G0", "G1"))
        self.records[name] = record | fields
        self.prices[name] = rng.uniform(20, 80) * self.per_dollar(name)
        where.append(self.records[name])
        return name

    def per_dollar(self, name):
        currency = self.records[name]["currency"]
        return self.rates["GBP"] * 100 if currency == "GBX" else self.rates[currency]

    def newcomer(self, wait, **fields):
        """A security that is known early and first trades `wait` days from today."""
        known_from = max(0, self.today - max(self.days_of_notice))
        name = self.new_security(self.before_close[known_from], **fields)
        self.quiet[name] = self.today + wait
        return name

    def play(self, day):
        rng, today = self.rng, self.before_close[self.today]
        crowded = rng.choice(list(self.prices))
        self.gone_today = []
        for _ in range(rng.randint(0, 2 * self.events_a_day) if self.today else 0):
            security = crowded if rng.random() < 0.4 else rng.choice(list(self.prices))
            kind = rng.choices(list(self.kinds), self.kinds.values())[0]
            if security not in self.gone_today:
                getattr(self, kind)(security)
        for name in self.prices:
            jump = rng.choice((0.6, 1.5, 2.0)) if rng.random() < 0.02 else 1
            self.prices[name] *= jump * math.exp(rng.gauss(0, 0.02))
        self.quote_prices(day)
        for currency in ("EUR", "GBP", "JPY"):
            self.rates[currency] *= math.exp(rng.gauss(0, 0.01))
            quote = {
                "type": "fx",
                "date": str(day),
                "currency": currency,
                "rate": self.rates[currency],
            }
            shift = rng.choice((0, 0, 0, 0, -1, 1, None)) if self.today else 0
            if shift is not None and self.today + shift < len(self.days):
                self.before_close[self.today + shift].append(quote)
        if self.today and rng.random() < 0.1:
            today.append({"type": "end_of_day", "date": str(self.days[self.today - 1])})
        for name in self.gone_today:
            del self.prices[name]
            for members in self.listed.values():
                if name in members:
                    members.remove(name)

    def quote_prices(self, day):
        rng, official = self.rng, {}
        for name, price in self.prices.items():
            if self.today < self.quiet.get(name, 0) or (self.today and rng.random() < 0.08):
                continue
            if rng.random() < self.tick_share:
                self.trade(name, day, price)
                if rng.random() < 0.8:
                    continue
            official[name] = round(price * 1.001, 6)
        closes = {
            "type": "closes",
            "date": str(day),
            "security": list(official),
            "price": list(official.values()),
        }
        if official and rng.random() < 0.2:
            draft = closes | {"security": [closes["security"][0], "NOBODY"], "price": [1.0, 2.0]}
            self.before_close[max(0, self.today - 1)].append(draft)
        self.before_close[self.today].append(closes)

    def trade(self, name, day, price):
        """Two or three ticks in any order. One may come a day early, or after the close."""
        rng, zone = self.rng, ZoneInfo(self.records[name]["timezone"])
        for hour in rng.sample((0, 9, 15, 23), rng.randint(2, 3)):
            time = dt.datetime.combine(day, dt.time(hour, 30), zone).astimezone(dt.UTC)
            row = {
                "security": name,
                "ts": time.isoformat(),
                "price": round(price * (1 + hour / 1e4), 6),
            }
            if rng.random() < 0.3:
                row["ts"] = int(time.timestamp()) * 10**9
                tick = {"type": "ticks"} | {field: [value] for field, value in row.items()}
            else:
                tick = {"type": "tick"} | row
            sent = self.today + (rng.choice(self.tick_delays) if self.today else 0)
            self.before_close[min(sent, len(self.days) - 1)].append(tick)

    def announce(self, kind, date_field, **fields):
        """File an event that is due at today's close, with its drafts, copies and decoys."""
        rng, self.ids = self.rng, self.ids + 1
        gap = (self.days[self.today] - self.days[self.today - 1]).days
        date = self.days[self.today] - dt.timedelta(rng.randrange(gap) if rng.random() < 0.5 else 0)
        event = {
            "type": kind,
            "id": f"{rng.choice('abc')}{self.ids}",
            date_field: str(date),
            **fields,
        }
        first = max(0, self.today - rng.choice(self.days_of_notice))
        second = rng.randint(first, self.today)
        after = min(self.today + 1, len(self.days) - 1)
        later = event | {date_field: str(date + dt.timedelta(3))}
        v2 = {"version": 2}
        story = rng.choice(
            [[(first, event)]] * 8
            + [
                [(first, event), (second, event), (after, event)],
                [(first, event | {"status": "expected"}), (second, event | v2)],
                [(first, later), (second, event | v2), (after, later)],
                [(first, event | v2), (second, event | {"status": "cancelled"})],
                [(first, event), (second, event | v2 | {"status": "cancelled"})],
                [(first, event | {"status": "undetermined"})],
                [(first, event), (second, later)],
                [(first, event), (after, event | v2 | {"status": "cancelled"})],
            ]
        )
        for day, message in story:
            self.before_close[day].append(message)

    def goes_ex(self, kind, security, **fields):
        if self.rng.random() < 0.3:
            self.quiet[security] = max(
                self.quiet.get(security, 0), self.today + self.rng.randint(1, 3)
            )
        self.announce(kind, "ex_date", security=security, **fields)

    def split(self, security):
        new, old = self.rng.choice(((2, 1), (3, 2), (11, 10), (1, 2)))
        self.goes_ex("split", security, new=new, old=old)
        self.prices[security] *= old / new

    def dividend(self, security):
        rng = self.rng
        share = rng.choice((0.01, 0.03, 0.08, 0.15))
        fields = {"amount": self.prices[security] * share, "special": rng.random() < 0.5}
        if rng.random() < 0.2:
            fields |= {"amount": fields["amount"] / self.per_dollar(security), "currency": "USD"}
        self.goes_ex("dividend", security, **fields)
        self.prices[security] *= 1 - share

    def rights(self, security):
        discount = self.rng.choice((0.5, 0.8, 1.3))
        self.goes_ex("rights", security, new=1, old=4, price=self.prices[security] * discount)
        self.prices[security] *= min(1, (4 + discount) / 5)

    def spin_off(self, security):
        rng, parent = self.rng, self.records[security]
        child = self.newcomer(rng.choice((-2, 0, 0, 0, 1, 3)), shares=parent["shares"] / 2)
        self.goes_ex("spin_off", security, child=child, new=1, old=2)
        self.prices[child] = (
            0.4 * self.prices[security] / self.per_dollar(security) * self.per_dollar(child)
        )
        self.prices[security] *= 0.8

    def merger(self, security):
        rng = self.rng
        others = [name for name in self.prices if name != security and name not in self.gone_today]
        survivor, second = rng.sample(others, 2)
        fields = {}
        if rng.random() < 0.3:
            survivor = self.newcomer(rng.choice((-1, 0, 0, 2)), shares=1000)
        if rng.random() < 0.25:
            fields = {"shares": 2e8, "fif": 0.7} if rng.random() < 0.5 else {"shares": 2e8}
        leaving = [security, second] if rng.random() < 0.25 else [security]
        terms = ({"ratio": 0.8}, {"ratio": 0.5, "cash": 10.0}, {"cash": 50.0})
        targets = [{"security": name, **rng.choice(terms)} for name in leaving]
        self.announce("merger", "as_of_close", survivor=survivor, targets=targets, **fields)
        self.gone_today += leaving

    def security_change(self, security):
        rng = self.rng
        choices = {
            "shares": round(self.records[security]["shares"] * rng.uniform(0.7, 2)),
            "fif": rng.choice(FIFS),
            "group": rng.choice(("G0", "G1", "G2", None)),
            "country": rng.choice(HOMES)[0],
            "sector": rng.choice(SECTORS),
            "withholding": 0.25,
        }
        changed = {name: choices[name] for name in rng.sample(list(choices), rng.randint(1, 2))}
        self.announce("security_change", "as_of_close", security=security, **changed)

    def ipo(self, _):
        name = self.newcomer(self.rng.choice((-1, 0, 0, 2)))
        self.addition(name, "ipo")

    def addition(self, security, kind="addition"):
        index = self.rng.choice(list(self.listed))
        self.announce(kind, "as_of_close", security=security, index=index)
        if security not in self.listed[index]:
            self.listed[index].append(security)

    def deletion(self, security):
        rng, fields = self.rng, {}
        if rng.random() < 0.5:
            fields["index"] = rng.choice(list(self.listed))
        else:
            self.gone_today.append(security)
            if rng.random() < 0.5:
                fields["price"] = rng.choice((0.00001, self.prices[security] * 1.2))
        self.announce("deletion", "as_of_close", security=security, **fields)

    def composition(self, security):
        index = self.rng.choice(list(self.listed))
        members = list(dict.fromkeys([*self.listed[index][1:], security]))
        fields = {"factors": self.some_factors(members)} if index == "GIVEN" else {}
        self.announce("composition", "as_of_close", index=index, members=members, **fields)
        self.listed[index] = list(members)

    def review(self, _):
        self.announce("review", "as_of_close", index=self.rng.choice(self.reviewed))

    def suspension(self, security):
        resumed = self.rng.random() < 0.4
        self.announce("resumption" if resumed else "suspension", "date", security=security)
