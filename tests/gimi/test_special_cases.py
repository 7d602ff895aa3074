"""Rarer turns: receipts for members, share classes, new companies, and unusual definitions."""

import pytest

from tests.core.desk import Desk
from tests.gimi.world import BEFORE_AUGUST, BUILT, LIQUID, SHARES, US, World


def test_a_receipt_replaces_a_member_that_turns_illiquid_until_that_recovers():
    world = World(base=BEFORE_AUGUST).list({"DR": 2500}, kind="adr", underlying="S1").start()
    world.liquidity("S1", fot_3m=0.5)
    assert (world.review(8).segment("S1"), world.segment("DR")) == (None, "small")
    world.liquidity("S1", **LIQUID)
    assert world.review(11).review(2, 2022).review(5, 2022).segment("DR") == "small"
    assert world.review(8, 2022).segments() == BUILT  # four good quarters


def test_only_the_exchanges_given_are_eligible():
    world = World({}, exchanges=["XNYS"]).list(US, exchange="XNYS")
    assert world.list({"N": 1000}, exchange="OTCM").start().segments() == BUILT
    assert world.rule("N") == "exchange"


def test_an_unlisted_class_counts_towards_size_alone():
    world = World().list({"U": 2000}, kind="unlisted", company="S1").start()
    assert (world.segment("S1"), world.segment("U")) == ("mid", None)


def test_a_security_that_changes_company_joins_that_company_s_segment():
    world = World().start().happen("security_change", security="S0", company="L1")
    assert world.segment("S0") == "large"


def test_a_conversion_of_one_class_into_another_is_no_growth():
    world = World().list({"N1": 1500, "N2": 1500}, company="N").start()
    world.resize(N1=2500, N2=2500).step()  # above the cutoff, inside the buffer
    world.happen("merger", survivor="N1", targets=[{"security": "N2", "ratio": 1}])
    assert (world.segment("N1"), world.segment("N2")) == ("small", None)


def test_a_new_company_from_a_merger_is_placed_when_it_trades():
    world = World().start().list({"NEW": None}, liquidity=None)
    targets = [{"security": name, "ratio": 0.5} for name in ("S0", "S1")]
    world.happen("merger", survivor="NEW", targets=targets, shares=SHARES)
    assert world.resize(NEW=5500).step().segment("NEW") == "mid"


def test_a_ruling_may_make_a_micro_cap():
    world = World().start()
    world.happen("ruling", index="I", security="S9", verdict="micro", reason="A special case")
    assert (world.segment("S9"), "S9" in world.segments()) == ("micro", False)


def test_an_ipo_that_is_ruled_out_before_its_tenth_day_does_not_join():
    world = World().start().list({"N": 9000}, liquidity=None, first_trade_date="2021-03-02")
    world.send({"type": "ipo", "id": "ipo", "security": "N"})
    world.step().happen("ruling", index="I", security="N", verdict="ineligible", reason="Fraud")
    assert world.step(10).segments() == BUILT


@pytest.mark.parametrize(("has_ipo", "segment"), [(True, "mid"), (False, None)])
def test_an_ipo_that_has_grown_large_need_not_wait_three_months(has_ipo, segment):
    world = World().start().list({"N": 5000}, first_trade_date="2021-03-02")
    if has_ipo:
        world.send({"type": "ipo", "id": "ipo", "security": "N"})
    assert world.step(2).resize(N=8000).review(5).segment("N") == segment


def test_with_no_reviews_nothing_is_deferred():
    desk = Desk()
    desk.security(*US, shares=1e6, country="US")
    desk.index(methodology="gimi", markets={"US": "DM"}, reviews="none")
    desk.close("2021-01-04", **{name: size / 100 for name, size in US.items()})
    desk.event("offering", security="L1", as_of_close="2021-01-05", new_shares=1e4)
    desk.close("2021-01-05")
    assert desk.last("change")["after"]["shares"] == 1_010_000
    assert "inclusion" not in desk.last("change")["after"]


def test_an_index_defined_before_its_securities_waits_for_them():
    world = World({}).start()
    assert not world.all("level")
    assert world.list(US).step().segments() == BUILT


def test_a_transition_to_a_standard_index_follows_its_reviews():
    world = World()
    world.index("STD", base_date=world.today, parent="I", filter={"segment": ["large", "mid"]})
    current = {"current": ["L1", "L2", "L3", "M1", "M3", "S4"]}
    world.index("T", "gimi-transition", base_date=world.today, parent="STD", parameters=current)
    world.start().resize(M3=1900)
    world.event("transition_phase", index="T", as_of_close="2021-05-31", fraction=0.5)
    world.review(5)
    for kind in ("pro_forma", "weights"):
        found = [world.inclusion(name, "T", kind) for name in ("M1", "M2", "M3", "S0", "S4")]
        assert found == [1, 0.5, None, 1, 0.5]


def test_shareholdings_count_at_once_and_bring_a_deferred_float_with_them():
    world = World().start().happen("share_update", security="S0", fif=0.5)
    assert world.inclusion("S0") == 2
    world.happen("shareholdings", security="S0", outstanding=SHARES)
    assert (world.column("fif")["S0"], world.inclusion("S0")) == (1, 1)


def test_the_base_date_and_a_special_review_take_the_latest_liquidity_message():
    world = World(base="2021-03-10")
    world.liquidity("S0", "2021-03-09", fot_3m=0.1)
    assert set(BUILT) - set(world.start().segments()) == {"S0"}
    world.liquidity("S1", fot_3m=0.1)
    assert "S1" not in world.happen("review", index="I").segments()


def test_a_newcomer_is_judged_on_a_first_liquidity_message_after_the_cut_off():
    world = World().start().list({"IN": 1000, "OUT": 1000}, liquidity=None)
    world.liquidity("IN", "2021-05-03", **LIQUID)
    world.liquidity("OUT", "2021-05-03", **LIQUID | {"fot_3m": 0.1})
    assert {"IN", "OUT"} & set(world.review(5).segments()) == {"IN"}
