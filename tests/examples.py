"""The example logs in events/. Run this module to write their announcements again."""

import subprocess
import sys
from pathlib import Path

EVENTS = Path(__file__).resolve().parents[1] / "events"
LOGS = sorted(log for log in EVENTS.glob("*.jsonl") if not log.name.endswith(".expected.jsonl"))


def expected_of(log):
    return log.with_suffix(".expected.jsonl")


def run(log):
    """`indexkeeper run` from the project's root, as a reader of the docs would type it."""
    command = [sys.executable, "-m", "indexkeeper", "run", f"events/{log.name}"]
    return subprocess.run(command, cwd=EVENTS.parent, capture_output=True, check=False)


if __name__ == "__main__":
    for log in LOGS:
        expected_of(log).write_bytes(run(log).stdout)
