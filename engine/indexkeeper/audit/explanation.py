"""Why an index's numbers of one day are what they are: that close, run again from the journal."""

import datetime as dt
from typing import Literal

import msgspec

from indexkeeper.audit.attribution import Contribution, Move, Variant, attribute, count_sources
from indexkeeper.audit.corrections import Correction, corrections
from indexkeeper.audit.eligibility import Eligibility, eligibility
from indexkeeper.audit.lineage import Lineage, Step, pro_forma_behind
from indexkeeper.audit.names import NotFoundError, find_index, find_security
from indexkeeper.audit.past import Past, Searchable
from indexkeeper.audit.standing import Limit, Member, Standing, standing
from indexkeeper.core.engine import Engine
from indexkeeper.messages import (
    Announcement,
    Breach,
    EndOfDay,
    IndexAnnouncement,
    Level,
    Notice,
    Pivots,
    ProForma,
    Rebalance,
    Selection,
    Weights,
    encode,
)
from indexkeeper.runtime.history import engine_before_close, latest_engine


class Reweighing(msgspec.Struct, frozen=True, kw_only=True):
    """One security in a rebalance or pro forma. None: it is not held on that side.

    `weight_before` is that of the day's holdings at the day's closes.
    """

    security: str
    group: str | None
    weight_before: float | None
    weight: float | None
    factor_before: float | None
    factor: float | None


class Capping(msgspec.Struct, frozen=True, kw_only=True):
    """A rebalance or pro forma. `pivots` has the combination chosen, then the runners-up.

    A regular review takes its factors and pivots from the pro forma of `fixed_on`.
    """

    type: Literal["rebalance", "pro_forma"]
    seq: int
    reason: str
    effective: dt.date
    fixed_on: dt.date | None
    events: tuple[str, ...]
    turnover: float | None
    breach: Breach | None
    pivots: tuple[Pivots, ...]
    securities: list[Reweighing]


class SecurityAccount(msgspec.Struct, frozen=True, kw_only=True):
    """One security's day. `member` is how it is held for the next open, if it is."""

    security: str
    name: str | None
    contribution: Contribution | None
    suspended_since: dt.date | None
    member: Member | None
    eligibility: Eligibility
    lineage: Step | None


class Explanation(msgspec.Struct, frozen=True, kw_only=True, tag_field="type", tag="explanation"):
    """One close of one index. `move` is None on the day that the index starts.

    `level` is recomputed, and `published` is what was announced; `agrees` says that they are
    equal. All else is as it was published, whatever `restatements` there have been since.
    """

    index: str
    name: str | None
    methodology: str
    currency: str
    date: dt.date
    variant: Variant
    level: Level
    published: Level | None
    agrees: bool
    restatements: list[Correction]
    move: Move | None
    sources: dict[str, int]
    cappings: list[Capping]
    selections: list[Selection]
    announcements: list[IndexAnnouncement]
    limits: list[Limit]
    security: SecurityAccount | None


def explain(
    archive: Searchable,
    index_id: str,
    date: dt.date | None = None,
    security: str | None = None,
    variant: Variant = "price",
) -> Explanation:
    """Without a date, it is of the index's last close.

    Raises `IndexkeeperError` if the index had no level that day, or the security is unknown.
    """
    date = date or _last_close(archive, index_id)
    engine, past = engine_before_close(archive, date, [index_id]), Past(archive, index_id)
    state, when = engine._state, f" on {date}"
    before = find_index(state, index_id, when)
    slot = None if security is None else find_security(state, security, when)
    move = attribute(state, before, date, variant) if before.stage == "live" else None

    said = _close(engine, index_id, date)
    index = state.indexes[before.number]
    level = next((item for item in said if isinstance(item, Level)), None)
    if level is None:
        why = "it had ended" if index.stage == "ended" else "it had not started"
        base = index.definition.base_date
        raise NotFoundError(f"{index_id!r} has no level{when}: {why} (its base date is {base})")
    published, stands = past.latest(Level, date, date), standing(state, index)
    cappings = [_capping(past, c, move) for c in said if isinstance(c, Rebalance | ProForma)]

    account = None
    if slot is not None:
        record = state.market.securities.records[slot]
        member = _member(stands, record.security)
        # One that leaves at this close is traced as the index held it during the day.
        held_until = date if member or move is None else move.previous_date
        rows = [] if move is None else move.securities
        account = SecurityAccount(
            security=record.security,
            name=record.name,
            contribution=next((row for row in rows if row.security == record.security), None),
            suspended_since=state.market.securities.suspended.get(slot),
            member=member,
            eligibility=eligibility(past, state, index, slot),
            lineage=Lineage(past, state, index, held_until).of(record.security),
        )
    return Explanation(
        index=index_id,
        name=index.definition.name,
        methodology=index.definition.methodology,
        currency=index.definition.currency,
        date=date,
        variant=variant,
        level=level,
        published=published,
        agrees=published == level,
        restatements=corrections(past, date, None if move is None else move.previous_date, variant),
        move=move,
        sources={} if move is None else count_sources(move),
        cappings=cappings,
        selections=_selections(past, said, cappings),
        announcements=[
            item
            for item in said
            if not isinstance(item, Level | Weights | Notice | Rebalance | ProForma | Selection)
        ],
        limits=stands.limits,
        security=account,
    )


def _last_close(archive: Searchable, index_id: str) -> dt.date:
    if (level := Past(archive, index_id).latest(Level, None)) is None:
        find_index(latest_engine(archive)._state, index_id)
        raise NotFoundError(f"{index_id!r} has no level yet")
    return level.date


def _close(engine: Engine, index_id: str, date: dt.date) -> list[IndexAnnouncement]:
    """Close the day, and keep what is said of one index."""
    said: list[IndexAnnouncement] = []

    def keep(item: Announcement) -> None:
        if isinstance(item, IndexAnnouncement) and item.index == index_id:
            said.append(item)

    engine.feed_lines([encode(EndOfDay(date=date))], keep)
    return said


def _member(stands: Standing, security: str) -> Member | None:
    return next((member for member in stands.members if member.security == security), None)


def _capping(past: Past, item: Rebalance | ProForma, move: Move | None) -> Capping:
    old = {} if move is None else {row.security: row for row in move.securities}
    new = {constituent.security: constituent for constituent in item.constituents}
    rows = [
        Reweighing(
            security=name,
            group=new[name].group if name in new else None,
            weight_before=old[name].closing_weight if name in old else None,
            weight=new[name].weight if name in new else None,
            factor_before=old[name].factor if name in old else None,
            factor=new[name].factor if name in new else None,
        )
        for name in new | old
    ]
    rows.sort(key=lambda row: -abs((row.weight or 0) - (row.weight_before or 0)))
    is_live = isinstance(item, Rebalance)
    fixed = pro_forma_behind(past, item) if isinstance(item, Rebalance) else None
    return Capping(
        type="rebalance" if is_live else "pro_forma",
        seq=item.seq,
        reason=item.reason if isinstance(item, Rebalance) else "review",
        effective=item.date if isinstance(item, Rebalance) else item.effective,
        fixed_on=None if fixed is None else fixed.date,
        events=item.events,
        turnover=item.turnover if isinstance(item, Rebalance) else None,
        breach=item.breach,
        pivots=(fixed or item).pivots,
        securities=rows,
    )


def _selections(
    past: Past, said: list[IndexAnnouncement], cappings: list[Capping]
) -> list[Selection]:
    """The day's own, after those announced earlier for a review that takes effect today."""
    own = [item for item in said if isinstance(item, Selection)]
    review = next((capping for capping in cappings if capping.fixed_on is not None), None)
    if review is None:
        return own
    today = review.effective
    earlier = past.backwards(Selection, today - dt.timedelta(days=1), today - dt.timedelta(days=45))
    return [item for item in earlier if item.date < item.effective <= today][::-1] + own
