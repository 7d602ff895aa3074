"""The figures beside the core's example logs, against hand calculations."""

import json

from pytest import approx

from tests.examples import EVENTS


def said(name, kind):
    lines = (EVENTS / f"{name}.expected.jsonl").read_text().splitlines()
    return [a for a in map(json.loads, lines) if a["type"] == kind]


def test_first_index():
    assert [a["price"] for a in said("first-index", "level")] == approx([1000, 1000, 1060, 1040])


def test_corporate_events():
    last = said("corporate-events", "level")[-1]
    assert [last["price"], last["gross"], last["net"]] == approx([992, 1000, 997.6])
    factors = {
        a["security"]: a["after"] and a["after"]["factor"]
        for a in said("corporate-events", "change")
    }
    assert factors == {
        "ELM": approx(1.5),
        "ACORN": None,
        "ASH": approx((150 * 1.5 + 60 * 2 / 3) / 210),
    }


def test_ten_forty():
    assert said("ten-forty", "level")[-1]["price"] == approx(1018)
    base, breach = said("ten-forty", "rebalance")
    assert breach["breach"]["weight"] == approx(0.108 / 1.018)
    for rebalance in (base, breach):
        weights = [row["weight"] for row in rebalance["constituents"]]
        assert max(weights) == approx(0.09)
        assert sum(weight for weight in weights if weight > 0.045 + 1e-10) <= 0.36 + 1e-10


def test_ticks():
    assert said("ticks", "level")[-1]["price"] == approx(630 + 245 + 156)


def test_bad_input():
    assert [(a["line"], a["code"]) for a in said("bad-input", "rejected")] == [
        (4, "invalid"),
        (5, "invalid"),
        (7, "unknown_index"),
        (10, "malformed"),
        (11, "late"),
        (12, "invalid"),
    ]
    assert [a["code"] for a in said("bad-input", "alert")] == ["price_jump"]
