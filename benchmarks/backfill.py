"""Ten years of 500 securities under a 10% cap, as whole processes."""

import json
import shutil
import sys
import tempfile
from pathlib import Path

import exchange_calendars
import numpy as np

from benchmarks import markets
from benchmarks.measure import INDEXKEEPER, Cost, fastest, process, report

SECURITIES, DAYS = 500, 2520


def main() -> None:
    calendar = exchange_calendars.get_calendar("XNYS", start=markets.FIRST_DAY, end="2025-01-01")
    days = [session.date() for session in calendar.sessions[:DAYS]]
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        log = markets.write(folder / "log.jsonl", markets.backfill(days, SECURITIES))
        np.savez(
            folder / "market.npz",
            days=np.array(days, dtype="datetime64[ns]"),
            names=markets.names(SECURITIES),
            shares=markets.share_counts(SECURITIES),
            prices=markets.random_walk(DAYS, SECURITIES),
        )

        def with_state() -> Cost:
            shutil.rmtree(folder / "state", ignore_errors=True)
            return process([*INDEXKEEPER, "run", log, "--state", folder / "state"], folder / "kept")

        beacon = [sys.executable, Path(__file__).with_name("beacon_peer.py"), folder / "market.npz"]
        ours, kept, peer = fastest(
            5,
            lambda: process([*INDEXKEEPER, "run", log], folder / "ours"),
            with_state,
            lambda: process(beacon, folder / "peer"),
        )
        said = map(json.loads, (folder / "ours").read_text().splitlines())
        levels = np.array([a["price"] for a in said if a["type"] == "level"])
        apart = float(np.abs(levels / json.loads((folder / "peer").read_text()) - 1).max())

    faster, memory = peer.seconds / ours.seconds, ours.mebibytes / peer.mebibytes
    slower = kept.seconds / ours.seconds
    beside = f"py-beacon-kit {peer.seconds:.2f} s"
    report(
        "Backfill", f"{ours.seconds:.2f} s", beside, f"{faster:.1f} times faster", "5", faster >= 5
    )
    sizes = f"{ours.mebibytes:.0f} MiB", f"{peer.mebibytes:.0f} MiB"
    report("Backfill, memory", *sizes, f"{memory:.2f}", "a third", memory <= 1 / 3)
    report("Backfill, levels", "", "", f"{apart:.0e} apart", "1e-9", apart <= 1e-9)
    times = f"{kept.seconds:.2f} s", f"without {ours.seconds:.2f} s"
    report("Backfill with `--state`", *times, f"{slower:.2f} times", "1.5", slower <= 1.5)


if __name__ == "__main__":
    main()
