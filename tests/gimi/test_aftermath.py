"""Sections 3.1.9 and 3.3.5: what comes after the price cut-off, and after the review itself."""

import pytest

from tests.gimi.world import SHARES, World

TAKEOVER = {"survivor": "L1", "targets": [{"security": "N", "cash": 10}]}


@pytest.fixture
def world():
    """May's review adds N to the Small Caps, and moves M3 down to them and S0 up."""
    return World().start().list({"N": 1000}).resize(M3=1900, S0=4200)


@pytest.mark.parametrize(
    ("kind", "date", "fields", "segment"),
    [
        ("merger", "2021-06-30", TAKEOVER, None),
        ("merger", "2021-07-01", TAKEOVER, "small"),
        ("merger", "2021-06-10", TAKEOVER | {"status": "expected"}, "small"),
        ("deletion", "2021-06-01", {"security": "N"}, None),
        ("security_change", "2021-06-10", {"security": "N", "fif": 0.14}, None),
        ("security_change", "2021-06-10", {"security": "N", "fif": 0.15}, "small"),
        ("security_change", "2021-06-10", {"security": "N", "shares": SHARES * 0.3}, None),
        ("security_change", "2021-06-10", {"security": "N", "shares": SHARES * 0.6}, "small"),
    ],
)
def test_an_addition_that_the_next_month_would_undo_is_not_made(world, kind, date, fields, segment):
    world.event(kind, as_of_close=date, **fields)
    assert world.review(5).segment("N") == world.pro_forma().get("N") == segment
    assert (world.rule("N") == "reversed_by_event") is (segment is None)
    assert (world.segment("M3"), world.segment("S0")) == ("small", "mid")
    assert len(world.all("pro_forma")) == 1


@pytest.mark.parametrize(
    ("name", "times", "segment"),
    [("M3", 3, "mid"), ("M3", 2, "small"), ("S0", 0.67, "small"), ("S0", 0.68, "mid")],
)
def test_a_migration_is_withdrawn_if_a_significant_event_reverses_it(world, name, times, segment):
    world.event("security_change", as_of_close="2021-06-10", security=name, shares=SHARES * times)
    assert world.review(5).segment(name) == segment


def test_a_split_after_the_review_changes_nothing(world):
    world.event("split", ex_date="2021-06-10", security="N", new=1, old=10)
    assert world.review(5).segment("N") == "small"


@pytest.mark.parametrize(("eve", "segment"), [("2021-05-21", None), ("2021-05-24", "small")])
def test_the_news_must_come_five_days_before_the_review(world, eve, segment):
    world.on("2021-05-17").on(eve).event("merger", as_of_close="2021-06-10", **TAKEOVER)
    assert world.step().on("2021-05-31").segment("N") == world.pro_forma().get("N") == segment


def test_a_cut_off_day_with_no_trades_counts_at_its_carried_prices():
    world = World().start()
    world.send({"type": "end_of_day", "date": "2021-04-30"})
    assert world.resize(M3=1900).review(5).segment("M3") == "mid"
