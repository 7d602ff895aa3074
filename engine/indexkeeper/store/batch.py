"""Input on its way to the engine: raw lines, and where they stood."""

import bisect
import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import msgspec

from indexkeeper.core.lines import Lines
from indexkeeper.messages import Position


class Span(msgspec.Struct, frozen=True, array_like=True, gc=False):
    """Where the first of `count` neighbouring lines stood.

    With a `line`, the others are the next lines of that log or record. Without one, they are the
    next records of the partition, one line in each.
    """

    count: int
    source: str | None = None
    line: int | None = None
    partition: int | None = None
    offset: int | None = None

    def position(self, step: int) -> Position:
        """Where the line `step` places after the first stood."""
        if self.line is not None:
            return Position(self.source, self.line + step, self.partition, self.offset)
        offset = None if self.offset is None else self.offset + step
        return Position(self.source, None, self.partition, offset)


@dataclass(init=False)
class Batch:
    """The input of one commit. No line holds a line feed, and `spans` cover the lines in order.

    `position` means something to the source alone, which gets it back after a restart.
    """

    lines: Lines
    spans: Sequence[Span]
    position: bytes

    def __init__(
        self, lines: Sequence[bytes], spans: Sequence[Span], position: bytes = b""
    ) -> None:
        self.lines = lines if isinstance(lines, Lines) else Lines(b"\n".join([*lines, b""]))
        self.spans, self.position = spans, position
        if not len(self.lines) == len(lines) == sum(span.count for span in spans):
            raise ValueError("A batch's lines must hold no line feed, and its spans cover them")

    def text(self) -> bytes:
        """As it is stored: the spans as one line of JSON, then the lines as they came."""
        text = self.lines.text
        spans = msgspec.json.encode(self.spans)
        return b"\n".join([spans, memoryview(text)[:-1]]) if text else spans

    @classmethod
    def from_text(cls, text: bytes, position: bytes = b"") -> "Batch":
        lines = Lines(text + b"\n")
        return cls(lines[1:], msgspec.json.decode(lines[0], type=list[Span]), position)

    @cached_property
    def _starts(self) -> list[int]:
        return list(itertools.accumulate((span.count for span in self.spans), initial=0))

    def locate(self, place: int) -> Position:
        """Where the line at an offset, from 0, stood."""
        number = bisect.bisect_right(self._starts, place) - 1
        return self.spans[number].position(place - self._starts[number])

    def part(self, start: int, stop: int | None = None) -> "Batch":
        """The lines from `start` up to `stop`, each still knowing where it stood."""
        stop = len(self.lines) if stop is None else stop
        spans = []
        for number in range(bisect.bisect_right(self._starts, start) - 1, len(self.spans)):
            first, end = max(start, self._starts[number]), min(stop, self._starts[number + 1])
            if first >= stop:
                break
            at = self.spans[number].position(first - self._starts[number])
            spans.append(Span(end - first, at.source, at.line, at.partition, at.offset))
        return Batch(self.lines[start:stop], spans, self.position)
