"""An explanation runs one index and its ancestors. They must do what they do among all others."""

import datetime as dt
import random

import pytest

from indexkeeper import Engine
from indexkeeper.messages import IndexAnnouncement, encode
from indexkeeper.runtime import history
from indexkeeper.store.sqlite import SqliteArchive
from tests.journal.runs import close, closes, day, index, journal, restate, small_log
from tests.simulator.market import SimulatedMarket


def of_index(name, said):
    return [encode(a) for a in said if isinstance(a, IndexAnnouncement) and a.index == name]


@pytest.mark.parametrize("seed", range(4))
def test_a_narrowed_engine_announces_the_same_bytes(seed):
    lines = list(map(encode, SimulatedMarket(seed, late_ticks=False, in_any_order=False).log()))
    cut = random.Random(seed).randrange(len(lines) // 2, len(lines))
    whole = Engine()
    whole.feed(*lines[:cut])
    state, names = whole.snapshot(), list(whole._state.ids)
    said = whole.feed(*lines[cut:])
    assert any(of_index(name, said) for name in names)
    for name in names:
        narrowed = history.restored(state, [name])
        assert of_index(name, narrowed.feed(*lines[cut:])) == of_index(name, said)
        assert narrowed._state.ids == list(reversed(narrowed._state.indexes[-1].lineage))


@pytest.mark.parametrize("size", [1, 5, 100])
@pytest.mark.parametrize("snapshot_every", [2, 100])
def test_from_any_snapshot_and_past_a_restatement(tmp_path, size, snapshot_every):
    log = [*small_log(2), index("J", "A"), *close(2, A=104, B=100), index("K", "B")]
    log += [*close(3, A=106), restate(closes(3, A=130)), *close(4, A=156), *close(5, A=78)]
    journal(tmp_path, log, size, snapshot_every=snapshot_every)
    with SqliteArchive(tmp_path) as archive:
        for number, level in [(2, 1000), (3, 1000 * 106 / 104), (4, 1500), (5, 750)]:
            engine = history.engine_before_close(archive, dt.date.fromisoformat(day(number)), ["J"])
            said = engine.feed({"type": "end_of_day", "date": day(number)})
            assert [a.price for a in said if a.index == "J" and hasattr(a, "price")] == [
                pytest.approx(level)
            ]
            assert number > 3 or engine._state.ids == ["J"]


def test_a_restart_among_definitions_leaves_no_trace_in_a_snapshot():
    log = [*small_log(1), *(index(name, members=(), parent="I") for name in "JK")]
    for message in log[-2:]:
        del message["members"]
        message["filter"] = {"country": ["SE"]}
    log[0]["country"] = "SE"
    steady, restarted = Engine(), Engine()
    steady.feed(*log)
    restarted.feed(*log[:-1])
    restarted = Engine.restore(restarted.snapshot())
    restarted.feed(log[-1])
    assert restarted._state.ids == ["I", "J", "K"]
    assert restarted.snapshot() == steady.snapshot()
