"""What a user can say about a table that does not say it itself, and what is said in return."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from indexkeeper.errors import IndexkeeperError

LONGEST_CODE = 256
_MOST_QUOTED = 60


class TableError(IndexkeeperError):
    """A table cannot be read without a guess. The text names the place, the cause and the fix."""


@dataclass
class Report:
    """`notes` tell what was left out or assumed, and `details` which column was read as what."""

    notes: list[str] = field(default_factory=list)
    details: list[str] = field(default_factory=list)
    rejected_rows: int = 0


@dataclass(frozen=True, kw_only=True)
class Options:
    """One field for each flag of the commands that read tables.

    `applied` collects the flags that have fitted a table. With `shared`, the command reads tables
    of several kinds, so a column that a flag names need not be in each.
    """

    columns: Mapping[str, str] = field(default_factory=dict)
    constants: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    where: Mapping[str, Sequence[str]] = field(default_factory=dict)
    header: Sequence[str] = ()
    sheet: str | None = None
    encoding: str | None = None
    decimal: Literal["point", "comma"] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    timezone: str | None = None
    duplicates: Literal["first", "last"] | None = None
    skip_bad_rows: bool = False
    shared: bool = False
    applied: set[str] = field(default_factory=set)
    report: Report = field(default_factory=Report)

    def check_all_applied(self) -> None:
        """Refuse a flag that fitted no table: it is misspelt, and would change nothing."""
        given = [f"--column {name}" for name in self.columns]
        given += [f"--set {name}" for name in self.constants]
        given += [f"--unit {name}" for name in self.units]
        given += [f"--where {name}" for name in self.where]
        for flag in given:
            if flag not in self.applied:
                raise TableError(f"{flag}=... fits no column or field that is read; check it")


def quoted(text: str) -> str:
    """A cell as it can stand in a message: short, and with control characters spelt out."""
    return repr(text[:_MOST_QUOTED] + "..." * (len(text) > _MOST_QUOTED))


def listed(texts: Sequence[str], most: int = 5) -> str:
    """The first few of some cells, and how many more there are."""
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(map(quoted, texts[:most])) + more


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
