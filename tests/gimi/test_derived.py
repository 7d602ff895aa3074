"""Value and growth indexes (section 2.5), and transitions (Appendices X and XI)."""

import pytest

from tests.core.desk import MON, THU, TUE, WED, Desk
from tests.gimi.world import BUILT, World


def styled(**value):
    world = World()
    for name, methodology in (("V", "gimi-value"), ("G", "gimi-growth")):
        world.index(name, methodology, base_date=world.today, parent="I")
    world.event("style_factors", index="I", as_of_close=world.today, value=value)
    return world.start()


def test_value_and_growth_share_each_security_out():
    world = styled(L1=1, L2=0, L3=0.35)
    assert [world.inclusion(name, "V") for name in ("L1", "L2", "L3", "M1")] == [1, None, 0.35, 0.5]
    assert [world.inclusion(name, "G") for name in ("L1", "L2", "L3", "M1")] == [None, 1, 0.65, 0.5]
    assert world.column("weight", "V")["L1"] == pytest.approx(40_000 / (43_500 + 31_500 / 2))
    assert world.segments("V") | world.segments("G") == BUILT
    world.resize(L1=44_000).step()
    assert (world.level(index="V"), world.level(index="G")) == pytest.approx(
        (1000 * 63_250 / 59_250, 1000)
    )


def test_a_child_continues_the_style_of_its_parent():
    world = styled(L1=1).list({"C": 1000}).resize(L1=39_000)
    world.happen("spin_off", security="L1", child="C", new=1, old=1)
    assert (world.inclusion("C", "V"), world.inclusion("C", "G")) == (1, None)


def test_factors_for_a_review_are_in_its_pro_forma():
    world = styled(L1=1).list({"N": 1000})
    world.event("style_factors", index="I", as_of_close="2021-05-31", value={"N": 0.65, "L1": 0.5})
    world.on("2021-05-17")
    assert (world.inclusion("N", "V", "pro_forma"), world.inclusion("N", "V")) == (0.65, None)
    world.on("2021-05-31")
    assert (world.inclusion("N", "V"), world.inclusion("L1", "G")) == (0.65, 0.5)


def factors(desk):
    held = {
        row["security"]: row.get("inclusion", 1) for row in desk.last("weights")["constituents"]
    }
    return [held.get(name, 0) for name in "ABCDEFG"]


def in_transition():
    desk = Desk()
    desk.security(*"ABCDEFG")
    desk.index("PROVISIONAL", members=list("ADEF"))
    desk.index("I", "gimi-transition", parent="PROVISIONAL", parameters={"current": list("ABCD")})
    desk.close(MON, **dict.fromkeys("ABCDEFG", 10))
    return desk


def test_appendices_x_and_xi_companies_a_to_g():
    desk = in_transition()
    assert factors(desk) == [1, 1, 1, 1, 0, 0, 0]
    desk.event("transition_phase", index="I", as_of_close=TUE, fraction=0.5)
    desk.close(TUE)
    assert factors(desk) == [1, 0.5, 0.5, 1, 0.5, 0.5, 0]
    desk.event("composition", index="PROVISIONAL", as_of_close=WED, members=list("ACEG"))
    desk.event("transition_phase", index="I", as_of_close=WED, fraction=1)
    desk.close(WED)
    assert factors(desk) == [1, 0, 1, 0, 1, 0, 1]
    assert desk.level() == pytest.approx(1000)


def test_between_phases_the_parent_s_changes_are_made_in_full():
    desk = in_transition()
    desk.event("composition", index="PROVISIONAL", as_of_close=TUE, members=list("AEFG"))
    desk.event("deletion", security="B", as_of_close=WED)
    for day in (TUE, WED, THU):
        desk.close(day)
    assert factors(desk) == [1, 0, 1, 0, 0, 0, 1]
