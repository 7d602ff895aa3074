"""What `import history` shares with the commands that import one kind of table."""

import sys
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, TypeVar

import click

from indexkeeper.cli._table_options import FILE, choice

if TYPE_CHECKING:
    from indexkeeper.messages import Message

_Command = TypeVar("_Command", bound=Callable[..., Any])
FILE_OR_FOLDER = click.Path(path_type=Path, allow_dash=True, readable=False)

wide_option = click.option("--wide", is_flag=True, help="Each column of prices is a security.")
named_by_file_option = click.option(
    "--named-by-file", is_flag=True, help="Each price file is of the security in its name."
)
ratios_option = click.option(
    "--ratios", type=choice("new:old", "old:new"), help="How to read an event's 1:4."
)
quoted_option = click.option(
    "--quoted",
    type=choice("per-usd", "in-usd", "per-base", "in-base"),
    help="Whether rates are units per dollar (or --base), or the price of a unit in it.",
)
base_option = click.option("--base", metavar="CURRENCY", help="Rates are against this currency.")


def tables_option(name: str, help: str, required: bool = False) -> Callable[[_Command], _Command]:
    return click.option(
        f"--{name}", f"{name}_files", type=FILE, multiple=True, required=required, help=help
    )


def print_messages(messages: Iterable["Message"], file: BinaryIO | None = None) -> None:
    from indexkeeper.messages import encode
    from indexkeeper.runtime.delivery import write_all

    for message in messages:
        write_all(file or sys.stdout.buffer, encode(message) + b"\n")
