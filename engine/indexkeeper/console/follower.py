"""The latest state of a journal, kept up to date while a writer adds to it."""

import contextlib
import threading
import traceback
from collections.abc import Iterator, Sequence

from indexkeeper.audit.names import unknown_index
from indexkeeper.audit.past import Searchable
from indexkeeper.audit.what_if import Present
from indexkeeper.core.engine import Engine
from indexkeeper.core.state import State
from indexkeeper.errors import IndexkeeperError
from indexkeeper.runtime import history
from indexkeeper.store.chain import chain
from indexkeeper.store.records import Record

POLL_SECONDS = 0.5
RETRY_SECONDS = 5
_MOST_RECORDS_BEHIND = 1000
"""Further behind than this, starting from a newer snapshot is likely to be quicker."""


class Follower:
    """One shard's archive, and an engine that has applied its records.

    `trouble` says why the last attempt to catch up failed, if it did.
    """

    def __init__(self, archive: Searchable) -> None:
        self.archive = archive
        self.trouble: str | None = None
        self._turn = threading.RLock()
        self._engine = Engine()
        self._last: Record | None = None
        self._search_texts: list[str] = []
        archive.last_record()  # a mirror fills now, and not during the first request
        self._start_over()

    @property
    def record(self) -> int:
        return 0 if self._last is None else self._last.number

    def _start_over(self) -> None:
        engine, number = history.latest(self.archive)
        last = Record.open(next(self.archive.records(number - 1))) if number else None
        with self._turn:
            self._engine, self._last, self._search_texts = engine, last, []

    def catch_up(self) -> None:
        """Readers go on seeing the last sound state if this fails."""
        try:
            behind = self.archive.last_record() - self.record
            if behind > _MOST_RECORDS_BEHIND or (behind and self._last is None) or self.trouble:
                self._start_over()
            elif behind:
                for record in chain(self.archive, self._last):
                    batch = record.batch()
                    with self._turn:
                        history.feed(
                            self._engine, self.archive, record.number, batch, lambda _: None
                        )
                        self._last = record
        except IndexkeeperError as error:
            self.trouble = str(error)
        except Exception as error:  # the page must never say "live" while nothing follows
            traceback.print_exc()
            self.trouble = f"The console failed to follow the journal: {error!r}"
        else:
            self.trouble = None

    @contextlib.contextmanager
    def state(self) -> Iterator[State]:
        """The state, which stands still until the block ends. It must not be changed."""
        with self._turn:
            yield self._engine._state

    def present(self) -> Present:
        with self._turn:
            return Present.of(self._engine)

    def search_texts(self) -> list[str]:
        """By index number, what a search looks in. The id comes first, and a line feed ends it."""
        with self.state() as state:
            for index in state.indexes[len(self._search_texts) :]:
                own = index.definition
                text = f"{own.index}\n{own.name or ''} {own.methodology} {own.currency}"
                self._search_texts.append(text.casefold())
            return self._search_texts


class Shards:
    """All the shards of one engine. `label` says where they are kept."""

    def __init__(self, archives: Sequence[Searchable], label: str) -> None:
        self.label = label
        self.followers = [Follower(archive) for archive in archives]

    def holding(self, index: str) -> Follower:
        """Raises `NotFoundError` if no shard has this index."""
        for follower in self.followers:
            with follower.state() as state:
                if index in state.number:
                    return follower
        with self.followers[0].state() as state:
            known = [name for name in state.definitions if name != index]
        raise unknown_index(index, known)

    def catch_up(self) -> None:
        for follower in self.followers:
            follower.catch_up()

    @contextlib.contextmanager
    def following(self) -> Iterator[None]:
        """Catch up in the background until the block ends."""
        stop = threading.Event()

        def follow() -> None:
            pause = POLL_SECONDS
            while not stop.wait(pause):
                self.catch_up()
                pause = RETRY_SECONDS if any(f.trouble for f in self.followers) else POLL_SECONDS

        thread = threading.Thread(target=follow, name="follower", daemon=True)
        thread.start()
        try:
            yield
        finally:
            stop.set()
            thread.join()
