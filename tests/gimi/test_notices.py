"""Section 3.4.3: a notice that the index gives of its own accord is carried out or cancelled."""

import pytest

from indexkeeper import Engine
from tests.gimi.world import BEFORE_MAY, SHARES, World


def notices(world, event, index="I"):
    rows = [a for a in world.all("notice", index) if a["events"] == [event]]
    return [(a["date"], a["status"]) for a in rows]


def ipo(world, **fields):
    world.list({"N": 8000}, liquidity=None, first_trade_date=world.tomorrow, **fields)
    world.send({"type": "ipo", "id": "ipo", "security": "N"})
    return world.step()


def alert(world):
    change = {"type": "security_change", "id": "alert", "security": "S0", "alert_board": True}
    world.send(change | {"as_of_close": world.tomorrow})
    return world.step()


def ruling(world, name, verdict):
    return world.happen("ruling", index="I", security=name, verdict=verdict, reason="A judgement")


def test_an_inclusion_that_is_made_is_not_cancelled():
    world = ipo(World().start()).step(12)
    assert notices(world, "ipo") == [("2021-03-02", "confirmed")]


@pytest.mark.parametrize(
    ("kind", "fields"),
    [
        ("ruling", {"index": "I", "security": "N", "verdict": "ineligible", "reason": "Fraud"}),
        ("deletion", {"security": "N"}),
        ("deletion", {"security": "N", "index": "I"}),
        ("merger", {"survivor": "L1", "targets": [{"security": "N", "cash": 80}]}),
        ("security_change", {"security": "N", "alert_board": True}),
        ("security_change", {"security": "N", "country": "JP"}),
    ],
)
def test_an_overruled_ipo_is_cancelled_for_every_index_that_was_told(kind, fields):
    world = World()
    world.index("US", base_date=BEFORE_MAY, parent="I", filter={"country": ["US"]})
    world.index("SMALL", base_date=BEFORE_MAY, parent="I", filter={"segment": ["small"]})
    ipo(world.start())
    world.engine = Engine.restore(world.engine.snapshot())
    assert world.happen(kind, **fields).step(10).segment("N") is None
    for index in ("I", "ALL", "US"):
        told = notices(world, "ipo", index)
        assert told == [("2021-03-02", "confirmed"), ("2021-03-03", "cancelled")]
    assert not notices(world, "ipo", "SMALL")


def test_an_ipo_that_changes_sector_moves_its_notice():
    world = World().list({"T": 1000}, sector="45").list({"E": 1000}, sector="10")
    for sector in ("45", "10"):
        world.index(sector, base_date=BEFORE_MAY, parent="I", filter={"sector": [sector]})
    ipo(world.start(), sector="45").happen("security_change", security="N", sector="10").step(9)
    assert [status for _, status in notices(world, "ipo", "45")] == ["confirmed", "cancelled"]
    assert notices(world, "ipo", "10") == [("2021-03-03", "confirmed")]
    assert set(world.segments("10")) == {"E", "N"}


def test_an_ipo_that_was_to_join_at_a_review_leaves_the_pro_forma():
    world = ipo(World().start().on("2021-05-17"))
    assert "N" in world.pro_forma()
    assert "N" not in ruling(world, "N", "ineligible").pro_forma()
    assert notices(world, "ipo")[-1] == ("2021-05-19", "cancelled")


def test_a_notice_at_the_close_of_a_review_shows_its_own_change_alone():
    world = World()
    world.index("SMALL", base_date=BEFORE_MAY, parent="I", filter={"segment": ["small"]})
    ipo(world.start().resize(M3=1900).on("2021-05-17").on("2021-05-28"))
    assert world.segment("M3") == "small"
    effects = world.last("notice")["effects"]
    assert [(effect["security"], effect["action"]) for effect in effects] == [("N", "added")]
    assert not world.all("notice", "SMALL")


def test_an_alert_board_deletion_follows_the_rulings():
    world = alert(World().start())
    ruling(ruling(world, "S0", "eligible"), "S0", "lifted").step(20)
    assert notices(world, "alert")[-3:] == [
        ("2021-03-02", "confirmed"),
        ("2021-03-03", "cancelled"),
        ("2021-03-04", "confirmed"),
    ]
    assert world.last("change")["date"] == "2021-03-31"
    assert world.segment("S0") is None


def test_an_alerted_member_that_migrates_takes_its_notice_along():
    world = World()
    for segment in ("mid", "small"):
        world.index(segment, base_date=BEFORE_MAY, parent="I", filter={"segment": [segment]})
    ruling(alert(world.start()), "S0", "mid").step(20)
    assert notices(world, "alert", "small")[-1] == ("2021-03-03", "cancelled")
    assert notices(world, "alert", "mid") == [("2021-03-03", "confirmed")]
    assert world.last("change", "mid")["action"] == "deleted"


def test_a_review_that_deletes_an_alerted_member_first_bars_it_too():
    world = alert(World().start()).happen("review", index="I").step()
    assert notices(world, "alert")[-1] == ("2021-03-04", "cancelled")
    world.happen("security_change", security="S0", alert_board=False)
    assert world.review(5).rule("S0") == "alert_board_wait"


@pytest.mark.parametrize("release", ["regular", "special", "large offering"])
def test_a_deferred_change_names_its_events_when_it_is_made(release):
    world = World().start()
    offering = {"type": "offering", "security": "M1", "as_of_close": world.tomorrow}
    world.send(*(offering | {"id": name, "new_shares": SHARES * 0.01} for name in "ab"))
    world.step()
    if release == "regular":
        world.review(5)
    elif release == "special":
        world.happen("review", index="I")
    else:
        world.happen("offering", security="M1", new_shares=SHARES * 0.1)
    for index in ("I", "ALL"):
        change = [a for a in world.all("change", index) if a["security"] == "M1"][-1]
        assert "inclusion" not in change["after"]
        assert change["events"][-2:] == ["a", "b"]
