"""Opens a file by what it holds, whatever its name says."""

import gzip
import io
import lzma
import sys
import zipfile
import zlib
from pathlib import Path

from indexkeeper.tables.reading.delimited import read_delimited
from indexkeeper.tables.reading.options import Options, TableError, listed
from indexkeeper.tables.reading.sheets import MOST_BYTES, Sheet, too_large

MOST_PARTS = 5_000
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError)
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password",
    b"%PDF": "a PDF",
    b"PAR1": "a Parquet file",
    b"\x1f\x8b": "an archive inside an archive",
    b"PK\x03\x04": "an archive inside an archive",
}


def name_of(path: Path) -> str:
    return "standard input" if str(path) == "-" else str(path)


def read_bytes(path: Path, limit: int = MOST_BYTES) -> bytes:
    """A whole file, or standard input for `-`."""
    try:
        if str(path) == "-":
            data = sys.stdin.buffer.read(limit + 1)
        else:
            with path.open("rb") as file:
                data = file.read(limit + 1)
    except OSError as error:
        raise TableError(f"{path}: cannot be read: {error.strerror}") from None
    if len(data) > limit:
        raise too_large(name_of(path), limit, "bytes")
    return data


def read_sheets(path: Path, options: Options) -> list[Sheet]:
    """The sheets of a workbook, or the one sheet of a text file, which may be packed."""
    source, data = name_of(path), read_bytes(path)
    try:
        if data.startswith(b"\x1f\x8b"):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(MOST_BYTES + 1)
            if len(data) > MOST_BYTES:
                raise too_large(source, MOST_BYTES, "bytes once unpacked")
        elif data.startswith(b"PK\x03\x04"):
            archive = _open_archive(source, data)
            if "[Content_Types].xml" in archive.namelist():
                from indexkeeper.tables.reading.workbook import read_workbook

                return read_workbook(source, data, options)
            data = _only_member(source, archive)
    except (*_DAMAGE, ValueError) as error:
        raise TableError(f"{source}: the file is damaged, cut short or locked: {error}") from None
    for signature, what in _OTHER_FORMATS.items():
        if data.startswith(signature):
            raise TableError(f"{source}: this is {what}; save the table as .xlsx or CSV")
    return [read_delimited(source, data, options)]


def _open_archive(source: str, data: bytes) -> zipfile.ZipFile:
    if data.count(b"PK\x01\x02") > MOST_PARTS:
        raise too_large(source, MOST_PARTS, "parts")
    archive = zipfile.ZipFile(io.BytesIO(data))
    parts = archive.infolist()
    if sum(part.file_size for part in parts) > MOST_BYTES:
        raise too_large(source, MOST_BYTES, "bytes once unpacked")
    # Only with these two methods does `zipfile` unpack no more than it is asked for.
    if any(part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in parts):
        raise TableError(f"{source}: packed by a method other than deflate; unpack it first")
    return archive


def _only_member(source: str, archive: zipfile.ZipFile) -> bytes:
    names = [name for name in archive.namelist() if not name.startswith("__MACOSX/")]
    names = [name for name in names if not name.endswith("/")]
    if "mimetype" in names:
        raise TableError(f"{source}: this is an OpenDocument file; save it as .xlsx or CSV")
    if len(names) != 1:
        raise TableError(f"{source}: an archive must hold one table, not {listed(names) or 'none'}")
    with archive.open(names[0]) as member:
        return member.read(MOST_BYTES)
