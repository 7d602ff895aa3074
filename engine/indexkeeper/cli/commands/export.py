"""`indexkeeper export`: the files that subscribers receive."""

import datetime as dt
from pathlib import Path
from typing import Any

import click

from indexkeeper.cli._journal_options import DATE, journal_options, open_searchable
from indexkeeper.cli._output import json_option, note, print_json
from indexkeeper.tables.reading.options import counted


@click.command()
@click.option("--date", type=DATE, metavar="DATE", help="The day. [default: the last close]")
@click.option(
    "--index", "indexes", metavar="ID", multiple=True, help="Only this index; repeatable."
)
@click.option(
    "--format",
    "extension",
    type=click.Choice(["csv", "xlsx", "parquet"], case_sensitive=False),
    default="csv",
    show_default=True,
    help="xlsx is one workbook of five sheets.",
)
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path, file_okay=False),
    metavar="DIR",
    default="export",
    show_default=True,
    help="The folder to write to.",
)
@click.option("--history", is_flag=True, help="Give every level up to the day; xlsx charts them.")
@json_option
@journal_options
def command(
    date: dt.datetime | None,
    indexes: tuple[str, ...],
    extension: str,
    output: Path,
    history: bool,
    as_json: bool,
    **where: Any,
) -> None:
    """Write a day's subscriber files.

    They are levels, closing constituents, next-open constituents, the pro forma and pending
    corporate events. The engine may be running meanwhile.

    \b
    Examples:
      indexkeeper export --state state
      indexkeeper export --state state --date 2024-02-29 --index TECH -o outbox
      indexkeeper export --state state --format xlsx --history
      indexkeeper export --bootstrap localhost:9092 --format parquet
    """
    from indexkeeper.tables import writers
    from indexkeeper.tables.subscriber_files import subscriber_tables

    writers.check_format(extension)
    with open_searchable(**where) as (shards, _):
        day, tables = subscriber_tables(shards, date.date() if date else None, indexes, history)
        files = {"indexes": tables} if extension == "xlsx" else {t.name: [t] for t in tables}
        paths = {output / f"{name}_{day}.{extension}": own for name, own in files.items()}
        counts = {str(path): writers.write(path, own) for path, own in paths.items()}
        found = (shard.find(types=["restatement"], since=day, until=day) for shard in shards)
        if any(next(each, None) for each in found):
            note(
                f"{day} has restated levels, which `indexkeeper levels` gives; "
                "these are as published"
            )
    for path, rows in counts.items():
        if as_json:
            print_json({"type": "file", "file": path, "rows": rows})
        else:
            click.echo(f"{path}: {counted(rows, 'row')}")
