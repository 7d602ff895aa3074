"""Prices, ex-date terms and levels, against hand calculations."""

import pytest
from pytest import approx

from tests.core.desk import MON, NEXT_MON, SAT, THU, TUE, WED, Desk, pair


def levels(desk, index="I"):
    return [desk.level(variant, index) for variant in ("price", "gross", "net")]


@pytest.mark.parametrize(
    ("kind", "terms", "price", "expected", "shares"),
    [
        ("split", {"new": 3, "old": 2}, 70, [1025, 1025, 1025], 1500),
        ("rights", {"new": 1, "old": 4, "price": 80}, 96, [1000, 1000, 1000], 1250),
        ("rights", {"new": 1, "old": 4, "price": 100}, 96, [980, 980, 980], 1000),
        ("dividend", {"amount": 8}, 92, [960, 1000, 990], 1000),
        ("dividend", {"amount": 5, "special": True}, 95, [1000, 1000, 993.75], 1000),
        ("dividend", {"amount": 4.96, "special": True}, 95.04, [975.2, 1000, 993.8], 1000),
    ],
)
def test_ex_date_terms(kind, terms, price, expected, shares):
    desk = pair()
    desk.event(kind, id="e", security="A", ex_date=TUE, **terms)
    desk.close(TUE, A=price, B=100)
    assert levels(desk) == approx(expected)
    assert desk.column("shares")["A"] == shares
    assert desk.last("level")["events"] == ["e"]


def test_terms_of_one_day_are_all_per_share_held_the_day_before():
    desk = pair()
    desk.event("split", security="A", ex_date=TUE, new=2, old=1)
    desk.event("dividend", security="A", ex_date=TUE, amount=4)
    desk.close(TUE, A=48, B=100)
    assert levels(desk) == approx([980, 1000, 995])


def test_a_dividend_after_a_split_in_the_same_gap_is_per_new_share():
    desk = pair()
    desk.event("split", security="A", ex_date=SAT, new=2, old=1)
    desk.event("dividend", security="A", ex_date=NEXT_MON, amount=2)
    desk.close(NEXT_MON, A=48, B=100)
    assert levels(desk) == approx([980, 1000, 995])


def test_income_waits_for_a_trade_across_a_split():
    desk = pair()
    desk.event("dividend", id="d", security="A", ex_date=TUE, amount=4)
    desk.event("split", security="A", ex_date=WED, new=2, old=1)
    desk.close(TUE, B=100)
    desk.close(WED, B=100)
    assert levels(desk) == approx([1000, 1000, 1000])
    assert desk.column("price")["A"] == 50
    assert desk.last("level")["carried"] == approx(0.5)
    desk.close(THU, A=48, B=100)
    assert levels(desk) == approx([980, 1000, 995])
    assert desk.last("level")["events"] == ["d"]


@pytest.mark.parametrize(("parent", "child", "level"), [(70, 60, 1000), (110, 0, 1050)])
def test_a_child_that_does_not_trade_is_worth_what_the_parent_lost(parent, child, level):
    desk = pair()
    desk.security("C", shares=500)
    desk.event("spin_off", security="A", ex_date=TUE, child="C", new=1, old=2)
    desk.close(TUE, A=parent, B=100)
    assert desk.level() == approx(level)
    assert desk.column("price")["C"] == approx(child)
    desk.close(WED, A=parent, B=100, C=50)
    assert desk.level() == approx((parent + 100 + 25) * 5)


def test_a_parent_that_does_not_trade_is_carried_without_its_child():
    desk = pair()
    desk.security("C", currency="EUR")
    desk.fx(MON, EUR=0.8)
    desk.event("spin_off", security="A", ex_date=TUE, child="C", new=1, old=1)
    desk.close(TUE, B=100, C=16)
    assert desk.level() == approx(1000)
    assert desk.column("price")["A"] == approx(80)


def test_currencies():
    desk = Desk()
    desk.security("UK", currency="GBX")
    desk.security("US")
    for currency in ("USD", "EUR"):
        desk.index(currency, currency=currency, members=["UK", "US"])
    desk.fx(MON, GBP=0.5, EUR=0.8)
    desk.close(MON, UK=5000, US=100)
    desk.fx(TUE, GBP=0.4)
    desk.fx(WED, GBP=0.7)
    desk.fx(TUE, EUR=1.0)
    desk.event("dividend", security="UK", ex_date=TUE, amount=5, currency="USD")
    desk.close(TUE, UK=5500, US=100)
    assert levels(desk, "USD")[:2] == approx([1187.5, 1212.5])
    assert desk.level("price", "EUR") == approx(1187.5 / 0.8)
    assert [desk.level("local", index) for index in ("USD", "EUR")] == approx([1050, 1050])
    assert desk.level("divisor", "EUR") == approx(160)


def test_one_currency_needs_no_rate_and_a_first_rate_moves_nothing():
    desk = Desk()
    desk.security("A", currency="GBX")
    desk.security("B", currency="GBP")
    desk.index(currency="GBP", members=["A", "B"])
    desk.close(MON, A=100, B=3)
    desk.fx(TUE, GBP=0.75)
    desk.close(TUE, A=200, B=3)
    assert [desk.level(), desk.level("local"), desk.level("divisor")] == approx([1250, 1250, 4])
    assert not desk.all("alert")


def test_a_rate_that_comes_after_its_day_counts_from_the_next_close():
    desk = Desk()
    desk.security("A", currency="EUR")
    desk.index(members=["A"])
    desk.fx(MON, EUR=1.0)
    desk.close(MON, A=100)
    desk.close(TUE, A=100)
    desk.fx(TUE, EUR=0.8)
    desk.fx("2020-12-31", EUR=0.9)
    desk.close(WED, A=100)
    assert [level["price"] for level in desk.all("level")] == approx([1000, 1000, 1250])


def test_the_divisor_absorbs_a_change_in_shares():
    desk = pair()
    desk.event("security_change", security="A", as_of_close=TUE, shares=3000)
    desk.close(TUE, A=110, B=100)
    assert desk.level() == approx(1050)
    assert desk.level("divisor") == approx(430_000 / 1050)


def test_a_new_quote_currency_restates_the_close():
    desk = pair()
    desk.fx(MON, EUR=0.8)
    desk.event("security_change", security="A", as_of_close=TUE, currency="EUR")
    desk.close(TUE, A=100, B=100)
    desk.close(WED, A=80, B=100)
    assert desk.level() == approx(1000)


def test_a_later_close_replaces_an_earlier_one_and_a_later_date_waits():
    desk = pair()
    for date, price in [(WED, 150), *((TUE, 200 - k) for k in range(81))]:
        desk.send({"type": "closes", "date": date, "security": ["A", "X"], "price": [price, 1]})
    desk.close(TUE)
    desk.close(WED)
    assert [level["price"] for level in desk.all("level")] == approx([1000, 1100, 1250])
    assert desk.engine.counts["unknown_prices"] == 82
    assert not desk.codes()


def test_a_closed_day_ignores_copies_and_refuses_other_closes():
    desk = pair()
    desk.close(TUE, A=110, B=100)
    assert desk.close(MON, A=100, B=100) == []
    assert [a["code"] for a in desk.close(TUE, A=111, B=100)] == ["late"]


@pytest.mark.parametrize("split_on", [TUE, WED, THU])
def test_a_dividend_that_waits_for_a_rate_is_paid_on_the_shares_of_its_ex_date(split_on):
    desk = pair()
    desk.event("dividend", security="A", ex_date=TUE, amount=10, currency="EUR")
    desk.event("split", security="A", ex_date=split_on, new=10, old=1)
    desk.fx(THU, EUR=1)
    for date in (TUE, WED, THU):
        desk.engine = type(desk.engine).restore(desk.engine.snapshot())
        desk.close(date, A=9 if date >= split_on else 90, B=100)
    assert (desk.level(), desk.level("gross")) == approx((950, 1000))


def test_a_spin_off_that_waits_for_a_rate_is_on_the_shares_of_its_ex_date():
    desk = pair()
    desk.security("C", currency="EUR")
    desk.event("spin_off", security="A", child="C", ex_date=TUE, new=1, old=1)
    desk.event("split", security="A", ex_date=WED, new=10, old=1)
    desk.fx(THU, EUR=1)
    for date, price in [(TUE, 80), (WED, 8), (THU, 8)]:
        desk.close(date, A=price, B=100, C=20)
    assert [level["price"] for level in desk.all("level")] == approx([1000] * 4)


@pytest.mark.parametrize("ids", ["rs", "sr"])
@pytest.mark.parametrize(("was_suspended", "level"), [(False, 1100), (True, 1000)])
def test_a_suspension_and_a_resumption_of_one_date_undo_each_other(ids, was_suspended, level):
    desk = pair()
    if was_suspended:
        desk.event("suspension", security="A", date=TUE)
    desk.close(TUE, A=100, B=100)
    for kind, name in zip(("suspension", "resumption"), ids, strict=True):
        desk.event(kind, id=name, security="A", date=WED)
    desk.close(WED, A=120, B=100)
    assert desk.level() == approx(level)


@pytest.mark.parametrize(("prices", "codes"), [({}, ["unvalued_child"]), ({"A": 80}, [])])
def test_a_child_that_nothing_gives_a_value_is_alerted(prices, codes):
    desk = pair()
    desk.security("C")
    desk.event("spin_off", security="A", child="C", ex_date=TUE, new=1, old=1)
    desk.close(TUE, B=100, **prices)
    assert desk.codes("alert") == codes
