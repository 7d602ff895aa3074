"""A seeded world market with corporate events, for a `gimi` index and the families under it."""

import datetime as dt
import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np

Message = dict[str, Any]

FIRST_DAY, BASE_DAY = dt.date(2020, 12, 1), dt.date(2020, 12, 31)

# Each country's class, currency and share of the securities.
COUNTRIES = {
    "US": ("DM", "USD", 28),
    "JP": ("DM", "JPY", 12),
    **dict.fromkeys(("DE", "FR", "IT", "NL"), ("DM", "EUR", 4)),
    **dict.fromkeys(("CA", "AU"), ("DM", "USD", 4)),
    "NZ": ("DM", "USD", 0.5),
    **dict.fromkeys(("CN", "IN", "KR", "TW"), ("EM", "USD", 5)),
    **dict.fromkeys(("BR", "MX", "ZA"), ("EM", "USD", 3)),
    "RU": ("EM", "RUB", 3),
    "HU": ("EM", "USD", 0.5),
    **dict.fromkeys(("KW", "VN", "KE"), ("FM", "USD", 1)),
}
RATES = {"USD": 1.0, "JPY": 105.0, "EUR": 0.85, "RUB": 74.0}
WITH_RECEIPTS = ("BR", "IN", "MX", "RU")

# How many of each event a thousand securities have in a year.
YEARLY = {
    "dividend": 200,
    "share_update": 40,
    "offering": 20,
    "split": 10,
    "merger": 15,
    "ipo": 25,
    "rights": 5,
    "spin_off": 5,
    "deletion": 10,
    "security_change": 15,
    "suspension": 5,
}


def definitions() -> list[Message]:
    """The IMI, its segments, and three families on parents that it makes."""

    def index(name: str, methodology: str, **fields: Any) -> Message:
        fixed = {"type": "index", "currency": "USD", "base_date": BASE_DAY, "base_level": 1000}
        return {**fixed, "index": name, "methodology": methodology, **fields}

    def part(name: str, **wanted: list[str]) -> Message:
        return index(name, "float-cap", parent="IMI", filter=wanted)

    markets = {country: status for country, (status, _, _) in COUNTRIES.items()}
    emerging, standard = [c for c in markets if markets[c] == "EM"], ["large", "mid"]
    return [
        index("IMI", "gimi", markets=markets),
        *(part(name.upper(), segment=[name]) for name in ("large", "mid", "small", "micro")),
        part("ALL-CAP", segment=[*standard, "small", "micro"]),
        part("EM", segment=standard, country=emerging),
        part("GERMANY", segment=standard, country=["DE"]),
        part("RUSSIA", segment=standard, country=["RU"]),
        index("EM-50", "em-50", parent="EM"),
        index("GERMANY-10-40", "10-40", parent="GERMANY"),
        index("RUSSIA-15", "russia-15-capped", parent="RUSSIA"),
    ]


class WorldMarket:
    """`eventful` multiplies the rates of `YEARLY`. An event is sent on the day that it is due."""

    def __init__(self, securities: int, seed: int = 1, eventful: float = 1.0) -> None:
        self._draw, self._eventful, self._size = np.random.default_rng(seed), eventful, securities
        self._ids = (f"E{number}" for number in itertools.count(1))
        self._records: list[Message] = []
        self._price, self._shares, self._turnover = np.zeros((3, 4 * securities))
        self._trades, self._busy = np.zeros((2, 4 * securities), dtype=np.bool_)
        self._receipts: dict[int, int] = {}
        self._rates = dict(RATES)
        self._suspended: list[int] = []
        while len(self._records) < securities:
            self._company()

    def listings(self) -> list[Message]:
        return self._records[: self._size]

    def days(self, last: dt.date) -> Iterator[tuple[dt.date, list[Message]]]:
        """Each weekday's messages but its `end_of_day`."""
        dates = np.arange(FIRST_DAY, last + dt.timedelta(days=1), dtype="datetime64[D]")
        listed = self._size
        for date in dates[np.is_busday(dates)].tolist():
            events = self._events(date) if date > BASE_DAY else []
            yield date, [*self._records[listed:], *events, *self._closes(date)]
            listed = len(self._records)

    def _list(self, country: str, dollars: float, **fields: Any) -> int:
        slot, draw, currency = len(self._records), self._draw, COUNTRIES[country][1]
        self._price[slot] = draw.uniform(5, 200) * self._rates[currency]
        self._shares[slot] = max(round(dollars * self._rates[currency] / self._price[slot]), 1)
        self._turnover[slot], self._trades[slot] = draw.lognormal(-5.8, 1.0), True
        fif = float(draw.choice([0.1, 0.15, 0.3, 0.5, 0.7, 0.85, 1.0, 1.0, 1.0]))
        record = {"type": "security", "security": f"S{slot:06}", "currency": currency, "fif": fif}
        if draw.random() < 0.03:
            record |= {"fol": 0.49, "foreign_room": round(draw.uniform(0.1, 0.6), 2)}
        self._records.append(record | {"shares": self._shares[slot], "country": country} | fields)
        return slot

    def _company(self, **fields: Any) -> int:
        shares = np.array([share for _, _, share in COUNTRIES.values()])
        country = str(self._draw.choice(list(COUNTRIES), p=shares / shares.sum()))
        dollars = self._draw.lognormal(20.3, 1.9)
        slot = self._list(country, dollars, **fields)
        name = self._records[slot]["security"]
        if self._draw.random() < 0.1:
            self._list(country, dollars * self._draw.uniform(0.1, 1), company=name, **fields)
        if country in WITH_RECEIPTS and dollars > 5e9:
            terms = {"kind": "adr", "underlying": name, "dr_ratio": 1, "dr_level": 2}
            same = {
                "shares": self._shares[slot],
                "fif": self._records[slot]["fif"],
                "company": name,
            }
            receipt = self._list(country, dollars, exchange="XNYS", **terms, **same, **fields)
            self._receipts[receipt], self._shares[receipt] = slot, self._shares[slot]
            self._busy[[slot, receipt]] = True  # an event would have to be sent for both
        return slot

    def _closes(self, date: dt.date) -> list[Message]:
        draw, count = self._draw, len(self._records)
        self._price[:count] *= np.exp(draw.normal(0, 0.008) + draw.normal(0, 0.018, count))
        self._price[list(self._receipts)] = self._price[list(self._receipts.values())]
        rows = np.flatnonzero(self._trades)
        volume = self._shares[rows] * self._turnover[rows] * draw.lognormal(0, 0.4, len(rows))
        volume[draw.random(len(rows)) < 2e-5 / self._turnover[rows]] = 0
        names = [self._records[row]["security"] for row in rows.tolist()]
        prices = {"price": self._price[rows].tolist(), "volume": volume.round().tolist()}
        messages = [{"type": "closes", "date": date, "security": names, **prices}]
        for currency in list(RATES)[1:]:
            rate = self._rates[currency] = self._rates[currency] * draw.lognormal(0, 0.004)
            messages.append({"type": "fx", "date": date, "currency": currency, "rate": rate})
        return messages

    def _events(self, date: dt.date) -> list[Message]:
        draw, events = self._draw, []
        if self._suspended and draw.random() < 0.1 * len(self._suspended):
            name = self._records[slot := self._suspended.pop(0)]["security"]
            self._trades[slot] = True
            events.append({"type": "resumption", "security": name, "date": date})
        free = iter(draw.permutation(np.flatnonzero(self._trades & ~self._busy)).tolist())
        for kind, yearly in YEARLY.items():
            for _ in range(draw.poisson(yearly * self._eventful * self._size / 1000 / 260)):
                events.append({"type": kind, **self._event(kind, date, next(free), free)})
        return [event | {"id": next(self._ids)} for event in events]

    def _event(self, kind: str, date: dt.date, slot: int, free: Iterator[int]) -> Message:
        draw, record, price, shares = self._draw, self._records[slot], self._price, self._shares
        name = record["security"]
        ex, at_close = {"security": name, "ex_date": date}, {"security": name, "as_of_close": date}
        match kind:
            case "dividend":
                amount = price[slot] * float(draw.choice([0.01] * 99 + [0.4]))
                is_special = bool(amount > 0.1 * price[slot])
                price[slot] -= amount
                return {**ex, "amount": amount, "special": is_special}
            case "split":
                price[slot], shares[slot] = price[slot] / 2, shares[slot] * 2
                return {**ex, "new": 2, "old": 1}
            case "rights":
                terms = {**ex, "new": 1, "old": 1, "price": price[slot] * 0.6}
                price[slot], shares[slot] = price[slot] * 0.8, shares[slot] * 2
                return terms
            case "spin_off":
                part = draw.uniform(0.05, 0.6)
                terms = {"shares": shares[slot], "currency": record["currency"]}
                child = self._list(record["country"], 1e9, first_trade_date=date, **terms)
                price[child], shares[child] = price[slot] * part, shares[slot]
                price[slot] *= 1 - part
                if draw.random() < 0.3:
                    self._trades[child] = False
                    self._suspended.append(child)
                return {**ex, "child": self._records[child]["security"], "new": 1, "old": 1}
            case "merger":
                survivor = next(free)
                dollars = [
                    price[s] / self._rates[self._records[s]["currency"]] for s in (slot, survivor)
                ]
                ratio, self._busy[slot] = dollars[0] / dollars[1], True
                shares[survivor] += ratio * shares[slot]
                targets, into = [{"security": name, "ratio": ratio}], self._records[survivor]
                return {"as_of_close": date, "targets": targets, "survivor": into["security"]}
            case "ipo":
                return {"security": self._records[self._company(first_trade_date=date)]["security"]}
            case "deletion":
                self._busy[slot] = True
                return at_close
            case "suspension":
                self._trades[slot] = False
                self._suspended.append(slot)
                return {"security": name, "date": date}
            case "offering":
                new = shares[slot] * float(draw.choice([0.02, 0.04, 0.1, 0.6]))
                shares[slot] += new
                return {**at_close, "new_shares": new}
            case "share_update":
                shares[slot] *= draw.uniform(0.98, 1.02)
                return {**at_close, "shares": shares[slot]}
        changes = [
            {"fif": float(draw.choice([0.1, 0.2, 0.6, 1.0]))},
            {"fol": 0.49, "foreign_room": round(draw.uniform(0, 0.4), 2)},
            {"alert_board": bool(draw.random() < 0.5)},
            {"country": str(draw.choice(list(COUNTRIES)))},
        ]
        return at_close | changes[draw.integers(len(changes))]
