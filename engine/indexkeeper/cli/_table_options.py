"""The flags of every command that reads tables, and its report on how they were read."""

import contextlib
import gc
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import click

from indexkeeper.cli import Exit
from indexkeeper.cli._output import note
from indexkeeper.tables.reading.headings import UNITS
from indexkeeper.tables.reading.options import Options, Report, TableError

FILE = click.Path(path_type=Path, allow_dash=True, dir_okay=False, readable=False)
KINDS = ("securities", "prices", "events", "fx")
_Command = TypeVar("_Command", bound=Callable[..., Any])


def pair(text: str) -> tuple[str, str]:
    """The two sides of NAME=VALUE."""
    name, sign, value = text.partition("=")
    if not (name.strip() and sign):
        raise ValueError(f"write it as NAME=VALUE, not as {text!r}")
    return name.strip(), value.strip()


def _of_field(text: str) -> tuple[str, str]:
    field, value = pair(text)
    return field.lower(), value


def _unit(text: str) -> tuple[str, str]:
    field, unit = pair(text.lower())
    if unit not in UNITS:
        raise ValueError(f"a unit is one of {', '.join(UNITS)}")
    return field, unit


def _names(text: str) -> list[str]:
    if not text.strip(", "):
        raise ValueError("name the columns, as in date,price")
    return [name.strip() for name in text.split(",")]


def choice(*words: str) -> click.Choice[str]:
    return click.Choice(words, case_sensitive=False)


class _Flag(NamedTuple):
    flag: str
    type: Any
    metavar: str
    help: str


_FLAGS = {
    "columns": _Flag(
        "--column",
        _of_field,
        "FIELD=HEADING",
        "Read a field from this column; #3 is the third, and - is none.",
    ),
    "constants": _Flag("--set", _of_field, "FIELD=VALUE", "A field's value where it has none."),
    "where": _Flag(
        "--where", pair, "HEADING=VALUE", "Keep only such rows; repeat it to allow more values."
    ),
    "units": _Flag("--unit", _unit, "FIELD=UNIT", f"One of {', '.join(UNITS)}."),
    "date_order": _Flag(
        "--date-order", choice("dmy", "mdy", "ymd"), "[dmy|mdy|ymd]", "How to read 01/02/03."
    ),
    "decimal": _Flag(
        "--decimal", choice("point", "comma"), "[point|comma]", "How to read 1.234 and 1,234."
    ),
    "duplicates": _Flag(
        "--duplicates",
        choice("first", "last"),
        "[first|last]",
        "Which of two rows that differ counts, in the files' order.",
    ),
    "timezone": _Flag("--timezone", str, "ZONE", "Where UTC times get their trading date."),
    "encoding": _Flag("--encoding", str, "NAME", "The code page, such as cp1252."),
    "sheet": _Flag("--sheet", str, "NAME", "The sheet of a workbook."),
    "header": _Flag("--header", _names, "A,B,...", "Headings for a table that has none."),
}
"""By the fields of `Options`."""
_PAIRS = ("columns", "constants", "where", "units")


def _with_flags(command: _Command, *, by_kind: bool) -> _Command:
    command = click.option(
        "-v", "--verbose", is_flag=True, help="Say which column was read as what."
    )(command)
    command = click.option(
        "--skip-bad-rows", is_flag=True, help="Report bad rows, go on, and exit with status 3."
    )(command)
    for name, (flag, type_, metavar, help) in reversed(_FLAGS.items()):
        command = click.option(
            flag,
            name,
            type=_with_kind(type_) if by_kind else type_,
            metavar=metavar,
            help=help,
            multiple=by_kind or name in _PAIRS,
        )(command)
    return command


def _with_kind(convert: Callable[[str], Any]) -> Callable[[str], tuple[str | None, Any]]:
    def kind_and_value(text: str) -> tuple[str | None, Any]:
        kind, colon, rest = text.partition(":")
        return (kind, convert(rest)) if colon and kind in KINDS else (None, convert(text))

    return kind_and_value


def table_options(command: _Command) -> _Command:
    """Add the flags that `reading` takes."""
    return _with_flags(command, by_kind=False)


def table_options_by_kind(command: _Command) -> _Command:
    """Add the flags that `OptionsByKind` takes."""
    return _with_flags(command, by_kind=True)


def _options(values: dict[str, Any], **others: Any) -> Options:
    fields = {name: values[name] for name in _FLAGS if values[name]}
    fields |= {name: dict(values[name]) for name in _PAIRS}
    fields["where"] = {
        heading: [value for name, value in values["where"] if name == heading]
        for heading in fields["where"]
    }
    return Options(**fields, **others)


@contextlib.contextmanager
def reading(flags: dict[str, Any]) -> Iterator[Options]:
    """The options that the flags give. Once the work is done, notes go to standard error."""
    options = _options(flags, skip_bad_rows=flags["skip_bad_rows"])
    with reporting(options.report, verbose=flags["verbose"]):
        yield options


class OptionsByKind:
    """Flags for tables of several kinds. A value such as `prices:dmy` is for that kind alone."""

    def __init__(self, flags: dict[str, Any]) -> None:
        constants = [(kind or "securities", value) for kind, value in flags["constants"]]
        self._flags = flags | {"constants": constants}
        self._applied: dict[str, set[str]] = {kind: set() for kind in KINDS}
        self.report = Report()

    def _options(self, kinds: tuple[str | None, ...], applied: set[str]) -> Options:
        """From the values given for `kinds`, of which a later outranks an earlier."""
        values: dict[str, Any] = {}
        for name in _FLAGS:
            given = [value for kind in kinds for own, value in self._flags[name] if own == kind]
            values[name] = given if name in _PAIRS else given and given[-1]
        skip = self._flags["skip_bad_rows"]
        return _options(
            values, skip_bad_rows=skip, shared=True, applied=applied, report=self.report
        )

    @contextlib.contextmanager
    def of(self, kind: str) -> Iterator[Options]:
        """The options of one kind. An error that names a flag also says how to aim it."""
        try:
            yield self._options((None, kind), self._applied[kind])
        except TableError as error:
            if not any(flag.flag in str(error) for flag in _FLAGS.values()):
                raise
            hint = f"To aim a flag at the {kind} alone, start its value with `{kind}:`"
            raise TableError(f"{error}. {hint}") from None

    def check_all_applied(self) -> None:
        self._options((None,), set().union(*self._applied.values())).check_all_applied()
        for kind, applied in self._applied.items():
            self._options((kind,), applied).check_all_applied()


@contextlib.contextmanager
def reporting(report: Report, *, verbose: bool) -> Iterator[None]:
    """Once the work is done, tell the notes, and exit with status 3 if rows were left out."""
    status: int = Exit.DONE
    thresholds = gc.get_threshold()
    gc.set_threshold(1_000_000)  # millions of rows stay alive, and would be scanned over and over
    try:
        yield
    except click.exceptions.Exit as done:
        status = done.exit_code
    finally:
        gc.set_threshold(*thresholds)
    sys.stdout.flush()
    for line in (report.details if verbose or sys.stderr.isatty() else []) + report.notes:
        note(line)
    if status or report.rejected_rows:
        click.get_current_context().exit(status or Exit.INPUT_REJECTED)
