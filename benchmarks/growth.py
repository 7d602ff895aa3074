"""Time and memory at ten times the days, securities and ticks, and recovery as history grows."""

import statistics
import subprocess
import tempfile
from collections.abc import Iterable
from pathlib import Path

from benchmarks import markets
from benchmarks.measure import INDEXKEEPER, Cost, process, report

YEAR = 252


def _run(folder: Path, *parts: Iterable[markets.Message | bytes]) -> Cost:
    folder.mkdir()
    log = markets.write(folder / "log.jsonl", *parts)
    command = [*INDEXKEEPER, "run", log, "--state", folder / "state", "--intraday"]
    return process(command, folder / "out")


def _backfill(folder: Path, days: int, securities: int) -> Cost:
    return _run(folder, markets.backfill(markets.weekdays(days), securities))


def _session(folder: Path, ticks: int) -> Cost:
    opening, lines, end = markets.tick_day(15_000, ticks)
    return _run(folder, opening, lines, [end])


def _compare(work: str, small: Cost, large: Cost, *, flat_memory: bool) -> None:
    time, memory = large.seconds / small.seconds, large.mebibytes / small.mebibytes
    report(
        work,
        f"{large.seconds:.2f} s, {large.mebibytes:.0f} MiB",
        f"{small.seconds:.2f} s, {small.mebibytes:.0f} MiB",
        f"{time:.1f} times the time, {memory:.2f} the memory",
        "10, flat" if flat_memory else "10, 10",
        time <= 10 and memory <= (1.2 if flat_memory else 10),
    )


def _recovery(folder: Path, days: int) -> Cost:
    """Kill a run once it has announced its last close, and time the next start."""
    folder.mkdir()
    dates = markets.weekdays(days)
    log = markets.write(folder / "log.jsonl", markets.backfill(dates, 500))
    command = [*INDEXKEEPER, "run", "-", "--state", str(folder / "state")]
    feed = subprocess.Popen(["cat", log, "-"], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    with feed, subprocess.Popen(command, stdin=feed.stdout, stdout=subprocess.PIPE) as run:
        assert run.stdout is not None
        last = b'"level","index":"CAPPED","date":"%s"' % str(dates[-1]).encode()
        assert any(last in line for line in run.stdout)
        run.kill()
    empty = markets.write(folder / "empty.jsonl")
    return process([*INDEXKEEPER, "run", empty, "--state", folder / "state"], folder / "out")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        decade = _backfill(folder / "decade", 10 * YEAR, 500)
        century = _backfill(folder / "century", 100 * YEAR, 500)
        _compare("25,200 days beside 2,520", decade, century, flat_memory=True)
        wide = _backfill(folder / "wide", 10 * YEAR, 5000)
        _compare("5,000 securities beside 500", decade, wide, flat_memory=False)
        few, many = _session(folder / "few", 10**6), _session(folder / "many", 10**7)
        _compare("10 million ticks beside 1 million", few, many, flat_memory=True)

        # The work to repeat depends on where a kill falls between snapshots, so that is varied.
        starts = [
            [
                _recovery(folder / f"{days}+{more}", days + more).seconds
                for days in (YEAR, 10 * YEAR)
            ]
            for more in range(0, 220, 20)
        ]
    one, ten = map(statistics.median, zip(*starts, strict=True))
    ratio, times = ten / one, (f"{ten:.2f} s", f"after one year {one:.2f} s")
    work = "Recovery from `kill -9` after ten years"
    report(work, *times, f"{ratio:.2f} times", "no growth", ratio <= 1.2)


if __name__ == "__main__":
    main()
