"""A batch in the making, from records of the two input topics."""

import itertools
from collections.abc import Sequence

from indexkeeper.core.lines import Lines
from indexkeeper.runtime.kafka.peek import lines_of
from indexkeeper.store.batch import Batch, Span

MOST_BYTES = 8 << 20
"""A draft takes nothing more once it has this much."""


class Draft:
    def __init__(self) -> None:
        self.lines: list[bytes] = []
        self.has_events = False
        self.closes = 0
        self._spans: list[Span] = []
        self._size = 0

    @property
    def is_full(self) -> bool:
        return self._size >= MOST_BYTES

    def add_event(self, topic: str, offset: int, lines: list[bytes], line: int | None) -> None:
        """Alerts quote `line`, so it must not depend on how a feed packs its records."""
        self.lines += lines
        self.has_events = True
        self._size += sum(map(len, lines))
        if line is None:
            self._spans += [Span(1, topic, None, 0, offset)] * len(lines)
        else:
            self._spans.append(Span(len(lines), topic, line, 0, offset))

    def add_ticks(
        self, topic: str, partition: int, offsets: Sequence[int], values: list[bytes]
    ) -> None:
        text = b"".join(values)
        self._size += len(text)
        if b"\n" in text:
            for offset, value in zip(offsets, values, strict=True):
                self.lines += (lines := lines_of(value))
                line = 1 if len(lines) > 1 else None
                self._spans.append(Span(len(lines), topic, line, partition, offset))
        else:
            self.lines += values
            self._spans += (Span(n, topic, None, partition, at) for at, n in _stretches(offsets))

    def batch(self, position: bytes) -> Batch:
        return Batch(Lines.of(self.lines), self._spans, position)


def _stretches(offsets: Sequence[int]) -> list[tuple[int, int]]:
    """The first offset and length of each stretch without a gap."""
    if offsets[-1] - offsets[0] < len(offsets):
        return [(offsets[0], len(offsets))]
    gaps = (row for row in range(1, len(offsets)) if offsets[row] != offsets[row - 1] + 1)
    edges = itertools.pairwise([0, *gaps, len(offsets)])
    return [(offsets[start], stop - start) for start, stop in edges]
