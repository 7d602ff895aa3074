"""GIMI book, Appendix XII. A and B have 100 million shares at 10, and ADRs on two shares each."""

import pytest

from tests.families.exchange import MAY_REVIEW, Exchange


class Receipts(Exchange):
    def __init__(self, **options):
        super().__init__(**options)
        for name in "AB":
            self.receipt(f"{name}.N", self.list(name, fif=0.5))

    def receipt(self, name, underlying, atvr=0.5, **fields):
        fields = {"kind": "adr", "exchange": "XNYS", "dr_ratio": 2, "price": 20, **fields}
        return self.list(name, 2e7, underlying=underlying, liquidity={"atvr_12m": atvr}, **fields)

    def begin(self, *others):
        self.start("dr", ["A", "B", *others])
        return self

    def held(self, name):
        """How many receipts the index holds."""
        (row,) = (r for r in self.last("weights")["constituents"] if r["security"] == name)
        return pytest.approx(row["shares"] * row["fif"] * row["factor"] * row.get("inclusion", 1))


@pytest.mark.parametrize(
    ("fields", "rule"),
    [
        ({"atvr": 0.15}, None),
        ({"atvr": 0.149}, "atvr_12m"),
        ({"atvr": None}, "atvr_12m"),
        ({"exchange": "XNAS", "dr_level": 2}, None),
        ({"dr_level": 1}, "adr_level"),
        ({"exchange": "XLON", "dr_level": 1}, None),
        ({"exchange": "XLON", "kind": "gdr"}, None),
        ({"kind": "gdr"}, "exchange"),
        ({"exchange": "XLUX"}, "exchange"),
        ({"exchange": None}, None),
        ({"exchange": None, "kind": "gdr"}, None),
        ({"exchange": None, "dr_level": 1}, "adr_level"),
        ({"price": None}, "price"),
    ],
)
def test_eligible_receipts(fields, rule):
    market = Receipts()
    market.receipt("C.N", market.list("C"), **fields)
    market.begin("C", market.list("WITHOUT"))
    assert market.why("C.N")[:2] == (rule is None, rule or "atvr_12m")
    assert market.members() == {"A.N", "B.N"} | (set() if rule else {"C.N"})
    assert market.why("WITHOUT")[:2] == (False, "no_eligible_receipt")


def test_the_most_liquid_of_several():
    market = Receipts()
    market.receipt("A.L", "A", 0.6, kind="gdr", exchange="XLON")
    assert market.begin().members() == {"A.L", "B.N"}
    assert market.why("A.N") == (False, "most_liquid_receipt", 0.5, 0.6)


@pytest.mark.parametrize(("atvr", "stays"), [(0.10, True), (0.099, False)])
def test_a_member_stays_from_ten_percent(atvr, stays):
    market = Receipts().begin()
    market.liquidity("A.N", "2021-03-31", atvr_12m=atvr)
    market.through(MAY_REVIEW)
    assert market.why("A.N") == (stays, "atvr_12m", atvr, 0.10)
    assert ("A.N" in market.members()) == stays
    assert market.last("pro_forma")["date"] == "2021-05-17"


@pytest.mark.parametrize(("first", "joins"), [("2021-02-28", True), ("2021-03-01", False)])
def test_a_parents_addition_waits_for_a_review_and_three_months_of_trading(first, joins):
    market = Receipts().begin()
    market.receipt("C.N", market.list("C"), first_trade_date=first)
    market.event("addition", security="C", index="P", as_of_close="2021-05-03")
    market.through(MAY_REVIEW)
    assert market.changes("C.N") == ([(MAY_REVIEW, "added", [])] if joins else [])


def test_the_receipt_of_an_ipo_joins_at_once_and_stays():
    market = Receipts().begin()
    market.receipt("C.N", market.list("C"), atvr=None, first_trade_date="2021-04-29")
    market.event("ipo", id="float", security="C", index="P", as_of_close="2021-05-12")
    assert [e["security"] for e in market.last("notice")["effects"]] == ["C.N"]
    market.through(MAY_REVIEW)
    assert market.changes("C.N") == [("2021-05-12", "added", ["float"])]
    assert market.held("C.N") == 50e6


def test_shares_and_float_are_the_parents():
    market = Receipts().begin()
    assert market.held("A.N") == 100e6 * 0.5 / 2
    change = {"id": "offer", "shares": 120e6, "fif": 0.6, "as_of_close": "2021-04-29"}
    market.event("security_change", security="A", **change)
    market.event("rights", security="B", new=1, old=4, price=5, ex_date="2021-04-29")
    market.through("2021-04-29")
    assert (market.held("A.N"), market.held("B.N")) == (120e6 * 0.6 / 2, 125e6 * 0.5 / 2)
    assert market.changes("A.N") == [("2021-04-29", "changed", ["offer"])]
    assert market.level() == pytest.approx(1000)


def test_shares_and_receipt_may_split_on_different_days():
    market = Receipts(restarts=True).begin()
    market.event("split", security="A", new=3, old=1, ex_date="2021-04-29")
    market.event("split", security="A.N", new=3, old=1, ex_date="2021-05-03")
    market.prices["A"] = 10 / 3
    market.through("2021-04-30")
    assert (market.held("A.N"), market.changes("A.N")) == (25e6, [])
    market.prices["A.N"] = 20 / 3
    market.through(MAY_REVIEW)
    assert market.held("A.N") == 75e6
    assert market.column("weight")["A.N"] == pytest.approx(0.5)


@pytest.mark.parametrize("ratio_as_of", ["2021-04-29", "2021-04-30", "2021-05-03", None])
def test_a_split_of_the_shares_alone_changes_the_ratio_and_not_the_holding(ratio_as_of):
    market = Receipts().begin()
    market.event("split", security="A", new=2, old=1, ex_date="2021-04-30")
    if ratio_as_of:
        market.event("security_change", security="A.N", dr_ratio=4, as_of_close=ratio_as_of)
    market.through(MAY_REVIEW)
    assert (market.held("A.N"), market.changes("A.N")) == (25e6, [])


def test_a_corrected_ratio_counts_from_the_next_review():
    market = Receipts().begin()
    market.event("security_change", security="A.N", dr_ratio=5, as_of_close="2021-04-29")
    market.through("2021-05-28")
    assert market.held("A.N") == 25e6
    market.through(MAY_REVIEW)
    assert market.held("A.N") == 10e6


def test_deletions_are_simultaneous_and_a_child_waits():
    market = Receipts().begin()
    market.receipt("C.N", market.list("C", price=1), price=2)
    market.prices |= {"A": 9, "A.N": 18}
    for parent, child in (("A", "C"), ("A.N", "C.N")):
        market.event("spin_off", security=parent, child=child, new=1, old=1, ex_date="2021-04-29")
    market.event("deletion", id="gone", security="B", as_of_close="2021-04-29")
    market.through("2021-04-29")
    assert market.members() == {"A.N"}
    assert market.changes("B.N") == [("2021-04-29", "deleted", ["gone"])]
    assert market.level() == pytest.approx(1000)
    market.through(MAY_REVIEW)
    assert market.members() == {"A.N", "C.N"}


def test_the_dividend_is_the_receipts_on_its_own_ex_date():
    market = Receipts().begin()
    market.event("dividend", security="A", amount=1, ex_date="2021-04-29")
    market.event("dividend", security="A.N", amount=2, ex_date="2021-04-30")
    market.through("2021-04-29")
    assert market.level("gross") == 1000
    market.through("2021-04-30")
    assert market.level("gross") == pytest.approx(1050)


def test_withholding_is_that_of_the_underlying_shares():
    market = Receipts().begin()
    market.index("PLAIN", members=["A.N", "B.N"], base_date="2021-04-29")
    market.event("security_change", security="A", withholding=0.2, as_of_close="2021-04-29")
    market.event("dividend", security="A.N", amount=2, ex_date="2021-04-30")
    market.through("2021-04-30")
    assert (market.level("net"), market.level("net", "PLAIN")) == pytest.approx((1040, 1050))
