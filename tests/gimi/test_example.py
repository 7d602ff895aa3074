"""The figures of events/gimi.jsonl, by hand. Sizes are in millions of dollars."""

import pytest

from tests.core.desk import Desk
from tests.examples import EVENTS


def test_the_example_log():
    desk = Desk()
    desk.send(*(EVENTS / "gimi.jsonl").read_bytes().splitlines())
    base, review = desk.all("rebalance", "US-IMI")
    # 99% is reached at 500; of what is left, 70% at 10,000, 85% at 4,000 and 99% at 800.
    assert [row["segment"] for row in base["constituents"]] == (
        ["large"] * 3 + ["mid"] * 3 + ["small"] * 7
    )
    changes = [(a["date"], a["security"], a["action"]) for a in desk.all("change", "US-STANDARD")]
    assert changes[:2] == [("2021-03-15", "ROCKET", "added"), ("2021-03-22", "DELTA", "changed")]
    assert desk.all("change", "US-STANDARD")[1]["after"]["inclusion"] == pytest.approx(1 / 1.02)
    # FJORD falls from 4,000 to 1,900, in an index of 98,000 and ROCKET's float of 4,800.
    assert desk.level(index="US-STANDARD") == pytest.approx(1000 * (102_800 - 2100) / 102_800)
    after = {row["security"]: row for row in review["constituents"]}
    assert after["FJORD"]["segment"] == "small"
    assert "inclusion" not in after["DELTA"]
