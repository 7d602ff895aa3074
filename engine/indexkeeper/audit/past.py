"""What one index has published, as typed announcements."""

import datetime as dt
from collections.abc import Collection, Iterator, Sequence
from typing import Protocol, TypeVar, cast

from indexkeeper.messages import IndexAnnouncement, Notice, decode_announcement
from indexkeeper.store.protocols import Archive
from indexkeeper.store.sqlite import Published

_NOTICES_SEARCHED = dt.timedelta(weeks=26)
_Kind = TypeVar("_Kind", bound=IndexAnnouncement)


class Searchable(Archive, Protocol):
    """An archive whose announcements can be looked up."""

    def last_record(self) -> int: ...

    def last_position(self) -> int: ...

    def find(
        self,
        *,
        index: str | None = None,
        types: Collection[str] = (),
        since: dt.date | None = None,
        until: dt.date | None = None,
        after: int = 0,
        before: int | None = None,
        newest_first: bool = False,
    ) -> Iterator[Published]: ...


class Past:
    """The announcements of one index in an archive."""

    def __init__(self, archive: Searchable, index: str) -> None:
        self.archive, self.index = archive, index

    def backwards(
        self, kind: type[_Kind], until: dt.date | None, since: dt.date | None = None
    ) -> Iterator[_Kind]:
        """Those of one kind, newest first. Both dates count themselves in."""
        types = [str(kind.__struct_config__.tag)]
        found = self.archive.find(
            index=self.index, types=types, since=since, until=until, newest_first=True
        )
        return (cast(_Kind, decode_announcement(item.line)) for item in found)

    def latest(
        self, kind: type[_Kind], until: dt.date | None, since: dt.date | None = None
    ) -> _Kind | None:
        return next(self.backwards(kind, until, since), None)

    def last_notice(self, event: str, date: dt.date) -> Notice | None:
        """The latest notice of an event, if that was given in the weeks up to `date`."""
        notices = self.backwards(Notice, date, date - _NOTICES_SEARCHED)
        return next((notice for notice in notices if event in notice.events), None)


def archive_of(shards: Sequence[Searchable], index: str) -> Searchable:
    """The shard that has announced something of an index, or else the first."""
    if len(shards) == 1:
        return shards[0]
    return next((shard for shard in shards if next(shard.find(index=index), None)), shards[0])
