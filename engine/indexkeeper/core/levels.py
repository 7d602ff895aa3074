"""Step 3 of a close: how much each index moved, on the holdings fixed at the previous close."""

from typing import NamedTuple

import numpy as np

from indexkeeper.core.pricing import Pricing
from indexkeeper.core.state import State
from indexkeeper.market.securities import Source
from indexkeeper.rules.arrays import Floats, quotient


class Returns(NamedTuple):
    """Today's level over the previous close's, by index number.

    `value` is what the holdings are worth today in US dollars, and `carried` the share of that
    which had no price of its own today.
    """

    price: Floats
    gross: Floats
    net: Floats
    local: Floats
    value: Floats
    carried: Floats


def returns(state: State, pricing: Pricing) -> Returns:
    """The sum of q * X * fx over that of q * P * fx a day earlier, for every index at once."""
    market, ledger = state.market, state.ledger
    rates, rates_before = pricing.rates, market.rates

    def in_dollars(amounts: dict[int, float]) -> Floats:
        per_share = np.zeros(len(market.securities))
        per_share[list(amounts)] = list(amounts.values())
        return market.float_value(per_share, rates)

    # Most days need few of these sums, and each is a pass over every membership.
    worth = market.float_value(pricing.value, rates)
    vectors = {"value": worth}
    if rates is not rates_before:
        vectors["local"] = market.float_value(pricing.value, rates_before)
    if pricing.income:
        vectors["income"] = in_dollars(pricing.income)
    if pricing.tax:
        vectors["tax"] = in_dollars(pricing.tax)
    if pricing.tax_as_underlying:
        vectors["tax_as_underlying"] = in_dollars(pricing.tax | pricing.tax_as_underlying)
    if np.count_nonzero(stale := pricing.source < Source.TICK.value):
        vectors["carried"] = worth * stale
    sums = dict(zip(vectors, state.holdings.sums(*vectors.values()), strict=True))

    value, income, tax = sums["value"], sums.get("income"), sums.get("tax")
    if pricing.tax_as_underlying:  # GIMI book, Appendix XII
        tax = np.zeros(len(value)) if tax is None else tax
        rows = [n for n in state.restless if state.indexes[n].methodology.taxed_as_underlying]
        tax[rows] = sums["tax_as_underlying"][rows]
    opening = ledger.value
    if rates is not rates_before:
        opening = opening * (rates_before.per_usd / rates.per_usd)[ledger.currency]
    price = _move(value, opening)
    with_income = value if income is None else value + income
    gross = price if income is None else _move(with_income, opening)
    net = gross if tax is None else _move(with_income - tax, opening)
    local = _move(sums["local"], ledger.value) if "local" in sums else price
    carried = quotient(sums["carried"], value, 0.0) if "carried" in sums else np.zeros(len(value))
    return Returns(price, gross, net, local, value, carried)


def _move(part: Floats, whole: Floats) -> Floats:
    """An index that holds nothing of value keeps its level."""
    return quotient(part, whole, 1.0)
