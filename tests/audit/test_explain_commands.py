"""`explain` and `what-if`, as a user runs them."""

import gzip
import json
import sqlite3

import pytest
from click.testing import CliRunner
from pytest import approx

from indexkeeper.cli import main
from indexkeeper.store.records import compress, decompress
from tests.audit.kept import keep
from tests.core.desk import MON, TUE, Desk

DELETION = '{"type":"deletion","security":"A"}'


@pytest.fixture
def state(tmp_path):
    desk = Desk()
    desk.security("A", name="Acme\x1b[2J\nForged line")
    desk.security("B")
    desk.index(members=["A", "B"])
    desk.close(MON, A=100, B=100)
    desk.close(TUE, A=110, B=96)
    return keep(tmp_path / "state", desk.lines)


def run(state, *arguments, **options):
    return CliRunner().invoke(main, [*arguments, "--state", str(state)], **options)


def test_a_pipe_gets_one_line_of_json(state):
    result = run(state, "explain", "I", TUE)
    (line,) = result.stdout.splitlines()
    assert (result.exit_code, json.loads(line)["move"]["points"]) == (0, approx(30))


def test_the_date_is_by_default_the_last_close(state):
    assert json.loads(run(state, "explain", "I").stdout)["date"] == TUE


def test_the_text_has_the_figures_and_names_cannot_steer_the_terminal(state):
    text = run(state, "explain", "I", TUE, "--text").stdout
    assert "from 1,000.000000 on 2021-01-04 to 1,030.000000 (+3.0000%)" in text
    assert all(points in text for points in ("+50.000000", "-20.000000", "+30.000000"))
    text = run(state, "explain", "I", TUE, "A", "--text").stdout
    assert r"Acme\x1b[2J\nForged line" in text


def test_a_published_level_that_the_journal_does_not_give_fails_the_check(state):
    with sqlite3.connect(state / "state.sqlite") as db:
        for key, data in db.execute("SELECT id, data FROM announcements").fetchall():
            altered = compress(decompress(data).replace(b'"price":1030', b'"price":1031'))
            db.execute("UPDATE announcements SET data = ? WHERE id = ?", (altered, key))
    db.close()
    result = run(state, "explain", "I", TUE, "--text")
    assert result.exit_code == 1
    assert "the published announcement differs; its level is 1031" in result.stdout


def test_what_if_leaves_the_state_as_it_was(state):
    before = (state / "state.sqlite").read_bytes()
    text = run(state, "what-if", "I", "--move", "B=+25%", "--text").stdout
    assert "would be 1,150.000000, against 1,030.000000 otherwise" in text
    assert (state / "state.sqlite").read_bytes() == before


@pytest.mark.parametrize(
    "content",
    [
        DELETION.encode(),
        f"\r\n{DELETION}\r\n\r\n".encode("utf-8-sig"),
        f"{DELETION}\n".encode("utf-16"),
        gzip.compress(DELETION.encode()),
    ],
)
def test_hypothetical_events_from_a_log(state, tmp_path, content):
    (log := tmp_path / "events.jsonl").write_bytes(content)
    outcome = json.loads(run(state, "what-if", "I", "--events", str(log)).stdout)
    assert {row["security"]: row["weight"] for row in outcome["securities"]} == {"A": None, "B": 1}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["explain", "I", "05/01/2021"], "does not match"),
        (["explain", "X", TUE], "There is no index 'X'"),
        (["explain", "X"], "There is no index 'X'"),
        (["explain", "I", TUE, "--bootstrap", "localhost:1"], "either --state"),
        (["what-if", "I", "--move", "A"], "write it as ACME=+5%"),
        (["what-if", "I", "--events", "missing.jsonl"], "Cannot read missing.jsonl"),
    ],
)
def test_a_mistake_gets_a_message(state, arguments, message):
    result = run(state, *arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
