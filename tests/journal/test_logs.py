import codecs
import gzip
import tracemalloc

import pytest
from hypothesis import given
from hypothesis import strategies as st

from indexkeeper import IndexkeeperError
from indexkeeper.messages._salvage import MOST_LINE_BYTES
from indexkeeper.runtime import logs
from tests.journal.runs import as_text, of_type, parsed, run, run_files, security, small_log

LOG = [security("Ü\N{LINE SEPARATOR}\N{GRINNING FACE}"), *small_log(3), b"torn {"]
TEXT = as_text(LOG).decode("unicode_escape").encode("utf-16", "surrogatepass").decode("utf-16")
PLAIN = TEXT.encode()
FORMS = {
    "bom": codecs.BOM_UTF8 + PLAIN,
    "crlf": PLAIN.replace(b"\n", b"\r\n"),
    "cr": PLAIN.replace(b"\n", b"\r"),
    "no last line end": PLAIN[:-1],
    "utf-16": TEXT.replace("\n", "\r\n").encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + TEXT.encode("utf-16-be"),
    "utf-16 unmarked": TEXT.encode("utf-16-le"),
    "utf-32": TEXT.encode("utf-32"),
    "gzip": gzip.compress(PLAIN),
    "gzip of utf-16": gzip.compress(TEXT.encode("utf-16")),
    "gzip members": gzip.compress(PLAIN[:99]) + gzip.compress(b"") + gzip.compress(PLAIN[99:]),
    "gzip padded": gzip.compress(PLAIN) + bytes(512),
}


def read(path):
    return [line for block in logs.open_logs([str(path)])[0].lines() for line in block]


@pytest.mark.parametrize("block", [1, 7, 1 << 20])
@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_lines(form, block, tmp_path, monkeypatch):
    monkeypatch.setattr(logs, "BLOCK_BYTES", block)
    (tmp_path / "log").write_bytes(FORMS[form])
    assert read(tmp_path / "log") == PLAIN.split(b"\n")[:-1]


@given(st.lists(st.text("ab\r\n", max_size=5).map(str.encode)))
def test_lines_do_not_depend_on_where_blocks_end(blocks):
    found = [line for lines in logs._lines(iter(blocks)) for line in lines]
    assert found == b"".join(blocks).splitlines()


def test_blank_lines_are_counted_but_not_rejected():
    (rejected,) = parsed(run(b"\n  \r\n\t\nnonsense\n"))
    assert (rejected["source"], rejected["line"]) == ("log", 4)


def test_an_empty_log_says_nothing(tmp_path):
    assert run(b"") == run(b"", tmp_path) == b""


def test_a_huge_line_is_rejected_without_being_held(tmp_path):
    with gzip.open(tmp_path / "log", "wb", compresslevel=1) as file:
        file.writelines([b"x" * MOST_LINE_BYTES] * 12 + [b"\n", as_text(small_log(1))])
    tracemalloc.start()
    said = parsed(run_files(tmp_path / "log", state=tmp_path / "state"))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert "longer than the limit" in said[0]["message"]
    assert [a["type"] for a in said] == ["rejected", "rebalance", "level"]
    assert peak < 6 * MOST_LINE_BYTES


def test_half_a_surrogate_pair_costs_its_line_alone():
    text = '"\ud800"\n' + as_text(small_log(1)).decode()
    said = parsed(run(text.encode("utf-16", "surrogatepass")))
    assert [a["type"] for a in said] == ["rejected", "rebalance", "level"]


def test_a_gzip_that_is_cut_short_gives_its_whole_lines_and_goes_on_when_complete(tmp_path):
    whole, state = gzip.compress(as_text(small_log(60))), tmp_path / "state"
    with pytest.raises(IndexkeeperError, match="cut short"):
        run(whole[: len(whole) // 2], state)
    rest = run(whole, state)
    assert 0 < len(of_type(parsed(rest), "level")) < 60
    assert run(whole).endswith(rest)


def wrong_checksum():
    data = bytearray(gzip.compress(PLAIN))
    data[-6] ^= 1
    return data


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda path: None, "No such file"),
        (lambda path: path.mkdir(), "Is a directory"),
        (lambda path: path.write_bytes(wrong_checksum()), "gzip data is damaged"),
        (lambda path: path.write_bytes(b"PK\x03\x04..."), "zip archive"),
    ],
)
def test_an_unreadable_log_is_found_before_any_is_applied(make, cause, tmp_path):
    (tmp_path / "first").write_bytes(PLAIN)
    make(tmp_path / "second")
    with pytest.raises(IndexkeeperError, match=f"second: .*{cause}"):
        run_files(tmp_path / "first", tmp_path / "second", state=tmp_path / "state")
    assert not (tmp_path / "state").exists()


def test_logs_of_one_name_go_by_their_paths(tmp_path):
    paths = [tmp_path / "a/log", tmp_path / "b/log", tmp_path / "b/other"]
    for path in paths:
        path.parent.mkdir(exist_ok=True)
        path.write_text("?")
    assert [a["source"] for a in parsed(run_files(*paths))] == [*map(str, paths[:2]), "other"]
