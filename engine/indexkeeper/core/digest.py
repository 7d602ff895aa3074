"""Digests that tell a copy of a message from another message with the same id."""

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
        names, defaults = value.__struct_fields__, value.__struct_defaults__
        default_of = dict(zip(reversed(names), reversed(defaults), strict=False))
        fields = ((name, getattr(value, name)) for name in names)
        return {n: _stated(v) for n, v in fields if v != default_of.get(n, msgspec.NODEFAULT)}
    return [_stated(item) for item in value] if isinstance(value, tuple | list) else value
