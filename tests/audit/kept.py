"""Scenarios kept in a state folder, and explained from it."""

import datetime as dt
import json

import msgspec

from indexkeeper.audit.explanation import explain
from indexkeeper.runtime.loop import Loop
from indexkeeper.store.batch import Batch, Span
from indexkeeper.store.sqlite import SqliteArchive
from indexkeeper.store.sqlite_store import SqliteStore


def as_lines(messages):
    return [m if isinstance(m, bytes) else json.dumps(m).encode() for m in messages]


def keep(folder, messages, lines_a_commit=40, **options):
    """Add messages or lines to the state in `folder`, with a snapshot after every other commit."""
    lines = as_lines(messages)
    with SqliteStore(folder) as store:
        loop = Loop(store, snapshot_every=2, **options)
        for start in range(0, len(lines), lines_a_commit):
            part = lines[start : start + lines_a_commit]
            loop.apply(Batch(part, [Span(len(part), "log", start + 1)]))
            loop.snapshot_if_due()
    return folder


def plain(answer):
    return json.loads(msgspec.json.encode(answer))


def explained(folder, date, security=None, variant="price", index="I"):
    with SqliteArchive(folder) as archive:
        day = dt.date.fromisoformat(date)
        return plain(explain(archive, index, day, security, variant))


def by(field, rows):
    return {row[field]: row for row in rows}
