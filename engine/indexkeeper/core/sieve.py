"""Which of a parent's many slices need a look when a few of its securities change."""

from collections.abc import Iterable

from indexkeeper.core.state import IndexState
from indexkeeper.messages import Filter, Security


class Sieve:
    """Goes by country and sector alone, so it may name an index too many but never one too few."""

    def __init__(self, securities: Iterable[Security]) -> None:
        self._sectors: dict[str | None, set[str]] = {}
        for country, sector in {(record.country, record.sector or "") for record in securities}:
            prefixes = (sector[:length] for length in range(len(sector) + 1))
            self._sectors.setdefault(country, set()).update(prefixes)
        self._known: dict[Filter | None, bool] = {None: bool(self._sectors)}

    def concerns(self, index: IndexState) -> bool:
        """False only for a slice whose filter lets none of the securities through."""
        wanted = index.definition.filter
        if (passes := self._known.get(wanted)) is None:
            assert wanted is not None
            countries = self._sectors.keys() & (wanted.country or self._sectors)
            passes = self._known[wanted] = any(
                wanted.sector is None or not self._sectors[country].isdisjoint(wanted.sector)
                for country in countries
            )
        return passes or not index.is_slice
