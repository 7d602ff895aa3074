"""What holds of every market, and what may change no byte of an index's announcements."""

import datetime as dt
import functools
import gc
import json
import os
import random
from collections import defaultdict

import pytest

from indexkeeper import Engine
from indexkeeper.messages import Position, encode
from tests.invariants import check_announcements
from tests.simulator.market import COMPLETE_ONE_IN, SimulatedMarket
from tests.wild_market import wild_market

HOURLY = dt.timedelta(hours=1)

pytestmark = pytest.mark.parametrize(
    "seed", range(int(os.environ.get("PROPERTY_SEEDS", 6))), scope="module"
)


def feed(engine, lines, first=0):
    said = []
    engine.feed_lines(lines, said.append, lambda place: Position("log", first + place + 1))
    return list(map(encode, said))


def by_index(said):
    lines = defaultdict(list)
    for line in said:
        lines[json.loads(line).get("index")].append(line)
    return lines


def with_every_methodology(seed):
    """Restatements are left to the simulator: they need a journal to look back in."""
    log = SimulatedMarket(seed * COMPLETE_ONE_IN, closes=9).log()
    return [message for message in log if message["type"] != "restate"]


@functools.lru_cache(1)
def market(seed):
    """A log's messages, its lines, and its announcements when it is fed all at once."""
    log = with_every_methodology(seed) if seed % 3 == 2 else wild_market(seed)
    lines = list(map(encode, log))
    return log, lines, feed(Engine(intraday=HOURLY), lines)


def pieces(lines, count, seed):
    cuts = sorted(random.Random(seed).sample(range(1, len(lines)), count - 1))
    return [(start, lines[start:end]) for start, end in zip([0, *cuts], [*cuts, None], strict=True)]


def test_weights_sum_to_1_none_opens_in_breach_seq_has_no_gap_and_nothing_faults(seed):
    log, _, said = market(seed)
    check_announcements([m for m in log if m["type"] == "index"], map(json.loads, said))


def test_batching_changes_no_byte(seed):
    _, lines, expected = market(seed)
    engine, cut = Engine(intraday=HOURLY), pieces(lines, len(lines) if seed % 2 else 30, seed)
    assert [line for start, part in cut for line in feed(engine, part, start)] == expected


def test_a_snapshot_and_restore_changes_no_byte(seed):
    """The first seed restores after every line, and the others after 60 random ones."""
    _, lines, expected = market(seed)
    engine, said = Engine(intraday=HOURLY), []
    for start, part in pieces(lines, 60 if seed else len(lines), seed):
        said += feed(engine, part, start)
        engine = Engine.restore(engine.snapshot(), intraday=HOURLY)
    assert said == expected


def test_sharding_changes_no_byte(seed):
    _, lines, expected = market(seed)
    shards = (2, 3, 5)[seed % 3]
    said = [feed(Engine(intraday=HOURLY, shard=n, shards=shards), lines) for n in range(shards)]
    assert sum(map(bool, said)) > 1
    assert by_index(line for own in said for line in own) == by_index(expected)


def test_other_indexes_change_no_byte(seed):
    log, lines, expected = market(seed)
    parents = {m["index"]: m.get("parent") for m in log if m["type"] == "index"}
    for name in random.Random(seed).sample(sorted(parents), 3):
        lineage = [name]
        while lineage[-1] is not None:
            lineage.append(parents[lineage[-1]])
        alone = [
            line if m.get("index") in lineage else b"" for m, line in zip(log, lines, strict=True)
        ]
        said = feed(Engine(intraday=HOURLY), alone)
        assert by_index(said)[name] == by_index(expected)[name], name


def test_intraday_levels_change_no_official_byte(seed):
    _, lines, with_intraday = market(seed)
    official = [line for line in with_intraday if json.loads(line)["type"] != "intraday"]
    assert feed(Engine(), lines) == official != with_intraday


def test_nothing_waits_for_the_garbage_collector(seed):
    """What a cycle holds can stay for thousands of closes, so memory would grow with the days."""
    engine = Engine()
    gc.collect()
    gc.set_debug(gc.DEBUG_SAVEALL)
    try:
        engine.feed(*SimulatedMarket(seed * COMPLETE_ONE_IN).log())
        Engine.restore(engine.snapshot())
        gc.collect()
        kinds = {type(item) for item in gc.garbage}
    finally:
        gc.set_debug(0)
        gc.garbage.clear()
    assert [kind for kind in kinds if kind.__module__.startswith("indexkeeper")] == []
