"""Subscriber files from a journal on Kafka."""

from tests.tables.desk import done


def test_two_shards_on_kafka_give_the_files_of_one_folder(site, tmp_path):
    log, state = tmp_path / "demo.jsonl", tmp_path / "state"
    done("demo", "--write-log", log)
    done("run", log, "--state", state)
    done("export", "--state", state, "--history", "-o", tmp_path / "folder")

    site.settings["shards"] = 2
    site.publish(log.read_bytes().splitlines())
    site.drain(site.shard(0), site.shard(1))
    result = site.command("export", "--history", "-o", tmp_path / "kafka")
    assert result.returncode == 0, result.stderr
    folder, kafka = (
        {path.name: path.read_bytes() for path in (tmp_path / name).iterdir()}
        for name in ("folder", "kafka")
    )
    assert len(folder) == 5
    assert kafka == folder
