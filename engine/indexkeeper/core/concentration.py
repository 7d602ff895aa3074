"""Too few group entities: 10/40 book, section 3.4, and Russia 15% Capped book, section 3.3."""

import datetime as dt
from typing import NamedTuple

import numpy as np

from indexkeeper.core.bulletin import Bulletin
from indexkeeper.core.scene import Scene
from indexkeeper.core.state import IndexState
from indexkeeper.market.roster import EMPTY, Roster
from indexkeeper.messages import Concentration, ConcentrationAhead, Discontinuation
from indexkeeper.messages._announcements import ConcentrationState
from indexkeeper.rules.arrays import Mask
from indexkeeper.rules.business_days import ReviewSchedule, months_later
from indexkeeper.rules.liquidity import last_full_month

MONTHS_BEFORE_DISCONTINUATION = 2


class Lineup(NamedTuple):
    """What an index holds. `stand_ins` are in it only to make up the number of group entities."""

    held: Roster
    stand_ins: Roster = EMPTY
    is_short: bool = False


def line_up(scene: Scene, index: IndexState, roster: Roster) -> Lineup:
    """The members of a roster that can be held, with temporary additions if they are too few.

    Stand-ins keep their places. Then come the securities that have just left the index, with the
    factors that they had, then the largest outsiders.
    """
    own, capping = scene.holdable(index, roster), index.methodology.capping
    if capping is None or not index.methodology.discontinues:
        return Lineup(own)
    if index.stand_ins:  # one that becomes a member in its own right is no newcomer
        factors = own.with_factors_of(index.stand_ins, otherwise=own.factor).factor
        own = own.with_factors(np.where(np.isnan(own.factor), factors, own.factor))
    wanted = capping.minimum_groups - scene.scales.count_groups(own)
    if wanted <= 0:
        return Lineup(own)

    securities, caps = scene.market.securities, scene.scales.caps
    group_of, eligible = securities.groups.of_slot, _eligible(scene)
    reserves = _reserves(scene, index)
    reserves = reserves.keep(eligible[reserves.slots])
    leavers = index.held.keep(index.held.among(reserves.slots))
    outsiders = reserves.keep(_alike(scene, index, own)[reserves.slots])
    present, chosen = set(group_of[own.slots[caps[own.slots] > 0]].tolist()), EMPTY
    for source in (index.stand_ins, leavers, outsiders):
        pool = scene.holdable(index, source).without(own.slots)
        for row in np.argsort(-caps[pool.slots], kind="stable"):
            slot = pool.slots[row]
            if len(chosen) < wanted and group_of[slot] not in present:
                present.add(int(group_of[slot]))
                chosen = chosen.joined(pool.keep(pool.slots == slot), securities)
    return Lineup(own.joined(chosen, securities), chosen, is_short=True)


def _reserves(scene: Scene, index: IndexState) -> Roster:
    """The securities with the liquidity that the methodology asks for, if it asks for any."""
    if (screen := index.methodology.reserves) is None:
        return Roster.of(scene.market.securities, np.arange(len(scene.market.securities)))
    days = scene.state.business_days(index.definition.calendar)
    return screen(scene.market, last_full_month(scene.date, days))


def _eligible(scene: Scene) -> Mask:
    """Still trading, and not deleted for financial difficulties."""
    securities = scene.market.securities
    eligible = (scene.scales.caps > 0) & ~securities.delisted & ~securities.distressed
    eligible[list(securities.suspended)] = False
    return eligible


def _alike(scene: Scene, index: IndexState, members: Roster) -> Mask:
    """Securities of the members' countries and kinds, in the sectors that the index covers."""
    securities = scene.market.securities
    slots = np.concatenate([members.slots, index.held.slots])
    kind = securities.kind
    alike = np.isin(securities.country, securities.country[slots]) & np.isin(kind, kind[slots])
    for name in index.lineage:
        if (wanted := scene.state.definitions[name].filter) is not None:
            alike &= securities.classified_as(wanted)
    return alike


def foreseen(scene: Scene, index: IndexState, lineup: Lineup) -> ConcentrationAhead | None:
    """How the limits would apply to a lineup, if that is not what was last announced."""
    if (capping := index.methodology.capping) is None or not index.methodology.discontinues:
        return None
    groups = scene.scales.count_groups(lineup.held)
    temporary = scene.market.securities.names(lineup.stand_ins.slots)
    state: ConcentrationState
    if groups < capping.minimum_groups:
        state, detail = "closest_possible", "weights are kept as close to the limits as possible"
    elif temporary:
        state, detail = "temporary_additions", f"{', '.join(temporary)} added for the time being"
    elif relaxation := capping.relaxation(groups):
        state, detail = "relaxed", relaxation
    else:
        state, detail = "normal", "the usual limits apply"
    news = ConcentrationAhead(state, groups, detail, temporary)
    return None if _standing(news) == index.concentration else news


def _standing(news: ConcentrationAhead) -> str:
    return "" if news.state == "normal" else f"{news.groups} {news.message} {news.temporary}"


def report(scene: Scene, index: IndexState, is_short: bool, bulletin: Bulletin) -> None:
    """Announce limits as they relax or return, and set or lift the day on which the index ends."""
    if (news := foreseen(scene, index, Lineup(index.held, index.stand_ins))) is not None:
        index.concentration = _standing(news)
        bulletin.add(
            Concentration,
            scene.causes(index, index.held, scene.state.indexes[index.number].held),
            state=news.state,
            groups=news.groups,
            message=f"The index has {news.groups} group entities: {news.message}",
            temporary=news.temporary,
        )
    if is_short or index.ends is not None:
        _keep_the_end_in_view(scene, index, is_short, bulletin)


def _keep_the_end_in_view(
    scene: Scene, index: IndexState, is_short: bool, bulletin: Bulletin
) -> None:
    days = scene.state.business_days(index.definition.calendar)
    is_news = index.ends is None
    if index.ends is None:
        earliest = months_later(scene.date, MONTHS_BEFORE_DISCONTINUATION)
        schedule = index.methodology.schedule or ReviewSchedule()
        index.ends = schedule.first_after(earliest - dt.timedelta(days=1), days)
    effective = days.last_of(index.ends)
    if not is_short:
        index.ends, status, text = None, "withdrawn", "has enough group entities again, and goes on"
    elif is_news:
        status, text = "announced", f"has too few group entities, and ends on {effective}"
    elif scene.date >= effective:
        index.stage, status, text = "ended", "effective", "ends with this close"
    else:
        return
    causes = scene.causes(index, index.held, scene.state.indexes[index.number].held)
    bulletin.add(
        Discontinuation, causes, status=status, effective=effective, message=f"The index {text}"
    )
