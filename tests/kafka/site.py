"""One installation on a real broker, driven as its users drive it."""

import contextlib
import functools
import json
import os
import signal
import subprocess
import sys
import time
import urllib.error
import urllib.request
import uuid
from collections import defaultdict

from kafka import KafkaConsumer, KafkaProducer, TopicPartition
from prometheus_client.parser import text_string_to_metric_families

from indexkeeper.broker.cluster import KafkaCluster
from indexkeeper.broker.provision import provide_for_feeds, provide_for_workers
from indexkeeper.broker.settings import Settings
from indexkeeper.client import Subscriber
from indexkeeper.runtime.kafka.publisher import Publisher
from indexkeeper.runtime.kafka.shard import Shard

COMMAND = [sys.executable, "-m", "indexkeeper"]
PATIENCE = 180


def until(condition, what, patience=PATIENCE):
    """The first true result."""
    deadline = time.monotonic() + patience
    while not (result := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return result


def as_lines(messages):
    return [each if isinstance(each, bytes) else json.dumps(each).encode() for each in messages]


def run(lines):
    """What `indexkeeper run` prints."""
    done = subprocess.run(
        [*COMMAND, "run", "-"], input=b"\n".join(as_lines(lines)), capture_output=True, check=False
    )
    assert done.returncode in (0, 3), done.stderr
    return done.stdout.splitlines()


def by_index(lines):
    """Each index's bytes in order. Rejections are under None, less their position and order."""
    indexes = defaultdict(list)
    for line in lines:
        fields = json.loads(line)
        if fields["type"] == "rejected":
            indexes[None].append((fields["code"], fields["message"], fields.get("row", 0)))
        else:
            indexes[fields["index"]].append(line)
    indexes[None].sort()
    return dict(indexes)


def assert_same(found, expected):
    found, expected = by_index(found), by_index(expected)
    assert found.keys() == expected.keys()
    for index, lines in expected.items():
        for number, (one, other) in enumerate(zip(found[index], lines, strict=False), 1):
            assert one == other, f"{index} differs at {number}:\n{one[:500]}\n{other[:500]}"
        assert len(found[index]) == len(lines), f"{index}: {len(found[index])} of {len(lines)}"


class Site:
    """`settings` apply to every command, worker and client of the site."""

    def __init__(self, bootstrap, folder, **settings):
        self.bootstrap, self.folder, self.settings = bootstrap, folder, settings
        self.prefix = f"test-{uuid.uuid4().hex[:8]}"
        self.flags = ["--bootstrap", bootstrap, "--prefix", self.prefix]
        self._opened = contextlib.ExitStack()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._opened.close()

    def connect(self, **settings):
        values = {"connect_timeout": 30, "stall_timeout": 90} | self.settings | settings
        loaded = Settings(bootstrap=self.bootstrap, prefix=self.prefix, **values)
        return self._opened.enter_context(KafkaCluster(loaded))

    @functools.cached_property
    def cluster(self):
        return self.connect()

    @property
    def topics(self):
        return self.cluster.topics

    @functools.cached_property
    def publisher(self):
        provide_for_feeds(self.cluster)
        return Publisher(self.cluster, self.topics)

    def publish(self, lines, first_line=1):
        self.publisher.send(as_lines(lines), first_line)

    def producer(self, **options):
        """A feed that knows nothing of Indexkeeper."""
        producer = KafkaProducer(bootstrap_servers=self.bootstrap.split(","), **options)
        self._opened.callback(producer.close, timeout=1)
        return producer

    def records(self, topic, isolation="read_committed"):
        """A topic as a reader sees it that knows nothing of Indexkeeper."""
        consumer = KafkaConsumer(
            bootstrap_servers=self.bootstrap.split(","),
            isolation_level=isolation,
            enable_auto_commit=False,
            fetch_max_wait_ms=20,
        )
        with consumer:
            ends = self.cluster.settled_ends(topic, range(self.cluster.partitions(topic)))
            places = [TopicPartition(topic, partition) for partition in ends]
            consumer.assign(places)
            consumer.seek_to_beginning()
            records, deadline = [], time.monotonic() + PATIENCE
            while any(consumer.position(place) < ends[place.partition] for place in places):
                assert time.monotonic() < deadline
                records += [record for part in consumer.poll(100).values() for record in part]
            return records

    def shard(self, number=0, **options):
        """A shard in this process, for `drain`."""
        cluster = self.connect()
        shards = provide_for_workers(cluster)
        options = {"input_ids": cluster.input_ids()} | options
        shard = Shard(cluster, self.topics, number, shards, **options)
        self._opened.callback(shard._source.close)
        return shard

    def input_ends(self):
        topics, cluster = self.topics, self.cluster
        ticks = cluster.ends(topics.ticks, range(cluster.partitions(topics.ticks)))
        return cluster.ends(topics.events, [0])[0], {p: end for p, end in ticks.items() if end}

    def drain(self, *shards):
        """Step shards until they have applied all input."""
        ends, deadline = self.input_ends(), time.monotonic() + PATIENCE
        while behind := [s for s in shards if (s.position.events, s.position.ticks) != ends]:
            assert time.monotonic() < deadline, f"{behind[0].position} is not {ends}"
            for shard in behind:
                shard.step(0.02)

    def environment(self, **settings):
        values = {"connect_timeout": 30} | self.settings | settings
        return os.environ | {f"INDEXKEEPER_{name.upper()}": str(v) for name, v in values.items()}

    def command(self, name, *arguments, **settings):
        return subprocess.run(
            [*COMMAND, name, *self.flags, *map(str, arguments)],
            env=self.environment(**settings),
            capture_output=True,
            timeout=PATIENCE,
            check=False,
        )

    def worker(self, *flags, **settings):
        worker = Worker(self, flags, settings)
        self._opened.callback(worker.kill)
        return worker

    def subscriber(self, **options):
        options = {"connect_timeout": 30, "stall_timeout": 90} | self.settings | options
        return Subscriber(self.bootstrap, prefix=self.prefix, **options)

    def announcements(self, **options):
        """All that are committed."""
        with self.subscriber(**options) as subscriber:
            return list(subscriber.to_end_json())

    def await_announcements(self, count):
        """All that are committed, once they are at least so many."""
        lines = []
        with self.subscriber() as subscriber:
            until(
                lambda: lines.extend(subscriber.poll_json(0.2)) or len(lines) >= count,
                f"{count} announcements",
            )
            return lines + list(subscriber.to_end_json())


class Worker:
    """`indexkeeper serve`, in a process group of its own. Leaving it stops it cleanly."""

    def __init__(self, site, flags, settings):
        self.log_file = site.folder / f"worker-{uuid.uuid4().hex[:8]}.log"
        with self.log_file.open("wb") as log:
            self.process = subprocess.Popen(
                [*COMMAND, "serve", *site.flags, "--http-port", "0", *map(str, flags)],
                env=site.environment(**settings),
                stdout=log,
                stderr=log,
                start_new_session=True,
            )

    def __enter__(self):
        return self

    def __exit__(self, failure, *_):
        if failure is None:
            self.stop()
        else:
            print(self.log_file.read_text()[-6000:])

    def logged(self, event):
        lines = self.log_file.read_text().split("\n")[:-1]
        entries = (json.loads(line) for line in lines if line.startswith("{"))
        return [entry for entry in entries if entry["event"] == event]

    def await_log(self, event, count=1):
        def found():
            assert self.process.poll() is None, self.log_file.read_text()[-3000:]
            return self.logged(event)[count - 1 :]

        return until(found, f"{event!r} in {self.log_file}")[0]

    def shards(self):
        assignments = self.logged("shards assigned")
        return assignments[-1]["shards"] if assignments else None

    def get(self, path):
        port = self.await_log("worker started")["http_port"]
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        try:
            with opener.open(f"http://127.0.0.1:{port}{path}", timeout=30) as answer:
                return answer.status, answer.read().decode()
        except urllib.error.HTTPError as error:
            with error:
                return error.code, ""

    def metric(self, name, **labels):
        """The sum of the samples with these labels; None if there are none."""
        values = [
            sample.value
            for family in text_string_to_metric_families(self.get("/metrics")[1])
            for sample in family.samples
            if sample.name == f"indexkeeper_{name}" and labels.items() <= sample.labels.items()
        ]
        return sum(values) if values else None

    def signal_all(self, number):
        os.killpg(self.process.pid, number)

    def kill(self):
        if self.process.poll() is None:
            self.signal_all(signal.SIGKILL)
            self.process.wait()

    def stop(self):
        self.process.terminate()
        assert self.process.wait(PATIENCE) == 0, self.log_file.read_text()[-3000:]
