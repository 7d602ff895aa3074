"""`indexkeeper import`: tables and definitions to messages."""

import datetime as dt
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from indexkeeper.cli._import_options import (
    FILE_OR_FOLDER,
    base_option,
    named_by_file_option,
    print_messages,
    quoted_option,
    ratios_option,
    tables_option,
    wide_option,
)
from indexkeeper.cli._journal_options import DATE
from indexkeeper.cli._output import print_json
from indexkeeper.cli._table_options import FILE, reading, table_options
from indexkeeper.cli.commands._import_history import history
from indexkeeper.tables.reading.options import LONGEST_CODE, Options

if TYPE_CHECKING:
    from indexkeeper.messages import Message

_files = click.argument("files", metavar="FILE...", type=FILE, nargs=-1, required=True)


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


def _code(_: click.Context, __: click.Parameter, code: str | None) -> str | None:
    if code is not None and not (0 < len(code) <= LONGEST_CODE and code.isprintable()):
        raise click.BadParameter(f"a code is 1 to {LONGEST_CODE} printable characters")
    return code


_security = click.option(
    "--security", metavar="ID", callback=_code, help="Name the file's one security, or pick one."
)


def _print(messages: Iterable["Message"], options: Options) -> None:
    options.check_all_applied()
    print_messages(messages)


@command.command()
@click.argument("files", metavar="FILE...", type=FILE_OR_FOLDER, nargs=-1, required=True)
@_security
@named_by_file_option
@click.option("--date", metavar="DATE", help="The day of a table that has no dates.")
@wide_option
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

    A table has a row for each security and day, or a column for each security. A FILE may be a
    folder of tables. Fields: date, security, price, volume.

    \b
    Examples:
      indexkeeper import prices prices.csv
      indexkeeper import prices ORCL.csv --security ORCL
      indexkeeper import prices downloads --named-by-file
      indexkeeper import prices bhavcopy.csv --where SERIES=EQ
      indexkeeper import prices kurse.csv --column price=Kassa --date-order dmy
    """
    if security is not None and named_by_file:
        raise click.UsageError("Give --security or --named-by-file, not both.")
    from indexkeeper.tables.prices import read_prices

    if date is not None:
        flags["constants"] += (("date", date),)
    with reading(flags) as options:
        read = read_prices(
            files, options, security=security, named_by_file=named_by_file, wide=wide
        )
        _print(read.messages(), options)


@command.command()
@_files
@table_options
def securities(files: tuple[Path, ...], **flags: Any) -> None:
    """Print securities or holdings as `security` messages.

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
@_security
@ratios_option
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
@quoted_option
@base_option
@table_options
def fx(files: tuple[Path, ...], quoted: Any, base: str | None, **flags: Any) -> None:
    """Print exchange rates as `fx` messages, per US dollar.

    A table has the fields date, rate, and currency or pair; or a column for each currency or pair.

    \b
    Examples:
      indexkeeper import fx rates.csv
      indexkeeper import fx eurofxref-hist.csv --base EUR
      indexkeeper import fx download.csv --set pair=EURUSD
    """
    from indexkeeper.tables.fx import read_fx

    with reading(flags) as options:
        _print(read_fx(files, options, quotation=quoted, base=base), options)


@command.command()
@click.argument("exchange", required=False)
@click.option("--since", type=DATE, metavar="DATE", help="The first day. [default: 20 years ago]")
@click.option("--until", type=DATE, metavar="DATE", help="The last day. [default: a year ahead]")
@click.option("--name", metavar="ID", callback=_code, help="The calendar's id. [default: EXCHANGE]")
@click.option("--list", "as_list", is_flag=True, help="Print the exchanges that are known.")
def calendar(
    exchange: str | None,
    since: dt.datetime | None,
    until: dt.datetime | None,
    name: str | None,
    as_list: bool,
) -> None:
    """Print an exchange's holidays as a `calendar` message.

    \b
    Examples:
      indexkeeper import calendar XNYS --since 2020-01-01 --until 2026-12-31
      indexkeeper import calendar --list
    """
    if not as_list and exchange is None:
        raise click.UsageError("Name an exchange, such as XNYS, or give --list.")
    from indexkeeper.tables.calendars import exchange_calendar, exchanges

    if exchange is None or as_list:
        for code in exchanges():
            if sys.stdout.isatty():
                click.echo(code)
            else:
                print_json({"type": "exchange", "exchange": code})
    else:
        first, last = (day.date() if day else None for day in (since, until))
        print_messages([exchange_calendar(exchange, first, last, name)])


@command.command()
@_files
@tables_option("securities", 'The table that members = "all" stands for.')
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
        _print(read_indexes(files, (lambda _: codes) if codes else None), options)


command.add_command(history)
