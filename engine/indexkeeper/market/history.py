"""What is remembered of past trading, for the liquidity screens.

It holds the daily traded values of the running month and seven numbers for each of the
`MONTHS_KEPT` before it: about 1 kB a security, and nothing until a feed sends a volume.
"""

import datetime as dt
from typing import Self

import msgspec
import numpy as np

from indexkeeper.market.listings import Listings
from indexkeeper.market.rates import Rates
from indexkeeper.market.securities import Securities
from indexkeeper.market.supplied_liquidity import Ahead, Entry, Later, SuppliedLiquidity
from indexkeeper.market.trading_month import OpenMonth, Summary, Tally, widened
from indexkeeper.messages import Liquidity
from indexkeeper.rules.arrays import Floats, Mask
from indexkeeper.rules.business_days import Month
from indexkeeper.rules.liquidity import (
    QUARTERS,
    Measures,
    annualized,
    first_telling_month,
    frequency_of_trading,
    to_whole_month,
)

MONTHS_KEPT = 15
"""A year up to a review's cut-off, the months from there to the review, and one to spare."""

_FORMAT = 1


class _Version(msgspec.Struct):
    format: int


class _Stored(_Version, omit_defaults=True):
    """Tables are little-endian doubles, with the rows of a `Summary` or a `Tally` in turn.

    So a change to the fields of those, or to the `FIELDS` of an `Entry`, needs a new format.
    """

    closed: dt.date | None
    first: dt.date | None
    followed: bytes
    summaries: list[tuple[Month, bytes]]
    running: tuple[Month, list[bytes], bytes] | None
    supplied: dict[int, dict[int, Entry]]
    ahead: Ahead = {}


class History:
    """Liquidity measures by slot. A security is followed from its first volume."""

    def __init__(self) -> None:
        self._closed: dt.date | None = None
        self._first: dt.date | None = None
        self._followed: Mask = np.zeros(0, dtype=np.bool_)
        self._summaries: dict[Month, Floats] = {}
        self._running: OpenMonth | None = None
        self._supplied = SuppliedLiquidity({}, {})
        self._listings = Listings()
        self._measured: dict[tuple[Month, int, bool], Measures] = {}

    def supply(self, slot: int, measures: Liquidity) -> None:
        """Take measures from a `liquidity` message. They count from the close of their date."""
        self._supplied.add(slot, measures)
        if self._closed is not None and measures.date <= self._closed:
            self._supplied.release(self._closed, Month.of(self._closed).plus(-MONTHS_KEPT))
            self._measured = {}

    def record(
        self, date: dt.date, securities: Securities, rates: Rates, volume: Floats | None
    ) -> None:
        """Note one close, after its changes. `volume` is by slot, NaN where none was given."""
        month, self._closed, self._measured = Month.of(date), date, {}
        oldest = month.plus(-MONTHS_KEPT)
        self._supplied.release(date, oldest)
        if self._running is not None and self._running.month != month:
            self._summaries[self._running.month], self._running = self._summary(self._running), None
            self._summaries = {m: table for m, table in self._summaries.items() if m >= oldest}
        if volume is not None and np.isnan(volume).all():
            volume = None
        if self._running is None:
            if volume is None:
                return
            self._first = self._first or date
            self._running = OpenMonth(month, [], np.zeros((len(Tally._fields), 0)))
        self._listings.refresh(securities)
        self._running.note_close(securities, rates, self._listings)
        if volume is not None:
            reported = ~np.isnan(volume)
            followed = reported.copy()
            followed[: len(self._followed)] |= self._followed
            self._followed = followed
            listed = reported | followed & ~securities.delisted
            is_open = self._listings.open_for(date, reported, listed)
            self._running.note_day(securities, volume, is_open)

    def measures(
        self, cut_off: Month, securities: Securities, rates: Rates, latest_supplied: bool = False
    ) -> Measures:
        """Every security's liquidity at the end of the month `cut_off`. Do not change the arrays.

        If the volumes begin after that month, their first telling month is the cut-off. Supplied
        measures dated after it only fill gaps, unless the `latest_supplied` are asked for.
        """
        key = cut_off, len(securities), latest_supplied
        if key not in self._measured:
            later: Later = "count" if latest_supplied else "fill_gaps"
            self._measured[key] = self._measure(cut_off, len(securities), rates, later)
        return self._measured[key]

    def _measure(self, cut_off: Month, slots: int, rates: Rates, later: Later) -> Measures:
        last = cut_off
        if self._first is not None and self._closed is not None:
            last = max(cut_off, first_telling_month(self._first, self._closed))
        year = self._year_to(last, slots)
        dollars = year.in_dollars(rates)

        def measure(name: str, monthly: Floats | None, months: int, ago: int = 0) -> Floats:
            end = 12 - ago
            if monthly is None:
                own = frequency_of_trading(year.days_traded[:end], year.trading_days[:end], months)
            else:
                own = annualized(monthly[:end], months)
            field, until = f"{name}_{months}m", cut_off.plus(-ago)
            return self._supplied.over(own, field, months, until, "wait" if ago else later)

        quarters = range(3 * (QUARTERS - 1), -1, -3)
        quarterly_atvr = np.stack([measure("atvr", year.ratio, 3, ago) for ago in quarters])
        quarterly_fot = np.stack([measure("fot", None, 3, ago) for ago in quarters])
        return Measures(
            atvr_3m=quarterly_atvr[-1],
            atvr_12m=measure("atvr", year.ratio, 12),
            atv_3m=measure("atv", dollars, 3),
            atv_6m=measure("atv", dollars, 6),
            fot_3m=quarterly_fot[-1],
            fot_6m=measure("fot", None, 6),
            fot_12m=measure("fot", None, 12),
            dif_atvr_12m=measure("atvr", year.dif_ratio, 12),
            quarterly_atvr=quarterly_atvr,
            quarterly_fot=quarterly_fot,
        )

    def _year_to(self, last: Month, slots: int) -> Summary:
        """Twelve months' summaries as tables, with a row for each month."""
        year = np.full((len(Summary._fields), 12, slots), np.nan)
        for row in range(12):
            month = last.plus(row - 11)
            if self._running is not None and self._running.month == month:
                year[:, row] = widened(self._summary(self._running), slots)
            elif month in self._summaries:
                year[:, row] = widened(self._summaries[month], slots)
        return Summary(*year)

    def _summary(self, running: OpenMonth) -> Floats:
        assert self._first is not None
        assert self._closed is not None
        return running.summary(to_whole_month(running.month, self._first, self._closed))

    def dump(self) -> bytes:
        running = None
        if (month := self._running) is not None:
            running = month.month, [_packed(day) for day in month.values], _packed(month.tally)
        summaries = [(month, _packed(table)) for month, table in self._summaries.items()]
        followed = self._followed.tobytes()
        supplied = self._supplied.entries, self._supplied.ahead
        return msgspec.msgpack.encode(
            _Stored(_FORMAT, self._closed, self._first, followed, summaries, running, *supplied)
        )

    @classmethod
    def load(cls, data: bytes) -> Self:
        """The history that `dump` saved. Raises ValueError if that cannot be read."""
        if (found := msgspec.msgpack.decode(data, type=_Version).format) != _FORMAT:
            raise ValueError(f"the trading history has format {found}, not {_FORMAT}")
        stored, history = msgspec.msgpack.decode(data, type=_Stored), cls()
        history._closed, history._first = stored.closed, stored.first
        history._followed = np.frombuffer(stored.followed, dtype=np.bool_)
        history._summaries = {m: _table(raw, len(Summary._fields)) for m, raw in stored.summaries}
        history._supplied = SuppliedLiquidity(stored.supplied, stored.ahead)
        if stored.running is not None:
            month, days, tally = stored.running
            values = [_table(day, 1)[0] for day in days]
            history._running = OpenMonth(month, values, _table(tally, len(Tally._fields)))
        return history


def _packed(table: Floats) -> bytes:
    return table.astype("<f8").tobytes()


def _table(raw: bytes, rows: int) -> Floats:
    return np.frombuffer(raw, dtype="<f8").astype(np.float64).reshape(rows, -1)
