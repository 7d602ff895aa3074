"""A shard's process, as its worker sees it."""

import contextlib
import io
import subprocess
import sys
import threading
import time
from enum import IntEnum
from pathlib import Path
from typing import IO, Any, cast

import msgspec
from pydantic import SecretStr

from indexkeeper.broker.settings import Settings
from indexkeeper.runtime.kafka.status import Status

MOST_SILENT_SECONDS = 60
MOST_STOPPING_SECONDS = 25


class Ending(IntEnum):
    """Exit statuses. Any other means `RETRY` too."""

    STOPPED = 0
    RETRY = 1
    HOPELESS = 70


class Orders(msgspec.Struct):
    """They go through a pipe, since other users can read a command line."""

    shard: int
    shards: int
    settings: dict[str, Any]


def _plain(value: SecretStr | Path) -> str:
    return value.get_secret_value() if isinstance(value, SecretStr) else str(value)


class ShardProcess:
    """It loads its code, and waits for `begin`. `status` is the last that it has sent."""

    def __init__(self) -> None:
        self.status = Status()
        self.started_at = self._heard_at = time.monotonic()
        self._stopping_since: float | None = None
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", f"{__package__}.shard_main"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            bufsize=0,
        )
        self._orders = cast(IO[bytes], self._process.stdin)
        self._listener = threading.Thread(target=self._listen, daemon=True)
        self._listener.start()

    def begin(self, settings: Settings, shard: int, shards: int) -> None:
        self.started_at = self._heard_at = time.monotonic()
        orders = msgspec.json.encode(Orders(shard, shards, dict(settings)), enc_hook=_plain)
        with contextlib.suppress(BrokenPipeError):
            self._orders.write(orders + b"\n")

    @property
    def pid(self) -> int:
        return self._process.pid

    @property
    def is_stopping(self) -> bool:
        return self._stopping_since is not None

    def stop(self) -> None:
        """Ask it to finish its batch and save a snapshot. In recovery it has nothing to save."""
        if self._stopping_since is None:
            self._stopping_since = time.monotonic()
            if self.status.position is None:
                self._process.kill()
            else:
                self._process.terminate()

    def ending(self) -> int | None:
        """Its exit status, if it has ended. One that is frozen or will not stop is killed."""
        now = time.monotonic()
        is_overdue = now - (self._stopping_since or now) > MOST_STOPPING_SECONDS
        if is_overdue or now - self._heard_at > MOST_SILENT_SECONDS:
            self._process.kill()
        if (code := self._process.poll()) is not None:
            self._listener.join()
            self._orders.close()
        return code

    def _listen(self) -> None:
        with io.BufferedReader(cast(io.RawIOBase, self._process.stdout)) as lines:
            for line in lines:
                with contextlib.suppress(ValueError):  # It was killed in the middle of a line.
                    self.status = msgspec.json.decode(line, type=Status)
                self._heard_at = time.monotonic()
