"""`indexkeeper publish`."""

from typing import Any

import click

from indexkeeper.cli._kafka_options import kafka_options, open_cluster


@click.command()
@click.argument(
    "logs",
    metavar="LOG...",
    nargs=-1,
    required=True,
    type=click.Path(allow_dash=True, readable=False),
)
@kafka_options
@click.option("--tick-partitions", type=int, help="For a new ticks topic.  [default: 8]")
def command(logs: tuple[str, ...], **options: Any) -> None:
    """Send event logs to Kafka, creating the topics that are missing.

    A log is JSON Lines, plain or gzipped; - is standard input. The engine takes its lines in the
    log's order, however far behind it is. Bad lines are sent too, and the engine rejects them.

    \b
    Examples:
      indexkeeper publish events.jsonl --bootstrap 127.0.0.1:9092
      indexkeeper demo --write-log - | indexkeeper publish - --bootstrap 127.0.0.1:9092
    """
    from indexkeeper.broker.protocols import BrokerError
    from indexkeeper.broker.provision import provide_for_feeds
    from indexkeeper.runtime.kafka.publisher import Publisher
    from indexkeeper.runtime.logs import open_logs

    opened = open_logs(logs)
    with open_cluster(**options) as cluster:
        provide_for_feeds(cluster)
        topics = cluster.topics
        publisher = Publisher(cluster, topics)
        for log in opened:
            stored = 0
            for lines in log.lines():
                try:
                    publisher.send(lines, stored + 1)
                except BrokerError as error:
                    raise BrokerError(
                        f"{error}. Of {log.name}, {stored} lines are stored, and perhaps some of "
                        f"the next {len(lines)}"
                    ) from None
                stored += len(lines)
    events, ticks = publisher.sent["events"], publisher.sent["ticks"]
    click.echo(f"Sent {events:,} to {topics.events} and {ticks:,} to {topics.ticks}.", err=True)
