"""The little that must be known of a line before the engine takes it."""

import datetime as dt

from indexkeeper.messages import EndOfDay, Message, Security
from indexkeeper.messages._salvage import salvage

_ESCAPE = b"\\u00"
"""JSON may spell any letter so."""


def lines_of(value: bytes) -> list[bytes]:
    """The messages in a record's value."""
    return value.removesuffix(b"\n").split(b"\n")


def day_ended(line: bytes) -> dt.date | None:
    """The date, if the line is an `end_of_day`."""
    message = _message_with(b"end_of_day", line)
    return message.date if isinstance(message, EndOfDay) else None


def security_defined(line: bytes) -> Security | None:
    message = _message_with(b'"shares"', line)
    return message if isinstance(message, Security) else None


def _message_with(word: bytes, line: bytes) -> Message | None:
    return salvage(line)[0] if word in line or _ESCAPE in line else None
