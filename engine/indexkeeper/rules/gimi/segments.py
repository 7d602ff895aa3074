"""Size segments by their code, and how two amounts are compared."""

import numpy as np
from numpy.typing import ArrayLike

from indexkeeper.rules.arrays import TOLERANCE, Codes, Mask

OUT, LARGE, MID, SMALL, MICRO = range(5)

STANDARD, IMI = MID, SMALL
"""An index is named by the smallest segment in it: Standard is Large and Mid (section 2.3)."""

INDEXES = (LARGE, STANDARD, IMI)


def within(segment: Codes, index: int) -> Mask:
    """Which segments belong to the Large Cap, the Standard or the Investable Market Index."""
    return (segment > OUT) & (segment <= index)


def reaches(value: ArrayLike, threshold: ArrayLike) -> Mask:
    """Equal to or larger than, whatever the rounding of a product did to the last digits."""
    return np.asarray(np.greater_equal(value, np.multiply(threshold, 1 - TOLERANCE)))


def exceeds(value: ArrayLike, threshold: ArrayLike) -> Mask:
    """Larger than, likewise."""
    return np.asarray(np.greater(value, np.multiply(threshold, 1 + TOLERANCE)))
