"""The names of the topics, and of the headers that their records may have."""

from typing import NamedTuple, Self

CUT_HEADER = "indexkeeper-ticks"
"""On an event: the ticks that come before it, as JSON from partition to the next offset."""

LINE_HEADER = "indexkeeper-line"
"""On an event: the number that the record's first line had in its log."""

RECORD_HEADER = "indexkeeper-record"
"""On an announcement or a piece of the journal: the number of the journal's record."""

PIECE_HEADER = "indexkeeper-piece"
"""On a piece of binary data: `2/3` is the second of three."""


class Topics(NamedTuple):
    """The topics under one prefix. From `announcements` on, partition n is shard n's."""

    events: str
    ticks: str
    sequence: str
    announcements: str
    intraday: str
    journal: str
    snapshots: str

    @classmethod
    def of(cls, prefix: str) -> Self:
        return cls(*(f"{prefix}.{name}" for name in cls._fields))
