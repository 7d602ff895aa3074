"""Checking a journal: its hash chain, then all that was published and stored from it."""

import datetime as dt
import itertools
import re
from collections.abc import Iterator
from typing import Literal, NamedTuple, Self

import msgspec

from indexkeeper._version import __version__
from indexkeeper.audit.comparison import Comparison, MismatchError
from indexkeeper.audit.snapshots import Snapshots
from indexkeeper.runtime import history
from indexkeeper.store.chain import BrokenChainError, chain
from indexkeeper.store.protocols import Archive
from indexkeeper.store.records import DamageError, Record
from indexkeeper.store.sqlite import SqliteArchive
from indexkeeper.store.sqlite_check import wrong_look_ups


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


class Fault(msgspec.Struct, frozen=True):
    """The first thing found wrong, and the journal record that it concerns, if any."""

    kind: Literal["altered", "removed", "reordered", "head", "announcement", "snapshot", "database"]
    record: int | None
    message: str


class Turn(msgspec.Struct, frozen=True):
    """A release that wrote to the journal, from one record on."""

    release: str
    first_record: int


class Verification(msgspec.Struct, tag_field="type", tag="verification"):
    """What was checked, up to the `fault` if there is one."""

    ok: bool = False
    shard: int = 0
    records: int = 0
    lines: int = 0
    announcements: int = 0
    snapshots: int = 0
    unusable_snapshots: int = 0
    closed: dt.date | None = None
    head: str | None = None
    engines: list[Turn] = []
    fault: Fault | None = None


class _FoundError(Exception):
    def __init__(self, fault: Fault) -> None:
        self.fault = fault


def verify(archive: Archive, head: Head | None = None) -> Verification:
    """Check what is committed now; a writer may go on meanwhile. No snapshot is trusted."""
    result = Verification()
    try:
        _check_chain(archive, head, result)
        _check_outcomes(archive, result)
        _check_database(archive)
    except BrokenChainError as error:
        result.fault = Fault(error.kind, error.record, str(error))
    except _FoundError as found:
        result.fault = found.fault
    except DamageError as error:
        result.fault = Fault("database", None, str(error))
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
        if not result.engines or result.engines[-1].release != header.engine:
            result.engines.append(Turn(header.engine, record.number))
        result.shard, result.closed, result.head = header.shard, header.closed, str(own)
        result.records, result.lines = record.number, result.lines + header.lines
    if head is not None and head.record > result.records:
        raise _cut_short(result.records, f"the head given is that of record {head.record}")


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


def _check_outcomes(archive: Archive, result: Verification) -> None:
    """Apply the journal from its beginning, and compare the announcements and the snapshots."""
    snapshots = Snapshots(archive)
    _check_reaches(archive, result, snapshots.newest, "a snapshot")
    journal, comparison = _JournalAlone(archive), Comparison(archive)
    engine, _, records, _ = history.beginning(journal)
    record, is_own = None, True
    try:
        for record in itertools.islice(records, result.records):
            number, is_own = record.number, is_own and record.header.engine == __version__
            tally = history.announce(engine, journal, number, record.batch(), comparison.take)
            comparison.end_record(number)
            if tally != record.header.announced:
                message = f"Journal record {number} vouches for other announcements than it gives"
                raise _FoundError(Fault("announcement", number, message))
            if parts := snapshots.wrong_parts(record, engine, in_full=is_own):
                message = (
                    f"The snapshot of record {number} is not the state that the journal gives: "
                    f"it differs in {', '.join(f'`{part}`' for part in parts)}"
                )
                raise _FoundError(Fault("snapshot", number, message + _other_release(record)))
        if (beyond := comparison.peek()) is not None:
            _check_reaches(archive, result, beyond[0], "an announcement")
    except MismatchError as error:
        message = f"Announcement {comparison.agreed + 1} {error}{_other_release(record)}"
        raise _FoundError(Fault("announcement", record.number if record else 1, message)) from None
    finally:
        result.announcements = comparison.agreed
        result.snapshots, result.unusable_snapshots = snapshots.checked, snapshots.unusable


def _other_release(record: Record | None) -> str:
    if record is None or record.header.engine == __version__:
        return ""
    return f". Release {record.header.engine} wrote it, and this is {__version__}"


def _check_database(archive: Archive) -> None:
    if isinstance(archive, SqliteArchive) and (wrong := next(wrong_look_ups(archive), None)):
        raise _FoundError(Fault("database", *wrong))
