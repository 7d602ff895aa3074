"""Business days, and the review dates that follow from them."""

import datetime as dt
import functools
from dataclasses import dataclass
from typing import NamedTuple, Self

_DAY = dt.timedelta(days=1)


class Month(NamedTuple):
    """A calendar month."""

    year: int
    month: int

    @classmethod
    def of(cls, date: dt.date) -> Self:
        return cls(date.year, date.month)

    def plus(self, months: int) -> "Month":
        year, month = divmod(self.year * 12 + self.month - 1 + months, 12)
        return Month(year, month + 1)

    @property
    def first_day(self) -> dt.date:
        return dt.date(self.year, self.month, 1)

    @property
    def last_day(self) -> dt.date:
        return self.plus(1).first_day - _DAY


def months_later(date: dt.date, months: int) -> dt.date:
    """The same day of a later or earlier month, or that month's last day if it is shorter."""
    last_day = Month.of(date).plus(months).last_day
    return last_day.replace(day=min(date.day, last_day.day))


@dataclass(frozen=True)
class BusinessDays:
    """Monday to Friday, less holidays, plus extra days."""

    holidays: frozenset[dt.date] = frozenset()
    extra_days: frozenset[dt.date] = frozenset()

    def __contains__(self, date: dt.date) -> bool:
        return date in self.extra_days or (date.weekday() < 5 and date not in self.holidays)

    def shift(self, date: dt.date, days: int) -> dt.date:
        """The business day that is `days` business days after `date`, or before it if negative."""
        step = _DAY if days > 0 else -_DAY
        for _ in range(abs(days)):
            date += step
            while date not in self:
                date += step
        return date

    def last_of(self, month: Month) -> dt.date:
        """The last business day of a month."""
        return self.shift(month.plus(1).first_day, -1)

    def between(self, start: dt.date, end: dt.date) -> int:
        """How many business days come after `start`, up to and including `end`."""
        weeks, rest = divmod(max((end - start).days, 0), 7)
        weekdays = 5 * weeks + sum((start.weekday() + day) % 7 < 5 for day in range(1, rest + 1))
        return weekdays + sum(
            (date in self) - (date.weekday() < 5)
            for date in self.holidays | self.extra_days
            if start < date <= end
        )

    def replaced_after(self, date: dt.date, newer: "BusinessDays") -> "BusinessDays":
        """These business days up to and including `date`, and the newer ones after it."""

        def spliced(old: frozenset[dt.date], new: frozenset[dt.date]) -> frozenset[dt.date]:
            return frozenset({day for day in old if day <= date} | {d for d in new if d > date})

        return BusinessDays(
            spliced(self.holidays, newer.holidays), spliced(self.extra_days, newer.extra_days)
        )


WEEKDAYS = BusinessDays()


class ReviewDates(NamedTuple):
    """The close at which a review's pro forma is announced, and the one at which it applies."""

    announced: dt.date
    effective: dt.date


@dataclass(frozen=True)
class ReviewSchedule:
    """Reviews at the last business day of `months` (10/40 book, section 3.3.1)."""

    notice_days: int = 5
    months: tuple[int, ...] = (2, 5, 8, 11)

    def dates(self, month: Month, days: BusinessDays) -> ReviewDates:
        """The dates of the review of `month`."""
        return _review_dates(month, days, self.notice_days)

    def first_after(self, date: dt.date, days: BusinessDays) -> Month:
        """The month of the first review that takes effect after `date`."""
        month = Month.of(date)
        while month.month not in self.months or days.last_of(month) <= date:
            month = month.plus(1)
        return month


@functools.lru_cache(maxsize=1024)
def _review_dates(month: Month, days: BusinessDays, notice_days: int) -> ReviewDates:
    effective = days.last_of(month)
    return ReviewDates(days.shift(effective, -notice_days), effective)
