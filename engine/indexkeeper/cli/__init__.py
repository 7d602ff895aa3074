"""The `indexkeeper` command. A subcommand is imported only when it is asked for."""

import contextlib
import gc
import importlib
import keyword
import os
import pkgutil
import sys
from collections.abc import Iterator
from enum import IntEnum
from typing import Any

import click

from indexkeeper._version import __version__
from indexkeeper.cli import commands
from indexkeeper.errors import IndexkeeperError


class Exit(IntEnum):
    """Exit statuses."""

    DONE = 0
    CHECK_FAILED = 1
    COULD_NOT_RUN = 2
    INPUT_REJECTED = 3
    INTERRUPTED = 130
    PIPE_CLOSED = 141


@contextlib.contextmanager
def long_lived() -> Iterator[None]:
    """For imports: what they make lasts until the end, so looking for garbage in it is wasted."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        modules = (module.name for module in pkgutil.iter_modules(commands.__path__))
        return sorted(name.rstrip("_").replace("_", "-") for name in modules if name[0] != "_")

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        module = cmd_name.replace("-", "_") + "_" * keyword.iskeyword(cmd_name)
        command: click.Command = importlib.import_module(f"{commands.__name__}.{module}").command
        return command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        names = self.list_commands(ctx)
        if args[0] not in names and not ctx.resilient_parsing:
            import difflib

            if close := difflib.get_close_matches(args[0], names, n=1):
                ctx.fail(f"No such command {args[0]!r}. Did you mean {close[0]!r}?")
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            try:
                return super().invoke(ctx)
            finally:
                sys.stdout.flush()
        except BrokenPipeError:
            _abandon_stdout()
            ctx.exit(Exit.PIPE_CLOSED)
        except KeyboardInterrupt:
            ctx.exit(Exit.INTERRUPTED)
        except IndexkeeperError as error:
            click.echo(f"indexkeeper: {error}", err=True)
            ctx.exit(Exit.COULD_NOT_RUN)
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            click.echo(f"indexkeeper: {place}{error.strerror or error}", err=True)
            _abandon_stdout()
            ctx.exit(Exit.COULD_NOT_RUN)


def _abandon_stdout() -> None:
    """Keep the interpreter's last flush from failing again, with a traceback."""
    if sys.stdout is sys.__stdout__:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="indexkeeper")
def main() -> None:
    """Maintain equity indexes from prices and corporate events.

    \b
    Examples:
      indexkeeper demo
      indexkeeper run events.jsonl --state state
      indexkeeper import prices prices.csv > closes.jsonl
      indexkeeper console --state state
      indexkeeper verify --state state
    """
    # Nothing here uses BLAS, and starting its threads takes time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(20_000)  # a state is many long-lived objects, with few cycles
