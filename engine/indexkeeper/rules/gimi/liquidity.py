"""The minimum liquidity requirements, and the Liquidity Adjustment Factor."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from indexkeeper.rules.arrays import Floats, Ints, Mask, exceeds, reaches
from indexkeeper.rules.gimi.markets import MarketType
from indexkeeper.rules.gimi.thresholds import Thresholds

Requirement = Mapping[str, float]
"""The least value of some measures, by their names in `rules.liquidity.Measures`."""

RequirementOf = Callable[[MarketType, Thresholds], Requirement]
"""One of the functions below, which give a requirement for each class of market."""

REVIEWS_TO_LIFT_FACTOR = 2
FM_SHARE_WITH_FACTOR = 0.5


def for_newcomers(market: MarketType, book: Thresholds) -> Requirement:
    """Sections 2.2.3 and 5.2.2. The lowest measures are of the last four quarters."""
    if market.status == "FM":
        return {"atvr_12m": _atvr(market, book), "fot_12m": book.fm_fot}
    atvr = _atvr(market, book)
    frequency = book.dm_fot if market.status == "DM" else book.em_fot
    return {"atvr_12m": atvr, "lowest_atvr_3m": atvr, "lowest_fot_3m": frequency}


def for_members(market: MarketType, book: Thresholds) -> Requirement:
    """Sections 3.1.2.3 and 5.2.2: at a semi-annual review."""
    atvr = _atvr(market, book) * book.member_share
    if market.status != "FM":
        return {"atvr_12m": atvr, **for_members_quarterly(market, book)}
    if market.liquidity == "very_low":
        atvr = book.fm_very_low_member_atvr
    return {"atvr_12m": atvr, "fot_12m": book.fm_member_fot}


def for_members_quarterly(market: MarketType, book: Thresholds) -> Requirement:
    """Section 3.2.3, which sets none for Frontier Markets."""
    if market.status == "FM":
        return {}
    frequency = book.dm_member_fot if market.status == "DM" else book.em_member_fot
    return {"atvr_3m": book.member_atvr_3m, "fot_3m": frequency}


def for_adjusted_members(usual: Requirement, market: MarketType, book: Thresholds) -> Requirement:
    """Sections 3.1.2.3 and 5.2.2: what a member with a Liquidity Adjustment Factor must meet.

    The factor cuts the float, and so raises the ATVR: here it lowers the threshold instead.
    In a Frontier Market, half of each requirement is enough.
    """
    share = FM_SHARE_WITH_FACTOR if market.status == "FM" else 1.0
    return {
        name: least * share * (book.liquidity_factor if "atvr" in name else 1.0)
        for name, least in usual.items()
    }


def for_micro_caps(_market: MarketType, book: Thresholds) -> Requirement:
    """Section 4.1.3."""
    return {"atvr_12m": book.micro_atvr, "fot_12m": book.micro_fot}


def for_micro_members(_market: MarketType, book: Thresholds) -> Requirement:
    """Section 4.2.1.2."""
    return {"fot_12m": book.micro_member_fot}


def for_receipts(market: MarketType, book: Thresholds) -> Requirement:
    """Section 3.1.6.2: a liquid receipt keeps a member that has run out of foreign room."""
    return {"atvr_12m": book.dm_atvr if market.status == "DM" else book.em_atvr}


def _atvr(market: MarketType, book: Thresholds) -> float:
    if market.status != "FM":
        return book.dm_atvr if market.status == "DM" else book.em_atvr
    by_class = {"very_low": book.fm_very_low_atvr, "low": book.fm_low_atvr}
    return by_class.get(market.liquidity, book.fm_average_atvr)


def earns_factor(
    floats: Floats, country_weight: Floats, em_reference: float, book: Thresholds
) -> Mask:
    """Section 3.1.2.3: which Standard constituents outside DM weigh too much to be deleted."""
    is_large = exceeds(floats, em_reference * book.size_range[0])
    return is_large & exceeds(country_weight, book.liquidity_factor_weight)


class Adjustment(NamedTuple):
    """Who has a Liquidity Adjustment Factor, and how many semi-annual reviews each has passed."""

    applies: Mask
    passes: Ints


def after_semi_annual_review(before: Adjustment, meets_entry: Mask) -> Adjustment:
    """Section 3.1.2.3: the factor goes once the newcomers' requirement is met twice in a row."""
    passes = np.where(before.applies & meets_entry, before.passes + 1, 0)
    applies = before.applies & ~reaches(passes, REVIEWS_TO_LIFT_FACTOR)
    return Adjustment(applies, np.where(applies, passes, 0))
