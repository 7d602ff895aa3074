"""The candidates of a `gimi` index as securities, companies and markets: sections 2.1 and 2.2."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from indexkeeper.market.market import Market
from indexkeeper.messages import Security
from indexkeeper.methodologies.gimi.notes import Column
from indexkeeper.methodologies.gimi.parameters import GimiParameters
from indexkeeper.methodologies.gimi.standing import Ruled, Standing
from indexkeeper.methodologies.gimi.verdicts import Verdicts
from indexkeeper.methodologies.issues import RECEIPT_KINDS
from indexkeeper.rules.arrays import Codes, Floats, Ints, Mask
from indexkeeper.rules.gimi.markets import ANY_REGION, MarketType, market_name, region
from indexkeeper.rules.gimi.references import Ranked
from indexkeeper.rules.gimi.segments import IMI, MICRO, OUT, within

_COUNTRIES = 32 * 32


class Universe:
    """Columns with the rows of a `Standing`. A company goes by the row of its first security, and
    the columns named `company_…` mean something in those rows alone.

    `line` is the row of the local listing for a receipt, else the row itself. `market` is a
    position in `markets`, or -1; a company is in the market of its largest security. `size` is
    the company's. Amounts are in US dollars, and 0 for a security with no price or no rate; but
    an index whose securities all share its currency needs no rate, and is not `is_in_dollars`.
    """

    def __init__(
        self,
        market: Market,
        standing: Standing,
        countries: Mapping[str, MarketType],
        book: GimiParameters,
        currency: str,
        full_caps: Column | None = None,
        foreign_room: Column | None = None,
    ) -> None:
        securities, slots, rates = market.securities, standing.slots, market.rates
        self.book, self.rows = book, np.arange(len(slots))
        self._securities, self._slots = securities, slots
        self.country = _numbered(securities.country[slots])
        self.is_receipt = self._of_kind(*RECEIPT_KINDS)
        self.is_domestic = self._in(*book.domestic)
        self._ruled, self._row_of, self._room = standing.ruled, standing.row_of, foreign_room

        self.line = self.rows.copy()
        for row in np.flatnonzero(self.is_receipt).tolist():
            local = securities.slot.get(self.record(row).underlying or "", slots[row])
            if (local_row := standing.row_of[local]) >= 0 and not self.is_receipt[local_row]:
                self.line[row] = local_row
        self.stands_in = self.line != self.rows

        self.full_cap = market.full_caps()[slots]
        if full_caps is not None:
            full_caps.write(self.full_cap, standing.row_of)
        has_rate = rates.convertible(securities.currency[slots], rates.names.index(currency))
        self.full_cap *= securities.priced[slots] & has_rate
        self.is_in_dollars: Mask = rates.known[securities.currency[slots]]
        self.price = self.full_cap / securities.shares[slots]
        self.fif = securities.fif[slots]
        for row in np.flatnonzero(self.is_domestic & (self.fif > 0)).tolist():
            self.fif[row] = domestic_fif(self.record(row))
        self.float_cap = self.full_cap * self.fif

        self.company: Ints = _first_rows(securities.company[slots])[self.line]
        self.companies = len(slots)
        is_equity = self._of_kind(*book.kinds, *RECEIPT_KINDS, "unlisted")
        counts = (is_equity | (self._ruled == Ruled.ELIGIBLE)) & ~self.stands_in
        self.company_size = self.company_sum(self.full_cap * counts)
        self.size = self.company_size[self.company]
        self._classify(countries, self.full_cap * counts)

    def _classify(self, countries: Mapping[str, MarketType], caps: Floats) -> None:
        names = {country: market_name(country, kind.status) for country, kind in countries.items()}
        types = {names[country]: countries[country] for country in sorted(countries)}
        self.markets = list(types.values())
        position = {name: code for code, name in enumerate(types)}
        of_country = np.full(_COUNTRIES, -1)
        of_country[_numbered(np.array(list(names), "U2"))] = [position[n] for n in names.values()]
        largest = np.zeros(self.companies)
        np.maximum.at(largest, self.company, caps)
        leading = np.flatnonzero(caps == largest[self.company])[::-1]
        self.company_market = np.full(self.companies, -1)
        self.company_market[self.company[leading]] = of_country[self.country[leading]]
        self.market: Ints = self.company_market[self.company]

    # Markets.

    def by_market(self, value: Callable[[int], float]) -> Floats:
        """For each row, a value of its market; NaN where it has none."""
        values = [*map(value, range(len(self.markets))), np.nan]
        return np.array(values, dtype=np.float64)[self.market]

    def classed(self, status: str) -> Mask:
        return np.array([*(kind.status == status for kind in self.markets), False])[self.market]

    @cached_property
    def sets_references(self) -> Mask:
        """The Developed Markets; for an index that has none, all its markets."""
        developed = self.classed("DM")
        return developed if self.full_cap[developed].any() else self.market >= 0

    # Companies.

    def company_sum(self, values: Floats | Mask) -> Floats:
        return np.bincount(self.company, values, self.companies).astype(np.float64)

    def company_has(self, rows: Mask) -> Mask:
        return self.company_sum(rows) > 0

    def siblings(self, row: int) -> Mask:
        """A security and the others of its company."""
        return np.asarray(self.company == self.company[row])

    def with_siblings(self, rows: Mask) -> Mask:
        """These securities and the others of their companies."""
        return self.company_has(rows)[self.company]

    def company_segment(self, segment: Codes) -> Codes:
        """The highest segment among each company's securities."""
        highest = np.full(self.companies, MICRO + 1, dtype=np.int8)
        np.minimum.at(highest, self.company[segment > OUT], segment[segment > OUT])
        return np.where(highest > MICRO, OUT, highest).astype(np.int8)

    def unify(self, standing: Standing) -> None:
        """Section 2.3.3: a company's securities share a segment, so no Micro Cap is left over."""
        highest = self.company_segment(standing.segment)[self.company]
        standing.segment[(standing.segment == MICRO) & within(highest, IMI)] = OUT
        standing.segment[:] = np.where(standing.segment > OUT, highest, OUT)

    def ranked(self, rows: Mask) -> Ranked:
        """The companies of these securities, with the float of these securities."""
        companies = np.flatnonzero(self.company_has(rows))
        return Ranked.of(companies, self.company_size, self.company_sum(self.float_cap * rows))

    def ranked_by_market(self, rows: Mask) -> list[Ranked]:
        present = np.flatnonzero(self.company_has(rows))
        floats = self.company_sum(self.float_cap * rows)
        market = self.company_market[present]
        return [
            Ranked.of(present[market == m], self.company_size, floats)
            for m in range(len(self.markets))
        ]

    # Securities.

    def record(self, row: int) -> Security:
        record: Security = self._securities.records[self._slots[row]]
        return record

    def names(self, rows: Mask) -> tuple[str, ...]:
        return self._securities.names(self._slots[rows])

    def attribute(self, name: str, default: object, rows: Mask) -> NDArray[Any]:
        """An attribute of these securities; `default` for the rest, and where it is not given."""
        records, column = self._securities.records, np.full(len(rows), default, dtype=np.object_)
        values = [getattr(records[slot], name) for slot in self._slots[rows].tolist()]
        column[rows] = [default if value is None else value for value in values]
        return column

    def _of_kind(self, *kinds: str) -> Mask:
        is_wanted = np.array([kind in kinds for kind in self._securities.kinds], dtype=np.bool_)
        return is_wanted[self._securities.kind[self._slots]]

    def _in(self, *countries: str) -> Mask:
        return np.isin(self.country, _numbered(np.array(countries, "U2")))

    def foreign_room(self, rows: Mask) -> Floats:
        """Of these securities: as at the cut-off where that is known, and 1 without a limit."""
        room = self.attribute("foreign_room", 1.0, rows).astype(np.float64)
        if self._room is not None:
            self._room.write(room, self._row_of)
        return np.where(self.is_domestic, 1.0, room)

    def eligible(self, among: Mask, verdicts: Verdicts) -> Mask:
        """Section 2.1 and Appendix I: which of these securities are in the Equity Universe."""
        among = verdicts.require(among, self.market >= 0, "market")
        among = verdicts.require(among, self.full_cap > 0, "price")
        among = verdicts.require(among, self._ruled != Ruled.INELIGIBLE, "ruling")
        is_excepted = self._ruled == Ruled.ELIGIBLE
        among = verdicts.require(among, self._has_eligible_kind(among) | is_excepted, "kind")
        if self.book.exchanges is not None:
            is_listed = np.isin(
                self.attribute("exchange", "", among).astype(str), self.book.exchanges
            )
            among = verdicts.require(among, is_listed | is_excepted, "exchange")
        on_alert_board = self._securities.alert_board[self._slots]
        return verdicts.require(among, ~on_alert_board | is_excepted, "alert_board")

    def _has_eligible_kind(self, among: Mask) -> Mask:
        book = self.book
        eligible = self._of_kind(*book.kinds)
        eligible &= ~(self._of_kind("preferred") & self._in(*book.without_preferred))
        eligible |= self.is_receipt & self._in(*book.with_receipts)
        for row in np.flatnonzero(self.stands_in & among).tolist():
            receipt, local = self.record(row), self.record(self.line[row])
            is_near = region(receipt.timezone) == region(local.timezone)
            may_be_far = local.country in (*book.with_receipts, *ANY_REGION)
            eligible[row] = eligible[self.line[row]] and (is_near or may_be_far)
        return eligible


def _numbered(countries: NDArray[np.str_]) -> Ints:
    """A number below `_COUNTRIES` for each two-letter code, or for none."""
    letters = np.ascontiguousarray(countries).view(np.uint32).astype(np.int64) % 32
    return letters[::2] * 32 + letters[1::2]


def _first_rows(labels: NDArray[np.int32]) -> Ints:
    """For each row, the first row with the same label."""
    first = np.full(labels.max(initial=0) + 1, len(labels))
    np.minimum.at(first, labels, np.arange(len(labels)))
    return first[labels]


def domestic_fif(record: Security) -> float:
    """Appendix XI: in a domestic market, the DIF takes the place of the FIF."""
    return record.fif if record.dif is None else record.dif
