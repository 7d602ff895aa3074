"""Recomputed announcements set against the published ones, and the first that differs in words."""

from collections.abc import Collection
from typing import Any

import msgspec

from indexkeeper.store.protocols import Archive, Chunk
from indexkeeper.store.records import DamageError

_MOST_QUOTED = 200


class MismatchError(Exception):
    """What is wrong with the next announcement, as the rest of a sentence."""


class Comparison:
    """Takes recomputed announcements in order. `agreed` counts those found as published."""

    def __init__(self, archive: Archive) -> None:
        self._published = (
            (record, line) for record, data in archive.published() for line in data.splitlines(True)
        )
        self._next: tuple[int, bytes] | None = None
        self.agreed = 0

    def peek(self) -> tuple[int, bytes] | None:
        """The next published line, after the number of its record."""
        try:
            self._next = self._next or next(self._published, None)
        except DamageError as error:
            raise MismatchError(f"cannot be read. {error}") from None
        return self._next

    def take(self, chunk: Chunk) -> None:
        for line in chunk.data.splitlines(True):
            if (found := self.peek()) is None or found[0] != chunk.record:
                raise MismatchError(
                    f"({_title(line)}) follows from the journal but was not published"
                )
            if found[1] != line:
                raise MismatchError(f"({_title(line)}) differs: {_difference(found[1], line)}")
            self._next = None
            self.agreed += 1

    def end_record(self, number: int) -> None:
        if (found := self.peek()) is not None and found[0] <= number:
            title = _title(found[1])
            raise MismatchError(f"({title}) was published but does not follow from the journal")


def _fields(line: bytes) -> dict[str, Any]:
    try:
        return msgspec.json.decode(line, type=dict[str, Any])
    except (ValueError, RecursionError):
        return {}


def _title(line: bytes) -> str:
    fields = _fields(line)
    named = (f"{n} {fields[n]}" for n in ("index", "date", "seq", "line") if n in fields)
    return ", ".join([str(fields.get("type", "not JSON")), *named])


def _difference(published: bytes, recomputed: bytes) -> str:
    """The first field that differs, however deep it lies."""
    was: Any
    now: Any
    path, was, now = "", _fields(published), _fields(recomputed)
    if not was or was == now or _title(published) != _title(recomputed):
        return f"in its place stands {published[:_MOST_QUOTED].decode(errors='replace').strip()}"
    while type(was) is type(now) and isinstance(now, dict | list):
        if isinstance(now, list):
            was, now = dict(enumerate(was)), dict(enumerate(now))
        keys: Collection[Any] = now | was
        key = next(k for k in keys if was.get(k, ...) != now.get(k, ...))
        path += f"[{key}]" if isinstance(key, int) else f".{key}"
        was, now = was.get(key), now.get(key)
    shown = (msgspec.json.encode(v)[:_MOST_QUOTED].decode(errors="ignore") for v in (was, now))
    return "`{}` was published as {}, and the journal gives {}".format(path[1:], *shown)
