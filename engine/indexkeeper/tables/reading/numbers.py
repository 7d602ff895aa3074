"""Numbers as they are written, each with both readings: by decimal point and by decimal comma."""
# ruff: noqa: RUF001

import re
import unicodedata
from typing import NamedTuple

from indexkeeper.tables.reading.sheets import Stored
from indexkeeper.tables.reading.vocabulary import CURRENCIES

_BLANKS = "- -- --- \u2013 \u2014 . n/a na n.a. nan null none nil #n/a #n/d #nv #н/д н/д"
_NO_VALUE = frozenset(["", "#n/a n/a", *_BLANKS.split()])
_POWERS = {
    "%": -2,
    "k": 3,
    "m": 6,
    "b": 9,
    "t": 12,
    "mn": 6,
    "mm": 6,
    "bn": 9,
    "cr": 7,
    "tsd": 3,
    "mio": 6,
    "mrd": 9,
    "тыс": 3,
    "млн": 6,
    "млрд": 9,
    "万": 4,
    "亿": 8,
    "億": 8,
}
_SIGN_WORDS = {"rs", "r", "kr", "zł", "kč", "ft", "руб", "fr", "rp", "rm", "円", "元", "원"}
_PLAIN = re.compile(r"[0-9]{1,30}(?:\.(?:[0-9]{1,2}|[0-9]{4,30}))?")
_PARTS = re.compile(
    r"([-+]?)([^\d.,+-]*(?:(?<=[^\W\d])\. ?)?)([-+]?)([.,]?[0-9](?:[0-9.,' ]*[0-9])?[.,]?)"
    r"(?:[eE]([-+]?[0-9]{1,3}))?(\D*)"
)
_LONGEST = 64


def _grammar(decimal: str, grouping: str) -> re.Pattern[str]:
    """Groups are of three digits, or of two before the last three, as in India."""
    grouped = rf"[1-9]\d{{0,2}}([{grouping}' ])(?:(?:\d{{3}}\1)*|(?:\d\d\1)+)\d{{3}}"
    return re.compile(rf"(?:{grouped}|\d*)(?:[{decimal}]\d*)?")


_WITH_POINT, _WITH_COMMA = _grammar(".", ","), _grammar(",", ".")


class Written(NamedTuple):
    """The digits as Python reads them, if the decimal mark is a point and if it is a comma.

    `exponent` is that of `1.5E3`. `power` is that of a suffix, as in `13.04M` or `5%`.
    """

    point: str | None
    comma: str | None
    exponent: int = 0
    power: int | None = None

    def value(self, mark: str, power: int | None) -> float | None:
        """The number under one decimal mark. Its own suffix outranks the column's `power`."""
        digits = self.point if mark == "point" else self.comma
        exponent = self.exponent + ((power or 0) if self.power is None else self.power)
        if digits is None:
            return None
        return float(f"{digits}e{exponent}" if exponent else digits)


def is_blank(text: str) -> bool:
    """Whether a cell of numbers or dates says that there is none."""
    return text.casefold() in _NO_VALUE


def all_plain(cells: list[str]) -> list[float | None] | None:
    """The quick way for the usual column, in which no cell could be read in two ways."""
    if all(map(_PLAIN.fullmatch, filter(None, cells))):
        return [float(cell) if cell else None for cell in cells]
    return None


def parse(text: str) -> Written | None:
    """None if the text is no number under either decimal mark."""
    if len(text) > _LONGEST:
        return None
    if isinstance(text, Stored):
        digits, _, exponent = text.removesuffix("%").partition("e")
        if not digits[-1].isdigit():
            return None
        return Written(digits, digits, int(exponent or 0), -2 if text.endswith("%") else None)
    if _PLAIN.fullmatch(text):
        return Written(text, None if "." in text else text)

    if any(unicodedata.category(char) == "No" for char in text):  # a footnote's mark is no digit
        return None
    text = unicodedata.normalize("NFKC", text).replace("\u2212", "-").replace("\u2019", "'")
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    if (parts := _PARTS.fullmatch(text)) is None:
        return None
    outer_sign, before, inner_sign, digits, exponent, after = parts.groups()
    suffix = re.match(r"\s*(%|[^\W\d]+)\.?", after)
    power = _POWERS.get(suffix[1].casefold()) if suffix else None
    if suffix and power is not None and digits[-1].isdigit():  # but 7203.T is a ticker
        after = after[suffix.end() :]
    if not (_is_currency(before) and _is_currency(after)) or (outer_sign and inner_sign):
        return None
    sign = outer_sign + inner_sign
    point = sign + re.sub("[,' ]", "", digits) if _WITH_POINT.fullmatch(digits) else None
    comma = sign + re.sub("[.' ]", "", digits) if _WITH_COMMA.fullmatch(digits) else None
    if point is None and comma is None:
        return None
    return Written(point, comma and comma.replace(",", "."), int(exponent or 0), power)


def roughly(text: str) -> float:
    """A cell's number under whichever mark gives one, else 0. For telling a layout only."""
    written = parse(text)
    return (written and (written.value("point", 0) or written.value("comma", 0))) or 0.0


def _is_currency(text: str) -> bool:
    """Whether what stands beside the digits is a currency's sign or code, or nothing."""
    text = text.strip().removesuffix(".")
    if not text or text in CURRENCIES or text in ("p", "GBp") or text.casefold() in _SIGN_WORDS:
        return True
    is_sign = unicodedata.category(text[-1]) == "Sc" and text[-1] != "¢"
    return is_sign and re.fullmatch("[A-Z]{0,3}", text[:-1]) is not None
