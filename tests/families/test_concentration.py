"""Too few group entities: 10/40 book, sections 3.1 and 3.4; Russia 15%, section 3.3."""

import pytest

from tests.families.exchange import AUGUST_REVIEW, BASE, MAY_REVIEW, Exchange

NEXT_DAY = "2021-04-29"


def with_groups(count, methodology="10-40", **options):
    """G00 is four times as large as any other, and they get smaller from there."""
    exchange = Exchange(**options)
    caps = [4e9, *(1e9 - 1e7 * k for k in range(1, count))]
    names = [exchange.list(f"G{k:02}", cap, country="RU") for k, cap in enumerate(caps)]
    exchange.start(methodology, names)
    return exchange


def states(exchange):
    return [(a["date"], a["state"], a["groups"]) for a in exchange.all("concentration")]


def endings(exchange):
    return [(a["date"], a["status"], a["effective"]) for a in exchange.all("discontinuation")]


@pytest.mark.parametrize(("groups", "buffer"), [(19, 0.10), (18, 0.09), (17, 0.04), (16, 0)])
def test_the_10_40_buffer_shrinks(groups, buffer):
    exchange = with_groups(groups)
    weights = exchange.column("weight").values()
    assert max(weights) == pytest.approx(0.10 * (1 - buffer))
    large = [weight for weight in weights if weight > 0.05 * (1 - buffer) + 1e-9]
    assert sum(large) <= 0.40 * (1 - buffer) + 1e-9
    assert states(exchange) == ([] if groups == 19 else [(BASE, "relaxed", groups)])
    assert not endings(exchange)


@pytest.mark.parametrize(("groups", "largest"), [(7, 0.15), (6, 0.17), (5, 0.315)])
@pytest.mark.parametrize("methodology", ["capped-15", "russia-15-capped"])
def test_the_15_percent_cap_relaxes(methodology, groups, largest):
    exchange = with_groups(groups, methodology)
    assert exchange.column("weight")["G00"] == pytest.approx(largest)
    assert states(exchange) == ([] if groups == 7 else [(BASE, "relaxed", groups)])
    assert not endings(exchange)


def test_limits_are_announced_as_they_relax_and_return():
    exchange = with_groups(19)
    exchange.event("deletion", id="out", security="G18", index="P", as_of_close=NEXT_DAY)
    exchange.event("addition", security="G18", index="P", as_of_close="2021-05-05")
    exchange.through("2021-05-07")
    assert states(exchange) == [(NEXT_DAY, "relaxed", 18), ("2021-05-05", "normal", 19)]
    assert exchange.all("concentration")[0]["events"] == ["out"]


@pytest.mark.parametrize(
    ("deletion", "suspended", "stand_in"),
    [
        ({"index": "P"}, False, "G15"),
        ({"index": "P", "price": 0.01}, False, "LARGER"),
        ({"index": "P"}, True, "LARGER"),
        ({}, False, "LARGER"),
    ],
)
def test_the_deleted_security_stands_in_if_it_is_sound_and_else_the_largest_outsider(
    deletion, suspended, stand_in
):
    exchange = with_groups(16)
    exchange.list("SMALLER", 5e8, country="RU")
    exchange.list("LARGER", 2e9, country="RU")
    exchange.list("FOREIGN", 9e9, country="PL")
    exchange.list("SISTER", 9e9, country="RU", group="G01")
    if suspended:
        exchange.event("suspension", security="G15", date=NEXT_DAY)
    exchange.event("deletion", security="G15", as_of_close="2021-04-30", **deletion)
    exchange.through("2021-04-30")
    assert exchange.last("concentration")["temporary"] == [stand_in]
    assert exchange.members() == {f"G{k:02}" for k in range(15)} | {stand_in}
    assert sorted(exchange.column("weight").values()) == pytest.approx([0.05] * 12 + [0.10] * 4)


def test_a_notice_tells_of_a_temporary_addition_ahead():
    exchange = with_groups(16)
    exchange.list("OUTSIDER", country="RU")
    exchange.through(NEXT_DAY)
    exchange.event("deletion", security="G15", as_of_close="2021-05-14")
    effects = [(e["security"], e["action"]) for e in exchange.last("notice")["effects"]]
    assert effects == [("G15", "deleted"), ("OUTSIDER", "added")]
    assert exchange.last("notice")["concentration"]["temporary"] == ["OUTSIDER"]


def test_with_nobody_to_add_weights_come_as_close_as_possible():
    exchange = with_groups(16)
    exchange.event("deletion", security="G15", as_of_close=NEXT_DAY)
    exchange.through("2021-05-07")
    assert states(exchange)[-1] == (NEXT_DAY, "closest_possible", 15)
    closest = [0.05 / 0.95] * 11 + [0.10 / 0.95] * 4
    assert sorted(exchange.column("weight").values()) == pytest.approx(closest)
    assert [a["date"] for a in exchange.all("rebalance")] == [BASE]  # none is made in vain


@pytest.mark.parametrize(
    ("short", "ends"), [("2021-03-31", MAY_REVIEW), ("2021-04-01", AUGUST_REVIEW)]
)
@pytest.mark.parametrize(("methodology", "groups"), [("10-40", 16), ("russia-15-capped", 5)])
def test_the_index_ends_at_a_review_at_least_two_months_on(methodology, groups, short, ends):
    exchange = with_groups(groups, methodology, start="2021-03-29", restarts=True)
    exchange.event("deletion", security="G01", index="P", as_of_close=short)
    exchange.through("2021-09-03")
    assert endings(exchange) == [(short, "announced", ends), (ends, "effective", ends)]
    assert exchange.last("level")["date"] == ends
    assert all(a["effective"] != ends for a in exchange.all("pro_forma"))
    assert exchange.last("level", "P")["date"] == "2021-09-03"


def test_a_new_group_entity_saves_the_index():
    exchange = with_groups(16)
    exchange.event("deletion", security="G15", index="P", as_of_close=NEXT_DAY)
    exchange.through("2021-06-01")
    exchange.event("ipo", security=exchange.list("NEW"), index="P", as_of_close="2021-06-15")
    exchange.through("2021-09-03")
    assert [ending[:2] for ending in endings(exchange)] == [
        (NEXT_DAY, "announced"),
        ("2021-06-15", "withdrawn"),
    ]
    assert [change[:2] for change in exchange.changes("G15")] == [("2021-06-15", "deleted")]
    assert exchange.last("level")["date"] == "2021-09-03"


def test_a_group_change_comes_with_its_event_or_else_at_the_months_end():
    exchange = with_groups(25, start="2021-06-01")
    exchange.send({"type": "calendar", "calendar": "C", "holidays": ["2021-06-30"]})
    exchange.event("security_change", security="G01", group="G00", as_of_close="2021-06-08")
    exchange.event("group_change", security="G02", group="G03", date="2021-06-08")
    exchange.event("group_change", security="G04", group="G05", date="2021-06-08", calendar="C")
    exchange.through("2021-07-02")
    dates = [exchange.changes(name)[0][0] for name in ("G01", "G02", "G04")]
    assert dates == ["2021-06-08", "2021-06-30", "2021-06-29"]
    breach = exchange.all("rebalance")[1]
    assert (breach["date"], breach["breach"]["groups"]) == ("2021-06-08", ["G00"])


def test_notices_and_pro_formas_announce_an_adjustment_ahead():
    exchange = with_groups(7, "russia-15-capped")
    terms = {"id": "out", "security": "G06", "as_of_close": MAY_REVIEW}
    (notice,) = (a for a in exchange.event("deletion", **terms) if a["index"] == "I")
    assert (notice["concentration"]["state"], notice["concentration"]["groups"]) == ("relaxed", 6)
    exchange.through("2021-05-24")
    assert exchange.last("pro_forma")["concentration"] == notice["concentration"]
    exchange.event("deletion", version=2, status="cancelled", **terms)
    exchange.through(MAY_REVIEW)
    assert "concentration" not in exchange.last("notice") | exchange.last("pro_forma")
    assert states(exchange) == []


def test_an_event_that_leaves_relaxed_limits_as_they_are_announces_none():
    exchange = with_groups(17)
    exchange.event("split", security="G01", new=2, old=1, ex_date="2021-05-14")
    assert "concentration" not in exchange.last("notice")
