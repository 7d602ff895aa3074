"""Files that are not tables, and files that would cost too much."""

import gzip
import io
import struct
import zipfile

import pytest

from indexkeeper.tables.reading import files, workbook
from tests.tables import desk
from tests.tables.desk import imported, refusal

SHEET = "xl/worksheets/sheet1.xml"


@pytest.fixture
def altered(tmp_path):
    """Makes a small workbook with one replacement in its sheet's XML."""
    rows = [["Date", "Code", "Close"], ["2024-01-02", "A", 5], ["2024-01-03", "A", 6]]
    original = zipfile.ZipFile(io.BytesIO(desk.workbook(tmp_path / "p.xlsx", P=rows).read_bytes()))

    def make(old, new):
        file = io.BytesIO()
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for name in sorted(original.namelist(), key=SHEET.__eq__):
                data = original.read(name)
                assert name != SHEET or old in data
                archive.writestr(name, data.replace(old, new, 1) if name == SHEET else data)
        return file.getvalue()

    return make


def declaring(data, size):
    """The archive with its last part's unpacked size set in the directory."""
    at = data.rindex(b"PK\x01\x02") + 24
    return data[:at] + struct.pack("<I", size) + data[at + 4 :]


def test_a_workbook_that_unpacks_to_gigabytes_is_not_unpacked(altered):
    assert "bytes once unpacked" in refusal("prices", declaring(altered(b"", b""), 4 * 10**9))


def test_a_workbook_that_understates_its_size_is_damaged(altered):
    data = altered(b"<sheetData>", b"<sheetData>" + b" " * 500_000)
    assert "damaged" in refusal("prices", declaring(data, 1000))


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b"<worksheet", b'<!DOCTYPE a [<!ENTITY b "c">]><worksheet', "DOCTYPE"),
        (b"</row>", b"<c/>" * 5000 + b"</row>", "limit"),
        (b"<sheetData>", b"<a/>" * 5000 + b"<sheetData>", "limit"),
        (b"<sheetData>", b"<a>" * 100 + b"</a>" * 100 + b"<sheetData>", "limit"),
        (b"<sheetData>", b'<a b="' + b"c" * 1_200_000 + b'"/><sheetData>', "one XML tag"),
        (b'<row r="3"', b'<row r="2000000000"', "rows"),
        (b"</sheetData>", b'<row><c r="XFD9"/></row>' * 9 + b"</sheetData>", "cells"),
        (b"</sheetData>", b"</data>", "not a readable"),
    ],
    ids=range(8),
)
def test_a_costly_or_broken_workbook_is_refused(altered, monkeypatch, old, new, cause):
    monkeypatch.setattr(workbook, "MOST_ELEMENTS_HELD", 4000)
    monkeypatch.setattr(workbook, "MOST_ELEMENTS", 100_000)
    monkeypatch.setattr(workbook, "_MOST_ROWS", 1000)
    assert cause in refusal("prices", altered(old, new))


def test_a_range_declared_too_small_hides_no_rows(altered):
    assert len(imported("prices", altered(b'ref="A1:C3"', b'ref="A1:C2"')).prices) == 2


def test_gzip_is_unpacked_only_to_the_limit(monkeypatch):
    monkeypatch.setattr(files, "MOST_BYTES", 10_000)
    assert "bytes once unpacked" in refusal("prices", gzip.compress(b"a" * 20_000))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"\xd0\xcf\x11\xe0 workbook", "save the table as .xlsx"),
        (b"<!DOCTYPE html><html>", "web page"),
        (b'{"type":"closes"}', "JSON"),
        (b"PK\x03\x04 cut short", "damaged"),
        (gzip.compress(b"date,price\n" * 100)[:-10], "damaged"),
        (b"a," * 30_000, "columns"),
        (b"a" * 2_000_000, "characters in a line"),
        (b"\n" * 3_000_001, "lines"),
    ],
    ids=range(9),
)
def test_what_is_no_table_says_what_it_is(data, cause):
    assert cause in refusal("prices", data)
