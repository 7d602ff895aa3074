"""Indexes and securities by the ids that a user gives, with a hint where there is none such."""

import difflib
from collections.abc import Collection

from indexkeeper.core.state import IndexState, State
from indexkeeper.errors import IndexkeeperError

_MOST_IDS_COMPARED = 2_000


class NotFoundError(IndexkeeperError):
    """No such index or security, or no level on that day."""


def unknown_index(name: str, known: Collection[str], when: str = "") -> NotFoundError:
    """The error suggests the ids that resemble `name`, or else the first few."""
    alike = [other for other in known if name.casefold() in other.casefold()]
    if not alike and len(known) <= _MOST_IDS_COMPARED:
        alike = difflib.get_close_matches(name[:64].upper(), known, 5)
    alike = alike or list(known)
    hint = f"; try {', '.join(map(repr, alike[:5]))}" if alike else ""
    more = f" or one of {len(alike) - 5:,} more" if len(alike) > 5 else ""
    return NotFoundError(f"There is no index {name!r}{when}{hint}{more}")


def find_index(state: State, name: str, when: str = "") -> IndexState:
    """The index with this id. One that has a level is in the shard that `archive_of` gives."""
    if name not in state.definitions:
        raise unknown_index(name, state.definitions, when)
    if name not in state.number:
        raise NotFoundError(f"{name!r} has no level{when or ' yet'} in this shard's journal")
    return state.indexes[state.number[name]]


def find_security(state: State, name: str, when: str = "") -> int:
    """The slot of the security with this id."""
    securities = state.market.securities
    if name in securities.slot:
        return securities.slot[name]
    alias = next((r.security for r in securities.records if name in (r.ticker, r.name)), None)
    hint = f"; the security of that name has the id {alias!r}" if alias else ""
    raise NotFoundError(f"There is no security {name!r}{when}{hint}")
