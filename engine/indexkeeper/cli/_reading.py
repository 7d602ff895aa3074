"""What `explain`, `what-if` and `console` share: a journal to search, and how to print."""

import contextlib
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, cast

import click

from indexkeeper.cli._journal_options import open_journals

if TYPE_CHECKING:
    from indexkeeper.audit.past import Searchable

ROWS_SHOWN = 15

_Command = TypeVar("_Command", bound=Callable[..., Any])


def output_options(command: _Command) -> _Command:
    """Adds `as_json` and `show_all`."""
    as_json = click.option(
        "--json/--text",
        "as_json",
        default=None,
        help="The form of the output. [default: text on a terminal, else JSON]",
    )
    show_all = click.option(
        "--all", "show_all", is_flag=True, help=f"Text: all rows, not the first {ROWS_SHOWN}."
    )
    return as_json(show_all(command))


def wants_json(as_json: bool | None) -> bool:
    return not sys.stdout.isatty() if as_json is None else as_json


@contextlib.contextmanager
def opened(state: Path | None, **kafka: str | None) -> "Iterator[tuple[list[Searchable], str]]":
    """An archive for each shard, and a label that says where they are."""
    from indexkeeper.audit.mirror import Remote, mirrored

    with open_journals(state, **kafka) as archives, contextlib.ExitStack() as stack:
        if state is not None:
            yield cast("list[Searchable]", archives), str(state)
            return
        label = " ".join(filter(None, ["Kafka", kafka["bootstrap"], kafka["prefix"]]))
        yield [stack.enter_context(mirrored(cast(Remote, a))) for a in archives], label
