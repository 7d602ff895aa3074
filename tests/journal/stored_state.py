"""The state folder that is kept as a fixture. Run this module to make it again.

Once a release is out, its fixture stays as it is; a new format gets a new folder beside it.
"""

import shutil
from pathlib import Path

from indexkeeper.store.sqlite import VERSION
from tests.examples import EVENTS
from tests.journal.runs import run

FIXTURES = Path(__file__).parent / "states"
LINES = (EVENTS / "restatement.jsonl").read_bytes().splitlines()


def make():
    """Three runs of the example log as it grows, the last of them up to its restatement."""
    folder = FIXTURES / f"version-{VERSION}"
    shutil.rmtree(folder, ignore_errors=True)
    for end in (5, 9, 10):
        run(LINES[:end], folder)
    (folder / "lock").unlink()


if __name__ == "__main__":
    make()
