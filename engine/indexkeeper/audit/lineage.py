"""Where a constraint factor came from: back through mergers and spin-offs to its rebalance."""

import datetime as dt
import math
from typing import Literal

import msgspec

from indexkeeper.audit.links import Link, Links, links_of, moves_factor
from indexkeeper.audit.past import Past
from indexkeeper.core.state import IndexState, State
from indexkeeper.messages import Change, ProForma, Rebalance

_DAY = dt.timedelta(days=1)
_OCCASIONS = {
    "base": "when the index started",
    "review": "at a review",
    "breach": "by a rebalance after a breach",
    "new_security": "by a rebalance for a newly eligible security",
}


class Step(msgspec.Struct, frozen=True, kw_only=True):
    """How a security came by its factor at the close of `date`, and from which earlier ones.

    `seq` is the announcement that shows it. Where a merger's `origins` had different factors,
    `share` is each one's part of their float caps.
    """

    security: str
    date: dt.date
    kind: Literal[
        "rebalance", "pro_forma", "merger", "spin_off", "composition", "addition", "restatement"
    ]
    factor: float
    seq: int | None
    events: tuple[str, ...]
    text: str
    share: float | None = None
    origins: "list[Step]" = []


class Lineage:
    """Traces the factors of one index as they stood after the close of `date`.

    `state` is of that close or the next. Nothing announced after it counts.
    """

    def __init__(self, past: Past, state: State, index: IndexState, date: dt.date) -> None:
        self._restatements = {restated.message.id for restated in state.restatements}
        self._past, self._index, self._date = past, index, date
        self._rebalance = past.latest(Rebalance, date)
        self._changes: dict[str, list[Change]] = {}
        self._removals: set[str] = set()
        self._links: dict[dt.date, Links] = {}
        self._of_close: dict[dt.date, list[Change]] = {}
        if self._rebalance is None:
            return
        last_seq = state.ledger.seq[index.number]
        for change in past.backwards(Change, date, self._rebalance.date):
            # A rebalance has the last word at its own close; a restatement comes after that.
            is_later = change.date > self._rebalance.date or self._is_restated(change)
            if is_later and change.seq <= last_seq:
                self._changes.setdefault(change.security, []).append(change)
                if not self._is_restated(change):
                    self._of_close.setdefault(change.date, []).append(change)
                if change.action == "deleted":
                    self._removals.update(change.events)

    def _is_restated(self, change: Change) -> bool:
        return not self._restatements.isdisjoint(change.events)

    def of(self, security: str) -> Step | None:
        """None if the index did not hold the security."""
        return self._after(security, self._date)

    def _after(self, security: str, date: dt.date, before_seq: float = math.inf) -> Step | None:
        for change in self._changes.get(security, ()):
            if change.date > date or change.seq >= before_seq:
                continue
            if change.after is None:
                return None
            is_new = moves_factor(change)
            if self._is_restated(change):
                if is_new:
                    return self._from_restatement(change, change.after.factor)
            elif is_new or self._removals.intersection(change.events):
                step = self._from_change(change, change.after.factor, is_new)
                if step is not None:
                    return step
        return self._from_rebalance(security)

    def _from_restatement(self, change: Change, factor: float) -> Step:
        published = self._after(change.security, change.date, change.seq)
        return Step(
            security=change.security,
            date=change.date,
            kind="restatement",
            factor=factor,
            seq=change.seq,
            events=change.events,
            text="Corrected by a restatement" if published else "Added by a restatement",
            origins=[published] if published else [],
        )

    def _from_change(self, change: Change, factor: float, is_new: bool) -> Step | None:
        links = self._links_of(change.date)
        kind: Literal["composition", "addition"] = "addition"
        if self._index.methodology.capping is None and links.compositions & {*change.events}:
            kind, text = "composition", "Given by a composition of the index"
        elif step := self._through(change.security, change.date, len(links.links)):
            return msgspec.structs.replace(step, factor=factor, seq=change.seq)
        elif not is_new:
            return None
        elif self._index.methodology.capping is None:
            text = "Joined as a newly eligible security; an index without capping does not scale it"
        else:
            text = "Joined as a newly eligible security, at the weight that a review would give it"
        return Step(
            security=change.security,
            date=change.date,
            kind=kind,
            factor=factor,
            seq=change.seq,
            events=change.events,
            text=text,
        )

    def _before(self, security: str, date: dt.date, place: int) -> Step | None:
        """The factor as it stood before the close's spin-off or merger at `place`."""
        return self._through(security, date, place) or self._after(security, date - _DAY)

    def _through(self, security: str, date: dt.date, end: int) -> Step | None:
        """The last of a close's first `end` spin-offs and mergers to give the security a factor."""
        for place, link in reversed(list(enumerate(self._links_of(date).links[:end]))):
            if link.security == security:
                follow = self._merged if link.kind == "merger" else self._spun
                if (step := follow(link, date, place)) is not None:
                    return step
        return None

    def _spun(self, link: Link, date: dt.date, place: int) -> Step | None:
        parent = self._before(link.origins[0], date, place)
        if parent is None or self._before(link.security, date, place) is not None:
            return None
        return Step(
            security=link.security,
            date=date,
            kind="spin_off",
            factor=parent.factor,
            seq=None,
            events=(link.event,),
            text=f"Spun off from {parent.security}, whose factor it took",
            origins=[parent],
        )

    def _merged(self, link: Link, date: dt.date, place: int) -> Step | None:
        parties = [step for name in link.origins if (step := self._before(name, date, place))]
        if all(party.security == link.security for party in parties):
            return None
        names = " and ".join(party.security for party in parties)
        factor, text = parties[0].factor, f"Survived a merger, with the factor of {names}"
        if link.caps is not None and any(party.factor != factor for party in parties):
            caps = [link.caps[party.security] for party in parties]
            shares = [cap / sum(caps) if any(caps) else 1 / len(caps) for cap in caps]
            pairs = list(zip(shares, parties, strict=True))
            factor = sum(share * party.factor for share, party in pairs)
            parties = [msgspec.structs.replace(party, share=share) for share, party in pairs]
            text = f"Survived a merger: the factors of {names}, averaged by their float caps"
        return Step(
            security=link.security,
            date=date,
            kind="merger",
            factor=factor,
            seq=None,
            events=(link.event,),
            text=text,
            origins=parties,
        )

    def _from_rebalance(self, security: str) -> Step | None:
        if (rebalance := self._rebalance) is None:
            return None
        held = next((c for c in rebalance.constituents if c.security == security), None)
        if held is None:
            return None
        origins = [
            Step(
                security=security,
                date=pro_forma.date,
                kind="pro_forma",
                factor=planned.factor,
                seq=pro_forma.seq,
                events=(),
                text=f"Fixed in the pro forma, for a weight of {planned.weight:.4%} at its prices",
            )
            for pro_forma in filter(None, [pro_forma_behind(self._past, rebalance)])
            for planned in pro_forma.constituents
            if planned.security == security
        ]
        return Step(
            security=security,
            date=rebalance.date,
            kind="rebalance",
            factor=held.factor,
            seq=rebalance.seq,
            events=(),
            text=f"Set {_OCCASIONS[rebalance.reason]}, for a weight of {held.weight:.4%}",
            origins=origins,
        )

    def _links_of(self, date: dt.date) -> Links:
        if date not in self._links:
            self._links[date] = links_of(self._past, date, self._of_close[date])
        return self._links[date]


def pro_forma_behind(past: Past, rebalance: Rebalance) -> ProForma | None:
    """The pro forma that a regular review put in force.

    Its effective day may never have been closed; the review is then at the next close.
    """
    if rebalance.reason != "review":
        return None
    pro_forma = past.latest(ProForma, rebalance.date)
    if pro_forma is None or pro_forma.effective > rebalance.date:
        return None
    earlier = past.backwards(Rebalance, rebalance.date, pro_forma.effective)
    is_spent = any(r.reason == "review" and pro_forma.seq < r.seq < rebalance.seq for r in earlier)
    return None if is_spent else pro_forma
