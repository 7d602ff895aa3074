"""One table, saved in many ways."""
# ruff: noqa: RUF001

import datetime as dt
import gzip
import io
import zipfile

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from indexkeeper.tables.reading import numbers
from tests.tables.desk import done, imported, refusal, refused, run, workbook

HEADER = "date,security,price,volume\n"
ROWS = "2024-01-12,NA,1234.5,13040000\n2024-01-15,000001,12.25,700\n"
CLEAN = HEADER + ROWS
QUOTES = {("2024-01-12", "NA"): (1234.5, 13_040_000), ("2024-01-15", "000001"): (12.25, 700)}


def zipped(text):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("prices.csv", text)
    return file.getvalue()


SAVINGS = {
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    **{f"separator {mark!r}": CLEAN.replace(",", mark) for mark in (";", "\t", "|", " , ")},
    "old line ends": CLEAN.replace("\n", "\r").encode(),
    "gzip": gzip.compress(CLEAN.encode()),
    "zip": zipped(CLEAN),
    "declared separator": "sep=~\n" + CLEAN.replace(",", "~"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "titles": "Closing prices\nDate,2024-01-16\nTicker:,all\n\n" + CLEAN,
    "footers": CLEAN + 'Total,,1246.75,\n\nSource:,the exchange\n"Not advice,\nnor an offer."\n',
    "a further block": CLEAN + "\nhistory.cursor\n\nINDEX,TOTAL,PAGESIZE\n0,2,100\n",
    "joined files": HEADER + ROWS.replace("\n", "\n" + HEADER, 1),
    "copies of rows": CLEAN + ROWS,
    "units": HEADER + ",,$,-\n" + ROWS,
    "rule": HEADER + "----,----,----,----\n" + ROWS,
    "empty first column": "".join(f",{line}\n" for line in CLEAN.splitlines()),
    "numbered rows": "id,"
    + HEADER.replace("security", "Symbol")
    + "1,"
    + ROWS.replace("\n", "\n2,", 1),
    "vendor's names": " TRADE DATE ,<Ticker>,Close/Last,Vol.\n" + ROWS,
    "signs and suffixes": HEADER
    + '2024-01-12,NA,"$1,234.50",13.04M\n2024-01-15,="000001",12.25 €,0.7K',
    "scaled heading": "Date,Code,Close,Volume ('000)\n"
    "2024-01-12,NA,1234.5,13040\n2024-01-15,000001,12.25,0.7",
    "code page": ("Дата,Тикер,Закрытие,Объём\n" + ROWS).encode("cp1251"),
    "code page of China": ("日期,代码,收盘价,成交量\n" + ROWS).encode("gbk"),
}


@pytest.mark.parametrize("saving", SAVINGS)
def test_every_saving_gives_the_same_quotes(saving):
    assert imported("prices", SAVINGS[saving]).quotes == QUOTES


@pytest.mark.parametrize(
    "text",
    [
        *("31/01/2024", "1/31/2024", "31.01.2024", "2024/1/31", "20240131", "31012024", "45322"),
        *("31-JAN-24", "31Jan2024", "Jan 31, 2024", "Wed, January 31st 2024", "31 января 2024 г."),
        *("2024年1月31日", "31 de enero de 2024", "1706659200", "1706659200000", "1/31/24 4:00 PM"),
        *("2024-01-31T00:00:00.000Z", "2024-01-31 00:00:00+09:00", "2024-01-31 23:30:00-05:00"),
    ],
)
def test_date_spellings(text):
    assert imported("prices", f"date;security;price\n{text};A;5\n").prices == {
        ("2024-01-31", "A"): 5
    }


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *[("1,234,567.5", 1234567.5), ("1.234.567,5", 1234567.5), ("12,34,567.5", 1234567.5)],
        *[("1\u202f234,5", 1234.5), ("1'234.5", 1234.5), ("R$ 12,5", 12.5), ("Rs. 12.5", 12.5)],
        *[("0,123", 0.123), ("1234,567", 1234.567), ("1.5E3", 1500), ("69,59B", 69.59e9)],
        *[("１２.５", 12.5), ("USD 7", 7), ("1,5 млн руб.", 1.5e6), (".5", 0.5), ("$.5", 0.5)],
    ],
)
def test_number_spellings(text, value):
    table = f"date;security;price\n2024-01-31;A;{text}\n"
    assert imported("prices", table).prices == {("2024-01-31", "A"): value}


@pytest.mark.parametrize(
    "text",
    [
        "about 5",
        "inf",
        "#DIV/0!",
        "-5",
        "(5)",
        "1.2.3",
        "12 5",
        "1_000",
        "5²",
        "12¢",
        "7203.T",
        "1e999",
    ],
)
def test_a_bad_price_stops_or_is_left_out(text):
    table = f"date;security;price\n2024-01-31;A;{text}\n2024-01-31;B;5\n"
    assert "line 2" in refusal("prices", table)
    outcome = run("import", "prices", "-", "--skip-bad-rows", stdin=table)
    assert (outcome.status, outcome.prices) == (3, {("2024-01-31", "B"): 5})


@given(st.integers(0, 10**13), st.sampled_from([",.", ".,", " ,", "'."]))
def test_any_grouped_number_is_read_back(cents, marks):
    text = f"{cents // 100:,}".replace(",", marks[0]) + f"{marks[1]}{cents % 100:02}"
    mark, other = ("point", "comma") if marks[1] == "." else ("comma", "point")
    assert numbers.parse(text).value(mark, 0) == cents / 100
    assert numbers.parse(text).value(other, 0) is None


@pytest.mark.parametrize(
    ("table", "flags", "date", "price"),
    [
        ("Date,Close\n01/02/2024,5\n", "--date-order dmy", "2024-02-01", 5),
        ("Date,Close\n01.02.2024,5.5\n", "--date-order mdy", "2024-01-02", 5.5),
        ("Date,Close\n14/01/20,5\n", "--date-order ymd", "2014-01-20", 5),
        ("Date;Close\n2024-01-02;1.234\n", "--decimal comma", "2024-01-02", 1234),
        ('Date,Close\n2024-01-02,"1,234"\n', "--decimal point", "2024-01-02", 1234),
        ("Date,Adjusted\n2024-01-02,5\n", "--column price=Adjusted", "2024-01-02", 5),
        ("Adjusted prices\nDate,A\n2024-01-02,5\n", "--wide", "2024-01-02", 5),
        ("Adjusted prices\nDate,Close\n2024-01-02,5\n", "--column price=Close", "2024-01-02", 5),
        ("Date,Close,Close\n2024-01-02,5,6\n", "--column price=#3", "2024-01-02", 6),
        ("Date,Close\n2024-01-02,5\n2024-01-02,6\n", "--duplicates last", "2024-01-02", 6),
        ("Date,Board,Close\n2024-01-02,T,5\n2024-01-02,S,6\n", "--where Board=T", "2024-01-02", 5),
        ("Date,Close\n2024-01-01T15:00:00Z,5\n", "--timezone Asia/Tokyo", "2024-01-02", 5),
        ("Ticker,Close\nA,5\n", "--date 2024-01-31", "2024-01-31", 5),
        ("2024-01-02,A,5\n", "--header date,security,price", "2024-01-02", 5),
    ],
)
def test_what_is_ambiguous_names_the_flag_that_settles_it(table, flags, date, price):
    assert flags in refusal("prices", table, "--security", "A").replace("'", "")
    assert imported("prices", table, "--security", "A", *flags.split()).prices == {
        (date, "A"): price
    }


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("2024-01-12,A,1,234.5,10\n", "5 cells under 4"),
        ("2024-01-12,A,1,234.5,\n" + ROWS, "5 cells under 4"),
        (ROWS + "2024-01-16,A,12", "3 cells under 4"),
        (ROWS + "2024-01-1", "1 cell under 4"),
        (ROWS + "A;2024-01-16;12;5\n" + ROWS, "1 cell under 4"),
        (ROWS + "2024-13-45,A,12,5", "not a date"),
        (ROWS + ",A,12,5", "date is missing"),
        (ROWS + '"' + ROWS, "quotation mark"),
        (ROWS + '2024-01-16,"A,1,1\n2024-01-16,B",2,2\n', "quotation mark"),
        (ROWS + '2024-01-16,A,"12,5",1\n', "decimal comma"),
        (ROWS + "security,date,price,volume\nA,2024-01-16,1,1\n", "not a date"),
        ("13/01/2024,A,1,1\n01/14/2024,A,1,1\n", "like the dates above"),
        ("2024-12-01,A,1,1\n15/01/2024,A,1,1\n", "swapped day and month"),
        ("2024-01-12,2.61E+113,1,1\n", "turned into a number"),
        ("2024-01-12,A,5%,1\n", "percentages"),
        ("", "no rows"),
    ],
)
def test_damage_is_refused_and_never_misread(rows, cause):
    assert cause in refusal("prices", HEADER + rows)


def test_other_columns_settle_the_decimal_mark():
    table = 'Datum,Zuletzt,+/- %\n02.01.2024,"71.500","0,18%"\n'
    assert imported("prices", table, "--security", "A").prices == {("2024-01-02", "A"): 71_500}


def test_two_digit_years_are_told_by_the_weekends():
    days = [dt.date(2014, 1, 1) + dt.timedelta(n) for n in range(90)]
    days = [day for day in days if day.weekday() < 5]
    for pattern in ("%d/%m/%y", "%y/%m/%d"):
        table = "Date,Close\n" + "".join(f"{day:{pattern}},5\n" for day in days)
        assert imported("prices", table, "--security", "A").prices == {
            (str(d), "A"): 5 for d in days
        }


@pytest.mark.parametrize(
    "header",
    [
        "Date,LOW,7203.T\n",
        ",LOW,7203.T\n",
        "Date,LOW.Close,7203.T.Close\n",
        "Price,Close,Close\nTicker,LOW,7203.T\nDate,,\n",
        "Ticker,LOW,7203.T\nPrice,Close,Close\nDate,,\n",
        ",LOW,7203.T\nDates,PX_LAST,PX_LAST\n",
    ],
)
def test_a_column_for_each_security(header):
    assert imported("prices", header + "2024-01-12,5.5,\n2024-01-15,6,70\n").prices == {
        ("2024-01-12", "LOW"): 5.5,
        ("2024-01-15", "LOW"): 6,
        ("2024-01-15", "7203.T"): 70,
    }


def test_groups_of_columns_give_close_and_volume():
    table = (
        "Price,Adj Close,Adj Close,Close,Close,Volume,Volume\nTicker,A,B,A,B,A,B\nDate,,,,,,\n"
        "2024-01-12,1,2,3,4,5,6\n"
    )
    quotes = imported("prices", table).quotes
    assert quotes == {("2024-01-12", "A"): (3, 5), ("2024-01-12", "B"): (4, 6)}


@pytest.mark.parametrize(
    "header", ["Date,OPEN,HIGH,SETTLE", "Date,O,H,L", "Datum,Öppning,Högst,Stängning"]
)
def test_unknown_headings_are_not_taken_for_securities(header):
    assert "--column price=" in refusal("prices", f"{header}\n2024-01-12,1,2,3\n")


def test_a_days_range_under_unknown_capitals_is_not_four_securities():
    rows = "".join(f"2024-01-1{n},{20 + n % 2},22,19,{21 - n % 2}\n" for n in range(6))
    assert "--wide" in refusal("prices", "DATUM,OTV,NEJV,NEJN,ZAV\n" + rows)


def test_groups_of_the_bombay_exchange_are_not_series():
    table = "TradDt,TckrSymb,SctySrs,ClsPric\n2024-07-08,TCS,A,2\n2024-07-08,ABC,ST,3\n"
    assert imported("prices", table).prices == {("2024-07-08", "TCS"): 2, ("2024-07-08", "ABC"): 3}


def test_traded_value_is_not_taken_for_volume():
    table = "Date,Ticker,Close,Volume USD\n2024-01-12,A,5,500\n"
    assert imported("prices", table).quotes == {("2024-01-12", "A"): (5, None)}


def test_a_misspelt_flag_is_refused():
    assert "no column 'Clse'" in refusal("prices", CLEAN, "--column", "price=Clse")
    assert "No field 'prize'" in refusal("prices", CLEAN, "--column", "prize=price")


def test_files_named_by_their_security(tmp_path):
    for name, price in (("BRK.B", 5), ("NA", 6)):
        (tmp_path / f"{name}.csv").write_text(f"Date,Close\n2024-01-12,{price}\n")
    outcome = done("import", "prices", *tmp_path.iterdir(), "--named-by-file")
    assert outcome.prices == {("2024-01-12", "BRK.B"): 5, ("2024-01-12", "NA"): 6}
    assert "earlier file" in refused("import", "prices", *tmp_path.iterdir(), "--security", "A")


def test_workbook_cells_keep_their_meaning(tmp_path):
    rows = [[], [None, "Date", "Code", "Close"], [None, dt.date(2024, 1, 2), 1, 1.234]]
    path = workbook(tmp_path / "p.csv", {"C3": "000000"}, Notes=[["Read me"]], Prices=rows)
    assert done("import", "prices", path).prices == {("2024-01-02", "000001"): 1.234}


def test_two_sheets_of_prices_need_a_choice(tmp_path):
    first, second = ([["Date", "Code", "Close"], ["2024-01-02", "A", n]] for n in (5, 6))
    path = workbook(tmp_path / "p.xlsx", Old=first, New=second)
    assert "--sheet" in refused("import", "prices", path)
    assert done("import", "prices", path, "--sheet", "new").prices == {("2024-01-02", "A"): 6}


def test_a_formula_without_a_result_is_not_an_empty_cell(tmp_path):
    rows = [["Date", "Code", "Close"], ["2024-01-02", "A", 5], ["2024-01-03", "A", "=C2*2"]]
    assert "no saved result" in refused("import", "prices", workbook(tmp_path / "p.xlsx", P=rows))


@pytest.mark.parametrize(
    ("name", "page", "is_told"),
    [
        ("Société Générale", "cp1252", True),
        ("Münchener Rück", "cp1252", True),
        ("Сбербанк России", "cp1251", True),
        ("Spółka Węglowa", "cp1250", False),
        ("Şişecam Yatırım", "cp1254", False),
        ("Εθνική Τράπεζα", "cp1253", False),
        ("贵州茅台", "gbk", False),
        ("トヨタ自動車", "cp932", False),
    ],
)
def test_a_name_in_a_code_page_is_right_or_refused(name, page, is_told):
    table = f"Ticker,Name,Shares,Currency\nA,{name},5,EUR\n".encode(page)
    if not is_told:
        assert "--encoding" in refusal("securities", table)
    flags = () if is_told else ("--encoding", page)
    assert imported("securities", table, *flags).messages[0]["name"] == name


WORDS = """date|Ticker|price|Close|shares|type|ratio|rate|currency|weight|split|merger|2:1|Cash
|2024-01-12|1/2/24|A|EUR|USD|5|0|1,234|-|||Total|TOTAL|"|(m)|9e99|Asset Class|Series"""
CELLS = st.sampled_from(WORDS.replace("\n", "").split("|"))


@settings(max_examples=60)
@given(st.lists(st.lists(CELLS, min_size=1, max_size=4), max_size=5))
def test_no_table_ends_in_a_traceback(rows):
    body = "\n".join(";".join(row) for row in rows)
    for command, header in (
        (("import", "prices", "-", "--security", "A"), "date;price;volume\n"),
        (("import", "securities", "-"), "Ticker;shares;currency\n"),
        (("import", "events", "-"), "type;Ticker;date;ratio\n"),
        (("import", "fx", "-"), "date;EUR;JPY\n"),
        (("cap", "-", "--cap", "1"), "Ticker;weight\n"),
    ):
        assert run(*command, stdin=body).status in (0, 2)
        assert run(*command, "--skip-bad-rows", stdin=header + body).status in (0, 2, 3)


def test_a_code_with_a_control_character_is_refused():
    table = "Date,Ticker,Close\n2024-01-02,\x1b[32mA,5\n"
    assert "has a control character" in refusal("prices", table)
