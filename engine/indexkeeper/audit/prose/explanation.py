"""An explanation, in words and tables."""

from collections.abc import Sequence

import msgspec

from indexkeeper.audit.attribution import Contribution, EventPart, Move
from indexkeeper.audit.eligibility import describe
from indexkeeper.audit.explanation import Capping, Explanation, SecurityAccount
from indexkeeper.audit.lineage import Step
from indexkeeper.audit.prose.layout import (
    Lines,
    as_factor,
    as_figure,
    as_percent,
    as_points,
    joined,
    sentence,
    table,
)
from indexkeeper.audit.prose.sections import REASONS, limit_table, other_announcements, pivot_search
from indexkeeper.messages import Selection

_SOURCES = {
    "official": "the official close",
    "tick": "the day's last tick",
    "carried": "carried from the last close",
    "estimated": "estimated from the value that its parent lost",
    "deletion": "the price of its deletion",
}


def explanation_text(found: Explanation, most: int | None) -> str:
    """Long tables show their first `most` rows, or all if that is None."""
    return joined(_explanation(found, most))


def _explanation(found: Explanation, most: int | None) -> Lines:
    move, title = found.move, " ".join(filter(None, [found.index, found.name]))
    yield f"{title} ({found.methodology}, {found.currency}), close of {found.date}"
    yield ""
    if move is None:
        yield f"The index starts at {getattr(found.level, found.variant):,.6f}."
    else:
        change = f" ({move.points / move.previous:+.4%})" if move.previous else ""
        yield (
            f"The {found.variant} level went from {move.previous:,.6f} on {move.previous_date} "
            f"to {move.level:,.6f}{change}."
        )
    if found.agrees:
        yield f"Recomputed from the journal, it equals announcement {found.level.seq}."
    elif found.published is None:
        yield "WARNING: no level was published for this day."
    else:
        published = getattr(found.published, found.variant)
        yield f"WARNING: the published announcement differs; its level is {published!r}."
    for restatement in found.restatements:
        yield from sentence(restatement.text)
    if found.security is not None:
        yield from _security(found, found.security)
        return
    if move is not None:
        yield from _move(move, found.sources, most)
    for capping in found.cappings:
        yield from _capping(capping, most)
    for selection in found.selections:
        yield from _selection(selection, most)
    yield from other_announcements(found.announcements, most)
    yield from limit_table(found.limits)


def _move(move: Move, sources: dict[str, int], most: int | None) -> Lines:
    yield from _parts("The move", move)
    rows = [
        [
            row.security,
            row.source,
            f"{row.weight:.2%}",
            as_figure(row.previous_price),
            as_figure(row.price),
            *map(as_points, (row.from_price, row.from_events, row.from_currency, row.points)),
        ]
        for row in move.securities[:most]
    ]
    if rest := move.securities[len(rows) :]:
        parts = ("from_price", "from_events", "from_currency", "points")
        sums = [as_points(sum(getattr(row, part) for row in rest)) for part in parts]
        rows.append(
            [f"{len(rest):,} more", "", f"{sum(r.weight for r in rest):.2%}", "", "", *sums]
        )
    heads = ["By security", "Source", "Weight", "Previous", "Close"]
    yield from table([*heads, "Price", "Events", "Currency", "Points"], rows, left=2)
    yield "  Prices: " + ", ".join(f"{count:,} {name}" for name, count in sources.items())
    if len(move.currencies) > 1 or move.from_currency:
        yield from table(
            ["By currency", "Weight", "Previous rate", "Rate", "Currency", "Points"],
            [
                [
                    part.currency,
                    f"{part.weight:.2%}",
                    as_figure(part.previous_rate),
                    as_figure(part.rate),
                    as_points(part.from_currency),
                    as_points(part.points),
                ]
                for part in move.currencies
            ],
        )
    yield from _events(move.events, most)


def _parts(title: str, whole: Move | Contribution) -> Lines:
    parts = {
        "Quoted prices": whole.from_price,
        "Events": whole.from_events,
        "Currencies": whole.from_currency,
        "Total": whole.points,
    }
    return table([title, "Points"], [[name, as_points(part)] for name, part in parts.items()])


def _events(events: Sequence[EventPart], most: int | None) -> Lines:
    rows = [
        [
            ", ".join(part.events),
            part.security,
            "dividend that waited for a trade" if part.message is None else _terms(part.message),
            as_points(part.points),
        ]
        for part in sorted(events, key=lambda part: -abs(part.points))
    ]
    return table(["By event", "Security", "Terms", "Points"], rows, left=3, most=most)


def _terms(message: object) -> str:
    """An event's type and terms, less what the table shows anyway."""
    fields = dict(msgspec.to_builtins(message))
    kind, hidden = fields.pop("type"), ("id", "version", "ex_date", "as_of_close", "date")
    terms = [
        f"{name} {as_figure(value) if isinstance(value, float) else value}"
        for name, value in fields.items()
        if name not in (*hidden, "security")
    ]
    return ": ".join(filter(None, [kind, ", ".join(terms)]))


def _capping(capping: Capping, most: int | None) -> Lines:
    yield ""
    if capping.type == "pro_forma":
        yield f"Pro forma for the review of {capping.effective} (announcement {capping.seq})"
    else:
        reason = REASONS[capping.reason]
        yield f"Rebalance: {reason} (announcement {capping.seq}), turnover {capping.turnover:.4%}"
    if capping.fixed_on is not None:
        yield f"  Its factors were fixed in the pro forma of {capping.fixed_on}."
    if capping.events:
        yield from sentence(f"Events: {', '.join(capping.events)}", "  ")
    yield from pivot_search(capping.breach, capping.pivots)
    rows = [
        [
            row.security,
            *map(as_percent, (row.weight_before, row.weight)),
            *map(as_factor, (row.factor_before, row.factor)),
        ]
        for row in capping.securities
    ]
    yield from table(
        ["Security", "Weight before", "after", "Factor before", "after"], rows, 1, most
    )


def _selection(selection: Selection, most: int | None) -> Lines:
    title = f"Selection of {selection.date}"
    rows = [[decision.security, describe(decision)] for decision in selection.decisions]
    return table([title, f"For the close of {selection.effective}"], rows, 2, most)


def _security(found: Explanation, account: SecurityAccount) -> Lines:
    yield ""
    yield " ".join(filter(None, [account.security, account.name]))
    if (row := account.contribution) is not None and found.move is not None:
        yield from sentence(
            f"With a weight of {row.weight:.4%}, it went from {as_figure(row.previous_price)} to "
            f"{as_figure(row.price)} {row.currency}: {_SOURCES.get(row.source, row.source)}",
            "  ",
        )
        if account.suspended_since is not None:
            yield f"  It has been suspended since {account.suspended_since}."
        if row.disregarded is not None:
            yield f"  A quote of {as_figure(row.disregarded)} was disregarded."
        yield from _parts("Its part of the move", row)
        yield from _events([e for e in found.move.events if e.security == row.security], None)
    yield ""
    yield (
        "In the index for the next open" if account.member else "Not in the index at the next open"
    )
    for reason in account.eligibility.reasons:
        yield from sentence(reason, "  ")
    if (member := account.member) is not None:
        inclusion = "" if member.inclusion == 1 else f" x inclusion {member.inclusion:g}"
        yield from sentence(
            f"Its weight is {member.weight:.4%} ({member.uncapped_weight:.4%} uncapped), in the "
            f"group {member.group}: {member.shares:,.0f} shares x FIF {member.fif:g}{inclusion} x "
            f"factor {member.factor:.6f} x {as_figure(member.price)} {member.currency}",
            "  ",
        )
    own = [a for a in found.announcements if getattr(a, "security", None) == account.security]
    yield from other_announcements(own, None)
    if account.lineage is not None:
        yield ""
        yield "Its factor"
        yield from _lineage(account.lineage, "  ")


def _lineage(step: Step, indent: str) -> Lines:
    share = "" if step.share is None else f", {step.share:.2%} of the float cap"
    sources = [*step.events, *([] if step.seq is None else [f"announcement {step.seq}"])]
    yield f"{indent}{step.date}  {step.security}  {step.factor:.6f}{share}"
    yield from sentence(f"{step.text} ({', '.join(sources)})", indent + "  ")
    for origin in step.origins:
        yield from _lineage(origin, indent + "    ")
