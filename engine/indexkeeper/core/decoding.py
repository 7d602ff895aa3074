"""Lines as messages, with neighbouring ticks taken together."""

import functools
import itertools
from collections.abc import Iterator, Sequence
from typing import cast

import msgspec

from indexkeeper.core.lines import Lines
from indexkeeper.core.tick_lines import TickRun, tick_runs
from indexkeeper.messages import Closes, Message, Tick
from indexkeeper.messages._codec import MESSAGES, union
from indexkeeper.messages._fields import Id
from indexkeeper.messages._salvage import MOST_LINE_BYTES

_BYTES_AT_ONCE = 3 << 20
_BYTES_AS_OBJECTS = 128 << 10

Decoded = TickRun | list[Tick] | Message | bytes
"""Bytes are a line that takes a closer look."""


class _ClosesWithRawIds(Closes, frozen=True, kw_only=True, tag="closes"):
    """A feed lists the same ids every day, so they need decoding only once."""

    security: msgspec.Raw  # type: ignore[assignment]

    def __post_init__(self) -> None:
        """The checks wait for `read`."""

    def read(self) -> Closes | None:
        """None if something is wrong with it."""
        try:
            ids = _ids(bytes(self.security))
            return Closes(date=self.date, security=ids, price=self.price, volume=self.volume)
        except (ValueError, RecursionError):
            return None


_ids = functools.lru_cache(maxsize=4)(msgspec.json.Decoder(list[Id]).decode)
_DECODER: msgspec.json.Decoder[Message] = msgspec.json.Decoder(
    union(tuple(_ClosesWithRawIds if kind is Closes else kind for kind in MESSAGES))
)


def decoded(lines: Lines) -> Iterator[tuple[int, Decoded]]:
    """All of the lines in order, each item after the offset of its first line."""
    for offset, part in lines.parts(_BYTES_AT_ONCE):
        done = 0
        for start, run in tick_runs(part):
            yield from _one_by_one(part[done:start], offset + done)
            yield offset + start, run
            done = start + len(run.ts)
        yield from _one_by_one(part[done:], offset + done)


def _one_by_one(lines: Lines, offset: int) -> Iterator[tuple[int, Decoded]]:
    first = offset
    for _, part in lines.parts(_BYTES_AS_OBJECTS):
        for kind, group in itertools.groupby(_messages(part), type):
            items = list(group)
            if kind is Tick:
                yield offset, cast(list[Tick], items)
            elif kind is _ClosesWithRawIds:
                for place, closes in enumerate(cast(list[_ClosesWithRawIds], items), offset):
                    yield place, closes.read() or lines[place - first]
            else:
                yield from enumerate(items, offset)
            offset += len(items)


def _messages(lines: Lines) -> Sequence[Message | bytes]:
    if len(lines.text) <= MOST_LINE_BYTES:
        try:
            return list(map(_DECODER.decode, lines))
        except (ValueError, RecursionError):
            pass
    return list(map(_message_or_line, lines))


def _message_or_line(line: bytes) -> Message | bytes:
    try:
        return _DECODER.decode(line) if len(line) <= MOST_LINE_BYTES else line
    except (ValueError, RecursionError):
        return line
