"""From tables to levels, checked by hand."""

import pytest

from tests.tables.desk import done, refused, workbook

FILES = {
    "toml": 'index = "X"\nmethodology = "float-cap"\ncurrency = "USD"\nmembers = "all"\n',
    "securities": "Ticker,Shares,Currency\nA,10,USD\nB,20,USD\n",
    "prices": "Date,A,B\n2024-01-04,55,60\n2024-01-03,110,50\n2024-01-02,100,50\n",
    "events": "Type,Ticker,Date,Ratio\nsplit,A,2024-01-04,2:1\n",
}


@pytest.fixture
def command(tmp_path):
    def make(**changed):
        arguments = ["import", "history"]
        for name, text in (FILES | changed).items():
            (tmp_path / name).write_text(text, encoding="utf-8")
            arguments += [tmp_path / name] if name == "toml" else [f"--{name}", tmp_path / name]
        return [*arguments, "--state", tmp_path / "state"]

    return make


def levels(outcome):
    return [m["price"] for m in outcome.messages if m["type"] == "level"]


def test_a_history_is_closed_day_by_day_and_only_once(command):
    assert levels(done(*command())) == pytest.approx([1000, 1050, 1150])
    assert done(*command()).messages == []


def test_the_same_files_with_one_more_day_add_that_day(command):
    done(*command())
    assert levels(done(*command(prices=FILES["prices"] + "2024-01-05,60,60\n"))) == pytest.approx(
        [1200]
    )


def test_the_printed_log_is_in_date_order(command):
    messages = done(*command()[:-2]).messages
    kinds = ["security", "security", "index", "split", *["closes", "end_of_day"] * 3]
    assert [m["type"] for m in messages] == kinds
    assert [m["date"][-1] for m in messages[4:]] == list("223344")


def test_share_counts_from_after_a_split_are_restated(command):
    securities = "Holdings as of 4 Jan 2024\nTicker,Shares,Currency\nA,20,USD\nB,20,USD\n"
    assert levels(done(*command(securities=securities))) == pytest.approx([1000, 1050, 1150])


def test_events_before_the_first_day_or_of_other_securities_are_left_out(command):
    outcome = done(
        *command(events=FILES["events"] + "split,A,2020-01-06,7:1\nsplit,Z,2024-01-03,2:1\n")
    )
    assert levels(outcome) == pytest.approx([1000, 1050, 1150])
    assert "split:A:2020-01-06" in outcome.stderr
    assert "split:Z:2024-01-03" in outcome.stderr


def test_a_later_addition_is_no_founding_member(command):
    events = "Type,Ticker,Date,Ratio,Index\nsplit,A,2024-01-04,2:1,\nadd,B,2024-01-03,,X\n"
    assert levels(done(*command(events=events))) == pytest.approx([1000, 1100, 1100 * 2300 / 2100])


def test_another_currency_needs_its_rate(command):
    securities = "Ticker,Shares,Currency\nA,10,USD\nB,20,EUR\n"
    assert "--fx" in refused(*command(securities=securities))
    fx = "Date,EURUSD\n2023-12-29,2\n2024-01-04,1\n"
    expected = [1000, 1000 * 3100 / 3000, 1000 * 2300 / 3000]
    assert levels(done(*command(securities=securities, fx=fx))) == pytest.approx(expected)


def test_a_correction_comes_after_the_version_that_it_replaces(command):
    events = "Id,Version,Type,Ticker,Date,Ratio\n"
    events += "s,1,split,A,2024-01-03,3:1\ns,2,split,A,2024-01-04,2:1\n"
    assert levels(done(*command(events=events))) == pytest.approx([1000, 1050, 1150])


@pytest.mark.parametrize(
    ("changed", "cause"),
    [
        ({"prices": "Date,A.N,B.N\n2024-01-02,1,1\n"}, "no code in common"),
        ({"prices": "Date,Ticker,Close,Currency\n2024-01-02,A,1,EUR\n"}, "are in EUR"),
        ({"toml": FILES["toml"] + "base_date = 2025-01-02"}, "prices end on 2024-01-04"),
        ({"toml": FILES["toml"].replace('"all"', '["A", "C"]')}, "names 'C'"),
    ],
)
def test_tables_that_do_not_fit_together_start_no_state(command, tmp_path, changed, cause):
    assert cause in refused(*command(**changed))
    assert not (tmp_path / "state").exists()


def test_a_flag_that_fits_no_table_is_refused(command):
    assert "fits no column" in refused(*command(), "--column", "price=Last")


def test_a_flag_can_be_aimed_at_one_kind_of_table(command):
    files = {
        "securities": "Ticker;Shares;Currency\nA;10.000;USD\nB;20.000;USD\n",
        "prices": "Date;A;B\n01/02/24;100.000;50\n01/03/24;110.000;50\n01/04/24;55.000;60\n",
        "events": "Date,Ratio\n04/01/2024,2:1\n",
    }
    assert "start its value with `securities:`" in refused(*command(**files))
    flags = ["--decimal", "securities:comma", "--decimal", "point"]
    flags += ["--date-order", "mdy", "--date-order", "events:dmy", "--set", "events:type=split"]
    assert "--set security=ID" in refused(*command(**files), *flags)
    outcome = done(*command(**files), *flags, "--set", "events:security=A")
    assert levels(outcome) == pytest.approx([1000, 1050, 1150])


def test_a_flag_for_one_kind_must_fit_that_kind(command):
    flags = ("--column", "securities:security=Ticker", "--column", "events:security=Tikker")
    assert "--column security=... fits no" in refused(*command(), *flags)


def test_one_workbook_can_have_all_tables(command, tmp_path):
    sheets = {
        name: [line.split(",") for line in text.splitlines()]
        for name, text in FILES.items()
        if name != "toml"
    }
    book = workbook(tmp_path / "all.xlsx", **sheets)
    flags = [word for n in sheets for word in (f"--{n}", book, "--sheet", f"{n}:{n}")]
    outcome = done(*command()[:3], *flags, "--state", tmp_path / "state")
    assert levels(outcome) == pytest.approx([1000, 1050, 1150])


def test_the_tables_code_page_is_not_that_of_the_definition(command):
    toml = FILES["toml"].replace('"X"', '"Größe"')
    assert done(*command(toml=toml), "--encoding", "cp1251").messages[0]["index"] == "Größe"


def test_only_the_last_version_of_an_addition_says_who_is_no_founder(command):
    events = "Id,Version,Type,Ticker,Date,Index\na,1,add,A,2024-01-03,X\na,2,add,B,2024-01-03,X\n"
    assert done(*command(events=events)[:-2]).messages[2]["members"] == ["A"]
