"""Stored snapshots set against the states that the journal gives.

A snapshot is restored and saved again before it is compared, so that its format has no say.
"""

import hashlib

import msgspec

from indexkeeper.core.engine import Engine
from indexkeeper.errors import IndexkeeperError
from indexkeeper.store.protocols import Archive
from indexkeeper.store.records import Record, Snapshot, SnapshotHeader

LASTING_PARTS = (
    "shard",
    "shards",
    "closed",
    "rates",
    "securities",
    "security_columns",
    "definitions",
    "ledger",
)
"""What every release must agree on. In the other parts, each may keep notes of its own."""

# Processors differ in the sign that they give to a NaN.
_NEGATIVE_NAN, _NAN = bytes.fromhex("000000000000f8ff"), bytes.fromhex("000000000000f87f")


class Snapshots:
    """The digests of an archive's snapshots. `newest` is the last record that one claims.

    `checked` counts those found right. The `unusable` do no harm, as every reader passes over
    them: they are damaged, of another journal, or of a later format.
    """

    def __init__(self, archive: Archive) -> None:
        self.newest = self.checked = self.unusable = 0
        self._by_record: dict[int, list[tuple[SnapshotHeader, dict[str, bytes]]]] = {}
        for data in archive.snapshots():
            try:
                snapshot = Snapshot.open(data)
                self.newest = max(self.newest, snapshot.header.record)
                parts = _digests(Engine.restore(snapshot.state()))
            except IndexkeeperError:
                self.unusable += 1
            else:
                own = self._by_record.setdefault(snapshot.header.record, [])
                own.append((snapshot.header, parts))

    def wrong_parts(self, record: Record, engine: Engine, *, in_full: bool) -> list[str]:
        """Where a snapshot of this record differs from the engine that has just applied it.

        Unless `in_full`, only the lasting parts count.
        """
        for header, stored in self._by_record.pop(record.number, ()):
            if header.hash != record.hash:
                self.unusable += 1
                continue
            if header.closed != record.header.closed:
                return ["closed"]
            right = _digests(engine)
            names = right if in_full else LASTING_PARTS
            if wrong := [name for name in names if stored[name] != right[name]]:
                return wrong
            self.checked += 1
        return []


def _digests(engine: Engine) -> dict[str, bytes]:
    parts = msgspec.msgpack.decode(engine.snapshot(), type=dict[str, msgspec.Raw])
    return {
        name: hashlib.sha256(bytes(part).replace(_NEGATIVE_NAN, _NAN)).digest()
        for name, part in parts.items()
    }
