"""Finding the lines at which history turns, without decoding all the others."""

from collections.abc import Iterator, Sequence

from indexkeeper.messages import EndOfDay
from indexkeeper.messages._salvage import salvage


def landmarks(lines: Sequence[bytes]) -> Iterator[tuple[int, EndOfDay]]:
    """Each `end_of_day` that the engine would take, with its offset in `lines`."""
    for place, line in enumerate(lines):
        # JSON can spell any letter as an escape.
        if b"end_of_day" in line or b"\\u00" in line:
            message, _ = salvage(line)
            if isinstance(message, EndOfDay):
                yield place, message
