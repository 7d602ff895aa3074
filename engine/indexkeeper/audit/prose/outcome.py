"""The outcome of a what-if, in words and tables."""

import msgspec

from indexkeeper.audit.prose.layout import (
    Lines,
    as_factor,
    as_percent,
    joined,
    table,
)
from indexkeeper.audit.prose.sections import REASONS, limit_table, other_announcements, pivot_search
from indexkeeper.audit.what_if import Outcome
from indexkeeper.messages import Selection


def outcome_text(outcome: Outcome, most: int | None) -> str:
    return joined(_outcome(outcome, most))


def _outcome(outcome: Outcome, most: int | None) -> Lines:
    yield f"{outcome.index}: what if, at the close of {outcome.date}"
    yield f"The last real close was on {outcome.last_closed}. Nothing is stored or announced."
    yield ""
    yield "Supposed"
    yield from (f"  {msgspec.json.encode(message).decode()}" for message in outcome.supposed)
    yield ""
    level, baseline = outcome.level, outcome.baseline_level
    change = f" ({level / baseline - 1:+.4%})" if baseline else ""
    yield f"The price level would be {level:,.6f}, against {baseline:,.6f} otherwise{change}."
    if not outcome.rebalances:
        yield "No rebalance would follow."
    for rebalance in outcome.rebalances:
        yield ""
        reason, turnover = REASONS[rebalance.reason], rebalance.turnover
        yield f"A rebalance would follow on {rebalance.date}: {reason}, turnover {turnover:.4%}"
        yield from pivot_search(rebalance.breach, rebalance.pivots)
    for rebalance in outcome.baseline_rebalances:
        yield f"Without the hypothesis there is one on {rebalance.date}: {rebalance.reason}."
    rows = [
        [
            shift.security,
            *map(as_percent, (shift.baseline_weight, shift.weight)),
            f"{(shift.weight or 0) - (shift.baseline_weight or 0):+.4%}",
            *map(as_factor, (shift.baseline_factor, shift.factor)),
        ]
        for shift in outcome.securities
    ]
    heads = ["Security", "Weight otherwise", "if so", "Change", "Factor otherwise", "if so"]
    yield from table(heads, rows, most=most)
    yield from other_announcements(
        [a for a in outcome.announcements if not isinstance(a, Selection)], most
    )
    yield from limit_table(outcome.limits)
    others = [[name] for name in outcome.elsewhere]
    yield from table(["Other indexes that would breach"], others, most=most)
