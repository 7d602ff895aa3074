"""The engine's version, which the journal records beside what it wrote."""

__version__ = "0.1.0"
