"""What a `gimi` index remembers outlasts a release, and a restatement."""

import pytest

from indexkeeper import Engine
from tests.core.desk import Desk
from tests.gimi.stored_snapshot import AFTER, FOLDER
from tests.gimi.world import BUILT, SHARES, World
from tests.journal.runs import of_type, parsed, restate, run, security


def test_a_stored_snapshot_carries_out_its_review():
    desk = Desk()
    desk.engine = Engine.restore((FOLDER / "snapshot-1.msgpack").read_bytes())
    desk.send(*AFTER)
    changes = {a["security"]: a for a in desk.all("change", "US-IMI")}
    assert changes["FJORD"]["after"]["segment"] == "small"
    delta = changes["DELTA"]
    assert delta["before"]["inclusion"] == pytest.approx(1 / 1.02)
    assert ("inclusion" in delta["after"], delta["events"]) == (False, ["delta-placing"])


@pytest.mark.parametrize("restated_on", ["2021-05-17", "2021-05-31"])
def test_a_restatement_that_defines_a_security_sooner_keeps_the_review(restated_on):
    """N and P come after the corrected day, so the corrected market numbers them differently."""
    world = World().start().step(2).list({"N": 1000}).list({"P": 2000}, foreign_room=0.2)
    late = {"type": "security_change", "id": "late", "security": "C", "as_of_close": "2021-03-02"}
    correction = restate(security("C", country="US"), late | {"fif": 0.5})
    for date in ("2021-05-17", "2021-05-31"):
        world.on(date)
        if date == restated_on:
            world.send(correction)
            world.said.pop()  # a desk keeps no past, so it refuses; the run below does not
    world.happen("security_change", security="S0", shares=SHARES * 1.01)

    said = parsed(run(world.lines))
    assert not of_type(said, "rejected")
    rows = of_type(said, "weights", "I")[-1]["constituents"]
    assert {row["security"]: row["segment"] for row in rows} == BUILT | {"N": "small", "P": "small"}
    assert {row["security"]: row["inclusion"] for row in rows if "inclusion" in row} == {"P": 0.5}
