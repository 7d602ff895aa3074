"""Messages and announcements as lines of JSON."""

import functools
import operator
from collections.abc import Mapping
from typing import Any

import msgspec

from indexkeeper.messages import (
    _closures,
    _events,
    _market_data,
    _reference,
    _restatement,
    _shareholdings,
)
from indexkeeper.messages._announcements import ANNOUNCEMENTS, Announcement
from indexkeeper.messages._directives import DIRECTIVES
from indexkeeper.messages._fields import Message
from indexkeeper.messages._receipt_markets import ReceiptMarkets

EVENTS: tuple[type[_events.Event], ...] = (
    _events.Split,
    _events.Dividend,
    _events.Rights,
    _events.SpinOff,
    _events.Merger,
    _events.Ipo,
    _events.Addition,
    _events.Deletion,
    _events.SecurityChange,
    _events.Composition,
    _events.Review,
    _events.Suspension,
    _events.Resumption,
    _events.GroupChange,
    _shareholdings.Shareholdings,
    _closures.MarketClosure,
    ReceiptMarkets,
    *DIRECTIVES,
)
MESSAGES: tuple[type[Message], ...] = (
    _reference.Calendar,
    _reference.Security,
    _reference.Index,
    _market_data.Tick,
    _market_data.Ticks,
    _market_data.Closes,
    _market_data.Fx,
    _market_data.Liquidity,
    _market_data.EndOfDay,
    *EVENTS,
    _restatement.Restate,
)


def union(types: tuple[type, ...]) -> Any:
    """The type that is any one of `types`."""
    return functools.reduce(operator.or_, types)


def _plain(value: Any) -> Any:
    """Let NumPy's numbers and arrays, and mappings of any class, stand in a message."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"A message cannot hold a value of type {type(value).__name__}")


_ENCODER = msgspec.json.Encoder(enc_hook=_plain)
MESSAGE_DECODER: msgspec.json.Decoder[Message] = msgspec.json.Decoder(union(MESSAGES))


@functools.cache
def _announcement_decoder() -> msgspec.json.Decoder[Announcement]:
    return msgspec.json.Decoder(union(ANNOUNCEMENTS))


def encode(message: Message | Announcement | Mapping[str, Any]) -> bytes:
    """One message or announcement as JSON, without a line end."""
    return _ENCODER.encode(message)


def decode_message(line: bytes | str) -> Message:
    """The input message on a line. Raises ValueError if any part of it is wrong."""
    return MESSAGE_DECODER.decode(line)


def decode_announcement(line: bytes | str) -> Announcement:
    """The announcement on a line. Raises ValueError if its type is unknown or it is torn."""
    return _announcement_decoder().decode(line)
