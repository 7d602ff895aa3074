"""Every announcement again, from the journal alone."""

import datetime as dt
from collections.abc import Callable, Collection

from indexkeeper.messages import Announcement, IndexAnnouncement
from indexkeeper.runtime import history
from indexkeeper.runtime.outbox import Outbox
from indexkeeper.store.protocols import Archive


def replay(
    archive: Archive,
    write: Callable[[bytes], object],
    *,
    until: dt.date | None = None,
    indexes: Collection[str] = (),
) -> list[str]:
    """Recompute the announcements and `write` them as JSON Lines.

    With `until`, it stops after the close of that day, so a later restatement has no part in it.
    If that day was not closed, it goes up to the next close and leaves out what bears a later date.
    With `indexes`, it writes their announcements only, and no rejections. Returns the ids of
    the indexes that the input so far has defined.
    """
    engine, _, records, _ = history.beginning(archive)
    outbox, chosen = Outbox(0, lambda chunk: write(chunk.data)), frozenset(indexes)

    def emit(announcement: Announcement) -> None:
        if not isinstance(announcement, IndexAnnouncement):
            is_wanted = not chosen
        else:
            is_wanted = not chosen or announcement.index in chosen
            is_wanted &= until is None or announcement.date <= until
        if is_wanted:
            outbox.emit(announcement)

    for record in records:
        batch, closed = record.batch(), record.header.closed
        if until is not None and closed is not None and closed >= until:
            place, day = history.first_close(batch, until)
            batch = batch.part(0, place + (day == until))
            history.feed(engine, archive, record.number, batch, emit)
            break
        history.feed(engine, archive, record.number, batch, emit)
        outbox.flush()
    outbox.flush()
    return list(engine._state.definitions)
