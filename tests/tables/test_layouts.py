"""Invented figures in the layouts of vendors, funds and central banks."""

import pytest

from tests.tables.desk import done, imported, refusal, refused

DAY = "2024-01-16"


@pytest.mark.parametrize(
    ("table", "volume"),
    [
        ("Datum;Schlusskurs;Stuecke;Volumen\n2024-01-16;144,92;1.456.789;211.117.862\n", 1456789),
        ("Datum;Schluss;Umsatz in €;Umsatz in Stück\n16.01.2024;144,92;72.460;500\n", 500),
        ("Date,Close,Volume (€)\n2024-01-16,144.92,72460\n", None),
        ("Date,Close,Volume ($)\n2024-01-16,144.92,72460\n", None),
        ("Date\tOpen\tClose\nJan 16, 2024\t0.24 Dividend\nJan 16, 2024\t144\t144.92\n", None),
        ("date,close,closeadj,closeunadj\n2024-01-16,36.23,35.1,144.92\n", None),
        ("Date,Close\n2024-01-16,144.92p\n", None),
        (
            "Symbol;Volume;Closing Price;Closing Price DateTime\nEuropean Equities\n16 Jan 2024\n"
            "As of the last trading day.\nX;500;144.92;16/01/2024\n",
            500,
        ),
        ('Fondsposition per,"16.Jan.2024"\nEmittententicker,Name,Kurs\nX,Erle,"144,92"\n', None),
    ],
)
def test_prices_and_volumes_in_shares(table, volume):
    assert imported("prices", table, "--security", "X").quotes == {(DAY, "X"): (144.92, volume)}


def test_slips_of_the_hand_are_noted():
    table = "Date,Ticker,Close\n2024-01-15,BP,£4.66\n2024-01-16,BP,466p\n2024-01-17,bp,467p\n"
    notes = imported("prices", table).stderr
    assert "'BP' change currency (GBP and GBX)" in notes
    assert "look alike are taken as different securities: 'BP', 'bp'" in notes


def test_a_bare_price_beside_pence_may_be_pounds():
    table = "Date,Ticker,Close\n2024-01-15,BP,4.66\n2024-01-16,BP,466p\n"
    assert "line 2: '4.66' under 'Close' has no sign" in refusal("prices", table)


def test_prices_in_a_funds_currency_are_not_taken_for_local_ones():
    table = "Ticker,Market Value,Shares,Price,Market Currency\nA,2000,10,200,USD\nB,190,10,{},JPY\n"
    flags = ("--date", DAY)
    assert "the fund's currency" in refusal("prices", table.format(19), *flags)
    assert imported("prices", table.format(2800), *flags).prices[DAY, "B"] == 2800
    taken = imported("prices", table.format(19), *flags, "--column", "currency=-")
    assert taken.prices[DAY, "B"] == 19


@pytest.mark.parametrize(
    "table",
    [
        "Fund Ticker,Holding Ticker,Shares/Par Value\nF,A,10\nF,-CASH-,5\n",
        "Holding Ticker,Shares/Par Value,Class of Shares\nA,10,Common Stock\nNQH4,5,Index Future\n",
        "Equity,as of 12/31/2023\n\n,SEDOL,HOLDINGS,TICKER,SHARES\n,2000001,Alder,A,10\n\n"
        "Short-term reserves,as of 12/31/2023\n\n,SEDOL,HOLDINGS,FACE AMOUNT\n,---,Bills,500\n",
    ],
)
def test_a_funds_other_assets_are_left_out(table):
    found = imported("securities", table, "--set", "currency=USD").messages
    assert [(m["security"], m["shares"]) for m in found] == [("A", 10)]


def test_shares_held_beside_shares_outstanding():
    table = "Ticker,Shares,Shares Outstanding,Currency\nA,10,1000,USD\n"
    assert "--column shares='Shares Outstanding'" in refusal("securities", table)
    (security,) = imported("securities", table, "--column", "shares=Shares Outstanding").messages
    assert security["shares"] == 1000


def test_a_row_without_a_ticker_points_to_its_other_code():
    table = "ticker,cusip,shares,currency\nA,000000101,10,USD\n,X9USD0000,5,USD\n"
    assert "--column security='cusip'" in refusal("securities", table)


@pytest.mark.parametrize(
    ("heading", "cell", "currency"),
    [("Marktwährung", "EUR", "EUR"), ("Price (£)", "4.66", "GBP"), ("Price", "466p", "GBX")],
)
def test_a_securitys_currency(heading, cell, currency):
    (security,) = imported("securities", f"Ticker,Shares,{heading}\nA,10,{cell}\n").messages
    assert security["currency"] == currency


def test_signs_of_different_currencies_do_not_compare():
    assert "different currencies" in refusal("securities", "Code,Market cap,Price\nA,£8bn,400p\n")
    caps = "Ticker,Market cap\nA,£8bn\nB,€9bn\nC,€1bn\n"
    assert "several currencies" in refused("cap", "-", "--cap", "50%", stdin=caps)


@pytest.mark.parametrize(
    "headings",
    ["dividend_amount,split_coefficient", "divCash,splitFactor", "ex-dividend,split_ratio"],
)
def test_splits_given_as_a_factor_on_every_day(headings):
    table = f"date,{headings}\n2024-01-12,0.0,1.0\n2024-01-16,0.24,1.0\n2024-01-17,0.0,4.0\n"
    dividend, split = imported("events", table, "--security", "X").messages
    assert (dividend["ex_date"], dividend["amount"]) == (DAY, 0.24)
    assert (split["ex_date"], split["new"], split["old"]) == ("2024-01-17", 4, 1)


def test_another_column_settles_the_order_of_dates():
    table = "Ticker,Ex date,Dividend,Payment Date\nA,02/09/2024,5.69p,{}\n"
    (dividend,) = imported("events", table.format("02/15/2024")).messages
    assert (dividend["ex_date"], dividend["amount"]) == ("2024-02-09", 5.69)
    assert dividend["currency"] == "GBX"
    assert "--date-order" in refusal("events", table.format("15.09.2024"))


def test_a_date_on_every_row_dates_the_share_counts(tmp_path):
    files = {
        "i.toml": 'index = "I"\nmethodology = "float-cap"\ncurrency = "USD"\nmembers = "all"\n',
        "s.csv": "date,ticker,shares,currency\n01/17/2024,A,400,USD\n01/17/2024,B,50,USD\n",
        "p.csv": "Date,A,B\n2024-01-15,40,10\n2024-01-16,10,10\n",
        "e.csv": "Type,Ticker,Date,Ratio\nSplit,A,2024-01-16,4-for-1\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    i, s, p, e = (tmp_path / name for name in files)
    log = done("import", "history", i, "--securities", s, "--prices", p, "--events", e).messages
    assert [m["shares"] for m in log if m["type"] == "security"] == [100, 50]


def per_dollar(table, *flags):
    return {m["currency"]: m["rate"] for m in imported("fx", table, *flags).messages}


@pytest.mark.parametrize(
    "table",
    [
        "CURRENCY,CURRENCY_DENOM,TIME_PERIOD,OBS_VALUE\nJPY,EUR,{0},160\nUSD,EUR,{0},1.25\n",
        "Date,From,To,Rate\n{0},EUR,USD,1.25\n{0},USD,JPY,128\n",
        "date,FXEURUSD,FXEURJPY\n{0},1.25,160\n",
        "Date,Currency,Rate (EUR)\n{0},JPY,160\n{0},USD,1.25\n",
    ],
)
def test_a_base_currency_that_the_table_names(table):
    assert per_dollar(table.format(DAY)) == pytest.approx({"EUR": 0.8, "JPY": 128})


def test_rates_against_the_euro_are_not_taken_for_rates_per_dollar():
    assert "neither EUR nor JPY" in refusal("fx", f"date,base,currency,rate\n{DAY},EUR,JPY,160\n")


def test_a_central_banks_prices_of_currencies():
    table = f"Date,Currency,Nominal,Rate\n{DAY},JPY,100,60\n{DAY},USD,1,90\n"
    assert "--quoted in-base" in refusal("fx", table, "--base", "RUB")
    rates = per_dollar(table, "--base", "RUB", "--quoted", "in-base")
    assert rates == pytest.approx({"RUB": 90, "JPY": 150})
    assert "--column units=-" in refusal("fx", f"Date,Currency,Amount,Rate\n{DAY},JPY,250,150\n")
