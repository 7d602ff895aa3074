"""The steps that the semi-annual and the quarterly review have in common."""

import datetime as dt
from collections.abc import Mapping

import numpy as np

from indexkeeper.messages import Decision
from indexkeeper.methodologies.gimi import cut_offs
from indexkeeper.methodologies.gimi.notes import Notes, Plan, Yardsticks
from indexkeeper.methodologies.gimi.parameters import GimiParameters
from indexkeeper.methodologies.gimi.screens import Screens
from indexkeeper.methodologies.gimi.sizes import Sizes
from indexkeeper.methodologies.gimi.standing import Standing
from indexkeeper.methodologies.gimi.trading import Trading
from indexkeeper.methodologies.gimi.universe import Universe
from indexkeeper.methodologies.gimi.verdicts import Verdicts
from indexkeeper.methodologies.parts import ReviewDay
from indexkeeper.rules.arrays import Codes, Floats, Mask, quotient
from indexkeeper.rules.business_days import months_later
from indexkeeper.rules.gimi import liquidity, requirements
from indexkeeper.rules.gimi.assignment import Priority
from indexkeeper.rules.gimi.markets import MarketType
from indexkeeper.rules.gimi.segments import LARGE, MICRO, MID, OUT, STANDARD
from indexkeeper.rules.gimi.thresholds import Thresholds


class Review:
    """One review. It reads `before` and writes `after`, noting its reasons in `verdicts`.

    `equity` is the Equity Universe, with one listing for each share class.
    """

    def __init__(
        self,
        day: ReviewDay,
        book: GimiParameters,
        notes: Notes,
        markets: Mapping[str, MarketType],
        for_members: liquidity.RequirementOf,
    ) -> None:
        self.day, self.book, self.yardsticks = day, book, notes.yardsticks
        self._for_members = for_members
        self._live = Standing.at(day, notes)
        kept = (cut_offs.for_review(data, day) for data in (notes.full_caps, notes.foreign_room))
        currency = day.definition.currency
        self.universe = Universe(day.market, self._live, markets, book, currency, *kept)
        self.trading = Trading(day, self.universe, self._live)
        self.verdicts = Verdicts(len(day.candidates))
        self.before = self._live.copy()

        eligible = self.universe.eligible(self.universe.rows >= 0, self.verdicts)
        self.equity = self._one_listing_each(eligible)
        coming = [task.slot for task in notes.agenda if task.kind == "inclusion"]
        is_coming = np.isin(self._live.slots, coming) & ~self.before.in_imi
        self.equity = self.verdicts.require(self.equity, ~is_coming, "early_inclusion")
        self.after = self.before.copy()

    def result(self, yardsticks: Yardsticks) -> tuple[Plan, list[Decision]]:
        after, universe = self.after, self.universe
        outside = ~after.in_imi
        after.room_factor[outside], after.illiquid[outside] = 1.0, False
        after.liquid_reviews[~after.illiquid] = 0
        everyone = universe.rows >= 0
        decisions = self.verdicts.decisions(everyone, universe.names(everyone), after.segment > OUT)
        return Plan(self.day.date, yardsticks, after.changes_from(self._live)), decisions

    # The Equity Universe.

    def _one_listing_each(self, eligible: Mask) -> Mask:
        """Sections 2.2.3 and 3.1.2.3: a liquid receipt stands in for an illiquid local listing."""
        universe, before, trading = self.universe, self.before, self.trading
        chosen = ~universe.stands_in
        if universe.stands_in.any():
            may_enter = trading.proving(liquidity.for_newcomers, eligible)
            may_stay = trading.proving(self._for_members, eligible)
            turnover = np.nan_to_num(trading.measures["atvr_12m"])
            receipts: dict[int, list[int]] = {}
            for row in np.flatnonzero(universe.stands_in).tolist():
                receipts.setdefault(int(universe.line[row]), []).append(row)
            for local, rows in receipts.items():
                listings = [local, *sorted(rows, key=lambda row: -turnover[row])]
                known = [r for r in listings if before.segment[r] or before.investable[r]]
                current = known[0] if known else local
                successor = current
                if may_enter[local]:
                    successor = local
                elif not before.in_imi[current]:
                    successor = next((row for row in listings if may_enter[row]), local)
                elif not may_stay[current]:
                    successor = next((row for row in listings if may_stay[row]), current)
                if successor != current:
                    before.hand_over(current, successor)
                chosen[local], chosen[successor] = False, True
        return self.verdicts.require(eligible, chosen, "other_listing")

    # Newcomers.

    def screen_newcomers(self, among: Mask, screens: Screens, is_large: Mask) -> Mask:
        """Section 2.2, but for the minimum FIF. A large IPO need not have traded for long."""
        universe, verdicts, before = self.universe, self.verdicts, self.before
        among = screens.size_and_float(among, but_size=universe.with_siblings(before.in_imi))
        among = self.seasoned(among, verdicts, but=is_large & before.offered)
        among = self.trading.proving(liquidity.for_newcomers, among, verdicts)
        most, is_exempt = self.book.highest_price, ~universe.is_in_dollars
        among = verdicts.at_most(among, "highest_price", universe.price, most, but=is_exempt)
        among = screens.foreign_room(screens.unbarred(among, before, self.day.effective))
        entry_factor = requirements.entry_room_factor(universe.foreign_room(among), self.book)
        self.after.room_factor[among] = entry_factor[among]
        return among

    def seasoned(self, among: Mask, verdicts: Verdicts, but: Mask | bool = False) -> Mask:
        """Sections 2.2.5 and 4.1.5. The value noted is the days of trading by the review."""
        effective = self.day.effective
        first = self.universe.attribute("first_trade_date", dt.date.min, among)
        days = np.array([(effective - date).days for date in first], dtype=np.float64)
        least = (effective - months_later(effective, -self.book.months_of_trading)).days
        return verdicts.at_least(among, "length_of_trading", days, least, but=but)

    def large_enough(self, among: Mask, interim: Floats, verdicts: Verdicts) -> Mask:
        """Section 3.2.2: above 1.8 times the Standard interim cutoff, with half that in float."""
        universe, least = self.universe, interim * self.book.large_multiple
        among = verdicts.above(among, "quarterly_addition_size", universe.size, least)
        least_float = least * self.book.float_share
        return verdicts.above(among, "quarterly_addition_float", universe.float_cap, least_float)

    # Members.

    def liquid_members(self, members: Mask, sizes: Sizes) -> Mask:
        """Sections 3.1.2.3, 3.2.3 and 5.2.2, with the Liquidity Adjustment Factor."""
        universe, before, trading = self.universe, self.before, self.trading

        def adjusted(market: MarketType, book: Thresholds) -> liquidity.Requirement:
            return liquidity.for_adjusted_members(self._for_members(market, book), market, book)

        plain = members & ~before.illiquid
        liquid = trading.meeting(self._for_members, plain, self.verdicts)
        liquid |= trading.meeting(adjusted, members & before.illiquid, self.verdicts)

        held = universe.float_cap * before.room_factor * before.in_standard
        held *= np.where(before.illiquid, self.book.liquidity_factor, 1.0)
        by_country = np.bincount(universe.country, held).astype(np.float64)
        weight = quotient(held, by_country[universe.country], 0.0)
        is_heavy = liquidity.earns_factor(
            universe.float_cap, weight, sizes.em_reference(STANDARD), self.book
        )
        spared = plain & ~liquid & is_heavy & ~universe.classed("DM")
        self.after.illiquid |= spared
        return liquid | spared

    def members_with_room(self, members: Mask) -> Mask:
        """Sections 3.1.6.2 and 3.2.1.4. A factor that was cut does not rise for twelve months."""
        universe, before, after, book = self.universe, self.before, self.after, self.book
        receipts = self.trading.proving(liquidity.for_receipts, self._listed_receipts())
        has_receipt = np.isin(universe.line, universe.line[receipts])
        room, current = universe.foreign_room(members), before.room_factor
        factor = requirements.member_room_factor(current, room, has_receipt, book)
        must_wait = before.room_until > self.day.effective.toordinal()
        factor = np.where(must_wait, np.minimum(factor, current), factor)
        after.room_factor[members] = factor[members]
        until = self.day.month.plus(book.months_barred).first_day.toordinal()
        after.room_until[members & (factor < current)] = until
        least = book.foreign_room_steps[0]
        return self.verdicts.require(members, factor > 0, "foreign_room", room, least)

    def _listed_receipts(self) -> Mask:
        """Receipts with a price, but for level I ADRs, which are on no exchange."""
        universe = self.universe
        receipts = universe.is_receipt & (universe.full_cap > 0)
        return np.asarray(receipts & (universe.attribute("dr_level", 0, receipts) != 1))

    # Segments.

    def note_priorities(self, rows: Mask, priority: Codes, cutoff: Floats) -> None:
        """`priority` and `cutoff` are by row: how each company got the place that it has."""
        for rule in Priority:
            name = "below_cutoff" if rule is Priority.NONE else rule.name.lower()
            self.verdicts.note(rows & (priority == rule), name, self.universe.size, cutoff)

    def keep_continuity(self) -> None:
        """Sections 2.4 and 5.2.4."""
        universe, after = self.universe, self.after
        natural, incumbent = after.in_standard, self.before.in_standard
        added = np.zeros_like(natural)
        for market, kind in enumerate(universe.markets):
            rows = np.flatnonzero(after.investable & (universe.market == market))
            floats, fewest = universe.float_cap[rows], kind.constituents(self.book)
            added[rows] = requirements.for_continuity(
                floats, natural[rows], incumbent[rows], fewest, self.book
            )
        after.segment[added] = np.where(after.assigned[added] == LARGE, LARGE, MID)
        universe.unify(after)
        after.for_continuity[:] = after.in_standard & ~natural
        self.verdicts.note(after.for_continuity, "continuity", universe.float_cap)

    def micro_members(self, among: Mask, screens: Screens, cutoff: Floats, least: float) -> Mask:
        """Section 4.2.1.2: which of these meet the conditions for existing Micro Caps."""
        among = screens.for_micro_cap(among, self.after, cutoff, least)
        return self.trading.meeting(liquidity.for_micro_members, among, screens.verdicts)

    def hold_micro_caps(self, rows: Mask, least: float) -> None:
        self.after.segment[rows] = MICRO
        self.verdicts.note(rows, "micro_cap", self.universe.size, least)
