"""Single ticks from a file, journalled and with intraday levels, beside decoding them alone."""

import shutil
import tempfile
from pathlib import Path

import msgspec

from benchmarks import markets
from benchmarks.measure import INDEXKEEPER, Cost, fastest, process, report, seconds
from indexkeeper.messages import Tick

SECURITIES, TICKS = 15_000, 10_000_000


def _decoding(lines: list[bytes]) -> Cost:
    """The floor: the lines are in memory, split already, and nothing is done with them."""
    decode = msgspec.json.Decoder(Tick).decode

    def work() -> None:
        for start in range(0, len(lines), 8192):
            list(map(decode, lines[start : start + 8192]))

    return Cost(seconds(work), 0)


def main() -> None:
    opening, session, end = markets.tick_day(SECURITIES, TICKS)
    lines = list(session)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        log = markets.write(folder / "log.jsonl", opening, lines, [end])

        def journalled() -> Cost:
            shutil.rmtree(folder / "state", ignore_errors=True)
            command = [*INDEXKEEPER, "run", log, "--state", folder / "state", "--intraday"]
            return process(command, folder / "out")

        ours, floor = fastest(3, journalled, lambda: _decoding(lines))
        assert (folder / "out").read_text().count('"intraday"') == 6.5 * 240
    share = floor.seconds / ours.seconds
    rates = (f"{TICKS / cost.seconds / 1e6:.2f} million a second" for cost in (ours, floor))
    work = "Ticks from a file, journalled, intraday levels on"
    report(work, next(rates), f"msgspec {next(rates)}", f"{share:.0%}", "35%", share >= 0.35)


if __name__ == "__main__":
    main()
