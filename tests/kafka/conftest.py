"""The broker of these tests: one that is named, else one in Docker, else a local one."""

import contextlib
import os
import shutil

import pytest

from deploy.local_broker import LocalCluster, Login, UnavailableError
from tests.kafka.site import Site

LOGIN = Login("keeper", "correct-horse-battery")


@pytest.fixture(autouse=True)
def _no_settings_from_outside(monkeypatch):
    for name in list(os.environ):
        if name.startswith("INDEXKEEPER_") and name != "INDEXKEEPER_TEST_BOOTSTRAP":
            monkeypatch.delenv(name)


@pytest.fixture(scope="session")
def local_cluster(tmp_path_factory):
    """A broker that tests may kill and must start again. It also has SASL over TLS."""
    folder = tmp_path_factory.mktemp("kafka")
    with contextlib.ExitStack() as stack:
        try:
            cluster = stack.enter_context(LocalCluster(folder, login=LOGIN))
        except UnavailableError as error:
            pytest.skip(f"no Kafka broker: {error}")
        yield cluster
    shutil.rmtree(folder)


@pytest.fixture(scope="session")
def bootstrap(request):
    if address := os.environ.get("INDEXKEEPER_TEST_BOOTSTRAP"):
        yield address
    elif _docker_runs():
        from testcontainers.community.kafka import KafkaContainer

        container = (
            KafkaContainer()
            .with_kraft()
            .with_env("KAFKA_TRANSACTION_STATE_LOG_REPLICATION_FACTOR", "1")
            .with_env("KAFKA_TRANSACTION_STATE_LOG_MIN_ISR", "1")
        )
        with container:
            yield container.get_bootstrap_server()
    else:
        yield request.getfixturevalue("local_cluster").bootstrap


def _docker_runs():
    import docker

    try:
        with contextlib.closing(docker.from_env(timeout=5)) as client:
            return client.ping()
    except (docker.errors.DockerException, OSError):
        return False


@pytest.fixture
def site(bootstrap, tmp_path):
    """Topics under a prefix of this test's own."""
    with Site(bootstrap, tmp_path) as site:
        yield site


@pytest.fixture(params=["kafka-python", "confluent-kafka"])
def reader(request):
    """Each library that can read ticks."""
    return request.param
