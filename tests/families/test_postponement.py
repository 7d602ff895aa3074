"""GIMI book, section 3.3.3.4 and Appendix VII. Monday 31 May 2021 is the review."""

from dataclasses import dataclass, replace

import pytest

from indexkeeper.core import definitions
from indexkeeper.methodologies.parts import Choice, Methodology
from indexkeeper.methodologies.postponement import Postponing
from indexkeeper.rules.business_days import ReviewSchedule
from tests.core.desk import FRI, MON, THU, TUE, WED, pair
from tests.families.exchange import AUGUST_REVIEW, MAY_REVIEW, Exchange

STEADY = [f"R{k}" for k in range(8)]


def changing():
    """The May review adds IN and deletes OUT. The engine restarts at every close."""
    exchange = Exchange(restarts=True)
    names = [exchange.list(name, country="RU", exchange="MISX") for name in (*STEADY, "OUT")]
    names.append(exchange.list("IN", country="RU", exchange="MISX", liquidity={"atv_3m": 1}))
    exchange.list("ELSEWHERE", country="US")
    exchange.start("russia-15-capped", names)
    exchange.liquidity("OUT", "2021-03-31", atv_3m=1)
    exchange.liquidity("IN", "2021-03-31", atv_3m=5e9)
    return exchange


def test_a_suspended_security_is_carried_whatever_the_feed_says():
    desk = pair()
    desk.event("suspension", security="A", date=TUE)
    desk.event("resumption", security="A", date=THU)
    desk.close(TUE, A=50, B=110)
    assert (desk.level(), desk.level("carried")) == pytest.approx((1050, 100 / 210))
    desk.close(THU, A=50, B=110)
    assert (desk.level(), desk.level("carried")) == pytest.approx((800, 0))


@pytest.mark.parametrize(
    ("fields", "price"), [({}, 0.00001), ({"price": 7}, 7), ({"index": "I"}, 100)]
)
def test_a_suspended_security_leaves_at_the_smallest_price_unless_one_is_given(fields, price):
    desk = pair()
    desk.event("suspension", security="A", date=TUE)
    desk.event("deletion", security="A", as_of_close=WED, **fields)
    desk.close(WED, B=100)
    assert desk.level() == pytest.approx(5 * (100 + price), rel=1e-12)
    assert list(desk.column("weight")) == ["B"]


def test_the_smallest_price_is_the_securitys_own():
    desk = pair()
    desk.event("security_change", security="A", smallest_price=0.5, as_of_close=TUE)
    desk.event("suspension", security="A", date=TUE)
    desk.event("deletion", security="A", as_of_close=FRI)
    desk.close(TUE, B=100)
    desk.close(FRI, B=100)
    assert [a["price"] for a in desk.all("level") if a["date"] > MON] == pytest.approx(
        [1000, 502.5]
    )


@pytest.mark.parametrize(("name", "action"), [("IN", "added"), ("OUT", "deleted")])
@pytest.mark.parametrize(
    ("suspended", "resumed", "made"),
    [
        ("2021-05-25", "2021-05-28", MAY_REVIEW),
        ("2021-05-28", MAY_REVIEW, "2021-06-02"),
        (MAY_REVIEW, "2021-06-01", "2021-06-03"),
        ("2021-05-25", "2021-06-10", "2021-06-14"),
    ],
)
def test_a_change_waits_until_two_days_after_resumption(name, action, suspended, resumed, made):
    exchange = changing()
    exchange.event("suspension", security=name, date=suspended)
    exchange.event("resumption", id="back", security=name, date=resumed)
    exchange.through("2021-06-18")
    (other,) = {"IN", "OUT"} - {name}
    assert [change[0] for change in exchange.changes(other)] == [MAY_REVIEW]
    assert exchange.changes(name) == [(made, action, [] if made == MAY_REVIEW else ["back"])]
    assert exchange.column("weight") == pytest.approx(dict.fromkeys([*STEADY, "IN"], 1 / 9))
    if made != MAY_REVIEW:
        assert exchange.why(name)[:2] == (name == "OUT", "postponed_for_suspension")
        (notice,) = (a for a in exchange.all("notice") if a["effective"] == made)
        assert [(e["security"], e["action"]) for e in notice["effects"]] == [(name, action)]
        assert notice["late"] == (resumed == MAY_REVIEW)


def test_the_pro_forma_shows_a_postponement_from_the_eve():
    exchange = changing()
    exchange.event("suspension", security="OUT", date="2021-05-25")
    exchange.through(MAY_REVIEW)
    assert [a["date"] for a in exchange.all("pro_forma")] == ["2021-05-24", "2021-05-28"]
    assert exchange.pro_forma() == exchange.members() == {*STEADY, "IN", "OUT"}


def test_a_second_suspension_starts_the_wait_again():
    exchange = changing()
    for stop, restart in (("2021-05-25", "2021-06-07"), ("2021-06-08", "2021-06-14")):
        exchange.event("suspension", security="OUT", date=stop)
        exchange.event("resumption", security="OUT", date=restart)
    exchange.through("2021-06-18")
    assert [change[0] for change in exchange.changes("OUT")] == ["2021-06-16"]
    dated = [a for a in exchange.all("notice") if a["effective"] in ("2021-06-09", "2021-06-16")]
    assert [(a["date"], a["status"]) for a in dated] == [
        ("2021-06-07", "confirmed"),
        ("2021-06-08", "cancelled"),
        ("2021-06-14", "confirmed"),
    ]


@pytest.mark.parametrize(("atv", "changes"), [(1, [("2021-09-08", "deleted")]), (5e9, [])])
def test_the_next_review_confirms_or_lifts_a_waiting_change(atv, changes):
    exchange = changing()
    exchange.event("suspension", security="OUT", date="2021-05-25")
    exchange.event("resumption", security="OUT", date="2021-09-06")
    exchange.liquidity("OUT", "2021-06-30", atv_3m=atv)
    exchange.through("2021-09-10")
    assert [change[:2] for change in exchange.changes("OUT")] == changes
    assert [a["date"] for a in exchange.all("pro_forma")][-1] < AUGUST_REVIEW


@pytest.mark.parametrize("name", ["IN", "OUT"])
def test_a_security_that_is_deleted_while_it_waits_stays_out(name):
    exchange = changing()
    exchange.event("suspension", security=name, date="2021-05-25")
    exchange.event("deletion", security=name, as_of_close="2021-06-03")
    exchange.event("resumption", security=name, date="2021-06-07")
    exchange.through("2021-06-18")
    expected = [("2021-06-03", "deleted")] if name == "OUT" else []
    assert [change[:2] for change in exchange.changes(name)] == expected


def test_a_special_review_waits_too():
    exchange = changing()
    exchange.event("suspension", security="OUT", date="2021-05-04")
    exchange.event("review", index="I", as_of_close="2021-05-05")
    exchange.event("resumption", security="OUT", date="2021-05-10")
    exchange.through("2021-05-14")
    dates = [change[0] for name in ("IN", "OUT") for change in exchange.changes(name)]
    assert dates == ["2021-05-05", "2021-05-12"]


@pytest.mark.parametrize(
    ("closure", "made"),
    [
        ({"country": "RU"}, "2021-06-02"),
        ({"exchange": "MISX"}, "2021-06-02"),
        ({"country": "RU", "exchange": "XLON"}, MAY_REVIEW),
        ({"country": "RU", "date": "2021-05-28"}, MAY_REVIEW),
        ({"country": "RU", "status": "expected"}, MAY_REVIEW),
    ],
)
def test_changes_in_a_market_that_fails_to_open_wait_for_its_next_prices(closure, made):
    exchange = changing()
    exchange.event("market_closure", **{"id": "storm", "date": MAY_REVIEW, **closure})
    exchange.through("2021-05-28")
    exchange.through("2021-06-01", silent=[*STEADY, "IN", "OUT"])
    exchange.through("2021-06-04")
    causes = [] if made == MAY_REVIEW else ["storm"]
    assert exchange.changes("IN") == [(made, "added", causes)]
    assert exchange.changes("OUT") == [(made, "deleted", causes)]


def test_stale_closes_do_not_reopen_a_market_that_is_said_to_be_closed():
    exchange = changing()
    for date in (MAY_REVIEW, "2021-06-01"):
        exchange.event("market_closure", date=date, country="RU")
    exchange.through("2021-06-04")
    assert [change[0] for change in exchange.changes("IN")] == ["2021-06-02"]


def test_a_closure_must_name_a_market():
    (said,) = Exchange().event("market_closure", date=MAY_REVIEW)
    assert said["code"] == "invalid"


@dataclass
class Trimming:
    """A selector whose regular review lowers the inclusion of A and B."""

    def review(self, day):
        inclusion = [0.95, 0.951] + [1] * 8 if day.kind == "regular" else [1] * 10
        roster = day.candidates
        return Choice(replace(roster, inclusion=roster.inclusion * inclusion))

    def amend(self, day, announced):
        return announced

    def maintain(self, day):
        return Choice(day.members)

    def prepare(self, day):
        return {}


def test_in_a_closed_market_a_change_of_weight_waits_from_50_basis_points(monkeypatch):
    methodology = Methodology(schedule=ReviewSchedule(), selector=Postponing(Trimming()))
    monkeypatch.setattr(definitions, "methodology_of", lambda _: methodology)
    exchange = Exchange()
    names = [exchange.list(name, country="RU") for name in "ABCDEFGHIJ"]
    exchange.index(members=names, base_date="2021-04-28")
    exchange.event("market_closure", date=MAY_REVIEW, country="RU")
    exchange.through("2021-06-02")
    assert [exchange.changes(name)[0][0] for name in "AB"] == ["2021-06-01", MAY_REVIEW]
