"""Running a worker: its probes, metrics and log, its refusals, and a secured broker."""

import json
import os
import signal
import threading

import pytest
from kafka import TopicPartition

from deploy.local_broker import free_ports
from indexkeeper.broker.provision import provide_for_workers
from indexkeeper.errors import IndexkeeperError
from tests.kafka.site import Site, as_lines, assert_same, run, until
from tests.kafka.tick_market import end_of_day, index, security, tick, tick_log


def test_probes_metrics_and_a_clean_stop(site):
    names = list("ABCDEFGHIJ")
    log = [*map(security, names), index("I", methodology="20-35", members=names), b"oops"]
    log += [*(tick(name, "2024-01-02", 10) for name in names), end_of_day("2024-01-02")]
    log += [tick("A", "2024-01-03", 10), end_of_day("2024-01-03"), tick("B", "2024-01-04", 30)]
    site.publish(log)
    with site.worker() as worker:
        assert worker.await_log("worker started")["http_host"] == "127.0.0.1"
        until(lambda: worker.metric("ticks_total") == 12, "all ticks")
        assert [worker.get(path)[0] for path in ("/healthz", "/readyz", "/")] == [200, 200, 404]
        assert worker.metric("lag_records") == 0
        assert worker.metric("rejected_total") == 1
        assert worker.metric("announcements_total") == len(run(log))
        assert worker.metric("last_closed_day_seconds") == 1_704_240_000
        assert worker.metric("stale_ratio", index="I", prices="close") == pytest.approx(0.9)
        assert worker.metric("stale_ratio", prices="intraday") == pytest.approx(90 / 120)
        assert worker.metric("headroom_ratio", prices="close") == pytest.approx(0.20 - 0.10)
        assert worker.metric("headroom_ratio", prices="intraday") == pytest.approx(0.35 - 30 / 120)

        group, events = f"{site.prefix}.input", TopicPartition(site.topics.events, 0)
        shown = until(lambda: site.cluster._admin.list_group_offsets(group)[group], "positions")
        assert events in shown

        # A shard whose process dies is recovered by its own worker.
        os.kill(worker.await_log("shard starting")["pid"], signal.SIGKILL)
        worker.await_log("shard ended")
        assert (worker.get("/healthz")[0], worker.get("/readyz")[0]) == (200, 503)
        until(lambda: worker.get("/readyz")[0] == 200, "readiness")
        assert worker.metric("shard_restarts_total") == 1
    entries = [json.loads(line) for line in worker.log_file.read_text().splitlines()]
    assert entries[-1]["event"] == "worker stopped"
    assert site.shard().loop.engine.counts["messages"] == 0, "a clean stop leaves a snapshot"


def test_worker_ends_on_an_error_that_no_restart_mends(site):
    site.publish([security("A"), security("B")])
    site.cluster._admin.delete_records({TopicPartition(site.topics.events, 0): 1})
    done = site.command("serve", "--http-port", 0)
    assert done.returncode == 2
    assert b"retention removed it before it was read" in done.stderr


def test_number_of_shards_cannot_change(site):
    assert provide_for_workers(site.connect(shards=2)) == provide_for_workers(site.cluster) == 2
    with pytest.raises(IndexkeeperError, match=r"made for 2 shard\(s\), not 3"):
        provide_for_workers(site.connect(shards=3))


@pytest.mark.parametrize(
    ("topic", "partitions", "config", "cause"),
    [
        ("events", 2, {}, "has 2 partitions"),
        ("ticks", 1, {"cleanup.policy": "compact"}, "must keep every record of a key"),
        ("announcements", 1, {"retention.ms": "1000"}, "retention.ms is 1000: set that to -1"),
        ("journal", 1, {"retention.ms": "-1", "retention.bytes": "9"}, "retention.bytes is 9"),
    ],
)
def test_topic_that_would_lose_data_or_order(site, topic, partitions, config, cause):
    site.cluster.create(getattr(site.topics, topic), partitions, config)
    with pytest.raises(IndexkeeperError, match=cause):
        provide_for_workers(site.cluster)


@pytest.mark.parametrize("command", [["serve"], ["subscribe"], ["publish", os.devnull]])
def test_no_broker(tmp_path, command):
    address = f"127.0.0.1:{free_ports(1)[0]}"
    done = Site(address, tmp_path).command(*command, connect_timeout=0.5)
    assert done.returncode == 2
    [said] = done.stderr.decode().splitlines()
    assert said.startswith(f"indexkeeper: No Kafka broker answered at {address} within 0.5 seconds")


def test_failed_connections_leave_no_threads(tmp_path):
    site, before = Site(f"127.0.0.1:{free_ports(1)[0]}", tmp_path), set(threading.enumerate())
    with pytest.raises(IndexkeeperError):
        site.connect(connect_timeout=0.1)
    until(lambda: set(threading.enumerate()) <= before, "the threads to end", patience=10)


@pytest.fixture
def secured(local_cluster, tmp_path):
    settings = {
        "security_protocol": "SASL_SSL",
        "sasl_username": local_cluster.login.user,
        "sasl_password": local_cluster.login.password,
        "tls_ca_file": local_cluster.certificate,
    }
    with Site(local_cluster.secure_bootstrap, tmp_path, **settings) as site:
        yield site


def test_sasl_over_tls(secured, reader, tmp_path):
    log, file = tick_log(3), tmp_path / "log.jsonl"
    file.write_bytes(b"\n".join(as_lines(log)))
    assert secured.command("publish", file).returncode == 0
    expected = run(log)
    with secured.worker("--log-level", "debug", tick_reader=reader) as worker:
        assert_same(secured.await_announcements(len(expected)), expected)
        assert secured.settings["sasl_password"] not in worker.get("/metrics")[1]
    assert secured.settings["sasl_password"] not in worker.log_file.read_text()


def test_wrong_password(secured):
    done = secured.command("serve", sasl_password="tr0ub4dor")
    assert done.returncode == 2
    assert b"refused the user name or password of 'keeper'" in done.stderr
    assert b"tr0ub4dor" not in done.stderr


def test_certificate_that_is_not_trusted(secured):
    with pytest.raises(IndexkeeperError, match="is not trusted; check `tls_ca_file`"):
        secured.connect(tls_ca_file=None, connect_timeout=2)
