"""A table: finds the column that a field is in, and says where something is wrong."""

import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

from indexkeeper.tables.reading import headings
from indexkeeper.tables.reading.files import name_of, read_sheets
from indexkeeper.tables.reading.headings import Heading, key_of
from indexkeeper.tables.reading.layout import Layout, find_header, lay_out
from indexkeeper.tables.reading.options import Options, TableError, counted, listed, quoted
from indexkeeper.tables.reading.sheets import Sheet

Fields = Mapping[str, str]
"""The fields of one kind of table, each with the name of its headings in the vocabulary."""

_MOST_REJECTIONS_SHOWN = 20


def open_table(path: Path, fields: Fields, options: Options, *, ragged: bool = False) -> "Table":
    """The table in a file. With `ragged`, a row may leave off its last, empty cells."""
    sheets = read_sheets(path, options)
    if not any(sheet.rows for sheet in sheets):
        raise TableError(f"{name_of(path)}: the file is empty")
    headed = [(sheet, at) for sheet in sheets if (at := find_header(sheet, options)) is not None]
    if not headed:
        first = next(sheet for sheet in sheets if sheet.rows)
        raise TableError(
            f"{first.place(first.lines[0])}: no header row found, starting from "
            f"{listed(first.rows[0])}. Separate cells by commas, semicolons, tabs or bars; "
            "for a table without a header, name its columns: --header date,security,price"
        )
    sheet, position = _likeliest(headed, fields)
    return Table(lay_out(sheet, position, options), fields, options, ragged)


def _likeliest(headed: list[tuple[Sheet, int]], fields: Fields) -> tuple[Sheet, int]:
    """The one sheet whose header has two fields of this kind of table, or failing that, one."""
    wanted = {key for name in fields.values() for key in headings.keys_of(name)}
    scores = [
        min(2, sum(headings.parse(cell).key in wanted for cell in sheet.rows[max(at, 0)]))
        for sheet, at in headed
    ]
    best = [entry for entry, score in zip(headed, scores, strict=True) if score == max(scores)]
    if len(best) > 1:
        names = listed([sheet.name or "" for sheet, _ in best])
        raise TableError(f"{best[0][0].source}: tables on sheets {names}; pick one with --sheet")
    return best[0]


class Table:
    """The rows that `--where` keeps. Rows and columns are known by their positions."""

    def __init__(self, layout: Layout, fields: Fields, options: Options, ragged: bool) -> None:
        self.sheet, self.options, self.fields = layout.sheet, options, fields
        self.headings, self.titles, self.owners = layout.headings, layout.titles, layout.owners
        self.rows, self.lines = layout.rows, layout.lines
        self.parsed = [headings.parse(heading) for heading in self.headings]
        self.read: dict[str, int] = {}
        self._rejected: set[int] = set()
        for column, text in enumerate(layout.units or ()):
            if (unit := headings.unit(text)) is not None:
                key, power, currency = self.parsed[column]
                self.parsed[column] = Heading(key, power or unit.power, currency or unit.currency)
        named = [] if options.shared else [*options.columns, *options.units]
        for name in (*named, *options.constants):
            if name not in fields:
                raise TableError(f"No field {name!r} here; the fields are {', '.join(fields)}")
        self._check_lengths(layout.uneven, ragged)
        self._apply_where()
        self._join_codes()

    def _check_lengths(self, uneven: dict[int, int], ragged: bool) -> None:
        width = len(self.headings)
        for row, line in enumerate(self.lines if uneven else ()):
            if line in uneven and (uneven[line] >= width or not ragged):
                cause = "cut short" if uneven[line] < width else "a separator in a cell, unquoted"
                self.reject(
                    row, f"{counted(uneven[line], 'cell')} under {width} headings: is it {cause}?"
                )
        first = self.lines[0]
        self.keep(lambda row: not self.is_rejected(row))
        if not self.rows:
            raise self.error(f"no row from {first} on has a cell for each of the {width} headings")

    def _apply_where(self) -> None:
        for name, values in self.options.where.items():
            if (column := self._named(name, f"--where {name}")) is not None:
                cells, wanted = self.cells(column), {value.casefold() for value in values}
                self.keep([cell.casefold() in wanted for cell in cells].__getitem__)
                if not self.rows:
                    found = listed(list(dict.fromkeys(cells)))
                    raise self.error(f"--where {name} keeps no row; that column has {found}")

    def _join_codes(self) -> None:
        """`--column security=Ticker+Exchange` makes a column of codes such as `SAN:Madrid`."""
        name = self.options.columns.get("security", "")
        known = set(map(key_of, self.headings))
        parts = [part.strip() for part in name.split("+")]
        if len(parts) > 1 and key_of(name) not in known and known >= set(map(key_of, parts)):
            found = [self._named(part, "--column security") or 0 for part in parts]
            self.rows = [
                [
                    *row,
                    ":".join(row[at] for at in found)
                    if row[found[0]].strip("-")
                    else row[found[0]],
                ]
                for row in self.rows
            ]
            self.headings, self.parsed = [*self.headings, name], [*self.parsed, Heading("")]

    def keep(self, is_kept: Callable[[int], bool]) -> None:
        """Drop the other rows. Positions of rows change."""
        kept = list(filter(is_kept, range(len(self.rows))))
        self.rows, self.lines = [self.rows[r] for r in kept], [self.lines[r] for r in kept]

    def cells(self, column: int) -> list[str]:
        return [row[column] for row in self.rows]

    def find(self, field: str) -> int | None:
        """The column that `--column` names for a field, else that with its surest heading."""
        if field in self.read:
            return self.read[field]
        column = None
        if (name := self.options.columns.get(field)) is not None:
            if name == "-":
                self.options.applied.add(f"--column {field}")
                return None
            column = self._named(name, f"--column {field}")
        if column is None:
            column = self._by_heading(field)
        if column is not None:
            self.read[field] = column
        return column

    def has(self, field: str) -> bool:
        """Whether a column or `--set` gives a field."""
        return self.find(field) is not None or field in self.options.constants

    def constant(self, field: str) -> str | None:
        """What `--set` gives a field."""
        self.options.applied.add(f"--set {field}")
        return self.options.constants.get(field)

    def require(self, field: str, otherwise: str = "") -> int:
        if (column := self.find(field)) is None:
            raise self.lacks(field, otherwise)
        return column

    def lacks(self, field: str, otherwise: str = "") -> TableError:
        doubt = self.sheet.encoding_doubt if not "".join(self.headings).isascii() else None
        return self.error(
            f"no column for `{field}` among {listed(self.headings, 20)}; name it with "
            f"--column {field}=HEADING{otherwise and ', or '}{otherwise}"
            + (f". Also, {doubt}" if doubt else "")
        )

    def matching(self, name: str) -> list[int]:
        """All columns under the surest of the headings that the vocabulary has under `name`."""
        return next(iter(self._candidates(name)), [])

    def _candidates(self, name: str) -> Iterable[list[int]]:
        for key in headings.keys_of(name):
            if found := [at for at, heading in enumerate(self.parsed) if heading.key == key]:
                yield found

    def _by_heading(self, field: str) -> int | None:
        candidates = list(self._candidates(self.fields[field]))
        if field in ("security", "date"):
            candidates.sort(key=lambda columns: not self._is_fit(field, columns[0]))
        if not candidates:
            return None
        first, *others = candidates[0]
        if any(self.cells(other) != self.cells(first) for other in others):
            if self.owners:
                raise self.error("each security has a column of dates of its own; save them apart")
            choices = " or ".join(f"--column {field}=#{at + 1}" for at in candidates[0][:3])
            names = listed([self.headings[at] for at in candidates[0]])
            raise self.error(f"the columns {names} could each be `{field}`; pick by {choices}")
        return first

    def _is_fit(self, field: str, column: int) -> bool:
        """An empty column, and for codes one of row numbers or of names, is a last resort."""
        cells = [row[column] for row in self.rows[:50]]
        if field == "security":
            numbered = [str(n) for n in range(len(cells) + 1)]
            is_serial = cells in (numbered[1:], numbered[:-1])
            names = sum(bool(re.search(r"[a-z] \w|\w \w+ \w", cell)) for cell in cells)
            if is_serial or names * 3 > len(cells):
                return False
        return any(cells)

    def _named(self, name: str, flag: str) -> int | None:
        """The column that a flag names by its heading, or by its position as `#3`."""
        if re.fullmatch("#[0-9]{1,5}", name):
            found = [int(name[1:]) - 1] if 0 < int(name[1:]) <= len(self.headings) else []
        else:
            found = [at for at, heading in enumerate(self.headings) if heading == name]
            found = found or [a for a, h in enumerate(self.headings) if key_of(h) == key_of(name)]
        if len(found) > 1 and not self.owners:
            raise self.error(f"{flag}: {len(found)} columns are {name!r}; use #{found[0] + 1}, say")
        if found:
            self.options.applied.add(flag)
        elif not self.options.shared:
            raise self.error(f"{flag}: no column {name!r} among {listed(self.headings, 20)}")
        return found[0] if found else None

    def error(self, cause: str, row: int | None = None) -> TableError:
        place = self.sheet.title if row is None else self.sheet.place(self.lines[row])
        return TableError(f"{place}: {cause}")

    def note(self, text: str) -> None:
        self.options.report.notes.append(f"{self.sheet.title}: {text}")

    def about(self, row: int, column: int) -> str:
        return f"{quoted(self.rows[row][column])} under {quoted(self.headings[column])}"

    def reject(self, row: int, cause: str) -> None:
        """Stop at a bad row, or with `--skip-bad-rows` mark it and go on."""
        if not self.options.skip_bad_rows:
            raise self.error(f"{cause} (--skip-bad-rows leaves such rows out)", row)
        if not self.is_rejected(row):
            self._rejected.add(self.lines[row])
            self.options.report.rejected_rows += 1
            if len(self._rejected) <= _MOST_REJECTIONS_SHOWN:
                self.options.report.notes.append(f"{self.error(cause, row)}; left out")

    def is_rejected(self, row: int) -> bool:
        return self.lines[row] in self._rejected

    def finish(self, *, tell_unread: bool = False) -> None:
        """Report how the table was read."""
        report = self.options.report
        first_uses = {at: name for name, at in reversed(self.read.items())}
        read = ", ".join(f"{first_uses[at]}={self.headings[at]!r}" for at in sorted(first_uses))
        report.details.append(f"{self.sheet.title}: {counted(len(self.rows), 'row')}; {read}")
        if (hidden := len(self._rejected) - _MOST_REJECTIONS_SHOWN) > 0:
            self.note(f"left out {counted(hidden, 'more bad row')}")
        used = set(self.read.values())
        unread = [name for at, name in enumerate(self.headings) if name and at not in used]
        if tell_unread and unread:
            self.note(f"columns not read: {listed(unread, 12)}")
