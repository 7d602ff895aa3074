"""A short way to write scenarios: a desk feeds an engine and keeps what it says."""

import json

from indexkeeper import Engine
from indexkeeper.messages import Position, encode

MON, TUE, WED, THU, FRI, SAT = (f"2021-01-{day:02}" for day in range(4, 10))
NEXT_MON = "2021-01-11"


class Desk:
    def __init__(self, **options):
        self.engine, self.said, self.lines = Engine(**options), [], []

    def send(self, *messages):
        """Feed dictionaries or raw lines, numbered as in one log. Returns what they caused."""
        lines = [m if isinstance(m, bytes) else json.dumps(m).encode() for m in messages]
        first, said = len(self.lines) + 1, []
        self.lines += lines
        self.engine.feed_lines(lines, said.append, lambda k: Position("log", first + k))
        said = [json.loads(encode(announcement)) for announcement in said]
        assert not [a for a in said if a.get("code") == "internal_error"]
        self.said += said
        return said

    def security(self, *names, currency="USD", shares=1000, fif=1.0, **fields):
        common = {"type": "security", "currency": currency, "shares": shares, "fif": fif, **fields}
        return self.send(*({**common, "security": name} for name in names))

    def index(self, name="I", methodology="float-cap", currency="USD", base_date=MON, **fields):
        fixed = {"type": "index", "index": name, "base_level": 1000, "daily_weights": True}
        given = {"methodology": methodology, "currency": currency, "base_date": base_date}
        return self.send(fixed | given | fields)

    def event(self, kind, **fields):
        return self.send({"type": kind, "id": f"{kind}-{len(self.lines) + 1}", **fields})

    def fx(self, date, **rates):
        return self.send(
            *({"type": "fx", "date": date, "currency": c, "rate": r} for c, r in rates.items())
        )

    def close(self, date, **prices):
        closes = {
            "type": "closes",
            "date": date,
            "security": [*prices],
            "price": [*prices.values()],
        }
        return self.send(closes, {"type": "end_of_day", "date": date})

    def all(self, kind, index="I"):
        return [a for a in self.said if a["type"] == kind and a.get("index", index) == index]

    def last(self, kind, index="I"):
        return self.all(kind, index)[-1]

    def level(self, variant="price", index="I"):
        return self.last("level", index)[variant]

    def column(self, field, index="I", kind="weights"):
        return {row["security"]: row[field] for row in self.last(kind, index)["constituents"]}

    def codes(self, kind="rejected"):
        return [a["code"] for a in self.said if a["type"] == kind]


def pair(**options):
    """The index I of A and B, 1,000 shares of each at 100, based at 1,000 on Monday."""
    desk = Desk(**options)
    desk.security("A", withholding=0.25)
    desk.security("B")
    desk.index(members=["A", "B"])
    desk.close(MON, A=100, B=100)
    return desk
