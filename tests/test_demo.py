import json

import pytest
from click.testing import CliRunner

from indexkeeper import Engine
from indexkeeper.cli import main
from indexkeeper.demo import demo_log
from indexkeeper.demo.keeping import keep
from indexkeeper.demo.market import demo_days
from indexkeeper.messages import encode
from indexkeeper.store.sqlite import SqliteArchive
from tests.reference.compare import disagreements

EVENTS = {
    *("split", "dividend", "rights", "spin_off", "merger", "ipo", "addition", "deletion"),
    *("security_change", "composition", "review", "suspension", "resumption", "group_change"),
}


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def demo(*arguments):
    return CliRunner().invoke(main, ["demo", *arguments])


def announcements(seed):
    return [encode(item) for item in Engine().feed(*demo_log(seed))]


@pytest.mark.parametrize("seed", range(6))
def test_every_seed_has_each_event_a_breach_and_a_review_and_no_fault(seed):
    assert {json.loads(line)["type"] for line in demo_log(seed)} >= EVENTS
    said = list(map(json.loads, announcements(seed)))
    assert {a.get("reason") for a in said} >= {"base", "breach", "review", "new_security"}
    assert not [a for a in said if a["type"] in ("rejected", "alert")]


def test_the_numbers_are_those_of_the_reference():
    log = list(map(json.loads, demo_log()))
    for message in log:  # The reference has no `group_change`: this is what one comes to.
        if message["type"] == "group_change":
            del message["date"], message["calendar"]
            message.update(type="security_change", as_of_close="2024-01-31")
    assert disagreements(log, list(map(json.loads, announcements(1)))) == []


def test_a_pipe_gets_the_announcements_and_stderr_the_summary():
    result = demo()
    assert result.exit_code == 0
    assert result.stdout_bytes.splitlines() == announcements(1)
    level = [a for a in map(json.loads, announcements(1)) if a["type"] == "level"][-1]
    for part in ("Breach in WORLD-1040", "Review: WORLD-1040", f"{level['price']:.2f}"):
        assert part in result.stderr


def test_a_second_run_says_the_same_and_adds_nothing(tmp_path):
    first, second = demo(), demo()
    assert (second.exit_code, second.stdout, second.stderr) == (0, first.stdout, first.stderr)
    with SqliteArchive(tmp_path / "demo-state") as archive:
        assert [found.line for found in archive.find()] == announcements(1)


def test_a_run_that_was_cut_short_is_finished(tmp_path):
    keep(demo_days()[:20], tmp_path / "demo-state")
    assert demo().stdout_bytes.splitlines() == announcements(1)


def test_another_state_is_refused_and_left_alone():
    before = demo("--seed", "2").stdout
    refused = demo()
    assert (refused.exit_code, refused.stdout) == (2, "")
    assert "demo-state holds a state that is not this demo's" in refused.stderr
    assert demo("--seed", "2").stdout == before


def test_the_log_is_written_and_nothing_is_run(tmp_path):
    assert demo("--seed", "3", "--write-log", "log.jsonl").exit_code == 0
    assert [path.name for path in tmp_path.iterdir()] == ["log.jsonl"]
    assert (tmp_path / "log.jsonl").read_bytes().splitlines() == demo_log(3) != demo_log(4)
    assert demo("--write-log", "-").stdout_bytes.splitlines() == demo_log()


def test_a_log_that_cannot_be_written_is_named():
    result = demo("--write-log", "missing/log.jsonl")
    assert result.exit_code == 2
    assert "Cannot write missing/log.jsonl: No such file or directory" in result.stderr
