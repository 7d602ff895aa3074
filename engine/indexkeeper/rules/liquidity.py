"""Liquidity measures: GIMI book, section 2.2.3. NaN stands for a measure that is missing.

Tables have one row for each day or month, oldest first, and one column for each security.
"""

import datetime as dt
from typing import NamedTuple

import numpy as np

from indexkeeper.rules.arrays import Floats, quotient
from indexkeeper.rules.business_days import WEEKDAYS, BusinessDays, Month

CUT_OFF_MONTHS_BEFORE_REVIEW = 2
QUARTERS = 4
HOLIDAYS_AT_MONTHS_EDGE = 2
"""Up to this many weekdays that a feed misses at either end of a month are taken for holidays."""
_SPANS = (1, 3, 6, 12)
"""The numbers of months that an average may be taken over."""


class Measures(NamedTuple):
    """Liquidity by slot at one cut-off. Ratios are fractions; traded values are US dollars.

    `quarterly_atvr` and `quarterly_fot` have the 3-month measures of the last four quarters,
    the latest in the last row.
    """

    atvr_3m: Floats
    atvr_12m: Floats
    atv_3m: Floats
    atv_6m: Floats
    fot_3m: Floats
    fot_6m: Floats
    fot_12m: Floats
    dif_atvr_12m: Floats
    quarterly_atvr: Floats
    quarterly_fot: Floats

    @property
    def lowest_atvr_3m(self) -> Floats:
        """The worst 3-month ATVR of those of the last four quarters that have one."""
        return np.asarray(np.fmin.reduce(self.quarterly_atvr))

    @property
    def lowest_fot_3m(self) -> Floats:
        """The worst 3-month frequency of trading, likewise."""
        return np.asarray(np.fmin.reduce(self.quarterly_fot))


def cut_off(review: Month) -> Month:
    """Sections 3.1.9 and 3.2.6: the May review takes data to the end of March, and so on."""
    return review.plus(-CUT_OFF_MONTHS_BEFORE_REVIEW)


def last_full_month(date: dt.date, days: BusinessDays) -> Month:
    """The latest month whose trading is over at the close of `date`."""
    month = Month.of(date)
    return month if date >= days.last_of(month) else month.plus(-1)


def days_traded(daily_values: Floats) -> Floats:
    return np.asarray((daily_values > 0).sum(axis=0), dtype=np.float64)


def monthly_median_traded_value(daily_values: Floats) -> Floats:
    """Step 1 of the ATVR: the median of the days with a trade, times the number of those days."""
    days = days_traded(daily_values).astype(np.int64)
    ascending = np.sort(np.where(daily_values > 0, daily_values, np.inf), axis=0)
    middle = np.take_along_axis(ascending, np.stack([np.maximum(days - 1, 0), days]) // 2, axis=0)
    return np.asarray(np.where(days > 0, middle.mean(axis=0), 0.0) * days)


def to_whole_month(month: Month, first: dt.date, last: dt.date) -> float:
    """What scales up a month that a feed running from `first` to `last` covers only in part.

    The book has no such rule: its data has no beginning.
    """
    day = dt.timedelta(days=1)
    whole = WEEKDAYS.between(month.first_day - day, month.last_day)
    last = max(last, month.first_day - day)
    before = WEEKDAYS.between(month.first_day - day, max(first, month.first_day) - day)
    after = WEEKDAYS.between(min(last, month.last_day), month.last_day)
    missed = sum(days for days in (before, after) if days > HOLIDAYS_AT_MONTHS_EDGE)
    return whole / max(whole - missed, 1)


def first_telling_month(first: dt.date, last: dt.date) -> Month:
    """A feed's first month; or its second, if it has under half of the first and more of that."""
    month = Month.of(first)
    scale, next_scale = (to_whole_month(m, first, last) for m in (month, month.plus(1)))
    return month.plus(1) if last > month.last_day and scale > max(2, next_scale) else month


def annualized(monthly: Floats, months: int) -> Floats:
    """Step 3 of the ATVR: twelve times the average of the last `months` months' ratios.

    Of values it is the ATV (Russia 15% Capped book, section 2.2). With fewer months of data, the
    average is of the latest 6, 3 or 1.
    """
    latest_first = monthly[::-1][:months]
    has_data = ~np.isnan(latest_first)
    count = np.cumsum(has_data, axis=0)
    span = np.array((0, *_SPANS))[np.searchsorted(_SPANS, count[-1], side="right")]
    total = np.zeros(monthly.shape[1])
    for row in np.where(has_data & (count <= span), latest_first, 0.0):
        total += row
    return 12 * quotient(total, span.astype(np.float64))


def frequency_of_trading(traded: Floats, trading_days: Floats, months: int) -> Floats:
    """The days with a trade, as a share of the trading days of the last `months` months."""
    return quotient(np.nansum(traded[-months:], axis=0), np.nansum(trading_days[-months:], axis=0))
