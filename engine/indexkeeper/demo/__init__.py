"""A seeded synthetic market, for a first look at the engine and as a feed for trials."""

from indexkeeper.demo.market import demo_log

__all__ = ["demo_log"]
