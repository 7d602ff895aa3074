import datetime as dt
import random

import numpy as np

from indexkeeper.rules.business_days import BusinessDays, Month, months_later


def test_business_days_agree_with_numpy():
    draw, start = random.Random(3), dt.date(2020, 1, 1)
    dates = [start + dt.timedelta(days) for days in range(400)]
    holidays = draw.sample(dates, 60)
    days, one = BusinessDays(frozenset(holidays)), dt.timedelta(1)
    for _ in range(300):
        first, last = sorted(draw.sample(dates, 2))
        assert days.between(first, last) == np.busday_count(
            first + one, last + one, holidays=holidays
        )
        assert days.shift(last, -5) == np.busday_offset(last, -5, "forward", holidays=holidays)


def test_an_extra_day_can_end_a_month():
    saturday = dt.date(2021, 2, 27)
    assert BusinessDays(extra_days=frozenset([saturday])).last_of(Month(2021, 2)) == saturday


def test_a_new_calendar_leaves_closed_days_alone():
    a, b, c, d = (dt.date(2021, 1, day) for day in (4, 5, 7, 8))
    old, new = BusinessDays(frozenset([a, c])), BusinessDays(frozenset([b, d]))
    assert old.replaced_after(dt.date(2021, 1, 6), new).holidays == {a, d}


def test_months_later_stays_in_the_month():
    assert months_later(dt.date(2020, 12, 31), 2) == dt.date(2021, 2, 28)
