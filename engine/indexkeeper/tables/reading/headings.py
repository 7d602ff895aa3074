"""What vendors call their columns, and the units that a heading can carry."""
# ruff: noqa: RUF001

import functools
import re
import unicodedata
from typing import NamedTuple

from indexkeeper.tables.reading.vocabulary import CURRENCIES, NAMES, OTHER_HEADINGS

UNITS = {"fraction": 0, "ones": 0, "percent": -2, "thousands": 3, "millions": 6, "billions": 9}
"""Powers of ten, by the names that `--unit` takes."""

_SCALE_WORDS = {
    -2: "% pct percent percentage",
    3: "000 000s k thousand thousands тыс tsd",
    5: "lakh lakhs lac lacs",
    6: "m mm mn mln mil mio million millions млн",
    7: "cr crore crores",
    9: "b bn bln billion billions млрд mrd",
}
_SCALES = {word: power for power, words in _SCALE_WORDS.items() for word in words.split()}
_FILLERS = {"in", "of", "rs", "us", "shares", "units", "local", "руб", "шт", "元", "円", "원", "股"}
_PENCE = {"p", "pence", "gbx"}
_SIGNS = str.maketrans({"€": " EUR ", "£": " GBP ", "₹": " INR ", "₽": " RUB "})
_LONGEST = 80


class Heading(NamedTuple):
    """A heading's letters and digits, and the power of ten and currency that it names."""

    key: str
    power: int | None = None
    currency: str | None = None


def key_of(text: str) -> str:
    """Text without case, accents, spaces or punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))


_KEYS = {field: tuple(map(key_of, names.split(","))) for field, names in NAMES.items()}
_KNOWN = {key for keys in _KEYS.values() for key in keys}
_KNOWN.update(map(key_of, OTHER_HEADINGS.split(",")))


def keys_of(name: str) -> tuple[str, ...]:
    """The keys of the headings that stand for something, the surest first."""
    return _KEYS.get(name, (key_of(name),))


def parse(text: str) -> Heading:
    """`Shares (millions)` is `shares` at 10^6. What is not surely a unit stays in the key."""
    return Heading(key_of(text[: 4 * _LONGEST])) if len(text) > _LONGEST else _parse(text)


@functools.lru_cache(maxsize=4096)
def _parse(text: str) -> Heading:
    text = re.sub(r"^\d\. ", "", unicodedata.normalize("NFKC", text))  # as in `4. close`
    text = text.translate(_SIGNS)
    if text.startswith("%") and key_of(text) in _KNOWN:
        return Heading(key_of(text), -2)
    if key_of(text) in _KNOWN and "%" not in text:
        return Heading(key_of(text))
    for cut in re.finditer(r"[\s_(\[,%]", text):
        key = key_of(text[: cut.start()])
        if key in _KNOWN and (found := unit(text[cut.start() :])):
            return found._replace(key=key)
    return Heading(key_of(text))


def unit(text: str) -> Heading | None:
    """The unit that these words name, if they name nothing else."""
    power = currency = None
    for word in re.findall(r"%|[^\W_]+", text.translate(_SIGNS)):
        if word == "GBp" or word.casefold() in _PENCE:
            currency = "GBX"
        elif word.upper() in CURRENCIES or word == "ZAc":
            currency = word if word == "ZAc" else word.upper()
        elif word.casefold() in _SCALES and power is None:
            power = _SCALES[word.casefold()]
        elif word.casefold() not in _FILLERS:
            return None
    return Heading("", power, currency)


def is_known(text: str) -> bool:
    """Whether a cell is a heading of any table that is read here."""
    return parse(text).key in _KNOWN
