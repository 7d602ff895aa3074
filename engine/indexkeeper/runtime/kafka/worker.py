"""A worker: it holds a place in the group, and keeps a process running for each of its shards."""

import time
from collections import Counter
from collections.abc import Callable

import structlog

from indexkeeper.broker.settings import Settings
from indexkeeper.errors import IndexkeeperError
from indexkeeper.runtime.kafka.membership import Membership
from indexkeeper.runtime.kafka.shard_process import Ending, ShardProcess
from indexkeeper.runtime.kafka.status import Status

TURN_SECONDS = 0.05
MOST_SECONDS_BEFORE_RESTART = 5
STEADY_SECONDS = 30
"""A process that ran this long is restarted after the shortest pause."""

MOST_STILL_SECONDS = 120

_log = structlog.get_logger()


class Worker:
    """`restarts` counts, by shard, the processes that ended unasked."""

    def __init__(self, settings: Settings, journal: str, shards: int) -> None:
        self.restarts: Counter[int] = Counter()
        self._settings, self._shards = settings, shards
        self._processes: dict[int, ShardProcess] = {}
        self._spare: ShardProcess | None = None
        """Started ahead, so that taking over a shard does not wait for code to load."""
        self._pauses: dict[int, float] = {}
        self._not_before: dict[int, float] = {}
        self._turned_at = time.monotonic()
        self._membership = Membership(settings, journal)

    def statuses(self) -> dict[int, Status]:
        return {shard: process.status for shard, process in self._processes.copy().items()}

    def is_alive(self) -> bool:
        """Whether its own loops turn. A broker that is down is no reason to replace a worker."""
        last = min(self._turned_at, self._membership.polled_at)
        return time.monotonic() - last < MOST_STILL_SECONDS

    def is_ready(self) -> bool:
        """Whether it is in the group, and its shards have recovered. A standby has none."""
        assigned, statuses = self._membership.shards, self.statuses()
        running = {shard for shard, status in statuses.items() if status.position is not None}
        return assigned is not None and assigned <= running

    def run(self, should_stop: Callable[[], bool]) -> None:
        """Raises `IndexkeeperError` if a shard meets an error that no restart can mend."""
        self._membership.join()
        try:
            while not should_stop():
                self._turn()
                time.sleep(TURN_SECONDS)
        finally:
            processes = [*self._processes.values(), *filter(None, [self._spare])]
            for process in processes:
                process.stop()
            while [process for process in processes if process.ending() is None]:
                time.sleep(TURN_SECONDS)
            self._membership.leave()

    def _turn(self) -> None:
        self._turned_at = now = time.monotonic()
        if self._membership.refusal:
            raise IndexkeeperError(self._membership.refusal)
        for shard, process in list(self._processes.items()):
            if (ending := process.ending()) is not None:
                del self._processes[shard]
                self._note_end(shard, process, ending)
        if self._spare is None and all(status.position for status in self.statuses().values()):
            self._spare = ShardProcess()
        if (assigned := self._membership.shards) is None:
            return  # Most shards stay where they are, so they go on working meanwhile.
        for shard in self._processes.keys() - assigned:
            self._processes[shard].stop()
        for shard in sorted(assigned - self._processes.keys()):
            if now >= self._not_before.get(shard, now):
                process, self._spare = self._spare or ShardProcess(), None
                process.begin(self._settings, shard, self._shards)
                self._processes[shard] = process
                _log.info("shard starting", shard=shard, pid=process.pid)

    def _note_end(self, shard: int, process: ShardProcess, ending: int) -> None:
        if ending == Ending.HOPELESS:
            raise IndexkeeperError(f"Shard {shard} cannot go on. {process.status.error}")
        if process.is_stopping:
            _log.info("shard handed over", shard=shard)
            return
        now = time.monotonic()
        before = 0 if now - process.started_at > STEADY_SECONDS else self._pauses.get(shard, 0)
        self._pauses[shard] = min(before + 1, MOST_SECONDS_BEFORE_RESTART)
        self._not_before[shard] = now + self._pauses[shard]
        self.restarts[shard] += 1
        _log.warning("shard ended", shard=shard, status=ending, cause=process.status.error)
