#!/usr/bin/env python3
"""Run Apache Kafka on this machine's loopback, without Docker, until Ctrl-C.

It needs Java 17 or later, and Maven to fetch Kafka once. It is for trials and tests only.
"""

import argparse
import base64
import contextlib
import os
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple, Self

KAFKA_VERSION = "4.4.0"
HOST = "127.0.0.1"
START_SECONDS = 180
_ARTIFACTS = (
    ("org.apache.kafka", "kafka_2.13", KAFKA_VERSION),
    ("org.apache.kafka", "kafka-tools", KAFKA_VERSION),
    ("org.slf4j", "slf4j-simple", "1.7.36"),
)


class UnavailableError(Exception):
    """This machine cannot run the broker."""


class Login(NamedTuple):
    """The one SCRAM-SHA-256 user of a listener with SASL over TLS."""

    user: str
    password: str


def libraries() -> Path:
    """The folder of Kafka's jars, which are fetched on first use."""
    if not shutil.which("java"):
        raise UnavailableError("a local Kafka broker needs Java 17 or later, and there is no java")
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "indexkeeper"
    jars = cache / f"kafka-{KAFKA_VERSION}"
    if jars.is_dir():
        return jars
    if not shutil.which("mvn"):
        raise UnavailableError("fetching Kafka needs Maven, and there is no mvn")
    cache.mkdir(parents=True, exist_ok=True)
    dependencies = "".join(
        f"<dependency><groupId>{group}</groupId><artifactId>{name}</artifactId>"
        f"<version>{version}</version></dependency>"
        for group, name, version in _ARTIFACTS
    )
    with tempfile.TemporaryDirectory(dir=cache) as work:
        Path(work, "pom.xml").write_text(
            "<project><modelVersion>4.0.0</modelVersion><groupId>local</groupId>"
            "<artifactId>broker</artifactId><version>1</version>"
            f"<dependencies>{dependencies}</dependencies></project>"
        )
        goal = ["dependency:copy-dependencies", "-DincludeScope=runtime", "-DoutputDirectory=jars"]
        _run(["mvn", "-B", "-q", "-f", f"{work}/pom.xml", *goal])
        with contextlib.suppress(OSError):  # Another process has fetched them meanwhile.
            Path(work, "jars").rename(jars)
    return jars


def java(main_class: str, *arguments: str, quick_start: bool = True) -> list[str]:
    """The command that runs one of Kafka's programs."""
    tuning = ["-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC"] if quick_start else []
    return ["java", "-Xmx768m", *tuning, "-cp", f"{libraries()}/*", main_class, *arguments]


def _run(command: list[str]) -> None:
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    if done.returncode:
        raise UnavailableError(f"{command[0]} failed: {(done.stdout + done.stderr)[-2000:]}")


def free_ports(count: int) -> list[int]:
    with contextlib.ExitStack() as stack:
        sockets = [stack.enter_context(socket.create_server((HOST, 0))) for _ in range(count)]
        return [each.getsockname()[1] for each in sockets]


class LocalCluster:
    """Kafka nodes that keep their data in `folder`. Each is both broker and controller."""

    def __init__(
        self,
        folder: Path,
        nodes: int = 1,
        first_port: int | None = None,
        login: Login | None = None,
        quick_start: bool = True,
    ) -> None:
        self.folder, self.login, self._quick_start = folder.resolve(), login, quick_start
        ports = free_ports(3 * nodes)
        self.ports, self._controllers, self._secure_ports = ports[0::3], ports[1::3], ports[2::3]
        if first_port is not None:
            self.ports = list(range(first_port, first_port + nodes))
        self.certificate = self.folder / "broker.pem"
        self._processes: dict[int, subprocess.Popen[bytes]] = {}

    @property
    def bootstrap(self) -> str:
        return ",".join(f"{HOST}:{port}" for port in self.ports)

    @property
    def secure_bootstrap(self) -> str:
        return ",".join(f"{HOST}:{port}" for port in self._secure_ports)

    def __enter__(self) -> Self:
        self.folder.mkdir(parents=True, exist_ok=True)
        if self.login:
            self._make_certificate(self.login.password)
        identity = self.folder / "cluster-id"
        if not identity.exists():
            identity.write_bytes(base64.urlsafe_b64encode(uuid.uuid4().bytes).rstrip(b"="))
        nodes = range(len(self.ports))
        for node in nodes:
            self._format(node, identity.read_text())
        try:
            self.start(*nodes)
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        for node in list(self._processes):
            self.kill(node)

    def start(self, *nodes: int) -> None:
        """Start nodes, and wait until they serve."""
        for node in nodes:
            command = java("kafka.Kafka", str(self._settings(node)), quick_start=self._quick_start)
            with self._log(node).open("wb") as log:
                self._processes[node] = subprocess.Popen(command, stdout=log, stderr=log)
        deadline = time.monotonic() + START_SECONDS
        for node in nodes:
            while b"Kafka Server started" not in (said := self._log(node).read_bytes()):
                if self._processes[node].poll() is not None or time.monotonic() > deadline:
                    raise UnavailableError(f"Kafka did not start: {said[-2000:].decode()}")
                time.sleep(0.2)

    def kill(self, node: int) -> None:
        """End a node without warning."""
        process = self._processes.pop(node)
        process.kill()
        process.wait()

    def is_running(self) -> bool:
        return all(process.poll() is None for process in self._processes.values())

    def _settings(self, node: int) -> Path:
        return self.folder / f"node-{node}.properties"

    def _log(self, node: int) -> Path:
        return self.folder / f"node-{node}.log"

    def _format(self, node: int, cluster_id: str) -> None:
        self._settings(node).write_text("\n".join(self._properties(node)) + "\n")
        options = [f"--cluster-id={cluster_id}", "--ignore-formatted"]
        if self.login:
            user, password = self.login
            options += ["--add-scram", f"SCRAM-SHA-256=[name={user},password={password}]"]
        _run(java("kafka.tools.StorageTool", "format", "-c", str(self._settings(node)), *options))

    def _properties(self, node: int) -> Iterator[str]:
        copies = min(len(self.ports), 3)
        in_sync = copies // 2 + 1
        voters = ",".join(f"{n}@{HOST}:{port}" for n, port in enumerate(self._controllers))
        listeners = (
            f"PLAINTEXT://{HOST}:{self.ports[node]},CONTROLLER://{HOST}:{self._controllers[node]}"
        )
        if self.login:
            listeners += f",SASL_SSL://{HOST}:{self._secure_ports[node]}"
            yield f"ssl.keystore.location={self.folder.as_posix()}/broker.p12"
            yield "ssl.keystore.type=PKCS12"
            yield f"ssl.keystore.password={self.login.password}"
            yield "sasl.enabled.mechanisms=SCRAM-SHA-256"
            yield (
                "listener.name.sasl_ssl.scram-sha-256.sasl.jaas.config="
                "org.apache.kafka.common.security.scram.ScramLoginModule required;"
            )
        yield from (
            "process.roles=broker,controller",
            f"node.id={node}",
            f"controller.quorum.voters={voters}",
            f"listeners={listeners}",
            "listener.security.protocol.map="
            "PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT,SASL_SSL:SASL_SSL",
            "controller.listener.names=CONTROLLER",
            f"log.dirs={self.folder.as_posix()}/data-{node}",
            "auto.create.topics.enable=false",
            "group.initial.rebalance.delay.ms=0",
            "group.min.session.timeout.ms=1000",
            f"default.replication.factor={copies}",
            f"min.insync.replicas={in_sync}",
            "offsets.topic.num.partitions=3",
            f"offsets.topic.replication.factor={copies}",
            "transaction.state.log.num.partitions=3",
            f"transaction.state.log.replication.factor={copies}",
            f"transaction.state.log.min.isr={in_sync}",
        )

    def _make_certificate(self, password: str) -> None:
        if self.certificate.exists():
            return
        store = ["-keystore", f"{self.folder}/broker.p12", "-storepass", password, "-alias", "node"]
        subject = ["-dname", f"CN={HOST}", "-ext", f"SAN=ip:{HOST}"]
        _run(["keytool", "-genkeypair", "-keyalg", "RSA", *subject, *store])
        _run(["keytool", "-exportcert", "-rfc", "-file", str(self.certificate), *store])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--port", type=int, default=9092, help="of the first node (default: 9092)")
    parser.add_argument("--nodes", type=int, choices=(1, 3), default=1)
    parser.add_argument("--data", type=Path, help="keep the data here (default: discard it)")
    options = parser.parse_args()
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with (
            tempfile.TemporaryDirectory() as scratch,
            LocalCluster(
                options.data or Path(scratch), options.nodes, options.port, quick_start=False
            ) as cluster,
        ):
            print(f"Kafka {KAFKA_VERSION} is at {cluster.bootstrap}. Ctrl-C stops it.", flush=True)
            while cluster.is_running():
                time.sleep(1)
            sys.exit("local_broker: a node has stopped")
    except KeyboardInterrupt:
        pass
    except UnavailableError as error:
        sys.exit(f"local_broker: {error}")


if __name__ == "__main__":
    main()
