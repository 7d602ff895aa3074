"""Where a shard's snapshots stand.

The snapshot topic is compacted, and a piece's key is its last closed day and its number. So what
stays is the last snapshot after each close. Each is followed by a catalogue of them all.
"""

import datetime as dt
from typing import Literal

import msgspec

from indexkeeper.broker.protocols import Cluster
from indexkeeper.broker.scan import backwards

KEY = b"catalogue"
MOST_ENTRIES = 500


class Entry(msgspec.Struct, frozen=True, array_like=True):
    """A snapshot from offset `start` up to `end`, of the journal's record at `journal_offset`."""

    closed: dt.date | None
    start: int
    end: int
    record: int
    journal_offset: int


class _Catalogue(msgspec.Struct, tag_field="type", tag="catalogue"):
    version: Literal[1]
    entries: list[Entry]


def with_entry(entries: list[Entry], newest: Entry) -> list[Entry]:
    return [newest, *(entry for entry in entries if entry.closed != newest.closed)][:MOST_ENTRIES]


def encode(entries: list[Entry]) -> bytes:
    return msgspec.json.encode(_Catalogue(1, entries))


def decode(value: bytes) -> list[Entry] | None:
    """None if this is no catalogue that this release can read."""
    try:
        return msgspec.json.decode(value, type=_Catalogue).entries
    except (ValueError, RecursionError):
        return None


def latest(cluster: Cluster, topic: str, shard: int, end: int) -> list[Entry]:
    """The entries, newest first, of the last catalogue before `end` that can be read."""
    values = (record.value for record in backwards(cluster, topic, shard, end))
    return next(filter(None, map(decode, values)), [])
