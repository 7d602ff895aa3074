"""The earlier place of `printable`."""

from indexkeeper.audit.prose.layout import printable

__all__ = ["printable"]
