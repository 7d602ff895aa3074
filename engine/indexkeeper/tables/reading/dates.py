"""Dates as they are written, each with every reading that it allows."""
# ruff: noqa: RUF001

import datetime as dt
import re
import unicodedata
from typing import NamedTuple

from indexkeeper.messages._fields import FIRST_DATE, LAST_DATE
from indexkeeper.tables.reading.headings import key_of

ORDERS = ("dmy", "mdy", "ymd")

_MONTH_NAMES = (
    "january januar jänner janvier enero gennaio janeiro januari январь января",
    "february februar février febrero febbraio fevereiro februari февраль февраля",
    "march märz mrz mars marzo março maart mrt март марта",
    "april avril abril aprile апрель апреля",
    "may mai mayo maggio maio mei maj май мая",
    "june juni juin junio giugno junho июнь июня",
    "july juli juillet julio luglio julho июль июля",
    "august août agosto augustus augusti август августа",
    "september septembre septiembre settembre setembro сентябрь сентября",
    "october oktober octobre octubre ottobre outubro октябрь октября",
    "november novembre noviembre novembro ноябрь ноября",
    "december dezember décembre diciembre dicembre dezembro декабрь декабря",
)
_MONTHS = [tuple(map(key_of, names.split())) for names in _MONTH_NAMES]
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +", re.IGNORECASE)
_TIME = re.compile(
    r"[T ,_]+(\d\d?):(\d\d)(?::(\d\d)(?:[.,]\d+)?)? ?([AP]M)? ?"
    r"(Z|UTC|GMT|[A-Z]{1,3}T|MSK)? ?(?:([+-])(\d\d):?(\d\d)?)?$",
    re.IGNORECASE,
)
_FILLERS = {"st", "nd", "rd", "th", "of", "de", "er", "г", "年", "月", "日", "년", "월", "일"}
_SPREADSHEET_EPOCH = dt.date(1899, 12, 30)
_SERIALS = range(20_000, 80_000)  # 1954 to 2119
_LONGEST = 64


class Written(NamedTuple):
    """The date under each order of day, month and year that gives one.

    One that `is_certain` needs no order. `instant` is set if it has a time and an offset.
    """

    readings: dict[str, dt.date]
    is_certain: bool = False
    instant: dt.datetime | None = None

    def settled(self, order: str | None = None) -> dt.date | None:
        """The date under `order`, or else the only one that it can be."""
        if order in self.readings:
            return self.readings[order]
        first, *others = set(self.readings.values())
        return None if others else first


def parse(text: str) -> Written | None:
    """None if the text is no date in any order."""
    if len(text) > _LONGEST:
        return None
    text = _WEEKDAY.sub("", unicodedata.normalize("NFKC", text))
    if re.fullmatch(r"[0-9]+([.,][0-9]+)?", text):
        return _from_number(re.split("[.,]", text)[0])
    if time := _TIME.search(text):
        text = text[: time.start()]
    words = [w for w in re.findall(r"[0-9]+|[^\W\d_]+", text) if w.casefold() not in _FILLERS]
    if len(words) == 1 and len(words[0]) == 8 and time:
        written = _from_number(words[0]) if words[0].isdecimal() else None
    else:
        written = _from_words(words) if len(words) == 3 else None
    if written and written.is_certain and time and (zone := _zone(time)) is not None:
        hour = int(time[1]) if not time[4] else int(time[1]) % 12 + 12 * (time[4].upper() == "PM")
        since = dt.timedelta(hours=hour, minutes=int(time[2]), seconds=int(time[3] or 0))
        midnight = dt.datetime.combine(written.readings["ymd"], dt.time(), zone)
        return written._replace(instant=midnight + since)
    return written


def _zone(time: re.Match[str]) -> dt.tzinfo | None:
    if time[6] and int(time[7]) < 15:
        offset = dt.timedelta(hours=int(time[7]), minutes=int(time[8] or 0))
        return dt.timezone(-offset if time[6] == "-" else offset)
    return dt.UTC if (time[5] or "").upper() in ("Z", "UTC", "GMT") else None


def _certain(date: dt.date | None, instant: dt.datetime | None = None) -> Written | None:
    return None if date is None else Written(dict.fromkeys(ORDERS, date), True, instant)


def _from_number(digits: str) -> Written | None:
    """A spreadsheet's serial day, a date without separators, or Unix time."""
    if len(digits) == 5 and int(digits) in _SERIALS and digits[0] != "0":
        return _certain(_SPREADSHEET_EPOCH + dt.timedelta(days=int(digits)))
    if len(digits) == 6:
        return _from_words([digits[:2], digits[2:4], digits[4:]])
    if len(digits) == 8:
        year_first = _from_words([digits[:4], digits[4:6], digits[6:]])
        return year_first or _from_words([digits[:2], digits[2:4], digits[4:]])
    if len(digits) in (9, 10, 12, 13, 16, 19):
        seconds = int(digits) // 1000 ** ((len(digits) - 9) // 3)
        if 6e8 < seconds < 4e9 and not (len(digits) == 12 and digits.startswith("20")):
            instant = dt.datetime.fromtimestamp(seconds, dt.UTC)
            return _certain(instant.date(), instant)
    return None


def _from_words(words: list[str]) -> Written | None:
    first, second, third = words
    if not first.isdecimal():
        return _certain(_date(third, _month(first), second))
    if len(first) == 4:
        return _certain(_date(first, _month(second), third))
    if not second.isdecimal():
        return _certain(_date(third, _month(second), first))
    readings = {
        "dmy": _date(third, second, first),
        "mdy": _date(third, first, second),
        "ymd": _date(first, second, third),
    }
    valid = {order: date for order, date in readings.items() if date is not None}
    return Written(valid) if valid else None


def _month(word: str) -> str:
    """The number of the one month whose name starts so."""
    if word.isdecimal() or len(key := key_of(word)) < 3:
        return word
    months = [n for n, names in enumerate(_MONTHS, 1) if any(x.startswith(key) for x in names)]
    return str(months[0]) if len(months) == 1 else word


def _date(year: str, month: str, day: str) -> dt.date | None:
    if len(year) not in (2, 4) or len(month) > 2 or len(day) > 2:
        return None
    try:
        century = 0 if len(year) == 4 else 1900 if int(year) >= 69 else 2000
        date = dt.date(century + int(year), int(month), int(day))
    except ValueError:
        return None
    return date if FIRST_DATE <= date <= LAST_DATE else None
