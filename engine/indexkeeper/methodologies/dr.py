"""The DR indexes: a parent's securities by their liquid receipts. GIMI book, Appendix XII."""

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np

from indexkeeper.market.roster import Roster
from indexkeeper.messages import Index, Ipo
from indexkeeper.methodologies import receipts, screening
from indexkeeper.methodologies.following import causes_through_issues, incumbents, is_quiet
from indexkeeper.methodologies.issues import Issues, issue_of
from indexkeeper.methodologies.late_additions import (
    AwaitsLateAdditions,
    late_decisions,
    late_entrants,
)
from indexkeeper.methodologies.parameters import Minimum, parameters
from indexkeeper.methodologies.parts import Choice, Day, Methodology, ReviewDay
from indexkeeper.methodologies.postponement import Postponing
from indexkeeper.methodologies.screening import Screening
from indexkeeper.rules.business_days import months_later
from indexkeeper.rules.liquidity import last_full_month

MONTHS_AS_IPO = 3
"""For this long after an `ipo`, a parent's addition of the issue is its early inclusion."""


class DrParameters(receipts.ReceiptParameters, frozen=True, kw_only=True):
    """The 12-month ATVR that a receipt needs to enter, and to stay."""

    min_atvr_12m: Minimum = 0.15
    member_min_atvr_12m: Minimum = 0.10


@dataclass(frozen=True)
class Dr(AwaitsLateAdditions):
    """Its memory has `ipos`, the `ratios` of `receipts.mirrored`, and what its bases keep."""

    rules: DrParameters

    def select(self, day: ReviewDay, announced: Roster | None) -> Choice:
        """The quarterly listing review. A member too new to have an ATVR stays."""
        securities, rules = day.market.securities, self.rules
        constituents = day.on_offer.tolist()
        liquidity = screening.measures(day.market, day.liquidity_cut_off, rules)
        is_member = np.isin(np.arange(len(securities)), day.members.slots)
        minimum = np.where(is_member, rules.member_min_atvr_12m, rules.min_atvr_12m)
        atvr, is_too_new = liquidity.atvr_12m, is_member & np.isnan(liquidity.atvr_12m)

        listings = receipts.listed_receipts(day, constituents, rules)
        listings.require_price(day)
        receipts.require_seasoning(listings, day, rules)
        listings.at_least("atvr_12m", atvr, minimum[listings.slots], is_too_new[listings.slots])
        receipts.keep_most_liquid(listings, securities, liquidity)

        chosen = Screening(securities, constituents)
        receipts.substitute(chosen, securities, constituents, listings)
        chosen.admit_measured("atvr_12m", atvr, minimum[chosen.slots])
        choice = self.on_terms(day, Roster.of(securities, chosen.slots))
        return replace(choice, decisions=chosen.decisions)

    def on_terms(self, day: ReviewDay, roster: Roster) -> Choice:
        return receipts.mirrored(day, roster, Issues.of_parent(day))

    def maintain(self, day: Day) -> Choice:
        """Deletions, shares and floats follow the parent. Only an IPO's receipt joins at once."""
        if is_quiet(day):
            return Choice(day.members, day.memory)
        securities = day.market.securities
        parent, ipos = Issues.of_parent(day), self._recent_ipos(day)
        members, late = parent.shared_with(incumbents(day)), late_decisions(day, parent)
        early = self._of_early_inclusions(day, parent, ipos)
        members = members.joined(late_entrants(day, late).joined(early, securities), securities)
        choice = receipts.mirrored(day, members, parent)
        causes = causes_through_issues(day, members)
        for slot in early.without(day.members_before.slots).slots.tolist():
            causes[slot] = (ipos[securities.ids[issue_of(securities, slot)]][0],)
        return Choice(choice.roster, {**choice.memory, "ipos": ipos}, late, causes=causes)

    def _recent_ipos(self, day: Day) -> dict[str, list[str]]:
        """By issue, the id and the date of its `ipo` event. A parent may add it days later."""
        securities, oldest = day.market.securities, months_later(day.date, -MONTHS_AS_IPO)
        ipos = {
            name: entry
            for name, entry in day.memory.get("ipos", {}).items()
            if dt.date.fromisoformat(entry[1]) > oldest
        }
        for event in day.events:
            if isinstance(event, Ipo):
                issue = issue_of(securities, securities.slot[event.security])
                ipos[securities.ids[issue]] = [event.id, str(day.date)]
        return ipos

    def _of_early_inclusions(self, day: Day, parent: Issues, ipos: dict[str, list[str]]) -> Roster:
        securities = day.market.securities
        added = [slot for name in ipos if (slot := securities.slot[name]) in parent]
        if added:
            before = Issues.of_parent_before(day)
            added = [slot for slot in added if slot not in before]
        if not added:
            return Roster.of(securities, [])
        listings = receipts.listed_receipts(day, added, self.rules)
        month = last_full_month(day.date, day.business_days)
        liquidity = screening.measures(day.market, month, self.rules)
        receipts.keep_most_liquid(listings, securities, liquidity)
        return Roster.of(securities, listings.slots, 1.0)


def dr(definition: Index) -> Methodology:
    rules = parameters(definition, DrParameters)
    return Methodology(
        schedule=rules.schedule(),
        selector=Postponing(Dr(rules)),
        screens_rates=True,
        taxed_as_underlying=True,
    )
