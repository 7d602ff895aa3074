"""What the texts of an explanation and of a what-if have in common."""

import textwrap
from collections.abc import Sequence

import msgspec

from indexkeeper.audit.prose.layout import (
    NONE,
    Lines,
    as_figure,
    sentence,
    table,
)
from indexkeeper.audit.standing import Limit
from indexkeeper.messages import Breach, Change, IndexAnnouncement, Pivots

REASONS = {
    "base": "the index starts",
    "review": "review",
    "breach": "breach",
    "new_security": "a newly eligible security",
}


def pivot_search(breach: Breach | None, pivots: Sequence[Pivots]) -> Lines:
    if breach is not None:
        together = " together" if breach.rule == "combined" else ""
        yield from sentence(
            f"The {breach.rule} limit of {breach.limit:.2%} was passed: "
            f"{', '.join(breach.groups)}{together} at {breach.weight:.4%}",
            "  ",
        )
    rows = [
        [
            f"runner-up {place}" if place else "chosen",
            *(str(rank or NONE) for rank in (p.cap, p.high, p.low)),
            f"{p.turnover:.4%}",
            f"{p.max_increase:.4%}",
            f"{p.distance:.6f}",
        ]
        for place, p in enumerate(pivots)
    ]
    yield from table(["Pivots", "Cap", "High", "Low", "Turnover", "Max increase", "Distance"], rows)


def other_announcements(announcements: Sequence[IndexAnnouncement], most: int | None) -> Lines:
    rows = [[str(item.__struct_config__.tag), _summary(item)] for item in announcements]
    return table(["Also announced", ""], rows, 2, most)


def _summary(item: IndexAnnouncement) -> str:
    cause = f" ({', '.join(item.events)})" if item.events else ""
    if not isinstance(item, Change):
        return f"{getattr(item, 'message', '')}{cause}"
    if item.before is None or item.after is None:
        return f"{item.security} {item.action}{cause}"
    old, new = msgspec.structs.asdict(item.before), msgspec.structs.asdict(item.after)
    changed = [f"{k} {as_figure(old[k])} to {as_figure(new[k])}" for k in old if old[k] != new[k]]
    return f"{item.security}: {', '.join(changed)}{cause}"


def limit_table(limits: Sequence[Limit]) -> Lines:
    rows = [
        [
            limit.rule + ("" if limit.daily else ", at reviews"),
            textwrap.shorten(", ".join(limit.groups), 44, placeholder=" …") or NONE,
            f"{limit.limit:.2%}",
            f"{limit.weight:.4%}",
            f"{limit.headroom:.4%}",
        ]
        for limit in limits
    ]
    return table(["Limits at the next open", "Groups", "Limit", "Weight", "Headroom"], rows, 2)
