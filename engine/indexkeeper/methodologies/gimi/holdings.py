"""From where securities stand to the roster of the index."""

import numpy as np

from indexkeeper.market.roster import Roster
from indexkeeper.market.securities import Securities
from indexkeeper.methodologies.gimi.notes import Notes
from indexkeeper.methodologies.gimi.parameters import GimiParameters
from indexkeeper.methodologies.gimi.standing import Standing
from indexkeeper.methodologies.gimi.universe import domestic_fif
from indexkeeper.methodologies.parts import Memory
from indexkeeper.rules.gimi.segments import MICRO, OUT


def roster_of(
    standing: Standing, notes: Notes, securities: Securities, book: GimiParameters
) -> Roster:
    """Inclusion is the product of the adjustment factors and of the changes that are deferred."""
    inclusion = standing.room_factor * np.where(standing.illiquid, book.liquidity_factor, 1.0)
    for deferral in notes.deferrals:
        if (row := standing.row_of[deferral.slot]) >= 0:
            inclusion[row] *= deferral.ratio
    if book.domestic:
        for row in np.flatnonzero(np.isin(securities.country[standing.slots], book.domestic)):
            record = securities.records[standing.slots[row]]
            inclusion[row] *= domestic_fif(record) / record.fif if record.fif else 1.0
    segment = standing.segment.copy()
    everyone = Roster(standing.slots, np.ones(len(segment)), inclusion, segment, segment == MICRO)
    return everyone.keep(segment > OUT)


def memory_of(standing: Standing, notes: Notes) -> Memory:
    """Nothing is kept of a security that is no longer a candidate, nor deferred for an outsider."""
    is_held = np.append(standing.segment > OUT, False)[standing.row_of]
    notes.deferrals = [deferral for deferral in notes.deferrals if is_held[deferral.slot]]
    notes.agenda = [task for task in notes.agenda if standing.row_of[task.slot] >= 0]
    notes.standing = standing.written()
    return notes.written()
