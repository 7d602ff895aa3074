"""`indexkeeper console`: the read-only web page and its JSON API."""

import contextlib
import ipaddress
import signal
from typing import Any

import click

from indexkeeper.cli._journal_options import journal_options, open_searchable
from indexkeeper.cli._output import note


@click.command()
@click.option("--host", default="127.0.0.1", show_default=True, help="The address to listen on.")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8040,
    show_default=True,
    metavar="PORT",
    help="0 takes any free port.",
)
@click.option(
    "--allow-host",
    multiple=True,
    metavar="NAME",
    help="Another host name to answer to, such as a proxy's. Repeatable.",
)
@click.option("--open", "open_page", is_flag=True, help="Open the page in the default browser.")
@journal_options
def command(
    host: str, port: int, allow_host: tuple[str, ...], open_page: bool, **where: Any
) -> None:
    """Serve a read-only web page and JSON API, until stopped.

    It follows the journal as the engine adds to it. It has no login: to share it beyond this
    machine, put it behind a proxy that has one.

    \b
    Examples:
      indexkeeper console --state state --open
      indexkeeper console --bootstrap localhost:9092
      indexkeeper console --state state --port 9000 --allow-host indexes.example.com
    """
    from indexkeeper.console.follower import Shards
    from indexkeeper.console.server import application, listen, web_server

    # The server hands a signal on once it has stopped. Either kind then leaves by the usual way.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with open_searchable(**where) as (archives, label), listen(host, port) as listener:
        shards = Shards(archives, label)
        bound, port = listener.getsockname()[:2]
        address = ipaddress.ip_address(bound)
        name = "localhost" if address.is_unspecified else f"[{bound}]" if ":" in bound else bound
        if not address.is_loopback:
            note(f"Anyone who can reach {bound} can read the console")
        url = f"http://{name}:{port}/"
        click.echo(f"The console for {label} is at {url} (Ctrl+C stops it)", err=True)
        if open_page:
            click.launch(url)
        with contextlib.suppress(KeyboardInterrupt), shards.following():
            web_server(application(shards, [host, bound, *allow_host])).run([listener])
