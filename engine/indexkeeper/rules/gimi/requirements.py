"""The final size-segment investability requirements, and index continuity."""

import numpy as np

from indexkeeper.rules.arrays import Floats, Mask, reaches
from indexkeeper.rules.gimi.thresholds import Thresholds

LOW_ROOM_FACTOR = 0.5
"""Section 2.3.5.2: for a newcomer with foreign room from 15% to 25%."""

_ADJUSTMENT_FACTORS = (0.25, 0.5, 1.0)
_POST_REVIEW_FACTORS = np.array(
    [
        # Foreign room from 0, 3.75%, 7.5%, 15% and 25%, for a current factor of:
        [0, 0.25, 0.25, 0.5, 1],  # 0.25
        [0, 0.25, 0.5, 0.5, 1],  # 0.5
        [0, 0.25, 0.5, 1, 1],  # 1
    ]
)


def minimum_float(base: Floats, is_member: Mask, fif: Floats, book: Thresholds) -> Floats:
    """Sections 2.3.5.1 and 3.1.6.2: 1.8 times `base` with a low FIF, and 2/3 for a member."""
    for_low_fif = np.where(reaches(fif, book.minimum_fif), 1.0, book.large_multiple)
    return np.asarray(base * for_low_fif * np.where(is_member, book.member_share, 1.0))


def entry_room_factor(foreign_room: Floats, book: Thresholds) -> Floats:
    """Sections 2.2.6 and 2.3.5.2: a newcomer's adjustment factor. At 0 it is not eligible."""
    *_, least, full = book.foreign_room_steps
    steps = [reaches(foreign_room, full), reaches(foreign_room, least)]
    return np.select(steps, [1.0, LOW_ROOM_FACTOR], 0.0)


def member_room_factor(
    current: Floats, foreign_room: Floats, has_liquid_receipt: Mask, book: Thresholds
) -> Floats:
    """Sections 3.1.6.2 and 3.2.1.4: a member's post-review adjustment factor."""
    row = np.searchsorted(_ADJUSTMENT_FACTORS, current)
    column = reaches(foreign_room[:, None], book.foreign_room_steps).sum(axis=1)
    factor = _POST_REVIEW_FACTORS[row, column]
    return np.where((factor == 0) & has_liquid_receipt, _ADJUSTMENT_FACTORS[0], factor)


def for_continuity(
    floats: Floats, in_standard: Mask, was_in_standard: Mask, fewest: int, book: Thresholds
) -> Mask:
    """Sections 2.4 and 5.2.4: the securities of a market that make its Standard Index up.

    The largest by float are taken, but one that is there already yields only to 1.5 times its own.
    """
    missing = max(fewest - int(in_standard.sum()), 0)
    claim = floats * np.where(was_in_standard, book.continuity_multiple, 1.0)
    others = np.flatnonzero(~in_standard)
    added = np.zeros_like(in_standard)
    added[others[np.lexsort((was_in_standard[others], -claim[others]))][:missing]] = True
    return added
