"""A market whose closes come only from ticks, and in which the order of the lines always counts."""

import datetime as dt
import itertools
import json
import random

FAMILIES = ["ALPHA", "BETA", "GAMMA", "DELTA", "EPSILON", "ZETA", "ETA", "THETA"]
FIRST_DAY = dt.date(2024, 1, 2)


def security(name, shares=1000, **more):
    fields = {"security": name, "currency": "USD", "shares": shares, "fif": 1}
    return {"type": "security", **fields, **more}


def index(name, **more):
    fields = {"currency": "USD", "base_date": str(FIRST_DAY), "base_level": 100}
    return {"type": "index", "index": name, "methodology": "float-cap", **fields, **more}


def tick(name, day, price, time="15:00:00"):
    return {"type": "tick", "security": name, "ts": f"{day}T{time}Z", "price": price}


def end_of_day(day):
    return {"type": "end_of_day", "date": str(day)}


def tick_log(days, seed=1):
    return [line for day in itertools.islice(tick_days(seed), days) for line in day]


def tick_days(seed=1, ticks_a_day=150):
    """Each day's lines, without end."""
    chance = random.Random(seed)
    prices = {f"S{number:02}": 20.0 + number for number in range(24)}
    messages = [security(name, chance.randrange(1000, 3000)) for name in prices]
    for family in FAMILIES:
        messages.append(index(family, members=chance.sample(list(prices), 18)))
        messages.append(index(f"{family}-CAP", methodology="20-35", parent=family))
    weekdays = (FIRST_DAY + dt.timedelta(days=number) for number in itertools.count())
    for number, day in enumerate(day for day in weekdays if day.weekday() < 5):
        if number == 0:
            messages += [tick(name, day, price, "09:00:00") for name, price in prices.items()]
        messages += _trading(chance, prices, day, ticks_a_day)
        if number % 4 == 1:
            messages += _listing(chance, prices, day, f"N{number}")
        if number % 7 == 3:
            name = chance.choice(list(prices))
            terms = {"security": name, "ex_date": str(day + dt.timedelta(days=1)), "new": 2}
            messages.append({"type": "split", "id": f"split-{number}", **terms, "old": 1})
            prices[name] /= 2
        messages.append(end_of_day(day))
        messages += [tick(name, day, 999, "23:00:00") for name in chance.sample(list(prices), 8)]
        yield [json.dumps(message).encode() for message in messages]
        messages = []


def _trading(chance, prices, day, count):
    """Times are few, so that many are equal and the order of arrival decides."""
    rows = []
    for name in chance.choices(list(prices), k=count):
        prices[name] = round(prices[name] * chance.uniform(0.99, 1.0105) + 0.001, 4)
        rows.append(tick(name, day, prices[name], f"{chance.randrange(10, 13)}:00:00"))
    yield from rows[: count // 3]
    for part in (rows[count // 3 : count // 2], rows[count // 2 : -10]):
        columns = {field: [row[field] for row in part] for field in ("security", "ts", "price")}
        if chance.random() < 0.2:
            columns["price"][chance.randrange(len(part))] = -1
        yield {"type": "ticks", **columns}
    yield from rows[-10:]
    if chance.random() < 0.2:
        yield rows[0] | {"price": "high"}


def _listing(chance, prices, day, name):
    """The tick before the definition must not count, though it has the later time."""
    yield tick(name, day, 500, "22:00:00")
    yield security(name)
    yield tick(name, day, 30)
    terms = {"security": name, "as_of_close": str(day), "index": chance.choice(FAMILIES)}
    yield {"type": "addition", "id": f"add-{name}", **terms}
    prices[name] = 30.0
