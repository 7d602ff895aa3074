"""The families on a parent that the engine selects itself, and so has a pro forma of its own."""

from tests.families.exchange import BASE, LIQUID, MAY_REVIEW, Exchange

FOLLOWERS = {"russia-15-capped": "", "em-50": ".N", "dr": ".N"}


def test_a_parents_review_reaches_its_followers_pro_formas_on_the_first_day():
    exchange, liquid = Exchange(), LIQUID | {"fot_12m": 1}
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
