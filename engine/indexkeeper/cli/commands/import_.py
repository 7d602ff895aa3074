"""`indexkeeper import`: tables and definitions to messages."""

import dataclasses
import datetime as dt
import sys
import tempfile
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO, TypeVar

import click

from indexkeeper.cli._journal_options import DATE
from indexkeeper.cli._table_options import FILE, reading, table_options
from indexkeeper.tables.reading.options import Options

if TYPE_CHECKING:
    from indexkeeper.messages import Message
    from indexkeeper.tables.prices import Prices

_Command = TypeVar("_Command", bound=Callable[..., Any])
_files = click.argument("files", metavar="FILE...", type=FILE, nargs=-1, required=True)
_wide = click.option("--wide", is_flag=True, help="Each column of prices is a security.")
_named_by_file = click.option(
    "--named-by-file", is_flag=True, help="Each price file is of the security in its name."
)
_ratios = click.option(
    "--ratios", type=click.Choice(["new:old", "old:new"]), help="How to read an event's 1:4."
)
_quoted = click.option(
    "--quoted",
    type=click.Choice(["per-usd", "in-usd", "per-base", "in-base"]),
    help="Whether rates are units per dollar (or --base), or the price of a unit in it.",
)
_base = click.option("--base", metavar="CURRENCY", help="Rates are against this currency.")


@click.group()
def command() -> None:
    """Turn tables and index definitions into messages.

    Tables are CSV, TSV or xlsx as vendors and spreadsheets write them. What is ambiguous stops the
    command with the flag that settles it. Messages go to standard output, notes to standard error.

    \b
    Examples:
      indexkeeper import prices ORCL.csv --security ORCL
      indexkeeper import securities holdings.xlsx > securities.jsonl
      indexkeeper import history index.toml --securities holdings.xlsx \\
          --prices prices.csv --state state
    """


def _print(messages: Iterable["Message"], options: Options, file: BinaryIO | None = None) -> None:
    from indexkeeper.messages import encode
    from indexkeeper.runtime.delivery import write_all

    options.check_all_applied()
    for message in messages:
        write_all(file or sys.stdout.buffer, encode(message) + b"\n")


def _read_prices(
    files: Sequence[Path], options: Options, security: str | None, by_file: bool, wide: bool
) -> "Prices":
    from indexkeeper.tables.prices import Prices

    prices = Prices()
    for path in files:
        stem = Path(path.name.removesuffix(".gz").removesuffix(".zip")).stem
        prices.read(path, options, security=stem if by_file else security, wide=wide)
    return prices


def _code(_: click.Context, __: click.Parameter, code: str | None) -> str | None:
    if code is not None and not (0 < len(code) <= 256 and code.isprintable()):
        raise click.BadParameter("a code is 1 to 256 printable characters")
    return code


@command.command()
@_files
@click.option(
    "--security", metavar="ID", callback=_code, help="Name the file's one security, or pick one."
)
@_named_by_file
@click.option("--date", metavar="DATE", help="The day of a table that has no dates.")
@_wide
@table_options
def prices(
    files: tuple[Path, ...],
    security: str | None,
    named_by_file: bool,
    date: str | None,
    wide: bool,
    **flags: Any,
) -> None:
    """Print price tables as `closes` messages, oldest first.

    A table has a row for each security and day, or a column for each security.
    Fields: date, security, price, volume.

    \b
    Examples:
      indexkeeper import prices prices.csv
      indexkeeper import prices ORCL.csv --security ORCL
      indexkeeper import prices downloads/*.csv --named-by-file
      indexkeeper import prices bhavcopy.csv --where SERIES=EQ
      indexkeeper import prices kurse.csv --column price=Kassa --date-order dmy
    """
    flags["constants"] += [("date", date)] * (date is not None)
    with reading(flags) as options:
        _print(_read_prices(files, options, security, named_by_file, wide).messages(), options)


@command.command()
@_files
@table_options
def securities(files: tuple[Path, ...], **flags: Any) -> None:
    """Print lists of securities or a fund's holdings as `security` messages.

    Fields: security, shares (or market_cap and price), currency, fif, name, company, group,
    country, sector, and every other attribute of a security.

    \b
    Examples:
      indexkeeper import securities holdings.xlsx
      indexkeeper import securities list.csv --set currency=EUR --unit shares=millions
      indexkeeper import securities holdings.xlsx --column security=SEDOL
    """
    from indexkeeper.tables.securities import read_securities

    with reading(flags) as options:
        _print([s for path in files for s in read_securities(path, options).securities], options)


command.add_command(
    click.Command(
        "holdings",
        callback=securities.callback,
        params=securities.params,
        help=securities.help,
        short_help="The same as `securities`.",
    )
)


@command.command()
@_files
@click.option(
    "--security", metavar="ID", callback=_code, help="Name the file's one security, or pick one."
)
@_ratios
@table_options
def events(files: tuple[Path, ...], security: str | None, ratios: Any, **flags: Any) -> None:
    """Print tables of corporate events as messages.

    Fields: type, security, date, and as the type needs them ratio (or new and old), amount, price,
    child, survivor, cash, index, shares, fif; also id, version, status.

    \b
    Examples:
      indexkeeper import events events.csv
      indexkeeper import events dividends.csv --security ORCL
      indexkeeper import events splits.csv --set type=split --ratios old:new
    """
    from indexkeeper.tables.events import read_events

    with reading(flags) as options:
        tables = [read_events(path, options, security=security, ratios=ratios) for path in files]
        _print((dated.event for table in tables for dated in table), options)


@command.command()
@_files
@_quoted
@_base
@table_options
def fx(files: tuple[Path, ...], quoted: Any, base: str | None, **flags: Any) -> None:
    """Print tables of exchange rates as `fx` messages, in units per US dollar.

    A table has the fields date, rate, and currency or pair; or a column for each currency or pair.

    \b
    Examples:
      indexkeeper import fx rates.csv
      indexkeeper import fx eurofxref-hist.csv --base EUR
      indexkeeper import fx download.csv --set pair=EURUSD
    """
    from indexkeeper.tables.fx import read_fx

    with reading(flags) as options:
        tables = [read_fx(path, options, quotation=quoted, base=base) for path in files]
        _print((rate for table in tables for rate in table), options)


@command.command()
@click.argument("exchange", required=False)
@click.option("--from", "first", type=DATE, metavar="DATE", help="[default: 20 years ago]")
@click.option("--to", "last", type=DATE, metavar="DATE", help="[default: a year ahead]")
@click.option("--name", metavar="ID", callback=_code, help="[default: the exchange's code]")
@click.option("--list", "as_list", is_flag=True, help="Print the exchanges that are known.")
def calendar(
    exchange: str | None,
    first: dt.datetime | None,
    last: dt.datetime | None,
    name: str | None,
    as_list: bool,
) -> None:
    """Print an exchange's holidays as a `calendar` message.

    \b
    Examples:
      indexkeeper import calendar XNYS --from 2020-01-01 --to 2026-12-31
      indexkeeper import calendar --list
    """
    if not as_list and exchange is None:
        raise click.UsageError("Name an exchange, such as XNYS, or give --list.")
    from indexkeeper.tables.calendars import exchange_calendar, exchanges

    if exchange is None or as_list:
        for code in exchanges():
            click.echo(code if sys.stdout.isatty() else f'{{"exchange":"{code}"}}')
    else:
        span = (day.date() if day else None for day in (first, last))
        _print([exchange_calendar(exchange, next(span), next(span), name)], Options())


def _tables(name: str, help: str, required: bool = False) -> Callable[[_Command], _Command]:
    return click.option(
        f"--{name}", f"{name}_files", type=FILE, multiple=True, required=required, help=help
    )


@command.command()
@_files
@_tables("securities", 'The table that members = "all" stands for.')
@table_options
def indexes(files: tuple[Path, ...], securities_files: tuple[Path, ...], **flags: Any) -> None:
    """Print TOML definitions as `index` messages.

    \b
    A definition:
      index = "TECH-CAPPED"
      methodology = "capped"
      cap = "10%"
      currency = "USD"
      base_date = 2024-01-02
      members = "all"

    \b
    Examples:
      indexkeeper import indexes index.toml --securities holdings.xlsx
    """
    from indexkeeper.tables.definitions import read_indexes
    from indexkeeper.tables.securities import read_securities

    with reading(flags) as options:
        listed = [read_securities(path, options).securities for path in securities_files]
        codes = sorted({security.security for table in listed for security in table})
        _print(read_indexes(files, options, (lambda _: codes) if codes else None), options)


@command.command()
@click.argument("definitions", metavar="TOML...", type=FILE, nargs=-1, required=True)
@_tables("securities", "A table of securities or holdings.", required=True)
@click.option(
    "--prices",
    "prices_files",
    type=click.Path(path_type=Path, allow_dash=True),
    multiple=True,
    required=True,
    help="A table of prices, or a folder of them.",
)
@_tables("events", "A table of corporate events.")
@_tables("fx", "A table of exchange rates.")
@click.option(
    "--state",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Run the log into this folder, as `indexkeeper run` does, in place of printing it.",
)
@click.option(
    "--shares-as-of", type=DATE, metavar="DATE", help="The day that the share counts are of."
)
@_named_by_file
@_wide
@_ratios
@_quoted
@_base
@table_options
@click.pass_context
def history(
    ctx: click.Context,
    /,
    definitions: tuple[Path, ...],
    securities_files: tuple[Path, ...],
    prices_files: tuple[Path, ...],
    events_files: tuple[Path, ...],
    fx_files: tuple[Path, ...],
    state: Path | None,
    shares_as_of: dt.datetime | None,
    named_by_file: bool,
    wide: bool,
    ratios: Any,
    quoted: Any,
    base: str | None,
    **flags: Any,
) -> None:
    """Go from definitions and tables to a finished history.

    The messages are put in date order, and each day that has prices is closed. Flags for tables
    may be repeated. --column, --where and --unit apply to every table that has such a column, and
    --set to the securities.

    \b
    Examples:
      indexkeeper import history index.toml --securities holdings.xlsx \\
          --prices prices.csv --events events.csv --state state
      indexkeeper import history index.toml --securities holdings.xlsx \\
          --prices downloads --named-by-file > history.jsonl
    """
    from indexkeeper.cli.commands import run
    from indexkeeper.tables.definitions import read_indexes
    from indexkeeper.tables.events import read_events
    from indexkeeper.tables.fx import read_fx
    from indexkeeper.tables.history import History
    from indexkeeper.tables.securities import read_securities

    with reading(flags, shared=True) as options:
        listings = [read_securities(path, options) for path in securities_files]
        if shares_as_of is not None:
            listings = [listing._replace(as_of=shares_as_of.date()) for listing in listings]
        others = dataclasses.replace(options, constants={})
        whole = History.of(
            _read_prices(_in_folders(prices_files), others, None, named_by_file, wide),
            listings,
            [dated for path in events_files for dated in read_events(path, others, ratios=ratios)],
            [r for path in fx_files for r in read_fx(path, others, quotation=quoted, base=base)],
            options.report,
        )
        whole.define(read_indexes(definitions, others, whole.founding_members, whole.first_day))
        if state is None:
            _print(whole.messages(), options)
            return
        with tempfile.TemporaryDirectory() as folder:
            log = Path(folder, "history.jsonl")
            with log.open("wb") as file:
                _print(whole.messages(), options, file)
            ctx.invoke(run.command, logs=(str(log),), state=state)


def _in_folders(paths: Sequence[Path]) -> list[Path]:
    files = []
    for path in paths:
        found = sorted(path.glob("[!.~]*")) if path.is_dir() else [path]
        if not found:
            raise click.BadParameter(f"the folder {path} is empty", param_hint="--prices")
        files += found
    return files
