"""When data is cut off for a review, and when a change between reviews takes effect."""

import datetime as dt
from collections.abc import Callable

from indexkeeper.rules.business_days import BusinessDays, Month, ReviewSchedule
from indexkeeper.rules.gimi.thresholds import Thresholds

SEMI_ANNUAL_MONTHS = (5, 11)
ANNUAL_FLOAT_REVIEW_MONTH = 5

# Sections 3.1.9 and 3.2.6: how many months before a review each kind of data is cut off.
SHARES_CUT_OFF, FOREIGN_ROOM_CUT_OFF, PRICE_CUT_OFF = 3, 2, 1
CUT_OFF_DAYS = 10

LATE_IPO_NOTICE_DAYS = 2
"""Section 3.4.3.1: the notice that a confirmed change is given."""


def is_cut_off_day(date: dt.date, month: Month, days: BusinessDays) -> bool:
    """Sections 3.1.9 and 3.2.6: whether a date is among a month's last ten business days."""
    return Month.of(date) == month and days.between(date, month.last_day) < CUT_OFF_DAYS


def _first_review(
    date: dt.date, schedule: ReviewSchedule, days: BusinessDays, suits: Callable[[Month], bool]
) -> Month:
    """The first review that takes effect on or after `date` and suits."""
    month = schedule.first_after(date - dt.timedelta(days=1), days)
    while not suits(month):
        month = schedule.first_after(month.last_day, days)
    return month


def review_with_notice(
    date: dt.date, schedule: ReviewSchedule, days: BusinessDays, book: Thresholds
) -> Month:
    """Sections 3.2.4 and 3.3.3.1: the next review that is at least three business days away."""
    earliest = days.shift(date, book.update_notice_days)
    return _first_review(date, schedule, days, lambda month: days.last_of(month) >= earliest)


def review_after_cut_off(
    date: dt.date, schedule: ReviewSchedule, days: BusinessDays, months: tuple[int, ...]
) -> Month:
    """Sections 3.2.4 and 3.2.5: the first review in one of `months` whose data cut-off is to come.

    If the schedule has none of these months, any review will do.
    """
    wanted = set(months) & set(schedule.months) or set(schedule.months)

    def suits(month: Month) -> bool:
        return month.month in wanted and month.plus(-SHARES_CUT_OFF).last_day >= date

    return _first_review(date, schedule, days, suits)


def review_after_limit_rose(date: dt.date, schedule: ReviewSchedule, days: BusinessDays) -> Month:
    """Section 3.1.6.2: the review after the first whose price cut-off follows a rise in FOL."""
    first = _first_review(
        date, schedule, days, lambda month: days.last_of(month.plus(-PRICE_CUT_OFF)) > date
    )
    return schedule.first_after(first.last_day, days)


def early_inclusion_date(
    first_day: dt.date, today: dt.date, review: dt.date | None, days: BusinessDays, book: Thresholds
) -> dt.date:
    """Sections 3.3.4.1, 3.1.6.1 and 3.2.2: the tenth day of trading, or a review close to it.

    News that comes too late for that day takes effect with the usual two days of notice.
    """
    date = days.shift(first_day, book.ipo_trading_days - 1)
    if date < today:
        date = days.shift(today, LATE_IPO_NOTICE_DAYS)
    before, after = book.ipo_review_window
    if review is not None and days.shift(review, -before) <= date <= days.shift(review, after):
        return review
    return date


def alert_deletion_date(today: dt.date, days: BusinessDays, book: Thresholds) -> dt.date:
    """Appendix I: the first month end that leaves two full business days of notice."""
    month = Month.of(today)
    while days.last_of(month) < days.shift(today, book.alert_notice_days):
        month = month.plus(1)
    return days.last_of(month)
