"""Journal records and snapshots as stored bytes.

Both are framed alike: three letters, a format version (one byte), the header's length (four
bytes, big-endian), a MessagePack header, a zstd frame, and the SHA-256 of all that. A header may
gain a field with a default; any other change needs a new version and a reader for the old one.
"""

import datetime as dt
import hashlib
import struct
from dataclasses import dataclass
from typing import Self, TypeVar

import msgspec
import zstandard

from indexkeeper.errors import IndexkeeperError
from indexkeeper.store.batch import Batch

VERSION = 1
NO_HASH = bytes(32)
"""What the first record has in place of the hash of the one before."""

_PREFIX = struct.Struct(">3sBI")
_HASH_BYTES = len(NO_HASH)
_Header = TypeVar("_Header")


class DamageError(IndexkeeperError):
    """Stored bytes are not those that were written."""


class Tally(msgspec.Struct, frozen=True):
    """The official announcements that one record caused. `digest` is the SHA-256 of their lines."""

    count: int
    rejected: int
    digest: bytes


class RecordHeader(msgspec.Struct, frozen=True, kw_only=True):
    """`number` counts from 1, and `previous` is the hash of the record before.

    `engine` is the release that wrote the record, and `closed` the last day closed after it.
    """

    number: int
    previous: bytes
    engine: str
    shard: int
    shards: int
    position: bytes
    closed: dt.date | None
    lines: int
    announced: Tally


@dataclass(frozen=True)
class Record:
    """One commit's link in the journal's hash chain. A store keeps `data` and nothing else."""

    header: RecordHeader
    data: bytes

    @classmethod
    def seal(cls, header: RecordHeader, body: bytes) -> Self:
        """`body` is the batch's text, compressed."""
        return cls(header, _frame(b"IKJ", header, body))

    @classmethod
    def open(cls, data: bytes) -> Self:
        """Raises `DamageError` if any byte differs from what was sealed."""
        return cls(_checked_header(b"IKJ", data, RecordHeader), data)

    @property
    def number(self) -> int:
        return self.header.number

    @property
    def hash(self) -> bytes:
        """The head of the chain while this record is the last."""
        return self.data[-_HASH_BYTES:]

    def batch(self) -> Batch:
        """The input that was applied, bad lines included."""
        return Batch.from_text(decompress(_body(self.data)), self.header.position)


class SnapshotHeader(msgspec.Struct, frozen=True, kw_only=True):
    """The state is that after the record of this number and hash, with `closed` its last day."""

    record: int
    hash: bytes
    closed: dt.date | None


@dataclass(frozen=True)
class Snapshot:
    """The engine's state after one record. It is a cache: the journal alone can make it again."""

    header: SnapshotHeader
    data: bytes

    @classmethod
    def seal(cls, after: Record, state: bytes) -> Self:
        header = SnapshotHeader(record=after.number, hash=after.hash, closed=after.header.closed)
        return cls(header, _frame(b"IKS", header, compress(state)))

    @classmethod
    def open(cls, data: bytes) -> Self:
        """Raises `DamageError` if any byte differs from what was sealed."""
        return cls(_checked_header(b"IKS", data, SnapshotHeader), data)

    def state(self) -> bytes:
        return decompress(_body(self.data))


def compress(data: bytes) -> bytes:
    return zstandard.ZstdCompressor(level=1, write_checksum=True).compress(data)


def decompress(data: bytes | memoryview) -> bytes:
    # As a stream, so that a damaged size in the frame's header cannot claim all memory.
    stream = zstandard.ZstdDecompressor().decompressobj()
    try:
        plain = stream.decompress(data)
    except (zstandard.ZstdError, TypeError) as error:
        raise DamageError(f"its compressed data is damaged ({error})") from None
    if not stream.eof or stream.unused_data:
        raise DamageError("its compressed data has the wrong length")
    return plain


def _frame(kind: bytes, header: msgspec.Struct, body: bytes) -> bytes:
    packed = msgspec.msgpack.encode(header)
    content = b"".join([_PREFIX.pack(kind, VERSION, len(packed)), packed, body])
    return content + hashlib.sha256(content).digest()


def _checked_header(kind: bytes, data: bytes, header: type[_Header]) -> _Header:
    content = memoryview(data)[:-_HASH_BYTES]
    if len(content) < _PREFIX.size or hashlib.sha256(content).digest() != data[-_HASH_BYTES:]:
        raise DamageError("its bytes do not match its hash")
    found, version, length = _PREFIX.unpack_from(data)
    if found != kind:
        raise DamageError(f"it begins with {found!r}, not {kind!r}")
    if version != VERSION:
        raise IndexkeeperError(
            f"The stored data has format version {version}, and this release reads {VERSION}"
        )
    try:
        return msgspec.msgpack.decode(content[_PREFIX.size : _PREFIX.size + length], type=header)
    except ValueError as error:
        raise DamageError(f"its header cannot be read ({error})") from None


def _body(data: bytes) -> memoryview:
    return memoryview(data)[_PREFIX.size + _PREFIX.unpack_from(data)[2] : -_HASH_BYTES]
