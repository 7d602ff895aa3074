"""The example logs of the selecting families, against hand calculations."""

import pytest

from tests.examples import EVENTS
from tests.families.exchange import AUGUST_REVIEW, MAY_REVIEW, NOVEMBER_REVIEW, replayed

BASE = "2021-04-30"


def weights(run, index, date):
    (rebalance,) = (a for a in run.all("rebalance", index) if a["date"] == date)
    return {row["security"]: row["weight"] for row in rebalance["constituents"]}


def moves(run, index):
    changes = (a for a in run.all("change", index) if a["action"] != "changed")
    return [(a["date"], a["action"], a["security"]) for a in changes]


def in_proportion(share=1, **caps):
    return {name: share * cap / sum(caps.values()) for name, cap in caps.items()}


def test_russia_15_capped():
    run = replayed(EVENTS / "russia-15-capped.jsonl")
    others = in_proportion(
        0.85, OIL=10, BANK=10, METAL=10, GOLD=8, GRID=8, SHOP=8, PHONE=8, STEEL=8
    )
    assert weights(run, "RUSSIA-15", BASE) == pytest.approx({"GAS": 0.15} | others)
    assert moves(run, "RUSSIA-15") == [
        ("2021-06-15", "added", "PIPE"),
        ("2021-07-14", "added", "AIR"),
        (AUGUST_REVIEW, "added", "FARM"),
        ("2021-09-08", "deleted", "GRID"),
    ]
    may = 1000 * (1 + 0.1 * 0.85 / 7)
    levels = {a["date"]: a["price"] for a in run.all("level", "RUSSIA-15")}
    assert levels[MAY_REVIEW] == levels[AUGUST_REVIEW] == pytest.approx(may)
    grid = 0.85 * 8 / (71 + 3 + 5 + 2)
    assert levels["2021-09-08"] == pytest.approx(may * (1 - 0.2 * grid))


def test_russia_select_10_40():
    run = replayed(EVENTS / "russia-select-10-40.jsonl")
    equals = {f"R{k:02}": 2 for k in range(1, 21)}
    rest = in_proportion(0.91, BANK_GDR=3, BANK_PREF=1, **equals)
    assert weights(run, "SELECT", BASE) == pytest.approx({"GAS": 0.09} | rest)
    assert moves(run, "SELECT") == [
        (MAY_REVIEW, "added", "SMALL"),
        ("2021-06-15", "deleted", "R02"),
        (NOVEMBER_REVIEW, "added", "NEW"),
        (NOVEMBER_REVIEW, "deleted", "R03"),
    ]
    assert run.why("R03", "SELECT") == (False, "atvr_12m", 0.08, 0.10)


def test_em_50():
    run = replayed(EVENTS / "em-50.jsonl")
    seven = {"KR1": 90, "BR1_ADR": 85, "TW1": 80, "KR2": 70, "BR2_ADR": 60, "TW2": 50, "KR3": 45}
    assert weights(run, "EM-7", BASE) == pytest.approx(in_proportion(**seven))
    assert weights(run, "EM-7", MAY_REVIEW) == pytest.approx(in_proportion(**seven | {"KR3": 31.5}))
    assert moves(run, "EM-7") == [
        ("2021-06-15", "added", "TW1_SUB"),
        (AUGUST_REVIEW, "added", "KR_IPO"),
        (AUGUST_REVIEW, "deleted", "TW1_SUB"),
    ]
    assert run.why("KR3", "EM-7")[:2] == (True, "cancelled_for_suspension")


def test_dr():
    run = replayed(EVENTS / "dr.jsonl")
    assert weights(run, "BRAZIL-DR", BASE) == pytest.approx(in_proportion(ORE_ADR=4, BANK_ADR=3))
    assert moves(run, "BRAZIL-DR") == [
        (MAY_REVIEW, "added", "BEER_ADR"),
        ("2021-06-15", "added", "PAY_ADR"),
        ("2021-09-01", "deleted", "BANK_ADR"),
    ]
    august = in_proportion(ORE_ADR=44 * 0.6, BANK_ADR=15, BEER_ADR=10, PAY_ADR=4)
    assert weights(run, "BRAZIL-DR", AUGUST_REVIEW) == pytest.approx(august)
