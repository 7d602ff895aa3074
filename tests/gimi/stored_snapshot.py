"""The snapshot that is kept as a fixture. Run this module to make it again.

It is of events/gimi.jsonl with the May review announced, so it holds a `gimi` index's notes and a
plan. Once a release is out, its fixture stays as it is; a new format gets a new file beside it.
"""

from pathlib import Path

from indexkeeper import Engine
from indexkeeper.core.snapshot import VERSION
from tests.examples import EVENTS

FOLDER = Path(__file__).parent
_LINES = (EVENTS / "gimi.jsonl").read_bytes().splitlines()
_CUT = _LINES.index(b'{"type":"end_of_day","date":"2021-05-17"}') + 1
BEFORE, AFTER = _LINES[:_CUT], _LINES[_CUT:]


def make():
    engine = Engine()
    engine.feed(*BEFORE)
    (FOLDER / f"snapshot-{VERSION}.msgpack").write_bytes(engine.snapshot())


if __name__ == "__main__":
    make()
