"""Reading the journal as a chain: every record intact, and each following the one before."""

from collections.abc import Iterator
from typing import Literal

from indexkeeper.store.protocols import Archive
from indexkeeper.store.records import NO_HASH, DamageError, Record


class BrokenChainError(DamageError):
    """Names the first record that is not as it was written."""

    def __init__(
        self, record: int, kind: Literal["altered", "removed", "reordered"], evidence: str
    ) -> None:
        super().__init__(f"Journal record {record} was {kind}: {evidence}")
        self.record, self.kind = record, kind


def chain(archive: Archive, after: Record | None = None) -> Iterator[Record]:
    """The records after one, or all. Raises `BrokenChainError` on reaching one that is wrong."""
    number, head = (0, NO_HASH) if after is None else (after.number, after.hash)
    stored = archive.records(number)
    while True:
        number += 1
        try:
            if (data := next(stored, None)) is None:
                return
            record = Record.open(data)
        except DamageError as error:
            raise BrokenChainError(number, "altered", str(error)) from None
        if record.number != number:
            moved = record.number < number or any(_is_record(d, number) for d in stored)
            evidence = f"record {record.number} stands in its place"
            raise BrokenChainError(number, "reordered" if moved else "removed", evidence)
        if record.header.previous != head:
            evidence = f"record {number} names another hash for the one before it"
            raise BrokenChainError(max(1, number - 1), "altered", evidence)
        head = record.hash
        yield record


def _is_record(data: bytes, number: int) -> bool:
    try:
        return Record.open(data).number == number
    except DamageError:
        return False
