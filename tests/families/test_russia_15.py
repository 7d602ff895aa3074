"""The Russia 15% Capped book. Ten companies of USD 1 billion each, unless told otherwise."""

import pytest

from tests.families.exchange import AUGUST_REVIEW, BASE, MAY_REVIEW, Exchange

TEN = [f"R{k}" for k in range(10)]


def moscow(**caps):
    exchange = Exchange()
    for name in TEN:
        exchange.list(name, caps.get(name, 1e9), exchange="MISX")
    return exchange


def started(extra=(), exchange=None, **fields):
    exchange = exchange or moscow()
    exchange.start("russia-15-capped", [*TEN, *extra], **fields)
    return exchange


def receipt(exchange, name, underlying, **fields):
    return exchange.list(name, kind="gdr", underlying=underlying, exchange="XLON", **fields)


@pytest.mark.parametrize(("atv", "is_in"), [(1e9, True), (0.999e9, False), (None, False)])
def test_the_screen_of_one_billion(atv, is_in):
    exchange = moscow()
    started([exchange.list("X", liquidity={"atv_3m": atv})], exchange)
    assert exchange.why("X") == (is_in, "atv_3m", atv, 1e9)
    assert ("X" in exchange.members()) == is_in


def test_receipts_give_way_to_liquid_local_listings():
    exchange = moscow()
    exchange.list("LIQUID", price=20)
    exchange.list("THIN", liquidity={"atv_3m": 5e8})
    exchange.list("ABROAD", exchange="XNAS")
    receipts = [receipt(exchange, f"{name}.L", name) for name in ("LIQUID", "THIN", "UNLISTED")]
    started([*receipts, "ABROAD"], exchange)
    assert exchange.members() == {*TEN, "LIQUID"}
    assert exchange.column("price")["LIQUID"] == 20
    assert exchange.why("LIQUID.L") == (False, "replaced_by_local_listing", "LIQUID", None)
    assert exchange.why("THIN") == (False, "atv_3m", 5e8, 1e9)
    assert exchange.why("UNLISTED.L")[:2] == (False, "no_local_listing")
    assert exchange.why("ABROAD")[:3] == (False, "exchange", "XNAS")


def test_parameters_serve_another_market():
    exchange = Exchange()
    names = [exchange.list(n, exchange="XWAR", liquidity={"atv_3m": 2e6}) for n in TEN]
    parameters = {"exchanges": ["XWAR"], "min_atv_3m": 1e6}
    exchange.start("russia-15-capped", names, parameters=parameters)
    assert exchange.members() == set(TEN)


@pytest.mark.parametrize(("uncapped", "weight"), [(0.165, 0.165), (0.166, 0.15)])
def test_a_review_caps_only_above_16_and_a_half_percent(uncapped, weight):
    exchange = started(exchange=moscow(R0=9e9 * uncapped / (1 - uncapped)))
    assert exchange.column("weight")["R0"] == pytest.approx(weight)


@pytest.mark.parametrize(("price", "weight"), [(22.5, 0.20), (22.6, 0.15)])
def test_a_day_caps_only_above_20_percent(price, weight):
    exchange = started()
    exchange.prices["R0"] = price
    exchange.through("2021-04-29")
    assert exchange.column("weight")["R0"] == pytest.approx(weight)


def test_a_review_is_announced_five_days_ahead_and_may_cut_off_supplied_liquidity():
    exchange = moscow()
    exchange.liquidity("R0", "2021-04-15", atv_3m=1e8)
    started(exchange=exchange, parameters={"cut_off_supplied": True}).through(MAY_REVIEW)
    assert "R0" in exchange.members()
    exchange.through(AUGUST_REVIEW)
    assert [a["date"] for a in exchange.all("pro_forma")] == ["2021-05-24", "2021-08-24"]
    assert exchange.changes("R0") == [(AUGUST_REVIEW, "deleted", [])]


def test_the_base_date_takes_the_latest_supplied_measure():
    exchange = moscow()
    exchange.liquidity("R0", "2021-03-31", atv_3m=1e8)
    exchange.liquidity("R0", "2021-04-21", atv_3m=2e9)
    exchange.liquidity("R0", "2021-04-29", atv_3m=3e8)
    assert started(exchange=exchange).why("R0") == (True, "atv_3m", 2e9, 1e9)


@pytest.mark.parametrize(("date", "counts"), [("2021-05-24", True), ("2021-05-25", False)])
def test_a_review_takes_the_measures_dated_by_its_announcement(date, counts):
    exchange = moscow()
    exchange.restarts = True
    exchange.liquidity("R0", "2021-05-03", atv_3m=2e9)
    exchange.liquidity("R0", date, atv_3m=1e8)
    started(exchange=exchange).through(MAY_REVIEW)
    assert exchange.why("R0") == (not counts, "atv_3m", 1e8 if counts else 2e9, 1e9)
    assert ("R0" in exchange.members()) != counts


def test_a_parents_deletion_of_a_receipt_deletes_the_local_listing():
    exchange = moscow()
    started([receipt(exchange, "X.L", exchange.list("X"))], exchange)
    exchange.event("deletion", id="out", security="X.L", index="P", as_of_close="2021-05-05")
    assert [(e["security"], e["action"]) for e in exchange.last("notice")["effects"]] == [
        ("X", "deleted")
    ]
    exchange.through("2021-05-05")
    assert exchange.changes("X") == [("2021-05-05", "deleted", ["out"])]


def test_a_receipt_added_between_reviews_waits_for_the_next():
    exchange = started()
    receipt(exchange, "X.L", exchange.list("X"))
    exchange.event("addition", security="X.L", index="P", as_of_close="2021-05-05")
    exchange.through(MAY_REVIEW)
    assert exchange.changes("X") == [(MAY_REVIEW, "added", [])]


def test_an_ipo_joins_at_its_review_weight_with_other_factors_unchanged():
    exchange = started()
    exchange.list("NEW", 5e9, liquidity=None)
    exchange.event("ipo", security="NEW", index="P", as_of_close="2021-05-05")
    exchange.through("2021-05-05")
    assert exchange.column("weight")["NEW"] == pytest.approx(0.15)
    assert {exchange.column("factor")[name] for name in TEN} == {1}
    exchange.through(MAY_REVIEW)
    assert exchange.why("NEW") == (True, "too_new_to_measure", None, 1e9)


@pytest.mark.parametrize("sent", ["2021-05-10", "2021-05-26"])
def test_the_parents_additions_at_the_review_face_the_screen(sent):
    exchange = started()
    exchange.list("LIQUID")
    exchange.list("THIN", liquidity={"atv_3m": 5e8})
    exchange.list("UNKNOWN", liquidity=None)
    exchange.through(sent)
    members = [*TEN[1:], "LIQUID", "THIN", "UNKNOWN"]
    exchange.event("composition", index="P", members=members, as_of_close=MAY_REVIEW)
    exchange.through("2021-05-27")
    assert exchange.pro_forma() == {*TEN[1:], "LIQUID"}
    exchange.through("2021-06-01")
    assert exchange.members() == {*TEN[1:], "LIQUID"}
    assert exchange.last("pro_forma")["date"] <= "2021-05-27"


def capped_giant():
    """R0 has 40% uncapped: its factor is 15/40, and that of the others 85/60."""
    return moscow(R0=6e9)


@pytest.mark.parametrize(("kind", "joins"), [("common", True), ("gdr", False)])
def test_a_spun_off_local_listing_inherits_the_factor(kind, joins):
    exchange = started(exchange=capped_giant())
    exchange.list("CHILD", 6e8, price=1, kind=kind)
    exchange.prices["R0"] = 9
    exchange.event("spin_off", security="R0", child="CHILD", new=1, old=1, ex_date="2021-04-29")
    exchange.through("2021-04-29")
    assert exchange.level() == pytest.approx(1000)
    assert exchange.column("factor").get("CHILD") == (pytest.approx(15 / 40) if joins else None)


def test_the_child_of_a_company_that_was_screened_out_is_newly_eligible():
    exchange = moscow()
    started([exchange.list("THIN", liquidity=None)], exchange)
    exchange.list("CHILD", 1e8, price=1)
    exchange.event("spin_off", security="THIN", child="CHILD", new=1, old=1, ex_date="2021-04-29")
    exchange.through("2021-04-29")
    assert exchange.members() == {*TEN, "CHILD"}
    assert exchange.column("weight")["CHILD"] == pytest.approx(1 / 101)


@pytest.mark.parametrize("survivor", ["R0", "NEWCO"])
def test_a_merger_of_members_averages_their_factors(survivor):
    exchange = started(exchange=capped_giant())
    exchange.list("NEWCO", 1, liquidity=None)
    targets = [{"security": name, "ratio": 1} for name in ("R0", "R1") if name != survivor]
    terms = {"survivor": survivor, "targets": targets, "shares": 1e8}
    exchange.event("merger", as_of_close="2021-04-29", **terms)
    exchange.through("2021-04-29")
    assert exchange.members() == {*TEN[2:], survivor}
    assert exchange.column("factor")[survivor] == pytest.approx((6 * 15 / 40 + 85 / 60) / 7)


def test_a_merger_that_names_the_parents_receipts_does_so_too():
    exchange = moscow(R0=3e9)  # 25% uncapped
    receipts = [receipt(exchange, f"{name}.L", name) for name in ("R0", "R1")]
    exchange.start("russia-15-capped", [*receipts, *TEN[2:]])
    exchange.event(
        "merger", survivor="R0.L", targets=[{"security": "R1.L"}], as_of_close="2021-04-29"
    )
    exchange.through("2021-04-29")
    assert exchange.members() == set(TEN) - {"R1"}
    assert exchange.column("factor")["R0"] == pytest.approx((3 * 15 / 25 + 85 / 75) / 4)


def test_a_survivor_that_the_parent_holds_by_a_receipt_does_not_join():
    exchange = started()
    receipt(exchange, "BUYER.L", exchange.list("BUYER"))
    exchange.event(
        "merger", survivor="BUYER.L", targets=[{"security": "R1"}], as_of_close="2021-04-29"
    )
    exchange.through("2021-04-29")
    assert exchange.members() == set(TEN) - {"R1"}


def test_a_temporary_addition_must_be_local_and_liquid():
    exchange = Exchange()
    five = [exchange.list(name) for name in TEN[:5]]
    exchange.list("THIN", 9e9, liquidity={"atv_3m": 5e8})
    exchange.list("ABROAD", 8e9, exchange="XNAS")
    exchange.list("SMALL", 1e8)
    exchange.liquidity("R0", "2021-06-30", atv_3m=1e8)
    exchange.start("russia-15-capped", five)
    exchange.through(AUGUST_REVIEW)
    assert exchange.members() == {*five[1:], "SMALL"}
    assert [(a["date"], a["state"]) for a in exchange.all("concentration")] == [
        (BASE, "relaxed"),
        (AUGUST_REVIEW, "temporary_additions"),
    ]
