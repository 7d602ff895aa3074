"""The engine as it stood at any point of a journal, from the nearest snapshot before it."""

import datetime as dt
import itertools
from collections.abc import Callable, Collection, Iterable, Iterator
from typing import NamedTuple

from indexkeeper.core import snapshot as stored_state
from indexkeeper.core.engine import Engine, Feeder
from indexkeeper.core.landmarks import landmarks
from indexkeeper.core.restatement import Stretch
from indexkeeper.core.state import Emit
from indexkeeper.errors import IndexkeeperError
from indexkeeper.messages import EndOfDay, Restate
from indexkeeper.runtime.outbox import Outbox, Teller
from indexkeeper.store.batch import Batch
from indexkeeper.store.chain import chain
from indexkeeper.store.protocols import Archive, Chunk
from indexkeeper.store.records import Record, Snapshot, Tally


class Start(NamedTuple):
    """An engine, the record that it has applied last, and the records that follow.

    `passed_over` says why each newer snapshot could not be used.
    """

    engine: Engine
    last: Record | None
    rest: Iterator[Record]
    passed_over: list[str]


def nearest(
    archive: Archive,
    before: dt.date | None = None,
    *,
    intraday: dt.timedelta | None = None,
    shard: int = 0,
    shards: int = 1,
    only: Collection[str] = (),
) -> Start:
    """The newest sound snapshot that has not closed `before`, or else the journal's beginning.

    `shard` and `shards` count only while the journal is empty. `only` is as for `restored`.
    """
    passed_over = []
    for data in archive.snapshots(before):
        try:
            snapshot = Snapshot.open(data)
            header = snapshot.header
            if before is not None and header.closed is not None and header.closed >= before:
                continue
            last = Record.open(next(archive.records(header.record - 1), b""))
            if last.hash != header.hash:
                raise IndexkeeperError(f"it is not of this journal's record {header.record}")
            engine = restored(snapshot.state(), only, intraday)
        except IndexkeeperError as error:
            passed_over.append(str(error))
        else:
            return Start(engine, last, chain(archive, last), passed_over)
    start = beginning(archive, intraday=intraday, shard=shard, shards=shards)
    return start._replace(passed_over=passed_over)


def restored(state: bytes, only: Collection[str], intraday: dt.timedelta | None = None) -> Engine:
    """The engine of a snapshot, narrowed to the indexes of `only` if that defines them all."""
    engine = Engine(intraday=intraday)
    engine._state = stored_state.load(state, only)
    return engine


def beginning(
    archive: Archive, *, intraday: dt.timedelta | None = None, shard: int = 0, shards: int = 1
) -> Start:
    """A new engine for the journal's shard, and all the records."""
    records = chain(archive)
    if (first := next(records, None)) is not None:
        shard, shards = first.header.shard, first.header.shards
        records = itertools.chain([first], records)
    return Start(Engine(intraday=intraday, shard=shard, shards=shards), None, records, [])


def feed(engine: Engine, archive: Archive, record: int, batch: Batch, emit: Emit) -> None:
    """Apply the batch of record number `record`, or its first lines."""

    def earlier(date: dt.date) -> tuple[Engine, Iterable[Batch]]:
        shard, shards = engine.shard
        start = nearest(archive, date, shard=shard, shards=shards)
        between = record - 1 - (start.last.number if start.last else 0)
        return start.engine, map(Record.batch, itertools.islice(start.rest, between))

    feed_with_past(engine, batch, emit, earlier)


def feed_with_past(
    engine: Engine,
    batch: Batch,
    emit: Emit,
    earlier: Callable[[dt.date], tuple[Engine, Iterable[Batch]]],
) -> None:
    """Apply a batch that may hold a restatement.

    `earlier` gives an engine that has not closed a date, and the batches from it up to this one.
    """

    def past(date: dt.date, place: int) -> tuple[Engine, Iterable[Stretch]]:
        start, batches = earlier(date)
        so_far = itertools.chain(batches, [batch.part(0, place)])
        return start, (Stretch(part.lines, part.locate) for part in so_far)

    Feeder(engine, emit, batch.locate, past).apply(batch.lines)


def announce(
    engine: Engine,
    archive: Archive,
    record: int,
    batch: Batch,
    publish: Callable[[Chunk], object] | None = None,
) -> Tally:
    """Apply a batch, and hand what it causes to `publish` in chunks."""
    teller = Teller(publish)
    outbox = Outbox(record, teller.publish)
    feed(engine, archive, record, batch, outbox.emit)
    outbox.flush()
    return teller.tally()


def latest(archive: Archive) -> tuple[Engine, int]:
    """The engine after the last commit, and the number of that record."""
    engine, last, rest, _ = nearest(archive)
    for last in rest:
        feed(engine, archive, last.number, last.batch(), _ignore)
    return engine, 0 if last is None else last.number


def latest_engine(archive: Archive) -> Engine:
    """The engine after the last commit."""
    return latest(archive)[0]


def engine_before_close(archive: Archive, date: dt.date, only: Collection[str] = ()) -> Engine:
    """The engine just before the `end_of_day` of `date`; feed it that to see the close again.

    With `only`, it may leave out all indexes but those and their ancestors, which saves their work.
    Raises `IndexkeeperError` if that day was not closed.
    """
    engine, _, rest, _ = nearest(archive, date, only=only)
    for record in rest:
        batch, closed = record.batch(), record.header.closed
        if is_last := closed is not None and closed >= date:
            place, day = first_close(batch, date)
            if day != date:
                raise IndexkeeperError(f"{date} was never closed; the next close was on {day}")
            batch = batch.part(0, place)
        turns = list(landmarks(batch.lines)) if only else []
        if any(isinstance(message, Restate) for _, message in turns):
            if engine._state.is_narrowed:
                return engine_before_close(archive, date)
            turns = []
        for start, stop in itertools.pairwise([0, *(at for at, _ in turns), len(batch.lines)]):
            feed(engine, archive, record.number, batch.part(start, stop), _ignore)
            state = engine._state
            if only and not state.is_narrowed and all(name in state.definitions for name in only):
                engine = restored(engine.snapshot(), only)
        if is_last:
            return engine
    last = f"the last close was on {engine.last_closed}" if engine.last_closed else "no day is"
    raise IndexkeeperError(f"{date} is not closed; {last}")


def first_close(batch: Batch, date: dt.date) -> tuple[int, dt.date]:
    """The place and date of the first `end_of_day` for `date` or later, in a batch that has one."""
    return next(
        (place, message.date)
        for place, message in landmarks(batch.lines)
        if isinstance(message, EndOfDay) and message.date >= date
    )


def _ignore(_: object) -> None:
    pass
