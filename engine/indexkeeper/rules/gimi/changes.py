"""Which changes of shares, float and size are large enough to act on."""

from indexkeeper.rules.arrays import Floats, exceeds, reaches
from indexkeeper.rules.gimi.thresholds import Thresholds


def is_significant(growth: float, book: Thresholds) -> bool:
    """Section 3.3.3.2: an event multiplies a company's size by 1.5 or more, or by 0.67 or less."""
    down, up = book.significant_change
    return bool(reaches(growth, up) or not exceeds(growth, down))


def is_large_offering(
    new: float, sold: float, shares: float, is_non_us_micro: bool, book: Thresholds
) -> bool:
    """Sections 3.3.3.1 and 3.2.5: whether an offering counts at once, not at the next review."""
    least = book.large_micro_offering if is_non_us_micro and new else book.large_offering
    return bool(reaches(new + sold, shares * least))


def is_large_transaction(
    fif_change: float, full_cap: float, country: str, status: str, book: Thresholds
) -> bool:
    """Section 3.2.4, footnote 12: whether a block trade counts at the next review, not in May."""
    if country == "US":
        least = book.large_us_float_change
    else:
        least = book.large_dm_float_change if status == "DM" else book.large_em_float_change
    change = abs(fif_change)
    return bool(reaches(change, book.large_fif_change) or reaches(change * full_cap, least))


def is_share_change(held: float, actual: float, book: Thresholds) -> bool:
    """Section 3.2.5: more than 1,000 shares, and more than 0.02%."""
    least = max(book.minimum_share_count_change, held * book.minimum_share_change)
    return round(abs(actual - held), 3) > round(least, 3)  # `held` is the product of a ratio


def is_fif_change(held: float, actual: float, book: Thresholds) -> bool:
    """Section 3.2.4: at least one point."""
    return bool(reaches(abs(actual - held), book.minimum_fif_change))


def phased(inclusion: Floats, in_target: Floats, fraction: float) -> Floats:
    """Appendices X and XI: Index Inclusion Factors move part of the way to the inclusion flags."""
    return inclusion * (1 - fraction) + in_target * fraction
