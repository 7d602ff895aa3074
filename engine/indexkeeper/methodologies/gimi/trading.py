"""The candidates' liquidity at a review, tested against a requirement of each market."""

import numpy as np

from indexkeeper.methodologies.gimi.standing import Ruled, Standing
from indexkeeper.methodologies.gimi.universe import Universe
from indexkeeper.methodologies.gimi.verdicts import Verdicts
from indexkeeper.methodologies.parts import ReviewDay
from indexkeeper.rules.arrays import Floats, Mask
from indexkeeper.rules.business_days import Month
from indexkeeper.rules.gimi.liquidity import RequirementOf

_MEASURES = ("atvr_12m", "atvr_3m", "lowest_atvr_3m", "fot_12m", "fot_3m", "lowest_fot_3m")
_SHORTER = {"atvr_12m": "atvr_3m", "fot_12m": "fot_3m"}


class Trading:
    """A security with no measure at the cut-off is judged on those that it has by now.

    A measure that is missing is not tested. A newcomer with none at all is not liquid, unless no
    candidate has any: then the index is being run without liquidity data.
    """

    def __init__(self, day: ReviewDay, universe: Universe, standing: Standing) -> None:
        self._day, self._universe, self._slots = day, universe, standing.slots
        self._is_excepted = standing.ruled == Ruled.LIQUID
        table = self._table(day.liquidity_cut_off)
        if (is_missing := np.isnan(table).all(axis=0)).any():
            table = np.where(is_missing, self._table(Month.of(day.date)), table)
        self.measures = dict(zip(_MEASURES, table, strict=True))
        for name, shorter in _SHORTER.items():
            own = self.measures[name]
            self.measures[name] = np.where(np.isnan(own), self.measures[shorter], own)
        self._has_data: Mask = np.asarray(~np.isnan(table).all(axis=0))

    def _table(self, month: Month) -> Floats:
        """Only a regular review has a cut-off for `liquidity` messages."""
        market, has_cut_off = self._day.market, self._day.kind == "regular"
        measures = market.history.measures(
            month, market.securities, market.rates, latest_supplied=not has_cut_off
        )
        return np.stack([getattr(measures, name)[self._slots] for name in _MEASURES])

    def meeting(
        self, requirement: RequirementOf, among: Mask, verdicts: Verdicts | None = None
    ) -> Mask:
        """Which of these securities fall short in no measure that they have."""
        universe, verdicts = self._universe, verdicts or Verdicts(len(among))
        required = [requirement(market, universe.book) for market in universe.markets]
        for name, values in self.measures.items():
            least = np.array([*(own.get(name, 0.0) for own in required), 0.0])[universe.market]
            exempt = np.isnan(values) | self._is_excepted
            among = verdicts.at_least(among, name, values, least, but=exempt)
        return among

    def proving(
        self, requirement: RequirementOf, among: Mask, verdicts: Verdicts | None = None
    ) -> Mask:
        """The same for newcomers, who must have some measure."""
        verdicts = verdicts or Verdicts(len(among))
        if self._has_data.any():
            among = verdicts.require(among, self._has_data | self._is_excepted, "liquidity_data")
        return self.meeting(requirement, among, verdicts)
