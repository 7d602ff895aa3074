"""Section 3.3, with 3.2.4 and 3.2.5: what happens between reviews."""

import pytest

from tests.gimi.world import BEFORE_AUGUST, BUILT, SHARES, World


@pytest.fixture
def world():
    """The interim cutoffs are 10,000, 4,000 and 400."""
    return World().start()


def changes(world, name, index="I"):
    rows = [a for a in world.all("change", index) if a["security"] == name]
    return [(a["date"], a["action"], a["events"]) for a in rows]


def held(world, name):
    """The free float shares that the index holds, as a share of the first number."""
    return world.column("shares")[name] * world.column("fif")[name] * world.inclusion(name) / SHARES


@pytest.mark.parametrize(
    ("name", "times", "segment"),
    [
        ("S0", 1.5, "mid"),
        ("S0", 1.49, "small"),
        ("M1", 1.5, "large"),
        ("L3", 0.67, "mid"),
        ("L3", 0.68, "large"),
        ("M3", 0.5, "small"),
        ("M3", 0.049, None),  # a float of 196, short of half the Small Cap cutoff
        ("S9", 0.34, "small"),  # two thirds of that half is enough for a Small Cap
        ("S9", 0.33, None),
        ("S9", 0.24, "micro"),  # below the minimum size
        ("X", 20, "micro"),
        ("X", 0.03, None),
    ],
)
def test_size_review_after_an_event_of_plus_50_or_minus_33_percent(world, name, times, segment):
    world.happen("security_change", security=name, shares=SHARES * times)
    assert world.segment(name) == segment
    assert world.level() == pytest.approx(1000)


def test_prices_alone_move_no_company_and_do_not_make_an_event_significant(world):
    world.resize(S0=9000).happen("security_change", security="S0", shares=SHARES * 1.1)
    assert world.segments() == BUILT


def test_the_interim_cutoff_is_the_previous_close_s_and_stays_in_the_range(world):
    world.resize(M3=5000).step().resize(M3=4000, S0=3000)
    world.happen("security_change", security="S0", shares=SHARES * 1.53)  # 4,590
    assert world.segment("S0") == "small"
    assert world.decision("S0")["value"] == pytest.approx(4590e6)
    world.resize(M3=5000).step().happen("security_change", security="S1", shares=SHARES * 1.84)
    assert (world.segment("S1"), world.decision("S1")["threshold"]) == (
        "mid",
        pytest.approx(4600e6),
    )


def test_a_deletion_lowers_the_segment_number(world):
    world.happen("deletion", security="M2")  # the fifth company is now M3: still 4,000
    world.happen("security_change", security="S2", shares=SHARES * 1.9)
    assert world.segment("S2") == "small"


def test_rights_and_special_dividends_count_by_their_terms(world):
    world.resize(S0=2250).happen("rights", security="S0", new=1, old=1, price=15)
    assert world.segment("S0") == "mid"
    world.resize(L3=6700).happen("dividend", security="L3", amount=33, special=True)
    assert world.segment("L3") == "mid"


def test_the_growth_that_counts_is_the_company_s():
    world = World().list({"N1": 2000, "N2": 1000}, company="N").start()
    assert (
        world.happen("security_change", security="N2", shares=SHARES * 2.49).segment("N1")
        == "small"
    )
    world = World().list({"N1": 2000, "N2": 1000}, company="N").start()
    world.happen("security_change", security="N2", shares=SHARES * 2.5)
    assert (world.segment("N1"), world.segment("N2")) == ("mid", "mid")
    assert changes(world, "N1")[0][2] == changes(world, "N2")[0][2] != []


@pytest.mark.parametrize(("times", "segment"), [(1.99, "small"), (2, None)])
def test_a_small_cap_short_of_float_stays_below_one_and_a_half_times(world, times, segment):
    world.happen("security_change", security="S0", shares=SHARES * times, fif=0.2)
    assert world.segment("S0") == segment


@pytest.mark.parametrize(
    ("name", "fif", "segment"),
    [("S0", 0.15, "small"), ("S0", 0.14, None), ("L1", 0.06, "large"), ("L1", 0.059, None)],
)
def test_early_deletion_when_the_fif_falls(world, name, fif, segment):
    assert world.happen("security_change", security=name, fif=fif).segment(name) == segment


@pytest.mark.parametrize(
    ("child", "segment", "parent"),
    [
        (4000, "mid", "mid"),
        (3300, "small", "mid"),
        (400, "small", "large"),
        (399, "micro", "large"),
    ],
)
def test_a_spin_off_and_its_parent_are_placed_by_size(world, child, segment, parent):
    world.list({"C": child}, liquidity=None, first_trade_date=world.tomorrow)
    world.resize(L3=10_000 - child).happen("spin_off", security="L3", child="C", new=1, old=1)
    assert (world.segment("C"), world.segment("L3")) == (segment, parent)
    assert world.level() == pytest.approx(1000)


def test_a_child_that_does_not_trade_yet_is_placed_when_it_does(world):
    world.list({"C": None}).resize(L1=39_000)
    world.happen("spin_off", security="L1", child="C", new=1, old=1)
    assert world.review(5).segment("C") == "large"
    assert world.resize(C=1000).step().segment("C") == "small"
    (_, _, cause), (_, action, later) = changes(world, "C")
    assert (action, later) == ("changed", cause)


def test_a_child_of_a_micro_cap_stays_one_and_a_child_of_an_outsider_waits(world):
    world.list({"C": 450, "O": 9000, "D": 9000}).resize(X=100)
    world.event("spin_off", ex_date=world.tomorrow, security="O", child="D", new=1, old=1)
    world.happen("spin_off", security="X", child="C", new=4, old=9)
    assert (world.segment("C"), world.segment("D")) == ("micro", None)


@pytest.mark.parametrize(
    ("size", "fields", "segment"),
    [
        (3000, {}, "mid"),  # it continues its target, though below the cutoff
        (2680, {}, "small"),
        (10_000, {}, "large"),
        (4000, {"country": "JP"}, None),
        (4000, {"kind": "limited_partnership"}, None),
        (4000, {"fif": 0.4}, None),
        (4000, {"foreign_room": 0.1}, None),
    ],
)
def test_an_outsider_that_acquires_a_member(world, size, fields, segment):
    world.list({"A": size}, liquidity=None, **fields).step()
    world.happen("merger", survivor="A", targets=[{"security": "M3", "cash": 40}])
    assert (world.segment("A"), world.segment("M3")) == (segment, None)


def test_members_that_merge_are_sized_afresh(world):
    world.happen("merger", survivor="S0", targets=[{"security": "S1", "ratio": 25 / 30}])
    assert world.segment("S0") == "mid"
    world.happen("merger", survivor="X", targets=[{"security": "S9", "ratio": 4 / 3}])
    assert world.segments()["X"] == "small"


def test_a_company_that_changes_country_must_qualify_there():
    world = World(markets={"US": "DM", "BR": "EM"}).list({"B1": 9000, "B2": 5000, "B3": 2000}, "BR")
    world.start().happen("security_change", security="S0", country="BR", reason="Moved its listing")
    world.happen("security_change", security="S1", country="JP", reason="Moved its listing")
    assert (world.segment("S0"), world.segment("S1")) == ("mid", None)


def ipo(world, size, **fields):
    world.list({"N": size}, liquidity=None, first_trade_date=world.tomorrow, **fields)
    world.send({"type": "ipo", "id": "ipo", "security": "N"})
    return world.step()


@pytest.mark.parametrize(
    ("size", "fif", "segment"),
    [(7200, 0.5, "mid"), (7199, 1, None), (7200, 0.49, None), (36_000, 0.1, "large")],
)
def test_a_large_ipo_joins_after_its_tenth_day(world, size, fif, segment):
    assert ipo(world, size, fif=fif).step(8).segment("N") is None
    assert world.step().segment("N") == segment
    if segment:
        assert changes(world, "N") == [("2021-03-15", "added", ["ipo"])]
        (notice,) = world.all("notice")
        assert (notice["date"], notice["effective"]) == ("2021-03-02", "2021-03-15")
        assert [(e["security"], e["action"]) for e in notice["effects"]] == [("N", "added")]
    else:
        assert not world.all("notice")


@pytest.mark.parametrize(("day", "segment"), [(2, "mid"), (3, None)])
def test_an_ipo_may_qualify_on_its_second_day_but_no_later(world, day, segment):
    ipo(world, 7000).step(day - 2).resize(N=8000).step(10)
    assert world.segment("N") == segment


def test_an_ipo_sent_ahead_waits_for_its_first_trade(world):
    world.list({"N": None}, liquidity=None).send({"type": "ipo", "id": "ipo", "security": "N"})
    world.step(5).resize(N=8000).step(10)
    assert changes(world, "N") == [("2021-03-22", "added", ["ipo"])]


@pytest.mark.parametrize("eve", ["2021-05-10", "2021-05-20"])
def test_an_ipo_near_a_review_moves_onto_it(world, eve):
    ipo(world.on(eve), 8000)
    while world.today < "2021-05-31":
        assert world.segment("N") is None
        world.step()
    assert world.pro_forma() == world.segments() == BUILT | {"N": "mid"}
    assert changes(world, "N") == [("2021-05-31", "added", ["ipo"])]


def test_a_frontier_ipo_needs_less_float_and_has_one_day():
    world = World(markets={"US": "DM", "KE": "FM"}).list({"K1": 2000, "K2": 1000}, "KE").start()
    assert ipo(world, 1800, country="KE", fif=0.025).step(9).segment("N") == "mid"  # 1.8 times 25


@pytest.mark.parametrize(("sold", "segment"), [(0.45, "mid"), (0.44, None)])
def test_a_large_offering_of_an_outsider_is_treated_as_an_ipo(world, sold, segment):
    world.list({"N": 8000}, fif=0.05).step()
    world.happen("offering", security="N", sold_shares=SHARES * sold, fif=0.5)
    assert world.step(8).segment("N") is None
    assert world.step().segment("N") == segment


@pytest.mark.parametrize(("new", "at_once"), [(0.05, True), (0.049, False)])
def test_offerings_count_at_once_from_five_percent(world, new, at_once):
    world.happen("offering", security="M1", new_shares=SHARES * new)
    assert held(world, "M1") == pytest.approx(1 + new * at_once)
    total = 111_500 + 8000 * new * at_once
    assert world.column("weight")["L1"] == pytest.approx(40_000 / total)
    assert held(world.review(5), "M1") == pytest.approx(1 + new)
    assert world.inclusion("M1") == 1


@pytest.mark.parametrize(
    ("country", "new", "at_once"), [("JP", 0.25, True), ("JP", 0.24, False), ("US", 0.05, True)]
)
def test_a_micro_cap_outside_the_us_needs_a_quarter(country, new, at_once):
    world = World(markets={"US": "DM", "JP": "DM"}).list({f"J{n}": 5000 for n in range(5)}, "JP")
    world.list({"N": 350}, country).start().happen(
        "offering", security="N", new_shares=SHARES * new
    )
    assert (world.inclusion("N", "ALL") == 1) is at_once


def test_a_large_offering_brings_deferred_shares_with_it_and_a_split_does_not(world):
    world.happen("offering", security="M1", new_shares=SHARES * 0.02)
    world.resize(M1=4000).happen("split", security="M1", new=2, old=1)
    assert held(world, "M1") == pytest.approx(2)
    assert held(world.happen("offering", security="M1", new_shares=SHARES), "M1") == pytest.approx(
        3.04
    )


@pytest.mark.parametrize(("eve", "month"), [("2021-05-25", 5), ("2021-05-26", 8)])
def test_a_small_offering_needs_three_days_before_a_review(world, eve, month):
    world.on("2021-05-17").on(eve).happen("offering", security="M1", new_shares=SHARES * 0.02)
    assert held(world.on("2021-05-31"), "M1") == pytest.approx(1.02 if month == 5 else 1)


@pytest.mark.parametrize(
    ("fields", "reviews"),
    [
        ({"shares": SHARES * 1.01}, 2),  # June is past the cut-off of August
        ({"fif": 0.99}, 2),
        ({"fif": 0.991}, None),
        ({"shares": SHARES * 1.0002}, None),
        ({"fif": 0.991, "cause": "correction"}, 1),
        ({"fif": 0.85, "cause": "transaction"}, 1),
        ({"fif": 0.86, "cause": "transaction"}, 4),
        ({"fif": 0.9, "cause": "nvdr"}, 2),
        ({"fif": 0.9, "cause": "annual"}, 4),
    ],
)
def test_share_updates_wait_for_their_review(fields, reviews):
    world = World(base=BEFORE_AUGUST).start().happen("share_update", security="S0", **fields)
    new = fields.get("shares", SHARES) / SHARES * fields.get("fif", 1)
    for number, review in enumerate([(8,), (11,), (2, 2022), (5, 2022)], 1):
        is_made = reviews is not None and number >= reviews
        assert held(world.review(*review), "S0") == pytest.approx(new if is_made else 1)


def test_small_updates_add_up(world):
    world.happen("share_update", security="S0", fif=0.994).review(5).review(8)
    world.happen("share_update", security="S0", fif=0.988).review(11)
    assert held(world, "S0") == pytest.approx(1)
    assert held(world.review(2, 2022), "S0") == pytest.approx(0.988)


@pytest.mark.parametrize(("eve", "deleted"), [("2021-03-26", "03-31"), ("2021-03-29", "04-30")])
def test_an_alert_board_means_deletion_at_month_end_and_a_year_out(world, eve, deleted):
    world.on(eve).happen("security_change", security="S0", alert_board=True)
    assert world.last("notice")["effective"] == f"2021-{deleted}"
    world.step(25).happen("security_change", security="S0", alert_board=False)
    assert [change[:2] for change in changes(world, "S0")] == [(f"2021-{deleted}", "deleted")]
    assert world.review(5).review(8).review(11).rule("S0") == "alert_board_wait"
    assert world.review(2, 2022).review(5, 2022).segment("S0") == "small"


@pytest.mark.parametrize(("eve", "is_added"), [("2021-05-21", False), ("2021-05-24", True)])
def test_an_addition_that_lands_on_an_alert_board_is_reversed_or_deleted(world, eve, is_added):
    world.list({"N": 1000}).on("2021-05-17").on(eve)
    world.happen("security_change", security="N", alert_board=True)
    assert ("N" in world.on("2021-05-31").segments()) is is_added
    assert "N" not in world.step(22).segments()


@pytest.mark.parametrize(("eve", "segment"), [("2021-05-21", "mid"), ("2021-05-24", "small")])
def test_an_event_amends_an_announced_review_until_five_days_before(world, eve, segment):
    world.resize(M3=1900).on("2021-05-17").on(eve)
    world.happen("security_change", security="M3", shares=SHARES * 3)
    assert world.on("2021-05-31").segment("M3") == world.pro_forma()["M3"] == segment


def test_an_event_confirmed_ahead_is_in_the_first_pro_forma(world):
    targets = [{"security": "S1", "ratio": 25 / 30}]
    world.event("merger", as_of_close="2021-05-27", survivor="S0", targets=targets)
    expected = {name: s for name, s in (BUILT | {"S0": "mid"}).items() if name != "S1"}
    assert world.on("2021-05-17").pro_forma() == expected
    assert world.step(10).segments() == expected
    assert len(world.all("pro_forma")) == 1


def test_a_deletion_and_a_spin_off_after_the_announcement_are_carried_into_the_review(world):
    world.list({"N": 1000}).on("2021-05-17").happen("deletion", security="N").step(7)
    world.list({"C": 1000}).resize(L1=39_000)
    world.happen("spin_off", security="L1", child="C", new=1, old=1)
    assert world.step().segments() == world.pro_forma() == BUILT | {"C": "small"}


def test_rulings_delete_and_place_at_once(world):
    world.happen("ruling", index="I", security="S0", verdict="ineligible", reason="No purchases")
    world.happen("ruling", index="I", security="X", verdict="small", reason="A special case")
    assert (world.segment("S0"), world.segment("X")) == (None, "small")
    assert world.review(5).rule("S0") == "ruling"
    world.happen("ruling", index="I", security="S0", verdict="lifted", reason="Open again")
    assert world.review(8).review(11).segment("S0") == "small"


@pytest.mark.parametrize(
    ("kind", "fields", "words"),
    [
        ("ruling", {"index": "ALL", "security": "X", "verdict": "mid", "reason": "r"}, "`gimi`"),
        ("ruling", {"index": "I", "security": "X", "verdict": "mid"}, "reason"),
        (
            "market_status",
            {"index": "I", "country": "BR", "market": "EM", "size": "larger", "reason": "r"},
            "`FM`",
        ),
        ("transition_phase", {"index": "I", "fraction": 0.5}, "gimi-transition"),
        ("offering", {"security": "X"}, "new_shares"),
        ("share_update", {"security": "X"}, "`shares` or `fif`"),
        ("style_factors", {"index": "I", "value": {"NOBODY": 1}}, "NOBODY"),
    ],
)
def test_a_directive_that_cannot_work_is_refused(world, kind, fields, words):
    (rejection,) = world.event(kind, as_of_close=world.tomorrow, **fields)
    assert words in rejection["message"]


def test_a_deletion_for_an_alert_board_amends_the_pro_forma_at_once(world):
    world.on("2021-05-17").happen("security_change", security="S0", alert_board=True)
    assert set(BUILT) - set(world.pro_forma()) == {"S0"}
    assert world.segments() == BUILT
    assert world.on("2021-05-31").segments() == world.pro_forma()
