"""`indexkeeper export`: the files that subscribers receive."""

import datetime as dt
import json
import sys
from pathlib import Path

import click

from indexkeeper.cli._table_options import DATE


@click.command()
@click.option(
    "--state",
    type=click.Path(path_type=Path),
    metavar="DIR",
    required=True,
    help="The state folder.",
)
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
def command(
    state: Path,
    date: dt.datetime | None,
    indexes: tuple[str, ...],
    extension: str,
    output: Path,
    history: bool,
) -> None:
    """Write a day's subscriber files.

    They are levels, closing constituents, next-open constituents, the pro forma and pending
    corporate events. The state may be in use meanwhile.

    \b
    Examples:
      indexkeeper export --state state
      indexkeeper export --state state --date 2024-02-29 --index TECH -o outbox
      indexkeeper export --state state --format xlsx --history
    """
    from indexkeeper.store.sqlite import SqliteArchive
    from indexkeeper.tables import writers
    from indexkeeper.tables.subscriber_files import SubscriberFiles

    writers.check_format(extension)
    with SqliteArchive(state) as archive:
        day = SubscriberFiles(archive, date.date() if date else None, indexes)
        tables = day.tables(since=dt.date(1900, 1, 1) if history else None)
        files = {"indexes": tables} if extension == "xlsx" else {t.name: [t] for t in tables}
        paths = {output / f"{name}_{day.date}.{extension}": own for name, own in files.items()}
        counts = {str(path): writers.write(path, own) for path, own in paths.items()}
    for path, rows in counts.items():
        as_json = json.dumps({"file": path, "rows": rows}, separators=(",", ":"))
        click.echo(f"{path}: {rows:,} rows" if sys.stdout.isatty() else as_json)
