"""How the watched indexes stand, for monitoring. Nothing here changes the engine."""

from collections.abc import Iterator, Sequence

import numpy as np

from indexkeeper.core.engine import Engine
from indexkeeper.core.pricing import price_day
from indexkeeper.core.state import IndexState, State
from indexkeeper.core.weighing import Scales
from indexkeeper.market.securities import Source
from indexkeeper.rules.arrays import Floats, Mask, shares_of
from indexkeeper.runtime.kafka.status import Reading

WATCHED_BY_DEFAULT = 50
"""With no index named, a shard watches those that were defined first."""


def readings(engine: Engine, watch: Sequence[str]) -> list[Reading]:
    state = engine._state
    named = (state.indexes[state.number[name]] for name in set(watch) if name in state.number)
    chosen = named if watch else state.indexes[:WATCHED_BY_DEFAULT]
    indexes = [index for index in chosen if index.stage == "live" and len(index.held)]
    if not indexes:
        return []
    scales = Scales(state.market)
    return [
        _reading(scales, index, prices, values, is_stale)
        for prices, values, is_stale in _valuations(state)
        for index in indexes
    ]


def _valuations(state: State) -> Iterator[tuple[str, Floats, Mask]]:
    """Each security's float value and whether its price is carried."""
    market = state.market
    yield "close", market.float_caps(), market.securities.source < Source.TICK.value
    if (date := min(state.open_days, default=None)) is not None:
        day, due = state.open_days[date], state.events.due_by(date)
        pricing = price_day(market, market.rates.at(date), day, due)
        values = market.float_value(pricing.value, pricing.rates)
        yield "intraday", values, pricing.source < Source.TICK.value


def _reading(
    scales: Scales, index: IndexState, prices: str, values: Floats, is_stale: Mask
) -> Reading:
    held, capping = index.held, index.methodology.capping
    weights = shares_of(np.nan_to_num(values[held.slots] * held.inclusion * held.factor))
    groups = scales.by_group(held, weights).weights
    headroom: dict[str, float] = {}
    for exposure in capping.exposures(groups) if capping and len(groups) else ():
        room = float(exposure.limit - exposure.weight)
        headroom[exposure.rule] = min(room, headroom.get(exposure.rule, room))
    return Reading(index.id, prices, float(weights[is_stale[held.slots]].sum()), headroom)
