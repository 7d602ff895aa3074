"""Every fault at full length, with default settings, on three nodes.

python -m tests.kafka.long_drill [kafka-python | confluent-kafka]...
"""

import statistics
import sys
import tempfile
from pathlib import Path

from deploy.local_broker import LocalCluster
from tests.kafka import drills
from tests.kafka.site import Site

MOST_TAKEOVER_SECONDS = 15


def kill_worker(site, _):
    times = drills.kill_worker(site, kills=20)
    summary = f"median {statistics.median(times):.1f} s, longest {max(times):.1f} s"
    is_quick = max(times) <= MOST_TAKEOVER_SECONDS
    return is_quick, f"20 kills; {len(times)} successors announced after {summary}"


def kill_nodes(site, cluster):
    outages, restarts = drills.kill_nodes(site, cluster)
    pauses = ", ".join(f"{seconds:.0f}" for seconds in outages)
    return True, f"each node killed; closes went on after {pauses} s; {restarts} shard restarts"


def freeze_worker(site, _):
    drills.freeze_worker(site)
    return True, "a worker frozen, replaced and thawed"


def lose_one_of_two(site, _):
    drills.lose_one_of_two(site)
    return True, "two workers on four shards, one killed"


def main(readers):
    folder, missed = Path(tempfile.mkdtemp(prefix="drill-")), 0
    print(f"Logs are in {folder}", flush=True)
    with tempfile.TemporaryDirectory() as data, LocalCluster(Path(data), nodes=3) as cluster:
        for reader in readers:
            for drill in (kill_nodes, kill_worker, freeze_worker, lose_one_of_two):
                with Site(cluster.bootstrap, folder, tick_reader=reader) as site:
                    is_met, summary = drill(site, cluster)
                    kept = len(site.records(site.topics.announcements))
                    aborted = (
                        len(site.records(site.topics.announcements, "read_uncommitted")) - kept
                    )
                missed += not is_met
                print(
                    f"{'ok' if is_met else 'TOO SLOW'}: {reader}: {summary}; "
                    f"{kept} announcements equal those of run, {aborted} more were aborted",
                    flush=True,
                )
    return int(missed > 0)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or ["kafka-python", "confluent-kafka"]))
