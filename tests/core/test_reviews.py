"""Reviews, pro formas, newcomers and breaches, against hand calculations."""

from pytest import approx

from tests.core.desk import MON, TUE, Desk

ANNOUNCED, BETWEEN, EFFECTIVE = "2021-02-19", "2021-02-23", "2021-02-26"
SMALL = dict.fromkeys("BCDEFGHJ", 100)


def capped(methodology="capped-15", **fields):
    """A is worth 800 and eight others 100 each, so 15% for A is a factor of 0.3."""
    desk = Desk()
    desk.security("A", *SMALL)
    desk.index(methodology=methodology, members=["A", *SMALL], **fields)
    desk.close(MON, A=800, **SMALL)
    return desk


def reasons(desk):
    return [(rebalance["date"], rebalance["reason"]) for rebalance in desk.all("rebalance")]


def test_a_group_is_capped_as_one_and_keeps_its_proportions():
    desk = Desk()
    desk.security("A1", "A2", company="A")
    desk.security("A3", group="A")
    desk.security("B", "C")
    desk.index(methodology="capped", cap=0.4, members=["A1", "A2", "A3", "B", "C"])
    desk.close(MON, A1=400, A2=200, A3=200, B=100, C=100)
    assert desk.column("weight") == approx({"A1": 0.2, "A2": 0.1, "A3": 0.1, "B": 0.3, "C": 0.3})
    assert desk.last("rebalance")["turnover"] == approx(0.8)


def test_a_breach_is_capped_from_current_weights_and_names_its_limit():
    desk = capped()
    desk.close(TUE, B=300)
    rebalance = desk.last("rebalance")
    weight = approx(0.31875 / 1.2125)
    assert rebalance["breach"] == {
        "rule": "individual",
        "limit": 0.2,
        "weight": weight,
        "groups": ["B"],
    }
    assert desk.column("weight")["B"] == approx(0.15)
    assert desk.column("weight")["A"] == approx(0.85 * 0.15 / 0.89375)
    assert desk.level() == approx(1212.5)


def test_a_newcomer_gets_its_review_weight_and_other_factors_stay():
    desk = capped()
    desk.security("N")
    desk.event("ipo", security="N", as_of_close=TUE, index="I")
    desk.close(TUE, N=900)
    assert desk.column("weight")["N"] == approx(0.15)
    assert desk.column("factor")["A"] == approx(0.3)
    assert reasons(desk) == [(MON, "base")]


def test_a_review_event_starts_again_from_uncapped_weights():
    desk = capped()
    desk.event("review", id="r", index="I", as_of_close=TUE)
    desk.close(TUE, A=200)
    assert desk.column("factor")["A"] == approx(0.75)
    assert desk.last("rebalance")["events"] == ["r"]


def test_a_pro_formas_factors_stay_fixed_while_prices_move():
    desk = capped()
    desk.close("2021-02-18", A=200)
    assert not desk.all("pro_forma")
    desk.close(ANNOUNCED)
    desk.close(EFFECTIVE, A=220)
    assert [(p["date"], p["effective"]) for p in desk.all("pro_forma")] == [(ANNOUNCED, EFFECTIVE)]
    assert reasons(desk)[-1] == (EFFECTIVE, "review")
    assert desk.column("factor")["A"] == approx(0.75)
    assert desk.column("weight")["A"] == approx(0.165 / 1.015)


def test_a_pro_forma_looks_ahead_to_confirmed_changes_only():
    desk = capped()
    desk.event("deletion", security="J", as_of_close=BETWEEN)
    desk.event("deletion", security="H", as_of_close=BETWEEN, status="expected")
    desk.event("deletion", security="G", as_of_close="2021-03-01")
    desk.event("split", security="B", ex_date=BETWEEN, new=2, old=1)
    desk.event("security_change", security="B", as_of_close=EFFECTIVE, shares=1000)
    desk.close(ANNOUNCED)
    weights = desk.column("weight", kind="pro_forma")
    assert list(weights) == list("ABCDEFGH")
    assert weights["B"] == approx(0.85 * 50 / 650)
    desk.close(BETWEEN)
    desk.close(EFFECTIVE)
    assert len(desk.all("pro_forma")) == 1
    assert desk.column("weight") == approx(weights)


def test_a_pro_forma_is_rebuilt_for_a_new_group_or_a_breach():
    desk = capped()
    desk.close(ANNOUNCED)
    desk.event("security_change", security="B", as_of_close=BETWEEN, group="A")
    desk.close(BETWEEN)
    assert desk.column("weight", kind="pro_forma")["B"] == approx(0.15 / 9)
    desk.close("2021-02-24", C=200)
    assert desk.column("weight", kind="pro_forma")["A"] == approx(
        0.85 * 0.15 / (1 - 0.85 / 7) * 8 / 9
    )
    first, second, third = desk.all("pro_forma")
    assert [p["supersedes"] for p in (first, second, third)] == [None, first["seq"], second["seq"]]
    assert third["breach"]["groups"] == ["C"]


def test_holidays_move_the_review_and_a_missed_close_delays_it():
    desk = Desk()
    desk.send({"type": "calendar", "calendar": "X", "holidays": [EFFECTIVE, BETWEEN]})
    desk.security("A", *SMALL)
    desk.index(methodology="capped-15", members=["A", *SMALL], calendar="X")
    desk.close(MON, A=800, **SMALL)
    for date in ("2021-02-16", "2021-02-17", "2021-03-01"):
        desk.close(date)
    assert [(p["date"], p["effective"]) for p in desk.all("pro_forma")] == [
        ("2021-02-17", "2021-02-25")
    ]
    assert reasons(desk)[-1] == ("2021-03-01", "review")


def test_a_new_calendar_moves_an_announced_review():
    desk = Desk()
    desk.send({"type": "calendar", "calendar": "X"})
    desk.security("A", *SMALL)
    desk.index(methodology="capped-15", members=["A", *SMALL], calendar="X")
    desk.close(MON, A=800, **SMALL)
    desk.close(ANNOUNCED)
    desk.send({"type": "calendar", "calendar": "X", "extra_days": ["2021-02-27"]})
    desk.close(EFFECTIVE)
    desk.close("2021-02-27")
    assert [p["effective"] for p in desk.all("pro_forma")] == [EFFECTIVE, "2021-02-27"]
    assert reasons(desk)[-1] == ("2021-02-27", "review")


def test_reviews_can_be_turned_off_or_moved():
    never, june = capped(reviews="none"), capped(parameters={"review_months": [6]})
    for date in (EFFECTIVE, "2021-06-30"):
        never.close(date)
        june.close(date)
    assert reasons(never) == [(MON, "base")]
    assert reasons(june) == [(MON, "base"), ("2021-06-30", "review")]
