"""Running logs in this process, with or without a state."""

import contextlib
import datetime as dt
import gzip
import io
import json
import sqlite3
import sys
import tempfile
from pathlib import Path

from click.testing import CliRunner

from indexkeeper.cli import main
from indexkeeper.runtime.logs import open_logs
from indexkeeper.runtime.loop import Loop
from indexkeeper.runtime.running import Watcher, run_with_state, run_without_state
from indexkeeper.store.batch import Batch, Span
from indexkeeper.store.sqlite_store import SqliteStore

COMMAND = [sys.executable, "-m", "indexkeeper"]


def as_lines(messages):
    return [m if isinstance(m, bytes) else json.dumps(m).encode() for m in messages]


def as_text(messages):
    return b"".join(line + b"\n" for line in as_lines(messages))


def parsed(output):
    return [json.loads(line) for line in output.splitlines()]


def of_type(said, kind, index=None):
    return [a for a in said if a["type"] == kind and index in (None, a.get("index"))]


def run_files(*paths, state=None, intraday=None):
    logs, output = open_logs([str(path) for path in paths]), io.BytesIO()
    if state is None:
        run_without_state(logs, output, intraday, Watcher())
    else:
        run_with_state(logs, state, output, intraday, Watcher())
    return output.getvalue()


def run(messages, state=None):
    """The output of a log named `log`, given as messages or as its bytes."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "log")
        path.write_bytes(messages if isinstance(messages, bytes) else as_text(messages))
        return run_files(path, state=state)


def journal(folder, messages, size=5, restart=False, snapshot_every=3, **options):
    """Commit a log `size` lines at a time. Returns all that the state has published."""
    lines = as_lines(messages)
    with SqliteStore(folder) as store:
        loop = None
        for start in range(0, len(lines), size):
            if loop is None or restart:
                loop = Loop(store, snapshot_every=snapshot_every, **options)
            part = lines[start : start + size]
            loop.apply(Batch(part, [Span(len(part), "log", start + 1)]))
            loop.snapshot_if_due()
        return b"".join(data for _, data in store.published())


def day(number):
    """Weekdays from Monday, 4 January 2021, counted from 0."""
    return str(dt.date(2021, 1, 4) + dt.timedelta(number // 5 * 7 + number % 5))


def security(name, shares=1000, **fields):
    common = {"type": "security", "currency": "USD", "fif": 1}
    return common | {"security": name, "shares": shares} | fields


def index(name="I", members="AB", methodology="float-cap", **fields):
    common = {"type": "index", "currency": "USD", "base_date": day(0), "base_level": 1000}
    return common | {"index": name, "methodology": methodology, "members": [*members]} | fields


def closes(number, **prices):
    return {
        "type": "closes",
        "date": day(number),
        "security": [*prices],
        "price": [*prices.values()],
    }


def close(number, **prices):
    return [closes(number, **prices), {"type": "end_of_day", "date": day(number)}]


def small_log(days=10):
    """The index I of A and B. A rises by 2 a day from 100, so the level is 1000 + 10 a day."""
    log = [security("A"), security("B"), index()]
    for number in range(days):
        log += close(number, A=100 + 2 * number, B=100)
    return log


def restate(*corrections, id="r1"):
    fields = {"id": id, "reason": "The vendor was wrong", "author": "index committee"}
    return {"type": "restate", **fields, "corrections": list(corrections)}


def moscow(shared):
    return parsed(gzip.decompress((shared / "cases/moscow/events.jsonl.gz").read_bytes()))


def tamper(state, *statements):
    """Run SQL on a state's database. A statement with values is a tuple."""
    with contextlib.closing(sqlite3.connect(state / "state.sqlite", isolation_level=None)) as db:
        for statement in statements:
            sql, *values = [statement] if isinstance(statement, str) else statement
            rows = db.execute(sql, values).fetchall()
    return rows


def command(*arguments, **options):
    """Run a command in this process."""
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False, **options)
