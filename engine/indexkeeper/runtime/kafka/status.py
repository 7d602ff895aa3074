"""What a shard's process tells its worker, as lines of JSON."""

import datetime as dt

import msgspec

from indexkeeper.runtime.kafka.position import InputPosition


class Reading(msgspec.Struct, frozen=True):
    """A watched index at one set of prices: those of the last `close`, or `intraday` ones.

    `stale` is the share of its weight on carried prices. `headroom` is, for each kind of daily
    limit, the least distance to it as a fraction of the index; below zero is past the limit.
    """

    index: str
    prices: str
    stale: float
    headroom: dict[str, float]


class Status(msgspec.Struct, frozen=True, kw_only=True):
    """`position` is None until recovery is done. `error` is why the process is about to end."""

    position: InputPosition | None = None
    closed: dt.date | None = None
    counts: dict[str, int] = {}
    readings: list[Reading] = []
    error: str | None = None
