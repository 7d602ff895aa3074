"""What a release wrote to Kafka must keep opening, and what a later one writes must be refused."""

import hashlib
import json

import pytest
from structlog.testing import capture_logs

from indexkeeper.broker.topics import Topics
from indexkeeper.errors import IndexkeeperError
from indexkeeper.messages import Intraday, Level
from indexkeeper.runtime.kafka.position import InputPosition
from tests.journal.runs import command, parsed
from tests.kafka import stored_topics
from tests.kafka.site import assert_same, run
from tests.kafka.stored_topics import FIXTURES, LOG, PREFIX

VERSIONS = [1]


def shards_of(site):
    """The stored positions name the topics that they were taken in, so ids are left out."""
    return [site.shard(number, input_ids={}) for number in range(stored_topics.SHARDS)]


@pytest.mark.parametrize("version", VERSIONS)
def test_the_fixture_has_every_kind_of_record(version):
    records = stored_topics.read(version)
    assert {record["topic"] for record in records} == set(Topics._fields)
    in_pieces = (r for r in records if r["headers"].get("indexkeeper-piece", "").startswith("2/"))
    assert {record["topic"] for record in in_pieces} == {"journal", "snapshots", "sequence"}
    assert any(record["value"].startswith(b'{"type":"part"') for record in records)
    assert any("indexkeeper-ticks" in record["headers"] for record in records)


@pytest.mark.parametrize("version", VERSIONS)
def test_stored_topics_verify_replay_and_go_on(site, version):
    stored_topics.load(site, stored_topics.read(version))
    published = site.announcements()
    assert [result["ok"] for result in parsed(command("verify", *site.flags).stdout)] == [True] * 2
    assert sorted(command("replay", *site.flags).stdout_bytes.splitlines()) == sorted(published)
    with site.subscriber(intraday=True, indexes=["D"]) as subscriber:
        first = next(subscriber.to_end())
    assert (type(first), first.price) == (Intraday, pytest.approx(1080))

    with pytest.raises(IndexkeeperError, match="not fed from these topics"):
        site.shard()
    with capture_logs() as logged:
        shards = shards_of(site)
    assert logged == []
    for shard in shards:
        assert 0 < shard.loop.engine.counts["messages"] < 10, "it should begin at its snapshot"
    assert shards[1].position.sequence < shards[0].position.sequence
    site.drain(*shards)
    assert_same(site.announcements(), run(LOG))
    assert command("verify", *site.flags).exit_code == 0

    position = (FIXTURES / f"version-{version}" / "subscriber.position").read_text()
    with site.subscriber(start=position.replace(PREFIX, site.prefix)) as subscriber:
        rest = list(subscriber.to_end())
    assert len(rest) == len(run(LOG)) - len(run(stored_topics.STAGES["in snapshots"]))
    levels = [item.price for item in rest if isinstance(item, Level) and item.index == "I"]
    # Eight equal holdings that began at 100: A goes to 108 and B to 116, A to 132, then E to 140.
    assert levels == pytest.approx([1030, 1060, 1110])


def last_of(records, topic, partition, start=b""):
    chosen = (r for r in records if (r["topic"], r["partition"]) == (topic, partition))
    return [record for record in chosen if record["value"].startswith(start)][-1]


def test_a_later_journal_record_is_refused(site):
    records = stored_topics.read(1)
    number = last_of(records, "journal", 0)["headers"]["indexkeeper-record"]
    first, *rest = (
        record
        for record in records
        if (record["topic"], record["partition"]) == ("journal", 0)
        and record["headers"]["indexkeeper-record"] == number
    )
    content = b"IKJ\x02" + b"".join(piece["value"] for piece in [first, *rest])[4:-32]
    data = content + hashlib.sha256(content).digest()
    for piece in [first, *rest]:
        piece["value"], data = data[: len(piece["value"])], data[len(piece["value"]) :]
    stored_topics.load(site, records)
    with pytest.raises(IndexkeeperError, match="format version 2, and this release reads 1"):
        shards_of(site)
    done = command("verify", *site.flags)
    assert (done.exit_code, "format version 2" in done.stderr) == (2, True)


def test_a_later_catalogue_is_passed_over_and_a_later_batch_refused(site):
    records = stored_topics.read(1)
    catalogue = last_of(records, "snapshots", 1, b'{"type":"catalogue"')
    catalogue["value"] = json.dumps(
        {"type": "catalogue", "version": 2, "shelves": {}}, separators=(",", ":")
    ).encode()
    batch = last_of(records, "sequence", 0, b"\x84\xa7version\x01")
    batch["value"] = batch["value"].replace(b"version\x01", b"version\x02", 1)
    stored_topics.load(site, records)
    with capture_logs() as logged:
        shard = site.shard(1, input_ids={})
    [entry] = logged
    assert entry["event"] == "snapshot passed over"
    assert f"{site.topics.snapshots} has format version 2" in entry["cause"]
    with pytest.raises(IndexkeeperError, match=rf"{site.topics.sequence} has format version 2"):
        site.drain(shard)


def test_a_later_position_is_refused():
    with pytest.raises(IndexkeeperError, match=r"input position .* has format version 2"):
        InputPosition.decode(b'{"type":"kafka","version":2,"events":[7]}')
