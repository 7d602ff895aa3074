import csv
import json
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from indexkeeper import Engine, IndexkeeperError, cap_weights
from tests.tables.desk import done, refused

TABLE = "Ticker,Issuer,Weight\nA1,A,45%\nA2,A,15%\nB,,30%\nC,,10%\nTotal,,100%\n"
CAPPED = {"A1": 0.3, "A2": 0.1, "B": 0.4, "C": 0.2}  # B passes 40% only once A's excess is spread


def weights(outcome):
    return {row["security"]: row["weight"] for row in outcome.messages}


def test_groups_are_capped_and_keep_their_proportions():
    outcome = done("cap", "-", "--cap", "40%", stdin=TABLE)
    assert weights(outcome) == pytest.approx(CAPPED)
    assert outcome.messages[3]["factor"] == pytest.approx(2)


@pytest.mark.parametrize(
    "table",
    [
        "Ticker,Issuer,Shares,Price,FIF\nA1,A,9,10,0.5\nA2,A,3,5,1\nB,,3,10,1\nC,,1,10,1\n",
        "Ticker,Issuer,Weight\nA1,A,45\nA2,A,15\nTotal A,,60\nB,,30\nC,,10\nRest total,,40\n",
    ],
)
def test_other_tables_of_the_same_weights(table):
    assert weights(done("cap", "-", "--cap", "0.4", stdin=table)) == pytest.approx(CAPPED)


def test_the_result_goes_to_a_file(tmp_path):
    done("cap", "-", "--cap", "0.4", "-o", tmp_path / "capped.csv", stdin=TABLE)
    with (tmp_path / "capped.csv").open() as file:
        written = {row["security"]: float(row["weight"]) for row in csv.DictReader(file)}
    assert written == pytest.approx(CAPPED)


@pytest.mark.parametrize(
    ("table", "flags", "cause"),
    [
        (TABLE, "--cap 10%", "at least 10 group entities"),
        (TABLE, "--cap 10", "as 0.1"),
        (TABLE, "-m gimi", "does not cap"),
        (TABLE, "-m float-cap", "does not cap"),
        (TABLE, "-m 10-40 --parameter limit=1", "limit"),
        ("Ticker,Weight\nA,-1\nB,2\n", "--cap 1", "negative"),
        ("Ticker,Weight\nA,1\nA,1\nB,2\n", "--cap 1", "duplicate"),
        ("Ticker,Weight\nA,50%\nB,50\n", "--cap 1", "--unit weight=percent"),
        ("Ticker,Shares,Price,Currency\nA,1,1,USD\nB,1,1,JPY\n", "--cap 1", "several currencies"),
    ],
)
def test_what_cannot_be_capped(table, flags, cause):
    assert cause in refused("cap", "-", *flags.split(), stdin=table)


def test_closest_weights_and_zero_weights():
    capped = cap_weights({"A": 3, "B": 1, "C": 0}, "capped", cap=0.1, closest=True)
    assert capped == {"A": 0.5, "B": 0.5, "C": 0}
    with pytest.raises(IndexkeeperError, match="'B' is nan"):
        cap_weights({"A": 3, "B": math.nan}, "capped", cap=1)


def test_the_example_of_the_ten_forty_book(shared):
    lines = (shared / "cases/pivot-example/events.jsonl").read_text().splitlines()
    messages = list(map(json.loads, lines))
    closes = next(m for m in messages if m["type"] == "closes")
    price = dict(zip(closes["security"], closes["price"], strict=True))
    caps = {
        m["security"]: m["shares"] * m["fif"] * price[m["security"]] for m in messages if "fif" in m
    }
    capped, total = cap_weights(caps, "10-40"), sum(caps.values())
    assert sum(abs(capped[name] - caps[name] / total) for name in caps) == pytest.approx(0.074)


@settings(max_examples=25)
@given(
    st.lists(st.sampled_from([1, 2, 3, 5, 8, 40, 90]), min_size=24, max_size=30),
    st.sampled_from(["10-40", "20-35", "capped-15"]),
)
def test_the_function_agrees_with_the_engine(shares, methodology):
    caps = {f"S{n}": float(count) for n, count in enumerate(shares)}
    groups = {name: f"G{n % 20}" for n, name in enumerate(caps)}
    common = {"currency": "USD"}
    rebalance = next(
        announcement
        for announcement in Engine().feed(
            *(
                {"type": "security", "security": s, "shares": caps[s], "fif": 1, "group": groups[s]}
                | common
                for s in caps
            ),
            {"type": "index", "index": "X", "methodology": methodology, "members": list(caps)}
            | {"base_date": "2024-01-02", "base_level": 1, **common},
            {
                "type": "closes",
                "date": "2024-01-02",
                "security": list(caps),
                "price": [1] * len(caps),
            },
            {"type": "end_of_day", "date": "2024-01-02"},
        )
        if hasattr(announcement, "turnover")
    )
    announced = {member.security: member.weight for member in rebalance.constituents}
    assert cap_weights(caps, methodology, groups=groups) == pytest.approx(announced, abs=1e-12)


def test_two_spellings_of_a_currency_are_one():
    table = "Ticker,Market cap,Currency\nA,30,USD\nB,10,usd\n"
    rows = done("cap", "-", "--cap", "1", stdin=table).messages
    assert [row["weight"] for row in rows] == [0.75, 0.25]
