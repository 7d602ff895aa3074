"""What the audit commands say to a slip of the hand."""

import json
from pathlib import Path

import pytest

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
