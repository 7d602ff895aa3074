"""Lines as messages, with neighbouring ticks taken together."""

import itertools
from collections.abc import Iterator, Sequence
from typing import cast

from indexkeeper.core.lines import Lines
from indexkeeper.core.tick_lines import TickRun, tick_runs
from indexkeeper.messages import Message, Tick
from indexkeeper.messages._codec import MESSAGE_DECODER
from indexkeeper.messages._salvage import MOST_LINE_BYTES

_BYTES_AT_ONCE = 3 << 20
_BYTES_AS_OBJECTS = 1 << 20

Decoded = TickRun | list[Tick] | Message | bytes
"""Bytes are a line that takes a closer look."""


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
    for _, part in lines.parts(_BYTES_AS_OBJECTS):
        for kind, group in itertools.groupby(_messages(part), type):
            items = list(group)
            if kind is Tick:
                yield offset, cast(list[Tick], items)
            else:
                yield from enumerate(items, offset)
            offset += len(items)


def _messages(lines: Lines) -> Sequence[Message | bytes]:
    if len(lines.text) <= MOST_LINE_BYTES:
        try:
            return list(map(MESSAGE_DECODER.decode, lines))
        except (ValueError, RecursionError):
            pass
    return list(map(_message_or_line, lines))


def _message_or_line(line: bytes) -> Message | bytes:
    try:
        return MESSAGE_DECODER.decode(line) if len(line) <= MOST_LINE_BYTES else line
    except (ValueError, RecursionError):
        return line
