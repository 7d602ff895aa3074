"""Where a shard's snapshots stand.

The snapshot topic is compacted, and a piece's key is its last closed day and its number. So what
stays is the last snapshot after each close. Each is followed by a catalogue of them all.
"""

import datetime as dt
from typing import Literal

import msgspec

from indexkeeper.broker import versions
from indexkeeper.broker.protocols import Cluster
from indexkeeper.broker.scan import backwards
from indexkeeper.errors import IndexkeeperError

KEY = b"catalogue"
MOST_ENTRIES = 500
_START = b'{"type":"catalogue"'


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


def latest(cluster: Cluster, topic: str, shard: int, end: int) -> tuple[list[Entry], list[str]]:
    """The entries, newest first, of the last catalogue before `end` that can be read.

    With them comes why the newest could not be, if so. That is no error: snapshots are a cache,
    and a worker must be able to go back to an earlier release.
    """
    causes: list[str] = []
    for record in backwards(cluster, topic, shard, end):
        if record.value.startswith(_START):
            what = f"The catalogue at offset {record.offset} of {topic}"
            try:
                return versions.decode(record.value, _Catalogue, what).entries, causes
            except IndexkeeperError as error:
                causes = causes or [str(error)]
    return [], causes
