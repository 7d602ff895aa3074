"""Array types, and the tolerance within which two weights, scores or amounts are equal."""

import struct
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Codes = NDArray[np.int8]
Mask = NDArray[np.bool_]

TOLERANCE = 1e-10


def floats(values: Sequence[float | None]) -> Floats:
    """A read-only array of a list's numbers, with NaN for None. Faster than `np.array`."""
    try:
        return np.frombuffer(struct.pack(f"{len(values)}d", *values))
    except struct.error:
        if not any(values) and values.count(None) == len(values):
            return np.full(len(values), np.nan)
        return np.array(values, dtype=np.float64)


def shares_of(values: Floats) -> Floats:
    """Each value as a fraction of their sum; zeros if there is nothing to share."""
    total = values.sum()
    return values / total if total > 0 else np.zeros_like(values)


def quotient(part: Floats, whole: Floats, of_nothing: float = np.nan) -> Floats:
    """`of_nothing` where there is nothing to divide by."""
    if np.count_nonzero(has_whole := whole > 0) == whole.size:
        return part / whole
    return np.asarray(np.divide(part, whole, out=np.full(part.shape, of_nothing), where=has_whole))


def reaches(value: ArrayLike, threshold: ArrayLike) -> Mask:
    """Equal to or larger than, whatever rounding did to the last digits. NaN reaches nothing."""
    return np.asarray(np.greater_equal(value, np.multiply(threshold, 1 - TOLERANCE)))


def exceeds(value: ArrayLike, threshold: ArrayLike) -> Mask:
    """Larger than, likewise."""
    return np.asarray(np.greater(value, np.multiply(threshold, 1 + TOLERANCE)))


def ranking(weights: Floats) -> Ints:
    """Positions by descending weight. Equal weights keep the order in which they were given."""
    order = np.argsort(-weights, kind="stable")
    steps_down = -np.diff(weights[order], prepend=np.inf) >= TOLERANCE
    return order[np.lexsort((order, np.cumsum(steps_down)))]


def first_in_rank(weights: Floats) -> int:
    """The position of the largest weight; of equals, the first."""
    return int(np.argmax(weights > weights.max() - TOLERANCE))
