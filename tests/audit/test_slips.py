"""What the audit commands say to a slip of the hand."""

import contextlib
import json
import shutil
from pathlib import Path

import pytest
from click.shell_completion import ShellComplete
from click.testing import CliRunner

from indexkeeper.cli import main
from indexkeeper.cli.commands import archive
from indexkeeper.core.definitions import shard_of
from indexkeeper.store.sqlite import SqliteArchive
from tests.journal.runs import day, index, journal, small_log
from tests.tables.desk import done, refused, run

LOG = Path(__file__).parents[2] / "events" / "restatement.jsonl"
RESTATE = next(m for m in map(json.loads, LOG.read_text().splitlines()) if m["type"] == "restate")


@pytest.fixture(scope="module")
def state(tmp_path_factory):
    folder = tmp_path_factory.mktemp("state")
    run("run", LOG, "--state", folder)
    return "--state", folder


@pytest.mark.parametrize("command", [["levels"], ["explain"], ["replay", "--index"]])
def test_a_misspelt_index_gets_a_suggestion(state, command):
    assert "; try 'WOOD'" in refused(*command, "WODO", *state)


def test_a_dry_run_says_what_to_do_next(state, tmp_path):
    def dry_run(message, indent=None):
        (tmp_path / "fix.json").write_text(json.dumps(message, indent=indent))
        return run("restate", tmp_path / "fix.json", *state)

    assert "applied already" in dry_run(RESTATE).stderr
    assert "Mend what would be rejected" in dry_run(RESTATE | {"reason": "another"}).stderr
    spread_out = dry_run(RESTATE, indent=2)
    assert (spread_out.status, "jq -c" in spread_out.stderr) == (2, True)


def test_an_export_says_that_its_day_was_restated(state, tmp_path):
    for date, is_restated in (("2024-03-04", False), ("2024-03-05", True)):
        notes = done("export", *state, "--date", date, "-o", tmp_path).stderr
        assert ("has restated levels" in notes) == is_restated


@pytest.fixture
def shards(tmp_path):
    """The index D is kept by shard 0, and I by shard 1. LATER has not started."""
    log = [*small_log(0), index("D", "A"), index("LATER", base_date=day(9)), *small_log(2)[3:]]
    for shard in range(2):
        journal(tmp_path / f"shard-{shard}-of-2", log, shard=shard, shards=2)
    assert [shard_of(name, 2) for name in ("D", "I", "LATER")] == [0, 1, 1]
    return "--state", tmp_path


@pytest.mark.parametrize("name", ["D", "I"])
def test_every_shard_refuses_a_bad_hypothesis(shards, name):
    event = '{"type":"deletion","security":"Z"}'
    assert "(unknown_security)" in refused("what-if", name, "--event", event, *shards)


@pytest.mark.parametrize("command", [["levels"], ["explain"], ["replay", "--index"]])
def test_a_suggestion_comes_once_and_from_any_shard(shards, command):
    assert refused(*command, "late", *shards).strip().endswith("; try 'LATER'")


def test_an_index_that_waits_in_another_shard_is_not_called_unknown(shards):
    assert "'LATER' has no level yet" in refused("explain", "LATER", *shards)


def test_one_shard_s_journal_in_the_place_of_another_s_is_refused(shards, tmp_path):
    shutil.copytree(tmp_path / "shard-1-of-2", tmp_path / "shard-0-of-2", dirs_exist_ok=True)
    assert "shard-0-of-2 holds the journal of shard 1 of 2" in refused("verify", *shards)


def test_an_archive_does_not_go_beside_one_with_other_shards(shards, tmp_path, monkeypatch):
    with SqliteArchive(tmp_path / "shard-0-of-2") as one:
        monkeypatch.setattr(archive, "open_archives", lambda **_: contextlib.nullcontext([one]))
        assert "holds a journal of 2 shard(s)" in refused("archive", *shards)
    assert not (tmp_path / "state.sqlite").exists()


@pytest.mark.parametrize("flag", [["run", "--interval"], ["restate", "--threshold"]])
def test_nan_is_no_number(flag):
    assert "'nan' is not a number" in refused(*flag, "nan", LOG)


@pytest.mark.parametrize(
    ("arguments", "kind", "words"),
    [
        (["verify"], "verification", "Verified"),
        (["levels", "WOOD"], "levels", "corrected"),
        (["explain", "WOOD"], "explanation", "The price level went"),
        (["what-if", "WOOD", "--move", "ALDER=1"], "what_if", "The price level would be"),
    ],
)
def test_a_pipe_gets_typed_json_unless_it_asks_for_text(state, arguments, kind, words):
    assert done(*arguments, *state).messages[0]["type"] == kind
    assert words in CliRunner().invoke(main, [*arguments, *map(str, state), "--text"]).stdout


@pytest.mark.parametrize("before", [["run"], ["restate"], ["what-if", "I", "--events"]])
def test_a_shell_completes_the_name_of_a_log(before):
    offered = ShellComplete(main, {}, "indexkeeper", "_").get_completions(before, "ev")
    assert [(item.type, item.value) for item in offered] == [("file", "ev")]
