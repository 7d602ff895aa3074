"""Exchange rates, in units per US dollar."""

import copy
import datetime as dt

import numpy as np

from indexkeeper.rules.arrays import Floats, Ints, Mask

_HUNDREDTHS = {"GBX": "GBP", "ZAc": "ZAR", "ILA": "ILS"}


def _in_whole_units(currency: str) -> tuple[str, float]:
    """The currency that `currency` is a unit of, and how many such units make one of it."""
    return (_HUNDREDTHS[currency], 100.0) if currency in _HUNDREDTHS else (currency, 1.0)


class Rates:
    """The rates in force at the last close, and those that wait for a later one.

    Each currency has a code, its position in the arrays. One with no rate yet counts as 1 per
    dollar, which cancels out among amounts in that currency alone; `convertible` tells when
    amounts may be mixed.
    """

    def __init__(self) -> None:
        self.names: list[str] = []
        self.in_force: dict[str, tuple[dt.date, float]] = {"USD": (dt.date.min, 1.0)}
        self.waiting: dict[dt.date, dict[str, float]] = {}
        self._codes: dict[str, int] = {}
        self._tabulate()

    def _tabulate(self) -> None:
        units = [_in_whole_units(name) for name in self.names]
        wholes = [whole for whole, _ in units]
        rates = [self.in_force[w][1] * n if w in self.in_force else n for w, n in units]
        self.per_usd: Floats = np.array(rates, dtype=np.float64)
        self.known: Mask = np.array([whole in self.in_force for whole in wholes], dtype=np.bool_)
        self._family: Ints = np.array([wholes.index(whole) for whole in wholes], dtype=np.int64)

    def code(self, currency: str) -> int:
        """The position of a currency in `per_usd`, given to it on first sight."""
        if currency not in self._codes:
            self._codes = self._codes | {currency: len(self.names)}
            self.names = [*self.names, currency]
            self._tabulate()
        return self._codes[currency]

    def quote(self, date: dt.date, currency: str, rate: float) -> None:
        """Note a rate. It counts from the first close on or after `date` that is still to come."""
        whole, units = _in_whole_units(currency)
        self.waiting.setdefault(date, {})[whole] = rate / units

    def at(self, date: dt.date) -> "Rates":
        """The rates as they stand at the close of `date`. This object is left as it is."""
        due = sorted(day for day in self.waiting if day <= date)
        if not due:
            return self
        later = copy.copy(self)
        later.waiting = {day: rates for day, rates in self.waiting.items() if day > date}
        later.in_force = dict(self.in_force)
        for day in due:
            for currency, rate in self.waiting[day].items():
                if currency not in later.in_force or later.in_force[currency][0] <= day:
                    later.in_force[currency] = day, rate
        later._tabulate()
        return later

    def reach(self, code: int) -> int:
        """A number that is the same for currencies into which the same others are convertible."""
        return -1 if self.known[code] else int(self._family[code])

    def convertible(self, codes: Ints, into: int) -> Mask:
        """Which of these currencies can be expressed in the currency `into`."""
        is_kin = self._family[codes] == self._family[into]
        return np.asarray(is_kin | (self.known[codes] & self.known[into]))

    def cross(self, source: str, target: str) -> float | None:
        """Units of `target` per unit of `source`, or None while a rate is missing."""
        (source, per_source), (target, per_target) = map(_in_whole_units, (source, target))
        if source == target:
            return per_target / per_source
        if self.missing(source, target):
            return None
        return (self.in_force[target][1] * per_target) / (self.in_force[source][1] * per_source)

    def missing(self, *currencies: str) -> list[str]:
        """Those of the currencies that have no rate."""
        return sorted({_in_whole_units(name)[0] for name in currencies} - self.in_force.keys())
