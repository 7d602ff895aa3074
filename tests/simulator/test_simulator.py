import os
from collections import Counter

import pytest

from indexkeeper.messages._codec import MESSAGES
from indexkeeper.methodologies import _BUILDERS
from tests.simulator.__main__ import attempt
from tests.simulator.planted import PLANTED
from tests.simulator.simulation import Simulation, simulate
from tests.simulator.weather import CRASHES, UNKNOWN_OUTCOMES

SEEDS = range(300 if os.environ.get("CI") == "true" else 60)
FAULTS = {
    *(fault for fault, _ in CRASHES.values()),
    *UNKNOWN_OUTCOMES.values(),
    *("worker stalled and replaced", "clean stop", "delayed partition"),
    *("duplicate", "event sent again later", "malformed or empty record"),
    *("snapshots expired", "snapshot lost", "snapshot corrupt"),
}


def test_the_seeds_pass_and_meet_every_fault_message_and_methodology():
    met = sum((simulate(seed) for seed in SEEDS), Counter())
    messages = {f"message {kind.__struct_config__.tag}" for kind in MESSAGES}
    closes = {f"close of {methodology}" for methodology in _BUILDERS}
    outcomes = {"announced rebalance breach", "announced restatement", "journal verified"}
    assert (FAULTS | messages | closes | outcomes) - met.keys() == set()


def test_a_seed_repeats_itself_record_for_record():
    def stored():
        simulation = Simulation(7)
        simulation.run()
        return simulation.broker.topics

    assert stored() == stored()


@pytest.mark.parametrize("plant", PLANTED, ids=lambda plant: plant.__name__)
def test_a_planted_fault_is_caught_and_its_seed_named(plant, monkeypatch):
    plant(monkeypatch.setattr)
    for seed in range(1, 100):
        if (failure := attempt(seed)[2]) is not None:
            assert f"Seed {seed} failed" in failure
            if PLANTED[plant] in failure.partition("AssertionError")[2]:
                return
    pytest.fail("no seed showed the fault")
