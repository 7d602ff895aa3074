"""Digests that tell a copy of a message from another message with the same id."""

import functools
import hashlib
from typing import Any

import msgspec

from indexkeeper.messages import Closes, Message

_BYTES = 12
_ENCODER = msgspec.msgpack.Encoder(order="sorted")


def digest(message: Message) -> bytes:
    """Equal for equal content, however it was spelt. Snapshots store it, so it must not change."""
    if isinstance(message, Closes):
        content: Any = [message.date, message.security, message.price, message.volume]
    else:
        content = [message.__struct_config__.tag, _stated(message)]
    return hashlib.sha256(_ENCODER.encode(content)).digest()[:_BYTES]


def _stated(value: Any) -> Any:
    """A value less its defaults, so that spelling one out, or a field added later, is no change."""
    if isinstance(value, msgspec.Struct):
        fields = zip(_defaults(type(value)), msgspec.structs.astuple(value), strict=True)
        return {name: _stated(given) for (name, default), given in fields if given != default}
    return [_stated(item) for item in value] if isinstance(value, tuple | list) else value


@functools.cache
def _defaults(kind: type[msgspec.Struct]) -> list[tuple[str, Any]]:
    names, defaults = kind.__struct_fields__, kind.__struct_defaults__
    required = (msgspec.NODEFAULT,) * (len(names) - len(defaults))
    return list(zip(names, required + defaults, strict=True))
