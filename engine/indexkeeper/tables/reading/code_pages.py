"""Bytes to text. Unicode marks itself; a legacy code page has to be told from the text."""
# ruff: noqa: RUF001

import codecs
import re
from typing import NamedTuple

from indexkeeper.tables.reading.headings import is_known
from indexkeeper.tables.reading.options import Options, TableError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp1251", "cp1250", "cp1254", "gb18030", "cp932", "cp949", "big5")
_RARE_CODE_PAGES = ("koi8-r", "cp866", "cp850", "mac-roman")
_WESTERN_ALPHABETS = ("àâçéèêëîïôùûü", "äöüßé", "áéíñóúü", "áàâãçéêíóôõú", "åäöé", "æøåé")
_SIGNS = "€£¥©®™°§µ·\u00a0\u2013\u2014\u2018\u2019“”„…«»"
_SAMPLE_BYTES = 1 << 18
_BYTES_FOR_STATISTICS = 40


class Decoded(NamedTuple):
    """`doubt`, if any, says that letters outside ASCII may be wrong, and how to settle it."""

    text: str
    doubt: str | None = None


def decode(source: str, data: bytes, options: Options) -> Decoded:
    """The text of a file. A byte-order mark outranks `--encoding`."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding := marked or options.encoding or _unmarked_utf16(data):
        try:
            return Decoded(data.decode(encoding))
        except LookupError:
            raise TableError(f"--encoding {encoding}: unknown; try cp1252 or cp1251") from None
        except UnicodeError as error:
            raise TableError(f"{source}: not valid {encoding}: {error}") from None
    if (text := _as(data, "utf-8")) is not None:
        return Decoded(text)

    head = data[:_SAMPLE_BYTES].rpartition(b"\n")[0] or data[:_SAMPLE_BYTES]
    foreign = _foreign_cells(data)
    page = _by_headings(head) or _western(foreign) or _russian(foreign) or _by_statistics(foreign)
    if page and (text := _as(data, page)) is not None:
        options.report.details.append(f"{source}: code page {page}")
        return Decoded(text)
    example = foreign.partition(b"\n")[0]
    readings = {page: _as(example, page) for page in _CODE_PAGES}
    choices = "; ".join(f"{page} reads {text[:24]!r}" for page, text in readings.items() if text)
    doubt = f"the file is not UTF-8, and its code page is unclear; give --encoding ({choices})"
    return Decoded(_as(data, "cp1252") or data.decode("latin-1"), doubt)


def _as(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeError:
        return None


def _unmarked_utf16(data: bytes) -> str | None:
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 5 and min(even, odd) <= len(head) // 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _foreign_cells(data: bytes) -> bytes:
    """Distinct cells with bytes outside ASCII, one to a line, from the first such byte on."""
    first = re.search(rb"[\x80-\xff]", data)
    start = max(first.start() - 200, 0) if first else 0
    cells = re.split(rb'[,;\t\r\n"]', data[start : start + _SAMPLE_BYTES])
    if len(data) > start + _SAMPLE_BYTES:
        cells.pop()
    return b"\n".join(dict.fromkeys(cell for cell in cells if not cell.isascii()))


def _by_headings(head: bytes) -> str | None:
    """The code page in which the most column names outside ASCII are known ones."""

    def known(page: str) -> int:
        cells = re.split(r'[,;\t\r\n"|]', _as(head, page) or "", maxsplit=500)[:500]
        letters = (cell for cell in cells if any(c.isalpha() and not c.isascii() for c in cell))
        return sum(map(is_known, letters))

    scores = {page: known(page) for page in _CODE_PAGES + _RARE_CODE_PAGES}
    best = [page for page, score in scores.items() if score and score == max(scores.values())]
    if "cp1252" in best:  # its neighbours agree on these headings, and may differ on names
        return None
    return best[0] if best else None


def _western(foreign: bytes) -> str | None:
    """Windows-1252, if that gives Latin words with the accents of one Western language."""
    if (text := _as(foreign, "cp1252")) is None:
        return None
    letters = {char.lower() for char in text if not char.isascii() and char not in _SIGNS}
    words = [word for word in re.findall(r"[^\W\d_]+", text) if not word.isascii()]
    is_latin = all(
        re.search("[A-Za-z]", word)
        and not re.search(r"[^\x00-\x7f]{3}|[a-z][À-Þ]|[À-Þ]{2}[a-z]", word)
        for word in words
    )
    has_sign_in_word = re.search(r"\w[€£¥©°§·„…«»“”]\w*[A-Za-z]", text)
    fits = any(letters <= set(alphabet) for alphabet in _WESTERN_ALPHABETS)
    is_undisputed = text == _as(foreign, "cp1250") and all(map(str.isalpha, letters))
    return "cp1252" if is_latin and not has_sign_in_word and (fits or is_undisputed) else None


def _russian(foreign: bytes) -> str | None:
    """Windows-1251, if that gives Russian words. Other scripts read so have too few vowels."""
    text = _as(foreign, "cp1251") or ""
    words = [word for word in re.findall(r"[^\W\d_]+", text) if not word.isascii()]
    letters = "".join(words).lower()
    vowels = sum(letter in "аеёиоуыэюя" for letter in letters)
    is_russian = all(re.fullmatch("[А-ЯЁ]*([А-ЯЁ][а-яё]+)*|[а-яё]+", word) for word in words)
    has_name = any(re.match("[А-ЯЁ][а-яё]{2}", word) for word in words)
    has_strays = re.search(f"[^\\x00-\\x7fА-яЁё№{_SIGNS}]", text)
    is_likely = len(letters) >= 8 and 0.3 <= vowels / len(letters) <= 0.55
    return "cp1251" if is_russian and has_name and is_likely and not has_strays else None


def _by_statistics(foreign: bytes) -> str | None:
    """A script other than Latin, if there is enough text to know it by its frequent letters."""
    if sum(byte > 0x7F for byte in foreign) < _BYTES_FOR_STATISTICS:
        return None
    import charset_normalizer

    best = charset_normalizer.from_bytes(foreign).best()
    if best is None or best.chaos > 0.05 or best.coherence < 0.2:
        return None
    if re.search(r"[A-Za-z][^\W\d_\x00-\x7f][A-Za-z]", str(best)):
        return None
    pages = {codecs.lookup(name).name for name in best.could_be_from_charset}
    return next((page for page in _CODE_PAGES[1:2] + _CODE_PAGES[4:] if page in pages), None)
