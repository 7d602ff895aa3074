"""The split of a level's move, against hand calculations and the published levels."""

import datetime as dt
import json
import random

import pytest
from pytest import approx

from indexkeeper import IndexkeeperError
from indexkeeper.audit.explanation import explain
from indexkeeper.audit.prose.explanation import explanation_text
from indexkeeper.store.sqlite import SqliteArchive
from tests.audit.kept import by, explained, keep
from tests.core.desk import MON, SAT, THU, TUE, WED, Desk, pair
from tests.random_market import random_market

VARIANTS = ("price", "gross", "net", "local")


def parts(row):
    return [row["from_price"], row["from_events"], row["from_currency"], row["points"]]


def test_price_and_currency(tmp_path):
    desk = Desk()
    desk.security("A")
    desk.security("E", currency="EUR")
    desk.index(members=["A", "E"])
    desk.fx(MON, EUR=0.5)
    desk.close(MON, A=100, E=50)
    desk.fx(TUE, EUR=0.4)
    desk.close(TUE, A=110, E=40)
    keep(tmp_path, desk.lines)

    # Each is 500 points. E falls 20% in euros, and the 400 points left gain 25% with the euro.
    move = explained(tmp_path, TUE)["move"]
    rows, currencies = by("security", move["securities"]), by("currency", move["currencies"])
    assert parts(rows["A"]) == approx([50, 0, 0, 50])
    assert parts(rows["E"]) == approx([-100, 0, 100, 0])
    assert [currencies["EUR"][f] for f in ("previous_rate", "rate", "from_currency")] == approx(
        [2, 2.5, 100]
    )
    assert parts(explained(tmp_path, TUE, variant="local")["move"]) == approx([-50, 0, 0, -50])


@pytest.mark.parametrize(
    ("kind", "terms", "close", "price", "gross", "net"),
    [
        # One dollar on A's price is 5 points, and a quarter of its dividends is withheld.
        ("split", {"new": 2, "old": 1}, 51, 255, 255, 255),
        ("split", {"new": 1, "old": 100}, 10_100, -49_995, -49_995, -49_995),
        ("dividend", {"amount": 4}, 96, 0, 20, 15),
        ("dividend", {"amount": 20, "special": True}, 80, 100, 100, 75),
        ("rights", {"new": 1, "old": 4, "price": 60}, 92, 40, 40, 40),
        ("rights", {"new": 1, "old": 4, "price": 120}, 92, 0, 0, 0),
    ],
)
def test_what_an_event_adds_to_the_quoted_price(tmp_path, kind, terms, close, price, gross, net):
    desk = pair()
    desk.event(kind, id="e", security="A", ex_date=TUE, **terms)
    desk.close(TUE, A=close, B=100)
    keep(tmp_path, desk.lines)
    for variant, points in {"price": price, "gross": gross, "net": net}.items():
        move = explained(tmp_path, TUE, variant=variant)["move"]
        assert [(e["events"], e["points"]) for e in move["events"]] == [(["e"], approx(points))]
        assert move["from_price"] == approx(5 * (close - 100))
        assert move["from_price"] + move["from_events"] == move["points"]


def test_two_events_of_one_security_each_get_their_part(tmp_path):
    desk = pair()
    desk.security("C")
    desk.event("spin_off", id="1", security="A", ex_date=TUE, child="C", new=1, old=2)
    desk.event("split", id="2", security="A", ex_date=TUE, new=2, old=1)
    desk.close(TUE, A=40, B=100, C=30)
    move = explained(keep(tmp_path, desk.lines), TUE)["move"]
    assert [event["points"] for event in move["events"]] == approx([5 * 15, 5 * 40])
    assert move["points"] == approx(-25)


def test_a_dividend_that_waited_for_a_trade(tmp_path):
    desk = pair()
    desk.event("dividend", id="d", security="A", ex_date=TUE, amount=4)
    desk.close(TUE, B=100)
    desk.close(WED, A=96, B=100)
    keep(tmp_path, desk.lines)
    assert explained(tmp_path, TUE, variant="gross")["move"]["from_events"] == 0
    (event,) = explained(tmp_path, WED, variant="gross")["move"]["events"]
    assert (event["events"], event["message"], event["points"]) == (["d"], None, approx(20))


def test_each_price_has_its_source_and_any_quote_that_was_disregarded(tmp_path):
    desk = Desk()
    names = ["official", "tick", "carried", "suspended", "deleted", "parent"]
    desk.security(*names, "child")
    desk.index(members=names)
    desk.close(MON, **dict.fromkeys(names, 100))
    desk.event("spin_off", security="parent", ex_date=TUE, child="child", new=1, old=1)
    desk.event("suspension", security="suspended", date=TUE)
    desk.event("deletion", security="deleted", as_of_close=TUE, price=10)
    desk.send({"type": "tick", "security": "tick", "ts": f"{TUE}T12:00:00Z", "price": 103})
    desk.close(TUE, official=101, suspended=55, deleted=70, parent=80)
    keep(tmp_path, desk.lines)

    found = explained(tmp_path, TUE)
    assert {
        row["security"]: (row["source"], row["price"], row["disregarded"])
        for row in found["move"]["securities"]
    } == {
        "official": ("official", 101, None),
        "tick": ("tick", 103, None),
        "carried": ("carried", 100, None),
        "suspended": ("carried", 100, 55),
        "deleted": ("deletion", 10, 70),
        "parent": ("official", 80, None),
    }
    assert by("security", found["move"]["events"])["deleted"]["points"] == approx(-100)
    child = explained(tmp_path, TUE, "child")["security"]["member"]
    assert (child["source"], child["price"]) == ("estimated", 20)
    assert explained(tmp_path, TUE, "suspended")["security"]["suspended_since"] == TUE


@pytest.mark.parametrize("seed", range(3))
def test_any_close_adds_up_exactly_to_the_published_move(tmp_path, seed):
    rng = random.Random(seed)
    with SqliteArchive(keep(tmp_path, random_market(seed))) as archive:
        levels = [json.loads(item.line) for item in archive.find(types=["level"])]
        published = {(level["index"], level["date"]): level for level in levels}
        for level in rng.sample(levels, 20):
            variant, date = rng.choice(VARIANTS), dt.date.fromisoformat(level["date"])
            found = explain(archive, level["index"], date, None, variant)
            assert found.agrees
            assert level["index"] in explanation_text(found, 3)
            if (move := found.move) is None:
                continue
            previous = published[level["index"], str(move.previous_date)]
            assert (move.previous, move.level) == (previous[variant], level[variant])
            assert move.points == approx(level[variant] - previous[variant], abs=1e-11)
            rng.shuffle(move.securities)
            assert sum(row.points for row in move.securities) == move.points
            assert sum(part.points for part in move.currencies) == move.points
            assert move.from_price + move.from_events + move.from_currency == move.points
            assert sum(part.points for part in move.events) == move.from_events


def test_a_breach_shows_the_limit_and_the_pivots(tmp_path):
    desk = Desk()
    names = [f"S{k:02}" for k in range(25)]
    desk.security(*names)
    desk.index(methodology="10-40", members=names)
    desk.close(MON, **dict.fromkeys(names, 100))
    desk.close(TUE, S00=600)
    (capping,) = explained(keep(tmp_path, desk.lines), TUE)["cappings"]
    assert capping["breach"] == {
        "rule": "individual",
        "limit": 0.1,
        "weight": approx(0.2),
        "groups": ["S00"],
    }
    chosen, *runners_up = capping["pivots"]
    assert (chosen["cap"], chosen["high"], chosen["turnover"]) == (1, 0, approx(0.22))
    assert runners_up
    first = capping["securities"][0]
    assert [first[f] for f in ("weight_before", "weight", "factor")] == approx([0.2, 0.09, 0.45])


def test_a_restated_day_is_explained_as_published_with_its_correction(tmp_path):
    desk = pair()
    desk.close(TUE, A=120, B=100)
    right = {"type": "closes", "date": TUE, "security": ["A"], "price": [102]}
    restate = {"type": "restate", "id": "r", "reason": "Typo", "author": "Desk"}
    wednesday = [right | {"date": WED, "price": [104]}, {"type": "end_of_day", "date": WED}]
    keep(tmp_path, [*desk.lines, restate | {"corrections": [right]}, *wednesday])

    found = explained(tmp_path, TUE)
    (correction,) = found["restatements"]
    assert (found["agrees"], found["move"]["level"]) == (True, approx(1100))
    assert correction["concerns"] == "this_close"
    assert "from 1,100.000000 to 1,010.000000 (-818.18 basis points)" in correction["text"]
    found = explained(tmp_path, WED)
    assert [c["concerns"] for c in found["restatements"]] == ["previous_close"]
    assert (found["move"]["previous"], found["move"]["points"]) == approx((1010, 10))


@pytest.mark.parametrize(
    ("index", "date", "security", "message"),
    [
        ("i", TUE, None, "no index 'i' on 2021-01-05; try 'I'"),
        ("I", TUE, "Z", "no security 'Z'"),
        ("I", TUE, "TICK", "has the id 'N'"),
        ("I", WED, None, "never closed"),
        ("I", SAT, None, "not closed"),
        ("LATER", TUE, None, "had not started"),
    ],
)
def test_what_cannot_be_explained(tmp_path, index, date, security, message):
    desk = pair()
    desk.security("N", ticker="TICK")
    desk.index("LATER", base_date=THU, members=["A"])
    desk.close(TUE)
    desk.close(THU)
    with pytest.raises(IndexkeeperError, match=message):
        explained(keep(tmp_path, desk.lines), date, security, index=index)
