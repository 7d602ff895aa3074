import os
import pty
import subprocess
import sys

import pytest

from indexkeeper.runtime import scratch
from tests.journal.runs import (
    COMMAND,
    as_text,
    close,
    closes,
    command,
    day,
    index,
    journal,
    of_type,
    parsed,
    restate,
    run,
    small_log,
)

LOG = [*small_log(0), index("J", "A"), b"?", *small_log(7)[3:], restate(closes(1, A=110))]


@pytest.fixture
def state(tmp_path):
    journal(tmp_path / "state", LOG)
    return tmp_path / "state"


def write(folder, messages):
    (folder / "log").write_bytes(as_text(messages))
    return folder / "log"


def tick(second, price):
    return {"type": "tick", "security": "A", "ts": f"{day(1)}T15:00:{second:02}Z", "price": price}


def test_exit_statuses_of_run(tmp_path):
    assert command("run", write(tmp_path, small_log(1))).exit_code == 0
    assert command("run", write(tmp_path, LOG)).exit_code == 3
    again = ["run", tmp_path / "log", "--state", tmp_path / "state"]
    assert [command(*again).exit_code for _ in range(2)] == [3, 0]
    for wrong in (["--state", tmp_path / "log"], [tmp_path / "none"], ["--interval", "nan"]):
        result = command("run", tmp_path / "log", *wrong)
        assert (result.exit_code, result.stdout) == (2, "")


def test_intraday_levels_are_printed_on_request_and_end_at_the_last_prices(tmp_path):
    log = write(tmp_path, [*small_log(1), tick(1, 110), tick(11, 120), tick(12, 130)])
    assert not of_type(parsed(command("run", log).stdout), "intraday")
    plain = command("run", log, "--interval", 10).stdout
    assert [a["price"] for a in of_type(parsed(plain), "intraday")] == pytest.approx([1050, 1150])
    again = ["run", log, "--interval", 10, "--state", tmp_path / "state"]
    assert [command(*again).stdout for _ in range(2)] == [plain, ""]
    assert command("replay", "--state", tmp_path / "state").stdout == command("run", log).stdout
    assert command("verify", "--state", tmp_path / "state").exit_code == 0


def test_a_piped_run_imports_nothing_heavy(tmp_path):
    arguments = ["run", write(tmp_path, small_log(1)), "--state", tmp_path / "state"]
    timed = [sys.executable, "-X", "importtime", *COMMAND[1:], *arguments]
    lines = subprocess.run(timed, capture_output=True, text=True, check=True).stderr.splitlines()
    imported = {line.rpartition("|")[2].strip() for line in lines}
    assert "numpy" in imported
    assert not imported & {"pydantic", "rich", "structlog", "kafka", "scipy"}


def on_a_terminal(*arguments):
    ours, theirs = pty.openpty()
    environment = os.environ | {"COLUMNS": "80", "NO_COLOR": "1"}
    with subprocess.Popen([*COMMAND, *arguments], stdout=theirs, stderr=theirs, env=environment):
        os.close(theirs)
        shown = b""
        try:
            while part := os.read(ours, 4096):
                shown += part
        except OSError:
            pass  # Linux ends a terminal's output with an error.
    os.close(ours)
    return shown.decode()


def test_a_terminal_gets_a_summary_in_which_a_log_s_text_stays_text(tmp_path):
    log = write(tmp_path, [index("[bold]\x1b[2J", "Z"), *LOG[:3], index("[red]\x1b[2J"), *LOG[3:]])
    shown = on_a_terminal("run", log)
    for words in (
        "1,060.00",
        "2021-01-12",
        "log:1: rejected (unknown_security)",
        "21 level",
        "[red]",
    ):
        assert words in shown
    assert "\x1b[2J" not in shown
    assert '"type"' not in shown


def test_replay_gives_what_was_published_up_to_a_date_and_for_chosen_indexes(state):
    def replayed(*options):
        return parsed(command("replay", "--state", state, *options).stdout)

    said = parsed(run(LOG))
    assert command("replay", "--state", state).stdout_bytes == run(LOG)
    assert replayed("--index", "J") == [a for a in said if a.get("index") == "J"]
    for until, closed in [(day(0), 1), (day(3), 4), ("2021-01-09", 5), (day(6), 7)]:
        assert replayed("--until", until) == parsed(run(LOG[: 5 + 2 * closed]))
    assert replayed("--until", "2030-01-01") == said
    unknown = command("replay", "--state", state, "--index", "K")
    assert (unknown.exit_code, "no index 'K'" in unknown.stderr) == (2, True)


def test_the_shards_of_an_archive_are_read_as_one(tmp_path):
    for shard in range(2):
        journal(tmp_path / f"shard-{shard}-of-2", LOG, shard=shard, shards=2)
    replayed = command("replay", "--state", tmp_path).stdout_bytes
    assert sorted(replayed.splitlines()) == sorted(run(LOG).splitlines())
    results = parsed(command("verify", "--state", tmp_path).stdout)
    assert [(result["shard"], result["ok"]) for result in results] == [(0, True), (1, True)]
    (tmp_path / "shard-0-of-2").rename(tmp_path / "gone")
    assert command("verify", "--state", tmp_path).exit_code == 2


def test_levels_as_published_and_as_corrected(state):
    days = parsed(command("levels", "I", "--state", state, "--until", day(2)).stdout)
    assert [d["published"]["price"] for d in days] == pytest.approx([1000, 1010, 1020])
    assert [d["corrected"]["price"] for d in days] == pytest.approx([1000, 1050, 1020])
    assert parsed(command("levels", "I", "--state", state, "--restated").stdout) == [days[1]]
    assert days[1]["restatements"] == ["r1"]
    assert command("levels", "K", "--state", state).exit_code == 2
    assert "corrected 1,050.0000" in " ".join(
        on_a_terminal("levels", "I", "--state", state).split()
    )


def test_a_dry_run_weighs_a_restatement_against_threshold_and_window(state, tmp_path):
    run(close(30, A=100, B=100), state)
    before = command("verify", "--state", state).stdout
    file = write(tmp_path, [restate(closes(0, B=100), closes(2, A=105), id="r2")])

    def impacts(*options):
        said = parsed(command("restate", file, "--state", state, *options).stdout)
        return [(a["index"], a["days"], round(a["basis_points"], 2), a["material"]) for a in said]

    # I goes from 1,020 to 1,025, and J from 1,040 to 1,050.
    assert impacts() == [("I", 1, 49.02, False), ("J", 1, 96.15, True)]
    assert [material for *_, material in impacts("--threshold", 49)] == [True, True]
    assert [material for *_, material in impacts("--window", 1)] == [False, False]
    assert "+96.15" in on_a_terminal("restate", file, "--state", state)
    assert command("verify", "--state", state).stdout == before


def test_a_dry_run_shows_rejections_and_takes_only_restatements(state, tmp_path):
    result = command("restate", write(tmp_path, [restate(closes(1, A=1))]), "--state", state)
    assert (result.exit_code, parsed(result.stdout)[0]["code"]) == (3, "conflict")
    result = command("restate", write(tmp_path, close(9, A=1)), "--state", state)
    assert (result.exit_code, "Line 1 of log is not" in result.stderr) == (2, True)


def test_a_run_without_a_state_restates_across_logs_while_it_can_keep_them(tmp_path, monkeypatch):
    (tmp_path / "first").write_bytes(as_text(LOG[:-1]))
    logs = tmp_path / "first", write(tmp_path, LOG[-1:])
    assert len(of_type(parsed(command("run", *logs).stdout), "restatement")) == 2
    monkeypatch.setattr(scratch, "MOST_BYTES", 10)
    result = command("run", *logs)
    assert (result.exit_code, "run it with --state" in result.stderr) == (2, True)
    assert len(of_type(parsed(result.stdout), "level")) == 14


def test_an_empty_answer_or_a_wrong_file_is_explained(state, tmp_path):
    (tmp_path / "prices.csv").write_text("date,close\n2021-01-04,1\n")
    for arguments, status, words in [
        (["run", tmp_path / "prices.csv"], 2, "`indexkeeper import`"),
        (["restate", write(tmp_path, [b""])], 2, "holds no `restate`"),
        (["replay", "--index", "I", "--until", "1999-01-01"], 0, "Nothing was announced by 1999"),
        (["levels", "I", "--since", "2030-01-01"], 0, "from 2021-01-04 to 2021-01-12"),
    ]:
        result = command(*arguments, "--state", state)
        assert (result.exit_code, result.stdout) == (status, "")
        assert words in result.stderr
