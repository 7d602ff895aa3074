"""Reading the journal as a chain: every record intact, and each following the one before."""

from collections.abc import Iterator

from indexkeeper.store.protocols import Archive
from indexkeeper.store.records import NO_HASH, DamageError, Record


def chain(archive: Archive, after: Record | None = None) -> Iterator[Record]:
    """The records after one, or all. Raises `DamageError`, naming the first that is wrong."""
    number, head = (0, NO_HASH) if after is None else (after.number, after.hash)
    stored = archive.records(number)
    for data in stored:
        number += 1
        try:
            record = Record.open(data)
        except DamageError as error:
            raise DamageError(f"Journal record {number} was altered: {error}") from None
        if record.number != number:
            moved = record.number < number or any(_is_record(d, number) for d in stored)
            raise DamageError(
                f"Journal record {number} was {'reordered' if moved else 'removed'}: "
                f"record {record.number} stands in its place"
            )
        if record.header.previous != head:
            raise DamageError(
                f"Journal record {max(1, number - 1)} was altered or replaced: "
                f"record {number} names another hash for the one before it"
            )
        head = record.hash
        yield record


def _is_record(data: bytes, number: int) -> bool:
    try:
        return Record.open(data).number == number
    except DamageError:
        return False
