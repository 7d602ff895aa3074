"""Announcements that are too large for one record. Each part is a JSON message of its own."""

from collections.abc import Iterator

import msgspec

from indexkeeper.errors import IndexkeeperError

_PART_START = b'{"type":"part",'
_ENVELOPE_BYTES = 128


class Part(msgspec.Struct, tag_field="type", tag="part"):
    """Part `part` of `parts`, from 1. The texts of all, joined, are the announcement's JSON."""

    part: int
    parts: int
    text: str


def split(announcement: bytes, limit: int) -> Iterator[bytes]:
    """The values, none above `limit` bytes, of the records that carry an announcement."""
    if len(announcement) <= limit:
        yield announcement
        return
    size = (limit - _ENVELOPE_BYTES) // 2  # Escaping JSON text at most doubles it.
    edges = [0]
    while edges[-1] < len(announcement):
        edge = min(edges[-1] + size, len(announcement))
        while edge < len(announcement) and announcement[edge] & 0xC0 == 0x80:  # In a character.
            edge -= 1
        edges.append(edge)
    for number in range(1, len(edges)):
        text = announcement[edges[number - 1] : edges[number]].decode()
        yield msgspec.json.encode(Part(number, len(edges) - 1, text))


class Joiner:
    """Puts the parts in one partition together again."""

    def __init__(self) -> None:
        self._texts: list[str] = []

    @property
    def is_waiting(self) -> bool:
        """Whether it has some parts of an announcement, and not the last."""
        return bool(self._texts)

    def add(self, value: bytes) -> bytes | None:
        """The announcement that this record's value completes, if it does."""
        if not value.startswith(_PART_START):
            if self._texts:
                raise IndexkeeperError(f"An announcement ends after part {len(self._texts)}")
            return value
        try:
            part = msgspec.json.decode(value, type=Part)
        except ValueError as error:
            raise IndexkeeperError(f"A part of an announcement is damaged: {error}") from None
        if part.part != len(self._texts) + 1:
            raise IndexkeeperError(f"Part {part.part} of an announcement is out of its order")
        self._texts.append(part.text)
        if part.part < part.parts:
            return None
        texts, self._texts = self._texts, []
        return "".join(texts).encode()
