import contextlib
import datetime as dt
import itertools
import sqlite3

import pytest

from indexkeeper import IndexkeeperError
from indexkeeper.messages import Position
from indexkeeper.runtime import history, outbox
from indexkeeper.runtime.loop import Loop
from indexkeeper.store import records, sqlite
from indexkeeper.store.batch import Batch, Span
from indexkeeper.store.chain import chain
from indexkeeper.store.sqlite import SqliteArchive
from indexkeeper.store.sqlite_store import SqliteStore
from tests.journal.runs import as_lines, close, day, index, journal, parsed, run, small_log, tamper
from tests.random_market import random_market


@pytest.mark.parametrize(
    ("size", "restart", "every"), [(3, False, 50), (11, True, 2), (999, True, 1)]
)
def test_batches_and_restarts_change_no_byte(size, restart, every, tmp_path):
    log = random_market(2, days=8)
    assert journal(tmp_path, log, size, restart, every) == run(log)


def test_a_batch_knows_where_each_line_stood_also_in_parts_and_from_the_journal(tmp_path):
    spans = [Span(2, "t", None, 3, 40), Span(2, "t", 1, 0, 7), Span(1, "log", 9)]
    places = [("t", None, 3, 40), ("t", None, 3, 41), ("t", 1, 0, 7), ("t", 2, 0, 7), ("log", 9)]
    batch = Batch([b"a", b"", b"\xff\r", b"d", b""], spans, b"here")
    with SqliteStore(tmp_path) as store:
        Loop(store).apply(batch)
        assert next(chain(store)).batch() == batch
        assert Loop(store).position == b"here"
    for start, stop in itertools.combinations_with_replacement(range(6), 2):
        part = batch.part(start, stop)
        found = [part.locate(n) for n in range(sum(span.count for span in part.spans))]
        assert found == [Position(*place) for place in places[start:stop]]


@pytest.mark.parametrize(("line", "count"), [(b"a\nb", 1), (b"a\nb", 2), (b"a", 2)])
def test_a_batch_that_could_not_be_replayed_is_refused(line, count):
    with pytest.raises(ValueError, match="line feed"):
        Batch([line], [Span(count)])


def test_a_reader_sees_nothing_before_the_commit_and_a_dropped_one_leaves_nothing(tmp_path):
    lines = as_lines(small_log(2))
    with SqliteStore(tmp_path) as store, SqliteArchive(tmp_path) as reader:
        history.announce(Loop(store).engine, store, 1, Batch(lines, [Span(7)]), store.publish)
        assert (store.last_position(), reader.last_position()) == (3, 0)
    with SqliteStore(tmp_path) as store, SqliteArchive(tmp_path) as reader:
        assert (reader.last_record(), reader.indexes()) == (0, [])
        Loop(store).apply(Batch(lines, [Span(7)]))
        assert (reader.last_record(), reader.last_position(), reader.indexes()) == (1, 3, ["I"])


def test_a_second_writer_is_refused_until_the_first_has_closed(tmp_path):
    with SqliteStore(tmp_path), pytest.raises(IndexkeeperError, match="Another process is writing"):
        SqliteStore(tmp_path)
    SqliteStore(tmp_path).close()


def test_recovery_reads_only_what_follows_the_snapshot(tmp_path):
    journal(tmp_path, small_log(20), size=2, snapshot_every=4)
    with SqliteArchive(tmp_path) as archive:
        assert [record.number for record in history.nearest(archive).rest] == [21, 22]


@pytest.mark.parametrize(
    ("sql", "resumes_after"),
    [
        ("UPDATE snapshots SET data = substr(data, 2) WHERE record = 9", 6),
        ("UPDATE snapshots SET data = 'text'", None),
        ("DELETE FROM snapshots", None),
        ("UPDATE snapshots SET data = (SELECT data FROM other.snapshots WHERE record = 9)", None),
    ],
)
def test_a_bad_snapshot_gives_way_to_an_older_one_or_the_journal(sql, resumes_after, tmp_path):
    log, state = small_log(8), tmp_path / "state"
    before = journal(state, log, size=2)
    journal(tmp_path / "other", [b"", *log], size=2)
    tamper(state, f"ATTACH '{tmp_path / 'other' / sqlite.DATABASE}' AS other", sql)
    with SqliteArchive(state) as archive:
        start = history.nearest(archive)
        assert (start.last and start.last.number) == resumes_after
        assert bool(start.passed_over) == sql.startswith("UPDATE")
    assert before + run(close(8, A=1, B=2), state) == run(log + close(8, A=1, B=2))


def test_recovery_stops_if_this_release_would_have_announced_otherwise(tmp_path, monkeypatch):
    journal(tmp_path, small_log(2), snapshot_every=99)
    monkeypatch.setattr("indexkeeper.core.ledger.Ledger.start", lambda *_: None)
    with SqliteStore(tmp_path) as store, pytest.raises(IndexkeeperError, match="record 1 than"):
        Loop(store)


def test_another_shard_s_journal_is_refused(tmp_path):
    journal(tmp_path, small_log(2), shard=1, shards=2)
    with SqliteStore(tmp_path) as store, pytest.raises(IndexkeeperError, match="shard 1 of 2"):
        Loop(store)


def test_formats_of_a_later_release_and_other_files_are_refused(tmp_path, monkeypatch):
    with monkeypatch.context() as later:
        later.setattr(records, "VERSION", 2)
        journal(tmp_path, small_log(1))
    with pytest.raises(IndexkeeperError, match="format version 2"):
        run([], tmp_path)
    tamper(tmp_path, "PRAGMA user_version = 7")
    with pytest.raises(IndexkeeperError, match="format version 7"):
        SqliteArchive(tmp_path)
    (tmp_path / sqlite.DATABASE).write_text("something else altogether " * 9)
    with pytest.raises(IndexkeeperError, match="not a database"):
        SqliteStore(tmp_path)
    (tmp_path / sqlite.DATABASE).unlink()
    with pytest.raises(IndexkeeperError, match="holds no state"):
        SqliteArchive(tmp_path)
    with contextlib.closing(sqlite3.connect(tmp_path / sqlite.DATABASE)) as db:
        db.execute("CREATE TABLE theirs (x)")
    with pytest.raises(IndexkeeperError, match="not an Indexkeeper state"):
        SqliteStore(tmp_path)


def test_snapshots_between_two_closes_do_not_pile_up(tmp_path):
    journal(tmp_path, small_log(1) + [b""] * 9, size=1, snapshot_every=1)
    with SqliteArchive(tmp_path) as archive:
        kept = [records.Snapshot.open(data).header.record for data in archive.snapshots()]
    assert kept == [14, 13, 4, 3]


def test_the_engine_before_and_after_any_close(tmp_path):
    journal(tmp_path, small_log(8), size=3, snapshot_every=2)
    with SqliteArchive(tmp_path) as archive:
        for number in range(8):
            date = dt.date.fromisoformat(day(number))
            level = history.engine_before_close(archive, date).feed(close(number)[1])[-1]
            assert level.price == pytest.approx(1000 + 10 * number)
        assert history.latest_engine(archive).last_closed == date
        with pytest.raises(IndexkeeperError, match="next close was on 2021-01-11"):
            history.engine_before_close(archive, dt.date(2021, 1, 9))
        with pytest.raises(IndexkeeperError, match="last close was on 2021-01-13"):
            history.engine_before_close(archive, dt.date(2021, 2, 1))


def test_find_agrees_with_a_plain_filter(tmp_path, monkeypatch):
    monkeypatch.setattr(outbox, "CHUNK_BYTES", 600)
    monkeypatch.setattr(sqlite, "_CHUNKS_AT_ONCE", 2)
    log, odd = small_log(7), 'I",é'
    log[3:3] = [index(odd), index("II", base_date=day(2)), b'"index":"I",']
    said = list(enumerate(parsed(journal(tmp_path, [*log, b"?"], size=7)), 1))
    choices = [(None, "I", odd, "none"), ((), ["level"], ["rejected", "rebalance"])]
    choices += [(None, day(2)), (None, day(4)), (0, 6), (None, 15), (False, True)]
    with SqliteArchive(tmp_path) as archive:
        for name, types, since, until, after, before, backwards in itertools.product(*choices):
            wanted = [
                (position, a)
                for position, a in said
                if name in (None, a.get("index")) and (not types or a["type"] in types)
                if since is None or a.get("date", "0") >= since
                if until is None or a.get("date", "9") <= until
                if after < position < (before or 99)
            ]
            dates = {"since": since, "until": until}
            found = archive.find(
                index=name,
                types=types,
                **{key: dt.date.fromisoformat(date) for key, date in dates.items() if date},
                after=after,
                before=before,
                newest_first=backwards,
            )
            assert [(p, *parsed(line)) for p, line in found] == wanted[:: -1 if backwards else 1]
