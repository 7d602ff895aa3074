"""The Russia Local Liquidity Screened 15% Capped index: a parent's liquid local listings."""

from dataclasses import dataclass, replace

import numpy as np

from indexkeeper.market.market import Market
from indexkeeper.market.roster import NEW, Roster
from indexkeeper.messages import Index, Ipo, Security
from indexkeeper.messages._fields import Id
from indexkeeper.methodologies import screening
from indexkeeper.methodologies.following import (
    causes_through_issues,
    incumbents,
    is_quiet,
    is_review_close,
    split_ratio,
)
from indexkeeper.methodologies.issues import Issues, is_receipt, issue_of
from indexkeeper.methodologies.late_additions import (
    AwaitsLateAdditions,
    late_decisions,
    late_entrants,
)
from indexkeeper.methodologies.parameters import Minimum, parameters
from indexkeeper.methodologies.parts import Choice, Day, Methodology, ReviewDay
from indexkeeper.methodologies.postponement import Postponing
from indexkeeper.methodologies.screening import Screening
from indexkeeper.methodologies.weighting import FifteenParameters
from indexkeeper.rules.arrays import Floats
from indexkeeper.rules.business_days import Month

MOSCOW = ("MISX", "RTSX", "XMIC", "XMOS")


class Russia15Parameters(FifteenParameters, frozen=True, kw_only=True):
    """Sections 2.1 and 2.2: the local exchanges, and the 3-month ATV in US dollars."""

    exchanges: tuple[Id, ...] = MOSCOW
    min_atv_3m: Minimum = 1e9
    cut_off_supplied: bool = False

    def is_local(self, record: Security) -> bool:
        """Shares with no `exchange` are taken to be listed at home."""
        return not is_receipt(record) and record.exchange in (None, *self.exchanges)


@dataclass(frozen=True)
class Russia15(AwaitsLateAdditions):
    rules: Russia15Parameters

    def select(self, day: ReviewDay, announced: Roster | None) -> Choice:
        """Sections 2.1 and 2.2. A member that came after the cut-off has no ATV, and stays."""
        securities, rules = day.market.securities, self.rules
        running = Screening(securities, day.on_offer.tolist())
        local = {
            slot: issue
            for slot in running.slots.tolist()
            if (issue := issue_of(securities, slot)) != slot and not securities.delisted[issue]
        }
        names = [securities.ids[local[s]] if s in local else None for s in running.slots.tolist()]
        running.require("replaced_by_local_listing", [name is None for name in names], names)
        running.enter(local.values())
        running.require("no_local_listing", [not is_receipt(r) for r in running.records])
        running.require_exchange(rules.exchanges)
        running.require_price(day)

        liquidity = screening.measures(day.market, day.liquidity_cut_off, rules)
        atv = liquidity.atv_3m
        is_too_new = np.isnan(atv) & np.isin(np.arange(len(atv)), day.members.slots)
        lacks_dollars = np.isnan(atv) & ~np.isnan(liquidity.atvr_3m) & ~is_too_new
        running.require_rate(day.market.rates, "USD", waived=~lacks_dollars[running.slots])
        running.at_least("atv_3m", atv, rules.min_atv_3m, is_too_new[running.slots])
        running.admit_measured("atv_3m", atv, rules.min_atv_3m)
        choice = self.on_terms(day, Roster.of(securities, running.slots))
        return replace(choice, decisions=running.decisions)

    def on_terms(self, day: ReviewDay, roster: Roster) -> Choice:
        return Choice(_on_terms_of(Issues.of_parent(day), roster), day.memory)

    def maintain(self, day: Day) -> Choice:
        """Section 3.4: deletions follow the parent, and its new local listings join at once."""
        if is_quiet(day):
            return Choice(day.members, day.memory)
        securities = day.market.securities
        parent, before = Issues.of_parent(day), Issues.of_parent_before(day)
        late = late_decisions(day, parent)
        judged = [securities.slot[decision.security] for decision in late]
        new = [
            slot
            for slot in parent.roster.without([*before.roster.slots, *judged]).slots.tolist()
            if slot not in before and self.rules.is_local(securities.records[slot])
        ]
        members = incumbents(day, new)
        members = members.joined(_heirs_through_receipts(day, members, new), securities)
        members = parent.shared_with(members)
        unlinked = [s for s in new if s not in members and not _is_for_the_review(day, s)]
        members = members.joined(Roster.of(securities, unlinked, NEW), securities)
        members = members.joined(late_entrants(day, late), securities)
        causes = causes_through_issues(day, members)
        return Choice(_on_terms_of(parent, members), day.memory, late, causes=causes)

    def reserves(self, market: Market, cut_off: Month) -> Roster:
        """Section 3.3: a temporary addition is a local listing with the required liquidity."""
        securities = market.securities
        local = (s for s, record in enumerate(securities.records) if self.rules.is_local(record))
        running = Screening(securities, local)
        atv = screening.measures(market, cut_off, self.rules).atv_3m
        running.at_least("atv_3m", atv, self.rules.min_atv_3m)
        return Roster.of(securities, running.slots)


def _on_terms_of(parent: Issues, roster: Roster) -> Roster:
    inclusion = [parent.inclusion_of(slot) for slot in roster.slots.tolist()]
    return replace(roster, inclusion=np.array(inclusion, dtype=np.float64))


def _is_for_the_review(day: Day, slot: int) -> bool:
    """The parent's additions at a review's close face that review's screen, but for IPOs."""
    name = day.market.securities.ids[slot]
    events = [event for event in day.events if name in event.named_securities]
    if day.review is None or any(isinstance(event, Ipo) for event in events):
        return False
    effective = day.business_days.last_of(day.review)
    return is_review_close(day) or any(event.due == effective for event in events)


def _heirs_through_receipts(day: Day, members: Roster, new: list[int]) -> Roster:
    """Children and survivors of events that name a member by the parent's receipt on it.

    Each takes the factors of the members that it comes from, weighted by their float caps.
    """
    securities, before = day.market.securities, day.members_before
    factors = {}
    for heir, origins in day.links.items():
        slot, issues = issue_of(securities, heir), {issue_of(securities, o) for o in origins}
        is_named_by_receipt = before.among(list(issues - set(origins))).any()
        parties = before.keep(before.among([slot, *issues]) & ~np.isnan(before.factor))
        if is_named_by_receipt and parties and (slot in new or slot in members):
            weights = _float_caps_before_events(day, parties) * parties.inclusion
            factors[slot] = np.average(parties.factor, weights=weights if weights.any() else None)
    return Roster.of(securities, list(factors), list(factors.values()))


def _float_caps_before_events(day: Day, roster: Roster) -> Floats:
    """Today's prices on yesterday's shares and floats, but for today's splits."""
    securities = day.market.securities
    price = securities.price.copy()
    price[roster.slots] *= [split_ratio(day, name) for name in securities.names(roster.slots)]
    return day.market_before.float_value(price, day.market.rates)[roster.slots]


def russia_15_capped(definition: Index) -> Methodology:
    rules = parameters(definition, Russia15Parameters)
    selector = Russia15(rules)
    return Methodology(
        capping=rules.capping(),
        schedule=rules.schedule(),
        selector=Postponing(selector),
        discontinues=True,
        screens_rates=True,
        reserves=selector.reserves,
    )
