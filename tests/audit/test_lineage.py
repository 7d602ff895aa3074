"""Where a factor came from, and why a security is in or out."""

import datetime as dt
import json
import random
from pathlib import Path

import pytest
from pytest import approx

from indexkeeper.audit.explanation import explain
from indexkeeper.audit.prose.explanation import explanation_text
from indexkeeper.store.sqlite import SqliteArchive
from tests.audit.kept import explained, keep
from tests.core.desk import FRI, MON, THU, TUE, WED, Desk
from tests.random_market import random_market


def capped():
    """Float caps of 60, 20 and 20, capped at 40%: the factors are 2/3, 1.5 and 1.5."""
    desk = Desk()
    desk.security("A", "B", "C", "KID", "NEW")
    desk.index(methodology="capped", cap=0.4, members=["A", "B", "C"])
    desk.close(MON, A=60, B=20, C=20)
    return desk


def tree(step):
    return (step["security"], step["kind"], step["date"], [tree(s) for s in step["origins"]])


def lineage(folder, date, security):
    return explained(folder, date, security)["security"]["lineage"]


@pytest.mark.parametrize("merger_day", [TUE, WED])
def test_through_a_merger_and_a_spin_off_to_the_rebalance(tmp_path, merger_day):
    desk = capped()
    desk.event("spin_off", security="A", ex_date=TUE, child="KID", new=1, old=1)
    desk.event("merger", as_of_close=merger_day, survivor="B", targets=[{"security": "KID"}])
    desk.event("split", security="B", ex_date=THU, new=2, old=1)
    for day in (TUE, WED, THU):
        desk.close(day, A=50, KID=10)
    step = lineage(keep(tmp_path, desk.lines), THU, "B")
    child = ("KID", "spin_off", TUE, [("A", "rebalance", MON, [])])
    assert tree(step) == ("B", "merger", merger_day, [("B", "rebalance", MON, []), child])
    assert [origin["share"] for origin in step["origins"]] == approx([2 / 3, 1 / 3])
    assert [origin["factor"] for origin in step["origins"]] == approx([1.5, 2 / 3])
    assert step["factor"] == approx(2 / 3 * 1.5 + 1 / 3 * 2 / 3)


def test_a_merger_of_equal_factors_is_shown_and_a_leaver_is_traced_as_it_was_held(tmp_path):
    desk = capped()
    targets = [{"security": "C", "ratio": 1}]
    desk.event("merger", id="m", as_of_close=TUE, survivor="B", targets=targets)
    desk.close(TUE)
    desk.close(WED)
    keep(tmp_path, desk.lines)
    assert lineage(tmp_path, WED, "B")["kind"] == "merger"
    assert tree(lineage(tmp_path, TUE, "C")) == ("C", "rebalance", MON, [])
    gone = explained(tmp_path, WED, "C")["security"]
    assert gone["lineage"] is None
    assert (
        gone["eligibility"]["reasons"][1] == f"It was deleted at the close of {TUE}, because of m"
    )


def test_a_newcomer_and_then_a_review(tmp_path):
    desk = capped()
    desk.event("addition", security="NEW", index="I", as_of_close=TUE)
    desk.event("review", index="I", as_of_close=THU)
    for day in (TUE, WED, THU, FRI):
        desk.close(day, NEW=20)
    keep(tmp_path, desk.lines)
    assert tree(lineage(tmp_path, WED, "NEW")) == ("NEW", "addition", TUE, [])
    assert tree(lineage(tmp_path, FRI, "NEW")) == ("NEW", "rebalance", THU, [])


def test_a_regular_review_leads_back_to_its_pro_forma(tmp_path):
    desk = capped()
    desk.close("2021-02-19", A=160)
    desk.close("2021-02-26", A=170)
    keep(tmp_path, desk.lines)
    step = lineage(tmp_path, "2021-02-26", "A")
    assert tree(step) == ("A", "rebalance", "2021-02-26", [("A", "pro_forma", "2021-02-19", [])])
    assert step["factor"] == approx(0.4 / 0.8)
    assert explained(tmp_path, "2021-02-26")["cappings"][0]["fixed_on"] == "2021-02-19"


def test_a_member_that_a_restatement_adds(tmp_path):
    desk = capped()
    desk.close(TUE, A=50, KID=10)
    missed = {"type": "spin_off", "id": "s", "security": "A", "ex_date": TUE, "child": "KID"}
    restate = {"type": "restate", "id": "r", "reason": "Missed", "author": "Desk"}
    restate["corrections"] = [missed | {"new": 1, "old": 1}]
    keep(tmp_path, [*desk.lines, restate, {"type": "end_of_day", "date": WED}])
    as_published = explained(tmp_path, TUE, "KID")["security"]
    assert (as_published["lineage"], len(as_published["eligibility"]["reasons"])) == (None, 1)
    step = lineage(tmp_path, WED, "KID")
    assert (step["kind"], step["events"], step["factor"]) == ("restatement", ["r"], approx(2 / 3))


@pytest.mark.parametrize("seed", range(2))
def test_any_lineage_gives_the_announced_factor(tmp_path, seed):
    def check(step):
        if step.origins and step.origins[0].share is not None:
            assert step.factor == approx(sum(o.share * o.factor for o in step.origins))
        else:
            assert all(origin.factor == approx(step.factor) for origin in step.origins)
        for origin in step.origins:
            check(origin)

    rng = random.Random(seed)
    with SqliteArchive(keep(tmp_path, random_market(seed, events_a_day=5))) as archive:
        said = [json.loads(item.line) for item in archive.find(types=["weights", "change"])]
        changed = {(a["index"], a["security"]) for a in said if a.get("action") == "added"}
        held = [(a, c) for a in said if a["type"] == "weights" for c in a["constituents"]]
        newcomers = [(a, c) for a, c in held if (a["index"], c["security"]) in changed]
        for weights, member in rng.sample(newcomers, 15) + rng.sample(held, 5):
            date = dt.date.fromisoformat(weights["date"])
            found = explain(archive, weights["index"], date, member["security"])
            assert found.security.lineage.factor == approx(member["factor"])
            assert found.security.member.weight == member["weight"]
            assert "Its factor" in explanation_text(found, None)
            check(found.security.lineage)


@pytest.mark.parametrize(
    ("index", "security", "held", "reason"),
    [
        ("I", "US", True, "own list of members"),
        ("I", "OUT", False, "not on the index's own list"),
        ("I", "UNPRICED", False, "once it has a price"),
        ("CHILD", "US", True, "belongs to the parent index I and passes the filter"),
        ("CHILD", "DE", False, "does not pass the filter"),
        ("CHILD", "OUT", False, "does not belong to the parent index I"),
        ("CHILD", "DROPPED", False, "deleted from this index alone"),
    ],
)
def test_why_a_security_is_in_or_out(tmp_path, index, security, held, reason):
    desk = Desk()
    desk.security("US", "OUT", "UNPRICED", "DROPPED", country="US")
    desk.security("DE", country="DE")
    desk.index(members=["US", "DE", "UNPRICED", "DROPPED"])
    desk.index("CHILD", parent="I", filter={"country": ["US"]})
    desk.event("deletion", security="DROPPED", index="CHILD", as_of_close=TUE)
    desk.close(MON, US=1, DE=1, OUT=1, DROPPED=1)
    desk.close(TUE)
    found = explained(keep(tmp_path, desk.lines), TUE, security, index=index)["security"]
    assert found["eligibility"]["held"] is held
    assert reason in found["eligibility"]["reasons"][0]


def test_a_review_says_which_rule_let_a_security_in_or_kept_it_out(tmp_path):
    log = Path(__file__).parents[2] / "events" / "dr.jsonl"
    keep(tmp_path, log.read_bytes().splitlines())

    def eligibility(date):
        return explained(tmp_path, date, "BEER_ADR", index="BRAZIL-DR")["security"]["eligibility"]

    # The receipt was first traded on 15 February: too late for April, and in time for May.
    waiting, admitted = eligibility("2021-05-17"), eligibility("2021-05-31")
    assert (waiting["held"], admitted["held"]) == (False, True)
    assert "left out by the rule length_of_trading (2021-02-15, against" in waiting["reasons"][1]
    assert (waiting["coming"]["effective"], admitted["coming"]) == ("2021-05-31", None)
    assert admitted["ruling"] == waiting["coming"]
    (selection,) = explained(tmp_path, "2021-05-31", index="BRAZIL-DR")["selections"]
    assert admitted["ruling"]["decision"] in selection["decisions"]
