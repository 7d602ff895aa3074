"""The EM 50 index: the largest tradable securities of an emerging markets parent."""

from dataclasses import dataclass, replace
from typing import Annotated

import msgspec
import numpy as np
from msgspec import Meta

from indexkeeper.market.roster import Roster
from indexkeeper.market.securities import Securities
from indexkeeper.messages import Deletion, Index, Merger, SpinOff
from indexkeeper.messages._fields import Country, Fraction, Id
from indexkeeper.messages._receipt_markets import ReceiptMarkets
from indexkeeper.methodologies import receipts, screening
from indexkeeper.methodologies.following import (
    Follower,
    causes_through_issues,
    incumbents,
    is_quiet,
    is_review_close,
)
from indexkeeper.methodologies.issues import Issues, company_of, country_of, issue_of
from indexkeeper.methodologies.parameters import Minimum, MonthOfYear, check_reviewed, parameters
from indexkeeper.methodologies.parts import Choice, Day, Memory, Methodology, Occasion, ReviewDay
from indexkeeper.methodologies.postponement import Postponing
from indexkeeper.methodologies.screening import Screening
from indexkeeper.rules import selection
from indexkeeper.rules.arrays import TOLERANCE, Floats, Mask, shares_of

Count = Annotated[int, Meta(ge=1, le=100_000)]


class Em50Parameters(receipts.ReceiptParameters, frozen=True, kw_only=True):
    """Sections 2.1 to 2.4, 3.1, 3.2 and 3.4. `exclude_fol` is the rule of section 4."""

    receipt_markets: tuple[Country, ...] = ("BR", "IN", "MX", "RU")
    market_review_month: MonthOfYear = 5
    excluded_kinds: tuple[Id, ...] = ("reit",)
    excluded_classes: dict[Country, tuple[Id, ...]] = msgspec.field(
        default_factory=lambda: {"CN": ("B",)}
    )
    min_atvr_3m: Minimum = 0.15
    min_atvr_12m: Minimum = 0.15
    min_fot_3m: Fraction = 0.80
    member_min_atvr_3m: Minimum = 0.05
    member_min_atvr_12m: Minimum = 0.10
    member_min_fot_3m: Fraction = 0.70
    min_foreign_room: Fraction = 0.25
    member_min_foreign_room: Fraction = 0.15
    exclude_fol: bool = False
    country_weight: Fraction = 0.03
    member_country_weight: Fraction = 0.02
    country_securities: Count = 2
    member_country_securities: Count = 1
    size: Count = 50
    entry_rank: Count = 35
    exit_rank: Count = 65

    def __post_init__(self) -> None:
        if not self.entry_rank <= self.size <= self.exit_rank:
            raise ValueError("`entry_rank`, `size` and `exit_rank` must not descend")
        check_reviewed("market_review_month", (self.market_review_month,), self.review_months)


@dataclass(frozen=True)
class Em50(Follower):
    """Its memory has the receipt `markets` in force, the `next_markets` that wait for May, and the
    `ratios` of `receipts.mirrored`."""

    rules: Em50Parameters

    def select(self, day: ReviewDay, announced: Roster | None) -> Choice:
        """A pro forma that is redone has the buffers on its side, so that little else changes."""
        securities = day.market.securities
        parent = Issues.of_parent(day)
        members = Issues(day.members if announced is None else announced, securities)
        running = Screening(securities, parent.roster.slots.tolist())
        running.require_price(day)
        caps = day.market.float_caps()
        in_parent = shares_of(caps[running.slots] * [parent.inclusion[s] for s in running.slots])
        weights = selection.totals_by(_countries(securities, running), in_parent)

        is_member = np.array([slot in members for slot in range(len(securities))], dtype=np.bool_)
        self._filter_securities(running, securities, is_member)
        self._screen_shares(running, day, is_member)
        self._substitute_receipts(running, day)
        terms = self.on_terms(day, Roster.of(securities, running.slots)).roster
        caps[terms.slots] *= terms.inclusion
        _keep_largest_class(running, securities, caps)
        countries = {country_of(securities, slot) for slot in members.roster.slots.tolist()}
        self._filter_countries(running, securities, caps, weights, countries)
        self._apply_buffers(running, caps, is_member)
        choice = self.on_terms(day, Roster.of(securities, running.slots))
        return replace(choice, decisions=running.decisions)

    def _filter_securities(
        self, running: Screening, securities: Securities, is_member: Mask
    ) -> None:
        """Sections 2.1 and 2.2.

        With no `lif` given, a security has one if its foreign room would bring it an adjustment
        factor (GIMI book, sections 2.3.5.2 and 3.1.6.2).
        """
        rules = self.rules
        self._filter_kinds(running, securities)
        lif = securities.column("lif", 1.0)
        running.at_least("lif", lif, 1.0)
        room = securities.column("foreign_room", 1.0)
        least = np.where(is_member, rules.member_min_foreign_room, rules.min_foreign_room)
        is_stated = [record.lif is not None for record in running.records]
        running.at_least("foreign_room", room, least[running.slots], is_stated)
        if rules.exclude_fol:
            running.at_least("fol", securities.column("fol", 1.0), 1.0)

    def _screen_shares(self, running: Screening, day: ReviewDay, is_member: Mask) -> None:
        """Section 2.2: GIMI's liquidity requirements, of its sections 2.2.3 and 3.1.2.3.

        The parent vouches for a measure that is missing. Receipt markets have their own screen.
        """
        securities, rules, markets = day.market.securities, self.rules, self._markets(day)
        liquidity = screening.measures(day.market, day.liquidity_cut_off, rules)
        for rule, measure, of_members, of_others in (
            ("atvr_3m", liquidity.atvr_3m, rules.member_min_atvr_3m, rules.min_atvr_3m),
            ("atvr_12m", liquidity.atvr_12m, rules.member_min_atvr_12m, rules.min_atvr_12m),
            ("fot_3m", liquidity.fot_3m, rules.member_min_fot_3m, rules.min_fot_3m),
        ):
            slots = running.slots
            waived = np.isin(_countries(securities, running), markets) | np.isnan(measure[slots])
            least = np.where(is_member[slots], of_members, of_others)
            running.at_least(rule, measure, least, waived)

    def _filter_kinds(self, running: Screening, securities: Securities) -> None:
        rules = self.rules
        kinds = [securities.records[issue_of(securities, s)].kind for s in running.slots.tolist()]
        running.require("kind", [kind not in rules.excluded_kinds for kind in kinds], kinds)
        classes = [record.share_class for record in running.records]
        barred = [rules.excluded_classes.get(c, ()) for c in _countries(securities, running)]
        passes = [own not in others for own, others in zip(classes, barred, strict=True)]
        running.require("share_class", passes, classes)

    def _substitute_receipts(self, running: Screening, day: ReviewDay) -> None:
        """Sections 2.1 and 2.2: some markets count by their liquid, seasoned receipts alone."""
        securities, rules, markets = day.market.securities, self.rules, self._markets(day)
        replaced = [s for s in running.slots.tolist() if country_of(securities, s) in markets]
        liquidity = screening.measures(day.market, day.liquidity_cut_off, rules)
        listings = receipts.listed_receipts(day, replaced, rules)
        listings.require_price(day)
        receipts.require_seasoning(listings, day, rules)
        listings.at_least("atvr_3m", liquidity.atvr_3m, rules.min_atvr_3m)
        listings.at_least("atvr_12m", liquidity.atvr_12m, rules.min_atvr_12m)
        listings.at_least("fot_3m", liquidity.fot_3m, rules.min_fot_3m)
        receipts.keep_most_liquid(listings, securities, liquidity)
        receipts.substitute(running, securities, replaced, listings)

    def _filter_countries(
        self,
        running: Screening,
        securities: Securities,
        caps: Floats,
        weights: dict[str, float],
        in_index: set[str],
    ) -> None:
        """Sections 2.3 and 3.1: weight in the parent, then securities among the largest 50."""
        rules, countries = self.rules, _countries(securities, running)
        weight = np.array([weights.get(country, 0.0) for country in countries])
        is_in = [country in in_index for country in countries]
        floor = np.where(is_in, rules.member_country_weight, rules.country_weight)
        running.require("country_weight", weight > floor + TOLERANCE, weight, floor)

        countries = _countries(securities, running)
        is_large = selection.ranks(caps[running.slots]) <= rules.size
        counts = selection.totals_by(countries, is_large.astype(np.float64))
        count = np.array([counts[country] for country in countries])
        is_in = [country in in_index for country in countries]
        needed = np.where(is_in, rules.member_country_securities, rules.country_securities)
        running.require("country_securities", count >= needed, count, needed)

    def _apply_buffers(self, running: Screening, caps: Floats, is_member: Mask) -> None:
        """Sections 2.4 and 3.2. For the return to 50, the threshold is the last rank taken."""
        rules, rank = self.rules, selection.ranks(caps[running.slots])
        is_member = is_member[running.slots]
        buffered = selection.inside_buffer(rank, is_member, rules.entry_rank, rules.exit_rank)
        chosen = selection.restored_to(rules.size, rank, buffered)
        filled = chosen & ~buffered
        last_taken = rank[filled if filled.any() else chosen].max(initial=0)
        by_count = chosen != buffered
        rule = np.where(by_count, "return_to_size", np.where(is_member, "exit_rank", "entry_rank"))
        limit = np.where(is_member, rules.exit_rank, rules.entry_rank)
        limit = np.where(by_count, last_taken, limit)
        running.require(rule, chosen, rank, limit)
        running.admit(rule[chosen], rank[chosen], limit[chosen])

    def _markets(self, day: Occasion) -> list[str]:
        """Section 3.4: a new list of receipt markets waits for the May review."""
        markets = day.memory.get("markets", self.rules.receipt_markets)
        if isinstance(day, ReviewDay) and (
            day.kind == "base"
            or (day.kind == "regular" and day.month.month == self.rules.market_review_month)
        ):
            markets = day.memory.get("next_markets", markets)
        return list(markets)

    def grounds(self, day: ReviewDay) -> tuple[str, ...]:
        return *super().grounds(day), *self._markets(day)

    def on_terms(self, day: ReviewDay, roster: Roster) -> Choice:
        choice = receipts.mirrored(day, roster, Issues.of_parent(day))
        return replace(choice, memory={**choice.memory, "markets": self._markets(day)})

    def prepare(self, day: Occasion) -> Memory:
        memory = day.memory
        for event in day.events:
            if isinstance(event, ReceiptMarkets) and event.index == day.definition.index:
                memory = {**memory, "next_markets": list(event.countries)}
        return memory

    def maintain(self, day: Day) -> Choice:
        """Section 3.3: spin-offs join with the parent, deletions follow it, and nothing else."""
        if is_quiet(day):
            return Choice(day.members, day.memory)
        parent, before = Issues.of_parent(day), Issues.of_parent_before(day)
        members = incumbents(day, self._eligible_children(day, parent))
        left = [slot for slot in members.slots.tolist() if slot not in parent and slot in before]
        members = members.without([slot for slot in left if not _is_cancelled(day, slot)])
        choice = receipts.mirrored(replace(day, memory=self.prepare(day)), members, parent)
        return replace(choice, causes=causes_through_issues(day, members))

    def _eligible_children(self, day: Day, parent: Issues) -> list[int]:
        """Spun-off securities that the parent holds, traded or not, in the selection universe."""
        securities, markets = day.market.securities, self._markets(day)
        spun = [securities.slot[event.child] for event in day.events if isinstance(event, SpinOff)]
        children = Screening(securities, (slot for slot in spun if slot in parent))
        self._filter_kinds(children, securities)
        return [
            slot
            for slot, record in zip(children.slots.tolist(), children.records, strict=True)
            if country_of(securities, slot) not in markets or self.rules.admit_listing(record)
        ]


def _is_cancelled(day: Day, slot: int) -> bool:
    """Section 3.1: the parent's review drops a security that is suspended on the day."""
    securities = day.market.securities
    if slot not in securities.suspended or not is_review_close(day):
        return False
    names = {securities.ids[slot], securities.ids[issue_of(securities, slot)]}
    removals = (event for event in day.events if isinstance(event, Deletion | Merger))
    return all(names.isdisjoint(event.named_securities) for event in removals)


def _countries(securities: Securities, running: Screening) -> list[str]:
    return [country_of(securities, slot) for slot in running.slots.tolist()]


def _keep_largest_class(running: Screening, securities: Securities, caps: Floats) -> None:
    """Section 2.2: one security of each company."""
    slots = running.slots
    companies = [company_of(securities, slot) for slot in slots.tolist()]
    largest = slots[selection.best_of_each(companies, caps[slots])]
    running.require("largest_share_class", largest == slots, caps[slots], caps[largest])


def em_50(definition: Index) -> Methodology:
    rules = parameters(definition, Em50Parameters)
    return Methodology(schedule=rules.schedule(), selector=Postponing(Em50(rules), cancels=True))
