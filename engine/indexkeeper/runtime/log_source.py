"""Logs as a source that knows them by their content, and leaves out what the journal has.

Journalled logs form a tree. A log is a *branch*, named by a hash of the branch that it parts from,
the line number at which it parts, and that line. The name is the position of the branch's batches,
so following a log down the tree compares it with one earlier log at a time, however many there are.
"""

import hashlib
import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from indexkeeper.runtime.logs import Log, Unended
from indexkeeper.store.batch import Batch, Span
from indexkeeper.store.records import DamageError, Record
from indexkeeper.store.sqlite import SqliteArchive

MOST_STEPS_A_COMMIT = 100
"""Events and closes, which take far longer than other lines."""

_ROOT = b""


class LogSource:
    """The lines of logs that are not in the journal yet. `skipped` counts the others.

    A log that is the beginning of a journalled one adds nothing, and one that goes on from the end
    of a journalled one adds the rest, even if that ended in the middle of a line. A log that
    differs anywhere else is new from its first line. With no `archive`, every line is new.
    """

    def __init__(self, logs: Sequence[Log], archive: SqliteArchive | None = None) -> None:
        self._logs, self._archive = logs, archive
        self.skipped = 0

    def batches(self, position: bytes | None = None) -> Iterator[Batch]:
        for log in self._logs:
            if self._archive is None:
                yield from _numbered(log.lines(), log.name, 0, _ROOT)
            else:
                for batch in self._unjournalled(log, self._archive):
                    yield from _of_bounded_work(batch)

    def _unjournalled(self, log: Log, archive: SqliteArchive) -> Iterator[Batch]:
        walk, blocks = _Walk(archive, log.name), log.lines()
        for lines in blocks:
            yield from walk.follow(lines)
            if walk.is_past_the_journal:
                break
        self.skipped += walk.skipped
        yield from _numbered(blocks, log.name, walk.done, walk.branch)


def _of_bounded_work(batch: Batch) -> list[Batch]:
    """A snapshot can only follow a commit, so no commit may hold a long stretch of history."""
    lines = batch.lines
    if b"_" not in lines.text or b"end_of_day" not in lines.text:  # one byte is far quicker to find
        return [batch]
    steps = lines.mentioning(b'"id"', b"end_of_day")
    cuts = [0, *steps[MOST_STEPS_A_COMMIT::MOST_STEPS_A_COMMIT], len(lines)]
    return [batch.part(start, stop) for start, stop in itertools.pairwise(cuts)]


def _numbered(
    blocks: Iterable[Sequence[bytes]], name: str, done: int, branch: bytes
) -> Iterator[Batch]:
    for lines in blocks:
        if lines:
            yield Batch(lines, [Span(len(lines), name, done + 1)], branch)
            done += len(lines)


class _Stretch(NamedTuple):
    """Lines `start` up to `stop`, counted from 0, that a log has in common with a branch."""

    branch: bytes
    start: int
    stop: int


class _Walk:
    """One log's way down the tree. `done` lines of it have been dealt with."""

    def __init__(self, archive: SqliteArchive, name: str) -> None:
        self._archive, self._name = archive, name
        self.branch, self.done, self.skipped = _ROOT, 0, 0
        self.is_past_the_journal = False
        self._shared: list[_Stretch] = []
        self._known: Sequence[bytes] = ()
        self._more: Iterator[Sequence[bytes]] = iter(())

    def follow(self, lines: Sequence[bytes]) -> Iterator[Batch]:
        """What is new in the log's next lines."""
        while lines:
            self._known = self._known or next(self._more, ())
            if not self._known and self.branch != _ROOT:
                self.is_past_the_journal = True
                yield from _numbered([lines], self._name, self.done, self.branch)
                self.done += len(lines)
                return
            same = _same_at_first(lines, self._known)
            if isinstance(lines, Unended) and self._known and self._known[0].startswith(lines[0]):
                same = 1
            lines, self._known = lines[same:], self._known[same:]
            self.done += same
            self.skipped += same
            if not same:
                yield from self._part(lines[0])

    def _part(self, line: bytes) -> Iterator[Batch]:
        """Go over to the branch that has this line here."""
        completes_a_torn_line = (
            len(self._known) == 1 and line.startswith(self._known[0]) and not next(self._more, ())
        )
        start = self._shared[-1].stop if self._shared else 0
        self._shared.append(_Stretch(self.branch, start, self.done))
        self.branch = hashlib.sha256(b"%s %d %s" % (self.branch, self.done, line)).digest()[:16]

        # A new log is applied from its first line, and an earlier run may have begun on that.
        applied = self.done if completes_a_torn_line else 0
        for first, lines in self._journalled(self.branch):
            if (applied := first + len(lines)) >= self.done:
                break
        for stretch in self._shared:
            first = max(applied, stretch.start)
            again = self._between(stretch.branch, first, stretch.stop)
            yield from _numbered(again, self._name, first, self.branch)
        self.skipped = min(self.skipped, applied)
        self._known, self._more = (), self._between(self.branch, self.done, None)

    def _journalled(self, branch: bytes) -> Iterator[tuple[int, Sequence[bytes]]]:
        """The branch's lines record by record, each time with the number of lines before them."""
        for data in self._archive.records_with(branch):
            try:
                batch = Record.open(data).batch()
            except DamageError as error:
                message = (
                    f"A journal record of {self._name} was altered: {error}; `verify` names it"
                )
                raise DamageError(message) from None
            yield (batch.spans[0].line or 1) - 1, batch.lines

    def _between(self, branch: bytes, start: int, stop: int | None) -> Iterator[Sequence[bytes]]:
        if stop is not None and start >= stop:
            return
        for first, lines in self._journalled(branch):
            if stop is not None and first >= stop:
                return
            if part := lines[max(0, start - first) : None if stop is None else stop - first]:
                yield part


def _same_at_first(lines: Sequence[bytes], known: Sequence[bytes]) -> int:
    """How many lines are equal before the first that is not."""
    count = min(len(lines), len(known))
    if not count or lines[:count] == known[:count]:
        return count
    return next(place for place in range(count) if lines[place] != known[place])
