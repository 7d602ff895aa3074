"""Takes a log, as dictionaries, and closes its days."""

import datetime as dt
from zoneinfo import ZoneInfo

from tests.reference import weighing
from tests.reference.capping import TooFewGroupsError
from tests.reference.world import World, convert, due, of_kind

VARIANTS = ("price", "gross", "net", "local")
SMALLEST_PRICE = 0.00001  # GIMI book, section 3.3.3.4


def compute(messages):
    """A log's `level`, `weights`, `rebalance`, `pro_forma` and `rejected` announcements.

    With them comes the day from which each index that ran out of group entities is left out.
    """
    reference = Reference()
    for message in messages:
        reference.take(message)
    return reference.said, reference.given_up


def next_review(date, calendar):
    """The pro forma day and the effective day of the first regular review from `date` on."""
    year = int(date[:4])
    for month_after in (dt.date(y, m, 1) for y in (year, year + 1) for m in (3, 6, 9, 12)):
        days = [month_after - dt.timedelta(back) for back in range(1, 40)]
        business = [
            str(day)
            for day in days
            if str(day) in calendar.get("extra_days", ())
            or (day.weekday() < 5 and str(day) not in calendar.get("holidays", ()))
        ]
        if business[0] >= date:
            return business[5], business[0]
    raise AssertionError(date)


class Reference:
    def __init__(self):
        self.world = World()
        self.said = []
        self.closed = ""
        self.calendars, self.events, self.closes, self.ticks, self.quotes = {}, {}, {}, {}, {}
        self.levels, self.pro_formas, self.given_up = {}, {}, {}

    def take(self, message):
        world = self.world
        match message["type"]:
            case "calendar":
                self.calendars[message["calendar"]] = message
            case "security":
                world.securities[message["security"]] = dict(message)
            case "index":
                world.definitions[message["index"]] = message
                world.factors[message["index"]] = dict(message.get("factors", {}))
                if "members" in message:
                    world.listed[message["index"]] = set(message["members"])
            case "fx":
                self.quotes[message["date"], message["currency"]] = message["rate"]
            case "closes":
                for security, price in zip(message["security"], message["price"], strict=True):
                    if security in world.securities:
                        self.closes.setdefault(message["date"], {})[security] = price
            case "tick":
                self._tick(message["security"], message["ts"], message["price"])
            case "ticks":
                for row in zip(message["security"], message["ts"], message["price"], strict=True):
                    self._tick(*row)
            case "end_of_day":
                if message["date"] > self.closed:
                    self._close(message["date"])
                    self.closed = message["date"]
            case _:
                self._event({"version": 1, "status": "confirmed"} | message)

    def _tick(self, security, ts, price):
        if security in self.world.securities:
            zone = ZoneInfo(self.world.securities[security].get("timezone", "UTC"))
            time = (
                dt.datetime.fromtimestamp(ts / 1e9, dt.UTC)
                if isinstance(ts, int)
                else dt.datetime.fromisoformat(ts)
            )
            day = self.ticks.setdefault(str(time.astimezone(zone).date()), {})
            if security not in day or time >= day[security][0]:
                day[security] = time, price

    def _event(self, event):
        known = self.events.get(event["id"])
        if known and (event == known or event["version"] < known["version"]):
            return
        if known and event["version"] == known["version"]:
            self.said.append({"type": "rejected", "code": "conflict"})
        elif due(event) <= self.closed or (known and due(known) <= self.closed):
            self.said.append({"type": "rejected", "code": "late"})
        else:
            self.events[event["id"]] = event

    def _confirmed(self, after, until):
        return [
            e
            for e in self.events.values()
            if e["status"] == "confirmed" and after < due(e) <= until
        ]

    def _traded(self, date, events):
        suspended = self.world.suspended
        halts = list(of_kind(events, "suspension", "resumption"))
        for event in halts:
            place = event["security"], event["date"]
            if len({e["type"] for e in halts if (e["security"], e["date"]) == place}) == 2:
                continue
            (suspended.add if event["type"] == "suspension" else suspended.discard)(
                event["security"]
            )
        traded = {s: price for s, (_, price) in self.ticks.get(date, {}).items()}
        traded = {
            s: p for s, p in (traded | self.closes.get(date, {})).items() if s not in suspended
        }
        for event in of_kind(events, "deletion"):
            if "price" in event:
                traded[event["security"]] = event["price"]
            elif "index" not in event and event["security"] in suspended:
                traded[event["security"]] = SMALLEST_PRICE
        return traded

    def _close(self, date):
        world, events = self.world, self._confirmed(self.closed, date)
        yesterday = world.copy()
        world.rates = world.rates | {
            c: rate for (day, c), rate in sorted(self.quotes.items()) if day <= date
        }
        terms = world.terms(events)
        worth = world.set_prices(self._traded(date, events), terms)
        for index in self.levels:
            self._move_levels(index, yesterday, worth)
        world.change(events, terms)
        for index, definition in world.definitions.items():
            if date >= definition["base_date"] and index not in self.given_up:
                try:
                    self._maintain(index, date, events)
                except TooFewGroupsError:
                    self.given_up[index] = date
                    self.levels.pop(index, None)

    def _move_levels(self, index, yesterday, worth):
        currency = yesterday.definitions[index]["currency"]
        before, after = 0.0, dict.fromkeys(VARIANTS, 0.0)
        for security in yesterday.factors[index].keys() & yesterday.prices.keys():
            record = yesterday.securities[security]
            q = record["shares"] * record["fif"] * yesterday.factors[index][security]
            old_fx = convert(yesterday.rates, 1.0, record["currency"], currency)
            fx = convert(self.world.rates, 1.0, record["currency"], currency)
            value, income, special = worth[security]
            tax = record.get("withholding", 0.0) * (income + special)
            before += q * yesterday.prices[security] * old_fx
            after["price"] += q * value * fx
            after["gross"] += q * (value + income) * fx
            after["net"] += q * (value + income - tax) * fx
            after["local"] += q * value * old_fx
        for variant in VARIANTS:
            self.levels[index][variant] *= after[variant] / before

    def _maintain(self, index, date, events):
        """Steps 5 and 6."""
        world, definition = self.world, self.world.definitions[index]
        methodology, members = definition["methodology"], world.members(index)
        factors = {s: f for s, f in world.factors[index].items() if s in members}
        awaited = {s: f for s, f in world.factors[index].items() if s not in members}

        def say(kind, **fields):
            self.said.append({"type": kind, "index": index, "date": date, **fields})

        weighing.check_groups(world, index)
        reviewed = index in self.levels and self._keep_pro_forma(index, date, say)
        reason = None
        if index not in self.levels:
            reason = "base"
        elif reviewed or any(event["index"] == index for event in of_kind(events, "review")):
            reason = "review"
        elif methodology == "10-40" and len(factors) < len(members):
            reason = "new_security"

        if methodology == "float-cap":
            factors = {s: 1.0 if reason == "review" else factors.get(s, 1.0) for s in members}
        elif reason == "review" and reviewed:
            factors = reviewed
        elif reason:
            factors = weighing.capped_factors(world, index)
        elif len(factors) < len(members):
            factors = weighing.with_newcomers(world, index, factors)
        if reason:
            say(
                "rebalance",
                reason=reason,
                constituents=weighing.constituents(world, index, factors),
            )
        if weighing.in_breach(world, index, factors):
            factors = weighing.capped_factors(world, index, factors)
            say(
                "rebalance",
                reason="breach",
                constituents=weighing.constituents(world, index, factors),
            )
        world.factors[index] = factors | awaited
        if reason == "base":
            self._keep_pro_forma(index, date, say)
            self.levels[index] = dict.fromkeys(VARIANTS, definition["base_level"])
        say("level", **self.levels[index])
        if definition.get("daily_weights"):
            say("weights", constituents=weighing.constituents(world, index, factors))

    def _keep_pro_forma(self, index, date, say):
        """Build, check and announce the pro forma. Returns its factors if the review is due."""
        definition = self.world.definitions[index]
        if definition["methodology"] == "float-cap" or definition.get("reviews") == "none":
            return None
        last = self.closed if index in self.levels else date
        tomorrow = str(dt.date.fromisoformat(last) + dt.timedelta(1))
        opens, effective = next_review(tomorrow, self.calendars.get(definition.get("calendar"), {}))
        if date < opens:
            return None
        future = self._projected(date, effective)
        weighing.check_groups(future, index)
        groups = {s: future.group(s) for s in future.members(index)}
        old_groups, old = self.pro_formas.pop(index, (None, None))
        factors = old
        if groups != old_groups:
            factors = weighing.capped_factors(future, index)
        elif weighing.in_breach(future, index, old):
            own = None if definition["methodology"] == "10-40" else old
            factors = weighing.capped_factors(future, index, own)
        if factors is not old:
            say(
                "pro_forma",
                effective=effective,
                constituents=weighing.constituents(future, index, factors),
            )
        if date >= effective:
            return factors
        self.pro_formas[index] = groups, factors
        return None

    def _projected(self, date, effective):
        """The world after the changes due by `effective`, at today's prices.

        A dividend changes no holding, and a child that has no price cannot join yet.
        """
        future = self.world.copy()
        coming = [
            event
            for event in self._confirmed(date, effective)
            if event["type"] != "dividend"
            and (event["type"] != "spin_off" or event["child"] in future.prices)
        ]
        for day in sorted({due(event) for event in coming}):
            events = [event for event in coming if due(event) == day]
            terms = future.terms(events)
            future.set_prices({}, terms)
            future.change(events, terms)
        return future
