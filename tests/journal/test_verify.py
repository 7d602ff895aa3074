import json
import shutil

import msgspec
import pytest

from indexkeeper import IndexkeeperError, __version__
from indexkeeper.audit.transfer import transfer
from indexkeeper.audit.verify import Head, Turn, verify
from indexkeeper.runtime.loop import Loop
from indexkeeper.store.batch import Batch, Span
from indexkeeper.store.chain import chain
from indexkeeper.store.records import Record, compress, decompress
from indexkeeper.store.sqlite import SqliteArchive
from indexkeeper.store.sqlite_store import SqliteStore
from tests.journal.runs import (
    as_lines,
    close,
    closes,
    command,
    journal,
    restate,
    run,
    small_log,
    tamper,
)

LOG = [*small_log(8), b"nonsense", restate(closes(6, A=120)), *close(8, A=116, B=100)]


@pytest.fixture
def state(tmp_path):
    """Five records of five lines or fewer, and a snapshot after the third."""
    journal(tmp_path / "state", LOG)
    return tmp_path / "state"


def verified(state, head=None):
    with SqliteArchive(state) as archive:
        return verify(archive, head and Head.parse(head))


def fault(state, head=None):
    found = verified(state, head).fault
    return found.kind, found.record


def test_a_sound_journal_passes_and_gives_its_head(state):
    result = verified(state)
    assert (result.ok, result.records, result.lines, result.announcements) == (True, 5, 23, 12)
    assert result.engines == [Turn(__version__, 1)]
    ((last,),) = tamper(state, "SELECT data FROM journal WHERE number = 5")
    assert result.head == f"5:{last[-32:].hex()}"


def test_any_single_changed_byte_of_any_record_fails(state):
    with SqliteStore(state) as store:
        store._rows("PRAGMA synchronous = OFF")
        for number, data in enumerate(list(store.records()), 1):
            for place in range(len(data)):
                changed = bytearray(data)
                changed[place] ^= 1 << place % 8
                store._rows("UPDATE journal SET data = ? WHERE number = ?", changed, number)
                found = verify(store).fault
                assert (found.kind, found.record) == ("altered", number)
            store._rows("UPDATE journal SET data = ? WHERE number = ?", data, number)
        assert verify(store).ok


SWAP = [
    f"UPDATE journal SET number = {new} WHERE number = {old}"
    for old, new in [(2, 9), (4, 2), (9, 4)]
]


@pytest.mark.parametrize(
    ("statements", "expected"),
    [
        (["DELETE FROM journal WHERE number = 1"], ("removed", 1)),
        (["DELETE FROM journal WHERE number = 3"], ("removed", 3)),
        (["DELETE FROM journal WHERE number = 5"], ("removed", 5)),
        (
            ["DELETE FROM journal WHERE number > 2", "DELETE FROM announcements WHERE record > 2"],
            ("removed", 3),
        ),
        (["DELETE FROM journal", "DELETE FROM snapshots"], ("removed", 1)),
        (SWAP, ("reordered", 2)),
        (["UPDATE journal SET data = '' WHERE number = 2"], ("altered", 2)),
        (["DELETE FROM announcements WHERE record = 3"], ("announcement", 3)),
        (["DELETE FROM announcements WHERE record = 5"], ("announcement", 5)),
        (["UPDATE announcements SET data = x'00' WHERE record = 1"], ("announcement", 1)),
    ],
)
def test_it_names_the_first_record_that_is_wrong(state, statements, expected):
    tamper(state, *statements)
    assert fault(state) == expected


@pytest.mark.parametrize(
    ("record", "change", "words"),
    [
        (
            2,
            lambda d: d.replace(b'"price":1010.0', b'"price":1011.0'),
            "3 (level, index I, date 2021-01-05, seq 3) differs: "
            "`price` was published as 1011.0, and the journal gives 1010.0",
        ),
        (1, lambda d: d.replace(b'"weight":0.5', b'"weight":0.4'), "`constituents[0].weight`"),
        (1, lambda d: d.replace(b'"seq":1', b'"seq": 1'), "in its place stands"),
        (1, lambda d: b"?\n" + d, "in its place stands ?"),
        (1, lambda d: d + d, "3 (rebalance, index I, date 2021-01-04, seq 1) was published but"),
        (1, lambda d: d + b"no line end", "published but"),
        (1, lambda d: d.splitlines(True)[0], "2 (level, index I, date 2021-01-04, seq 2) follows"),
    ],
)
def test_it_names_the_first_announcement_that_differs(state, record, change, words):
    ((data,),) = tamper(state, ("SELECT data FROM announcements WHERE record = ?", record))
    forged = compress(change(decompress(data)))
    tamper(state, ("UPDATE announcements SET data = ? WHERE record = ?", forged, record))
    assert words in verified(state).fault.message


def test_a_record_sealed_anew_breaks_the_chain_or_its_own_tally(state):
    with SqliteArchive(state) as archive:
        records = list(chain(archive))
    for record, expected in [(records[4], ("announcement", 5)), (records[1], ("altered", 2))]:
        tally = msgspec.structs.replace(record.header.announced, count=0)
        header = msgspec.structs.replace(record.header, announced=tally)
        forged = Record.seal(header, compress(record.batch().text())).data
        tamper(state, ("UPDATE journal SET data = ? WHERE number = ?", forged, record.number))
        assert fault(state) == expected


def test_a_kept_head_allows_growth_and_exposes_a_rewritten_or_shortened_journal(state, tmp_path):
    head = verified(state).head
    journal(tmp_path / "rewritten", [*LOG[:5], closes(1, A=103), *LOG[6:]])
    journal(tmp_path / "short", LOG[:20])
    assert verified(tmp_path / "rewritten").ok
    assert verified(tmp_path / "short").ok
    assert fault(tmp_path / "rewritten", head) == ("head", 5)
    assert fault(tmp_path / "short", head) == ("removed", 5)
    run(close(9, A=1, B=1), state)
    assert verified(state, head).ok


def test_a_writer_may_go_on_meanwhile(state):
    class Busy(SqliteArchive):
        def published(self):
            loop.apply(Batch(as_lines(close(9, A=1, B=1)), [Span(2)]))
            return super().published()

    with SqliteStore(state) as store, Busy(state) as archive:
        loop = Loop(store)
        result = verify(archive)
    assert (result.ok, result.records) == (True, 5)


def test_the_command_s_exit_statuses(state, tmp_path):
    passed = command("verify", "--state", state)
    head = json.loads(passed.stdout)["head"]
    assert passed.exit_code == command("verify", "--state", state, "--head", head).exit_code == 0
    for arguments in (["--state", state, "--head", "5"], ["--state", tmp_path / "none"], []):
        assert command("verify", *arguments).exit_code == 2
    tamper(state, "DELETE FROM journal WHERE number = 2")
    failed = command("verify", "--state", state)
    assert (failed.exit_code, json.loads(failed.stdout)["fault"]["kind"]) == (1, "removed")
    assert "record 2 was removed" in command("replay", "--state", state).stderr


def copied(source, target):
    with SqliteArchive(source) as archive, SqliteStore(target) as store:
        return transfer(archive, store)[:2]


def test_a_copy_has_the_same_head_goes_on_where_it_stopped_and_can_be_run_on(state, tmp_path):
    copy, more = tmp_path / "copy", close(9, A=118, B=100)
    assert copied(state, copy) == (5, 12)
    assert verified(copy) == verified(state)
    assert tamper(copy, "SELECT * FROM snapshots") == tamper(state, "SELECT * FROM snapshots")
    shutil.copytree(copy, tmp_path / "twin")
    assert run(more, state) == run(more, tmp_path / "twin") != b""
    assert [copied(state, copy), copied(state, copy)] == [(1, 1), (0, 0)]
    assert verified(copy) == verified(state)


def test_a_copy_refuses_another_journal_and_forged_announcements(state, tmp_path):
    journal(tmp_path / "other", [b"x"])
    with pytest.raises(IndexkeeperError, match="another journal"):
        copied(state, tmp_path / "other")
    tamper(state, "DELETE FROM announcements WHERE record = 3")
    with pytest.raises(IndexkeeperError, match="record 3 are not those"):
        copied(state, tmp_path / "copy")
    assert verified(tmp_path / "copy").records == 2
