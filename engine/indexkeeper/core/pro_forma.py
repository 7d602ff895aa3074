"""The pro forma of a regular review, from its announcement to the effective close."""

import datetime as dt
from dataclasses import replace

from indexkeeper.core.alerts import missing_data
from indexkeeper.core.bulletin import Bulletin
from indexkeeper.core.concentration import foreseen, line_up
from indexkeeper.core.projection import Projection
from indexkeeper.core.scene import Scene
from indexkeeper.core.state import IndexState, Outlook
from indexkeeper.core.weighing import Reweighted
from indexkeeper.market.market import Market
from indexkeeper.market.roster import Roster
from indexkeeper.messages import Breach, ProForma, Selection
from indexkeeper.methodologies.parts import Choice


def update_pro_forma(
    today: Scene, ahead: Projection, index: IndexState, effective: dt.date, bulletin: Bulletin
) -> Outlook | None:
    """The pro forma after this close, announced if it is new or had to be rebuilt.

    There is none for a review at which the index ends.
    """
    old, future = index.outlook, ahead.of(index)
    choice = _choose(today, ahead, index, future, effective)
    lineup = line_up(ahead, future, choice.roster)
    members = lineup.held
    if lineup.is_short and index.ends is not None and index.ends == index.review:
        return None
    if choice.decisions:
        bulletin.add(Selection, (), effective=effective, decisions=list(choice.decisions))
        for finding in missing_data(choice.decisions):
            finding.add_to(bulletin)

    capping, scales = index.methodology.capping, ahead.scales
    groups = scales.group_names(members)
    breach: Breach | None = None
    if old is None or not _same_members(old, members, groups):
        weighted, is_news = scales.from_uncapped(members, capping), True
    else:
        weighted = Reweighted(members.with_factors(old.members.factor))
        is_news = old.effective != effective or not weighted.roster.same_as(old.members)
        if capping is not None and (breach := scales.breach(weighted.roster, capping)):
            is_news = True
            if index.methodology.rebalances_in_full:
                weighted = scales.from_uncapped(members, capping)
            else:
                weighted = scales.from_current(weighted.roster, capping)

    seq = old.seq if old else None
    if seq is None or is_news:
        rosters = (members, index.held, today.state.indexes[index.number].held)
        seq = bulletin.add(
            ProForma,
            tuple(sorted({*today.causes(index, *rosters), *ahead.causes(index, *rosters)})),
            effective=effective,
            supersedes=seq,
            constituents=scales.constituents(weighted.roster),
            breach=breach,
            pivots=weighted.pivots,
            concentration=foreseen(ahead, index, lineup),
        )
    return Outlook(
        effective=effective,
        seq=seq,
        roster=choice.roster,
        members=weighted.roster,
        groups=groups,
        basis=future.roster,
        memory=choice.memory,
        causes=choice.causes,
    )


def _same_members(old: Outlook, members: Roster, groups: tuple[str, ...]) -> bool:
    return old.members.slots.tobytes() == members.slots.tobytes() and old.groups == groups


def _choose(
    today: Scene, ahead: Projection, index: IndexState, future: IndexState, effective: dt.date
) -> Choice:
    """A selection is made once. After that it is only amended, so prices alone cannot redo it."""
    if (selector := index.methodology.selector) is None:
        return Choice(future.roster)
    assert index.review is not None

    def foresee(until: dt.date) -> Market:
        if all(pending.due <= effective for pending in today.state.events.due_by(until)):
            return ahead.market
        return Projection.to_review(today.state, today.date, until).market

    day = ahead.review_day(future, "regular", index.review, effective, today.changes.applied)
    day = replace(day, foresee=foresee)
    if (old := index.outlook) is not None:
        return selector.amend(day, Choice(_carried_over(ahead, old, future.roster), old.memory))
    first = selector.review(day)
    amended = selector.amend(day, Choice(first.roster, first.memory))
    decisions = {decision.security: decision for decision in (*first.decisions, *amended.decisions)}
    return Choice(amended.roster, amended.memory, list(decisions.values()), causes=amended.causes)


def _carried_over(ahead: Projection, old: Outlook, basis: Roster) -> Roster:
    """The announced roster, with what the live index has gained and lost since."""
    securities = ahead.market.securities
    lost, gained = old.basis.without(basis.slots), basis.without(old.basis.slots)
    roster = old.roster.without(lost.slots)
    roster = roster.joined(gained.without(roster.slots), securities)
    return roster.keep(~securities.delisted[roster.slots])
