"""Index definitions on their way in."""

import zlib

from indexkeeper.core.intake import check_calendar, check_factors, check_securities
from indexkeeper.core.membership import Membership, first_roster
from indexkeeper.core.refusal import RefusalError
from indexkeeper.core.state import IndexState, State
from indexkeeper.messages import Index
from indexkeeper.methodologies import methodology_of

MOST_GENERATIONS = 32


def shard_of(root: str, shards: int) -> int:
    """The shard that keeps an index with no parent, and all that derive from it."""
    return zlib.crc32(root.encode()) % shards


def take_index(state: State, definition: Index, line: int | None, membership: Membership) -> None:
    """Every shard checks and notes every definition, so that all refuse the same input."""
    name = definition.index
    if name in state.definitions:
        if definition == state.definitions[name]:
            return
        is_cycle = definition.parent in state.definitions and name in lineage(state, definition)[1:]
        cause = "would be its own ancestor, which is a cycle" if is_cycle else "cannot be redefined"
        raise RefusalError("conflict", f"The index {name!r} is already defined, and {cause}")
    if definition.parent is not None and definition.parent not in state.definitions:
        raise RefusalError(
            "unknown_index",
            f"No `index` message has come for the parent {definition.parent!r}; a parent is "
            "defined before its children, which also rules out a cycle",
        )
    check_calendar(state, definition.calendar)
    check_securities(state, definition.members or tuple(definition.factors or ()))
    if definition.members is not None:
        check_factors(definition.factors, definition.members)
    try:
        index = new_index(state, definition, line)
    except ValueError as error:
        raise RefusalError("invalid", str(error)) from None
    if len(index.lineage) > MOST_GENERATIONS:
        raise RefusalError("invalid", f"Indexes derive at most {MOST_GENERATIONS} deep")

    state.definitions[name] = definition
    state.market.rates.code(definition.currency)
    if not state.is_narrowed and shard_of(index.lineage[-1], state.shards) == state.shard:
        roster = first_roster(index, state.market.securities)
        if index.methodology.selector is None:
            index.roster = roster
        else:
            index.candidates = roster
        parent = None if index.parent is None else state.indexes[index.parent].roster
        membership.follow(index, (), parent)
        state.add_index(index)


def new_index(state: State, definition: Index, line: int | None) -> IndexState:
    """The next index of this shard, as yet without members."""
    return IndexState(
        number=len(state.indexes),
        definition=definition,
        methodology=methodology_of(definition),
        line=line,
        parent=None if definition.parent is None else state.number.get(definition.parent),
        lineage=lineage(state, definition),
    )


def lineage(state: State, definition: Index) -> tuple[str, ...]:
    """The ids of an index, its parent, and so on up."""
    names = [definition.index]
    while definition.parent is not None:
        definition = state.definitions[definition.parent]
        names.append(definition.index)
    return tuple(names)
