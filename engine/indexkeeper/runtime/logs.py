"""Event logs as lines, whatever their compression, encoding and line ends."""

import codecs
import itertools
import os
import select
import stat
import time
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from indexkeeper.core.lines import Lines
from indexkeeper.errors import IndexkeeperError
from indexkeeper.messages._salvage import MOST_LINE_BYTES

BLOCK_BYTES = 2 << 20
PAUSE_SECONDS = 0.01
"""A pipe that is silent for this long has paused, and what came is passed on."""
MOST_WAIT_SECONDS = 0.1
"""What came from a pipe is passed on after this long, even if it never pauses."""

_GZIP = b"\x1f\x8b"
_OTHER_FORMATS = {
    b"PK\x03\x04": "a zip archive or a workbook",
    b"\x28\xb5\x2f\xfd": "compressed with zstd",
    b"\xfd7zX": "compressed with xz",
    b"BZh9": "compressed with bzip2",
}
_TABLE_SUFFIXES = (".csv", ".tsv", ".xls")
_MARKED_ENCODINGS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_ENCODING_BY_ZEROS = {"x0x0": "utf-16-le", "0x0x": "utf-16-be"}


class _CutShortError(ValueError):
    pass


class Unended(Lines):
    """The last line of a log, on its own, where it has no line end: it may be torn."""


@dataclass
class Log:
    """A file, or standard input if `path` is None. `name` is what rejections call it.

    `size` is in bytes, and None for a pipe. `done` is how many of them have been read.
    """

    path: Path | None
    name: str
    size: int | None
    done: int = 0

    def lines(self) -> Iterator[Lines]:
        """The lines as UTF-8 without their ends, a few megabytes at a time or as a pipe gives them.

        A line past the engine's limit is cut off just after it, so the engine rejects it.
        """
        try:
            yield from _lines(_as_utf8(_unzipped(self._blocks())))
        except (OSError, ValueError, zlib.error) as error:
            raise _unreadable(self.path, error) from None

    def _blocks(self) -> Iterator[bytes]:
        descriptor = os.dup(0) if self.path is None else os.open(self.path, os.O_RDONLY)
        self.done = 0
        try:
            is_live, ended = self.size is None, False
            while not ended:
                if is_live:
                    block, ended = _gather(descriptor)
                else:
                    ended = not (block := os.read(descriptor, BLOCK_BYTES))
                self.done += len(block)
                yield block
        finally:
            os.close(descriptor)

    def _check(self) -> None:
        """Find an unreadable file, a table, or damage that gzip shows only at the end."""
        head, blocks = _peek(self._blocks())
        try:
            _check_format(head)
            if head.startswith(_GZIP):
                for _ in _unzipped(blocks):
                    pass
            if self.name.lower().removesuffix(".gz").endswith(_TABLE_SUFFIXES):
                first = next(self.lines(), [b"{"])[0]
                if not first.lstrip().startswith(b"{"):
                    raise ValueError("it is a table; `indexkeeper import` turns one into a log")
        except _CutShortError:
            pass  # What it holds is sound, and is applied before the error is raised.
        self.done = 0


def open_logs(arguments: Sequence[str]) -> list[Log]:
    """The logs that a command names, with `-` for standard input.

    Raises `IndexkeeperError` before any is applied if one cannot be read. A log goes by its file's
    name, or by its path where two of them have the same name.
    """
    names = Counter(Path(argument).name for argument in set(arguments))
    logs = []
    for argument in arguments:
        path = None if argument == "-" else Path(argument)
        name = "stdin" if path is None else path.name if names[path.name] == 1 else argument
        try:
            status = os.fstat(0) if path is None else path.stat()
            is_stored = stat.S_ISREG(status.st_mode) or stat.S_ISDIR(status.st_mode)
            log = Log(
                path,
                os.fsencode(name).decode(errors="replace"),
                status.st_size if is_stored else None,
            )
            if is_stored and path is not None:
                log._check()
        except (OSError, ValueError, zlib.error) as error:
            raise _unreadable(path, error) from None
        logs.append(log)
    return logs


def _unreadable(path: Path | None, error: Exception) -> IndexkeeperError:
    cause = error.strerror if isinstance(error, OSError) else str(error)
    if isinstance(error, zlib.error):
        cause = f"its gzip data is damaged ({error})"
    return IndexkeeperError(f"Cannot read {path or 'standard input'}: {cause}")


def _gather(descriptor: int) -> tuple[bytes, bool]:
    """What a pipe gives until it pauses, and whether it has ended."""
    select.select([descriptor], [], [])
    parts, size, deadline = [], 0, time.monotonic() + MOST_WAIT_SECONDS
    while part := os.read(descriptor, BLOCK_BYTES - size):
        parts.append(part)
        size += len(part)
        if size == BLOCK_BYTES or time.monotonic() > deadline:
            break
        if not select.select([descriptor], [], [], PAUSE_SECONDS)[0]:
            break
    return b"".join(parts), not part


def _peek(blocks: Iterator[bytes]) -> tuple[bytes, Iterator[bytes]]:
    """The first four bytes, and all the blocks."""
    first = b""
    for block in blocks:
        if len(first := first + block) >= 4:
            break
    return first[:4], itertools.chain([first], blocks)


def _check_format(head: bytes) -> None:
    if head in _OTHER_FORMATS:
        raise ValueError(f"it is {_OTHER_FORMATS[head]}; a log is JSON Lines, plain or gzipped")


def _unzipped(blocks: Iterator[bytes]) -> Iterator[bytes]:
    head, blocks = _peek(blocks)
    _check_format(head)
    if not head.startswith(_GZIP):
        yield from blocks
        return
    member = zlib.decompressobj(wbits=31)
    for block in blocks:
        plain, is_full = bytearray(), False
        while block or is_full:
            if member.eof:
                if not (block := block.lstrip(b"\0")):  # Tape tools pad with zeros.
                    break
                member = zlib.decompressobj(wbits=31)
            plain += member.decompress(block, BLOCK_BYTES - len(plain))
            block = member.unused_data if member.eof else member.unconsumed_tail
            if is_full := len(plain) == BLOCK_BYTES:
                yield bytes(plain)
                plain.clear()
        yield bytes(plain)
    if not member.eof:
        raise _CutShortError("its gzip data is cut short; the whole lines before the cut were read")


def _as_utf8(blocks: Iterator[bytes]) -> Iterator[bytes]:
    head, blocks = _peek(blocks)
    zeros = "".join("x" if byte else "0" for byte in head)
    marked = (name for mark, name in _MARKED_ENCODINGS.items() if head.startswith(mark))
    encoding = next(marked, None) or _ENCODING_BY_ZEROS.get(zeros)
    if encoding is None:
        yield next(blocks).removeprefix(codecs.BOM_UTF8)
        yield from blocks
        return
    # Half of a surrogate pair comes out as bytes that are not UTF-8, so that its line is rejected.
    decoder = codecs.getincrementaldecoder(encoding)("surrogatepass")
    for block in blocks:
        yield decoder.decode(block).encode(errors="surrogatepass")


def _lines(blocks: Iterator[bytes]) -> Iterator[Lines]:
    begun, after_return = b"", False
    for block in filter(None, blocks):
        ends_in_return = block.endswith(b"\r")
        if after_return:
            block = block.removeprefix(b"\n")
        after_return = ends_in_return
        if b"\r" in block:
            block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        first_end, last_end = block.find(b"\n"), block.rfind(b"\n")
        rest_of_line = block if first_end < 0 else block[:first_end]
        begun += rest_of_line[: MOST_LINE_BYTES + 1 - len(begun)]
        if first_end >= 0:
            text, begun = begun + memoryview(block)[first_end : last_end + 1], block[last_end + 1 :]
            yield Lines(text)
    if begun:
        yield Unended(begun + b"\n")
