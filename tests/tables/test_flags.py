"""A flag does what it says for every kind of table, or is refused; and the flags stay."""

import click
import pytest

from indexkeeper.cli import main
from tests.tables.desk import done, imported, refusal, refused

PRICES = "Date,Ticker,Close\n2024-01-02,A,5\n"
READING = """--column --set --where --unit --date-order --decimal --duplicates --timezone --encoding
    --sheet --header --skip-bad-rows -v --verbose """
FLAGS = {
    "import prices": READING + "--security --named-by-file --date --wide",
    "import securities": READING,
    "import holdings": READING,
    "import events": READING + "--security --ratios",
    "import fx": READING + "--quoted --base",
    "import indexes": READING + "--securities",
    "import calendar": "--since --until --name --list",
    "import history": READING
    + """--securities --prices --events --fx --state --shares-as-of --named-by-file --wide --ratios
    --quoted --base --json --text""",
    "cap": READING + "-m --methodology --cap --parameter --closest -o --output --json --text",
    "export": """--date --index --format -o --output --history --json --text --state --bootstrap
    --prefix --config""",
}


@pytest.mark.parametrize("name", FLAGS)
def test_the_released_flags_stay(name):
    command = main
    for word in name.split():
        command = command.get_command(click.Context(command), word)
    flags = {flag for option in command.params for flag in (*option.opts, *option.secondary_opts)}
    assert flags >= set(FLAGS[name].split())


def test_set_stands_for_a_missing_column():
    prices = imported(
        "prices", "Close\tOpen\n5\t4\n", "--set", "security=A", "--date", "2024-01-02"
    )
    assert prices.prices == {("2024-01-02", "A"): 5}
    day = ("--set", "date=2024-01-02")
    (event,) = imported("events", "Ticker,Dividend\nA,0.5\n", *day).messages
    assert (event["ex_date"], event["amount"]) == ("2024-01-02", 0.5)
    (fx,) = imported("fx", "Pair,Rate\nUSDJPY,14500\n", *day, "--set", "units=100").messages
    assert (fx["date"], fx["rate"]) == ("2024-01-02", 145)


def test_a_set_that_would_change_nothing_is_refused():
    assert "--set volume=... fits no" in refusal("prices", PRICES, "--set", "volume=5")
    weights = "Ticker,Weight\nA,1\nB,1\n"
    assert "--set fif" in refused("cap", "-", "--cap", "1", "--set", "fif=0.5", stdin=weights)


def test_flags_that_contradict_each_other_are_refused():
    assert "not both" in refusal("prices", PRICES, "--security", "A", "--named-by-file")
    assert "has no name" in refusal("prices", PRICES, "--named-by-file")
    rates = "Date,USD\n2024-01-02,1.1\n"
    assert "--quoted in-base" in refusal("fx", rates, "--base", "EUR", "--quoted", "in-usd")


def test_security_must_be_among_those_of_the_events():
    events = "Ticker,Date,Dividend\nA,2024-01-02,0.5\n"
    assert "--security B is not among 'A'" in refusal("events", events, "--security", "B")


def test_prices_come_from_a_folder(tmp_path):
    for name, price in (("A.csv", 5), ("BRK.B.csv", 6), (".hidden", 7)):
        (tmp_path / name).write_text(f"Date,Close\n2024-01-02,{price}\n")
    prices = done("import", "prices", tmp_path, "--named-by-file").prices
    assert prices == {("2024-01-02", "A"): 5, ("2024-01-02", "BRK.B"): 6}


def test_duplicates_settles_two_files_of_rates(tmp_path):
    first, last = tmp_path / "first", tmp_path / "last"
    first.write_text("Date,USDJPY\n2024-01-03,141\n")
    last.write_text("Date,USDJPY\n2024-01-03,143\n2024-01-02,142\n")
    assert "earlier file differs on JPY on 2024-01-03" in refused("import", "fx", first, last)
    for which, rates in (("first", [142, 141]), ("last", [142, 143])):
        messages = done("import", "fx", first, last, "--duplicates", which).messages
        assert [message["rate"] for message in messages] == rates


def test_a_volume_in_a_later_file_is_not_lost(tmp_path):
    first, last = tmp_path / "first", tmp_path / "last"
    first.write_text(PRICES)
    last.write_text("Date,Ticker,Close,Volume\n2024-01-02,A,5,70\n")
    assert done("import", "prices", first, last).quotes == {("2024-01-02", "A"): (5, 70)}


def test_one_ticker_on_two_exchanges_names_the_flag_that_joins_them():
    table = "Exchange,Date,Ticker,Close\nMadrid,2024-01-02,SAN,4\nParis,2024-01-02,SAN,90\n"
    assert "--column security=Ticker+Exchange" in refusal("prices", table)
    prices = imported("prices", table, "--column", "security=Ticker+Exchange").prices
    assert prices == {("2024-01-02", "SAN:Madrid"): 4, ("2024-01-02", "SAN:Paris"): 90}
