"""Which of a review's changes the events of the month after it would undo: section 3.3.5."""

from functools import partial

import numpy as np

from indexkeeper.market.market import Market
from indexkeeper.methodologies.gimi.notes import Yardsticks
from indexkeeper.methodologies.gimi.sizes import Sizes
from indexkeeper.methodologies.gimi.standing import Standing
from indexkeeper.methodologies.gimi.universe import Universe
from indexkeeper.methodologies.parts import ReviewDay
from indexkeeper.rules.arrays import Codes, Mask, reaches
from indexkeeper.rules.gimi.changes import is_significant
from indexkeeper.rules.gimi.segments import INDEXES, MICRO, OUT, SMALL


class Aftermath:
    """The review takes the index from `live` to `after`. `later` is the market a month on, at the
    same prices as `universe`."""

    def __init__(
        self,
        day: ReviewDay,
        later: Market,
        universe: Universe,
        live: Standing,
        after: Standing,
        yardsticks: Yardsticks,
    ) -> None:
        self._now, self._live, self._after, self._yardsticks = universe, live, after, yardsticks
        book, currency = universe.book, day.definition.currency
        self._then = Universe(later, live, yardsticks.markets, book, currency)
        self._is_delisted = later.securities.delisted[live.slots]

    def leaving(self) -> Mask:
        """Additions and migrations of securities that will be delisted, or lose their float."""
        segment, fif = self._after.segment, self._then.fif
        is_thin = (fif < self._now.fif) & ~reaches(fif, self._now.book.minimum_fif)
        leaves: Mask = self._is_delisted | is_thin & (segment >= SMALL)
        is_moved: Mask = (segment > OUT) & (segment != self._live.segment)
        return leaves & is_moved

    def resized(self) -> Mask:
        """Moves for size, of companies that a significant event will put back where they were."""
        now, then, after = self._now, self._then, self._after
        old, new = _rank(self._live.segment), _rank(after.segment)
        is_moved: Mask = (old != new) & after.investable & (now.size > 0)
        for row in np.flatnonzero(is_moved):
            is_moved[row] = is_significant(then.size[row] / now.size[row], now.book)
        if not is_moved.any():
            return is_moved
        sizes = Sizes(now, after, self._yardsticks)
        fits = [reaches(then.size, now.by_market(partial(sizes.interim, index=i))) for i in INDEXES]
        placed = np.select(fits, INDEXES, MICRO)
        is_undone = np.where(new < old, placed >= old, (placed <= old) & (then.size > now.size))
        return np.asarray(is_moved & is_undone)


def _rank(segment: Codes) -> Codes:
    """Segments in descending order of size, with outsiders among the Micro Caps."""
    return np.where(segment == OUT, MICRO, segment).astype(np.int8)
