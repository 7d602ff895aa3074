"""Events that are only noted, for a later review or close: they count before the base date too."""

from indexkeeper.messages import Ipo, MarketStatus, Ruling
from indexkeeper.methodologies.gimi.notes import Notes, Task
from indexkeeper.methodologies.gimi.standing import Ruled, Standing
from indexkeeper.methodologies.parts import Occasion
from indexkeeper.rules.gimi.markets import MarketType, market_type


def take_note(day: Occasion, notes: Notes, standing: Standing) -> None:
    slot_of = day.market.securities.slot
    for event in day.events:
        match event:
            case MarketStatus():
                notes.statuses[event.country] = _market_type(event)
            case Ruling() if event.verdict.upper() in Ruled.__members__:
                if (row := standing.row_of[slot_of[event.security]]) >= 0:
                    standing.ruled[row] = Ruled[event.verdict.upper()]
            case Ipo(index=None):
                slot = slot_of[event.security]
                if all(task.slot != slot for task in notes.agenda):
                    notes.agenda.append(Task("listing", slot, event.id, "ipo"))


def markets_for_review(day: Occasion, notes: Notes) -> dict[str, MarketType]:
    """The definition's markets, with the statuses given since."""
    defined = {c: market_type(c, status) for c, status in (day.definition.markets or {}).items()}
    given = sorted({**defined, **notes.statuses}.items())
    return {country: kind for country, kind in given if kind is not None}


def _market_type(event: MarketStatus) -> MarketType | None:
    if event.market == "none":
        return None
    usual = market_type(event.country, event.market)
    smaller = usual.smaller if event.size is None else event.size == "smaller"
    return MarketType(event.market, smaller, event.liquidity or usual.liquidity)
