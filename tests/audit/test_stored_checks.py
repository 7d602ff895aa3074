"""`verify` on what a restart or a search trusts: snapshots, and the database's look-up columns."""

import contextlib
import datetime as dt
import sqlite3

import msgspec
import pytest

from indexkeeper import Engine
from indexkeeper.audit import verify as verify_module
from indexkeeper.audit.verify import verify
from indexkeeper.messages import encode
from indexkeeper.store.chain import chain
from indexkeeper.store.records import Record, Snapshot, compress, decompress
from indexkeeper.store.sqlite import SqliteArchive
from tests.journal.runs import close, command, day, index, journal, small_log, tamper
from tests.simulator.market import SimulatedMarket

SPLIT = {"type": "split", "id": "s", "security": "A", "ex_date": day(30), "new": 2, "old": 1}
LOG = [*small_log(0), index("J", "A"), SPLIT, *small_log(5)[3:]]


@pytest.fixture
def state(tmp_path):
    """Three records, each with a snapshot. The last two have announcements."""
    journal(tmp_path, LOG, snapshot_every=1)
    return tmp_path


def verified(state):
    with SqliteArchive(state) as archive:
        return verify(archive)


def forge(state, change, **header):
    """Put a well-sealed snapshot with other content in the place of the last."""
    with SqliteArchive(state) as archive:
        *_, last = chain(archive)
        content = Snapshot.open(next(archive.snapshots())).state()
    claimed = Record(msgspec.structs.replace(last.header, **header), last.data)
    forged = Snapshot.seal(claimed, change(content)).data
    tamper(state, ("UPDATE snapshots SET data = ? WHERE record = ?", forged, last.number))


def with_part(name, value):
    def change(content):
        return msgspec.msgpack.encode(msgspec.msgpack.decode(content) | {name: value})

    return change


def a_day_further(content):
    engine = Engine.restore(content)
    engine.feed(*close(5, A=1))
    return engine.snapshot()


def test_sound_snapshots_are_counted(state):
    result = verified(state)
    assert (result.ok, result.snapshots, result.unusable_snapshots) == (True, 3, 0)


@pytest.mark.parametrize(
    ("change", "header", "part"),
    [
        (a_day_further, {}, "`ledger`"),
        (with_part("pending", []), {}, "in `pending`"),
        (with_part("seen", {}), {}, "in `seen`"),
        (with_part("suspended", {0: day(1)}), {}, "in `suspended`"),
        (bytes, {"closed": dt.date(2021, 1, 1)}, "in `closed`"),
    ],
)
def test_a_well_sealed_snapshot_of_another_state_fails(state, change, header, part):
    forge(state, change, **header)
    found = verified(state).fault
    assert (found.kind, found.record, part in found.message) == ("snapshot", 3, True)
    tamper(state, "DELETE FROM snapshots WHERE record >= 3")
    assert verified(state).ok


def test_a_snapshot_that_every_reader_passes_over_is_no_fault(state):
    forge(state, with_part("version", 99))
    tamper(state, "UPDATE snapshots SET data = x'00' WHERE record = 1")
    result = verified(state)
    assert (result.ok, result.snapshots, result.unusable_snapshots) == (True, 1, 2)
    assert "2 more are unusable" in command("verify", "--state", state, "--text").stdout


def test_the_same_state_in_other_bytes_passes(state):
    def respelt(content):
        stored = msgspec.msgpack.decode(content)
        stored["rosters"].append(stored["rosters"][1])
        return msgspec.msgpack.encode(dict(reversed(stored.items())) | {"of_no_use": 1})

    forge(state, respelt)
    assert (verified(state).ok, verified(state).snapshots) == (True, 3)


def test_a_later_release_holds_a_snapshot_to_its_lasting_parts_only(state, monkeypatch):
    monkeypatch.setattr(verify_module, "__version__", "99.0")
    forge(state, with_part("recent_closes", []))
    assert verified(state).ok
    forge(state, a_day_further)
    assert "and this is 99.0" in verified(state).fault.message


@pytest.mark.parametrize("seed", range(3))
def test_restarts_leave_snapshots_that_verify(tmp_path, seed):
    lines = list(map(encode, SimulatedMarket(seed, late_ticks=True, in_any_order=True).log()))
    options = {"restart": True, "snapshot_every": 1, "intraday": dt.timedelta(hours=1)}
    journal(tmp_path, lines, len(lines) // 7, **options)
    result = verified(tmp_path)
    assert (result.fault, result.unusable_snapshots) == (None, 0)
    assert result.snapshots >= 3


@pytest.mark.parametrize(
    ("statement", "record", "words"),
    [
        ("UPDATE journal SET position = x'01' WHERE number = 2", 2, "position"),
        ("UPDATE journal SET number = 7 WHERE number = 3", 3, "number"),
        ("UPDATE announcements SET last = last + 1 WHERE record = 2", 2, "positions"),
        ("UPDATE announcements SET count = 1 WHERE record = 3", 3, "positions"),
        ("UPDATE announcements SET types = ' level ' WHERE record = 2", 2, "types"),
        ("UPDATE announcements SET first_date = last_date WHERE record = 3", 3, "dates"),
        ("UPDATE announcements SET last_date = NULL", 2, "dates"),
        ("UPDATE announcements SET high_index = 1 WHERE record = 3", 3, "indexes"),
        ("UPDATE indexes SET name = 'K' WHERE name = 'J'", 2, "indexes"),
        ("INSERT INTO announcements VALUES (0, 1, 1, 1, '', 0, 0, 0, 0, x'')", None, "first"),
        ("INSERT INTO outbox SELECT 1, data FROM announcements WHERE id = 2", 2, "`outbox`"),
        ("INSERT INTO outbox VALUES (2, x'00')", 3, "`outbox`"),
    ],
)
def test_a_wrong_look_up_column_fails(state, statement, record, words):
    tamper(state, statement)
    found = verified(state).fault
    assert (found.kind, found.record, words in found.message) == ("database", record, True)


def test_a_row_that_hides_its_lines_fails(state):
    ((data,),) = tamper(state, "SELECT data FROM announcements WHERE id = 2")
    again = compress(decompress(data).splitlines(True)[0])
    tamper(state, ("INSERT INTO announcements VALUES (3, 3, 0, 0, '', 0, 0, 0, 0, ?)", again))
    assert verified(state).fault.kind == "database"


def test_an_index_of_the_database_that_differs_from_its_table_fails(state):
    with contextlib.closing(sqlite3.connect(state / "state.sqlite")) as db:
        db.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        ((page,),) = db.execute("SELECT rootpage FROM sqlite_master WHERE name = 'contents'")
        ((size,),) = db.execute("PRAGMA page_size")
    data = bytearray((state / "state.sqlite").read_bytes())
    data[data.index(b" level ", (page - 1) * size, page * size) + 1] = ord("b")
    (state / "state.sqlite").write_bytes(data)
    result = command("verify", "--state", state, "--text")
    assert (result.exit_code, result.stdout.startswith("Failed. SQLite finds")) == (1, True)
