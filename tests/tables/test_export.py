"""Subscriber files against a hand calculation, and against the announcements."""

import csv
import gzip
import json
import sys
from pathlib import Path

import openpyxl
import pyarrow.parquet
import pytest

from indexkeeper.runtime.loop import Loop
from indexkeeper.store.batch import Batch, Span
from indexkeeper.store.folders import shard_folder
from indexkeeper.store.sqlite_store import SqliteStore
from tests.tables.desk import done, refused, run

ROOT = Path(__file__).parents[2]
NAMES = {"A": "=1+1", "B": "<r><t>B</t></r>", "C": "Crédit"}


def day(date, *prices):
    closes = {"type": "closes", "date": date, "security": list(NAMES), "price": prices}
    return [closes, {"type": "end_of_day", "date": date}]


LOG = [
    *(
        {
            "type": "security",
            "security": code,
            "name": name,
            "currency": "USD",
            "shares": 10,
            "fif": 1,
        }
        for code, name in NAMES.items()
    ),
    {"type": "index", "index": "X", "methodology": "capped", "cap": 0.5, "currency": "EUR"}
    | {"base_date": "2024-02-21", "base_level": 100, "members": list(NAMES)},
    {"type": "fx", "date": "2024-02-21", "currency": "EUR", "rate": 0.5},
    *day("2024-02-21", 40, 30, 30),
    {"type": "split", "id": "s", "security": "A", "ex_date": "2024-02-22", "new": 2, "old": 1},
    {"type": "deletion", "id": "d", "security": "C", "as_of_close": "2024-02-22"},
    {"type": "dividend", "id": "v", "security": "B", "ex_date": "2024-03-05", "amount": 1.5},
    *day("2024-02-22", 30, 20, 20),
    *day("2024-02-23", 33, 20, 20),
]


@pytest.fixture(scope="module")
def state(tmp_path_factory):
    folder = tmp_path_factory.mktemp("export")
    (folder / "log").write_text("".join(json.dumps(message) + "\n" for message in LOG))
    done("run", folder / "log", "--state", folder / "state")
    return folder / "state"


def exported(state, folder, *flags):
    files = {}
    for written in done("export", "--state", state, "-o", folder, *flags).messages:
        path = folder / written["file"]
        with path.open(encoding="utf-8", newline="") as file:
            files[path.stem[:-11]] = rows = list(csv.DictReader(file))
        assert len(rows) == written["rows"]
    return files


def column(rows, name):
    return {row["security"]: float(row[name]) for row in rows}


def test_a_day_with_a_split_a_deletion_and_a_pro_forma(state, tmp_path):
    files = exported(state, tmp_path, "--date", "2024-02-22")
    closing, opening = files["closing_constituents"], files["open_constituents"]
    assert [float(row["price"]) for row in files["levels"]] == [100]
    assert column(closing, "market_value") == {"A": 300, "B": 100, "C": 100}
    assert column(closing, "adjustment_factor") == {"A": 2, "B": 1, "C": 1}
    assert column(closing, "shares") == {"A": 10, "B": 10, "C": 10}
    assert column(opening, "shares") == {"A": 20, "B": 10}
    assert column(opening, "weight") == {"A": 0.75, "B": 0.25}
    assert column(files["pro_forma"], "weight") == pytest.approx({"A": 0.5, "B": 0.5})
    assert files["pro_forma"][0]["effective"] == "2024-02-29"
    (pending,) = files["pending_events"]
    assert (pending["id"], pending["effective"], pending["amount"]) == ("v", "2024-03-05", "1.5")


def test_the_released_columns_stay(state, tmp_path):
    member = """security name ticker group country sector segment currency shares fif factor
        inclusion index_shares price fx market_value weight """
    columns = {
        "levels": "currency price gross net local divisor carried seq",
        "closing_constituents": member + "adjustment_factor price_source",
        "open_constituents": member,
        "pro_forma": member + "effective seq",
        "pending_events": "effective id type status version security name "
        "new old amount price terms",
    }
    files = exported(state, tmp_path)
    assert {name: list(rows[0]) for name, rows in files.items()} == {
        name: ["index", "date", *own.split()] for name, own in columns.items()
    }


def test_what_a_methodology_has_decided_is_pending_until_it_is_done(tmp_path):
    done("run", ROOT / "events/gimi.jsonl", "--state", tmp_path / "state")
    pending = {}
    for date in ("2021-03-01", "2021-03-02", "2021-03-15", "2021-03-22"):
        files = exported(tmp_path / "state", tmp_path, "--date", date, "--index", "US-STANDARD")
        pending[date] = [(row["id"], row["effective"]) for row in files["pending_events"]]
    assert pending == {
        "2021-03-01": [],
        "2021-03-02": [("rocket-ipo", "2021-03-15")],
        "2021-03-15": [],
        "2021-03-22": [],
    }


def test_the_last_close_with_its_history(state, tmp_path):
    files = exported(state, tmp_path, "--history")
    assert [float(row["price"]) for row in files["levels"]] == pytest.approx([100, 100, 107.5])
    assert column(files["pro_forma"], "weight")["A"] == pytest.approx(1.1 / 2.1)


def test_names_stay_text_in_every_format(state, tmp_path):
    closing = exported(state, tmp_path, "--date", "2024-02-22")["closing_constituents"]
    assert [row["name"] for row in closing] == ["'=1+1", NAMES["B"], NAMES["C"]]
    for extension in ("xlsx", "parquet"):
        flags = ("--date", "2024-02-22", "--format", extension, "--history")
        done("export", "--state", state, "-o", tmp_path, *flags)
    book = openpyxl.load_workbook(tmp_path / "indexes_2024-02-22.xlsx")
    cells = book["closing_constituents"]["D"][1:]
    assert [(cell.value, cell.data_type) for cell in cells] == [(n, "s") for n in NAMES.values()]
    assert len(book["levels"]._charts) == 1
    table = pyarrow.parquet.read_table(tmp_path / "closing_constituents_2024-02-22.parquet")
    assert table["name"].to_pylist() == list(NAMES.values())
    again = done("import", "securities", tmp_path / "closing_constituents_2024-02-22.csv")
    assert again.messages[0]["name"] == "=1+1"


def test_the_chart_spans_the_days_and_levels_and_no_more(state, tmp_path):
    done("export", "--state", state, "-o", tmp_path, "--format", "xlsx", "--history")
    (chart,) = openpyxl.load_workbook(tmp_path / "indexes_2024-02-23.xlsx")["levels"]._charts
    days, levels = chart.x_axis.scaling, chart.y_axis.scaling
    assert (days.min, days.max) == (45343, 45345)  # 21 and 23 February
    assert 99 <= levels.min <= 100


def test_shards_give_the_same_files_as_one_engine(tmp_path):
    copies = [LOG[3] | {"index": name} for name in ("D", "E", "Y", "Z")]
    lines = [json.dumps(message).encode() for message in (*LOG[:4], *copies, *LOG[4:])]
    files, kept = [], []
    for shards in (1, 2):
        folder = tmp_path / str(shards)
        for shard in range(shards):
            with SqliteStore(shard_folder(folder, shard, shards)) as store:
                Loop(store, shard=shard, shards=shards).apply(
                    Batch(lines, [Span(len(lines), "log", 1)])
                )
                kept.append(len(store.indexes()))
        files.append(exported(folder, folder / "out", "--history"))
    assert sorted(kept) == [2, 3, 5]
    assert files[0] == files[1]
    for name in ("D", "Y", "Z"):
        alone = exported(folder, folder / name, "--history", "--index", name)
        assert alone == {
            table: [row for row in rows if row["index"] == name] for table, rows in files[0].items()
        }


def test_mistakes_write_nothing(state, tmp_path, monkeypatch):
    command = ("export", "--state", state, "-o", tmp_path)
    assert "'Y'" in refused(*command, "--index", "Y")
    assert "not closed" in refused(*command, "--date", "2024-03-01")
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    assert "`parquet` extra" in refused(*command, "--format", "parquet")
    assert not list(tmp_path.iterdir())


def test_files_agree_with_the_announcements_of_a_busy_market(shared, tmp_path):
    lines = gzip.decompress(
        (shared / "cases/busy-market-1/events.jsonl.gz").read_bytes()
    ).splitlines()
    messages = [
        m | {"daily_weights": True} if m["type"] == "index" else m for m in map(json.loads, lines)
    ]
    (tmp_path / "log").write_text("".join(json.dumps(message) + "\n" for message in messages))
    said = run("run", tmp_path / "log", "--state", tmp_path / "state").messages
    days = sorted({a["date"] for a in said if a["type"] == "level"})
    eventful = sorted({a["date"] for a in said if a["type"] == "change"})
    reviewed = sorted({a["date"] for a in said if a["type"] == "pro_forma"})
    of = {(a["type"], a["index"], a["date"]): a for a in said if "index" in a}
    compared = set()
    for date in eventful[1::7][:5] + reviewed[:2]:
        files = exported(tmp_path / "state", tmp_path, "--date", date)
        for level in files["levels"]:
            index = level["index"]
            own = {
                name: [row for row in rows if row["index"] == index] for name, rows in files.items()
            }
            for kind, name in (("weights", "open_constituents"), ("pro_forma", "pro_forma")):
                if announced := of.get((kind, index, date)):
                    weights = {c["security"]: c["weight"] for c in announced["constituents"]}
                    assert column(own[name], "weight") == weights
                    compared.add(kind)
            if before := of.get(("level", index, days[days.index(date) - 1])):
                value = sum(column(own["closing_constituents"], "market_value").values())
                assert value / before["divisor"] == pytest.approx(float(level["price"]), rel=1e-12)
                compared.add("level")
    assert compared == {"weights", "pro_forma", "level"}
