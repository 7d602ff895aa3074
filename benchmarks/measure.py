"""Timing, peak memory, and the rows that the benchmarks print."""

import json
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

INDEXKEEPER = [sys.executable, "-m", "indexkeeper"]

# A child's peak memory starts from its parent's, so a small process does the starting.
_LAUNCHER = """
import json, os, sys, time
flags = os.O_WRONLY | os.O_CREAT | os.O_TRUNC
actions = [(os.POSIX_SPAWN_OPEN, 1, sys.argv[1], flags, 0o644)]
start = time.perf_counter()
pid = os.posix_spawn(sys.argv[2], sys.argv[2:], os.environ, file_actions=actions)
_, status, usage = os.wait4(pid, 0)
mebibytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
print(json.dumps([time.perf_counter() - start, mebibytes]))
sys.exit(os.waitstatus_to_exitcode(status))
"""


class Cost(NamedTuple):
    """The wall time and peak resident memory of a whole process."""

    seconds: float
    mebibytes: float


def process(command: Sequence[str | Path], stdout: Path) -> Cost:
    """Run a command to its end, with its output in a file."""
    launcher = [sys.executable, "-S", "-c", _LAUNCHER, str(stdout), *map(str, command)]
    return Cost(*json.loads(subprocess.run(launcher, stdout=subprocess.PIPE, check=True).stdout))


def peak_mebibytes() -> float:
    """This process's peak so far. It should have been started by `process`."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (2**20 if sys.platform == "darwin" else 2**10)


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def fastest(rounds: int, *works: Callable[[], Cost]) -> list[Cost]:
    """Each work's best round. They take turns, so that a busy moment does not favour one."""
    costs = [[work() for work in works] for _ in range(rounds)]
    return [min(column) for column in zip(*costs, strict=True)]


def report(work: str, ours: str, beside: str, ratio: str, target: str, met: bool | None) -> None:
    """One row of a Markdown table."""
    verdict = "" if met is None else "met" if met else "**missed**"
    print(f"| {work} | {ours} | {beside} | {ratio} | {target} | {verdict} |", flush=True)
