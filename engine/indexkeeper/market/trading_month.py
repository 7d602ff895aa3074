"""One month of trading: gathered close by close, then summed up."""

from typing import NamedTuple

import numpy as np

from indexkeeper.market.listings import Listings
from indexkeeper.market.rates import Rates
from indexkeeper.market.securities import Securities
from indexkeeper.rules import liquidity
from indexkeeper.rules.arrays import Floats, Mask, quotient
from indexkeeper.rules.business_days import Month


class Summary(NamedTuple):
    """A month by slot. `value` is the monthly median traded value in the quote currency.

    `currency` is the code of that and `per_usd` its rate, at the month's end. The ratios are
    `value` over the float cap then.
    """

    value: Floats
    currency: Floats
    per_usd: Floats
    ratio: Floats
    dif_ratio: Floats
    days_traded: Floats
    trading_days: Floats

    def in_dollars(self, rates: Rates) -> Floats:
        """`value`. A month that ended before its currency had a rate takes the present one."""
        present = _known(rates)[np.nan_to_num(self.currency).astype(np.int64)]
        return self.value / np.where(np.isnan(self.per_usd), present, self.per_usd)


class Tally(NamedTuple):
    """What is kept by slot while a month is open. Caps and rate are those of its latest close.

    `excused_days` are open days that say nothing of liquidity: the security was suspended, or
    its price came without a volume.
    """

    open_days: Floats
    excused_days: Floats
    float_cap: Floats
    domestic_float_cap: Floats
    per_usd: Floats
    currency: Floats


def widened(table: Floats, slots: int, fill: float = np.nan) -> Floats:
    """A table with columns added for the securities defined since it was made."""
    if table.shape[-1] == slots:
        return table
    wider = np.full((*table.shape[:-1], slots), fill)
    wider[..., : table.shape[-1]] = table
    return wider


def _known(rates: Rates) -> Floats:
    """Units of each currency per US dollar, or NaN while there is no rate."""
    return np.where(rates.known, rates.per_usd, np.nan)


class OpenMonth:
    """The daily traded values of the month that is running: at most 31 rows."""

    def __init__(self, month: Month, values: list[Floats], tally: Floats) -> None:
        self.month, self.values, self.tally = month, values, tally

    def note_day(self, securities: Securities, volume: Floats, is_open: Mask) -> None:
        tally = Tally(*self.tally)
        is_excused = securities.traded & np.isnan(volume)
        is_excused[list(securities.suspended)] = True
        tally.open_days[:] += is_open
        tally.excused_days[:] += is_open & is_excused
        self.values.append(volume * securities.price)

    def note_close(self, securities: Securities, rates: Rates, listings: Listings) -> None:
        """Any close may turn out to be the month's last."""
        known = self.tally.shape[1]
        self.tally = widened(self.tally, len(securities), 0.0)
        tally = Tally(*self.tally)
        for slot in np.flatnonzero(tally.currency[:known] != securities.currency[:known]).tolist():
            old, new = int(tally.currency[slot]), securities.currency[slot]
            for values in self.values:
                values[slot : slot + 1] *= rates.per_usd[new] / rates.per_usd[old]
        tally.per_usd[:], tally.currency[:] = (
            _known(rates)[securities.currency],
            securities.currency,
        )
        caps = listings.float_caps(securities, tally.per_usd)
        tally.float_cap[:], tally.domestic_float_cap[:] = caps

    def summary(self, scale: float) -> Floats:
        """The rows of a `Summary`. Excused days are left out (section 2.2.3, footnote 3)."""
        tally = Tally(*self.tally)
        daily = np.stack([widened(values, self.tally.shape[1]) for values in self.values])
        trading_days = tally.open_days - tally.excused_days
        value = liquidity.monthly_median_traded_value(daily) * scale
        value *= quotient(tally.open_days, trading_days)
        ratio = quotient(value, tally.float_cap)
        dif_ratio = quotient(value, tally.domestic_float_cap)
        days = liquidity.days_traded(daily), trading_days
        return np.stack(Summary(value, tally.currency, tally.per_usd, ratio, dif_ratio, *days))
