"""Runs the table commands on files made for one test."""

import json
from pathlib import Path
from typing import NamedTuple

import openpyxl
from click.testing import CliRunner

from indexkeeper.cli import main


class Outcome(NamedTuple):
    status: int
    messages: list[dict]
    stderr: str

    @property
    def quotes(self):
        """(date, security) to (price, volume), from `closes` messages."""
        return {
            (message["date"], code): (price, volume)
            for message in self.messages
            for code, price, volume in zip(
                message["security"],
                message["price"],
                message.get("volume") or [None] * len(message["price"]),
                strict=True,
            )
        }

    @property
    def prices(self):
        return {key: price for key, (price, _) in self.quotes.items()}


def run(*arguments, stdin=None):
    result = CliRunner().invoke(main, list(map(str, arguments)), stdin, catch_exceptions=False)
    return Outcome(
        result.exit_code, list(map(json.loads, result.stdout.splitlines())), result.stderr
    )


def done(*arguments, stdin=None):
    outcome = run(*arguments, stdin=stdin)
    assert outcome.status == 0, outcome.stderr
    return outcome


def refused(*arguments, stdin=None):
    """The message of a command that could not run, and printed nothing."""
    outcome = run(*arguments, stdin=stdin)
    assert (outcome.status, outcome.messages) == (2, []), outcome
    return outcome.stderr


def imported(kind, content, *flags):
    return done("import", kind, "-", *flags, stdin=content)


def refusal(kind, content, *flags):
    return refused("import", kind, "-", *flags, stdin=content)


def workbook(path: Path, formats=None, **sheets):
    """Each sheet is a list of rows. `formats` gives cells of the last their number format."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    for cell, code in (formats or {}).items():
        sheet[cell].number_format = code
    book.save(path)
    return path
