"""What must hold for the selecting families in any market."""

import random

import pytest

from indexkeeper import Engine
from tests.core.desk import Desk
from tests.random_market import random_market

COUNTRIES = ["US", "DE", "GB", "JP"]
FAMILIES = {
    "russia-15-capped": {"min_atv_3m": 0.3},
    "russia-select-10-40": {"countries": COUNTRIES, "min_full_cap": 5e8, "min_atv_6m": 0.1},
    "em-50": {"size": 10, "entry_rank": 7, "exit_rank": 13, "receipt_markets": ["JP"]},
    "dr": {},
}


def with_selecting_families(seed):
    """A random market in which a third of the securities are receipts, and markets fail to open."""
    rng, log, shares, receipts = random.Random(seed), [], [], set()
    for message in random_market(seed, days=20):
        if message["type"] == "index" and message["index"] != "ALL":
            continue
        if message.get("index", "ALL") != "ALL":
            if message["type"] != "review":
                continue
            message = message | {"index": rng.choice(list(FAMILIES))}
        if message["type"] == "end_of_day" and rng.random() < 0.3:
            closure = {"date": message["date"], "country": rng.choice(COUNTRIES)}
            log.append({"type": "market_closure", "id": f"closure-{len(log)}", **closure})
        log.append(message)
        if message["type"] == "security":
            name = message["security"]
            if shares and rng.random() < 0.3:
                link = {"underlying": rng.choice(shares), "dr_ratio": rng.choice((0.5, 1, 3))}
                log[-1] = message | {"kind": "adr", "exchange": "XNYS", **link}
                receipts.add(name)
            else:
                shares.append(name)
            measures = {key: rng.random() for key in ("atvr_3m", "atvr_12m", "atv_3m", "atv_6m")}
            measures |= {"fot_3m": 1, "fot_6m": 1}
            log.append({"type": "liquidity", "security": name, "date": "2020-01-31", **measures})
        elif message["type"] == "index":
            derived = {key: message[key] for key in ("type", "currency", "base_date", "base_level")}
            derived |= {"parent": "ALL", "calendar": "X", "daily_weights": True}
            for name, parameters in FAMILIES.items():
                log.append(derived | {"index": name, "methodology": name, "parameters": parameters})
    return log, receipts


def terms(constituents):
    return [(row["security"], row["factor"], row.get("inclusion")) for row in constituents]


@pytest.mark.parametrize("seed", range(4))
def test_invariants(seed):
    (log, receipts), desk, restarted = with_selecting_families(seed), Desk(), Desk()
    desk.send(*log)
    for message in log:
        restarted.send(message)
        if message["type"] == "end_of_day":
            restarted.engine = Engine.restore(restarted.engine.snapshot())
    assert restarted.said == desk.said

    for name in FAMILIES:
        held = None
        for day in desk.all("weights", name):
            weights = {row["security"]: row["weight"] for row in day["constituents"]}
            assert not weights or sum(weights.values()) == pytest.approx(1)
            changes = [a for a in desk.all("change", name) if a["date"] == day["date"]]
            moved = {a["security"] for a in changes if a["action"] != "changed"}
            assert held is None or moved == held ^ weights.keys()
            held = set(weights)
            assert name != "dr" or held <= receipts
            assert name != "russia-15-capped" or held.isdisjoint(receipts)

        pro_formas = {a["effective"]: a["constituents"] for a in desk.all("pro_forma", name)}
        for review in desk.all("rebalance", name):
            if review["date"] in pro_formas and review["reason"] == "review":
                assert terms(review["constituents"]) == terms(pro_formas[review["date"]])
        for notice in desk.all("notice", name):
            assert (
                notice["effects"]
                or "cancelled" in notice["status"]
                or notice["event_type"] == "review"
            )
