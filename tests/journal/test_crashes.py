"""Real processes, killed or out of room. TEST_KILLS sets how many kills a test makes."""

import io
import os
import random
import resource
import select
import signal
import subprocess
import sys
import time

import pytest

from indexkeeper import IndexkeeperError
from indexkeeper.runtime.logs import open_logs
from indexkeeper.runtime.running import Watcher, run_with_state
from tests.journal.runs import (
    COMMAND,
    as_text,
    close,
    command,
    day,
    index,
    parsed,
    run,
    run_files,
    security,
    small_log,
)

KILLS = int(os.environ.get("TEST_KILLS", "6"))

# Commits a few lines at a time, and says on standard error when its imports are done.
IN_SMALL_STEPS = """
import os, sys
from indexkeeper.cli import main
from indexkeeper.runtime import logs, loop, running
logs.BLOCK_BYTES, loop.LEAST_SECONDS_BETWEEN_SNAPSHOTS, loop.WORK_PER_SNAPSHOT = 1500, 0, 2
os.write(2, b".")
main()
"""


def long_log(days):
    names = [f"S{n}" for n in range(12)]
    log = [*map(security, names), index(members=names, daily_weights=True), b"a bad line"]
    for number in range(days):
        for second in (0, 20):
            ts = f"{day(number)}T15:00:{second:02}Z"
            log.append({"type": "tick", "security": "S0", "ts": ts, "price": 100 + second})
        log += close(number, **{name: 100 + number * n % 7 for n, name in enumerate(names)})
    return log


@pytest.fixture
def setting(tmp_path):
    """The arguments of a run with a state, and what it should print."""

    def make(days):
        (tmp_path / "log").write_bytes(as_text(long_log(days)))
        arguments = ["run", str(tmp_path / "log"), "--intraday"]
        return [*arguments, "--state", str(tmp_path / "state")], command(*arguments).stdout_bytes

    return make


def start(arguments, **options):
    program = [sys.executable, "-c", IN_SMALL_STEPS, *arguments]
    process = subprocess.Popen(program, stderr=subprocess.PIPE, **options)
    assert process.stderr.read(1) == b"."
    return process


def test_after_kills_the_same_file_holds_every_byte_once(setting, tmp_path):
    (arguments, expected), rng, out = setting(30 * KILLS), random.Random(1), tmp_path / "out"
    for kill in range(KILLS):
        with out.open("ab") as file, start(arguments, stdout=file) as process:
            goal = out.stat().st_size + rng.randrange(20_000) if kill % 3 else -1
            while out.stat().st_size <= goal and process.poll() is None:
                time.sleep(0.001)
            time.sleep(rng.uniform(0, 0.02))
            process.kill()
        assert process.returncode == -signal.SIGKILL
    assert 0 < out.stat().st_size < len(expected)
    with out.open("ab") as file, start(arguments, stdout=file) as process:
        assert process.wait() == 3
    assert out.read_bytes() == expected
    assert command("verify", "--state", tmp_path / "state").exit_code == 0


def test_after_kills_a_pipe_has_lost_nothing_and_repeats_one_piece_at_most(setting):
    (arguments, expected), rng, done = setting(30 * KILLS), random.Random(2), 0
    for kill in range(KILLS // 2 + 1):
        with start(arguments, stdout=subprocess.PIPE) as process:
            output = process.stdout.read(rng.randrange(1, 30_000))
            if kill < KILLS // 2:
                process.kill()
            output += process.stdout.read()
        begins = expected.index(output)
        assert 0 <= done - begins <= select.PIPE_BUF
        assert output.endswith(b"\n")
        done = begins + len(output)
    assert done == len(expected)


def test_a_long_line_that_was_torn_in_a_pipe_comes_again_on_a_line_of_its_own(tmp_path):
    names = [f"S{number}" for number in range(2000)]
    log = [*map(security, names), index(members=names), *close(0, **dict.fromkeys(names, 10))]
    (tmp_path / "log").write_bytes(as_text(log))
    program = [*COMMAND, "run", tmp_path / "log", "--state", tmp_path / "state"]
    reading, writing = os.pipe()
    with os.fdopen(reading, "rb") as pipe:
        with subprocess.Popen(program, stdout=writing) as first:
            output = pipe.read(100)
            first.kill()
        with subprocess.Popen(program, stdout=writing):
            os.close(writing)
            output += pipe.read()
    torn, rest = output.split(b"\n", 1)
    assert rest == run(log)
    assert rest.startswith(torn)


@pytest.mark.parametrize("full", ["state", "output"])
def test_a_full_disk_stops_the_run_cleanly_and_the_same_command_finishes(full, setting, tmp_path):
    (arguments, expected), out = setting(60), tmp_path / "out"
    earlier = b"\n" * 40_000_000 if full == "output" else b""
    out.write_bytes(earlier)
    for room in (12_345, 77_777) if earlier else (20_000, 400_000, 900_000):
        most = len(earlier) + room

        def limit(most=most):
            resource.setrlimit(resource.RLIMIT_FSIZE, (most, most))

        with out.open("ab") as file, start(arguments, stdout=file, preexec_fn=limit) as process:
            message = process.stderr.read().decode()
        assert process.returncode == 2
        assert message.startswith(
            f"indexkeeper: Cannot {'write the' if earlier else 'use the'} {full}"
        )
    with out.open("ab") as file, start(arguments, stdout=file) as process:
        assert process.wait() == 3
    assert out.read_bytes()[len(earlier) :] == expected


class Failing(io.FileIO):
    """Takes `room` bytes more."""

    room = 0

    def write(self, data):
        self.room -= super().write(data[: self.room])
        if not self.room:
            raise OSError(28, "No space left on device")
        return len(data)


def interrupted(folder, room):
    (folder / "log").write_bytes(as_text(small_log(3)))
    with Failing(folder / "out", "ab") as file:
        file.room = room
        with pytest.raises(OSError, match="No space"):
            resume(folder, file)


def resume(folder, file):
    run_with_state(open_logs([str(folder / "log")]), folder / "state", file, None, Watcher())


@pytest.mark.skipif(sys.platform != "linux", reason="reads its own output back through /proc")
def test_output_torn_at_any_kind_of_place_is_finished(tmp_path):
    expected = run(small_log(3))
    end = expected.index(b"\n")
    for room in (0, 1, end, end + 1, end + 2, len(expected) - 1, len(expected)):
        (folder := tmp_path / str(room)).mkdir()
        interrupted(folder, room)
        with (folder / "out").open("ab") as file:
            resume(folder, file)
        assert (folder / "out").read_bytes() == expected


@pytest.mark.skipif(sys.platform != "linux", reason="reads its own output back through /proc")
def test_a_line_that_another_writer_spoilt_is_printed_again_whole(tmp_path):
    first, rest = run(small_log(3)).split(b"\n", 1)
    interrupted(tmp_path, len(first) + 10)
    with (tmp_path / "out").open("ab", buffering=0) as file:
        file.write(b"disk full")
        resume(tmp_path, file)
    assert (tmp_path / "out").read_bytes() == first + b"\n" + rest[:9] + b"disk full\n" + rest


def test_a_new_file_gets_all_that_the_last_one_may_lack(tmp_path):
    interrupted(tmp_path, 10)
    with (tmp_path / "out").open("wb") as file:
        resume(tmp_path, file)
    assert (tmp_path / "out").read_bytes() == run(small_log(3))


def test_a_damaged_cursor_is_not_guessed_at(tmp_path):
    run(small_log(1), tmp_path)
    (tmp_path / "printed").write_bytes(b"\x01" + bytes(60))
    with pytest.raises(IndexkeeperError, match="not known what was printed"):
        run(small_log(2), tmp_path)
    (tmp_path / "printed").unlink()
    assert [a["date"] for a in parsed(run(small_log(2), tmp_path))] == [day(1)]


def test_a_live_pipe_is_answered_when_it_pauses_and_keeps_a_second_writer_out(tmp_path):
    text, state = as_text(small_log(2)), tmp_path / "state"
    program = [*COMMAND, "run", "-", "--state", state]
    with subprocess.Popen(program, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        process.stdin.write(text[:-20])
        process.stdin.flush()
        assert select.select([process.stdout], [], [], 60)[0]
        early = process.stdout.readline() + process.stdout.readline()
        with pytest.raises(IndexkeeperError, match="Another process is writing"):
            run([], state)
        assert command("replay", "--state", state).stdout_bytes == early
        process.stdin.write(text[-20:])
        process.stdin.close()
        assert early + process.stdout.read() == run(text)
    assert process.returncode == 0
    (tmp_path / "saved").write_bytes(text)
    assert run_files(tmp_path / "saved", state=state) == b""
