"""Indexkeeper: daily equity index maintenance, from an event log to announcements."""

from indexkeeper._version import __version__

__all__ = ["__version__"]
