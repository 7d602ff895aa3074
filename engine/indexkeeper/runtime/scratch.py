"""The input of a run that keeps no state, set aside in case a restatement goes back over it."""

import contextlib
import os
import tempfile
from collections.abc import Iterator
from typing import IO

import zstandard

from indexkeeper.errors import IndexkeeperError
from indexkeeper.store.batch import Batch
from indexkeeper.store.records import decompress

MOST_BYTES = 2 << 30
"""Compressed. Past this, or with no room for it, the run goes on but cannot restate."""
_IN_MEMORY_BYTES = 1 << 20
_FASTEST_USEFUL_LEVEL = -20
_LENGTH_BYTES = 8


class Scratch:
    """Batches in a temporary file that has no name, so that nothing is left after a crash."""

    def __init__(self) -> None:
        self._file: IO[bytes] = tempfile.SpooledTemporaryFile(_IN_MEMORY_BYTES)  # noqa: SIM115
        self._compress = zstandard.ZstdCompressor(level=_FASTEST_USEFUL_LEVEL).compress
        self._lost: str | None = None

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._file.close()

    def add(self, batch: Batch) -> None:
        if self._lost is not None:
            return
        data = self._compress(batch.text())
        try:
            self._file.seek(0, os.SEEK_END)
            self._file.write(len(data).to_bytes(_LENGTH_BYTES))
            self._file.write(data)
            self._file.flush()
            if self._file.tell() > MOST_BYTES:
                self._lost = f"it passed {MOST_BYTES:,} bytes"
        except OSError as error:
            self._lost = str(error.strerror)
        if self._lost is not None:
            self.close()

    def batches(self) -> Iterator[Batch]:
        if self._lost is not None:
            raise IndexkeeperError(
                "A restatement needs the input so far, which could not be kept in a temporary "
                f"file ({self._lost}); run it with --state"
            )
        self._file.seek(0)
        while length := int.from_bytes(self._file.read(_LENGTH_BYTES)):
            yield Batch.from_text(decompress(self._file.read(length)))
