"""What the liquidity measures need to know of each listing: its exchange, and its float."""

import datetime as dt

import numpy as np

from indexkeeper.market.securities import Securities
from indexkeeper.messages import Security
from indexkeeper.rules.arrays import Floats, Ints, Mask, quotient

LARGEST_PREMIUM = 1.5
"""A receipt priced this many times above or below its shares has a `dr_ratio` that is stale."""


class Listings:
    """Where each security trades, and what it stands for. Read anew when a record changes."""

    def __init__(self) -> None:
        self._records: list[Security] = []
        self._venue: Ints = np.empty(0, np.int64)
        self._dif: Floats = np.empty(0)
        self._receipts: Ints = np.empty(0, np.int64)
        self._underlying: Ints = np.empty(0, np.int64)
        self._dr_ratio: Floats = np.empty(0)

    def refresh(self, securities: Securities) -> None:
        if (records := securities.records) != self._records:
            codes: dict[str | None, int] = {}
            venues = [codes.setdefault(r.exchange or r.country, len(codes)) for r in records]
            self._venue = np.array(venues, dtype=np.int64)
            self._dif = np.array([record.dif for record in records], dtype=np.float64)
            links = [
                (slot, securities.slot[record.underlying], record.dr_ratio)
                for slot, record in enumerate(records)
                if record.dr_ratio and record.underlying and record.underlying in securities.slot
            ]
            receipts, underlying, self._dr_ratio = np.array(links).reshape(-1, 3).T
            self._receipts = receipts.astype(np.int64)
            self._underlying = underlying.astype(np.int64)
            self._records = list(records)

    def float_caps(self, securities: Securities, per_usd: Floats) -> tuple[Floats, Floats]:
        """Float caps in the quote currency, by the FIF and by the DIF.

        A receipt has its underlying's float, and its shares over the ratio (Appendix XII). If the
        prices belie that ratio, as after a split of one of the two, its own record counts.
        """
        shares, fif = securities.shares.copy(), securities.fif.copy()
        dif = np.where(np.isnan(self._dif), fif, self._dif)
        if len(self._receipts):
            dollars = securities.price / per_usd
            parity = dollars[self._underlying] * self._dr_ratio
            premium = quotient(dollars[self._receipts], parity)
            fits = ~((premium >= LARGEST_PREMIUM) | (premium * LARGEST_PREMIUM <= 1))
            receipts, underlying = self._receipts[fits], self._underlying[fits]
            shares[receipts] = shares[underlying] / self._dr_ratio[fits]
            fif[receipts], dif[receipts] = fif[underlying], dif[underlying]
        full_cap = shares * securities.price
        return full_cap * fif, full_cap * dif

    def open_for(self, date: dt.date, reported: Mask, followed: Mask) -> Mask:
        """Whose exchange was open: it reported a volume for any of its securities.

        A security alone on its exchange has no such witness, and every weekday counts for it.
        """
        is_open = np.bincount(self._venue, reported) > 0
        is_alone = (np.bincount(self._venue, followed) == 1) & (date.weekday() < 5)
        return np.asarray(followed & (is_open | is_alone)[self._venue])
