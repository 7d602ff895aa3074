"""Free float and inclusion factors: GIMI book, Appendix IV.

Holdings and limits are fractions of the security's shares, unless they are said to be counts.
"""

import math

_ROUNDED_UP_FROM = 0.15
_SLACK = 1e-9  # so that 0.55 is 55% and not a hair above it

STRATEGIC_HOLDERS = frozenset({"government", "company", "treasury", "bank", "officer", "employee"})
STRATEGIC_INSURANCE_STAKE = {"FR": 0.02, "DE": 0.02, "IT": 0.02, "JP": 0.05}
MATERIAL_LOYALTY_BONUS = 1 / 5
SIZEABLE_NVDRS = 0.05
NVDR_BUFFER = 2 / 3


def is_strategic(holder: str, stake: float, country: str | None) -> bool:
    """Whether a stake is outside the free float by the type of its holder."""
    if holder == "insurer":
        return stake > STRATEGIC_INSURANCE_STAKE.get(country or "", math.inf) + _SLACK
    return holder in STRATEGIC_HOLDERS


def is_tied_up(locked_up: bool, loyalty_bonus: float) -> bool:
    """Whether a stake is outside the free float for now, whoever holds it."""
    return locked_up or loyalty_bonus >= MATERIAL_LOYALTY_BONUS - _SLACK


def to_closest_percent(fraction: float) -> float:
    """Half a percent rounds up."""
    return math.floor(fraction * 100 + 0.5 + _SLACK) / 100


def inclusion_factor(free_float: float) -> float:
    """Above 15%, rounded up to the next 5%; below, to the closest 1%."""
    if free_float < _ROUNDED_UP_FROM:
        return to_closest_percent(max(free_float, 0.0))
    return math.ceil(free_float * 20 - _SLACK) / 20


def limit_on_listed_shares(
    company_limit: float, listed: float, unlisted: float, unlisted_foreign_strategic: float
) -> float:
    """The FOL of the one listed class, from a limit on the whole capital and counts of shares."""
    available = company_limit * (listed + unlisted) - unlisted_foreign_strategic
    return min(max(available / listed, 0.0), 1.0)


def foreign_inclusion_factor(
    strategic: float,
    foreign_strategic: float = 0.0,
    fol: float | None = None,
    lif: float | None = None,
    nvdrs: float = 0.0,
) -> float:
    """The FIF. `strategic` includes `foreign_strategic`, and `nvdrs` widen the FOL."""
    available, ceiling = 1 - strategic, 1.0
    if fol is not None:
        available = min(available, fol + nvdrs - foreign_strategic)
        ceiling = to_closest_percent(to_closest_percent(fol) + to_closest_percent(nvdrs))
    return min(inclusion_factor(available * (1.0 if lif is None else lif)), ceiling)


def domestic_inclusion_factor(strategic: float) -> float:
    """The DIF: the free float, rounded alike, with no regard to limits on foreigners."""
    return inclusion_factor(1 - strategic)


def foreign_room(fol: float, foreign_holdings: float) -> float:
    """The share of the FOL that foreign investors can still buy."""
    return max(round(1 - foreign_holdings / fol, 12), 0.0) if fol > 0 else 0.0


def nvdrs_are_sizeable(nvdrs: float, float_cap: float, minimum: float, counted: bool) -> bool:
    """NVDRs count from 5% of the shares and the market's minimum float cap.

    Those that are `counted` already need two thirds of that minimum.
    """
    needed = minimum * (NVDR_BUFFER if counted else 1.0)
    return nvdrs >= SIZEABLE_NVDRS - _SLACK and float_cap >= needed * (1 - _SLACK)
