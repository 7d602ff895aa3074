"""Stopping between two steps of the work, and not in the middle of one."""

import signal
from collections.abc import Callable


def catch_stop_signals() -> Callable[[], bool]:
    """From now on SIGTERM and Ctrl-C are only noted. Gives the test of whether one has come."""
    caught: set[int] = set()
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda number, _: caught.add(number))
    return lambda: bool(caught)
