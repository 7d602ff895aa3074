"""How far a shard has come in its input. The journal keeps it with each record."""

from collections.abc import Iterable, Mapping
from typing import Literal, Self

import msgspec

from indexkeeper.broker import versions
from indexkeeper.broker.protocols import Offsets


class InputPosition(msgspec.Struct, frozen=True, kw_only=True, tag_field="type", tag="kafka"):
    """The next offsets to read. `sequence` counts only where there are several shards.

    `ids` has, under the same three names, the ids of the topics that the offsets are in.
    """

    version: Literal[1] = 1
    events: int = 0
    ticks: Offsets = {}
    sequence: int = 0
    ids: dict[str, str] = {}

    def replaced_among(self, ids: Mapping[str, str]) -> list[str]:
        """The topics that are not those in which this position was taken."""
        return [kind for kind, old in self.ids.items() if ids.get(kind, old) != old]

    def from_start_of(self, kinds: Iterable[str]) -> Self:
        return msgspec.structs.replace(
            self, **{kind: getattr(type(self)(), kind) for kind in kinds}
        )

    def encode(self) -> bytes:
        return msgspec.json.encode(self)

    @classmethod
    def decode(cls, data: bytes | None) -> Self:
        """A journal that is empty, or was moved in from a state folder, has read nothing here."""
        if data is None or not data.startswith(b'{"type":"kafka"'):
            return cls()
        return versions.decode(data, cls, "The input position in the journal's last record")
