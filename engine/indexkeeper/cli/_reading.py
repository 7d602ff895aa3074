"""The earlier name of `open_searchable`."""

from indexkeeper.cli._journal_options import open_searchable as opened

__all__ = ["opened"]
