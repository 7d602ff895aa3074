"""The options of every command that reaches Kafka. The client is imported only when it is used."""

import contextlib
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, TypeVar

import click

if TYPE_CHECKING:
    from indexkeeper.broker.cluster import KafkaCluster
    from indexkeeper.store.kafka.archive import KafkaArchive
    from indexkeeper.store.kafka.store import KafkaStore

_Command = TypeVar("_Command", bound=Callable[..., Any])

_OPTIONS = (
    click.option("--bootstrap", metavar="HOST:PORT", help="Kafka brokers, with commas between."),
    click.option("--prefix", metavar="P", help="Of the topics' names.  [default: indexkeeper]"),
    click.option(
        "--config",
        metavar="FILE",
        type=click.Path(readable=False),
        help="Settings in TOML, such as TLS and SASL. Flags and INDEXKEEPER_* variables go first.",
    ),
)


def kafka_options(command: _Command) -> _Command:
    """Adds `bootstrap`, `prefix` and `config`, each None unless it is given."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def open_cluster(**options: Any) -> "KafkaCluster":
    from indexkeeper.broker.cluster import KafkaCluster
    from indexkeeper.broker.settings import Settings

    return KafkaCluster(Settings.load(**options))


@contextlib.contextmanager
def open_archives(**options: Any) -> Iterator[list["KafkaArchive"]]:
    """What each shard has committed by now."""
    from indexkeeper.store.kafka.archive import archives

    with open_cluster(**options) as cluster:
        yield archives(cluster, cluster.topics)


@contextlib.contextmanager
def open_store(shard: int, shards: int, **options: Any) -> Iterator["KafkaStore"]:
    """A shard to write, with any missing topics made. This fences a worker that runs it."""
    from indexkeeper.broker.provision import provide_for_workers
    from indexkeeper.store.kafka.store import KafkaStore

    with open_cluster(shards=shards, **options) as cluster:
        provide_for_workers(cluster)
        yield KafkaStore(cluster, cluster.topics, shard)
