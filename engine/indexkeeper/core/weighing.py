"""Weights of rosters at one state of the market, and capping carried out on them."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from indexkeeper.market.market import Market
from indexkeeper.market.roster import Roster
from indexkeeper.market.securities import SEGMENTS
from indexkeeper.messages import Breach, Constituent, Pivots
from indexkeeper.rules.arrays import Floats, Ints, shares_of
from indexkeeper.rules.capping import Capped, Capping


class GroupWeights(NamedTuple):
    """The group entities that have any weight, in the order of their ids."""

    codes: Ints
    weights: Floats


class Reweighted(NamedTuple):
    """A roster with new factors, and the pivot combinations behind them."""

    roster: Roster
    pivots: tuple[Pivots, ...] = ()


class Scales:
    """Weighs rosters whose members all have a price. The market must not change meanwhile."""

    def __init__(self, market: Market) -> None:
        self.market = market
        self._counts: dict[Roster, int] = {}
        self._listed: tuple[Roster, list[Constituent]] | None = None

    @functools.cached_property
    def caps(self) -> Floats:
        """Float caps by slot, in US dollars."""
        return self.market.float_caps()

    def uncapped(self, roster: Roster) -> Floats:
        return shares_of(self.caps[roster.slots] * roster.inclusion)

    def weights(self, roster: Roster) -> Floats:
        """Current weights. A newly eligible security has none yet."""
        values = self.caps[roster.slots] * (roster.inclusion * roster.factor)
        return shares_of(np.where(np.isnan(values), 0.0, values))

    def by_group(self, roster: Roster, weights: Floats) -> GroupWeights:
        totals = np.bincount(self.market.securities.groups.of_slot[roster.slots], weights)
        codes = np.flatnonzero(totals > 0)
        return GroupWeights(codes, totals[codes].astype(np.float64))

    def count_groups(self, roster: Roster) -> int:
        """How many group entities have any weight."""
        if roster not in self._counts:
            values = self.caps[roster.slots] * roster.inclusion
            self._counts[roster] = len(self.by_group(roster, values).codes)
        return self._counts[roster]

    def group_names(self, roster: Roster) -> tuple[str, ...]:
        """Each member's group entity."""
        names, of_slot = self.market.securities.groups
        return tuple(map(names.__getitem__, of_slot[roster.slots].tolist()))

    def from_uncapped(self, roster: Roster, capping: Capping | None) -> Reweighted:
        """Weigh as at a review."""
        if capping is None:
            return Reweighted(roster.with_factors(1.0))
        return self._capped(roster, self.uncapped(roster), np.ones(len(roster)), capping.at_review)

    def from_current(self, roster: Roster, capping: Capping) -> Reweighted:
        """Cap again after a breach (10/40 book, section 3.3.2)."""
        mean_factor = (self.uncapped(roster) * roster.factor).sum()
        factors = roster.factor / mean_factor
        return self._capped(roster, self.weights(roster), factors, capping.after_breach)

    def _capped(
        self, roster: Roster, weights: Floats, factors: Floats, rule: Callable[[Floats], Capped]
    ) -> Reweighted:
        """`factors` are `weights` over uncapped weights. Each is scaled as its group is."""
        groups = self.by_group(roster, weights)
        if not len(groups.codes):
            return Reweighted(roster.with_factors(1.0))
        capped = rule(groups.weights)
        of_member = self.market.securities.groups.of_slot[roster.slots]
        scale = np.full(of_member.max() + 1, np.nan)
        scale[groups.codes] = capped.weights / groups.weights
        factors = factors * scale[of_member]

        # A group worth nothing yet, such as a child that has not traded, keeps its factor.
        worthless = np.isnan(factors)
        factors[worthless] = np.nan_to_num(roster.factor[worthless], nan=1.0)
        pivots = tuple(Pivots(*solution[:-1]) for solution in capped.solutions)
        return Reweighted(roster.with_factors(factors), pivots)

    def with_newcomers(self, roster: Roster, capping: Capping) -> Roster:
        """Russia 15% Capped book, section 3.4: newcomers get their weights of a review.

        No other factor changes.
        """
        is_new, caps = np.isnan(roster.factor), self.caps[roster.slots] * roster.inclusion
        reviewed = self.from_uncapped(roster, capping).roster.factor
        now, after_review = (caps * roster.factor)[~is_new].sum(), (caps * reviewed)[~is_new].sum()
        scale = now / after_review if after_review > 0 else 1.0
        return roster.with_factors(np.where(is_new, reviewed * scale, roster.factor))

    def limits(self, roster: Roster, capping: Capping) -> list[tuple[Breach, bool]]:
        """How the roster stands against each daily limit, and whether that is a breach."""
        groups = self.by_group(roster, self.weights(roster))
        if not len(groups.codes):
            return []
        names = self.market.securities.groups.names
        standing = []
        for exposure in capping.exposures(groups.weights):
            who = tuple(names[code] for code in groups.codes[exposure.groups].tolist())
            limit = Breach(exposure.rule, exposure.limit, exposure.weight, who)
            standing.append((limit, exposure.breached))
        return standing

    def breach(self, roster: Roster, capping: Capping | None) -> Breach | None:
        """The first daily limit that is passed, if any."""
        if capping is None or not capping.is_checked_daily:
            return None
        return next((limit for limit, passed in self.limits(roster, capping) if passed), None)

    def turnover(self, before: Roster, after: Roster) -> float:
        """10/40 book, Appendix I: the sum of the absolute changes in weight."""
        moves = np.zeros(len(self.caps))
        moves[after.slots] = self.weights(after)
        moves[before.slots] -= self.weights(before)
        leavers = before.without(after.slots)
        return float(np.abs(moves[after.slots]).sum() + np.abs(moves[leavers.slots]).sum())

    def constituents(self, roster: Roster) -> list[Constituent]:
        """The last answer is kept, since an index's currency versions follow one another."""
        if self._listed is None or self._listed[0] is not roster:
            self._listed = roster, self._constituents(roster)
        return list(self._listed[1])

    def _constituents(self, roster: Roster) -> list[Constituent]:
        securities = self.market.securities
        rows = zip(
            map(securities.records.__getitem__, roster.slots.tolist()),
            self.weights(roster).tolist(),
            roster.factor.tolist(),
            securities.price[roster.slots].tolist(),
            self.group_names(roster),
            roster.inclusion.tolist(),
            roster.segment.tolist(),
            strict=True,
        )
        return [
            Constituent(
                record.security,
                weight,
                factor,
                record.shares,
                record.fif,
                price,
                record.currency,
                group,
                None if inclusion == 1 else inclusion,
                SEGMENTS[segment] or record.segment,
            )
            for record, weight, factor, price, group, inclusion, segment in rows
        ]
