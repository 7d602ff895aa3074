"""The one loop: read a batch, apply it, commit it. Starting and recovering are the same path."""

import datetime as dt
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

from indexkeeper._version import __version__
from indexkeeper.errors import IndexkeeperError
from indexkeeper.runtime import history
from indexkeeper.store.batch import Batch
from indexkeeper.store.protocols import Source, Store
from indexkeeper.store.records import NO_HASH, Record, RecordHeader, Snapshot, compress

LEAST_SECONDS_BETWEEN_SNAPSHOTS = 0.02
WORK_PER_SNAPSHOT = 15
"""A snapshot is due once the work since the last is this many times what that one cost."""
_LEAST_BYTES_FOR_A_THREAD = 256 * 1024


class Loop:
    """An engine kept in step with a store. Making one recovers what the store has committed.

    After any exception the engine may be ahead of the store: drop both, and start afresh.

    Snapshots are paced by processor time, which bounds the work of a recovery. With
    `snapshot_every` they come after that many commits instead, and no clock has a say.
    `passed_over` says why each snapshot that recovery could not use was no good.
    """

    def __init__(
        self,
        store: Store,
        *,
        intraday: dt.timedelta | None = None,
        shard: int = 0,
        shards: int = 1,
        snapshot_every: int | None = None,
    ) -> None:
        self._store, self._shard, self._shards = store, shard, shards
        self._snapshot_every = snapshot_every
        self._compressor = ThreadPoolExecutor(1)
        began = time.thread_time()
        self.engine, self.last, rest, self.passed_over = history.nearest(
            store, intraday=intraday, shard=shard, shards=shards
        )
        self._snapshot_cost = time.thread_time() - began
        self._unsaved_work, self._unsaved_records = 0.0, 0
        for record in rest:
            self._recover(record)
        header = self.last.header if self.last else None
        if header is not None and (header.shard, header.shards) != (shard, shards):
            raise IndexkeeperError(
                f"The journal is that of shard {header.shard} of {header.shards}, "
                f"not of shard {shard} of {shards}"
            )

    @property
    def position(self) -> bytes | None:
        """That of the last batch committed."""
        return None if self.last is None else self.last.header.position

    def run(self, source: Source, committed: Callable[[Record], object] | None = None) -> None:
        """Apply all that the source has, calling `committed` after each commit."""
        for batch in source.batches(self.position):
            record = self.apply(batch)
            if committed is not None:
                committed(record)
            self.snapshot_if_due()
        self.snapshot()

    def apply(self, batch: Batch) -> Record:
        """Commit a batch together with its announcements and its position."""
        began = time.thread_time()
        number = 1 if self.last is None else self.last.number + 1
        body = self._compressing(batch)
        tally = history.announce(self.engine, self._store, number, batch, self._store.publish)
        header = RecordHeader(
            number=number,
            previous=NO_HASH if self.last is None else self.last.hash,
            engine=__version__,
            shard=self._shard,
            shards=self._shards,
            position=batch.position,
            closed=self.engine.last_closed,
            lines=len(batch.lines),
            announced=tally,
        )
        record = Record.seal(header, body())
        self._store.commit(record)
        self._advance(record, began)
        return record

    def _compressing(self, batch: Batch) -> Callable[[], bytes]:
        """Gives its text compressed. A long one takes another core while the engine applies it."""
        if len(batch.lines.text) < _LEAST_BYTES_FOR_A_THREAD:
            body = compress(batch.text())
            return lambda: body
        return self._compressor.submit(lambda: compress(batch.text())).result

    def snapshot_if_due(self) -> None:
        if self._snapshot_every is not None:
            is_due = self._unsaved_records >= self._snapshot_every
        else:
            enough = max(LEAST_SECONDS_BETWEEN_SNAPSHOTS, WORK_PER_SNAPSHOT * self._snapshot_cost)
            is_due = self._unsaved_work >= enough
        if is_due:
            self.snapshot()

    def snapshot(self) -> None:
        """Save the state, unless the newest snapshot has it."""
        if self.last is not None and self._unsaved_records:
            began = time.thread_time()
            self._store.save_snapshot(Snapshot.seal(self.last, self.engine.snapshot()))
            self._snapshot_cost = time.thread_time() - began
            self._unsaved_work, self._unsaved_records = 0.0, 0

    def _recover(self, record: Record) -> None:
        began = time.thread_time()
        tally = history.announce(self.engine, self._store, record.number, record.batch())
        if tally != record.header.announced:
            raise IndexkeeperError(
                f"Release {__version__} computes other announcements from journal record "
                f"{record.number} than release {record.header.engine} published. Run that release "
                "until it stops cleanly, which saves a snapshot to go on from"
            )
        self._advance(record, began)

    def _advance(self, record: Record, began: float) -> None:
        self.last = record
        self._unsaved_work += time.thread_time() - began
        self._unsaved_records += 1
