"""Reading the small documents that are kept in Kafka and by subscribers. Each has a `version`."""

from types import ModuleType
from typing import TypeVar

import msgspec

from indexkeeper.errors import IndexkeeperError

T = TypeVar("T")

VERSION = 1
"""A document may gain a field with a default. Any other change needs a new version."""


class _Versioned(msgspec.Struct):
    version: int


def decode(data: bytes, kind: type[T], what: str, codec: ModuleType = msgspec.json) -> T:
    """Raises `IndexkeeperError`, naming it as `what`, if it is damaged or of a later release."""
    try:
        if (version := codec.decode(data, type=_Versioned).version) > VERSION:
            raise IndexkeeperError(
                f"{what} has format version {version}, and this release reads {VERSION}: "
                "a later release wrote it"
            )
        document: T = codec.decode(data, type=kind)
    except (ValueError, RecursionError) as error:
        raise IndexkeeperError(f"{what} cannot be read: {error}") from None
    return document
