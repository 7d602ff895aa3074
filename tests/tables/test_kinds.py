"""Securities, events, rates, calendars and definitions."""

import pytest

from tests.tables.desk import done, imported, refusal, refused, workbook

LISTING = "Ticker;Shares;Currency;{}\nA;10;USD;{}\nB;10;USD;{}\n"


@pytest.mark.parametrize(
    "cells",
    [
        ("FIF", "0.85", "0.3"),
        ("Free float", "85%", "30 %"),
        ("Free float (%)", "85", "30"),
        ("Free float (%)", "85%", "30%"),
        ("Free float", "85", "30"),
    ],
)
def test_free_float_as_fraction_or_percentage(cells):
    assert [m["fif"] for m in imported("securities", LISTING.format(*cells)).messages] == [
        0.85,
        0.3,
    ]


@pytest.mark.parametrize("cells", [("Free float", "0.85", "30"), ("Free float %", "0.85", "0.3")])
def test_unclear_percentages_need_a_unit(cells):
    assert "--unit fif=percent" in refusal("securities", LISTING.format(*cells))
    first = imported("securities", LISTING.format(*cells), "--unit", "fif=percent").messages[0]
    assert first["fif"] == 0.0085


def test_a_workbooks_percentages_are_scaled_once(tmp_path):
    rows = [["Ticker", "Shares (m)", "Currency", "Float %"], ["A", 1.5, "GBp", 0.85]]
    path = workbook(tmp_path / "s.xlsx", {"D2": "0.0%"}, S=rows)
    (message,) = done("import", "securities", path).messages
    assert (message["shares"], message["currency"], message["fif"]) == (1.5e6, "GBX", 0.85)


def test_codes_that_look_like_values_stay_text():
    codes = ["NA", "NULL", "TRUE", "000001", "26138E109", "TOTAL"]
    table = "Symbol,Security,Shares,Currency,Country\n"
    table += "".join(f"{code},The {code} company,5,USD,NA\n" for code in codes)
    messages = imported("securities", table).messages
    assert [(m["security"], m["country"]) for m in messages] == [(code, "NA") for code in codes]
    assert messages[0]["name"] == "The NA company"


def test_one_ticker_on_two_exchanges():
    table = "Ticker,Quantity,Currency,Exchange\nSAN,5,EUR,XMAD\nSAN,6,EUR,XPAR\n"
    assert "--column security=Ticker+Exchange" in refusal("securities", table)
    messages = imported("securities", table, "--column", "security=Ticker+Exchange").messages
    assert [(m["security"], m["shares"]) for m in messages] == [("SAN:XMAD", 5), ("SAN:XPAR", 6)]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("Ticker,Quantity,Currency,Market Currency\nA,5,USD,JPY\n", "--column currency="),
        ("Figures in millions\nTicker,Shares,Currency\nA,5,USD\n", "--unit shares=millions"),
        (LISTING.format("Issuer", "Alder", "ALDER."), "also spelt"),
        (LISTING.format("FIF", "0.5", ""), "has no `fif`"),
        (LISTING.format("FIF", "0.5", "500"), "`fif` is 500"),
        ("Ticker,Shares\nA,5\n", "--set currency=USD"),
    ],
)
def test_securities_that_would_take_a_guess(table, cause):
    assert cause in refusal("securities", table)


def test_a_misspelt_heading_is_reported():
    assert (
        "not read: 'Free flaot'"
        in imported("securities", LISTING.format("Free flaot", 1, 1)).stderr
    )


def event(row, *flags):
    table = "Type,Ticker,Date,Ratio,Amount,Price,Child,Index,Shares\n" + row
    (message,) = imported("events", table, *flags).messages
    return message


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("Split,A,2024-03-18,2:1", {"id": "split:A:2024-03-18", "new": 2, "old": 1}),
        ("Stock Split,A,2024-03-18,3-for-2", {"ex_date": "2024-03-18", "new": 3, "old": 2}),
        ("Reverse split,A,2024-03-18,10:1", {"type": "split", "new": 1, "old": 10}),
        ("Bonus,A,2024-03-18,1:4", {"type": "split", "new": 5, "old": 4}),
        ("Stock dividend,A,2024-03-18,5%", {"type": "split", "new": 1.05, "old": 1}),
        ("Special dividend,A,2024-03-18,,$2.50", {"amount": 2.5, "special": True}),
        ("Dividend,A,2024-03-18,,85 GBX", {"amount": 85, "currency": "GBX"}),
        ("Dividend,A,2024-03-18,,€0.85", {"amount": 0.85, "currency": "EUR"}),
        ("Rights issue,A,2024-03-18,1:4,,12.5", {"new": 1, "old": 4, "price": 12.5}),
        ("Spin-off,A,2024-03-18,0.25,,,B", {"type": "spin_off", "child": "B", "new": 0.25}),
        ("Add,A,2024-03-18,,,,,X", {"type": "addition", "index": "X", "as_of_close": "2024-03-18"}),
        ("Delisting,A,2024-03-18,,,0.01", {"type": "deletion", "price": 0.01}),
        ("Share change,A,2024-03-18,,,,,,1.2M", {"type": "security_change", "shares": 1.2e6}),
        ("Suspension,A,2024-03-18", {"type": "suspension", "date": "2024-03-18"}),
    ],
)
def test_events(row, expected):
    assert event(row).items() >= expected.items()


def test_a_ratio_that_reads_both_ways():
    assert "--ratios old:new" in refusal("events", "Type,Ticker,Date,Ratio\nsplit,A,2024-03-18,1:5")
    assert (
        event("split,A,2024-03-18,1:5", "--ratios", "old:new").items()
        >= {"new": 5, "old": 1}.items()
    )


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("Type,Ticker,Date,Ratio\nsplit,A,2024-03-18,02:01:00", "made a time"),
        ("Type,Ticker,Date,Amount\ndividend,A,2024-03-18,5%", "percentages"),
        ("Type,Ticker,Date\ndividend,A,2024-03-18", "lacks `amount`"),
        ("Type,Ticker,Effective date\ndeletion,A,2024-03-18", "--column as_of_close="),
        ("Ticker,Date,Dividend\nA,2024-03-18,1\nA,2024-03-18,2", "duplicate"),
        ("Ticker,Date,Dividend\nA,2024-03-18,1\nA,2024-03-18,1", "duplicate"),
        ("Ticker,Date,Ratio\nA,2024-03-18,2:1", "--set type="),
    ],
)
def test_events_that_would_take_a_guess(table, cause):
    assert cause in refusal("events", table)


def test_rows_of_one_merger_or_composition_are_joined():
    table = (
        "type,security,date,survivor,ratio,cash,index,factor\n"
        "merger,A,2024-03-18,S,0.5,,,\nmerger,B,2024-03-18,S,,12,,\n"
        "composition,A,2024-03-19,,,,X,0.5\ncomposition,B,2024-03-19,,,,X,\n"
    )
    merger, composition = imported("events", table).messages
    assert merger["targets"] == [{"security": "A", "ratio": 0.5}, {"security": "B", "cash": 12}]
    assert (composition["members"], composition["factors"]) == (["A", "B"], {"A": 0.5})


def test_dividends_and_splits_beside_prices():
    table = (
        "Date,Close,Dividends,Stock Splits\n"
        "2024-03-18,5,0.0,0.0\n2024-03-19,5,0.24,0.0\n2024-03-20,5,0.0,0.1\n"
    )
    dividend, split = imported("events", table, "--security", "A").messages
    assert (dividend["ex_date"], dividend["amount"]) == ("2024-03-19", 0.24)
    assert (split["ex_date"], split["new"], split["old"]) == ("2024-03-20", 0.1, 1)


@pytest.mark.parametrize(
    ("table", "flags"),
    [
        ("date,currency,rate\n{0},EUR,0.8\n{0},JPY,160", ""),
        ("Date,Pair,Close\n{0},EUR/USD,1.25\n{0},USDJPY=X,160", ""),
        ("Date,EURUSD,EURJPY\n{0},1.25,200", ""),
        ("Date,Currency,USD per unit\n{0},EUR,1.25\n{0},JPY,0.00625", ""),
        ("Date,EUR,JPY\n{0},1.25,0.00625", "--quoted in-usd"),
        ("Date,USD,JPY,CYP,\n{0},1.25,200,N/A,", "--base EUR"),
    ],
)
def test_rates_come_out_per_dollar(table, flags):
    table = table.format("2024-03-18")
    if flags:
        assert flags in refusal("fx", table)
    rates = {m["currency"]: m["rate"] for m in imported("fx", table, *flags.split()).messages}
    assert rates == pytest.approx({"EUR": 0.8, "JPY": 160})


def test_market_conventions_are_not_taken_for_rates_per_dollar():
    assert "'EUR' at 1.25" in refusal("fx", "Date,EUR,JPY\n2024-03-18,1.25,160")
    assert "--quoted" in refusal("fx", "Date,EUR\n2001-03-19,0.9")


def test_new_york_holidays():
    span = ("--since", "2024-01-01", "--until", "2024-06-30")
    days = ["01-01", "01-15", "02-19", "03-29", "05-27", "06-19"]
    assert done("import", "calendar", "XNYS", *span).messages == [
        {"type": "calendar", "calendar": "XNYS", "holidays": [f"2024-{day}" for day in days]}
    ]
    assert "XNYS" in refused("import", "calendar", "XNYZ")


DEFINITION = 'index = "X"\nmethodology = "capped"\ncurrency = "USD"\nbase_date = 2024-01-02\n'


def test_definitions_share_what_stands_above_them_and_parents_come_first():
    text = (
        'currency = "usd"\nbase_date = "2 Jan 2024"\n'
        '[[index]]\nindex = "C"\nmethodology = "capped"\ncap = "10%"\nparent = "P"\n'
        'filter = { sector = "Energy", country = ["Norway"] }\n'
        '[[index]]\nindex = "P"\nmethodology = "float-cap"\nmembers = ["A", "B"]\n'
    )
    parent, child = imported("indexes", text.encode("utf-8-sig")).messages
    assert (parent["members"], parent["base_date"]) == (["A", "B"], "2024-01-02")
    assert (child["cap"], child["filter"]) == (0.1, {"country": ["NO"], "sector": ["10"]})


@pytest.mark.parametrize(
    ("rest", "cause"),
    [
        ('cap = 10\nmembers = ["A"]', 'write ten percent as 0.1 or as "10%"'),
        ('cap = 0.1\nmembrs = ["A"]', "did you mean `members`"),
        ("cap = 0.1\nmembers = [7203]", "7203, which must be text in quotes"),
        ("cap = 0.1", 'members = "all"'),
        ('cap = 0.1\nmembers = "all"', "--securities"),
        ('members = ["A"]', "needs a `cap`"),
        ('[filter]\ncountry = "US"\ncap = 0.1', "move it above"),
        ("cap = 10%", "line 5"),
        ("a" + ".a" * 5000 + " = 1", "nested"),
        ("a = " + "[" * 5000, "nested"),
    ],
    ids=range(10),
)
def test_a_faulty_definition_says_how_to_mend_it(rest, cause):
    assert cause in refusal("indexes", DEFINITION + rest)


def test_remarks_beside_a_column_for_each_pair_are_noted_and_not_read():
    outcome = imported("fx", "Date,USDJPY,Remarks\n2024-01-02,141.5,thin trade\n")
    assert [(fx["currency"], fx["rate"]) for fx in outcome.messages] == [("JPY", 141.5)]
    assert "columns not read: 'Remarks'" in outcome.stderr


def test_no_break_spaces_in_a_definition_are_named():
    assert "no-break spaces" in refusal("indexes", 'index =\u00a0"X"\n')
