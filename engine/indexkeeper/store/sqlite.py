"""A state folder, read: one SQLite database with the journal, announcements and snapshots."""

import datetime as dt
import sqlite3
import threading
from collections.abc import Collection, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Self

import msgspec

from indexkeeper.errors import IndexkeeperError
from indexkeeper.store.records import DamageError, decompress

DATABASE = "state.sqlite"
APPLICATION_ID = int.from_bytes(b"IdxK")
VERSION = 1

_NO_END = 2**63 - 1
_CHUNKS_AT_ONCE = 256


class Published(NamedTuple):
    """An announcement as JSON. `position` counts 1, 2, 3 … over all the indexes of a state."""

    position: int
    line: bytes


class _Heading(msgspec.Struct):
    type: str
    index: str | None = None
    date: dt.date | None = None


_HEADING = msgspec.json.Decoder(_Heading)


class SqliteArchive:
    """Reads a state folder, also while a writer adds to it. Threads may share it.

    It holds no transaction open between rows, so a slow reader never holds up the writer.
    """

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._turn = threading.Lock()
        try:
            self._db = self._connect()
        except sqlite3.Error as error:
            raise self._failure(error) from None
        try:
            self._check_format()
        except IndexkeeperError:
            self._db.close()
            raise

    def _connect(self) -> sqlite3.Connection:
        path = self.folder / DATABASE
        if not path.is_file():
            raise IndexkeeperError(f"{self.folder} holds no state: it has no {DATABASE}")
        uri = f"{path.resolve().as_uri()}?mode=ro"
        db = sqlite3.connect(uri, uri=True, check_same_thread=False)
        try:
            db.execute("PRAGMA user_version")
        except sqlite3.Error as error:
            db.close()
            if not isinstance(error, sqlite3.OperationalError) or Path(f"{path}-wal").exists():
                raise
            # On read-only media SQLite cannot make the files that it shares with a writer.
            db = sqlite3.connect(f"{uri}&immutable=1", uri=True, check_same_thread=False)
        return db

    def _check_format(self) -> None:
        if self._value("PRAGMA application_id") != APPLICATION_ID:
            raise IndexkeeperError(f"{self.folder / DATABASE} is not an Indexkeeper state")
        if (version := self._value("PRAGMA user_version")) != VERSION:
            raise IndexkeeperError(
                f"The state in {self.folder} has format version {version}, "
                f"and this release reads {VERSION}"
            )

    def close(self) -> None:
        self._db.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _failure(self, error: sqlite3.Error) -> IndexkeeperError:
        if getattr(error, "sqlite_errorname", "").startswith("SQLITE_CORRUPT"):
            return DamageError(f"The state in {self.folder} is damaged: {error}")
        return IndexkeeperError(f"Cannot use the state in {self.folder}: {error}")

    def _rows(self, sql: str, *values: object) -> list[Any]:
        try:
            with self._turn:
                return self._db.execute(sql, values).fetchall()
        except sqlite3.Error as error:
            raise self._failure(error) from None

    def _value(self, sql: str, *values: object) -> Any:
        rows = self._rows(sql, *values)
        return rows[0][0] if rows else None

    def _walk(self, sql: str, key: int, *values: object) -> Iterator[Any]:
        """Row after row of a query whose first column, and first parameter, is its key."""
        while rows := self._rows(f"{sql} LIMIT 1", key, *values):
            key = rows[0][0]
            yield rows[0]

    def records(self, after: int = 0) -> Iterator[bytes]:
        sql = "SELECT number, CAST(data AS BLOB) FROM journal WHERE number > ? ORDER BY number"
        return (data for _, data in self._walk(sql, after))

    def records_with(self, position: bytes) -> Iterator[bytes]:
        """The records whose batch had this position, in order."""
        sql = (
            "SELECT number, CAST(data AS BLOB) FROM journal "
            "WHERE number > ? AND position = ? ORDER BY number"
        )
        return (data for _, data in self._walk(sql, 0, position))

    def snapshots(self, before: dt.date | None = None) -> Iterator[bytes]:
        sql = (
            "SELECT record, CAST(data AS BLOB) FROM snapshots "
            "WHERE record < ? AND closed < ? ORDER BY record DESC"
        )
        return (data for _, data in self._walk(sql, _NO_END, str(before or dt.date.max)))

    def published(self) -> Iterator[tuple[int, bytes]]:
        sql = "SELECT id, record, count FROM announcements WHERE id > ? ORDER BY id"
        return ((record, self._chunk(key)) for key, record, count in self._walk(sql, 0) if count)

    def _chunk(self, key: int) -> bytes:
        try:
            return decompress(self._value("SELECT data FROM announcements WHERE id = ?", key))
        except DamageError as error:
            raise DamageError(f"Stored chunk {key} of announcements was altered: {error}") from None

    def last_record(self) -> int:
        """The number of the last commit, or 0. It is cheap enough to poll."""
        return int(self._value("SELECT max(number) FROM journal") or 0)

    def last_position(self) -> int:
        """The position of the last announcement, or 0. It is cheap enough to poll."""
        return int(self._value("SELECT max(last) FROM announcements") or 0)

    def indexes(self) -> list[str]:
        """Every index that has announced something, in the order of their first announcements."""
        return [name for (name,) in self._rows("SELECT name FROM indexes ORDER BY number")]

    def find(
        self,
        *,
        index: str | None = None,
        types: Collection[str] = (),
        since: dt.date | None = None,
        until: dt.date | None = None,
        after: int = 0,
        before: int | None = None,
        newest_first: bool = False,
    ) -> Iterator[Published]:
        """The announcements that pass every filter given, read only as far as they are taken.

        `since` and `until` are dates and count themselves in; `after` and `before` are positions
        and do not. A rejection has neither an index nor a date.
        """
        tests: list[tuple[str, Sequence[object]]] = []
        if index is not None:
            number = self._value("SELECT number FROM indexes WHERE name = ?", index)
            tests.append(("? BETWEEN low_index AND high_index", [number]))
        if types:
            any_type = " OR ".join(["instr(types, ?)"] * len(types))
            tests.append((f"({any_type})", [f" {name} " for name in types]))
        if since is not None:
            tests.append(("last_date >= ?", [str(since)]))
        if until is not None:
            tests.append(("first_date <= ?", [str(until)]))
        before = _NO_END if before is None else min(before, _NO_END)
        dated = since is not None or until is not None
        for key, first in self._chunks(tests, min(after, _NO_END), before, newest_first):
            found = _lines_of(self._chunk(key), first, index)
            for item in reversed(found) if newest_first else found:
                if not after < item.position < before:
                    continue
                heading = _HEADING.decode(item.line)
                if index not in (None, heading.index) or (types and heading.type not in types):
                    continue
                day = heading.date
                if not dated or (day is not None and (since or day) <= day <= (until or day)):
                    yield item

    def _chunks(
        self, tests: list[tuple[str, Sequence[object]]], after: int, before: int, backwards: bool
    ) -> Iterator[tuple[int, int]]:
        """The key and first position of each chunk that may hold what is looked for."""
        sql = (
            "SELECT id, last, count FROM announcements INDEXED BY contents "
            "WHERE last > ? AND last <= ? AND count > 0 "
            + "".join(f"AND {test} " for test, _ in tests)
            + f"ORDER BY last {'DESC' if backwards else 'ASC'} LIMIT {_CHUNKS_AT_ONCE}"
        )
        values = [value for _, own in tests for value in own]
        end = self._value("SELECT min(last) FROM announcements WHERE last >= ?", before)
        end = self.last_position() if end is None else end
        while rows := self._rows(sql, after, end, *values):
            yield from ((key, last - count + 1) for key, last, count in rows)
            after, end = (after, rows[-1][1] - 1) if backwards else (rows[-1][1], end)


def _lines_of(data: bytes, first: int, index: str | None) -> list[Published]:
    """A chunk's lines; with an index, only those that name it."""
    if index is None:
        return [Published(*pair) for pair in enumerate(data.split(b"\n")[:-1], first)]
    needle, found, start = b'"index":%s,' % msgspec.json.encode(index), [], 0
    while (hit := data.find(needle, start)) >= 0:
        first += data.count(b"\n", start, hit)
        begin, start = data.rfind(b"\n", 0, hit) + 1, data.index(b"\n", hit)
        found.append(Published(first, data[begin:start]))
    return found
