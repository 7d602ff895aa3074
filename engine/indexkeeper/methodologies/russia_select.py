"""The Russia Select Size & Liquidity 10/40 index."""

from dataclasses import dataclass, replace

import numpy as np

from indexkeeper.market.market import Market
from indexkeeper.market.roster import Roster
from indexkeeper.market.securities import Securities
from indexkeeper.messages import Index
from indexkeeper.messages._fields import Country, Fraction, Id
from indexkeeper.methodologies import screening
from indexkeeper.methodologies.following import incumbents, is_quiet
from indexkeeper.methodologies.issues import company_of, country_of, is_receipt, issue_of
from indexkeeper.methodologies.parameters import (
    Minimum,
    MonthsOfYear,
    NoticeDays,
    check_reviewed,
    parameters,
)
from indexkeeper.methodologies.parts import Choice, Day, Memory, Methodology, Occasion, ReviewDay
from indexkeeper.methodologies.postponement import Postponing
from indexkeeper.methodologies.russia_15 import MOSCOW
from indexkeeper.methodologies.screening import Screening
from indexkeeper.methodologies.weighting import TenFortyParameters
from indexkeeper.rules.arrays import Floats, Ints
from indexkeeper.rules.business_days import Month
from indexkeeper.rules.selection import best_of_each


class RussiaSelectParameters(TenFortyParameters, frozen=True, kw_only=True):
    """Sections 2.1, 2.2 and 3.1. Amounts are US dollars."""

    notice_days: NoticeDays = 9
    selection_months: MonthsOfYear = (5, 11)
    countries: tuple[Country, ...] = ("RU",)
    exchanges: tuple[Id, ...] = (*MOSCOW, "XLON", "XNAS", "XNGS", "XNMS", "XNCM", "XNYS", "XASE")
    excluded_kinds: tuple[Id, ...] = ("etf", "fund", "warrant", "right", "bond")
    min_full_cap: Minimum = 250e6
    min_atvr_12m: Minimum = 0.15
    min_atv_6m: Minimum = 50e6
    min_fot_6m: Fraction = 0.90
    member_min_full_cap: Minimum = 200e6
    member_min_atvr_12m: Minimum = 0.10
    member_min_atv_6m: Minimum = 40e6
    member_min_fot_6m: Fraction = 0.80
    cut_off_supplied: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        check_reviewed("selection_months", self.selection_months, self.review_months)


@dataclass(frozen=True)
class RussiaSelect:
    """It has no memory of its own."""

    rules: RussiaSelectParameters

    def prepare(self, day: Occasion) -> Memory:
        return {}

    def review(self, day: ReviewDay) -> Choice:
        """Sections 2.2 and 3.1; in February and August, section 3.2."""
        securities = day.market.securities
        candidates = day.on_offer.tolist()
        if day.definition.parent is None and day.definition.members is None:
            countries = self.rules.countries
            candidates = [slot for slot in candidates if country_of(securities, slot) in countries]
        running = self._eligible_universe(securities, candidates)
        running.require_price(day)
        if day.kind == "regular" and day.month.month not in self.rules.selection_months:
            running.require("no_additions_at_this_review", running.among(day.members.slots))
            running.admit("member")
        else:
            self._screen(running, day.market, day.liquidity_cut_off, day.members.slots)
        roster = _at_domestic_float(Roster.of(securities, running.slots), securities)
        return Choice(roster, decisions=running.decisions)

    def amend(self, day: ReviewDay, announced: Choice) -> Choice:
        return Choice(self._still_eligible(day, announced.roster))

    def maintain(self, day: Day) -> Choice:
        """Section 3.3: who leaves the eligible universe leaves the index, and nobody joins."""
        if is_quiet(day):
            return Choice(day.members)
        return Choice(self._still_eligible(day, incumbents(day)))

    def reserves(self, market: Market, cut_off: Month) -> Roster:
        """10/40 book, section 3.4: a temporary addition has the liquidity asked of a member."""
        securities = market.securities
        running = self._eligible_universe(securities, list(range(len(securities))))
        self._screen_liquidity(running, market, cut_off, running.slots)
        return _at_domestic_float(Roster.of(securities, running.slots), securities)

    def _still_eligible(self, day: Occasion, roster: Roster) -> Roster:
        securities = day.market.securities
        roster = roster.keep(roster.among(day.on_offer))
        eligible = self._eligible_universe(securities, roster.slots.tolist())
        return _at_domestic_float(roster.keep(roster.among(eligible.slots)), securities)

    def _eligible_universe(self, securities: Securities, slots: list[int]) -> Screening:
        """Section 2.1."""
        rules, running = self.rules, Screening(securities, slots)
        countries = [country_of(securities, slot) or None for slot in running.slots.tolist()]
        passes = [country in rules.countries for country in countries]
        running.require("country", passes, countries, " ".join(rules.countries))
        running.require_exchange(rules.exchanges)
        kinds = [record.kind for record in running.records]
        running.require("kind", [kind not in rules.excluded_kinds for kind in kinds], kinds)
        running.require("fif", securities.fif[running.slots] > 0, 0, 0)
        return running

    def _screen(self, running: Screening, market: Market, cut_off: Month, members: Ints) -> None:
        """The four screens in turn, then the most liquid issue of each share class."""
        securities, rules = market.securities, self.rules
        running.require_rate(market.rates, "USD")
        minimum = _minimum(running, members, rules.min_full_cap, rules.member_min_full_cap)
        running.at_least("full_cap", market.full_caps(), minimum)
        self._screen_liquidity(running, market, cut_off, members)

        liquidity, slots = screening.measures(market, cut_off, rules), running.slots
        criteria = {
            "atv_6m": liquidity.atv_6m[slots],
            "atvr_12m": liquidity.dif_atvr_12m[slots],
            "fot_6m": liquidity.fot_6m[slots],
        }
        best = best_of_each([_class_of(securities, s) for s in slots.tolist()], *criteria.values())
        values = np.stack(list(criteria.values()))
        decisive, each = (values != values[:, best]).argmax(axis=0), np.arange(len(slots))
        rule = np.array([f"most_liquid_issue_by_{name}" for name in criteria])[decisive]
        running.require(rule, best == each, values[decisive, each], values[decisive, best])
        minimum = _minimum(running, members, rules.min_atv_6m, rules.member_min_atv_6m)
        running.admit("most_liquid_issue_by_atv_6m", liquidity.atv_6m[running.slots], minimum)

    def _screen_liquidity(
        self, running: Screening, market: Market, cut_off: Month, members: Ints
    ) -> None:
        rules = self.rules
        liquidity = screening.measures(market, cut_off, rules)
        for rule, measure, *minimums in (
            ("atvr_12m", liquidity.dif_atvr_12m, rules.min_atvr_12m, rules.member_min_atvr_12m),
            ("atv_6m", liquidity.atv_6m, rules.min_atv_6m, rules.member_min_atv_6m),
            ("fot_6m", liquidity.fot_6m, rules.min_fot_6m, rules.member_min_fot_6m),
        ):
            running.at_least(rule, measure, _minimum(running, members, *minimums))


def _minimum(running: Screening, members: Ints, of_others: float, of_members: float) -> Floats:
    return np.where(running.among(members), of_members, of_others)


def _class_of(securities: Securities, slot: int) -> tuple[str, str, str | None]:
    """Issuer and share class. A receipt has those of its underlying shares, or is common stock."""
    shares = securities.records[issue_of(securities, slot)]
    kind = "common" if is_receipt(shares) else shares.kind
    return company_of(securities, slot), kind, shares.share_class


def _at_domestic_float(roster: Roster, securities: Securities) -> Roster:
    """Section 2.2: weights go by the DIF in place of the FIF."""
    records = [securities.records[slot] for slot in roster.slots.tolist()]
    inclusion = [1.0 if record.dif is None else record.dif / record.fif for record in records]
    return replace(roster, inclusion=np.array(inclusion, dtype=np.float64))


def russia_select_10_40(definition: Index) -> Methodology:
    rules = parameters(definition, RussiaSelectParameters)
    selector = RussiaSelect(rules)
    return Methodology(
        capping=rules.capping(),
        schedule=rules.schedule(),
        selector=Postponing(selector),
        rebalances_in_full=True,
        discontinues=True,
        screens_rates=True,
        selects_from_all=True,
        countries=rules.countries,
        reserves=selector.reserves,
    )
