"""GIMI book, Appendix IV."""

import pytest

from indexkeeper.messages import Security, decode_message, encode
from indexkeeper.rules import free_float
from tests.core.desk import MON, TUE, Desk

TEN_MILLION = 10_000_000


def amended(country=None, record=None, outstanding=TEN_MILLION, **fields):
    event = {"type": "shareholdings", "id": "e", "security": "A", "as_of_close": TUE}
    security = Security(
        security="A", currency="USD", shares=outstanding, fif=1, country=country, **(record or {})
    )
    return decode_message(encode(event | {"outstanding": outstanding} | fields)).amend(security)


def strategic(total, foreign=0):
    return [
        {"holder": "government", "shares": total - foreign},
        {"holder": "company", "shares": foreign, "foreign": True},
    ]


@pytest.mark.parametrize(
    ("non_free", "foreign", "limits", "fif", "float_cap_mm"),
    [
        pytest.param(4_300_000, 0, {}, 0.60, 3000, id="A"),
        pytest.param(8_760_000, 0, {}, 0.12, 600, id="B"),
        pytest.param(8_760_000, 1_000_000, {"fol": 0.333}, 0.12, 600, id="C"),
        pytest.param(4_000_000, 1_000_000, {"fol": 0.333}, 0.25, 1250, id="D"),
        pytest.param(4_000_000, 0, {"fol": 0.333}, 0.33, 1650, id="E"),
        *(
            pytest.param(
                4_000_000,
                foreign,
                {"fol": 0.333, "nvdrs": {"shares": 2_000_000}},
                fif,
                cap,
                id=name,
            )
            for name, foreign, fif, cap in [
                ("NVDR A", 1_000_000, 0.45, 2250),
                ("NVDR B", 0, 0.53, 2650),
                ("NVDR C", 100_000, 0.53, 2650),
            ]
        ),
    ],
)
def test_the_books_companies(non_free, foreign, limits, fif, float_cap_mm):
    desk = Desk()
    desk.security("A", shares=TEN_MILLION)
    desk.index(members=["A"])
    desk.close(MON, A=500)
    stakes = strategic(non_free, foreign)
    terms = {"outstanding": TEN_MILLION, "stakes": stakes, **limits}
    desk.event("shareholdings", security="A", as_of_close=TUE, **terms)
    assert desk.last("notice")["effects"][0]["fif"] == fif
    desk.close(TUE, A=500)
    assert desk.last("change")["after"]["fif"] == fif
    level = desk.last("level")
    assert level["price"] == 1000
    assert level["price"] * level["divisor"] == pytest.approx(float_cap_mm * 1e6)


def test_the_books_limit_on_a_company_with_an_unlisted_class():
    result = amended(outstanding=500, fol=0.40, unlisted=500, unlisted_foreign_strategic=100)
    assert result["fol"] == pytest.approx(0.60)
    assert result["fif"] == 0.60


def test_nvdrs_are_part_of_the_limit():
    assert amended(fol=0.333, nvdrs={"shares": 2_000_000})["fol"] == pytest.approx(0.533)


@pytest.mark.parametrize(
    ("free", "factor"),
    [
        *[(0.0, 0.0), (0.0049, 0.0), (0.005, 0.01), (0.1449, 0.14), (0.145, 0.15)],
        *[(0.15, 0.15), (0.1501, 0.20), (0.55, 0.55), (0.5501, 0.60), (0.951, 1.0)],
    ],
)
def test_rounding(free, factor):
    assert free_float.inclusion_factor(free) == factor


def test_a_free_float_on_a_step_is_not_rounded_up_by_binary_fractions():
    for percent in range(15, 101, 5):
        assert amended(stakes=strategic(100_000 * (100 - percent)))["fif"] == percent / 100


def test_the_lif_multiplies_the_float_before_rounding():
    assert amended(stakes=strategic(4_300_000), lif=0.5)["fif"] == 0.30  # 28.5%
    assert amended(stakes=strategic(4_000_000), fol=0.24, lif=0.5)["fif"] == 0.12


def test_the_dif_ignores_limits_on_foreigners():
    result = amended(stakes=strategic(4_300_000), fol=0.2, lif=0.5)
    assert (result["fif"], result["dif"]) == (0.10, 0.60)


@pytest.mark.parametrize(("held", "room"), [(0, 1), (3e6, 0.25), (3.4e6, 0.15), (5e6, 0)])
def test_foreign_room(held, room):
    assert amended(fol=0.4, foreign_held=held)["foreign_room"] == room


def test_exempt_shares_widen_the_limit():
    assert amended(fol=0.24, exempt=1_000_000)["fif"] == 0.34


def test_a_limit_stays_unless_it_is_cleared():
    limited = {"fol": 0.3, "foreign_room": 0.5}
    assert amended(record=limited) | limited == amended(record=limited)
    assert amended(record=limited)["fif"] == 0.3
    cleared = amended(record=limited, fol=None)
    assert (cleared["fif"], cleared["fol"], cleared["foreign_room"]) == (1, None, None)


@pytest.mark.parametrize(
    ("country", "stake", "is_free"),
    [
        *[(None, {"holder": h}, False) for h in ("treasury", "bank", "officer", "employee")],
        *[(None, {"holder": h}, True) for h in ("individual", "fund", "broker", "pension_fund")],
        *[(None, {"holder": h}, True) for h in ("social_security", "trust_bank", "depositary")],
        ("US", {"holder": "insurer"}, True),
        ("FR", {"holder": "insurer", "shares": 200_000}, True),
        ("FR", {"holder": "insurer", "shares": 201_000}, False),
        ("JP", {"holder": "insurer", "shares": 500_000}, True),
        ("JP", {"holder": "insurer", "shares": 501_000}, False),
        (None, {"holder": "nominee", "strategic": True}, False),
        (None, {"holder": "bank", "strategic": False}, True),
        (None, {"holder": "fund", "locked_up": True}, False),
        (None, {"holder": "individual", "loyalty_bonus": 0.2}, False),
        (None, {"holder": "individual", "loyalty_bonus": 0.19}, True),
    ],
)
def test_types_of_holder(country, stake, is_free):
    stakes = [*strategic(8_600_000), {"shares": 1_000_000, **stake}]
    assert (amended(country, stakes=stakes)["fif"] == 0.14) == is_free


@pytest.mark.parametrize(
    ("nvdrs", "fif"),
    [
        ({"shares": 500_000}, 0.35),
        ({"shares": 499_000}, 0.30),
        ({"shares": 1e6, "float_cap": 300, "minimum_float_cap": 300}, 0.40),
        ({"shares": 1e6, "float_cap": 299, "minimum_float_cap": 300}, 0.30),
        ({"shares": 1e6, "float_cap": 200, "minimum_float_cap": 300, "counted": True}, 0.40),
        ({"shares": 1e6, "float_cap": 199, "minimum_float_cap": 300, "counted": True}, 0.30),
        ({"shares": 1_740_000, "own_line": True}, 0.17),
    ],
)
def test_only_sizeable_nvdrs_count(nvdrs, fif):
    assert amended(fol=0.30, nvdrs=nvdrs)["fif"] == fif


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"stakes": strategic(1001)}, "`stakes` has 1001 shares, of 1000"),
        ({"fol": 0.5, "foreign_held": 2000}, "`foreign_held` has 2000"),
        ({"stakes": [{"holder": "nominee", "shares": 1}]}, "whether it is `strategic`"),
        ({"stakes": [{"holder": "uncle", "shares": 1}]}, "uncle"),
        ({"nvdrs": {"shares": 100}}, "adjust a `fol`"),
        ({"fol": 0.5, "unlisted_foreign_strategic": 1}, "more than `unlisted`"),
    ],
)
def test_impossible_shareholdings_are_rejected(fields, cause):
    desk = Desk()
    desk.security("A")
    (said,) = desk.event("shareholdings", security="A", as_of_close=TUE, outstanding=1000, **fields)
    assert said["code"] == "invalid"
    assert cause in said["message"]
