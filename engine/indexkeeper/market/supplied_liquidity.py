"""Liquidity measured elsewhere: one entry for each security and month that had a message."""

import datetime as dt
import itertools
from typing import Literal

import numpy as np

from indexkeeper.messages import Liquidity
from indexkeeper.rules.arrays import Floats, Ints
from indexkeeper.rules.business_days import Month

FIELDS = ("atvr_3m", "atvr_12m", "atv_3m", "atv_6m", "fot_3m", "fot_6m", "fot_12m")

Entry = tuple[int, tuple[float | None, ...]]
"""The day of the month of the latest message, and a value for each of `FIELDS`."""

Ahead = dict[dt.date, dict[int, Entry]]
"""Messages that wait for the close of their date, by that date and slot."""

Later = Literal["count", "fill_gaps", "wait"]
"""Measures dated after a cut-off count like any other, only where there is no other, or not."""


def _month_number(month: Month) -> int:
    return month.year * 12 + month.month - 1


def _merged(older: Entry, newer: Entry) -> Entry:
    pairs = zip(older[1], newer[1], strict=True)
    return newer[0], tuple(old if new is None else new for old, new in pairs)


class SuppliedLiquidity:
    """Entries by slot and month number. Each measure stands until a later message gives it."""

    def __init__(self, entries: dict[int, dict[int, Entry]], ahead: Ahead) -> None:
        self.entries, self.ahead = entries, ahead
        self._table: tuple[Ints, Ints, Floats] | None = None

    def add(self, slot: int, message: Liquidity) -> None:
        """Take a message. It counts once `release` has reached its date."""
        of_date = self.ahead.setdefault(message.date, {})
        entry = message.date.day, tuple(getattr(message, name) for name in FIELDS)
        of_date[slot] = _merged(of_date.get(slot, entry), entry)

    def release(self, closed: dt.date, oldest_needed: Month) -> None:
        """Let the messages dated by `closed` count."""
        for date in sorted(date for date in self.ahead if date <= closed):
            for slot, entry in self.ahead.pop(date).items():
                self._enter(slot, _month_number(Month.of(date)), entry, oldest_needed)

    def _enter(self, slot: int, month: int, entry: Entry, oldest_needed: Month) -> None:
        """The security's entries from before `oldest_needed` fold into one."""
        own = self.entries.setdefault(slot, {})
        if (other := own.get(month)) is not None:
            entry = _merged(other, entry) if other[0] <= entry[0] else _merged(entry, other)
        own[month], self._table = entry, None
        stale = sorted(number for number in own if number < _month_number(oldest_needed))
        for older, newer in itertools.pairwise(stale):
            own[newer] = _merged(own.pop(older), own[newer])

    def over(self, own: Floats, field: str, months: int, cut_off: Month, later: Later) -> Floats:
        """The engine's `own` measure over `months` months, with supplied values in its place.

        The last value supplied by the cut-off counts, until the engine has a measure whose months
        all come after it. `later` says what becomes of those dated after the cut-off.
        """
        if not self.entries:
            return own
        slots, numbers, table = self._rows()
        values, last = table[:, FIELDS.index(field)], _month_number(cut_off)
        given, measure = ~np.isnan(values), own.copy()
        in_time = given if later == "count" else given & (numbers <= last)
        rows = _first_of_each(slots, np.flatnonzero(in_time)[::-1])
        rows = rows[(numbers[rows] > last - months) | np.isnan(own[slots[rows]])]
        measure[slots[rows]] = values[rows]
        if later == "fill_gaps":
            rows = _first_of_each(slots, np.flatnonzero(given & np.isnan(measure[slots])))
            measure[slots[rows]] = values[rows]
        return measure

    def _rows(self) -> tuple[Ints, Ints, Floats]:
        """Slots, month numbers and values, with each security's months together and in order."""
        if self._table is None:
            keys = [(slot, month) for slot, own in self.entries.items() for month in sorted(own)]
            values = [self.entries[slot][month][1] for slot, month in keys]
            slots, numbers = np.array(keys, dtype=np.int64).T
            self._table = slots, numbers, np.array(values, dtype=np.float64)
        return self._table


def _first_of_each(slots: Ints, rows: Ints) -> Ints:
    """Of these rows, the one that leads each run of the same slot."""
    return np.asarray(rows[np.diff(slots[rows], prepend=-1) != 0])
