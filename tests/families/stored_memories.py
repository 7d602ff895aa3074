"""Snapshots of what the selectors remember, kept as a fixture. Run this module to make it again.

Each story yields its desk at the point where the snapshot is taken, then goes on and checks what
only the memory can bring about. Once a release is out, its fixture and stories stay as they are.
"""

from pathlib import Path

import msgspec
import pytest
import zstandard

from indexkeeper.core.snapshot import VERSION
from tests.core.desk import MON, TUE, WED, Desk
from tests.families.exchange import BASE, MAY_REVIEW, Exchange
from tests.gimi.world import SHARES, World

FOLDER = Path(__file__).parent
NAMES = [f"R{k}" for k in range(8)]
SUFFIXES = {"russia-15-capped": "", "russia-select-10-40": "", "em-50": ".N", "dr": ".N"}


def families(*outsiders):
    """The four families on the parent P, whose shares each have a less traded ADR."""
    exchange = Exchange()
    for name in (*NAMES, *outsiders):
        exchange.list(name, country="RU", exchange="MISX")
        terms = {"kind": "adr", "exchange": "XNYS", "underlying": name, "dr_ratio": 1}
        exchange.list(f"{name}.N", **terms)
        exchange.liquidity(f"{name}.N", "2021-01-29", atv_6m=2.5e9)
    exchange.index("P", members=NAMES, base_date=BASE)
    few = {"individual_limit": 0.5, "threshold": 0.4, "combined_limit": 1}
    for name in SUFFIXES:
        parameters = few if name == "russia-select-10-40" else {}
        exchange.index(name, name, parent="P", base_date=BASE, parameters=parameters)
    exchange.through(BASE)
    return exchange


def dry_up(exchange, name, date="2021-03-31"):
    for listing in (name, f"{name}.N"):
        exchange.liquidity(listing, date, atv_3m=1, atv_6m=1, atvr_12m=0.01)


def announced_selections():
    """The pro formas drop R0. R1 dries up after them, which is too late to count."""
    exchange = families()
    dry_up(exchange, "R0")
    exchange.through("2021-05-25")
    yield exchange
    dry_up(exchange, "R1")
    exchange.through(MAY_REVIEW)
    for index, suffix in SUFFIXES.items():
        assert exchange.members(index) == {name + suffix for name in NAMES[1:]}


def changes_that_wait():
    """R0's deletion waits for two days after it resumed, and R1's for its exchanges to open."""
    exchange = families()
    dry_up(exchange, "R0")
    dry_up(exchange, "R1")
    exchange.event("suspension", security="R0", date="2021-05-25")
    exchange.event("resumption", id="back", security="R0", date="2021-06-01")
    for venue in ("MISX", "XNYS"):
        exchange.event("market_closure", id=venue, exchange=venue, date=MAY_REVIEW)
    exchange.through("2021-05-28")
    exchange.through("2021-06-01", silent=exchange.prices)
    yield exchange
    exchange.through("2021-06-04")
    for index in ("russia-15-capped", "russia-select-10-40"):
        assert exchange.changes("R0", index) == [("2021-06-03", "deleted", ["back"])]
        assert exchange.changes("R1", index) == [("2021-06-02", "deleted", ["MISX"])]
    for index in ("em-50", "dr"):
        assert exchange.changes("R1.N", index) == [("2021-06-02", "deleted", ["XNYS"])]


def late_additions():
    """Both were suspended at the review, which found only one of them liquid."""
    exchange = families("IN", "OUT")
    dry_up(exchange, "OUT")
    for name in ("IN", "OUT"):
        exchange.event("suspension", security=name, date="2021-05-25")
        exchange.event("resumption", security=name, date="2021-06-02")
    exchange.through("2021-06-01")
    yield exchange
    for name in ("IN", "OUT"):
        exchange.event("addition", security=name, index="P", as_of_close="2021-06-04")
    exchange.through("2021-06-04")
    assert exchange.members("russia-15-capped") == {*NAMES, "IN"}
    assert exchange.members("dr") == {f"{name}.N" for name in (*NAMES, "IN")}


def receipt_ratios_and_markets():
    """R0 has split and its receipt has not. Russia ceases to be a receipt market at the May review,
    and a list that comes after that waits a year."""
    exchange = families()
    exchange.event("receipt_markets", index="em-50", as_of_close="2021-04-29", countries=["BR"])
    exchange.through("2021-06-01")
    exchange.event("receipt_markets", index="em-50", as_of_close="2021-06-02", countries=["RU"])
    exchange.event("split", security="R0", ex_date="2021-06-02", new=2, old=1)
    exchange.prices["R0"] = 5
    exchange.through("2021-06-02")
    yield exchange
    for date in ("2021-08-31", "2021-11-30", "2022-02-28"):
        exchange.close(date)
    assert exchange.members("em-50") == set(NAMES)
    assert exchange.column("weight", "dr")["R0.N"] == pytest.approx(1 / 8)
    exchange.close("2022-05-31")
    assert exchange.members("em-50") == {f"{name}.N" for name in NAMES}


def gimi_agenda():
    """An IPO that has passed its test and one that is yet to trade, a child with no price, an alert
    board, a deferred offering and a ruling. Under the index are a DR and two style indexes."""
    world = World()
    for methodology in ("dr", "gimi-value", "gimi-growth"):
        world.index(methodology, methodology, base_date=world.today, parent="I")
    adr = {"kind": "adr", "exchange": "XNYS", "dr_ratio": 1}
    world.list({"L1.N": 40_000}, underlying="L1", **adr)
    world.start().list({"IPO": 9000, "NEXT": None, "CHILD": None})
    world.list({"IPO.N": 9000}, underlying="IPO", **adr)
    world.event("style_factors", index="I", as_of_close=world.tomorrow, value={"L1": 1, "IPO": 0.2})
    for name in ("IPO", "NEXT"):
        world.event("ipo", id=name, security=name)
    world.happen("security_change", id="alert", security="S1", alert_board=True)
    world.happen("offering", id="placing", security="M1", new_shares=SHARES * 0.02)
    world.happen("ruling", index="I", security="S2", verdict="ineligible", reason="Fraud")
    world.resize(L2=29_000).happen("spin_off", security="L2", child="CHILD", new=1, old=1)
    yield world
    world.resize(NEXT=12_000, CHILD=1000).step(18)
    assert [*map(world.segment, ("IPO", "NEXT", "CHILD", "S1"))] == ["mid", "large", "small", None]
    assert set(world.column("weight", "dr")) == {"L1.N", "IPO.N"}
    assert [world.inclusion(name, "gimi-value") for name in ("L1", "IPO")] == [1, 0.2]
    assert world.inclusion("IPO", "gimi-growth") == 0.8
    assert world.inclusion("M1") == pytest.approx(1 / 1.02)
    world.review(5)
    assert (world.inclusion("M1"), world.rule("S2")) == (1, "ruling")


def gimi_between_reviews():
    """Factors for foreign room and liquidity, continuity, two bars on coming back, a new market,
    and the data of November's cut-off dates."""
    world = World(markets={"US": "DM", "CL": "EM"})
    world.list({"Z0": 9000, "Z1": 8000, "Z2": 300}, "CL").list({"V0": 5000}, "VN")
    world.list({"CUT": 1000, "LOW": 1000}, fol=0.4, foreign_room=0.5).start()
    world.happen("security_change", security="CUT", foreign_room=0.1)
    world.happen("security_change", security="S1", alert_board=True)
    world.liquidity("Z1", atvr_3m=0.03)
    world.on("2021-03-31").happen("security_change", security="S1", alert_board=False)
    world.review(5).review(8)
    world.happen("market_status", index="I", country="VN", market="FM", reason="Opened up")
    world.happen("security_change", security="LOW", foreign_room=0.05, fol=0.45)
    world.on("2021-09-30").happen("security_change", security="LOW", foreign_room=0.5)
    world.happen("security_change", security="CUT", foreign_room=0.5)
    world.resize(M3=1000).on("2021-10-29")
    yield world
    world.resize(M3=4000).review(11)
    assert [*map(world.inclusion, ("CUT", "LOW", "Z1"))] == [0.5, 0.25, 0.5]
    assert (world.segment("M3"), world.segment("V0")) == ("small", "large")
    assert [*map(world.rule, ("Z2", "S1"))] == ["continuity", "alert_board_wait"]


def transitions():
    """From A and B to B and C. I is half way, and so will LATER be when it starts."""
    desk = Desk()
    desk.security(*"ABC")
    desk.index("P", members=["B", "C"])
    for index, base in (("I", MON), ("LATER", WED)):
        current = {"current": ["A", "B"]}
        desk.index(index, "gimi-transition", base_date=base, parent="P", parameters=current)
        desk.event("transition_phase", index=index, as_of_close=TUE, fraction=0.5)
    desk.close(MON, A=10, B=10, C=10)
    desk.close(TUE)
    yield desk
    desk.event("transition_phase", index="I", as_of_close=WED, fraction=0.5)
    desk.close(WED)
    assert desk.column("weight") == pytest.approx({"A": 0.125, "B": 0.5, "C": 0.375})
    assert desk.column("weight", "LATER") == pytest.approx({"A": 0.25, "B": 0.5, "C": 0.25})


STORIES = [
    announced_selections,
    changes_that_wait,
    late_additions,
    receipt_ratios_and_markets,
    gimi_agenda,
    gimi_between_reviews,
    transitions,
]


def snapshots(version):
    """By the name of their story."""
    packed = (FOLDER / f"memories-{version}.msgpack.zst").read_bytes()
    return msgspec.msgpack.decode(zstandard.decompress(packed))


def make():
    taken = {story.__name__: next(story()).engine.snapshot() for story in STORIES}
    packed = zstandard.compress(msgspec.msgpack.encode(taken), 19)
    (FOLDER / f"memories-{VERSION}.msgpack.zst").write_bytes(packed)


if __name__ == "__main__":
    make()
