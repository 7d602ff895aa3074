"""JSON Schemas of the messages and announcements. Run this module to write them to a folder."""

import json
import sys
from pathlib import Path
from typing import Any

import msgspec

from indexkeeper.messages._announcements import ANNOUNCEMENTS
from indexkeeper.messages._codec import MESSAGES, union


def _schema(title: str, types: tuple[type, ...]) -> dict[str, Any]:
    dialect = "https://json-schema.org/draft/2020-12/schema"
    return {"$schema": dialect, "title": title, **msgspec.json.schema(union(types))}


def schemas() -> dict[str, str]:
    """The text of each schema, by file name."""
    documents = {
        "message.schema.json": _schema("Indexkeeper input message", MESSAGES),
        "announcement.schema.json": _schema("Indexkeeper announcement", ANNOUNCEMENTS),
    }
    return {name: json.dumps(schema, indent=1) + "\n" for name, schema in documents.items()}


if __name__ == "__main__":
    for name, text in schemas().items():
        Path(sys.argv[1], name).write_text(text, encoding="utf-8")
