"""`indexkeeper cap`: a table of weights in, capped weights out."""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from indexkeeper.audit.prose.layout import printable
from indexkeeper.cli._output import json_option, print_json
from indexkeeper.cli._table_options import FILE, pair, reading, table_options

if TYPE_CHECKING:
    from indexkeeper.tables.rows import Rows


@click.command()
@click.argument("file", type=FILE)
@click.option(
    "-m",
    "--methodology",
    metavar="NAME",
    help="capped, capped-15, 20-35, 10-40, or another that caps. [default with --cap: capped]",
)
@click.option("--cap", metavar="LIMIT", help="The limit of `capped`, as 0.1 or 10%.")
@click.option(
    "--parameter",
    type=pair,
    metavar="NAME=VALUE",
    multiple=True,
    help="Override a threshold of the methodology; repeatable.",
)
@click.option("--closest", is_flag=True, help="With too few groups, give the nearest weights.")
@click.option(
    "-o",
    "--output",
    type=click.Path(path_type=Path, dir_okay=False),
    help="Write a .csv, .xlsx or .parquet file.",
)
@json_option
@table_options
def command(
    file: Path,
    methodology: str | None,
    cap: str | None,
    parameter: tuple[tuple[str, str], ...],
    closest: bool,
    output: Path | None,
    as_json: bool,
    **flags: Any,
) -> None:
    """Cap a table of weights, as at a review.

    Fields: security, weight (or market_cap, or shares and price; each times fif), and group or
    company for the group entity. Weights may be in any unit; those that come out are fractions.

    \b
    Examples:
      indexkeeper cap weights.csv --cap 10%
      indexkeeper cap holdings.xlsx -m 10-40 -o capped.xlsx
      indexkeeper cap weights.csv -m 20-35 --column group=Parent --parameter buffer=0.05
    """
    if methodology is None and cap is None:
        raise click.UsageError("Give a limit, as in --cap 10%, or a methodology, as in -m 10-40.")
    from indexkeeper.tables import writers
    from indexkeeper.tables.capping import cap_weights
    from indexkeeper.tables.definitions import fraction
    from indexkeeper.tables.weights import read_weights

    try:
        limit = None if cap is None else fraction(cap)
    except ValueError as error:
        raise click.BadParameter(str(error), param_hint="--cap") from None
    with reading(flags) as options:
        given = read_weights(file, options)
        options.check_all_applied()
        capped = cap_weights(
            given.weights,
            (methodology or "capped").lower().replace("/", "-"),
            cap=limit,
            groups=given.groups,
            parameters={name: _value(text) for name, text in parameter},
            closest=closest,
        )
        table = given.beside(capped)
        if output is not None:
            writers.write(output, [table])
        elif as_json:
            print_json(*(dict(zip(table.columns, row, strict=True)) for row in table.rows))
        else:
            _show(table)


def _value(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return text


def _show(table: "Rows") -> None:
    lines = [("Security", "Group entity", "Uncapped", "Capped", "Factor")]
    for security, group, before, after, factor in sorted(table.rows, key=lambda row: -row[2]):
        figures = (f"{before:.4%}", f"{after:.4%}", f"{factor:.6f}")
        lines.append((printable(security), printable(group), *figures))
    left, right = (max(len(line[column]) for line in lines) for column in (0, 1))
    for line in lines:
        click.echo(f"{line[0]:{left}}  {line[1]:{right}}  {line[2]:>9} {line[3]:>9} {line[4]:>10}")
