"""The short form of `long_drill`, and faults placed at chosen moments."""

import pytest

from indexkeeper.broker.protocols import BrokerError
from indexkeeper.broker.writer import KafkaPythonWriter
from tests.kafka import drills
from tests.kafka.site import Site, assert_same, run
from tests.kafka.tick_market import tick_log


@pytest.fixture
def hasty(local_cluster, tmp_path, reader):
    """A site that gives up on a silent worker sooner than most brokers allow."""
    with Site(local_cluster.bootstrap, tmp_path, session_timeout=2, tick_reader=reader) as site:
        yield site


def test_worker_killed(hasty):
    drills.kill_worker(hasty, kills=2)


@pytest.mark.parametrize("reader", ["confluent-kafka"])
def test_worker_frozen_replaced_and_thawed(hasty):
    drills.freeze_worker(hasty)


@pytest.mark.parametrize("reader", ["kafka-python"])
def test_one_of_two_workers_on_four_shards_dies(hasty):
    drills.lose_one_of_two(hasty)


def test_broker_killed_and_restarted(hasty, local_cluster):
    hasty.settings["session_timeout"] = 6
    drills.kill_nodes(hasty, local_cluster)


def test_stalled_owner_is_fenced(site):
    log = tick_log(4)
    site.publish(log[:200])
    old = site.shard()
    site.drain(old)
    new = site.shard()
    site.publish(log[200:], 201)
    with pytest.raises(BrokerError):
        site.drain(old)
    site.drain(new)
    assert_same(site.announcements(), run(log))


@pytest.mark.parametrize("is_committed", [False, True])
@pytest.mark.parametrize("shards", [1, 2])
def test_commits_with_unknown_outcome(site, monkeypatch, is_committed, shards):
    """Every third commit fails, whether of a batch, of its place in the order or of a snapshot."""
    log, commits, commit = tick_log(5), [], KafkaPythonWriter.commit
    site.settings["shards"] = shards
    site.publish(log)

    def unreliable_commit(writer):
        commits.append(writer)
        if len(commits) % 3 or len(commits) > 12:
            return commit(writer)
        commit(writer) if is_committed else writer.flush()
        raise BrokerError("the answer was lost")

    monkeypatch.setattr(KafkaPythonWriter, "commit", unreliable_commit)
    failures = 0
    for number in range(shards):
        while True:
            try:
                site.drain(site.shard(number, snapshot_every=2))
                break
            except BrokerError as error:
                if "was lost" not in str(error):
                    raise
                failures += 1
    assert failures
    assert_same(site.announcements(), run(log))
