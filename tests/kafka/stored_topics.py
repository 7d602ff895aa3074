"""The topics that are kept as a fixture. Run this module to make them again; it starts a broker.

Once a release is out, its fixture stays as it is; a new format gets a new folder beside it.
"""

import base64
import datetime as dt
import itertools
import json
import tempfile
from pathlib import Path

from deploy.local_broker import LocalCluster
from indexkeeper.broker.provision import provide_for_workers
from indexkeeper.broker.versions import VERSION
from tests.journal.runs import close, closes, day, index, restate, security
from tests.kafka.site import Site
from tests.kafka.tick_market import end_of_day, tick

FIXTURES = Path(__file__).parent / "topics"
PREFIX = "stored"
SHARDS = 2
RECORD_BYTES = 1000
"""So few that binary data comes in pieces, and an announcement in parts."""

NAMES = "ABCDEFGH"
STAGES = {
    "in snapshots": [
        *map(security, NAMES),
        index("I", NAMES),
        index("D", "A"),
        *close(0, **dict.fromkeys(NAMES, 100)),
        tick("A", day(1), 108),
        end_of_day(day(1)),
        tick("B", day(2), 116),
    ],
    "in the journals": [b"?", end_of_day(day(2)), restate(closes(1, A=104))],
    "in the journal of shard 0 only": [tick("A", day(3), 132), end_of_day(day(3))],
    "unread": [tick("E", day(4), 140), end_of_day(day(4))],
}
"""The log, by how far each stretch of it had come. `I` falls to one shard, and `D` to the other."""

LOG = [message for stage in STAGES.values() for message in stage]


def make(site):
    """Gives the position of a subscriber that has read the first stage."""
    site.prefix = PREFIX
    site.settings |= {"shards": SHARDS, "tick_partitions": 2}
    small = {"max.message.bytes": str(RECORD_BYTES), "retention.ms": "-1"}
    for topic in (site.topics.journal, site.topics.snapshots, site.topics.announcements):
        site.cluster.create(topic, SHARDS, small)
    site.cluster.create(site.topics.sequence, 1, small)
    options = {"intraday": dt.timedelta(seconds=15), "snapshot_every": 1000}
    shards = [site.shard(number, **options) for number in range(SHARDS)]
    line = 1
    for stage, running in zip(STAGES.values(), (shards, shards, shards[:1], []), strict=True):
        site.publish(stage, line)
        site.drain(*running)
        if line == 1:
            for shard in shards:
                shard.loop.snapshot()
            with site.subscriber() as subscriber:
                list(subscriber.to_end())
                position = subscriber.position
        line += len(stage)
    return position


def dump(site):
    """Each record. An offset that has none is the marker of a commit."""
    for kind, topic in site.topics._asdict().items():
        for record in sorted(site.records(topic), key=lambda each: (each.partition, each.offset)):
            fields = {
                "topic": kind,
                "partition": record.partition,
                "offset": record.offset,
                "key": record.key and record.key.decode(),
                "headers": {name: value.decode() for name, value in record.headers},
            }
            if dict(record.headers).get("indexkeeper-piece"):
                yield fields | {"base64": base64.b64encode(record.value).decode()}
            else:
                yield fields | {"text": record.value.decode()}


def read(version):
    lines = (FIXTURES / f"version-{version}" / "records.jsonl").read_text().splitlines()
    records = list(map(json.loads, lines))
    for record in records:
        text = record.pop("text", None)
        record["value"] = base64.b64decode(record.pop("base64")) if text is None else text.encode()
    return records


def load(site, records):
    """Write records to a site's new topics, each at the offset that it had."""
    site.settings |= {"shards": SHARDS, "tick_partitions": 2}
    provide_for_workers(site.cluster)
    feed, worker = site.cluster.writer(), site.cluster.writer(f"{site.prefix}.loader")
    places = itertools.groupby(records, lambda record: (record["topic"], record["partition"]))
    for (kind, partition), stored in places:
        topic, end = getattr(site.topics, kind), 0
        writer = feed if kind in ("events", "ticks") else worker
        for record in stored:
            if record["offset"] > end:
                writer.commit()
            key = record["key"] and record["key"].encode()
            headers = [(name, value.encode()) for name, value in record["headers"].items()]
            writer.send(topic, partition, key, record["value"], headers)
            end = record["offset"] + 1
        assert writer.flush()[topic, partition] == end
        writer.commit()


def main():
    folder = FIXTURES / f"version-{VERSION}"
    folder.mkdir(parents=True, exist_ok=True)
    with (
        tempfile.TemporaryDirectory() as scratch,
        LocalCluster(Path(scratch)) as cluster,
        Site(cluster.bootstrap, Path(scratch)) as site,
    ):
        (folder / "subscriber.position").write_text(make(site))
        lines = [json.dumps(record) + "\n" for record in dump(site)]
        (folder / "records.jsonl").write_text("".join(lines))


if __name__ == "__main__":
    main()
