"""Lines of input, kept as one text. Making an object of each costs more than reading a tick."""

from collections.abc import Iterable, Iterator, Sequence
from typing import overload

import numpy as np

from indexkeeper.rules.arrays import Ints


class Lines(Sequence[bytes]):
    """Line `k` is `text[bounds[k] : bounds[k + 1]]`, less the line feed that follows each."""

    def __init__(self, text: bytes, bounds: Ints | None = None) -> None:
        if bounds is None:
            ends = np.flatnonzero(np.frombuffer(text, np.uint8) == ord("\n"))
            bounds = np.concatenate([[0], ends + 1])
        self.text, self.bounds = text, bounds

    @staticmethod
    def of(lines: Iterable[bytes]) -> "Lines":
        """A line that holds a line feed stays one line."""
        if isinstance(lines, Lines):
            return lines
        each = [*lines, b""]
        sizes = np.fromiter(map(len, each), np.int64, len(each)) + 1
        return Lines(b"\n".join(each), np.cumsum(sizes) - sizes)

    def __len__(self) -> int:
        return len(self.bounds) - 1

    def __iter__(self) -> Iterator[bytes]:
        starts, ends = self.bounds[:-1].tolist(), (self.bounds[1:] - 1).tolist()
        return map(self.text.__getitem__, map(slice, starts, ends))

    @overload
    def __getitem__(self, place: int) -> bytes: ...
    @overload
    def __getitem__(self, place: slice) -> "Lines": ...
    def __getitem__(self, place: int | slice) -> "bytes | Lines":
        chosen = range(len(self))[place]
        if isinstance(chosen, int):
            return self.text[self.bounds[chosen] : self.bounds[chosen + 1] - 1]
        if chosen.step != 1:
            return Lines.of(map(self.__getitem__, chosen))
        bounds = self.bounds[chosen.start : chosen.start + len(chosen) + 1]
        return Lines(self.text[bounds[0] : bounds[-1]], bounds - bounds[0])

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Lines):
            return self.text == other.text and np.array_equal(self.bounds, other.bounds)
        return list(self) == other

    def parts(self, most_bytes: int) -> Iterator[tuple[int, "Lines"]]:
        """Stretches of at most so many bytes, or of one longer line, each after its offset."""
        start = 0
        while start < len(self):
            fitting = int(self.bounds.searchsorted(self.bounds[start] + most_bytes, "right"))
            stop = max(start + 1, fitting - 1)
            yield start, self[start:stop]
            start = stop

    def mentioning(self, *words: bytes) -> list[int]:
        """The offsets of the lines that hold any of these words, in order."""
        hits = []
        for word in words:
            start = 0
            while (hit := self.text.find(word, start)) >= 0:
                hits.append(hit)
                start = self.text.find(b"\n", hit)
        return sorted(set((np.searchsorted(self.bounds, hits, "right") - 1).tolist()))
