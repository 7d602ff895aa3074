"""Binary data of any size, as consecutive records of one transaction."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from indexkeeper.broker.protocols import Headers
from indexkeeper.broker.scan import Stored
from indexkeeper.broker.topics import PIECE_HEADER


class Whole(NamedTuple):
    """Data that stood from offset `start` up to `end`."""

    data: bytes
    start: int
    end: int


def cut(data: bytes, limit: int) -> list[tuple[bytes, Headers]]:
    """The value and header of each record."""
    starts = range(0, len(data), limit)
    return [
        (data[start : start + limit], [(PIECE_HEADER, b"%d/%d" % (number, len(starts)))])
        for number, start in enumerate(starts, 1)
    ]


class Gatherer:
    """Joins pieces as they come. Whether the data is sound is for its reader to check."""

    def __init__(self) -> None:
        self._pieces: list[Stored] = []

    def add(self, records: Iterable[Stored]) -> Iterator[Whole]:
        for record in records:
            self._pieces.append(record)
            number, _, count = (record.details.headers.get(PIECE_HEADER) or b"").partition(b"/")
            if number == count:
                pieces, self._pieces = self._pieces, []
                data = b"".join(piece.value for piece in pieces)
                yield Whole(data, pieces[0].offset, record.offset + 1)
