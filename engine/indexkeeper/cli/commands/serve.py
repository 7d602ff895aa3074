"""`indexkeeper serve`."""

from typing import Any

import click

from indexkeeper.cli._kafka_options import kafka_options


@click.command()
@kafka_options
@click.option("--shards", type=int, help="How many to split the indexes into, at the first start.")
@click.option(
    "--intraday",
    type=float,
    metavar="SECONDS",
    help="Of tick time between intraday levels; 0 for none.  [default: 15]",
)
@click.option("--watch", metavar="INDEX", multiple=True, help="Give metrics for this index.")
@click.option("--http-host", metavar="HOST", help="For metrics and probes.  [default: 127.0.0.1]")
@click.option("--http-port", type=int, help="[default: 9464, or a free one if that is taken]")
@click.option(
    "--log-level", type=click.Choice(["debug", "info", "warning", "error"]), help="[default: info]"
)
def command(watch: tuple[str, ...], **options: Any) -> None:
    """Run the engine on Kafka until stopped.

    Workers with the same prefix share its shards, and those left without one stand by. They keep
    nothing on disk. The log goes to stderr as JSON Lines.

    \b
    Examples:
      indexkeeper serve --bootstrap 127.0.0.1:9092
      indexkeeper serve --bootstrap 127.0.0.1:9092 --shards 4 --watch WORLD
      indexkeeper serve --config production.toml
    """
    from indexkeeper.broker.settings import Settings
    from indexkeeper.runtime.kafka.serve import serve

    serve(Settings.load(watch=watch or None, **options))
