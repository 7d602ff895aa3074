"""The families on a parent that the engine selects itself, and so has a pro forma of its own."""

import pytest

from tests.families.exchange import BASE, LIQUID, MAY_REVIEW, Exchange

FOLLOWERS = {"russia-15-capped": "", "em-50": ".N", "dr": ".N"}


def followers(**options):
    exchange, liquid = Exchange(**options), LIQUID | {"fot_12m": 1}
    for k in range(40):
        exchange.list(f"US{k:02}", 1e11 * 0.88**k, country="US", liquidity=liquid)
    for k in range(30):
        name = exchange.list(f"R{k:02}", 5e10 * 0.88**k, country="RU", liquidity=liquid)
        terms = {"kind": "adr", "exchange": "XNYS", "underlying": name, "dr_ratio": 1}
        exchange.list(f"{name}.N", 5e10 * 0.88**k, **terms)
    exchange.index("IMI", "gimi", base_date=BASE, markets={"US": "DM", "RU": "EM"})
    standard = {"country": ["RU"], "segment": ["large", "mid"]}
    exchange.index("P", parent="IMI", filter=standard, base_date=BASE)
    for name in FOLLOWERS:
        exchange.index(name, name, parent="P", base_date=BASE)
    exchange.through(BASE)
    return exchange


def test_a_parents_review_reaches_its_followers_pro_formas_on_the_first_day():
    exchange = followers()
    before = exchange.members("P")
    exchange.prices |= {"R02": 0.4, "R02.N": 0.4, "R25": 200, "R25.N": 200}
    exchange.through("2021-06-02")

    after = exchange.members("P")
    assert ("R02" in before - after, "R25" in after - before) == (True, True)
    for name, suffix in FOLLOWERS.items():
        assert exchange.members(name) == {member + suffix for member in after}
        (pro_forma,) = exchange.all("pro_forma", name)
        assert {row["security"] for row in pro_forma["constituents"]} == exchange.members(name)
        assert {a["date"] for a in exchange.all("change", name)} == {MAY_REVIEW}


@pytest.mark.parametrize("is_liquid", [True, False])
@pytest.mark.parametrize("obstacle", ["suspension", "closure"])
def test_an_addition_that_the_parent_makes_late_faces_that_reviews_screen(obstacle, is_liquid):
    exchange = followers()
    exchange.prices |= {"R25": 200, "R25.N": 200}
    if not is_liquid:
        exchange.liquidity("R25", "2021-03-31", atv_3m=5e8)
        exchange.liquidity("R25.N", "2021-03-31", atvr_12m=0.14)
    if obstacle == "suspension":
        exchange.event("suspension", security="R25", date="2021-05-27")
        exchange.event("resumption", security="R25", date="2021-06-02")
    else:
        exchange.event("market_closure", country="RU", date=MAY_REVIEW)
    exchange.through("2021-05-28")
    exchange.restarts = True
    exchange.through("2021-06-07")

    late = "2021-06-04" if obstacle == "suspension" else "2021-06-01"
    assert [change[:2] for change in exchange.changes("R25", "P")] == [(late, "added")]
    for index, name, rule in (("russia-15-capped", "R25", "atv_3m"), ("dr", "R25.N", "atvr_12m")):
        changes = [change[:2] for change in exchange.changes(name, index)]
        assert changes == ([(late, "added")] if is_liquid else [])
        assert exchange.why(name, index)[:2] == (is_liquid, rule)
    assert "R25.N" not in exchange.members("em-50")


def test_a_special_review_does_not_spare_a_late_addition_the_screen():
    exchange = followers()
    exchange.prices |= {"R25": 200, "R25.N": 200}
    exchange.liquidity("R25", "2021-03-31", atv_3m=5e8)
    exchange.liquidity("R25.N", "2021-03-31", atvr_12m=0.14)
    exchange.event("suspension", security="R25", date="2021-05-27")
    exchange.event("resumption", security="R25", date="2021-06-02")
    for index in ("russia-15-capped", "dr"):
        exchange.event("review", index=index, as_of_close="2021-06-01")
    exchange.through("2021-06-07")
    assert "R25" in exchange.members("P")
    assert "R25" not in exchange.members("russia-15-capped")
    assert "R25.N" not in exchange.members("dr")
