"""Hypothetical moves and events, against hand calculations."""

import datetime as dt
import json

import pytest
from pytest import approx

from indexkeeper import IndexkeeperError
from indexkeeper.audit.what_if import Hypothesis, Present, read_assignments, what_if
from tests.audit.kept import by, plain
from tests.core.desk import FRI, MON, THU, TUE, WED, Desk, pair

NAMES = "ABCDEFGHIJ"


def ten():
    """Ten equal securities: capped at 15% with a daily limit of 20%, twice, and not capped."""
    desk = Desk()
    desk.security(*NAMES)
    desk.index("ALL", members=[*NAMES])
    desk.index(methodology="capped-15", parent="ALL")
    desk.index("TWIN", methodology="capped-15", parent="ALL")
    desk.close(MON, **dict.fromkeys(NAMES, 100))
    return desk


def tried(desk, *messages, index="I", **hypothesis):
    texts = [m if isinstance(m, str) else json.dumps(m) for m in messages]
    return plain(what_if(Present.of(desk.engine), index, Hypothesis(messages=texts, **hypothesis)))


def weights(outcome):
    return {row["security"]: row["weight"] for row in outcome["securities"]}


def test_a_move_within_the_limit():
    outcome = tried(ten(), moves={"A": 1.0})
    assert (outcome["date"], outcome["rebalances"], outcome["elsewhere"]) == (TUE, [], [])
    assert (outcome["baseline_level"], outcome["level"]) == approx((1000, 1100))
    assert weights(outcome)["A"] == approx(2 / 11)
    assert outcome["limits"][0]["headroom"] == approx(0.2 - 2 / 11)


def test_a_breach_gives_the_rebalance_that_the_real_close_would():
    desk = ten()
    outcome = tried(desk, prices={"A": 300})
    assert outcome["rebalances"][0]["breach"]["weight"] == approx(0.25)
    assert weights(outcome) == approx(dict.fromkeys(NAMES, 0.85 / 9) | {"A": 0.15})
    assert outcome["elsewhere"] == ["TWIN"]
    desk.close(TUE, A=300)
    assert outcome["rebalances"] == [desk.last("rebalance")]


def test_an_event_needs_no_id_or_date():
    targets = [{"security": name, "ratio": 1} for name in "BC"]
    outcome = tried(ten(), {"type": "merger", "survivor": "A", "targets": targets})
    assert outcome["rebalances"][0]["breach"]["weight"] == approx(0.3)
    assert (weights(outcome)["A"], weights(outcome)["B"]) == (approx(0.15), None)


def test_a_later_event_is_looked_at_after_the_real_ones_before_it():
    desk = pair()
    desk.event("security_change", security="B", as_of_close=WED, shares=3000)
    child = {"type": "security", "security": "C", "currency": "USD", "shares": 1000, "fif": 1}
    spin_off = {"type": "spin_off", "security": "A", "child": "C", "new": 1, "old": 1}
    outcome = tried(desk, spin_off | {"ex_date": THU}, child, prices={"C": 20})
    assert (outcome["date"], outcome["level"]) == (THU, approx(1000))
    assert weights(outcome) == approx({"A": 0.2, "B": 0.75, "C": 0.05})
    assert by("security", outcome["securities"])["A"]["baseline_weight"] == approx(0.25)


def test_a_move_is_on_top_of_a_split():
    split = {"type": "split", "security": "A", "new": 2, "old": 1}
    outcome = tried(pair(), split, moves={"A": 0.1})
    assert (outcome["supposed"][-1]["price"], outcome["level"]) == (approx([55]), approx(1050))


def test_a_real_event_can_be_supposed_confirmed():
    desk = pair()
    deletion = {"type": "deletion", "id": "d", "security": "A", "as_of_close": WED}
    desk.send(deletion | {"status": "expected"})
    assert weights(tried(desk, deletion)) == {"A": None, "B": 1}


def test_a_rate():
    desk = Desk()
    desk.security("A")
    desk.security("E", currency="EUR")
    desk.index(members=["A", "E"])
    desk.fx(MON, EUR=1)
    desk.close(MON, A=100, E=100)
    assert weights(tried(desk, rates={"EUR": 0.25})) == approx({"A": 0.2, "E": 0.8})


@pytest.mark.parametrize(
    ("messages", "hypothesis", "error"),
    [
        ([], {}, "Nothing is supposed"),
        ([], {"moves": {"Z": 0.1}}, "no security 'Z'"),
        ([], {"moves": {"A": -1}}, "above -100%"),
        ([], {"moves": {"A": 1}, "prices": {"A": 1}}, "both a price and a move"),
        ([], {"moves": {"B": 1}}, "suspended"),
        ([], {"prices": {"A": -5}}, "refused"),
        ([], {"rates": {"XXX": 2}}, "currency 'XXX'"),
        ([], {"moves": {"A": 1}, "date": dt.date(2021, 1, 4)}, "not in the 366 days"),
        ([], {"moves": {"A": 1}, "date": dt.date(2121, 1, 4)}, "not in the 366 days"),
        (["{"], {}, "Cannot read hypothetical event 1"),
        (["[" * 100_000], {}, "Cannot read hypothetical event 1"),
        ([{"type": "deletion", "securty": "A"}], {}, "unknown field `securty`"),
        ([{"type": "deletion", "security": "Z"}], {}, "unknown_security"),
        ([{"type": "deletion", "security": "A", "status": "expected"}], {}, "not be applied"),
        ([{"type": "end_of_day", "date": TUE}], {}, "only corporate events"),
        (
            [{"type": "deletion", "security": "A", "as_of_close": FRI}],
            {"date": dt.date(2021, 1, 5)},
            "due on 2021-01-08",
        ),
    ],
)
def test_a_hypothesis_that_cannot_hold(messages, hypothesis, error):
    desk = pair()
    desk.event("suspension", security="B", date=TUE)
    with pytest.raises(IndexkeeperError, match=error):
        tried(desk, *messages, **hypothesis)


def test_assignments():
    assert read_assignments(["A=+5%", "B=C=-10"], "move", percent=True) == {"A": 0.05, "B=C": -0.1}
    for wrong in (["A"], ["=5"], ["A=five"], ["A=nan"], ["A=inf"], ["A=5%"], ["A=1", "A=2"]):
        with pytest.raises(IndexkeeperError, match="price"):
            read_assignments(wrong, "price")
