"""The flags of every command that reads tables, and its report on how they were read."""

import contextlib
import gc
import sys
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar

import click

from indexkeeper.cli import Exit
from indexkeeper.tables.reading.headings import UNITS
from indexkeeper.tables.reading.options import Options

FILE = click.Path(path_type=Path, allow_dash=True, dir_okay=False, readable=False)
_Command = TypeVar("_Command", bound=Callable[..., Any])


def _pairs(_: click.Context, flag: click.Parameter, given: Sequence[str]) -> list[tuple[str, str]]:
    pairs = [text.partition("=") for text in given]
    if wrong := [name for name, sign, _ in pairs if not (name and sign)]:
        raise click.BadParameter(f"write it as {flag.metavar}, not as {wrong[0]!r}")
    return [(name.strip(), value.strip()) for name, _, value in pairs]


def pairs_option(*names: str, metavar: str, help: str) -> Callable[[_Command], _Command]:
    """A flag that is given as NAME=VALUE, any number of times."""
    return click.option(*names, metavar=metavar, help=help, multiple=True, callback=_pairs)


def table_options(command: _Command) -> _Command:
    """Add the flags that `reading` takes."""
    flags: list[Callable[[_Command], _Command]] = [
        pairs_option(
            "--column",
            metavar="FIELD=HEADING",
            help="Read a field from this column; #3 is the third, and - is none.",
        ),
        pairs_option(
            "--set", "constants", metavar="FIELD=VALUE", help="A field's value where it has none."
        ),
        pairs_option(
            "--where",
            metavar="HEADING=VALUE",
            help="Keep only such rows; repeat it to allow more values.",
        ),
        pairs_option("--unit", metavar="FIELD=UNIT", help=f"One of {', '.join(UNITS)}."),
        click.option(
            "--date-order",
            type=click.Choice(["dmy", "mdy", "ymd"], case_sensitive=False),
            help="How to read 01/02/03.",
        ),
        click.option(
            "--decimal",
            type=click.Choice(["point", "comma"], case_sensitive=False),
            help="How to read 1.234 and 1,234.",
        ),
        click.option(
            "--duplicates",
            type=click.Choice(["first", "last"]),
            help="Which of two rows that differ counts, in the file's order.",
        ),
        click.option("--timezone", metavar="ZONE", help="Where UTC times get their trading date."),
        click.option("--encoding", metavar="NAME", help="The code page, such as cp1252."),
        click.option("--sheet", metavar="NAME", help="The sheet of a workbook."),
        click.option("--header", metavar="A,B,...", help="Headings for a table that has none."),
        click.option(
            "--skip-bad-rows", is_flag=True, help="Report bad rows, go on, and exit with status 3."
        ),
        click.option("-v", "--verbose", is_flag=True, help="Say which column was read as what."),
    ]
    for flag in reversed(flags):
        command = flag(command)
    return command


@contextlib.contextmanager
def reading(flags: dict[str, Any], *, shared: bool = False) -> Iterator[Options]:
    """The options that the flags give. Once the work is done, notes go to standard error."""
    where: dict[str, list[str]] = {}
    for heading, value in flags.pop("where"):
        where.setdefault(heading, []).append(value)
    units = {field.lower(): unit.lower() for field, unit in flags.pop("unit")}
    if not set(units.values()) <= UNITS.keys():
        raise click.BadParameter(f"a unit is one of {', '.join(UNITS)}", param_hint="--unit")
    header, verbose = flags.pop("header"), flags.pop("verbose")
    if header is not None and not header.strip(", "):
        raise click.BadParameter("name the columns, as in date,price", param_hint="--header")
    options = Options(
        columns={field.lower(): heading for field, heading in flags.pop("column")},
        constants={field.lower(): value for field, value in flags.pop("constants")},
        units=units,
        where=where,
        header=[name.strip() for name in header.split(",")] if header else (),
        shared=shared,
        **flags,
    )
    status: int = Exit.DONE
    thresholds = gc.get_threshold()
    gc.set_threshold(1_000_000)  # millions of rows stay alive, and would be scanned over and over
    try:
        yield options
    except click.exceptions.Exit as done:
        status = done.exit_code
    finally:
        gc.set_threshold(*thresholds)
    sys.stdout.flush()
    report = options.report
    for line in (report.details if verbose or sys.stderr.isatty() else []) + report.notes:
        click.echo(f"indexkeeper: {line}", err=True)
    if status or report.rejected_rows:
        click.get_current_context().exit(status or Exit.INPUT_REJECTED)
