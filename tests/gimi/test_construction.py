"""Sections 2, 4.1 and 5: the index as it is first built."""

import pytest

from tests.core.desk import Desk
from tests.gimi.world import BUILT, LIQUID, US, World, weekday_after

BRAZIL = {"B1": 9000, "B2": 5000, "B3": 2000, "B4": 900, "B5": 200, "B6": 199}
WITH_BRAZIL = {"US": "DM", "BR": "EM"}


def with_one(size=1000, markets=None, **fields):
    """The usual market and one more security, N."""
    return World(markets=markets).list({"N": size}, **fields).start()


def test_segments_and_derived_indexes():
    world = World()
    world.index("STD", base_date=world.today, parent="I", filter={"segment": ["large", "mid"]})
    world.index("MICRO", base_date=world.today, parent="I", filter={"segment": ["micro"]})
    world.start()
    assert world.segments() == BUILT
    assert world.column("weight")["L1"] == pytest.approx(40_000 / 111_500)
    assert world.column("weight", "STD")["L1"] == pytest.approx(40_000 / 98_000)
    assert world.segments("MICRO") == {"X": "micro"}
    assert world.segments("ALL") == BUILT | {"X": "micro"}
    assert world.decision("M2")["threshold"] == pytest.approx(4000e6)


def test_references_come_from_the_developed_markets_and_are_halved_for_emerging_ones():
    # 99% of the US is reached at S8 (500), the minimum size. Of the 111,100 from there up, 70% is
    # reached at L3, 85% at M3, and 99% at S6 (800), which leaves exactly 1,100.
    world = World(markets=WITH_BRAZIL, minimum_size=None, references=None)
    world.list({"B1": 9000, "B2": 5000, "B3": 2000, "B4": 500, "B5": 499}, "BR").start()
    assert world.decision("B5")["threshold"] == pytest.approx(500e6)
    assert world.decision("S6")["threshold"] == pytest.approx(800e6)
    assert world.segment("S7") == "micro"
    assert [world.segment(f"B{n}") for n in range(1, 6)] == ["large", "large", "mid", "small", None]


def test_an_index_without_developed_markets_takes_references_from_its_own():
    world = World({}, markets={"BR": "EM"}, minimum_size=None, references=None)
    world.list(BRAZIL | {"B7": 100}, "BR").start()  # 99% of 17,399 is reached at B6
    assert set(world.segments()) == set(BRAZIL)


def test_developed_europe_is_one_market():
    world = World({}, markets={"DE": "DM", "FR": "DM", "PT": "DM"})
    for position, (name, size) in enumerate(US.items()):
        world.list({name: size}, "PT" if name == "S3" else ("DE", "FR")[position % 2])
    assert world.start().segments() == BUILT


@pytest.mark.parametrize(
    ("fields", "rule"),
    [
        ({"kind": "reit"}, None),
        ({"kind": "etf"}, "kind"),
        ({"kind": "preferred"}, "kind"),
        ({"kind": "adr"}, "kind"),
        ({"alert_board": True}, "alert_board"),
        ({"country": "JP"}, "market"),
        ({"country": None}, "market"),
        ({"size": None}, "price"),
        ({"first_trade_date": "2020-12-01"}, None),
        ({"first_trade_date": "2020-12-02"}, "length_of_trading"),
        ({"fif": 0.15, "size": 1500}, None),
        ({"fif": 0.14, "size": 1500}, "minimum_fif"),
        ({"liquidity": None}, "liquidity_data"),
        ({"liquidity": LIQUID | {"atvr_12m": 0.2, "atvr_3m": 0.2, "fot_3m": 0.9}}, None),
        ({"liquidity": {"atvr_12m": 0.049}}, "atvr_12m"),
    ],
)
def test_eligibility(fields, rule):
    world = with_one(**fields)
    assert world.segment("N") == (None if rule else "small")
    assert rule in (None, world.rule("N"))


@pytest.mark.parametrize(
    ("country", "measure", "least"),
    [
        ("US", "atvr_12m", 0.20),
        ("US", "atvr_3m", 0.20),
        ("US", "fot_3m", 0.90),
        ("BR", "atvr_12m", 0.15),
        ("BR", "atvr_3m", 0.15),
        ("BR", "fot_3m", 0.80),
        ("VN", "atvr_12m", 0.15),
        ("KE", "atvr_12m", 0.05),
        ("LK", "atvr_12m", 0.025),
        ("LK", "fot_12m", 0.50),
    ],
)
def test_liquidity_of_newcomers(country, measure, least):
    world = World(markets=WITH_BRAZIL | dict.fromkeys(("VN", "KE", "LK"), "FM"))
    world.list({"IN": 1000}, country, LIQUID | {measure: least})
    world.list({"OUT": 1000}, country, LIQUID | {measure: least - 0.001}).start()
    assert {"IN", "OUT"} & set(world.segments()) == {"IN"}


def test_one_bad_quarter_of_the_last_four_fails():
    world = World().list({"N": 1000})
    world.liquidity("N", "2020-08-31", atvr_3m=0.19)
    world.liquidity("N", "2020-11-30", atvr_3m=0.5)
    assert "N" not in world.start().segments()


@pytest.mark.parametrize("days", [1, 70])
def test_closes_and_volumes_are_enough(days):
    world = World({}, base=weekday_after("2021-01-04", days - 1)).list(
        US | {"N": 1000}, liquidity=None
    )
    names = list(world.prices)
    volume = [1e4 if name == "N" else 2e5 for name in names]  # an ATVR of 2.6%, and of 52%
    for day in range(days):
        date = weekday_after("2021-01-04", day)
        rows = {"security": names, "price": list(world.prices.values()), "volume": volume}
        world.send({"type": "closes", "date": date, **rows}, {"type": "end_of_day", "date": date})
    assert world.segments() == BUILT


def test_with_no_liquidity_data_at_all_that_screen_is_left_out():
    assert World({}).list(US, liquidity=None).start().segments() == BUILT


@pytest.mark.parametrize(("price", "is_in"), [(10_000, True), (10_001, False)])
def test_the_highest_price(price, is_in):
    world = World()
    world.security("N", shares=1e5, country="US")
    world.liquidity("N", **LIQUID)
    world.prices["N"] = price
    assert ("N" in world.start().segments()) is is_in


def test_minimum_size_and_float():
    world = World({}, minimum_size=1000e6).list(US).list({"A": 1000, "B": 999})
    world.list({"C": 2000, "D": 1999}, fif=0.25).start()
    assert {"A", "B", "C", "D"} & set(world.segments()) == {"A", "C"}
    assert (world.segment("B"), world.rule("D")) == ("micro", "minimum_float")


@pytest.mark.parametrize(
    ("room", "inclusion"), [(0.25, 1), (0.249, 0.5), (0.15, 0.5), (0.149, None)]
)
def test_foreign_room(room, inclusion):
    assert with_one(fol=0.4, foreign_room=room).inclusion("N") == inclusion


@pytest.mark.parametrize(
    ("size", "fif", "segment"),
    [
        (5000, 0.4, "mid"),  # half the cutoff of 4,000
        (4990, 0.4, None),  # too little float for the Standard Index, and so for the IMI
        (1000, 0.2, "small"),
        (990, 0.2, None),
        (36_100, 0.1, "large"),  # 1.8 times half the cutoff
        (35_900, 0.1, None),
    ],
)
def test_final_float_requirements(size, fif, segment):
    assert with_one(size, fif=fif).segment("N") == segment


def test_a_company_is_sized_whole_and_each_security_screened_alone():
    world = World().list({"N1": 2500, "N2": 2100, "N3": 300}, company="N").start()
    assert [world.segment(name) for name in ("N1", "N2", "N3")] == ["mid", "mid", None]


@pytest.mark.parametrize(("status", "fewest"), [("DM", 5), ("EM", 3), ("FM", 2)])
def test_continuity(status, fewest):
    sizes = {"Z0": 9000} | {f"Z{n}": 480 - n for n in range(1, 7)}
    world = World(markets={"US": "DM", "NZ": status}).list(sizes, "NZ").start()
    assert [world.segment(name) for name in sizes] == (
        ["large"] + ["mid"] * (fewest - 1) + ["small"] * (7 - fewest)
    )
    assert world.rule("Z1") == "continuity"


@pytest.mark.parametrize(
    ("country", "local", "zone", "held"),
    [
        ("BR", 1.0, "America/New_York", "N"),
        ("BR", 0.1, "America/New_York", "DR"),
        ("BR", 0.1, "Europe/London", None),
        ("RU", 0.1, "Europe/London", "DR"),
    ],
)
def test_a_receipt_stands_in_for_an_illiquid_listing(country, local, zone, held):
    world = World(markets={"US": "DM", country: "EM"}).list(BRAZIL, country)
    world.list({"N": 700}, country, LIQUID | {"atvr_12m": local}, timezone="America/Sao_Paulo")
    world.list({"DR": 700}, country, kind="adr", underlying="N", timezone=zone).start()
    assert {"N", "DR"} & set(world.segments()) == ({held} if held else set())
    assert held is None or world.decision(held)["value"] == pytest.approx(700e6)  # counted once


def test_5_2_1_1_floats_of_75_and_37_5_million_to_enter_and_50_and_25_to_stay():
    world = World(markets={"US": "DM", "KW": "FM", "KE": "FM"}, minimum_size=150e6)
    for country, least in (("KW", 75), ("KE", 37.5)):
        world.list({f"{country}{n}": 9000 for n in range(2)}, country)
        world.list({f"{country}-{name}": 250 for name in "AB"}, country, fif=least / 250)
        world.list({f"{country}-C": 249.9}, country, fif=least / 250)
    held = {name for name in world.start().segments() if "-" in name}
    assert held == {"KW-A", "KW-B", "KE-A", "KE-B"}
    for name, least in {"KW-A": 50, "KW-B": 49.9, "KE-A": 25, "KE-B": 24.9}.items():
        world.happen("share_update", security=name, fif=0.2, cause="correction")
        world.resize(**{name: least / 0.2})
    world.review(5)
    assert {name for name in world.segments() if "-" in name} == {"KW-A", "KE-A"}
    assert world.decision("KE-B")["threshold"] == pytest.approx(25e6)


@pytest.mark.parametrize(
    ("fields", "is_in"),
    [
        ({"size": 600, "liquidity": {"atvr_12m": 0.05, "fot_12m": 0.5}}, True),
        ({"size": 601, "liquidity": {"atvr_12m": 0.05, "fot_12m": 0.5}}, False),
        ({"size": 350, "liquidity": {"atvr_12m": 0.049, "fot_12m": 0.5}}, False),
        ({"size": 350, "liquidity": {"atvr_12m": 0.05, "fot_12m": 0.49}}, False),
        ({"size": 350, "fif": 0.14}, False),
        ({"size": 350, "first_trade_date": "2021-01-04"}, False),
        ({"size": 60}, False),  # 99.8% is reached at X
        ({"size": 150, "country": "BR", "markets": WITH_BRAZIL, "fif": 0.3}, False),
    ],
)
def test_micro_caps(fields, is_in):
    assert with_one(**fields).segment("N") == ("micro" if is_in else None)


def test_sector_indexes_at_four_levels():
    world = World({})
    codes = {"L1": "45202030", "L2": "45202010", "L3": "45201020", "M1": "45301020"}
    for name, size in US.items():
        world.list({name: size}, sector=codes.get(name, "10102010"))
    levels = ("45202030", "452020", "4520", "45")
    for code in levels:
        world.index(code, base_date=world.today, parent="I", filter={"sector": [code]})
    world.start()
    assert [list(world.segments(code)) for code in levels] == [
        list(codes)[:n] for n in (1, 2, 3, 4)
    ]


def test_a_domestic_market_is_weighed_by_dif_from_the_emerging_reference_up():
    world = World(markets={"US": "DM", "BR": "EM"}, domestic=["BR"])
    world.list(BRAZIL, "BR", fif=0.1, dif=0.6, foreign_room=0.0).start()
    assert world.inclusion("B1") == pytest.approx(6)
    assert (world.segment("B5"), world.rule("B6")) == ("small", "minimum_size")


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({}, "needs `markets`"),
        ({"markets": {"US": "DM"}, "parent": "P"}, "no `parent`"),
        ({"markets": {"US": "DM"}, "parameters": {"bufer": 1}}, "bufer"),
        ({"markets": {"US": "DM"}, "parameters": {"large_coverage": [0.7, 0.6, 0.8]}}, "descend"),
        ({"markets": {"US": "DM"}, "parameters": {"references": [1, 2, 3]}}, "descend"),
        ({"methodology": "gimi-value"}, "`parent`"),
        ({"methodology": "gimi-transition", "parent": "P"}, "current"),
    ],
)
def test_a_definition_that_cannot_work_is_refused(fields, words):
    desk = Desk()
    desk.security("A")
    desk.index("P", members=["A"])
    (rejection,) = desk.index(**{"methodology": "gimi"} | fields)
    assert words in rejection["message"]


def test_a_market_in_one_currency_needs_no_rate():
    desk = Desk()
    desk.security(*US, currency="JPY", shares=1e6, country="JP")
    desk.index(methodology="gimi", currency="JPY", markets={"JP": "DM"})
    desk.close("2021-01-04", **US)
    assert desk.column("segment") == {n: s for n, s in BUILT.items() if n not in ("S7", "S8", "S9")}


def test_the_base_date_waits_for_no_rate_outside_the_markets():
    assert World().list({"N": 1000}, "JP", currency="JPY").start().segments() == BUILT
