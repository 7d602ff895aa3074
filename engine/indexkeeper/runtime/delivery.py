"""Printing what is committed, once: a cursor in the state folder says how far that has come.

The cursor moves after the write that it records, so a crash can repeat output but never lose it.
Where output is appended to the same regular file again, what lies past the cursor is read back and
not repeated. Anywhere else, output goes in pieces that a pipe takes whole, and one may come twice.
"""

import os
import select
import stat
import struct
import zlib
from collections.abc import Callable, Iterator
from dataclasses import astuple, dataclass
from pathlib import Path
from typing import BinaryIO, Self

from indexkeeper.errors import IndexkeeperError
from indexkeeper.store.sqlite_store import SqliteStore

CURSOR = "printed"
VERSION = 1
_LAYOUT = struct.Struct(">B7Q")


@dataclass
class _Cursor:
    """The chunks up to the key `chunk` are printed, and `begun` bytes of the next: whole lines.

    If they went to a regular file, that is `device` and `inode`, and it had `size` bytes then.
    `reported` is the last chunk that the exit status of a run has accounted for. `torn` is the
    inode of a pipe while a line that it cannot take whole is on its way in.
    """

    chunk: int
    begun: int
    reported: int
    device: int = 0
    inode: int = 0
    size: int = 0
    torn: int = 0

    def packed(self) -> bytes:
        content = _LAYOUT.pack(VERSION, *astuple(self))
        return content + zlib.crc32(content).to_bytes(4)

    @classmethod
    def unpacked(cls, data: bytes, path: Path) -> Self:
        content = data[: _LAYOUT.size]
        if data != content + zlib.crc32(content).to_bytes(4) or data[0] != VERSION:
            raise IndexkeeperError(
                f"{path} is damaged, or of a later release, so it is not known what was printed. "
                "Delete it to go on from the last commit; `replay` prints everything"
            )
        return cls(*_LAYOUT.unpack(content)[1:])


def write_all(output: BinaryIO, data: bytes) -> None:
    """Write and flush. A stream without a buffer may take only a part at a time."""
    rest = memoryview(data)
    try:
        while rest:
            rest = rest[output.write(rest) :]
        output.flush()
    except BrokenPipeError:
        raise
    except OSError as error:
        raise OSError(f"Cannot write the output: {error.strerror}") from error


class Delivery:
    """Prints a store's announcements to `output`, going on from where the last run got to.

    `show`, if given, takes the whole lines in place of `output`. `printed` counts bytes.
    """

    def __init__(
        self, store: SqliteStore, output: BinaryIO, show: Callable[[bytes], object] | None = None
    ) -> None:
        self._store, self._output, self._show = store, output, show
        self.printed, status = 0, _status(output)
        self._pipe = status.st_ino if status and stat.S_ISFIFO(status.st_mode) else 0
        path, end = store.folder / CURSOR, store.last_chunk()
        data = path.read_bytes() if path.exists() else b""
        self._cursor = _Cursor.unpacked(data, path) if data else _Cursor(end, 0, end)
        if self._cursor.chunk > end:  # The database was put back from a copy.
            self._cursor = _Cursor(end, 0, end)
        self._file = os.open(path, os.O_WRONLY | os.O_CREAT, 0o666)
        try:
            self._take_over()
            os.fsync(self._file)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        os.close(self._file)

    def deliver(self) -> None:
        """Print all that is committed and not printed yet."""
        cursor = self._cursor
        for key, data in self._store.unprinted(cursor.chunk):
            rest = data[cursor.begun :]
            for piece in [rest] if cursor.inode else _pieces(rest):
                if self._pipe and len(piece) > select.PIPE_BUF:
                    cursor.torn = self._pipe
                    self._save()
                self.print(piece)
                cursor.begun, cursor.torn = cursor.begun + len(piece), 0
                self._save()
            cursor.chunk, cursor.begun = key, 0
            self._save()

    def print(self, lines: bytes) -> None:
        if self._show is None:
            write_all(self._output, lines)
        else:
            self._show(lines)
        self.printed += len(lines)

    def finish(self) -> bool:
        """Whether any input was rejected since the last run that came to its end."""
        cursor = self._cursor
        if cursor.inode:
            os.fsync(self._output.fileno())
        has_rejections = self._store.has_rejections(cursor.reported)
        cursor.reported = cursor.chunk
        self._save()
        return has_rejections

    def _save(self) -> None:
        """One write in place, which needs no free space and which a kill cannot tear."""
        if self._cursor.inode:
            self._cursor.size = os.fstat(self._output.fileno()).st_size
        os.pwrite(self._file, self._cursor.packed(), 0)

    def _take_over(self) -> None:
        cursor, status = self._cursor, _status(self._output)
        if self._pipe and self._pipe == cursor.torn:  # The line must not follow its own beginning.
            self.print(b"\n")
        status = status if status and stat.S_ISREG(status.st_mode) else None
        identity = (0, 0) if status is None else (status.st_dev, status.st_ino)
        if status and identity == (cursor.device, cursor.inode) and status.st_size > cursor.size:
            self._read_back()
        cursor.device, cursor.inode, cursor.torn = *identity, 0
        self._save()

    def _read_back(self) -> None:
        """Move the cursor over what the file has already, and end its last line."""
        cursor, path = self._cursor, Path(f"/proc/self/fd/{self._output.fileno()}")
        if not os.access(path, os.R_OK):
            return
        with path.open("rb") as file:
            file.seek(cursor.size)
            for key, data in self._store.unprinted(cursor.chunk):
                due = data[cursor.begun :]
                if (found := file.read(len(due))) == due:
                    cursor.chunk, cursor.begun = key, 0
                    continue
                same = next((n for n, byte in enumerate(found) if byte != due[n]), len(found))
                whole = due.rfind(b"\n", 0, same) + 1
                if whole < same == len(found):
                    whole = due.index(b"\n", same) + 1
                    self.print(due[same:whole])
                cursor.begun += whole
                break
        with path.open("rb") as file:
            file.seek(-1, os.SEEK_END)
            if file.read(1) != b"\n":  # Another writer's text follows the torn line.
                self.print(b"\n")


def _status(output: BinaryIO) -> os.stat_result | None:
    try:
        return os.fstat(output.fileno())
    except OSError:
        return None


def _pieces(data: bytes) -> Iterator[bytes]:
    """As many whole lines as a pipe takes in one atomic write, or one longer line."""
    start = 0
    while start < len(data):
        end = data.rfind(b"\n", start, start + select.PIPE_BUF) + 1 or data.index(b"\n", start) + 1
        yield data[start:end]
        start = end
