"""The EM 50 book. K01 to K80 rank by their numbers, and are in Korea unless told otherwise."""

import pytest

from tests.families.exchange import AUGUST_REVIEW, LIQUID, MAY_REVIEW, Exchange


def korean(first, last):
    return {f"K{rank:02}" for rank in range(first, last + 1)}


def cap_at(rank):
    return (200 - rank) * 1e8


KOREA = sum(map(cap_at, range(1, 81)))


class Emerging(Exchange):
    def __init__(self, **options):
        super().__init__(**options)
        self.parent = []
        for rank in range(1, 81):
            self.add(f"K{rank:02}", cap_at(rank))

    def add(self, name, cap=1e11, country="KR", **fields):
        self.parent.append(self.list(name, cap, country=country, **fields))

    def receipt(self, name, underlying, **fields):
        fields = {"kind": "adr", "exchange": "XNYS", "dr_ratio": 2, "price": 20, **fields}
        return self.list(name, underlying=underlying, **fields)

    def begin(self, **parameters):
        self.start("em-50", self.parent, parameters=parameters)
        return self

    def move(self, name, rank):
        """Price one of K01 to K80 as if its number were `rank`."""
        self.prices[name] = 10 * cap_at(rank) / cap_at(int(name[1:]))


def test_the_largest_fifty_by_float_cap():
    market = Emerging()
    market.add("CLOSELY_HELD", 1e11, fif=0.1)
    assert market.begin().members() == korean(1, 50)
    assert market.column("weight")["K01"] == pytest.approx(199 / sum(range(150, 200)))
    assert market.why("K35") == (True, "entry_rank", 35, 35)
    assert market.why("K50") == (True, "return_to_size", 50, 50)
    assert market.why("K51") == (False, "entry_rank", 51, 35)


@pytest.mark.parametrize(
    ("fields", "rule"),
    [
        ({"kind": "reit"}, "kind"),
        ({"country": "CN", "share_class": "B"}, "share_class"),
        ({"share_class": "B"}, None),
        ({"lif": 0.99}, "lif"),
        ({"lif": 1.0, "fol": 0.4}, None),
        ({"foreign_room": 0.249}, "foreign_room"),
        ({"foreign_room": 0.25}, None),
        ({"foreign_room": 0.1, "lif": 1.0}, None),
        ({"liquidity": {"atvr_3m": 0.15, "atvr_12m": 0.15, "fot_3m": 0.8}}, None),
        ({"liquidity": {"atvr_3m": 0.149}}, "atvr_3m"),
        ({"liquidity": {"atvr_12m": 0.149}}, "atvr_12m"),
        ({"liquidity": {"fot_3m": 0.799}}, "fot_3m"),
        ({"liquidity": None}, None),
    ],
)
def test_security_filters(fields, rule):
    market = Emerging()
    market.add("X", **fields)
    assert market.begin().why("X")[:2] == (rule is None, rule or "entry_rank")


def test_members_have_the_looser_limits_of_existing_constituents():
    market, least = Emerging().begin(), {"atvr_3m": 0.05, "atvr_12m": 0.1, "fot_3m": 0.7}
    market.liquidity("K01", "2021-05-10", **least)
    for name, (measure, value) in zip(("K02", "K03", "K04"), least.items(), strict=True):
        market.liquidity(name, "2021-05-10", **{measure: value - 0.001})
    for name, room in (("K01", 0.15), ("K05", 0.149)):
        market.event("security_change", security=name, foreign_room=room, as_of_close="2021-05-10")
    market.through(MAY_REVIEW)
    assert market.members() == {"K01", *korean(6, 54)}
    assert market.why("K05") == (False, "foreign_room", 0.149, 0.15)


def test_a_history_excludes_every_foreign_ownership_limit():
    market = Emerging()
    market.add("X", fol=0.4)
    assert market.begin(exclude_fol=True).why("X") == (False, "fol", 0.4, 1)


def test_only_the_largest_eligible_class_of_a_company():
    market = Emerging()
    market.add("ORD", 2e11, company="X", fif=0.25)
    market.add("PREF", 1e11, company="X", kind="preferred")
    market.add("LIMITED", 3e11, company="X", lif=0.5)
    assert market.begin().members() == {"PREF", *korean(1, 49)}
    assert market.why("ORD") == (False, "largest_share_class", 5e10, 1e11)


@pytest.mark.parametrize(
    ("fields", "refusal"),
    [
        ({"liquidity": {"atvr_3m": 0.15, "atvr_12m": 0.15, "fot_3m": 0.8}}, None),
        ({"liquidity": LIQUID | {"atvr_3m": 0.149}}, ("atvr_3m", 0.149, 0.15)),
        ({"liquidity": LIQUID | {"atvr_12m": 0.149}}, ("atvr_12m", 0.149, 0.15)),
        ({"liquidity": LIQUID | {"fot_3m": 0.799}}, ("fot_3m", 0.799, 0.8)),
        ({"first_trade_date": "2021-01-28"}, None),
        ({"first_trade_date": "2021-01-29"}, ("length_of_trading", "2021-01-29", "2021-01-28")),
        ({"exchange": None}, None),
        ({"dr_level": 1}, ("adr_level", 1, 2)),
    ],
)
def test_four_markets_count_by_liquid_receipts(fields, refusal):
    market = Emerging()
    for name in ("B1", "B2", "X"):
        market.add(name, country="BR", fif=0.5)
        market.receipt(f"{name}.N", name, **(fields if name == "X" else {}))
    market.begin()
    if refusal:
        assert market.why("X.N") == (False, *refusal)
        assert market.why("X")[:2] == (False, "no_eligible_receipt")
        assert market.members() == {"B1.N", "B2.N", *korean(1, 48)}
    else:
        assert market.why("X")[:3] == (False, "replaced_by_receipt", "X.N")
        assert market.column("weight")["X.N"] == pytest.approx(500 / (1500 + sum(range(153, 200))))


def test_other_markets_keep_their_local_shares():
    market = Emerging()
    market.receipt("K01.N", "K01")
    assert market.begin().members() == korean(1, 50)


def with_country(weight, count=2):
    """Thailand at this weight in the parent, in `count` large securities."""
    market = Emerging()
    for k in range(count):
        market.add(f"T{k}", KOREA * weight / (1 - weight) / count, country="TH")
    return market


@pytest.mark.parametrize(("weight", "is_in"), [(0.03, False), (0.0301, True)])
def test_a_country_enters_above_three_percent(weight, is_in):
    market = with_country(weight).begin()
    assert ("T0" in market.members()) == is_in
    if not is_in:
        assert market.why("T0") == (False, "country_weight", pytest.approx(0.03), 0.03)


@pytest.mark.parametrize(("weight", "stays"), [(0.02, False), (0.0201, True)])
def test_a_country_stays_above_two_percent_with_one_large_security(weight, stays):
    market = with_country(0.04).begin()
    whole = 10 * (weight / (1 - weight)) / (0.04 / 0.96) * 2
    market.prices |= {"T0": whole - 2.5, "T1": 2.5}
    market.through(MAY_REVIEW)
    assert market.members() == ({"T0", *korean(1, 49)} if stays else korean(1, 50))


def test_a_country_enters_with_two_securities_among_the_fifty():
    market = with_country(0.05, count=1)
    market.add("T1", cap_at(49.5), country="TH")  # 51st
    assert market.begin().why("T0") == (False, "country_securities", 1, 2)
    market.prices["T1"] = 10 * cap_at(48.5) / cap_at(49.5)  # 50th
    market.through(MAY_REVIEW)
    assert market.members() == {"T0", *korean(1, 49)}


def test_a_country_with_none_among_the_fifty_leaves():
    market = with_country(0.04).begin()
    market.prices |= dict.fromkeys(("T0", "T1"), 10 * cap_at(52) / (KOREA * 0.02 / 0.96))
    market.through(MAY_REVIEW)
    assert market.why("T0") == (False, "country_securities", 0, 1)


@pytest.mark.parametrize(("rank", "enters"), [(35, True), (36, False)])
def test_a_newcomer_enters_from_35th_and_the_lowest_member_makes_room(rank, enters):
    market = Emerging().begin()
    market.move("K70", rank - 0.5)
    market.through(MAY_REVIEW)
    assert market.why("K70") == (enters, "entry_rank", rank, 35)
    assert market.members() == ({"K70", *korean(1, 49)} if enters else korean(1, 50))
    if enters:
        assert market.why("K50") == (False, "return_to_size", 51, 50)


@pytest.mark.parametrize(("rank", "stays"), [(65, True), (66, False)])
def test_a_member_stays_to_65th_and_the_next_largest_fills_in(rank, stays):
    market = Emerging().begin()
    market.move("K10", rank + 0.5)
    market.through(MAY_REVIEW)
    assert market.why("K10") == (stays, "exit_rank", rank, 65)
    assert market.members() == (korean(1, 50) if stays else korean(1, 51) - {"K10"})
    assert [a["date"] for a in market.all("pro_forma")] == ["2021-05-17"]


def test_between_reviews_only_a_spin_off_joins_and_the_count_drifts():
    market = Emerging().begin()
    market.list("CHILD", 199e7, price=1, country="KR")
    market.list("IPO", 1e11, country="KR")
    market.prices["K01"] = 9
    close = {"as_of_close": "2021-04-29"}
    market.event("spin_off", security="K01", child="CHILD", new=1, old=1, ex_date="2021-04-29")
    market.event("ipo", security="IPO", index="P", **close)
    market.event("deletion", security="K02", index="P", **close)
    market.event("merger", survivor="K80", targets=[{"security": "K03"}], **close)
    market.through("2021-05-28")
    assert market.members() == {"K01", "CHILD", *korean(4, 50)}
    assert market.level() == pytest.approx(1000)
    market.through(MAY_REVIEW)
    assert market.members() == {"K01", "IPO", *korean(4, 51)}


def test_a_child_that_does_not_trade_stays_until_the_parent_drops_it():
    market = Emerging().begin()
    market.list("CHILD", 199e8, price=None, country="KR")
    market.prices["K01"] = 9
    market.event("spin_off", security="K01", child="CHILD", new=1, old=1, ex_date="2021-04-29")
    market.event("deletion", security="CHILD", index="P", as_of_close="2021-05-05")
    market.through("2021-05-05")
    assert [change[:2] for change in market.changes("CHILD")] == [
        ("2021-04-29", "added"),
        ("2021-05-05", "deleted"),
    ]


def test_a_deletion_after_the_announcement_is_made_up_and_prices_change_nothing_else():
    market = Emerging().begin()
    market.through("2021-05-20")
    market.move("K50", 60.5)
    market.event("deletion", security="K01", as_of_close="2021-05-25")
    market.through(MAY_REVIEW)
    assert market.members() == korean(2, 51)
    assert [a["date"] for a in market.all("pro_forma")] == ["2021-05-17", "2021-05-21"]


@pytest.mark.parametrize(("resumes", "cancelled"), [(MAY_REVIEW, False), ("2021-06-01", True)])
def test_changes_of_securities_suspended_on_the_day_are_cancelled(resumes, cancelled):
    market = Emerging(restarts=True).begin()
    market.move("K10", 70.5)
    market.move("K70", 10.5)
    market.through("2021-05-26")
    for name in ("K10", "K70"):
        market.event("suspension", security=name, date="2021-05-27")
        market.event("resumption", security=name, date=resumes)
    market.through("2021-06-10")
    assert market.members() == (korean(1, 50) if cancelled else korean(1, 50) - {"K10"} | {"K70"})
    if cancelled:
        assert market.why("K10") == (True, "cancelled_for_suspension", "2021-05-27", MAY_REVIEW)
        assert market.why("K70")[:2] == (False, "cancelled_for_suspension")


def test_a_suspended_member_outlasts_the_parents_review_but_not_a_deletion():
    market = Emerging().begin()
    market.event("composition", index="P", members=market.parent[1:], as_of_close=MAY_REVIEW)
    market.event("deletion", security="K02", index="P", as_of_close=MAY_REVIEW)
    for name in ("K01", "K02"):
        market.event("suspension", security=name, date="2021-05-27")
    market.event("resumption", security="K01", date="2021-06-02")
    market.through("2021-06-10")
    assert market.members() == korean(1, 52) - {"K02"}
    market.through(AUGUST_REVIEW)
    assert market.members() == korean(3, 52)


@pytest.mark.parametrize(("sent_for", "in_force"), [(MAY_REVIEW, True), ("2021-06-01", False)])
def test_a_new_list_of_receipt_markets_waits_for_may(sent_for, in_force):
    market = Emerging()
    for name in ("M1", "M2"):
        market.add(name, country="MX")
        market.receipt(f"{name}.N", name)
    market.begin().event("receipt_markets", index="I", countries=["BR"], as_of_close=sent_for)
    market.through(AUGUST_REVIEW)
    assert market.members() - korean(1, 80) == ({"M1", "M2"} if in_force else {"M1.N", "M2.N"})


def test_bad_parameters_and_a_misdirected_event_are_rejected():
    market = Emerging().begin()
    (said,) = market.index("J", "em-50", parent="P", parameters={"size": 20})
    assert "must not descend" in said["message"]
    (said,) = market.event("receipt_markets", index="P", countries=[], as_of_close=MAY_REVIEW)
    assert "for an `em-50` index" in said["message"]
