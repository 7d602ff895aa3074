"""Sections 3.1, 3.2 and 4.2: semi-annual and quarterly reviews."""

import pytest

from tests.gimi.world import BEFORE_AUGUST, BUILT, LIQUID, US, World

BRAZIL = {"B1": 9000, "B2": 5000, "B3": 2000, "B4": 1100, "B5": 300}


def started(month=5, **options):
    return World(base=BEFORE_AUGUST, **options) if month == 8 else World(**options)


def with_brazil(month=5):
    return started(month, markets={"US": "DM", "BR": "EM"}).list(BRAZIL, "BR")


def test_a_review_is_announced_ten_business_days_ahead_and_applied_at_month_end():
    world = World().start().resize(M3=1900).on("2021-05-14")
    assert not world.all("pro_forma")
    world.on("2021-05-17")
    assert world.last("pro_forma")["effective"] == "2021-05-31"
    assert world.pro_forma() == BUILT | {"M3": "small", "S0": "mid"}
    assert world.on("2021-05-28").segments() == BUILT
    assert world.on("2021-05-31").segments() == BUILT | {"M3": "small", "S0": "mid"}
    assert len(world.all("pro_forma")) == 1
    assert {a["security"] for a in world.all("change")} == {"M3", "S0"}


@pytest.mark.parametrize(
    ("month", "sizes", "moves"),
    [
        # The sixth company is S0, so the Standard cutoff is 3,000.
        (5, {"M3": 2010}, {}),
        (5, {"M3": 2009}, {"M3": "small", "S0": "mid"}),
        (8, {"M3": 1500}, {}),
        (8, {"M3": 1499}, {"M3": "small", "S0": "mid"}),
        # The sixth is M2, at 4,400.
        (5, {"M2": 4400, "S0": 6600}, {}),
        (5, {"M2": 4400, "S0": 6601}, {"M3": "small", "S0": "mid"}),
        (8, {"M2": 4400, "S0": 7920}, {}),
        (8, {"M2": 4400, "S0": 7921}, {"M3": "small", "S0": "mid"}),
        # The third is M1, so the Large Cap cutoff is 10,000 or 11,000.
        (5, {"M1": 10_000, "L3": 6700}, {}),
        (5, {"M1": 10_000, "L3": 6699}, {"L3": "mid", "M1": "large"}),
        (8, {"M1": 11_000, "L3": 5500}, {}),
        (8, {"M1": 11_000, "L3": 5499}, {"L3": "mid", "M1": "large"}),
        # The last of the IMI is X, at 300.
        (5, {"S9": 201}, {}),
        (5, {"S9": 200}, {"S9": None, "X": "small"}),
        (8, {"S9": 20}, {}),
    ],
)
def test_buffers(month, sizes, moves):
    world = started(month).start().resize(**sizes).review(month)
    assert world.segments() == {name: s for name, s in (BUILT | moves).items() if s}


def test_a_company_above_the_range_does_not_fall_at_a_quarterly_review():
    world = started(8).start().resize(M2=4700, M3=4601, S0=9000).review(8)
    assert world.segments() == BUILT | {"S0": "mid"}
    assert world.rule("M3") == "size_range"


@pytest.mark.parametrize(("size", "segment"), [(600, "micro"), (601, "small")])
def test_the_small_cap_entry_buffer(size, segment):
    world = World().start().list({"N": size}).review(5)
    assert world.segment("N") == segment
    assert set(BUILT) <= set(world.segments())


def test_an_entrant_in_the_buffer_replaces_a_member_that_fell_below():
    world = World().start().list({"N1": 550, "N2": 540}).resize(S8=150, X=150).review(5)
    assert [world.segment(name) for name in ("N1", "N2", "S8")] == ["small", "micro", None]


def test_a_newly_investable_company_goes_straight_to_its_segment():
    assert World().start().list({"N": 4100}).review(5).segments() == BUILT | {"N": "mid"}


@pytest.mark.parametrize(
    ("name", "fif", "size", "segment"),
    [
        ("M2", 0.25, 5334, "mid"),  # two thirds of half of 4,000
        ("M2", 0.25, 5333, None),
        ("S3", 0.15, 889, "small"),  # two thirds of half of 400
        ("S3", 0.15, 888, None),
        ("S0", 0.14, 3000, None),
        ("L2", 0.10, 24_000, "large"),  # two thirds of 1.8 times half of 4,000
        ("L2", 0.10, 23_990, None),
        ("M3", 0.30, 3900, "small"),  # in the lower buffer, with S0 at 4,000
    ],
)
def test_final_requirements_of_members(name, fif, size, segment):
    world = World().start().happen("share_update", security=name, fif=fif, cause="correction")
    world.resize(**{name: size}, **{"S0": 4000} if name == "M3" else {}).review(5)
    assert world.segment(name) == segment


@pytest.mark.parametrize(
    ("month", "name", "measure", "stays", "goes"),
    [
        (5, "S1", "atvr_12m", 0.1334, 0.1333),
        (5, "B4", "atvr_12m", 0.10, 0.099),
        (5, "S1", "atvr_3m", 0.05, 0.049),
        (5, "S1", "fot_3m", 0.80, 0.79),
        (5, "B4", "fot_3m", 0.70, 0.69),
        (8, "S1", "atvr_3m", 0.05, 0.049),
        (8, "S1", "fot_3m", 0.80, 0.79),
        (8, "B4", "fot_3m", 0.70, 0.69),
    ],
)
def test_liquidity_of_members(month, name, measure, stays, goes):
    for value in (stays, goes):
        world = with_brazil(month).start()
        world.liquidity(name, **{measure: value})
        assert (name in world.review(month).segments()) is (value == stays)
    assert world.rule(name) == measure


def test_a_quarterly_review_ignores_the_yearly_ratio_and_sends_the_illiquid_to_micro_caps():
    world = started(8).start()
    world.liquidity("S1", atvr_12m=0.01)
    world.liquidity("S9", atvr_3m=0.01)
    assert (world.review(8).segment("S1"), world.segment("S9")) == ("small", "micro")


@pytest.mark.parametrize(("country", "least"), [("VN", 0.10), ("KE", 0.05 * 2 / 3), ("LK", 0.01)])
def test_liquidity_of_frontier_members(country, least):
    world = World(markets={"US": "DM", country: "FM"}).list(BRAZIL, country)
    world.list({"IN": 300, "OUT": 300, "RARE": 300}, country).start()
    world.liquidity("IN", atvr_12m=least, fot_12m=0.1, atvr_3m=0.0)
    world.liquidity("OUT", atvr_12m=least - 0.001)
    world.liquidity("RARE", fot_12m=0.09)
    assert {"IN", "OUT", "RARE"} & set(world.review(5).segments()) == {"IN"}


def test_the_liquidity_adjustment_factor_comes_stays_and_goes():
    world = with_brazil().start()
    world.liquidity("B2", atvr_12m=0.06, atvr_3m=0.03)  # twice these would do
    assert world.review(5).inclusion("B2") == 0.5
    assert world.review(8).inclusion("B2") == 0.5
    world.liquidity("B2", **LIQUID)
    world.review(11).review(2, 2022)  # the bad quarters leave the last four in September 2022
    assert world.review(5, 2022).review(8, 2022).review(11, 2022).inclusion("B2") == 0.5
    assert world.review(2, 2023).inclusion("B2") == 0.5
    assert world.review(5, 2023).inclusion("B2") == 1


def test_a_member_that_fails_even_with_the_factor_is_deleted():
    world = with_brazil().start()
    world.liquidity("B2", atvr_3m=0.024)
    assert world.review(5).inclusion("B2") == 0.5
    assert world.review(8).inclusion("B2") is None


@pytest.mark.parametrize(
    ("name", "size", "inclusion"), [("B3", 1556, 0.5), ("B3", 1555, None), ("L1", 40_000, None)]
)
def test_the_factor_is_for_over_a_tenth_of_an_emerging_country(name, size, inclusion):
    world = with_brazil().start().resize(**{name: size})
    world.liquidity(name, atvr_3m=0.03)
    assert world.review(5).inclusion(name) == inclusion


@pytest.mark.parametrize(
    ("size", "fif", "segment"),
    [
        (7201, 1, "mid"),
        (7200, 1, None),
        (10_001, 1, "large"),
        (9000, 0.41, "mid"),
        (9000, 0.4, None),
    ],
)
def test_quarterly_additions_at_1_8_times(size, fif, segment):
    assert started(8).start().list({"N": size}, fif=fif).review(8).segment("N") == segment


def with_room(room):
    world = World().list({"N": 1000}, fol=0.4, foreign_room=0.5).start()
    return world.happen("security_change", security="N", foreign_room=room)


def test_a_cut_for_foreign_room_is_not_undone_for_twelve_months():
    world = with_room(0.1)
    assert world.inclusion("N") == 1
    assert world.review(5).inclusion("N") == 0.5
    world.happen("security_change", security="N", foreign_room=0.9)
    assert world.review(8).review(11).review(2, 2022).inclusion("N") == 0.5
    assert world.review(5, 2022).inclusion("N") == 1


def test_a_higher_limit_shortens_the_wait():
    world = with_room(0.1).review(5)
    world.happen("security_change", security="N", foreign_room=0.9, fol=0.8)
    assert world.review(8).inclusion("N") == 0.5
    assert world.review(11).inclusion("N") == 1


@pytest.mark.parametrize(("day", "inclusion"), [("2021-05-21", 1), ("2021-05-24", 0.5)])
def test_a_higher_limit_calls_a_cut_off_until_five_days_before(day, inclusion):
    world = with_room(0.1).on("2021-05-17").on(day)
    world.happen("security_change", security="N", foreign_room=0.9, fol=0.8)
    assert world.on("2021-05-31").inclusion("N") == inclusion


def test_a_member_without_room_is_deleted_for_twelve_months_unless_it_has_a_liquid_receipt():
    assert (
        with_room(0.03).list({"DR": 1000}, kind="adr", underlying="N").review(5).inclusion("N")
        == 0.25
    )
    world = with_room(0.03).review(5).happen("security_change", security="N", foreign_room=0.9)
    assert world.review(8).review(11).segment("N") is None
    assert world.rule("N") == "foreign_room_wait"
    assert world.review(2, 2022).review(5, 2022).segment("N") == "small"


@pytest.mark.parametrize(("cut_offs", "segment"), [(True, "mid"), (False, "small")])
def test_prices_after_the_cut_off_do_not_count(cut_offs, segment):
    world = World(cut_offs=cut_offs).start().on("2021-04-30").resize(M3=1000).review(5)
    assert world.segment("M3") == segment
    assert world.column("price", kind="pro_forma")["M3"] == 10


def test_a_split_after_the_cut_off_changes_no_size_and_an_offering_does():
    world = World().start().resize(M3=1900).on("2021-04-30").resize(M2=600)
    world.happen("split", security="M2", new=10, old=1)
    world.happen("offering", security="M3", new_shares=2e7).review(5)
    assert world.segments() == BUILT
    assert [world.decision(n)["value"] for n in ("M2", "M3")] == pytest.approx([6000e6, 2280e6])


def test_foreign_room_and_liquidity_are_cut_off_at_the_end_of_march():
    world = (
        with_room(0.5).on("2021-03-31").happen("security_change", security="N", foreign_room=0.1)
    )
    world.liquidity("S1", atvr_3m=0.0)
    assert (world.review(5).inclusion("N"), world.inclusion("S1")) == (1, 1)
    assert (world.review(8).inclusion("N"), world.inclusion("S1")) == (0.5, None)


def test_a_constituent_for_continuity_is_replaced_at_one_and_a_half_times():
    sizes = {"Z0": 9000, "Z1": 8000, "Z2": 300, "Z3": 250}
    for size, third in ((449, "Z2"), (450, "Z3")):
        for month in (5, 8):
            world = started(month, markets={"US": "DM", "CL": "EM"}).list(sizes, "CL").start()
            segments = world.resize(Z3=size).review(month).segments()
            assert {name for name in ("Z2", "Z3") if segments[name] == "mid"} == {third}


def test_micro_caps_stay_on_looser_terms():
    world = World().list({"N": 350, "RARE": 350, "TINY": 350}).start()
    world.liquidity("N", atvr_12m=0.0, fot_12m=0.1)
    world.liquidity("RARE", atvr_12m=0.0, fot_12m=0.09)
    world.resize(N=10, TINY=9.9).review(5)
    assert [world.segment(name) for name in ("N", "RARE", "TINY")] == ["micro", None, None]


def test_a_market_status_counts_from_the_next_semi_annual_review():
    world = started(8).list(BRAZIL, "BR").start()
    world.happen("market_status", index="I", country="BR", market="EM", reason="Opened up")
    assert "B1" not in world.review(8).segments()
    assert set(BRAZIL) < set(world.review(11).segments())
    world.happen("market_status", index="I", country="BR", market="none", reason="Closed")
    assert world.happen("review", index="I").segments() == BUILT


def test_a_status_dated_at_the_review_is_in_its_pro_forma():
    world = World().list(BRAZIL, "BR").start()
    status = {"country": "BR", "market": "FM", "size": "larger", "reason": "Opened up"}
    world.event("market_status", index="I", as_of_close="2021-05-31", **status)
    assert set(world.on("2021-05-17").pro_forma()) == {*BUILT, *BRAZIL}
    assert world.on("2021-05-31").segments() == world.pro_forma()


def test_a_ruling_keeps_a_company_where_it_is_for_one_review():
    world = World().start().resize(M3=1400).on("2021-05-17")
    world.happen("ruling", index="I", security="M3", verdict="unchanged", reason="Takeover bid")
    assert (world.pro_forma()["M3"], world.rule("M3")) == ("mid", "ruling")
    assert world.on("2021-05-31").segment("M3") == "mid"
    assert world.review(8).review(11).segment("M3") == "small"


def test_rulings_before_the_base_date_make_exceptions():
    world = World().list({"P": 1000}, kind="preferred").list({"Q": 1000}, liquidity={"fot_3m": 0})
    for name, verdict in {"P": "eligible", "Q": "liquid", "S1": "ineligible"}.items():
        ruling = {"security": name, "verdict": verdict, "reason": "Case by case"}
        world.event("ruling", index="I", as_of_close="2021-02-26", **ruling)
    world.close("2021-02-26")
    assert set(world.start().segments()) == {*BUILT, "P", "Q"} - {"S1"}


def test_a_change_for_a_suspended_security_waits():
    world = World().start().resize(M3=1900).on("2021-05-17")
    world.event("suspension", security="M3", date="2021-05-28")
    assert world.on("2021-05-28").on("2021-05-31").segments() == BUILT | {"S0": "mid"}
    world.event("resumption", security="M3", date="2021-06-01")
    assert world.step(2).segment("M3") == "mid"
    assert world.step().segment("M3") == "small"


def test_every_candidate_gets_a_decision():
    world = World().start().review(5).review(8)
    for selection in world.all("selection"):
        assert [row["security"] for row in selection["decisions"]] == sorted(US)
        assert all(row["selected"] for row in selection["decisions"])


def test_an_index_that_loses_every_market_is_empty_until_one_returns():
    world = World().start()
    for market, expected in (("none", {}), ("DM", BUILT)):
        world.happen("market_status", index="I", country="US", market=market, reason="A test")
        assert world.happen("review", index="I").segments() == expected
