"""The DR indexes: a parent's securities by their liquid receipts. GIMI book, Appendix XII."""

import datetime as dt
from dataclasses import dataclass, replace

import numpy as np

from indexkeeper.market.roster import Roster
from indexkeeper.messages import Index, Ipo
from indexkeeper.methodologies import receipts, screening
from indexkeeper.methodologies.following import (
    Issues,
    causes_through_issues,
    is_quiet,
    issue_of,
)
from indexkeeper.methodologies.late_additions import (
    AwaitsLateAdditions,
    late_decisions,
    late_entrants,
)
from indexkeeper.methodologies.parts import Choice, Day, Methodology, ReviewDay, parameters
from indexkeeper.methodologies.postponement import Postponing
from indexkeeper.methodologies.screening import Minimum, Screening
from indexkeeper.rules.business_days import months_later
from indexkeeper.rules.liquidity import last_full_month


class DrParameters(receipts.ReceiptParameters, frozen=True, kw_only=True):
    """The 12-month ATVR that a receipt needs to enter, and to stay."""

    min_atvr: Minimum = 0.15
    member_min_atvr: Minimum = 0.10


@dataclass(frozen=True)
class Dr(AwaitsLateAdditions):
    rules: DrParameters

    def select(self, day: ReviewDay, announced: Roster | None) -> Choice:
        """The quarterly listing review. A member too new to have an ATVR stays."""
        securities, rules = day.market.securities, self.rules
        constituents = Issues(day.candidates, securities).roster.slots.tolist()
        liquidity = screening.measures(day.market, screening.cut_off(day), rules)
        is_member = np.isin(np.arange(len(securities)), day.members.slots)
        atvr, minimum = (
            liquidity.atvr_12m,
            np.where(is_member, rules.member_min_atvr, rules.min_atvr),
        )
        is_too_new = is_member & np.isnan(atvr)

        listings = receipts.listed_receipts(day, constituents, rules)
        listings.require_price(day)
        receipts.require_seasoning(listings, day, rules)
        listings.at_least("atvr_12m", atvr, minimum[listings.slots], is_too_new[listings.slots])
        receipts.keep_most_liquid(listings, securities, liquidity)

        chosen = Screening(securities, constituents)
        receipts.substitute(chosen, securities, constituents, listings)
        slots = chosen.slots
        rule = np.where(is_too_new[slots], "too_new_to_measure", "atvr_12m")
        chosen.admit(rule, atvr[slots], minimum[slots])
        return replace(self.on_terms(day, Roster.of(securities, slots)), decisions=chosen.decisions)

    def on_terms(self, day: ReviewDay, roster: Roster) -> Choice:
        return receipts.mirrored(day, roster, Issues(day.candidates, day.market.securities))

    def maintain(self, day: Day) -> Choice:
        """Deletions, shares and floats follow the parent. Only an IPO's receipt joins at once."""
        if is_quiet(day):
            return Choice(day.members, day.memory)
        securities = day.market.securities
        parent, ipos = Issues(day.candidates, securities), self._recent_ipos(day)
        members = day.members.keep(day.members.among(day.members_before.slots))
        members = members.without([slot for slot in members.slots.tolist() if slot not in parent])
        late = late_decisions(day, parent)
        early = self._of_early_inclusions(day, parent, ipos)
        members = members.joined(late_entrants(day, late).joined(early, securities), securities)
        choice = receipts.mirrored(day, members, parent)
        causes = causes_through_issues(day, members)
        for slot in early.without(day.members_before.slots).slots.tolist():
            causes[slot] = (ipos[securities.ids[issue_of(securities, slot)]][0],)
        return Choice(choice.roster, {**choice.memory, "ipos": ipos}, late, causes=causes)

    def _recent_ipos(self, day: Day) -> dict[str, list[str]]:
        """Each unseasoned new issue's `ipo` event and its date. A parent may add it days later."""
        securities, oldest = day.market.securities, months_later(day.date, -3)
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
            before = Issues(day.candidates_before, securities)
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
