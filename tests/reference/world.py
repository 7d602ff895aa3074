"""Securities, prices and memberships, and what corporate events do to them."""

import copy
from dataclasses import dataclass, field

HUNDREDTHS = {"GBX": "GBP", "ZAc": "ZAR", "ILA": "ILS"}
NOT_ATTRIBUTES = {"type", "id", "version", "status", "security", "as_of_close", "reason"}


def due(event):
    return event.get("ex_date") or event.get("as_of_close") or event["date"]


def of_kind(events, *kinds):
    return sorted((e for e in events if e["type"] in kinds), key=lambda e: (due(e), e["id"]))


def convert(rates, amount, source, target):
    if source in HUNDREDTHS:
        amount, source = amount / 100, HUNDREDTHS[source]
    if target in HUNDREDTHS:
        amount, target = amount * 100, HUNDREDTHS[target]
    return amount if source == target else amount / rates[source] * rates[target]


@dataclass
class Terms:
    """What one share held the day before has become."""

    r: float = 1.0
    cash: float = 0.0
    special: float = 0.0
    income: float = 0.0
    children: list = field(default_factory=list)


class World:
    def __init__(self):
        self.securities = {}
        self.prices = {}
        self.rates = {"USD": 1.0}
        self.suspended = set()
        self.waiting_income = {}
        self.definitions = {}
        self.listed = {}  # index with `members` -> its members, priced or not
        self.factors = {}  # index -> security -> constraint factor

    def copy(self):
        twin = copy.copy(self)
        for name in ("securities", "listed", "factors"):
            setattr(twin, name, {key: inner.copy() for key, inner in getattr(self, name).items()})
        twin.prices, twin.waiting_income = dict(self.prices), dict(self.waiting_income)
        return twin

    def currency(self, security):
        return self.securities[security]["currency"]

    def group(self, security):
        record = self.securities[security]
        return record.get("group") or record.get("company") or security

    def float_cap(self, security, index):
        record = self.securities[security]
        value = record["shares"] * record["fif"] * self.prices.get(security, 0.0)
        return value and convert(
            self.rates, value, record["currency"], self.definitions[index]["currency"]
        )

    def eligible(self, index):
        definition = self.definitions[index]
        pool = self.eligible(definition["parent"]) if "parent" in definition else self.listed[index]
        return {s for s in pool if self._passes(s, definition)}

    def members(self, index):
        return sorted(self.eligible(index) & self.prices.keys())

    def _passes(self, security, definition):
        record = self.securities[security]
        return all(
            (record.get(attribute) or "").startswith(tuple(wanted))
            for attribute, wanted in definition.get("filter", {}).items()
        )

    def terms(self, events):
        """Each security's ex-date terms, judged at its previous close.

        Of two ex-dates that fall to one close, the later speaks of the shares after the earlier.
        """
        terms, held_on = {}, {}
        for event in of_kind(events, "split", "rights", "dividend", "spin_off"):
            security = event["security"]
            mine, previous = terms.setdefault(security, Terms()), self.prices.get(security)
            held = held_on.setdefault((security, event["ex_date"]), mine.r)
            if event["type"] == "split":
                mine.r *= event["new"] / event["old"]
            elif event["type"] == "spin_off":
                mine.children.append((event["child"], held * event["new"] / event["old"]))
            elif previous is None:
                continue
            elif event["type"] == "rights":
                if held * event["price"] < previous:
                    mine.r *= 1 + event["new"] / event["old"]
                    mine.cash -= held * event["price"] * event["new"] / event["old"]
            else:
                quoted = self.currency(security)
                amount = held * convert(
                    self.rates, event["amount"], event.get("currency", quoted), quoted
                )
                if event.get("special") and amount >= previous * (0.05 - 1e-10):
                    mine.cash += amount
                    mine.special += amount
                else:
                    mine.income += amount
        return terms

    def set_prices(self, traded, terms):
        """Steps 1 and 2. Returns V, D and the special dividend of all that had a price before."""
        previous, worth = self.prices, {}
        self.prices = previous | traded
        for security, before in previous.items():
            mine, quoted = terms.get(security, Terms()), self.currency(security)

            def children_value(mine=mine, quoted=quoted):
                return sum(
                    k * convert(self.rates, self.prices[child], self.currency(child), quoted)
                    for child, k in mine.children
                    if child in self.prices
                )

            if security not in traded:
                self.prices[security] = max(0.0, (before - mine.cash - children_value()) / mine.r)
            lost = before - mine.r * self.prices[security] - mine.cash - children_value()
            unpriced = [(child, k) for child, k in mine.children if child not in self.prices]
            for child, k in unpriced:
                each = max(0.0, lost) / len(unpriced) / k if security in traded else 0.0
                self.prices[child] = convert(self.rates, each, quoted, self.currency(child))

            income = mine.income + self.waiting_income.pop(security, 0.0)
            if income and security not in traded:
                self.waiting_income[security], income = income / mine.r, 0.0
            value = mine.r * self.prices[security] + mine.cash + children_value()
            worth[security] = value, income, mine.special
        return worth

    def change(self, events, terms):
        """Step 4. Afterwards `factors` lacks only the newly eligible members."""
        for security, mine in terms.items():
            self.securities[security]["shares"] *= mine.r
        for event in of_kind(events, "spin_off"):
            self._spin_off(event["security"], event["child"])
        for event in of_kind(events, "merger"):
            self._merge(event)
        for event in of_kind(events, "security_change"):
            changed = {name: event[name] for name in event.keys() - NOT_ATTRIBUTES}
            self.securities[event["security"]].update(changed)
        for event in of_kind(events, "composition"):
            index, given = event["index"], event.get("factors", {})
            self.listed[index] = set(event["members"])
            if self.definitions[index]["methodology"] == "float-cap":
                self.factors[index] = {s: given.get(s, 1.0) for s in event["members"]}
        for event in of_kind(events, "addition") + of_kind(events, "ipo"):
            self.listed[event["index"]].add(event["security"])
        for event in of_kind(events, "deletion"):
            for index in [event["index"]] if "index" in event else self.listed:
                self.listed[index].discard(event["security"])
        for index, factors in self.factors.items():
            eligible = self.eligible(index)
            self.factors[index] = {s: f for s, f in factors.items() if s in eligible}

    def _spin_off(self, parent, child):
        for listed in self.listed.values():
            if parent in listed:
                listed.add(child)
        for factors in self.factors.values():
            if parent in factors:
                factors.setdefault(child, factors[parent])

    def _merge(self, event):
        survivor, targets = event["survivor"], [target["security"] for target in event["targets"]]
        for index, factors in self.factors.items():
            caps = {s: self.float_cap(s, index) for s in (survivor, *targets) if s in factors}
            if not any(caps.values()):
                caps = dict.fromkeys(caps, 1.0)
            if caps:
                factors[survivor] = sum(factors[s] * caps[s] for s in caps) / sum(caps.values())
            for target in targets:
                factors.pop(target, None)
        for listed in self.listed.values():
            if listed.intersection(targets):
                listed.difference_update(targets)
                listed.add(survivor)
        record = self.securities[survivor]
        parts = [(record["shares"], record["fif"])]
        for target in event["targets"]:
            absorbed = self.securities[target["security"]]
            parts.append((target.get("ratio", 0) * absorbed["shares"], absorbed["fif"]))
        shares = sum(count for count, _ in parts)
        record["fif"] = event.get("fif", sum(count * fif for count, fif in parts) / shares)
        record["shares"] = event.get("shares", shares)
