"""A state folder, written. One transaction holds a journal record and its announcements."""

import fcntl
import sqlite3
from collections.abc import Iterator, Sequence
from operator import attrgetter
from pathlib import Path

from indexkeeper.errors import IndexkeeperError
from indexkeeper.messages import Announcement, Rejected
from indexkeeper.store.protocols import Chunk
from indexkeeper.store.records import Record, Snapshot, compress, decompress
from indexkeeper.store.sqlite import APPLICATION_ID, DATABASE, VERSION, SqliteArchive

# A row of `announcements` is a chunk of lines. `last` is the position of its last line, and the
# columns after it say what the chunk may hold, so that a search opens few. `outbox` has a chunk as
# it is to be printed, intraday levels included, until that is done.
_SCHEMA = f"""
BEGIN;
CREATE TABLE journal (number INTEGER PRIMARY KEY, position BLOB NOT NULL, data BLOB NOT NULL);
CREATE INDEX positions ON journal (position);
CREATE TABLE announcements (
    id INTEGER PRIMARY KEY, record INTEGER NOT NULL, last INTEGER NOT NULL, count INTEGER NOT NULL,
    types TEXT NOT NULL, first_date TEXT, last_date TEXT, low_index INTEGER, high_index INTEGER,
    data BLOB NOT NULL
);
CREATE INDEX contents
    ON announcements (last, count, types, first_date, last_date, low_index, high_index);
CREATE TABLE indexes (number INTEGER PRIMARY KEY, name TEXT NOT NULL UNIQUE);
CREATE TABLE outbox (id INTEGER PRIMARY KEY, data BLOB NOT NULL);
CREATE TABLE snapshots (record INTEGER PRIMARY KEY, closed TEXT NOT NULL, data BLOB NOT NULL);
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {VERSION};
COMMIT;
"""
_MOST_IDLE_LOG_BYTES = 64 << 20


class SqliteStore(SqliteArchive):
    """The one writer of a state folder, which it makes if need be. A second is refused at once."""

    def __init__(self, folder: Path) -> None:
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._lock = (folder / "lock").open("ab")
        except OSError as error:
            cause = "it is not a folder" if folder.is_file() else error.strerror
            raise IndexkeeperError(f"Cannot keep a state in {folder}: {cause}") from None
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            super().__init__(folder)
        except BaseException as error:
            self._lock.close()
            if isinstance(error, BlockingIOError):
                message = f"Another process is writing the state in {folder}; only one may"
                raise IndexkeeperError(message) from None
            raise
        self._numbers: dict[str, int] = dict(self._rows("SELECT name, number FROM indexes"))
        self._position = self.last_position()
        self._printed = 0

    def _connect(self) -> sqlite3.Connection:
        db = sqlite3.connect(self.folder / DATABASE, isolation_level=None, check_same_thread=False)
        try:
            db.execute("PRAGMA synchronous = FULL")
            db.execute(f"PRAGMA journal_size_limit = {_MOST_IDLE_LOG_BYTES}")
            if not db.execute("SELECT 1 FROM sqlite_master").fetchall():
                db.execute("PRAGMA page_size = 16384")
                db.execute("PRAGMA journal_mode = WAL")
                db.executescript(_SCHEMA)
        except sqlite3.Error:
            db.close()
            raise
        return db

    def close(self) -> None:
        """Whatever was not committed is dropped."""
        super().close()
        self._lock.close()

    def _begin(self) -> None:
        if not self._db.in_transaction:
            self._rows("BEGIN IMMEDIATE")

    def publish(self, chunk: Chunk) -> None:
        self._begin()
        official = chunk.official()
        self._position += len(official.announcements)
        self._rows(
            "INSERT INTO announcements VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
            chunk.record,
            self._position,
            len(official.announcements),
            *self._contents(official.announcements),
            compress(official.data),
        )
        if official is not chunk:
            self._rows("INSERT INTO outbox VALUES (last_insert_rowid(), ?)", compress(chunk.data))

    def _contents(self, announcements: Sequence[Announcement]) -> tuple[object, ...]:
        """The types, the range of dates and the range of index numbers in a chunk."""
        kinds: set[type[Announcement]] = set(map(type, announcements))
        types = f" {' '.join(sorted(str(kind.__struct_config__.tag) for kind in kinds))} "
        if Rejected in kinds:
            announcements = [item for item in announcements if type(item) is not Rejected]
        if not announcements:
            return types, None, None, None, None
        dates = set(map(attrgetter("date"), announcements))
        names = list(map(attrgetter("index"), announcements))
        try:
            numbers = list(map(self._numbers.__getitem__, names))
        except KeyError:
            numbers = list(map(self._number, names))
        return types, str(min(dates)), str(max(dates)), min(numbers), max(numbers)

    def _number(self, index: str) -> int:
        if index not in self._numbers:
            self._numbers[index] = len(self._numbers) + 1
            self._rows("INSERT INTO indexes VALUES (?, ?)", self._numbers[index], index)
        return self._numbers[index]

    def commit(self, record: Record) -> None:
        self._begin()
        self._rows(
            "INSERT INTO journal VALUES (?, ?, ?)",
            record.number,
            record.header.position,
            record.data,
        )
        self._rows("DELETE FROM outbox WHERE id <= ?", self._printed)
        self._rows("COMMIT")

    def save_snapshot(self, snapshot: Snapshot) -> None:
        """Of the snapshots taken between the same two closes, the last two stay."""
        record, closed = snapshot.header.record, str(snapshot.header.closed or "")
        self._begin()
        self._rows(
            "DELETE FROM snapshots WHERE closed = ?1 AND record < "
            "(SELECT max(record) FROM snapshots WHERE closed = ?1)",
            closed,
        )
        self._rows("REPLACE INTO snapshots VALUES (?, ?, ?)", record, closed, snapshot.data)
        self._rows("COMMIT")

    def last_chunk(self) -> int:
        """The key of the last chunk of announcements, or 0."""
        return int(self._value("SELECT max(id) FROM announcements") or 0)

    def unprinted(self, printed: int) -> Iterator[tuple[int, bytes]]:
        """The chunks after the key `printed`, with their keys and intraday levels.

        The next commit forgets the intraday levels of the chunks up to that key.
        """
        self._printed = printed
        sql = "SELECT id, outbox.data FROM announcements LEFT JOIN outbox USING (id) WHERE id > ?"
        for key, whole in self._walk(f"{sql} ORDER BY id", printed):
            yield key, self._chunk(key) if whole is None else decompress(whole)

    def has_rejections(self, after: int) -> bool:
        """Whether any chunk after this key holds a rejection."""
        sql = "SELECT 1 FROM announcements WHERE id > ? AND instr(types, ' rejected ') LIMIT 1"
        return bool(self._rows(sql, after))
