"""Logs through the engine and out as JSON Lines, with a state folder or without."""

import contextlib
import datetime as dt
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import BinaryIO, NamedTuple

from indexkeeper.core.engine import Engine
from indexkeeper.messages import encode
from indexkeeper.runtime.delivery import Delivery, write_all
from indexkeeper.runtime.history import feed_with_past
from indexkeeper.runtime.log_source import LogSource
from indexkeeper.runtime.logs import Log
from indexkeeper.runtime.loop import Loop
from indexkeeper.runtime.outbox import Outbox
from indexkeeper.runtime.scratch import Scratch
from indexkeeper.store.sqlite_store import SqliteStore


class Outcome(NamedTuple):
    """`skipped` counts the lines that the journal had already."""

    engine: Engine
    has_rejections: bool
    skipped: int = 0


class Watcher(NamedTuple):
    """`show`, if given, takes announcements in place of the output, as whole lines of JSON."""

    warn: Callable[[str], object] = lambda _: None
    progress: Callable[[Engine], object] = lambda _: None
    show: Callable[[bytes], object] | None = None


def run_without_state(
    logs: Sequence[Log], output: BinaryIO, intraday: dt.timedelta | None, watcher: Watcher
) -> Outcome:
    """Print announcements as they are made."""
    engine = Engine(intraday=intraday)
    show = watcher.show or (lambda lines: write_all(output, lines))
    outbox = Outbox(0, lambda chunk: show(chunk.data))
    with contextlib.closing(Scratch()) as scratch:
        for batch in LogSource(logs).batches():
            feed_with_past(engine, batch, outbox.emit, lambda _: (Engine(), scratch.batches()))
            outbox.flush()
            scratch.add(batch)
            watcher.progress(engine)
    if intraday is not None:
        show(_last_intraday_levels(engine))
    return Outcome(engine, engine.counts["rejected"] > 0)


def run_with_state(
    logs: Sequence[Log],
    folder: Path,
    output: BinaryIO,
    intraday: dt.timedelta | None,
    watcher: Watcher,
) -> Outcome:
    """Print announcements once they are committed, beginning with any that an earlier run owes."""
    with (
        SqliteStore(folder) as store,
        contextlib.closing(Delivery(store, output, watcher.show)) as delivery,
    ):
        delivery.deliver()
        loop, source = Loop(store, intraday=intraday), LogSource(logs, store)
        for cause in loop.passed_over:
            watcher.warn(f"A snapshot was passed over for an older one or the journal: {cause}")

        def committed(_: object) -> None:
            delivery.deliver()
            watcher.progress(loop.engine)

        recovered = loop.last
        loop.run(source, committed)
        if intraday is not None and (loop.last is not recovered or delivery.printed):
            delivery.print(_last_intraday_levels(loop.engine))
        return Outcome(loop.engine, delivery.finish(), source.skipped)


def _last_intraday_levels(engine: Engine) -> bytes:
    return b"".join(encode(level) + b"\n" for level in engine.intraday_levels())
