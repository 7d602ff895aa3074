"""Indexkeeper: daily equity index maintenance, from an event log to announcements."""

import importlib
from typing import TYPE_CHECKING, Any

from indexkeeper._version import __version__
from indexkeeper.errors import IndexkeeperError

if TYPE_CHECKING:
    from indexkeeper.core.engine import Engine
    from indexkeeper.tables.capping import cap_weights

__all__ = ["Engine", "IndexkeeperError", "__version__", "cap_weights"]

# Imported on first use, so that a subscriber does not pay for NumPy.
_MODULE_OF = {"Engine": "indexkeeper.core.engine", "cap_weights": "indexkeeper.tables.capping"}


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_MODULE_OF[name]), name)
