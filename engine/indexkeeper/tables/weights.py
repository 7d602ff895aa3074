"""A table of weights, and the same table capped."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from indexkeeper.tables import classifications, holdings
from indexkeeper.tables.attributes import entities
from indexkeeper.tables.capping import normalised
from indexkeeper.tables.codes import security_codes
from indexkeeper.tables.reading import columns, numbers
from indexkeeper.tables.reading.duplicates import distinct
from indexkeeper.tables.reading.options import Options, quoted
from indexkeeper.tables.reading.table import Table, open_table
from indexkeeper.tables.rows import Rows

_NAMES = ("security", "weight", "group", "company", "market_cap", "shares", "price", "fif")
FIELDS = {name: name for name in (*_NAMES, "currency", "asset_class")}


class Weights(NamedTuple):
    """Weights in any unit, and group entities, by security."""

    weights: dict[str, float]
    groups: dict[str, str]

    def beside(self, capped: Mapping[str, float]) -> Rows:
        """Each security's weight before and after capping, and its constraint factor."""
        rows = [
            (
                name,
                self.groups[name],
                weight,
                capped[name],
                capped[name] / weight if weight else 1.0,
            )
            for name, weight in normalised(self.weights).items()
        ]
        kinds: dict[str, type] = {"security": str, "group": str}
        kinds |= dict.fromkeys(("uncapped_weight", "weight", "factor"), float)
        return Rows("capped", kinds, rows)


def read_weights(path: Path, options: Options) -> Weights:
    table = open_table(path, FIELDS, options, ragged=True)
    if table.find("security") is None:
        names = table.matching("name") or table.matching("group")
        table.read["security"] = names[0] if names else table.require("security")
    holdings.keep_equities(table)
    holdings.drop_cash(table)
    codes, weights = security_codes(table), _weights(table)
    owners = zip(
        entities(table, "group"),
        entities(table, "company"),
        codes,
        strict=True,
    )
    groups = [group or company or code for group, company, code in owners]

    entries = []
    for row, (code, weight) in enumerate(zip(codes, weights, strict=True)):
        if weight is None or weight < 0:
            table.reject(
                row, f"{quoted(code)} has {'no' if weight is None else 'a negative'} weight"
            )
        elif not table.is_rejected(row):
            entries.append((row, code, weight))
    chosen = distinct(table, ((row, code, row) for row, code, _ in entries), quoted)
    table.finish()
    if "group" not in table.read and "company" not in table.read:
        table.note("no column of group entities or issuers, so each row is capped on its own")
    kept = [entries[at] for at in chosen.values()]
    return Weights({code: w for _, code, w in kept}, {code: groups[row] for row, code, _ in kept})


def _weights(table: Table) -> list[float | None]:
    """The weights given, else market caps times free float, else shares times price times it."""
    if (column := table.find("weight")) is not None:
        signed = {"%" in cell for cell in table.cells(column) if not _is_nothing(cell)}
        has_unit = table.parsed[column].power is not None or "weight" in table.options.units
        if len(signed) > 1 and not has_unit:
            fix = "give --unit weight=percent or --unit weight=fraction for the others"
            raise table.error(f"only some weights have a % sign; {fix}")
        return columns.amounts(table, "weight")
    if (column := table.find("market_cap")) is not None:
        parts = [columns.amounts(table, "market_cap")]
    elif table.find("shares") is not None and (column := table.find("price")) is not None:
        parts = [columns.amounts(table, "shares"), columns.amounts(table, "price")]
    else:
        raise table.lacks("weight", "have `market_cap`, or `shares` and `price`")
    signs = zip(
        classifications.currencies_in(table, column), columns.texts(table, "currency"), strict=True
    )
    named = {beside or stated for beside, stated in signs}
    if len({classifications.currency(name) or name for name in named if name}) > 1:
        raise table.error(
            "the rows are in several currencies, so their values do not compare; if one column is "
            "in a single currency, give --column weight=HEADING"
        )
    if table.has("fif"):
        parts.append(columns.fractions(table, "fif"))
    return [_product(factors) for factors in zip(*parts, strict=True)]


def _is_nothing(cell: str) -> bool:
    return numbers.is_blank(cell) or not cell.strip("0.,")


def _product(factors: tuple[float | None, ...]) -> float | None:
    known = [factor for factor in factors if factor is not None]
    return math.prod(known) if len(known) == len(factors) else None
