"""Faults that strike while a feed runs. After each, the announcements must equal those of `run`."""

import contextlib
import random
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor

from indexkeeper.broker.connection import within
from indexkeeper.broker.protocols import BrokerError
from tests.kafka.site import assert_same, run, until
from tests.kafka.tick_market import tick_days


@contextlib.contextmanager
def feeding(site, seed=1, pause=0.15):
    """Publish day after day meanwhile, then check what was announced. Gives the lines so far."""
    lines, is_over, publisher = [], threading.Event(), site.publisher

    def feed():
        for day in tick_days(seed):
            was_over = is_over.wait(pause)
            publisher.send(day, len(lines) + 1)
            lines.extend(day)
            if was_over:
                return

    with ThreadPoolExecutor(1) as pool:
        fed = pool.submit(feed)
        try:
            yield lines
        finally:
            is_over.set()
        fed.result()
    expected = run(lines)
    assert_same(site.await_announcements(len(expected)), expected)


def await_next_close(worker):
    worker.await_log("day closed", len(worker.logged("day closed")) + 1)


def verified(site):
    done = site.command("verify")
    assert done.returncode == 0, done.stdout + done.stderr


def kill_worker(site, kills, seed=1):
    """Returns the seconds from a kill to the successor's first close, where it lived that long."""
    chance, takeovers = random.Random(seed), []
    with feeding(site, seed):
        worker = site.worker()
        await_next_close(worker)
        for number in range(kills):
            time.sleep(chance.uniform(0, 1.5))
            if number % 2:
                worker.process.kill()  # Its shard's process must follow of its own accord.
                worker.process.wait()
            else:
                worker.kill()
            killed_at, worker = time.monotonic(), site.worker()
            if number % 5 == 3 and number < kills - 1:
                worker.await_log("shard starting")  # The next kill strikes in its recovery.
            else:
                await_next_close(worker)
                takeovers.append(time.monotonic() - killed_at)
    worker.stop()
    verified(site)
    return takeovers


def freeze_worker(site):
    with feeding(site):
        first = site.worker()
        await_next_close(first)
        second = site.worker()
        until(lambda: second.shards() == [], "a standby")
        first.signal_all(signal.SIGSTOP)
        await_next_close(second)
        first.signal_all(signal.SIGCONT)
        until(
            lambda: first.logged("shard ended") or first.logged("shard handed over"),
            "the thawed shard to end",
        )
        until(lambda: first.shards() == [], "the thawed worker to stand by")
        await_next_close(second)
    first.stop()
    second.stop()
    verified(site)


def lose_one_of_two(site):
    with feeding(site):
        workers = [site.worker("--shards", 4), site.worker("--shards", 4)]
        until(lambda: [len(w.shards() or ()) for w in workers] == [2, 2], "two shards each")
        for worker in workers:
            await_next_close(worker)
        victim, survivor = sorted(workers, key=lambda worker: 0 not in worker.shards())
        victim.kill()
        until(lambda: survivor.shards() == [0, 1, 2, 3], "the survivor to take all")
        until(lambda: survivor.get("/readyz")[0] == 200, "the survivor to be ready")
    survivor.stop()
    verified(site)


def kill_nodes(site, cluster):
    """Kill each node in turn. Returns the seconds from each kill to the next close after it."""
    outages = []
    with feeding(site):
        worker = site.worker()
        for node in range(len(cluster.ports)):
            await_next_close(worker)
            cluster.kill(node)
            killed_at = time.monotonic()
            try:
                time.sleep(2)
                if len(cluster.ports) > 1:
                    await_next_close(worker)
                    outages.append(time.monotonic() - killed_at)
            finally:
                cluster.start(node)
            until(lambda: _is_in_sync(site), "all replicas to catch up")
        await_next_close(worker)
    worker.stop()
    verified(site)
    return outages, len(worker.logged("shard ended"))


def _is_in_sync(site):
    with contextlib.suppress(BrokerError):
        admin = site.cluster._admin
        return all(
            len(partition["isr_nodes"]) == len(partition["replica_nodes"])
            for topic in within(10, "listing replicas", admin.describe_topics)
            for partition in topic["partitions"]
        )
