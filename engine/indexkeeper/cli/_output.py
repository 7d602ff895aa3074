"""The two forms of a command's output: text for people, and JSON Lines for programs."""

import sys

import click
import msgspec

from indexkeeper.audit.prose.layout import printable

ROWS_SHOWN = 15

json_option = click.option(
    "--json/--text",
    "as_json",
    default=None,
    callback=lambda _, __, given: not sys.stdout.isatty() if given is None else given,
    help="The form of the output.  [default: text on a terminal, else JSON Lines]",
)
all_option = click.option(
    "--all", "show_all", is_flag=True, help=f"Text: all rows, not the first {ROWS_SHOWN}."
)


def print_json(*items: object) -> None:
    click.echo(msgspec.json.Encoder().encode_lines(items), nl=False)


def note(text: str) -> None:
    """A remark on standard error."""
    click.echo(f"indexkeeper: {printable(text)}", err=True)
