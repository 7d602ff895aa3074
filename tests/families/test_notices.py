"""GIMI book, section 3.4.3. Monday 4 January 2021 is closed, so notices bear the 5th."""

import pytest

from indexkeeper import Engine
from indexkeeper.core.projection import Projection
from tests.core.desk import MON, THU, TUE, WED, Desk, pair

LATER = "2021-01-19"


def told(said):
    return [(a["index"], a["status"]) for a in said if a["type"] == "notice"]


def offering(desk, **fields):
    event = {"id": "offer", "security": "A", "shares": 3000, "as_of_close": LATER}
    return desk.event("security_change", **(event | fields))


@pytest.mark.parametrize(
    ("status", "effective", "days", "late"),
    [
        ("undetermined", LATER, 10, False),
        ("undetermined", "2021-01-18", 9, True),
        ("expected", LATER, 10, False),
        ("expected", "2021-01-18", 9, True),
        ("confirmed", THU, 2, False),
        ("confirmed", WED, 1, True),
        ("confirmed", TUE, 0, True),
    ],
)
def test_ten_and_two_business_days(status, effective, days, late):
    (notice,) = offering(pair(), status=status, as_of_close=effective)
    assert (notice["date"], notice["status"], notice["effective"]) == (TUE, status, effective)
    assert (notice["business_days_ahead"], notice["late"]) == (days, late)


def test_days_are_counted_in_each_indexs_calendar():
    desk = Desk()
    desk.send({"type": "calendar", "calendar": "C", "holidays": [WED]})
    desk.security("A")
    desk.index("I", members=["A"])
    desk.index("J", members=["A"], calendar="C")
    desk.close(MON, A=100)
    assert [(a["index"], a["late"]) for a in offering(desk, as_of_close=THU)] == [
        ("I", False),
        ("J", True),
    ]


def test_the_life_of_an_event():
    desk = pair()
    offering(desk, status="undetermined")
    offering(desk, status="expected", version=2)
    offering(desk, version=3)
    assert not offering(desk, version=3)
    desk.engine = Engine.restore(desk.engine.snapshot())
    offering(desk, version=4, shares=4000)
    offering(desk, version=5, status="cancelled")
    notices = desk.all("notice")
    statuses = ["undetermined", "expected", "confirmed", "correction", "cancelled"]
    assert [(a["version"], a["status"]) for a in notices] == list(enumerate(statuses, 1))
    assert all(a["events"] == ["offer"] for a in notices)
    effect = {"security": "A", "action": "changed", "fif": 1, "weight_before": 0.5}
    assert notices[2]["effects"] == [effect | {"shares": 3000, "weight_after": 0.75}]
    assert notices[3]["effects"] == [effect | {"shares": 4000, "weight_after": 0.8}]
    desk.close(LATER, A=100, B=100)
    assert not desk.all("change")


def test_every_index_that_is_touched_is_told_and_no_other():
    desk = Desk()
    desk.security("A", country="US")
    desk.security("B", country="GB")
    desk.index("ALL", members=["A", "B"])
    desk.index("US", parent="ALL", filter={"country": ["US"]})
    desk.index("GB", parent="ALL", filter={"country": ["GB"]})
    desk.close(MON, A=100, B=100)
    assert told(offering(desk)) == [("ALL", "confirmed"), ("US", "confirmed")]
    moved = offering(desk, version=2, security="B")
    assert told(moved) == [("ALL", "correction"), ("US", "cancelled"), ("GB", "confirmed")]
    said = desk.event("security_change", security="A", country="GB", as_of_close=LATER)
    actions = {a["index"]: a["effects"][0]["action"] for a in said}
    assert actions == {"ALL": "unchanged", "US": "deleted", "GB": "added"}


def test_the_effect_of_a_merger_is_what_its_close_then_does():
    desk = pair()
    desk.security("C")
    desk.close(TUE, A=100, B=100, C=200)
    targets = [{"security": "B", "ratio": 0.5}]
    (notice,) = desk.event("merger", survivor="C", targets=targets, as_of_close=LATER)
    assert [
        (e["security"], e["action"], e["shares"], e["weight_after"]) for e in notice["effects"]
    ] == [
        ("B", "deleted", 1000, 0),
        ("C", "added", 1500, 0.75),
    ]
    desk.close(LATER, A=100, B=100, C=200)
    assert desk.column("weight") == {"A": 0.25, "C": 0.75}


def test_a_split_changes_shares_and_no_weight():
    (notice,) = pair().event("split", security="A", new=2, old=1, ex_date=LATER)
    assert [(e["shares"], e["weight_after"]) for e in notice["effects"]] == [(2000, 0.5)]


def test_an_index_is_told_when_it_starts_or_gains_the_security():
    desk = Desk()
    desk.security("A", "B")
    desk.index("I", members=["A"])
    desk.index("J", members=["B"])
    assert not offering(desk)
    assert told(desk.close(MON, A=100, B=100)) == [("I", "confirmed")]
    desk.event("addition", security="A", index="J", as_of_close=TUE)
    assert told(desk.close(TUE, A=100, B=100)) == [("J", "confirmed")]
    assert desk.last("notice", "J")["date"] == TUE
    assert not told(desk.close(WED, A=100, B=100))


def test_a_notice_is_cancelled_for_an_index_that_the_security_has_left():
    desk = pair()
    offering(desk)
    desk.event("deletion", security="A", index="I", as_of_close=TUE)
    assert told(desk.close(TUE, A=100, B=100)) == [("I", "cancelled")]
    assert not offering(desk, version=2, shares=4000)


def test_an_event_is_taken_even_if_its_effect_cannot_be_worked_out(monkeypatch):
    desk = pair()
    with monkeypatch.context() as patched:
        patched.setattr(Projection, "of", lambda *_: 1 / 0)
        (notice,) = offering(desk)
    assert (notice["status"], notice["effects"]) == ("confirmed", [])
    desk.close(LATER, A=100, B=100)
    assert desk.column("weight")["A"] == 0.75
