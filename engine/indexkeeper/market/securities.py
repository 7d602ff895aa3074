"""The securities, as columns. A security's slot is its position in every one of them."""

import copy
import datetime as dt
import itertools
from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from indexkeeper.market.id_table import IdTable, Names, as_names
from indexkeeper.messages import Filter, Security
from indexkeeper.rules.arrays import Codes, Floats, Ints, Mask

SEGMENTS = (None, "large", "mid", "small", "micro")
"""Size segments by their code."""

_FEW = 900


class Source(IntEnum):
    """Where a close came from. From `TICK` up, it is a price of that very day."""

    NONE = 0
    CARRIED = 1
    ESTIMATED = 2
    TICK = 3
    OFFICIAL = 4
    DELETION = 5


class Accrual(NamedTuple):
    """Income per share that has gone ex and waits for the security's next trade."""

    amount: float
    events: tuple[str, ...]


class Groups(NamedTuple):
    """The group entities in the order of their ids, and each slot's position among them."""

    names: list[str]
    of_slot: Ints


# Columns that repeat a security's record, and columns that hold state of their own.
_MIRRORS = {
    "shares": "<f8",
    "fif": "<f8",
    "withholding": "<f8",
    "currency": "<i8",
    "zone": "<i8",
    "segment": "i1",
    "country": "U2",
    "sector": "U8",
    "company": "<i4",
    "kind": "<i4",
    "alert_board": "?",
}
STATE_COLUMNS = {"price": "<f8", "source": "i1", "delisted": "?", "distressed": "?"}


class Securities:
    """Every security ever defined. Slots are never reused.

    `price` is the last close in the quote currency, and means nothing while `source` is `NONE`.
    `delisted` marks a merger's target or a security deleted everywhere, and `distressed` one
    that was deleted at a given price. `company` and `kind` are numbers that tell equal from
    unequal, and have no order; `kinds` has the number of each kind.
    """

    shares: Floats
    fif: Floats
    withholding: Floats
    currency: Ints
    zone: Ints
    segment: Codes
    country: NDArray[np.str_]
    sector: NDArray[np.str_]
    company: NDArray[np.int32]
    kind: NDArray[np.int32]
    alert_board: Mask
    price: Floats
    source: Codes
    delisted: Mask
    distressed: Mask

    def __init__(self) -> None:
        self.ids: list[str] = []
        self.slot: dict[str, int] = {}
        self.records: list[Security] = []
        self.zones: list[str] = []
        self.kinds: dict[str, int] = {}
        self._companies: dict[str, int] = {}
        self.accruals: dict[int, Accrual] = {}
        self.suspended: dict[int, dt.date] = {}
        self._store = {name: np.zeros(16, t) for name, t in (_MIRRORS | STATE_COLUMNS).items()}
        self._forget_orders()
        self._expose()

    def __len__(self) -> int:
        return len(self.ids)

    def _expose(self) -> None:
        size = len(self)
        vars(self).update({name: column[:size] for name, column in self._store.items()})

    def _forget_orders(self) -> None:
        self._table: IdTable | None = None
        self._asked = 0
        self._rank: Ints | None = None
        self._groups: Groups | None = None
        self._masks: dict[tuple[str, tuple[str, ...] | None], Mask] = {}
        self._last_lookup: tuple[list[str], Ints] = [], np.empty(0, np.int64)

    def add(self, record: Security, currency: int) -> None:
        """Give a new security the next slot."""
        slot = len(self)
        if slot == len(self._store["price"]):
            self._store = {n: np.concatenate([c, np.zeros_like(c)]) for n, c in self._store.items()}
        self.ids.append(record.security)
        self.records.append(record)
        self.slot[record.security] = slot
        self._forget_orders()
        self._expose()
        self.revise(slot, record, currency)

    def revise(self, slot: int, record: Security, currency: int) -> None:
        """Replace a security's record."""
        old, self.records[slot] = self.records[slot], record
        if record.timezone not in self.zones:
            self.zones = [*self.zones, record.timezone]
        self.shares[slot], self.fif[slot] = record.shares, record.fif
        self.withholding[slot], self.currency[slot] = record.withholding, currency
        self.zone[slot] = self.zones.index(record.timezone)
        self.segment[slot] = SEGMENTS.index(record.segment)
        self.country[slot], self.sector[slot] = record.country or "", record.sector or ""
        self.company[slot] = self._companies.setdefault(record.company_id, len(self._companies))
        self.kind[slot] = self.kinds.setdefault(record.kind, len(self.kinds))
        self.alert_board[slot] = record.alert_board
        if old.group_id != record.group_id:
            self._groups = None
        if (old.country, old.sector) != (record.country, record.sector):
            self._masks = {}

    def copy(self) -> "Securities":
        """A copy to try changes on. No security can be added to it."""
        twin = copy.copy(self)
        twin._rank, twin._groups = self.rank, self.groups  # worked out here, they outlast the copy
        twin.records, twin.accruals = list(self.records), dict(self.accruals)
        twin.suspended = dict(self.suspended)
        twin._store = {name: column[: len(self)].copy() for name, column in self._store.items()}
        twin._expose()
        return twin

    def lookup(self, ids: list[str]) -> Ints:
        """`slots_of`, for a feed that lists the same ids every day."""
        if ids != self._last_lookup[0]:
            self._last_lookup = ids, self.slots_of(ids)
        return self._last_lookup[1]

    def slots_of(self, ids: list[str]) -> Ints:
        """The slot of each id, or -1."""
        if self._is_table_worth_it(len(ids)) and (names := as_names(ids)) is not None:
            return self._slots_from_table(names)
        return self._slots_one_by_one(ids)

    def slots_of_names(self, names: Names) -> Ints:
        """The same for a column of ids."""
        if self._is_table_worth_it(len(names)):
            return self._slots_from_table(names)
        return self._slots_one_by_one(list(map(bytes.decode, names.tolist())))

    def _is_table_worth_it(self, count: int) -> bool:
        """Making the table takes about as long as a few look-ups of each id."""
        self._asked += count
        return min(count, len(self)) >= _FEW and self._asked >= 4 * len(self)

    def _slots_from_table(self, names: Names) -> Ints:
        self._table = self._table or IdTable(self.ids)
        slots = self._table.find(names)
        others = np.flatnonzero(slots < 0)
        slots[others] = self._slots_one_by_one(list(map(bytes.decode, names[others].tolist())))
        return slots

    def _slots_one_by_one(self, ids: list[str]) -> Ints:
        return np.fromiter(map(self.slot.get, ids, itertools.repeat(-1)), np.int64, len(ids))

    def names(self, slots: Ints) -> tuple[str, ...]:
        """The ids at these slots."""
        return tuple(self.ids[slot] for slot in slots.tolist())

    def column(self, attribute: str, default: Any = None) -> NDArray[Any]:
        """Any attribute of the records, by slot, with `default` where it is not given."""
        values = [getattr(record, attribute) for record in self.records]
        return np.array([default if value is None else value for value in values])

    @property
    def priced(self) -> Mask:
        """Which securities have ever had a close."""
        mask: Mask = self.source != Source.NONE.value
        return mask

    @property
    def traded(self) -> Mask:
        """Which securities had a price of their own at the last close."""
        mask: Mask = self.source >= Source.TICK.value
        return mask

    @property
    def rank(self) -> Ints:
        """Each slot's position in the order of the ids: the order of every list and sum."""
        if self._rank is None:
            self._rank = np.argsort(sorted(range(len(self)), key=self.ids.__getitem__))
        return self._rank

    @property
    def groups(self) -> Groups:
        if self._groups is None:
            of_slot = [record.group_id for record in self.records]
            names = sorted(set(of_slot))
            position = {name: k for k, name in enumerate(names)}
            self._groups = Groups(names, np.array([position[n] for n in of_slot], dtype=np.int64))
        return self._groups

    def classified_as(self, wanted: Filter) -> Mask:
        """Which securities match a filter's countries and sectors."""
        return self._starting("country", wanted.country) & self._starting("sector", wanted.sector)

    def _starting(self, attribute: str, prefixes: tuple[str, ...] | None) -> Mask:
        key = attribute, prefixes
        if key not in self._masks:
            if prefixes is None or len(prefixes) == 1:
                prefix = prefixes[0] if prefixes else ""
                self._masks[key] = np.strings.startswith(getattr(self, attribute), prefix)
            else:
                each = [self._starting(attribute, (prefix,)) for prefix in prefixes]
                return np.asarray(np.logical_or.reduce(each))
        return self._masks[key]
