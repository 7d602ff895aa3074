"""Checking a journal: its hash chain, then each announcement against what was published."""

import datetime as dt
import itertools
import re
from collections.abc import Collection, Iterator
from typing import Any, Literal, NamedTuple, Self

import msgspec

from indexkeeper._version import __version__
from indexkeeper.runtime import history
from indexkeeper.store.chain import BrokenChainError, chain
from indexkeeper.store.protocols import Archive, Chunk
from indexkeeper.store.records import DamageError, Record, Snapshot

_MOST_QUOTED = 200


class Head(NamedTuple):
    """A record's number and hash. Kept elsewhere, it vouches for the journal up to that record."""

    record: int
    hash: bytes

    def __str__(self) -> str:
        return f"{self.record}:{self.hash.hex()}"

    @classmethod
    def parse(cls, text: str) -> Self:
        if not (found := re.fullmatch(r"([1-9][0-9]{0,17}):([0-9a-fA-F]{64})", text.strip())):
            raise ValueError("a head is a record's number, a colon and 64 hexadecimal digits")
        return cls(int(found[1]), bytes.fromhex(found[2]))


class Fault(msgspec.Struct, frozen=True, omit_defaults=True):
    """The first thing found wrong, and the journal record that it concerns."""

    kind: Literal["altered", "removed", "reordered", "head", "announcement"]
    record: int
    message: str


class Verification(msgspec.Struct, tag_field="type", tag="verification"):
    """What was checked, up to the `fault` if there is one.

    `engines` has each release that wrote to the journal, with the first record of its turn.
    """

    ok: bool = False
    shard: int = 0
    records: int = 0
    lines: int = 0
    announcements: int = 0
    closed: dt.date | None = None
    head: str | None = None
    engines: list[tuple[str, int]] = []
    fault: Fault | None = None


class _FoundError(Exception):
    def __init__(self, fault: Fault) -> None:
        self.fault = fault


def verify(archive: Archive, head: Head | None = None) -> Verification:
    """Check what is committed now; a writer may go on meanwhile. No snapshot is trusted."""
    result = Verification()
    try:
        _check_chain(archive, head, result)
        _check_announcements(archive, result)
    except BrokenChainError as error:
        result.fault = Fault(error.kind, error.record, str(error))
    except _FoundError as found:
        result.fault = found.fault
    result.ok = result.fault is None
    return result


def _check_chain(archive: Archive, head: Head | None, result: Verification) -> None:
    for record in chain(archive):
        header, own = record.header, Head(record.number, record.hash)
        if head is not None and head.record == own.record and head != own:
            message = (
                f"Journal record {own.record}, or one before it, was rewritten: "
                f"the head there is {own}, not {head}"
            )
            raise _FoundError(Fault("head", own.record, message))
        if not result.engines or result.engines[-1][0] != header.engine:
            result.engines.append((header.engine, record.number))
        result.shard, result.closed, result.head = header.shard, header.closed, str(own)
        result.records, result.lines = record.number, result.lines + header.lines
    if head is not None and head.record > result.records:
        raise _cut_short(result.records, f"the head given is that of record {head.record}")
    for data in itertools.islice(archive.snapshots(), 1):
        try:
            _check_reaches(archive, result, Snapshot.open(data).header.record, "a snapshot")
        except DamageError:
            return  # A snapshot is only a cache.


def _check_reaches(archive: Archive, result: Verification, record: int, witness: str) -> None:
    """Something of a later record is in order only if a writer has just added that."""
    if record > result.records and next(archive.records(record - 1), None) is None:
        raise _cut_short(result.records, f"there is {witness} of record {record}")


def _cut_short(records: int, evidence: str) -> _FoundError:
    message = (
        f"Journal record {records + 1} was removed: the journal ends before it, but {evidence}"
    )
    return _FoundError(Fault("removed", records + 1, message))


class _JournalAlone:
    """An archive less its snapshots, so that restatements too are worked out from the start."""

    def __init__(self, archive: Archive) -> None:
        self._archive = archive

    def records(self, after: int = 0) -> Iterator[bytes]:
        return self._archive.records(after)

    def snapshots(self, before: dt.date | None = None) -> Iterator[bytes]:
        return iter(())

    def published(self) -> Iterator[tuple[int, bytes]]:
        return self._archive.published()


def _check_announcements(archive: Archive, result: Verification) -> None:
    journal, comparison = _JournalAlone(archive), _Comparison(archive, result)
    engine, _, records, _ = history.beginning(journal)
    for record in itertools.islice(records, result.records):
        comparison.record = record
        tally = history.announce(engine, journal, record.number, record.batch(), comparison.take)
        comparison.end_record(record.number)
        if tally != record.header.announced:
            message = (
                f"Journal record {record.number} vouches for other announcements than it gives"
            )
            raise _FoundError(Fault("announcement", record.number, message))
    if (beyond := comparison.peek()) is not None:
        _check_reaches(archive, result, beyond[0], "an announcement")


class _Comparison:
    """Sets recomputed announcements against the published ones, in order."""

    def __init__(self, archive: Archive, result: Verification) -> None:
        self._published = (
            (record, line) for record, data in archive.published() for line in data.splitlines(True)
        )
        self._result = result
        self._next: tuple[int, bytes] | None = None
        self.record: Record | None = None

    def peek(self) -> tuple[int, bytes] | None:
        try:
            self._next = self._next or next(self._published, None)
        except DamageError as error:
            raise self._fault(f"cannot be read. {error}") from None
        return self._next

    def take(self, chunk: Chunk) -> None:
        for line in chunk.data.splitlines(True):
            if (found := self.peek()) is None or found[0] != chunk.record:
                raise self._fault(
                    f"({_title(line)}) follows from the journal but was not published"
                )
            if found[1] != line:
                raise self._fault(f"({_title(line)}) differs: {_difference(found[1], line)}")
            self._next = None
            self._result.announcements += 1

    def end_record(self, number: int) -> None:
        if (found := self.peek()) is not None and found[0] <= number:
            title = _title(found[1])
            raise self._fault(f"({title}) was published but does not follow from the journal")

    def _fault(self, what: str) -> _FoundError:
        message, record = f"Announcement {self._result.announcements + 1} {what}", self.record
        if record is not None and record.header.engine != __version__:
            message += f". Release {record.header.engine} wrote it, and this is {__version__}"
        return _FoundError(Fault("announcement", record.number if record else 1, message))


def _fields(line: bytes) -> dict[str, Any]:
    try:
        return msgspec.json.decode(line, type=dict[str, Any])
    except (ValueError, RecursionError):
        return {}


def _title(line: bytes) -> str:
    fields = _fields(line)
    named = (f"{n} {fields[n]}" for n in ("index", "date", "seq", "line") if n in fields)
    return ", ".join([str(fields.get("type", "not JSON")), *named])


def _difference(published: bytes, recomputed: bytes) -> str:
    """The first field that differs, however deep it lies."""
    was: Any
    now: Any
    path, was, now = "", _fields(published), _fields(recomputed)
    if not was or was == now or _title(published) != _title(recomputed):
        return f"in its place stands {published[:_MOST_QUOTED].decode(errors='replace').strip()}"
    while type(was) is type(now) and isinstance(now, dict | list):
        if isinstance(now, list):
            was, now = dict(enumerate(was)), dict(enumerate(now))
        keys: Collection[Any] = now | was
        key = next(k for k in keys if was.get(k, ...) != now.get(k, ...))
        path += f"[{key}]" if isinstance(key, int) else f".{key}"
        was, now = was.get(key), now.get(key)
    shown = (msgspec.json.encode(v)[:_MOST_QUOTED].decode(errors="ignore") for v in (was, now))
    return "`{}` was published as {}, and the journal gives {}".format(path[1:], *shown)
