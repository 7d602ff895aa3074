"""The Russia Select 10/40 book. Twenty-five companies of USD 1 billion each, and a few more."""

import pytest

from tests.families.exchange import (
    AUGUST_REVIEW,
    BASE,
    LIQUID,
    MAY_REVIEW,
    NOVEMBER_REVIEW,
    Exchange,
)

CORE = [f"R{k:02}" for k in range(25)]
SCREENS = [
    ("atvr_12m", 0.15, 0.10),
    ("atv_6m", 50e6, 40e6),
    ("fot_6m", 0.90, 0.80),
]


class Russia(Exchange):
    def __init__(self):
        super().__init__()
        for name in CORE:
            self.list(name)

    def list(self, name, cap=1e9, **fields):
        return super().list(name, cap, **{"country": "RU", "exchange": "MISX", **fields})

    def begin(self, **fields):
        self.index("I", "russia-select-10-40", base_date=BASE, **fields)
        self.through(BASE)
        return self


@pytest.mark.parametrize(("measure", "minimum"), [screen[:2] for screen in SCREENS])
def test_liquidity_screens_for_newcomers(measure, minimum):
    market = Russia()
    for name, value in {"AT": minimum, "BELOW": minimum * 0.999, "MISSING": None}.items():
        market.list(name, liquidity=LIQUID | {measure: value})
    assert market.begin().members() == {*CORE, "AT"}
    assert market.why("BELOW") == (False, measure, minimum * 0.999, minimum)
    assert market.why("MISSING") == (False, measure, None, minimum)


@pytest.mark.parametrize(("measure", "minimum"), [screen[::2] for screen in SCREENS])
def test_looser_liquidity_screens_for_members(measure, minimum):
    market = Russia().begin()
    market.liquidity("R00", "2021-03-31", **{measure: minimum})
    market.liquidity("R01", "2021-03-31", **{measure: minimum * 0.999})
    market.through(MAY_REVIEW)
    assert market.members() == set(CORE) - {"R01"}
    assert market.why("R01") == (False, measure, minimum * 0.999, minimum)


def test_the_size_screen_is_on_the_full_cap_in_dollars():
    market = Russia()
    market.fx(BASE, RUB=50)
    market.list("AT", 50 * 250e6, currency="RUB", fif=0.1)
    market.list("BELOW", 50 * 249e6, currency="RUB")
    assert market.begin().members() == {*CORE, "AT"}
    assert market.why("BELOW") == (False, "full_cap", 249e6, 250e6)
    market.prices |= {"R00": 2.0, "R01": 1.99}
    market.through(MAY_REVIEW)
    assert market.members() == {*CORE, "AT"} - {"R01"}
    assert market.why("R01") == (False, "full_cap", 199e6, 200e6)


def test_the_eligible_universe():
    market = Russia()
    listed = [market.list(mic, exchange=mic) for mic in ("XLON", "XNGS", "XNYS", "XASE")]
    market.list("FRANKFURT", exchange="XFRA")
    market.list("TRACKER", kind="etf")
    market.list("KAZAKH", country="KZ")
    assert market.begin().members() == {*CORE, *listed}
    assert market.why("FRANKFURT")[:3] == (False, "exchange", "XFRA")
    decided = {decision["security"] for decision in market.last("selection")["decisions"]}
    assert decided == {*CORE, *listed, "FRANKFURT", "TRACKER"}


@pytest.mark.parametrize(
    ("receipt", "winner", "rule", "compared"),
    [
        ({"atv_6m": 6e9, "atvr_12m": 0.2}, "R00.L", "atv_6m", (5e9, 6e9)),
        ({"atv_6m": 4e9, "atvr_12m": 0.9}, "R00", "atv_6m", (4e9, 5e9)),
        ({"atvr_12m": 0.6, "fot_6m": 0.95}, "R00.L", "atvr_12m", (0.5, 0.6)),
        ({"atvr_12m": 0.4}, "R00", "atvr_12m", (0.4, 0.5)),
        ({"fot_6m": 0.95}, "R00", "fot_6m", (0.95, 1)),
        ({}, "R00", "atv_6m", (5e9, 5e9)),
    ],
)
def test_the_most_liquid_issue_of_each_share_class(receipt, winner, rule, compared):
    market = Russia()
    market.list("R00.L", kind="gdr", underlying="R00", exchange="XLON", liquidity=LIQUID | receipt)
    market.list("R00P", kind="preferred", company="R00", liquidity=LIQUID | {"atv_6m": 1e8})
    assert market.begin().members() == {*CORE[1:], winner, "R00P"}
    (loser,) = {"R00", "R00.L"} - {winner}
    assert market.why(loser) == (False, f"most_liquid_issue_by_{rule}", *compared)


def test_a_receipt_with_no_exchange_is_eligible():
    market = Russia()
    liquidity = LIQUID | {"atv_6m": 6e9}
    market.list("R00.L", kind="gdr", underlying="R00", exchange=None, liquidity=liquidity)
    assert market.begin().members() == {*CORE[1:], "R00.L"}


def test_weights_go_by_the_dif_and_follow_it():
    market = Russia()
    market.list("LIMITED", fif=0.2, dif=0.8)
    assert market.begin().column("weight")["LIMITED"] == pytest.approx(0.8 / 25.8)
    market.event("security_change", security="LIMITED", fif=0.1, as_of_close="2021-04-29")
    market.through("2021-04-29")
    assert market.column("weight")["LIMITED"] == pytest.approx(0.8 / 25.8)
    market.event("security_change", id="dif", security="LIMITED", dif=0.5, as_of_close="2021-04-30")
    market.through("2021-04-30")
    assert market.column("weight")["LIMITED"] == pytest.approx(0.5 / 25.5)
    assert market.changes("LIMITED")[-1] == ("2021-04-30", "changed", ["dif"])


def test_august_only_reweights_and_november_selects():
    market = Russia()
    market.list("GIANT", 20e9)
    market.begin().through(MAY_REVIEW)
    market.list("NEW")
    market.liquidity("R00", "2021-06-30", atv_6m=1)
    market.prices["GIANT"] = 5
    market.through(AUGUST_REVIEW)
    assert market.members() == {*CORE, "GIANT"}
    assert market.column("weight")["GIANT"] == pytest.approx(0.09)
    assert market.why("NEW")[:2] == (False, "no_additions_at_this_review")
    market.through(NOVEMBER_REVIEW)
    assert market.members() == {*CORE[1:], "GIANT", "NEW"}
    dates = [a["date"] for a in market.all("pro_forma")]
    assert dates == ["2021-05-18", "2021-08-18", "2021-11-17"]


def test_between_reviews_securities_leave_and_none_join():
    market = Russia().begin()
    market.list("CHILD", 1e8, price=1)
    market.list("BUYER")
    market.prices["R00"] = 9
    close = {"as_of_close": "2021-04-29"}
    market.event("spin_off", security="R00", child="CHILD", new=1, old=1, ex_date="2021-04-29")
    market.event("merger", survivor="BUYER", targets=[{"security": "R01"}], **close)
    market.event("deletion", security="R02", **close)
    market.event("security_change", security="R03", exchange="XFRA", **close)
    market.event("security_change", security="R04", country="CY", **close)
    market.through("2021-04-30")
    assert market.members() == {"R00", *CORE[5:]}
    assert market.level() == pytest.approx(1000)


def test_prices_do_not_redo_an_announced_selection_but_a_deletion_amends_it():
    market = Russia().begin()
    market.list("NEW", 260e6)
    market.through("2021-05-18")
    market.prices["NEW"] = 5
    market.event("deletion", security="R00", as_of_close="2021-05-25")
    market.through(MAY_REVIEW)
    assert market.members() == {*CORE[1:], "NEW"}
    assert [a["date"] for a in market.all("pro_forma")] == ["2021-05-18", "2021-05-19"]


def test_parameters_serve_another_market():
    market = Russia()
    poles = [market.list(f"P{k}", 1e8, country="PL", exchange="XWAR") for k in range(20)]
    parameters = {"countries": ["PL"], "exchanges": ["XWAR"], "min_full_cap": 1e8}
    assert market.begin(parameters=parameters).members() == set(poles)


def test_another_countrys_missing_rate_does_not_hold_up_the_start():
    market = Russia()
    market.list("TOKYO", country="JP", currency="JPY")
    assert market.begin().members() == set(CORE)
