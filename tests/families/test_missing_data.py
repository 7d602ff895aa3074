"""A family starts on reasonable data, or else an alert says what is missing."""

import pytest

from tests.families.exchange import BASE, LIQUID, MAY_REVIEW, Exchange

TWENTY = [f"R{k:02}" for k in range(20)]
RUSSIAN = ["russia-15-capped", "russia-select-10-40"]


def listed(**fields):
    exchange = Exchange()
    for name in TWENTY:
        exchange.list(name, **{"country": "RU", **fields})
    return exchange


def alerts(exchange, code):
    return [alert for alert in exchange.all("alert") if alert["code"] == code]


@pytest.mark.parametrize(
    ("methodology", "fields", "named"),
    [
        ("russia-15-capped", {"liquidity": None}, "`atv_3m`"),
        ("russia-select-10-40", {"liquidity": LIQUID | {"fot_6m": None}}, "`fot_6m`"),
        ("russia-select-10-40", {"country": None}, "`country`"),
        ("dr", {"kind": "adr", "liquidity": None}, "`atvr_12m`"),
    ],
)
def test_an_index_that_cannot_start_names_what_it_lacks_once(methodology, fields, named):
    exchange = listed(**fields)
    exchange.start(methodology, TWENTY)
    exchange.through("2021-04-30")
    (alert,) = alerts(exchange, "missing_data")
    assert (named in alert["message"], alert["securities"]) == (True, TWENTY)
    assert not exchange.all("level")


def test_a_selection_from_all_securities_names_the_country_that_none_has():
    exchange = listed(country=None)
    exchange.index("I", "russia-select-10-40", base_date=BASE)
    exchange.through(BASE)
    assert "`country` is 'RU'" in exchange.last("alert")["message"]


@pytest.mark.parametrize("methodology", RUSSIAN)
def test_each_selection_names_those_that_it_could_not_measure(methodology):
    exchange = listed()
    exchange.list("THIN", country="RU", liquidity=dict.fromkeys(LIQUID, 0))
    exchange.list("UNKNOWN", country="RU", liquidity=None)
    exchange.start(methodology, [*TWENTY, "THIN", "UNKNOWN"])
    exchange.through(MAY_REVIEW)
    assert [alert["securities"] for alert in exchange.all("alert")] == [["UNKNOWN"]] * 2


@pytest.mark.parametrize("methodology", RUSSIAN)
def test_screens_in_dollars_wait_for_the_rate_of_an_index_in_roubles(methodology):
    exchange = listed(cap=1e11, currency="RUB", liquidity=None)
    exchange.index("I", methodology, "RUB", BASE, members=TWENTY)
    for date in (BASE, "2021-04-29"):
        rows = {"security": TWENTY, "price": [10] * 20, "volume": [1e8] * 20}
        exchange.send({"type": "closes", "date": date, **rows})
        exchange.send({"type": "end_of_day", "date": date})
        exchange.fx("2021-04-29", RUB=50)
    (alert,) = exchange.all("alert")
    assert (alert["code"], "rate for RUB" in alert["message"]) == ("missing_fx", True)
    assert [level["date"] for level in exchange.all("level")] == ["2021-04-29"]
    assert exchange.members() == set(TWENTY)


def test_an_index_waits_for_the_rate_of_a_listing_that_is_not_its_parents():
    exchange = listed()
    exchange.list("LOCAL", currency="RUB")
    exchange.list("LOCAL.L", kind="gdr", underlying="LOCAL")
    exchange.start("russia-15-capped", [*TWENTY, "LOCAL.L"])
    assert (exchange.last("alert")["securities"], exchange.all("level")) == (["LOCAL"], [])


def test_receipts_in_the_indexs_currency_need_no_rate():
    exchange = Exchange()
    exchange.list("A", currency="RUB")
    exchange.list("A.L", kind="gdr", underlying="A", dr_ratio=1)
    exchange.index("P", "float-cap", "RUB", BASE, members=["A"])
    exchange.index("I", "dr", base_date=BASE, parent="P")
    exchange.through(BASE)
    assert (exchange.members(), exchange.all("alert")) == ({"A.L"}, [])
