"""Alerts: data that looks wrong or is missing. Suspect data is flagged, and still used."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from indexkeeper.core.bulletin import Bulletin
from indexkeeper.core.pricing import HeldBack, Pricing
from indexkeeper.core.scene import Scene
from indexkeeper.core.state import IndexState
from indexkeeper.market.market import Market
from indexkeeper.market.roster import EMPTY, Roster
from indexkeeper.market.securities import Source
from indexkeeper.messages import Alert, Decision, Filter

SUSPECT_PRICE_MOVE = 5.0
SUSPECT_RATE_MOVE = 2.0
_MOST_NAMED = 10


class Finding(NamedTuple):
    """What an alert says."""

    code: str
    message: str
    securities: tuple[str, ...] = ()
    line: int | None = None
    events: tuple[str, ...] = ()

    def add_to(self, bulletin: Bulletin) -> None:
        fields = self._asdict()
        bulletin.add(Alert, fields.pop("events"), **fields)


def suspect_prices(market: Market, pricing: Pricing) -> Iterator[tuple[int, Finding]]:
    """By slot: closes that no event explains, terms beyond belief, and children without value."""
    securities, value, before = market.securities, pricing.value, market.securities.price
    jumped = (value >= before * SUSPECT_PRICE_MOVE) | (value * SUSPECT_PRICE_MOVE <= before)
    for slot in jumped.nonzero()[0].tolist():
        if before[slot] > 0 and pricing.source[slot] != Source.DELETION:
            name, causes = securities.ids[slot], tuple(pricing.causes.get(slot, ()))
            message = (
                f"One share of {name!r} went from {before[slot]:.10g} to a worth of "
                f"{value[slot]:.10g}; check the price, its unit, and for a missing event"
            )
            yield slot, Finding("price_jump", message, (name,), events=causes)
    for slot in pricing.overdrawn:
        name, causes = securities.ids[slot], tuple(pricing.causes[slot])
        message = f"The terms for {name!r} are out of scale with its close of {before[slot]:.10g}"
        yield slot, Finding("suspect_terms", message, (name,), events=causes)
    for slot, child in pricing.unvalued:
        names, causes = (securities.ids[slot], securities.ids[child]), tuple(pricing.causes[slot])
        message = (
            f"Neither {names[0]!r} nor its child {names[1]!r} traded on the ex-date, so the child "
            "stands at 0; send a close for it on the day that the parent next trades"
        )
        yield slot, Finding("unvalued_child", message, names, events=causes)


def suspect_rates(market: Market, pricing: Pricing) -> Iterator[tuple[int, Finding]]:
    """By currency code: rates that moved as if they had been inverted or mistyped."""
    old, new = market.rates, pricing.rates
    if new is not old:
        move = np.maximum(new.per_usd / old.per_usd, old.per_usd / new.per_usd)
        for code in np.flatnonzero(old.known & (move >= SUSPECT_RATE_MOVE)).tolist():
            rates = f"{old.per_usd[code]:.10g} to {new.per_usd[code]:.10g}"
            yield code, Finding("fx_jump", f"{old.names[code]} went from {rates} per US dollar")


def held_back(held: HeldBack) -> Finding:
    event = held.pending.event
    message = f"The event {event.id!r} waits for an `fx` rate for {' and '.join(held.currencies)}"
    return Finding("missing_fx", message, event.named_securities, held.pending.line, (event.id,))


def needed_at_start(scene: Scene, index: IndexState) -> Roster:
    """The securities whose rates an index waits for: its members, or all that it might select."""
    if index.methodology.selector is None:
        return index.roster
    if index.methodology.screens_rates:
        return EMPTY
    in_scope = scene.market.securities.classified_as(Filter(country=index.methodology.countries))
    return index.candidates.keep(in_scope[index.candidates.slots])


def lacking_rates(scene: Scene, index: IndexState, roster: Roster) -> Roster:
    """The members with a price that cannot be converted into the index's currency."""
    priced = roster.keep((scene.market.securities.source[roster.slots] > 0) & ~roster.reserve)
    holdable = scene.holdable(index, roster)
    return priced.without(holdable.slots if len(holdable) < len(priced) else priced.slots)


def awaits_rates(decisions: Sequence[Decision]) -> bool:
    return any(decision.rule == "fx_rate" for decision in decisions)


def missing_data(decisions: Sequence[Decision]) -> Iterator[Finding]:
    """The candidates that a selection kept out for want of a rate, or of a value to compare."""
    unconverted, unknown = dict[str, list[str]](), dict[str, list[str]]()
    for decision in decisions:
        if decision.rule == "fx_rate":
            unconverted.setdefault(str(decision.value), []).append(decision.security)
        elif not decision.selected and decision.value is None and decision.threshold is not None:
            unknown.setdefault(decision.rule, []).append(decision.security)
    for currencies, names in sorted(unconverted.items()):
        lacking = " and ".join(currencies.split())
        message = f"There is no `fx` rate for {lacking}: {_some(names)} cannot be selected"
        yield Finding("missing_fx", message, tuple(names))
    for rule, names in sorted(unknown.items()):
        message = f"{_some(names)} cannot be selected without a value for `{rule}`"
        if rule.startswith(("atv", "fot")):
            message += ": it takes volumes up to the cut-off, or a `liquidity` message"
        yield Finding("missing_data", message, tuple(names))


def report_conditions(
    scene: Scene,
    index: IndexState,
    lines: Mapping[str, int | None],
    decisions: Sequence[Decision],
    bulletin: Bulletin,
) -> None:
    """Alert once to each thing that keeps the index from being as it was defined.

    `decisions` are those of a selection that failed to start it.
    """
    findings = list(_conditions(scene, index, decisions))
    for finding in findings:
        if finding.message not in index.alerts:
            slots = [scene.market.securities.slot[name] for name in finding.securities]
            events = [event.id for slot in slots for event in scene.changes.causes.get(slot, ())]
            line = lines[events[-1]] if events else index.line
            finding._replace(line=line, events=tuple(dict.fromkeys(events))).add_to(bulletin)
    index.alerts = tuple(finding.message for finding in findings)


def _conditions(
    scene: Scene, index: IndexState, decisions: Sequence[Decision]
) -> Iterator[Finding]:
    securities, capping = scene.market.securities, index.methodology.capping
    live = index.stage == "live"
    roster = index.roster if live else needed_at_start(scene, index)
    if index.held is not roster:
        if stranded := lacking_rates(scene, index, roster):
            quoted_in = {securities.records[slot].currency for slot in stranded.slots.tolist()}
            missing = scene.market.rates.missing(index.definition.currency, *quoted_in)
            names = securities.names(stranded.slots)
            outcome = f"{_some(names)} cannot join" if live else "the index cannot start"
            message = f"There is no `fx` rate for {' and '.join(missing)}: {outcome}"
            yield Finding("missing_fx", message, names)
            if not live:
                return
        if live and (names := securities.names(roster.slots[securities.source[roster.slots] == 0])):
            yield Finding("missing_price", f"{_some(names)} cannot join without a price", names)
    if live and (names := _delisted(scene, index.held)):
        message = (
            f"The index holds {_some(names)}, which had merged away or been deleted everywhere"
        )
        yield Finding("delisted_member", message, names)
    if not live:
        yield from missing_data(decisions)
        if awaits_rates(decisions):
            return
        rules = Counter(decision.rule for decision in decisions if not decision.selected)
        cause = "it has no member with a price"
        if rules:
            cause = f"no candidate was selected, most for the rule `{rules.most_common(1)[0][0]}`"
        elif index.methodology.selector is not None:
            cause = "its methodology finds nothing to select"
            if countries := index.methodology.countries:
                cause += f" among securities whose `country` is {_some(countries)}"
        yield Finding("empty", f"The index cannot start: {cause}")
    elif not index.held:
        yield Finding("empty", "The index has no members left, and keeps its level")
    elif capping is not None and scene.scales.count_groups(index.held) < capping.minimum_groups:
        yield Finding(
            "impossible_cap",
            f"The cap cannot be met with fewer than {capping.minimum_groups} group entities; "
            "capping gives the closest possible weights",
        )


def _delisted(scene: Scene, held: Roster) -> tuple[str, ...]:
    """The members that are delisted, or were until one of today's events named them."""
    is_delisted = scene.market.securities.delisted[held.slots]
    if scene.changes.relisted:
        is_delisted |= held.among(scene.changes.relisted)
    return scene.market.securities.names(held.slots[is_delisted])


def _some(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(map(repr, names[:_MOST_NAMED])) + more
