"""Whether what a state folder keeps for look-up agrees with the data that it leads to.

A search trusts those columns, and so does a run when it leaves out lines that the journal has.
"""

from collections.abc import Iterator

from indexkeeper.store.records import DamageError, Record, decompress
from indexkeeper.store.sqlite import _HEADING, SqliteArchive


def wrong_look_ups(archive: SqliteArchive) -> Iterator[tuple[int | None, str]]:
    """Each fault, with the journal record that it concerns, if any. A writer may go on meanwhile.

    The records and the announcements themselves must have been found sound.
    """
    (verdict,), *_ = archive._rows("PRAGMA integrity_check(1)")
    if verdict != "ok":
        yield None, f"SQLite finds the database damaged: {verdict}"
    yield from _of_journal(archive)
    yield from _of_announcements(archive)
    yield from _of_outbox(archive)


def _of_journal(archive: SqliteArchive) -> Iterator[tuple[int, str]]:
    sql = "SELECT number, position, CAST(data AS BLOB) FROM journal WHERE number > ?"
    for number, position, data in archive._walk(f"{sql} ORDER BY number", 0):
        header = Record.open(data).header
        if (number, position) != (header.number, header.position):
            yield header.number, "Its row in `journal` has another number or position than it"


def _of_announcements(archive: SqliteArchive) -> Iterator[tuple[int | None, str]]:
    """A row may promise more types, dates and indexes than its chunk holds, but not fewer."""
    sql = (
        "SELECT id, record, last, count, CAST(types AS TEXT), CAST(first_date AS TEXT), "
        "CAST(last_date AS TEXT), CAST(low_index AS INTEGER), CAST(high_index AS INTEGER) "
        "FROM announcements WHERE id > ? ORDER BY id"
    )
    if archive._value("SELECT 1 FROM announcements WHERE id < 1"):
        yield None, "A row of `announcements` stands before the first, where only a search finds it"
    numbers: dict[str, int] = {}
    position = 0
    for key, record, last, count, types, first, final, low, high in archive._walk(sql, 0):
        said = _HEADING.decode_lines(archive._chunk(key))
        position += len(said)
        dates = {item.date for item in said if item.date is not None}
        names = {item.index for item in said if item.index is not None}
        for name in names.difference(numbers):
            numbers[name] = archive._value("SELECT number FROM indexes WHERE name = ?", name) or 0
        agreements = {
            "positions": (last, count) == (position, len(said)),
            "types": all(f" {kind} " in types for kind in {item.type for item in said}),
            "dates": all(first and final and first <= str(date) <= final for date in dates),
            "indexes": all(low and high and low <= numbers[name] <= high for name in names),
        }
        for what in (what for what, agrees in agreements.items() if not agrees):
            yield record, f"Row {key} of `announcements` misstates the {what} of its lines"


def _of_outbox(archive: SqliteArchive) -> Iterator[tuple[int, str]]:
    """What is still to be printed must be the published chunk, intraday levels apart."""
    sql = "SELECT id, record, outbox.data FROM outbox JOIN announcements USING (id) WHERE id > ?"
    for key, record, data in archive._walk(f"{sql} ORDER BY id", 0):
        try:
            lines = decompress(data).splitlines(True)
            official = b"".join(line for line in lines if _HEADING.decode(line).type != "intraday")
        except (DamageError, ValueError):
            official = None
        if official != archive._chunk(key):
            yield record, f"Row {key} of `outbox` is not the chunk that was published"
