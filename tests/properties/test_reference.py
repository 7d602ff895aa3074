"""The engine against the literal computation, and that against the expected cases."""

import json
import os

import pytest

from indexkeeper import Engine
from indexkeeper.messages import encode
from tests.random_market import random_market
from tests.reference.close import compute
from tests.reference.compare import differences, disagreements, read_log

SEEDS = range(int(os.environ.get("REFERENCE_SEEDS", 12)))


def run(log):
    return [json.loads(encode(item)) for item in Engine().feed(*log)]


def test_the_reference_gives_the_expected_announcements_of_every_case(shared):
    cases = sorted((shared / "cases").iterdir())
    assert cases
    for case in cases:
        log, expected = (read_log(next(case.glob(name))) for name in ("events.*", "expected.*"))
        assert list(differences(expected, compute(log)[0])) == [], case.name


@pytest.mark.parametrize("seed", SEEDS)
def test_the_engine_agrees_with_the_reference(seed):
    log = random_market(seed)
    assert disagreements(log, run(log)) == []


def test_the_markets_reach_the_rules_and_few_indexes_fall_out_of_the_comparison():
    results = [compute(random_market(seed)) for seed in range(3)]
    seen = {
        item.get("reason") or item.get("code") or item["type"]
        for said, _ in results
        for item in said
    }
    assert seen >= {"base", "review", "breach", "new_security", "pro_forma", "conflict", "late"}
    assert all(len(given_up) <= 2 for _, given_up in results)


def test_the_comparison_sees_one_lost_event():
    log = random_market(0)
    assert disagreements(log, run(m for m in log if m["type"] != "rights"))
