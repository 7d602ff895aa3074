"""One close, in order: prices, ex-date terms, levels, changes, reviews, compliance."""

import datetime as dt
import itertools

import numpy as np
from numpy.typing import NDArray

from indexkeeper.core import alerts, notices
from indexkeeper.core.alerts import Finding
from indexkeeper.core.bulletin import Bulletin
from indexkeeper.core.changes import Changes, apply_changes
from indexkeeper.core.levels import Returns, returns
from indexkeeper.core.maintenance import Maintenance, Today
from indexkeeper.core.pricing import Pricing, price_day
from indexkeeper.core.stakes import Stakes
from indexkeeper.core.state import Emit, State
from indexkeeper.core.upkeep import Maintain, Upkeep
from indexkeeper.messages import Level, Weights
from indexkeeper.rules.arrays import quotient

_LEVELS_AT_ONCE = 512


def close_day(state: State, date: dt.date, emit: Emit, maintain: Maintain = Maintenance) -> None:
    """Close `date`, which is later than the last closed day. A restatement gives `maintain`."""
    _Close(state, date, emit, maintain).run()


class _Close:
    def __init__(self, state: State, date: dt.date, emit: Emit, maintain: Maintain) -> None:
        self.state, self.date, self.emit, self.maintain = state, date, emit, maintain
        self.level_causes: NDArray[np.object_] | None = None
        self.findings: dict[int, list[Finding]] = {}
        self.stakes: Stakes | None = None

    def run(self) -> None:
        state, date, market = self.state, self.date, self.state.market
        due = state.events.due_by(date)

        # Steps 1 to 3. Nothing after them moves today's levels.
        pricing = price_day(market, market.rates.at(date), state.open_days.get(date), due)
        moved = returns(state, pricing)
        self._move_levels(moved)
        suspects = self._suspects(pricing)

        # Step 4 for the market.
        market_before = market.copy() if due or state.with_selectors else market
        changes = Changes()
        apply_changes(market, pricing, due, changes)
        market.history.record(date, market.securities, market.rates, pricing.volume)
        state.events.settle(changes.applied)
        for held in changes.held_back:
            state.events.schedule(held.pending)
        state.closed = date
        for day in [day for day in state.open_days if day <= date]:
            del state.open_days[day]

        # Steps 4 to 6 for each index that needs them.
        if due or suspects or pricing.causes:
            self._find_holders(pricing, changes, suspects)
        self._announce_findings()
        today = Today(state, date, market_before, changes, {p.event.id: p.line for p in due})
        upkeep = Upkeep(today, self.maintain, self.emit)
        upkeep.run(self.stakes)

        if changes.applied or upkeep.holdings_changed or pricing.value is not pricing.price:
            (state.ledger.value[:],) = state.holdings.sums(today.scales.caps)
        else:
            state.ledger.value[:] = moved.value
        self._announce_levels(today, moved, upkeep)
        self._announce_weights(today)
        notices.foretell(state, today.coming, self.emit)
        notices.catch_up(state, today.reshaped, self.emit)

    def _move_levels(self, moved: Returns) -> None:
        ledger = self.state.ledger
        ledger.price *= moved.price
        ledger.gross *= moved.gross
        ledger.net *= moved.net
        ledger.local *= moved.local

    def _suspects(self, pricing: Pricing) -> dict[int, list[Finding]]:
        """Findings by slot. Those on a rate also go to the indexes calculated in that currency."""
        state, suspects = self.state, dict[int, list[Finding]]()
        for slot, finding in alerts.suspect_prices(state.market, pricing):
            suspects.setdefault(slot, []).append(finding)
        for code, finding in alerts.suspect_rates(state.market, pricing):
            for slot in np.flatnonzero(state.market.securities.currency == code).tolist():
                suspects.setdefault(slot, []).append(finding)
            in_currency = state.ledger.live & (state.ledger.currency == code)
            for number in np.flatnonzero(in_currency).tolist():
                self.findings.setdefault(number, []).append(finding)
        return suspects

    def _find_holders(
        self, pricing: Pricing, changes: Changes, suspects: dict[int, list[Finding]]
    ) -> None:
        """One pass over all memberships finds whom the day's events and findings concern."""
        state, securities = self.state, self.state.market.securities
        for held in changes.held_back:
            slot = securities.slot[held.pending.event.named_securities[0]]
            suspects.setdefault(slot, []).append(alerts.held_back(held))
        changing = changes.revised | changes.in_moves
        self.stakes = stakes = state.stakes({*changing, *suspects, *pricing.causes})
        combinations, of_index = stakes.of({*suspects, *pricing.causes}).combinations()
        causes = [_causes(pricing, slots) for slots in combinations]
        self.level_causes = np.fromiter(causes, object, len(causes))[of_index]
        if suspects:
            found = [
                [f for slot in slots for f in suspects.get(slot, ())] for slots in combinations
            ]
            for number in stakes.of(suspects).holders():
                self.findings.setdefault(number, []).extend(found[of_index[number]])

    def _announce_findings(self) -> None:
        for number, findings in sorted(self.findings.items()):
            bulletin = Bulletin(self.state, number, self.date)
            for finding in dict.fromkeys(findings):
                finding.add_to(bulletin)
            bulletin.issue(self.emit)

    def _announce_levels(self, today: Today, moved: Returns, upkeep: Upkeep) -> None:
        state, emit = self.state, self.emit
        ledger, rates = state.ledger, state.market.rates
        divisor = quotient(ledger.value * rates.per_usd[ledger.currency], ledger.price, 0.0)
        carried = moved.carried
        if started := upkeep.started:
            stale = today.scales.caps * ~state.market.securities.traded
            carried[started] = quotient(state.holdings.sums(stale)[0], ledger.value, 0.0)[started]
        ledger.seq += ledger.live
        (live,) = ledger.live.nonzero()
        figures = np.array([ledger.price, ledger.gross, ledger.net, ledger.local, divisor, carried])
        for start in range(0, len(live), _LEVELS_AT_ONCE):
            rows = live[start : start + _LEVELS_AT_ONCE]
            causes = self.level_causes
            levels = map(
                Level,
                list(map(state.ids.__getitem__, rows.tolist())),
                itertools.repeat(self.date),
                ledger.seq[rows].tolist(),
                itertools.repeat(()) if causes is None else causes[rows].tolist(),
                map(rates.names.__getitem__, ledger.currency[rows].tolist()),
                *figures.take(rows, axis=1).tolist(),
            )
            for level in levels:
                emit(level)
        for number in upkeep.ended:
            ledger.live[number] = False

    def _announce_weights(self, today: Today) -> None:
        for number in self.state.with_daily_weights:
            if (index := self.state.indexes[number]).stage == "live":
                bulletin = Bulletin(self.state, number, self.date)
                constituents = today.scales.constituents(index.held)
                bulletin.add(Weights, today.causes(index, index.held), constituents=constituents)
                bulletin.issue(self.emit)


def _causes(pricing: Pricing, slots: tuple[int, ...]) -> tuple[str, ...]:
    """The events behind the level of an index that holds these securities."""
    return tuple(sorted({event for slot in slots for event in pricing.causes.get(slot, ())}))
