"""Restatement seen from outside: a dry run of one, and levels as published and as corrected."""

import datetime as dt
from collections.abc import Iterable, Iterator

import msgspec

from indexkeeper.errors import IndexkeeperError
from indexkeeper.messages import (
    Alert,
    Announcement,
    Change,
    Level,
    Levels,
    Rejected,
    Restate,
    Restatement,
    decode_announcement,
)
from indexkeeper.messages._salvage import salvage
from indexkeeper.rules.business_days import months_later
from indexkeeper.runtime import history
from indexkeeper.store.batch import Batch
from indexkeeper.store.protocols import Archive
from indexkeeper.store.sqlite import SqliteArchive


class Impact(msgspec.Struct, tag_field="type", tag="impact"):
    """What one restatement would do to one index.

    `basis_points` is the largest difference in any of the four levels, which is on `largest_on`.
    It is `material` if, on a day within the window, a difference reaches the threshold or a level
    appears or goes. `holdings_changed` counts the members that would differ at the next open.
    """

    restatement: str
    index: str
    days: int = 0
    days_before_window: int = 0
    first: dt.date | None = None
    last: dt.date | None = None
    basis_points: float = 0.0
    largest_on: dt.date | None = None
    material: bool = False
    holdings_changed: int = 0
    opens_in_breach: bool = False


def dry_run(
    archive: Archive, batch: Batch, threshold: float, window: int
) -> tuple[list[Impact], list[Rejected]]:
    """Apply `restate` messages to a copy of the latest state. Nothing is written.

    `threshold` is in basis points, and `window` in months.
    """
    for place, line in enumerate(batch.lines):
        if not isinstance(salvage(line)[0], Restate | None):
            at = batch.locate(place)
            raise IndexkeeperError(f"Line {at.line} of {at.source} is not a `restate` message")
    engine, number = history.latest(archive)
    start = months_later(engine.last_closed or dt.date.max, -window)
    impacts: dict[tuple[str, str], Impact] = {}
    rejections = []

    def note(said: Announcement) -> None:
        if isinstance(said, Rejected):
            rejections.append(said)
        elif isinstance(said, Restatement | Change | Alert):
            key = said.events[0], said.index
            if (impact := impacts.get(key)) is None:
                impact = impacts[key] = Impact(*key)
            impact.holdings_changed += isinstance(said, Change)
            impact.opens_in_breach |= isinstance(said, Alert)
            if isinstance(said, Restatement):
                _add_day(impact, said, threshold, start)

    history.feed(engine, archive, number + 1, batch, note)
    return list(impacts.values()), rejections


def _add_day(impact: Impact, said: Restatement, threshold: float, start: dt.date) -> None:
    impact.days += 1
    impact.days_before_window += said.date < start
    impact.first, impact.last = impact.first or said.date, said.date
    reaches = True
    if said.basis_points is not None:
        largest = max(msgspec.structs.astuple(said.basis_points), key=abs)
        reaches = round(abs(largest), 6) >= threshold
        if abs(largest) > abs(impact.basis_points):
            impact.basis_points, impact.largest_on = largest, said.date
    impact.material |= reaches and said.date >= start


class DayLevels(msgspec.Struct, tag_field="type", tag="levels"):
    """One day of an index. Without `restatements`, `corrected` is what was `published`."""

    index: str
    date: dt.date
    published: Levels | None = None
    corrected: Levels | None = None
    restatements: tuple[str, ...] = ()


def levels_of(archive: Archive, index: str) -> list[DayLevels]:
    """The whole history of an index, as published and as corrected, from its announcements."""
    days: dict[dt.date, DayLevels] = {}
    for said in map(decode_announcement, _level_lines(archive, index)):
        if isinstance(said, Level | Restatement) and said.index == index:
            day = days.setdefault(said.date, DayLevels(index, said.date))
            if isinstance(said, Level):
                day.published = day.corrected = Levels(said.price, said.gross, said.net, said.local)
            else:
                day.corrected, day.restatements = said.new, day.restatements + said.events
    return [days[date] for date in sorted(days)]


def _level_lines(archive: Archive, index: str) -> Iterable[bytes]:
    if isinstance(archive, SqliteArchive):
        return (found.line for found in archive.find(index=index, types=("level", "restatement")))
    return _scanned(archive, msgspec.json.encode(index))


def _scanned(archive: Archive, name: bytes) -> Iterator[bytes]:
    starts = tuple(b'{"type":"%s","index":%s' % (kind, name) for kind in (b"level", b"restatement"))
    for _, data in archive.published():
        yield from (line for line in data.split(b"\n") if line.startswith(starts))
