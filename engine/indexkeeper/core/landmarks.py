"""Finding the lines at which history turns, without decoding all the others."""

from collections.abc import Iterator, Sequence

from indexkeeper.core.lines import Lines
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
    places = Lines.of(lines).mentioning(*words, _ESCAPE)
    return ((place, salvage(lines[place])[0]) for place in places)
