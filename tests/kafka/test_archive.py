import pytest

from tests.journal.runs import (
    as_text,
    close,
    closes,
    command,
    index,
    of_type,
    parsed,
    restate,
    small_log,
)
from tests.kafka.site import Site, assert_same, run

LOG = [*small_log(0), index("D", "A"), b"?", *small_log(6)[3:], restate(closes(4, A=150))]
MORE = [restate(closes(2, B=90), closes(5, A=111), id="r2"), *close(6, A=112, B=100)]


def on(site, name, *arguments):
    result = command(name, *site.flags, *arguments)
    assert result.exit_code == 0, result.output
    return parsed(result.stdout)


def heads(results):
    return [result["head"] for result in results]


def test_restatement_on_shards_and_their_journals_to_a_folder_and_back(bootstrap, tmp_path):
    folder, correction = tmp_path / "archive", tmp_path / "correction"
    correction.write_bytes(as_text(MORE[:1]))
    with Site(bootstrap, tmp_path, shards=2) as site, Site(bootstrap, tmp_path) as restored:
        site.publish(LOG)
        site.drain(site.shard(0), site.shard(1))
        assert all(copy["announcements"] for copy in on(site, "archive", "--state", folder))
        (impact,) = [a for a in on(site, "restate", correction) if a["index"] == "I"]
        assert impact["basis_points"] == pytest.approx(-50 / 1020 * 10_000)

        site.publish(MORE, len(LOG) + 1)
        site.drain(site.shard(0), site.shard(1))
        expected = run(LOG + MORE)
        assert len(of_type(parsed(b"\n".join(expected)), "restatement")) == 5
        assert_same(site.announcements(), expected)
        days = on(site, "levels", "I", "--restated")
        assert [day["corrected"]["price"] for day in days] == pytest.approx([970, 1250, 1055])

        kept = heads(on(site, "verify"))
        assert heads(on(site, "archive", "--state", folder)) == kept
        options = [word for head in kept for word in ("--head", head)]
        assert command("verify", "--state", folder, *options).exit_code == 0
        assert_same(command("replay", "--state", folder).stdout_bytes.splitlines(), expected)

        assert heads(on(restored, "archive", "--state", folder, "--to", "kafka")) == kept
        assert heads(on(restored, "verify", *options)) == kept
        assert_same(restored.announcements(), expected)
