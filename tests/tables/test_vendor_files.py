"""Real files. Each expected value was read off the file itself."""

import csv

import pytest

from tests.tables.desk import done, refused, run


@pytest.fixture
def vendors(shared):
    return shared / "data" / "tables"


def by_code(outcome):
    return {message["security"]: message for message in outcome.messages}


def test_yahoo_gives_the_close_as_traded(vendors):
    path = vendors / "yahoo_ORCL_2014.csv"
    assert "--security" in refused("import", "prices", path)
    quotes = done("import", "prices", path, "--security", "ORCL").quotes
    assert len(quotes) == 252
    assert quotes["2014-01-02", "ORCL"] == (37.84, 18_162_100)
    assert quotes["2014-12-31", "ORCL"] == (44.970001, 13_269_200)


def test_investing_in_russian_comes_oldest_first(vendors):
    quotes = done("import", "prices", vendors / "investing_ru_IMOEX.csv", "--security", "I").quotes
    assert list(quotes) == sorted(quotes)
    assert len(quotes) == 3097
    assert quotes["2013-01-08", "I"] == (1514.82, None)
    assert quotes["2025-05-12", "I"] == (2930.17, 59.83e9)


def test_moscow_exchange_in_cp1251(vendors):
    quotes = done("import", "prices", vendors / "moex_iss_history_cp1251.csv").quotes
    assert len(quotes) == 2602
    assert quotes["2015-01-05", "IMOEX"] == (1435.66, None)
    assert quotes["2025-05-15", "IMOEX"] == (2840.05, None)


def test_bhavcopy_keeps_bonds_apart_from_shares(vendors):
    path = vendors / "nse_bhavcopy_31MAR2021.csv"
    quotes = done("import", "prices", path).quotes
    with path.open() as file:
        rows = list(csv.DictReader(file))
    assert len(quotes) == len(rows) == 2019
    assert quotes["2021-03-31", "3MINDIA"] == (30436.65, 11_229)
    for row in rows:
        if row["SYMBOL"] == "NTPC":
            code = "NTPC" if row["SERIES"] == "EQ" else f"NTPC:{row['SERIES']}"
            assert quotes["2021-03-31", code] == (float(row["CLOSE"]), int(row["TOTTRDQTY"]))
    assert len(done("import", "prices", path, "--where", "SERIES=EQ").quotes) == 1547


def test_ishares_holdings_without_their_cash(vendors):
    path = vendors / "ishares_IVV_holdings.csv"
    held = by_code(done("import", "holdings", path))
    assert len(held) == 503
    assert not held.keys() & {"USD", "XTSLA", "ESZ5"}
    assert held["NVDA"] == {
        "type": "security",
        "security": "NVDA",
        "name": "NVIDIA CORP",
        "currency": "USD",
        "shares": 303_886_871,
        "fif": 1,
        "country": "US",
        "sector": "45",
        "exchange": "XNAS",
    }
    assert held["JPM"]["sector"] == "40"  # the bank, not the cash collateral of the same code
    assert done("import", "prices", path).prices["2025-11-18", "AAPL"] == 267.44


def test_ssga_workbook(vendors):
    path = vendors / "ssga_SPY_holdings.xlsx"
    held = by_code(done("import", "securities", path))
    assert len(held) == 503
    assert (held["BRK.B"]["shares"], held["NWS"]["shares"]) == (22_076_254, 1_458_949)
    by_cusip = by_code(done("import", "securities", path, "--column", "security=Identifier"))
    assert by_cusip["037833100"]["ticker"] == "AAPL"
    assert "999USDZ92" not in by_cusip
    assert "--column price=" in refused("import", "prices", path)


def test_moscow_index_bases_one_date_at_a_time(vendors):
    command = ("import", "securities", vendors / "imoex_bases.csv", "--set", "currency=RUB")
    assert "--where effective_date=2012-12-18" in refused(*command)
    held = by_code(done(*command, "--where", "effective_date=2012-12-18"))
    assert (held["AFLT"]["shares"], held["AFLT"]["fif"]) == (1_110_616_299, 0.32)
    assert held["AFLT"]["name"] == 'JSC "AEROFLOT", Common'
    assert held["SBERP"]["company"] == "SBER"


def test_world_market_caps(shared):
    path = shared / "data" / "universe" / "companiesmarketcap_2024-08.csv"
    outcome = run("import", "securities", path, "--skip-bad-rows")
    apple = by_code(outcome)["AAPL"]
    assert (outcome.status, apple["currency"], apple["country"]) == (3, "USD", "US")
    assert apple["shares"] == 3_443_576_799_232 / 226.49
    assert "ISO 3166" not in outcome.stderr
