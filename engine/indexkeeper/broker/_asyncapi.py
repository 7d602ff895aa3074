"""The AsyncAPI document of the public topics. Run this module to write it to a folder."""

import json
import sys
from pathlib import Path
from typing import Any

import msgspec

from indexkeeper.broker.parts import Part
from indexkeeper.broker.topics import CUT_HEADER, LINE_HEADER, RECORD_HEADER

FILE_NAME = "asyncapi.json"
_INPUT, _OUTPUT = "./message.schema.json", "./announcement.schema.json"
_LINES = "A record's value is one JSON message, or several with line feeds between them."


def _message(
    summary: str,
    payload: dict[str, Any],
    key: str | None = None,
    headers: dict[str, str] | None = None,
) -> dict[str, Any]:
    # AsyncAPI's own dialect gives `discriminator` another meaning.
    plain_schema = {"schemaFormat": "application/schema+json;version=draft-07", "schema": payload}
    message: dict[str, Any] = {"summary": summary, "payload": plain_schema}
    if key:
        message["bindings"] = {"kafka": {"key": {"type": "string", "description": key}}}
    if headers:
        fields = {name: {"type": "string", "description": text} for name, text in headers.items()}
        message["headers"] = {"type": "object", "properties": fields}
    return message


def _channels() -> dict[str, tuple[str, str, dict[str, Any]]]:
    """What the engine does with each topic, a description, and its messages."""
    event_headers = {
        CUT_HEADER: 'The ticks that come before this record, as JSON such as {"0":17,"1":4}: '
        "for each partition, the offset of the first tick that does not.",
        LINE_HEADER: "The number of the record's first line in its log, for alerts and rejections.",
    }
    record = {RECORD_HEADER: "The number of the journal record that caused it."}
    by_index = "The index. A rejection has no key."
    [_], part_schemas = msgspec.json.schema_components([Part])
    events = {"event": _message("Any input message.", {"$ref": _INPUT}, None, event_headers)}
    ticks = {
        "tick": _message("One trade.", {"$ref": f"{_INPUT}#/$defs/Tick"}, "The security."),
        "ticks": _message(
            "Trades in securities that share a partition.",
            {"$ref": f"{_INPUT}#/$defs/Ticks"},
            "One of the securities.",
        ),
    }
    announcements = {
        "announcement": _message("An announcement.", {"$ref": _OUTPUT}, by_index, record),
        "part": _message(
            "Part of one too large for a record.", part_schemas["Part"], by_index, record
        ),
    }
    level = _message("An indicative level.", {"$ref": f"{_OUTPUT}#/$defs/Intraday"}, "The index.")
    committed = "Read with isolation.level=read_committed, and tolerate new fields and types."
    return {
        "events": ("receive", f"Everything but ticks, in one partition. {_LINES}", events),
        "ticks": ("receive", f"Trades, each security's in one partition. {_LINES}", ticks),
        "announcements": ("send", f"Official, and kept for good. {committed}", announcements),
        "intraday": ("send", f"Indicative, and kept for a day. {committed}", {"intraday": level}),
    }


def document() -> str:
    channels = _channels()
    content = {
        "asyncapi": "3.0.0",
        "info": {
            "title": "Indexkeeper",
            "version": "1",
            "description": "Prices and corporate events in, index announcements out.",
        },
        "defaultContentType": "application/json",
        "servers": {"local": {"host": "127.0.0.1:9092", "protocol": "kafka"}},
        "channels": {
            name: {
                "address": f"{{prefix}}.{name}",
                "description": description,
                "parameters": {"prefix": {"default": "indexkeeper"}},
                "messages": messages,
            }
            for name, (_, description, messages) in channels.items()
        },
        "operations": {
            f"{action}_{name}": {"action": action, "channel": {"$ref": f"#/channels/{name}"}}
            for name, (action, _, _) in channels.items()
        },
    }
    return json.dumps(content, indent=1) + "\n"


if __name__ == "__main__":
    Path(sys.argv[1], FILE_NAME).write_text(document(), encoding="utf-8")
