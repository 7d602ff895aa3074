"""Finding the lines at which history turns, without decoding all the others."""

from collections.abc import Iterator, Sequence

from indexkeeper.messages import EndOfDay, Index, Message, Restate
from indexkeeper.messages._salvage import salvage

_ESCAPE = b"\\u00"  # JSON can spell any letter with one.


def landmarks(lines: Sequence[bytes]) -> Iterator[tuple[int, EndOfDay | Restate]]:
    """Each `end_of_day` and `restate` that the engine can read, with its offset in `lines`."""
    found = _mentioning(lines, b"end_of_day", b"restate")
    return ((place, m) for place, m in found if isinstance(m, EndOfDay | Restate))


def definitions_among(lines: Sequence[bytes]) -> Iterator[tuple[int, Index]]:
    """Each `index` that the engine can read, with its offset in `lines`."""
    return ((place, m) for place, m in _mentioning(lines, b"index") if isinstance(m, Index))


def _mentioning(lines: Sequence[bytes], *words: bytes) -> Iterator[tuple[int, Message | None]]:
    text, places = b"\n".join(lines), set()
    for word in (*words, _ESCAPE):
        place = start = 0
        while (hit := text.find(word, start)) >= 0:
            place += text.count(b"\n", start, hit)
            places.add(place)
            if (start := text.find(b"\n", hit)) < 0:
                break
    return ((place, salvage(lines[place])[0]) for place in sorted(places))
