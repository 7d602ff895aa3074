"""The thresholds of the book's rules, by name. An index's `parameters` may replace any of them."""

from typing import Annotated

import msgspec
from msgspec import Meta

Share = Annotated[float, Meta(ge=0, le=1)]
Factor = Annotated[float, Meta(gt=0, le=1)]
Multiple = Annotated[float, Meta(ge=1, le=100)]
Amount = Annotated[float, Meta(ge=0, le=1e18)]
Count = Annotated[int, Meta(ge=0, le=1000)]
Days = Annotated[int, Meta(ge=0, le=20)]
Months = Annotated[int, Meta(ge=0, le=120)]
Band = tuple[Share, Share]

_ASCENDING = (
    "universe_coverage",
    "large_reference_coverage",
    "standard_reference_coverage",
    "imi_reference_coverage",
    "large_coverage",
    "standard_coverage",
    "imi_coverage",
    "size_range",
    "reduction_limits",
    "foreign_room_steps",
    "micro_coverage",
)


class Thresholds(msgspec.Struct, frozen=True, kw_only=True, forbid_unknown_fields=True):
    """The names are public. Money is in US dollars.

    A pair of coverages is the band within which a rank is kept from one review to the next.
    """

    # Sections 2.2 and 3.1.2: the investability screens.
    universe_coverage: Band = (0.99, 0.9925)
    float_share: Share = 0.5
    minimum_fif: Share = 0.15
    months_of_trading: Months = 3
    highest_price: Amount = 10_000
    member_share: Share = 2 / 3
    large_multiple: Multiple = 1.8

    # Sections 2.2.3, 3.1.2.3, 4.1.3, 4.2.1.2 and 5.2.2: liquidity.
    dm_atvr: Share = 0.20
    em_atvr: Share = 0.15
    dm_fot: Share = 0.90
    em_fot: Share = 0.80
    member_atvr_3m: Share = 0.05
    dm_member_fot: Share = 0.80
    em_member_fot: Share = 0.70
    fm_very_low_atvr: Share = 0.025
    fm_low_atvr: Share = 0.05
    fm_average_atvr: Share = 0.15
    fm_very_low_member_atvr: Share = 0.01
    fm_fot: Share = 0.50
    fm_member_fot: Share = 0.10
    micro_atvr: Share = 0.05
    micro_fot: Share = 0.50
    micro_member_fot: Share = 0.10
    liquidity_factor: Factor = 0.5
    liquidity_factor_weight: Share = 0.10

    # Section 2.3 and Appendix VIII: references, ranges and coverage targets (low, target, high).
    large_reference_coverage: Band = (0.70, 0.72)
    standard_reference_coverage: Band = (0.85, 0.87)
    imi_reference_coverage: Band = (0.99, 0.9925)
    large_coverage: tuple[Share, Share, Share] = (0.65, 0.70, 0.75)
    standard_coverage: tuple[Share, Share, Share] = (0.80, 0.85, 0.90)
    imi_coverage: tuple[Share, Share, Share] = (0.985, 0.99, 1.0)
    size_range: tuple[Factor, Factor, Multiple, Multiple] = (0.5, 0.575, 1.0, 1.15)
    em_reference_share: Factor = 0.5
    smaller_fm_share: Factor = 0.5

    # Sections 2.4 and 5.2.4: continuity.
    dm_constituents: Count = 5
    em_constituents: Count = 3
    fm_constituents: Count = 2
    continuity_multiple: Multiple = 1.5

    # Sections 3.1.4.2, 3.1.5.1 and 3.2.1.2: segment numbers, and buffers as multiples of a cutoff.
    reduction_limits: Band = (0.05, 0.20)
    free_reductions: Count = 2
    semi_annual_buffer: tuple[Share, Multiple] = (0.67, 1.5)
    quarterly_buffer: tuple[Share, Multiple] = (0.5, 1.8)
    entry_buffer: Multiple = 1.5

    # Sections 2.2.6, 2.3.5.2 and 3.1.6.2: foreign room; and Appendix I: alert boards.
    foreign_room_steps: tuple[Share, Share, Share, Share] = (0.0375, 0.075, 0.15, 0.25)
    months_barred: Months = 12
    alert_notice_days: Days = 2

    # Sections 3.2.4, 3.2.5 and 3.3: changes between reviews.
    minimum_share_change: Share = 0.0002
    minimum_share_count_change: Amount = 1000
    minimum_fif_change: Share = 0.01
    large_fif_change: Share = 0.15
    large_us_float_change: Amount = 1e9
    large_dm_float_change: Amount = 500e6
    large_em_float_change: Amount = 200e6
    update_notice_days: Days = 3
    large_offering: Share = 0.05
    large_micro_offering: Share = 0.25
    significant_change: tuple[Share, Multiple] = (0.67, 1.5)
    ipo_trading_days: Annotated[int, Meta(ge=1, le=60)] = 10
    ipo_review_window: tuple[Days, Days] = (5, 3)
    amendment_days: Days = 5

    # Section 4: Micro Caps.
    micro_coverage: Band = (0.997, 0.998)
    micro_member_coverage: Share = 0.9995
    micro_member_size: Amount = 10e6

    def __post_init__(self) -> None:
        for name in _ASCENDING:
            if list(getattr(self, name)) != sorted(getattr(self, name)):
                raise ValueError(f"`{name}` must not descend")

    def reference_coverage(self, index: int) -> tuple[float, float]:
        """For one of `INDEXES`."""
        large, standard = self.large_reference_coverage, self.standard_reference_coverage
        return (large, standard, self.imi_reference_coverage)[index - 1]

    def market_coverage(self, index: int) -> tuple[float, float, float]:
        """For one of `INDEXES`."""
        return (self.large_coverage, self.standard_coverage, self.imi_coverage)[index - 1]
