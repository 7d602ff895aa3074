"""Which companies of one market go into one index. Arrays are in descending order of size."""

from enum import IntEnum

import numpy as np

from indexkeeper.rules.arrays import Codes, Floats, Mask, exceeds, reaches
from indexkeeper.rules.gimi.cutoffs import Cutoff
from indexkeeper.rules.gimi.references import SizeRange


class Priority(IntEnum):
    """Sections 3.1.5 and 3.2.1.3: the order in which companies take the places of an index."""

    NONE = 0
    ABOVE_CUTOFF = 1
    NEWLY_INVESTABLE = 2
    ABOVE_UPPER_BUFFER = 3
    LOWER_BUFFER = 4
    UPPER_BUFFER = 5


def assign(
    sizes: Floats, is_current: Mask, is_new: Mask, cutoff: Cutoff, buffer: tuple[float, float]
) -> Codes:
    """The priority by which each company got one of the `cutoff.number` places, if it did.

    `is_current` includes those that were assigned to the index but failed its final requirements.
    """
    lower, upper = (cutoff.size * times for times in buffer)
    reaches_cutoff = reaches(sizes, cutoff.size)
    claims = {
        Priority.ABOVE_CUTOFF: is_current & reaches_cutoff,
        Priority.NEWLY_INVESTABLE: is_new & reaches_cutoff,
        Priority.ABOVE_UPPER_BUFFER: exceeds(sizes, upper),
        Priority.LOWER_BUFFER: is_current & reaches(sizes, lower),
        Priority.UPPER_BUFFER: reaches_cutoff,
    }
    priority = np.select(list(claims.values()), list(claims), Priority.NONE).astype(np.int8)
    claimants = np.flatnonzero(priority)
    in_turn = claimants[np.argsort(priority[claimants], kind="stable")]
    priority[in_turn[cutoff.number :]] = Priority.NONE
    return priority


def retained(sizes: Floats, is_current: Mask, is_assigned: Mask, limits: SizeRange) -> Mask:
    """Section 3.2.1.3: at a quarterly review, none rises below the range or falls above it."""
    rises, falls = is_assigned & ~is_current, is_current & ~is_assigned
    return rises & ~reaches(sizes, limits.lower) | falls & exceeds(sizes, limits.upper)


def kept_waiting(
    sizes: Floats, is_entrant: Mask, was_member: Mask, cutoff: float, zone: tuple[float, float]
) -> Mask:
    """Section 3.1.5.1: the Small Cap Entry Buffer.

    `zone` is from the lower buffer to the end of the entry buffer, as multiples of the cutoff.
    Of the entrants inside it, one gets in for each member that has fallen below it.
    """
    lower, upper = (cutoff * times for times in zone)
    vacancies = int((was_member & ~reaches(sizes, lower)).sum())
    in_buffer = is_entrant & ~exceeds(sizes, upper)
    return in_buffer & (np.cumsum(in_buffer) > vacancies)
