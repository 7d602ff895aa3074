"""`indexkeeper import history`: definitions and tables to a finished history."""

import datetime as dt
import tempfile
from pathlib import Path
from typing import Any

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
from indexkeeper.cli._output import json_option
from indexkeeper.cli._table_options import FILE, OptionsByKind, reporting, table_options_by_kind


@click.command()
@click.argument("definitions", metavar="TOML...", type=FILE, nargs=-1, required=True)
@tables_option("securities", "A table of securities or holdings.", required=True)
@click.option(
    "--prices",
    "prices_files",
    type=FILE_OR_FOLDER,
    multiple=True,
    required=True,
    help="A table of prices, or a folder of them.",
)
@tables_option("events", "A table of corporate events.")
@tables_option("fx", "A table of exchange rates.")
@click.option(
    "--state",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Run the log into this folder, as `indexkeeper run` does, in place of printing it.",
)
@click.option(
    "--shares-as-of", type=DATE, metavar="DATE", help="The day that the share counts are of."
)
@named_by_file_option
@wide_option
@ratios_option
@quoted_option
@base_option
@json_option
@table_options_by_kind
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
    as_json: bool,
    **flags: Any,
) -> None:
    """Go from definitions and tables to a finished history.

    The messages are put in date order, and each day that has prices is closed. --securities,
    --prices, --events and --fx may be repeated.

    The flags from --column to --header apply to every table that they fit, but --set to the
    securities only. A value that starts with `securities:`, `prices:`, `events:` or `fx:` is for
    those tables alone.

    \b
    Examples:
      indexkeeper import history index.toml --securities holdings.xlsx \\
          --prices prices.csv --events events.csv --state state
      indexkeeper import history index.toml --securities holdings.xlsx \\
          --prices downloads --named-by-file > history.jsonl
      indexkeeper import history index.toml --securities all.xlsx \\
          --prices all.xlsx --sheet securities:Stocks --sheet prices:Closes
    """
    from indexkeeper.cli.commands import run
    from indexkeeper.tables.definitions import read_indexes
    from indexkeeper.tables.events import read_events
    from indexkeeper.tables.fx import read_fx
    from indexkeeper.tables.history import History
    from indexkeeper.tables.prices import read_prices
    from indexkeeper.tables.securities import read_securities

    kinds = OptionsByKind(flags)
    with reporting(kinds.report, verbose=flags["verbose"]):
        with kinds.of("securities") as options:
            listings = [read_securities(path, options) for path in securities_files]
        with kinds.of("prices") as options:
            prices = read_prices(prices_files, options, named_by_file=named_by_file, wide=wide)
        with kinds.of("events") as options:
            events = [e for path in events_files for e in read_events(path, options, ratios=ratios)]
        with kinds.of("fx") as options:
            rates = read_fx(fx_files, options, quotation=quoted, base=base)
        kinds.check_all_applied()
        if shares_as_of is not None:
            listings = [listing._replace(as_of=shares_as_of.date()) for listing in listings]
        whole = History.of(prices, listings, events, rates, kinds.report)
        whole.define(read_indexes(definitions, whole.founding_members, whole.first_day))
        if state is None:
            print_messages(whole.messages())
            return
        with tempfile.TemporaryDirectory() as folder:
            log = Path(folder, "history.jsonl")
            with log.open("wb") as file:
                print_messages(whole.messages(), file)
            ctx.invoke(run.command, logs=(str(log),), state=state, as_json=as_json)
