"""Who joins and leaves, and with which constraint factor."""

from pytest import approx

from tests.core.desk import MON, THU, TUE, WED, Desk, pair


def weighted():
    """A, B and C, worth 100,000 each, at factors 0.5, 2 and 1."""
    desk = Desk()
    desk.security("A", "B", "C", "X")
    desk.index(members=["A", "B", "C"], factors={"A": 0.5, "B": 2})
    desk.close(MON, A=100, B=100, C=100, X=100)
    return desk


def test_a_child_joins_with_its_parents_factor():
    desk = weighted()
    desk.event("spin_off", id="s", security="A", ex_date=TUE, child="X", new=1, old=1)
    desk.close(TUE, A=60, X=40)
    assert desk.column("factor") == {"A": 0.5, "B": 2, "C": 1, "X": 0.5}
    (change,) = desk.all("change")
    assert (change["security"], change["action"], change["events"]) == ("X", "added", ["s"])
    assert change["after"] == {"shares": 1000, "fif": 1, "group": "X", "factor": 0.5}


def test_a_survivors_factor_is_averaged_by_float_cap():
    desk = weighted()
    desk.event("security_change", security="B", as_of_close=TUE, fif=0.5)
    desk.close(TUE)
    desk.event("merger", as_of_close=WED, survivor="A", targets=[{"security": "B", "ratio": 2}])
    desk.close(WED, A=100, B=200)
    assert desk.column("factor") == approx({"A": 1.25, "C": 1})
    assert desk.column("shares")["A"] == 3000
    assert desk.column("fif")["A"] == approx(2 / 3)


def test_only_parties_that_the_index_held_count():
    desk = weighted()
    targets = [{"security": "B", "cash": 100}]
    desk.event("merger", as_of_close=TUE, survivor="X", targets=targets, fif=0.8)
    desk.close(TUE)
    assert desk.column("factor") == {"A": 0.5, "C": 1, "X": 2}
    assert (desk.column("shares")["X"], desk.column("fif")["X"]) == (1000, 0.8)


def test_a_new_company_waits_for_its_price_and_keeps_the_factor():
    desk = weighted()
    desk.security("N")
    targets = [{"security": "A", "ratio": 1}, {"security": "B", "ratio": 1}]
    desk.event("merger", as_of_close=TUE, survivor="N", targets=targets, shares=2000)
    desk.close(TUE)
    assert desk.column("factor") == {"C": 1}
    assert desk.codes("alert") == ["missing_price"]
    desk.close(WED, N=90)
    assert desk.column("factor") == {"C": 1, "N": 1.25}
    assert desk.level() == approx(1000)


def test_a_deletion_price_replaces_the_close():
    desk = pair()
    desk.event("deletion", security="A", as_of_close=TUE, price=0.01)
    desk.close(TUE, A=80, B=100)
    assert desk.level() == approx(500.05)
    assert desk.column("weight") == {"B": 1}
    assert not desk.all("alert")


def test_an_index_with_no_members_keeps_its_level_until_it_has_one():
    desk = pair()
    for name in "AB":
        desk.event("deletion", security=name, as_of_close=TUE, index="I")
    desk.event("addition", security="B", as_of_close=WED, index="I")
    desk.close(TUE, A=120)
    desk.close(WED, B=300)
    desk.close(THU, B=330)
    assert [level["price"] for level in desk.all("level")] == approx([1000, 1100, 1100, 1210])
    assert desk.codes("alert") == ["empty"]


def test_a_composition_sets_members_and_factors():
    desk = weighted()
    desk.event(
        "composition", id="c", index="I", as_of_close=TUE, members=["A", "C", "X"], factors={"X": 3}
    )
    desk.close(TUE)
    assert desk.column("factor") == {"A": 1, "C": 1, "X": 3}
    changes = [(c["security"], c["action"], c["events"]) for c in desk.all("change")]
    assert changes == [("A", "changed", ["c"]), ("B", "deleted", ["c"]), ("X", "added", ["c"])]


def family():
    desk = Desk()
    desk.security("A", country="DE", sector="40101010", segment="large")
    desk.security("B", country="DE", sector="45201020", segment="small")
    desk.security("C", country="FR", sector="40201030", segment="large")
    desk.index(members=["A", "B", "C"], factors={"A": 0.5})
    desk.index("DE", parent="I", filter={"country": ["DE"]})
    desk.index("DE-40", parent="DE", filter={"sector": ["40"]})
    desk.index("LARGE", parent="I", filter={"segment": ["large"]})
    desk.close(MON, A=100, B=100, C=100)
    return desk


def test_derived_indexes_filter_their_parents_and_do_not_inherit_factors():
    desk = family()
    assert desk.column("factor", "DE") == {"A": 1, "B": 1}
    assert desk.column("factor", "DE-40") == {"A": 1}
    assert desk.column("factor", "LARGE") == {"A": 1, "C": 1}


def test_derived_indexes_follow_additions_and_reclassifications():
    desk = family()
    desk.security("N", country="DE", sector="40")
    desk.event("ipo", id="ipo", security="N", as_of_close=TUE, index="I")
    desk.event("security_change", id="move", security="C", as_of_close=TUE, country="DE")
    desk.event("security_change", id="out", security="A", as_of_close=TUE, sector="10")
    desk.close(TUE, N=10)
    changes = [(c["security"], c["action"], c["events"]) for c in desk.all("change", "DE-40")]
    assert changes == [("A", "deleted", ["out"]), ("C", "added", ["move"]), ("N", "added", ["ipo"])]


def test_a_deletion_from_a_derived_index_alone_lasts():
    desk = family()
    desk.event("deletion", security="A", as_of_close=TUE, index="DE")
    desk.event("deletion", security="C", as_of_close=WED)
    desk.close(TUE)
    desk.close(WED)
    assert [list(desk.column("weight", name)) for name in ("I", "DE", "DE-40")] == [
        ["A", "B"],
        ["B"],
        [],
    ]


def test_events_before_the_base_date_shape_the_first_members():
    desk = Desk()
    desk.security("A", "B", "C")
    desk.index(members=["A", "B"], base_date=WED)
    desk.index("EARLY", parent="I")
    desk.event("merger", as_of_close=TUE, survivor="C", targets=[{"security": "B", "ratio": 1}])
    for date in (MON, TUE, THU):
        desk.close(date, A=100, B=100, C=100)
    assert [level["date"] for level in desk.all("level")] == [THU]
    assert (
        desk.column("weight") == desk.column("weight", "EARLY") == approx({"A": 1 / 3, "C": 2 / 3})
    )


def test_a_member_that_leaves_and_returns_at_one_close_has_its_new_factor_announced():
    desk = weighted()
    desk.event("merger", as_of_close=TUE, survivor="C", targets=[{"security": "B", "cash": 100}])
    desk.event("addition", security="B", as_of_close=TUE, index="I")
    desk.close(TUE)
    changes = {
        c["security"]: (c["before"]["factor"], c["after"]["factor"]) for c in desk.all("change")
    }
    assert changes == {"B": (2, 1), "C": (1, 1.5)}


def alerted(desk, index):
    return [(alert["code"], alert["securities"]) for alert in desk.all("alert", index)]


def test_an_index_that_is_defined_with_a_delisted_member_is_alerted():
    desk = pair()
    desk.event("deletion", security="A", as_of_close=TUE)
    desk.close(TUE, A=100, B=100)
    desk.index("LATER", base_date=WED, members=["A", "B"])
    desk.close(WED, B=100)
    assert (alerted(desk, "LATER"), alerted(desk, "I")) == ([("delisted_member", ["A"])], [])


def test_an_event_that_brings_back_a_merged_security_is_alerted():
    desk = pair()
    desk.event("merger", as_of_close=TUE, survivor="B", targets=[{"security": "A", "ratio": 1}])
    desk.event("composition", index="I", as_of_close=TUE, members=["A", "B"])
    desk.close(TUE, A=100, B=100)
    assert alerted(desk, "I") == [("delisted_member", ["A"])]
