"""What must hold of any `gimi` index, on seeded markets with many events."""

import datetime as dt
import functools
import json
import random
from collections import defaultdict

import numpy as np
import pytest

from benchmarks.gimi_market import WorldMarket, definitions
from indexkeeper import Engine
from indexkeeper.messages import encode
from tests.gimi.world import LIQUID, World
from tests.invariants import check_announcements

SEEDS = [1, 2]
LAST_DAY = dt.date(2021, 6, 15)
SEGMENTS = ("LARGE", "MID", "SMALL", "MICRO")


@functools.cache
def log(seed):
    """Listings, definitions, and each day's messages."""
    market = WorldMarket(300, seed, eventful=12)
    listings, indexes = market.listings(), definitions()[:6]
    days = [[*day, {"type": "end_of_day", "date": date}] for date, day in market.days(LAST_DAY)]
    return listings, [index | {"daily_weights": True} for index in indexes], days


def play(engine, *batches):
    return [encode(item) for batch in batches for item in engine.feed(*batch)]


@functools.cache
def output(seed):
    listings, indexes, days = log(seed)
    return play(Engine(), listings, indexes, *days)


@functools.cache
def said(seed):
    return [json.loads(line) for line in output(seed)]


def by_day(seed):
    days = defaultdict(dict)
    for item in said(seed):
        if item["type"] == "weights":
            days[item["date"]][item["index"]] = {r["security"]: r for r in item["constituents"]}
    return days


def value(rows):
    """In no one currency, which a sum over the same securities does not mind."""
    return sum(r["shares"] * r["fif"] * r["price"] * r.get("inclusion", 1) for r in rows.values())


@pytest.mark.parametrize("seed", SEEDS)
def test_announcements_are_sound(seed):
    assert not [item for item in said(seed) if item["type"] == "rejected"]
    check_announcements(log(seed)[1], said(seed))


@pytest.mark.parametrize("seed", SEEDS)
def test_segments_are_disjoint_and_add_up(seed):
    days = by_day(seed)
    assert len(days) > 100
    for held in days.values():
        for whole, parts in (("IMI", SEGMENTS[:3]), ("ALL-CAP", SEGMENTS)):
            assert sorted(held[whole]) == sorted(name for part in parts for name in held[part])
            assert value(held[whole]) == pytest.approx(sum(value(held[part]) for part in parts))


@pytest.mark.parametrize("seed", SEEDS)
def test_a_company_s_securities_share_a_segment(seed):
    """But for one whose change waits while it is suspended."""
    listings, _, days = log(seed)
    messages = [*listings, *(message for day in days for message in day)]
    company = {m["security"]: m.get("company") for m in messages if m["type"] == "security"}
    suspended = {m["security"] for m in messages if m["type"] == "suspension"}
    pairs = 0
    for held in by_day(seed).values():
        segments = defaultdict(list)
        for name, row in held["ALL-CAP"].items():
            if name not in suspended:
                segments[company[name] or name].append(row["segment"])
        assert all(len(set(own)) == 1 for own in segments.values())
        pairs += sum(len(own) > 1 for own in segments.values())
    assert pairs > 100


@pytest.mark.parametrize("seed", SEEDS)
def test_a_review_takes_effect_as_its_last_pro_forma_said(seed):
    def terms(item):
        return [(r["security"], r["segment"], r.get("inclusion")) for r in item["constituents"]]

    own = [item for item in said(seed) if item["index"] == "IMI"]
    reviews = [item for item in own if item.get("reason") == "review"]
    assert len(reviews) == 2
    for review in reviews:
        announced = [i for i in own if i["type"] == "pro_forma" and i["seq"] < review["seq"]]
        assert terms(announced[-1]) == terms(review)


def test_the_order_of_input_changes_nothing():
    draw, (listings, indexes, days) = random.Random(1), log(1)

    def shuffled(day):
        *messages, end = draw.sample(day[:-1], len(day) - 1) + day[-1:]
        for position, message in enumerate(messages):
            if message["type"] == "closes":
                rows = draw.sample(range(len(message["price"])), len(message["price"]))
                columns = {
                    c: [message[c][r] for r in rows] for c in ("security", "price", "volume")
                }
                messages[position] = message | columns
        return [*sorted(messages, key=lambda message: message["type"] != "security"), end]

    def without_notices(lines):
        """Notices are given as events arrive, so they alone follow the order of the input."""
        items = [json.loads(line) for line in lines]
        unnumbered = {"seq": 0, "supersedes": 0}
        return [item | unnumbered for item in items if item["type"] != "notice"]

    markets = dict(reversed(indexes[0]["markets"].items()))
    indexes = [indexes[0] | {"markets": markets}, *indexes[1:]]
    again = play(Engine(), draw.sample(listings, len(listings)), indexes, *map(shuffled, days))
    assert without_notices(again) == without_notices(output(1))


def test_a_snapshot_on_any_day_gives_the_same_bytes():
    listings, indexes, days = log(2)
    engine = Engine()
    lines = play(engine, listings, indexes)
    for day in days:
        lines += play(engine, day)
        engine = Engine.restore(engine.snapshot())
    assert lines == output(2)


@pytest.mark.parametrize("seed", range(8))
def test_once_settled_a_review_of_an_unchanged_market_changes_nothing(seed):
    draw = np.random.default_rng(seed)
    markets = {"US": "DM", "DE": "DM", "NZ": "DM", "BR": "EM", "HU": "EM", "KE": "FM"}
    world = World({}, markets=markets, minimum_size=None, references=None)
    for number in range(200):
        country = str(draw.choice(list(markets), p=[0.4, 0.2, 0.06, 0.2, 0.06, 0.08]))
        fields = {
            "fif": float(draw.choice([0.1, 0.2, 0.5, 1, 1, 1])),
            "company": f"{country}{draw.integers(400)}",
            "foreign_room": float(draw.choice([0.2] + [1] * 19)),
            "liquidity": LIQUID | {"atvr_12m": float(draw.choice([0.1] + [1] * 19))},
        }
        world.list({f"S{number}": min(draw.lognormal(7, 1.6), 9e5)}, country, **fields)
    world.start()
    world.prices = {name: price * draw.lognormal(0, 0.8) for name, price in world.prices.items()}

    changed = []
    for quarter in range(1, 21):
        world.said.clear()
        world.review(2 + 3 * (quarter % 4), 2021 + quarter // 4)
        changed.append(len(world.all("change", "ALL")))
    assert changed[0] > 0
    assert not any(changed[-6:]), changed
