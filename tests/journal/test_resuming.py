"""Most lines here are nonsense, since a rejection shows exactly which lines were applied."""

import gzip
import itertools
import tempfile
from pathlib import Path
from unittest import mock

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from indexkeeper.runtime import logs
from indexkeeper.runtime.log_source import LogSource
from indexkeeper.runtime.loop import Loop
from indexkeeper.store.chain import chain
from indexkeeper.store.sqlite_store import SqliteStore
from tests.journal.runs import as_text, day, of_type, parsed, run, run_files, small_log


def applied(state, text):
    return [a["line"] for a in parsed(run(text, state))]


@pytest.mark.parametrize(
    "story",
    [
        pytest.param([(b"a\nb\n", [1, 2]), (b"a\nb\n", [])], id="again"),
        pytest.param([(b"a\nb\n", [1, 2]), (b"\xef\xbb\xbfa\r\nb", [])], id="saved again"),
        pytest.param([(b"a\nb\n", [1, 2]), (gzip.compress(b"a\nb\nc\n"), [3])], id="zipped, grown"),
        pytest.param([(b"a\nb\nc\n", [1, 2, 3]), (b"a\nb\n", [])], id="shorter"),
        pytest.param([(b"a\nbcd\ne\n", [1, 2, 3]), (b"a\nbc", [])], id="shorter, torn"),
        pytest.param([(b"a\nb\n", [1, 2]), (b"c\nd\n", [1, 2]), (b"a\nb\n", [])], id="a new day"),
        pytest.param(
            [(b"a\nb\n", [1, 2]), (b"a\nc\n", [1, 2]), (b"a\nc\nd\n", [3]), (b"a\nb\ne\n", [3])],
            id="the same first lines",
        ),
        pytest.param(
            [(b"a\nb", [1, 2]), (b"a\nbc", [2]), (b"a\nbcd\ne\n", [2, 3]), (b"a\nbcd\ne\n", [])],
            id="torn twice, then completed",
        ),
        pytest.param(
            [(b"a\nb", [1, 2]), (b"a\nbc\nd\n", [2, 3]), (b"a\nbc\ne\n", [1, 2, 3])],
            id="parts after a completed line",
        ),
    ],
)
def test_a_log_is_known_by_its_content(story, tmp_path):
    assert [applied(tmp_path, text) for text, _ in story] == [lines for _, lines in story]


def test_a_close_that_was_torn_counts_once_it_is_whole(tmp_path):
    text = as_text(small_log(2))
    first, second = parsed(run(text[:-9], tmp_path)), parsed(run(text, tmp_path))
    assert [a["type"] for a in first] == ["rebalance", "level", "rejected"]
    assert [a["price"] for a in second] == pytest.approx([1010])


def test_names_do_not_matter_and_several_logs_each_resume(tmp_path):
    log, state = small_log(4), tmp_path / "state"
    for name, part in {"a": log[:7], "b": log[7:9], "renamed": log[:7], "c": log[7:]}.items():
        (tmp_path / name).write_bytes(as_text(part))
    first = run_files(tmp_path / "a", tmp_path / "b", state=state)
    second = run_files(tmp_path / "renamed", tmp_path / "c", tmp_path / "c", state=state)
    assert first + second == run(log)
    assert len(of_type(parsed(second), "level")) == 1


@settings(max_examples=60)
@given(
    st.lists(st.tuples(st.text("ab", min_size=1, max_size=6), st.integers(0, 4)), max_size=8),
    st.integers(1, 9),
)
def test_each_line_of_each_distinct_log_is_applied_once_through_interruptions(story, block):
    """Beside a plain list of the logs seen so far. Each is first broken off after a few batches."""
    with tempfile.TemporaryDirectory() as folder, mock.patch.object(logs, "BLOCK_BYTES", block):
        path, seen = Path(folder, "log"), []
        with SqliteStore(Path(folder)) as store:
            store._rows("PRAGMA synchronous = OFF")
            loop = Loop(store)
            for letters, stop in story:
                path.write_text("\n".join(letters) + "\n")
                found = []
                for most in (stop, None):
                    source = LogSource(logs.open_logs([str(path)]), store)
                    for batch in itertools.islice(source.batches(), most):
                        loop.apply(batch)
                        found += [(batch.locate(n).line, x) for n, x in enumerate(batch.lines)]
                if any(earlier.startswith(letters) for earlier in seen):
                    done = len(letters)
                else:
                    ends = [e for e in seen if not any(o != e and o.startswith(e) for o in seen)]
                    done = max((len(e) for e in ends if letters.startswith(e)), default=0)
                assert found == [(n, x.encode()) for n, x in enumerate(letters, 1)][done:]
                seen.append(letters)


def test_a_long_stretch_of_history_is_cut_into_several_commits(tmp_path, monkeypatch):
    monkeypatch.setattr("indexkeeper.runtime.log_source.MOST_STEPS_A_COMMIT", 4)
    log = [*small_log(10), b"?"]
    assert run(log, tmp_path) == run(log)
    with SqliteStore(tmp_path) as store:
        assert [str(record.header.closed) for record in chain(store)] == [day(3), day(7), day(9)]
    assert run(log, tmp_path) == b""
