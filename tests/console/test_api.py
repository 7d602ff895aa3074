"""The JSON API, over real HTTP."""

import json
import re
import sqlite3
from pathlib import Path

import msgspec
import pytest
from click.testing import CliRunner
from pytest import approx

from indexkeeper.cli import main
from indexkeeper.console.server import ENDPOINTS
from tests.audit.kept import by, keep
from tests.console.serving import (
    BREACH,
    LAST,
    MARKUP,
    NEXT,
    NEXT_CLOSE,
    ODD_INDEX,
    PRO_FORMA,
    SCRIPT,
    START,
    command,
    market,
    serving,
)
from tests.core.desk import MON, Desk


@pytest.mark.parametrize(
    ("words", "found"),
    [("", ["ALL", "I", ODD_INDEX]), ("i", ["I", ODD_INDEX]), ("USD Capped", ["I"]), ("zz", [])],
)
def test_search(console, words, found):
    assert [row["index"] for row in console.get("indexes", q=words)["indexes"]] == found


def test_a_page_of_the_list(console):
    page = console.get("indexes", offset=1, limit=1)
    (row,) = page["indexes"]
    # 1,200 after the tripling; then 15% of the index gains 10%.
    assert (page["total"], row["index"], row["members"]) == (3, "I", 10)
    assert (row["level"]["price"], row["change"]["price"]) == approx((1218, 18))
    assert row["headroom"] == approx(0.2 - 0.165 / 1.015)


def test_groups_against_their_limits(console):
    found = console.get("index", index="I")
    first, weight = found["groups"][0], 0.165 / 1.015
    assert (first["group"], first["securities"]) == (MARKUP, [SCRIPT])
    assert (first["weight"], first["headroom"]) == approx((weight, 0.2 - weight))
    assert first["uncapped_weight"] == approx(330 / 1230)
    assert found["next_review"]["effective"] == "2021-02-26"
    assert console.get("index", index=ODD_INDEX)["limits"] == []


def test_each_kind_of_limit(tmp_path):
    desk, names = Desk(), [f"S{k:02}" for k in range(25)]
    desk.security(*names)
    desk.index("2035", "20-35", members=names[:5])
    desk.index("1040", "10-40", members=names)
    desk.index("CAP", "capped", cap=0.5, members=names[:2])
    desk.close(MON, **dict.fromkeys(names, 1) | {"S00": 2})
    with serving(keep(tmp_path, desk.lines)) as client:
        groups = client.get("index", index="2035")["groups"]
        assert [group["limit"] for group in groups] == [0.35, 0.2, 0.2, 0.2, 0.2]
        _, combined = client.get("index", index="1040")["limits"]
        assert (combined["threshold"], combined["groups"]) == (0.05, ["S00"])
        assert combined["headroom"] == approx(0.4 - 2 / 26)
        (cap,) = client.get("index", index="CAP")["limits"]
        assert (cap["daily"], cap["limit"], cap["exceeded"]) == (False, 0.5, False)


def test_levels_with_their_marks(console):
    found = console.get("levels", index="I")
    assert found["date"] == [START, BREACH, PRO_FORMA, LAST]
    assert found["price"] == approx([1000, 1200, 1200, 1218])
    marks = [(mark["date"], mark["reason"]) for mark in found["rebalances"]]
    assert marks == [(START, "base"), (BREACH, "breach")]
    assert [(mark["date"], mark["ids"]) for mark in found["events"]] == [(BREACH, [MARKUP])]
    assert console.get("levels", index="I", since=BREACH, until=BREACH)["gross"] == approx([1202])


def test_the_pro_forma_beside_the_live_index(console):
    rows = by("security", console.get("pro-forma", index="I")["pro_forma"]["securities"])
    assert (rows["S9"]["live_weight"], rows["S9"]["weight"]) == (approx(0.85 / 9 / 1.015), None)
    assert rows["S1"]["announced_weight"] == approx(0.85 / 8)
    assert rows["S1"]["weight"] == approx(0.85 / 8 / 1.015)
    assert console.get("pro-forma", index="ALL")["pro_forma"] is None


def test_upcoming_events(console):
    events = console.get("upcoming", index="I")["events"]
    found = [(event["message"]["type"], event["status"]) for event in events]
    assert found == [("deletion", "confirmed"), ("split", "expected")]


def test_pages_of_the_feed_make_up_all_that_was_announced(console):
    said = market().said
    assert console.every_announcement("oldest") == said
    assert console.every_announcement("newest") == said[::-1]
    wanted = [a for a in said if a.get("index") == "I" and a["type"] in ("level", "notice")]
    assert console.every_announcement("oldest", index="I", type=["level", "notice"]) == wanted
    (item,) = console.get("announcements", type="weights", limit=1, brief=1)["announcements"]
    assert (len(item["announcement"]["constituents"]), item["lengths"]) == (8, {"constituents": 10})


def test_explain_and_what_if(console):
    found = console.get("explain", index="I", date=BREACH, security=SCRIPT, variant="gross")
    assert found["security"]["contribution"]["points"] == approx(202)
    outcome = console.get("what-if", index="I", move=[f"{SCRIPT}=+50%", "S1=0"])
    assert outcome["rebalances"][0]["breach"]["weight"] == approx(0.2475 / 1.0975)
    assert console.get("status")["last_closed"] == LAST
    assert console.get("explain", index="I")["date"] == LAST


def test_it_follows_ticks_closes_and_restatements(tmp_path):
    with serving(keep(tmp_path, market().lines)) as client:

        def after(*messages):
            keep(tmp_path, messages)
            client.shards.catch_up()
            return client.get("index", index="ALL")

        head = client.get("status")["head"]
        tick = {"type": "tick", "security": "S1", "ts": f"{NEXT}T10:00:00Z", "price": 150}
        assert after(tick)["intraday"]["price"] == approx(1280)
        right = {"type": "closes", "date": LAST, "security": [SCRIPT], "price": [303]}
        restate = {"type": "restate", "id": "r", "reason": "Typo", "author": "Desk"}
        assert after(restate | {"corrections": [right]})["restated"]["new"]["price"] == approx(1203)
        closed = after(NEXT_CLOSE)
        assert (closed["level"]["price"], closed["change"]["price"]) == approx((1253, 50))
        history = client.get("levels", index="ALL", since=LAST)
        assert (history["price"][0], history["corrected"][0]["price"]) == approx((1230, 1203))
        news = client.every_announcement("newest", index="ALL", after=head)
        assert [a["type"] for a in news] == ["weights", "level", "restatement"]


def test_a_damaged_record_stalls_it_on_the_last_sound_state(tmp_path):
    with serving(keep(tmp_path, market().lines)) as client:
        keep(tmp_path, [NEXT_CLOSE])
        with sqlite3.connect(tmp_path / "state.sqlite") as db:
            db.execute("UPDATE journal SET data = x'00' WHERE number = 2")
        db.close()
        for _ in range(2):
            client.shards.catch_up()
            status = client.get("status")
            assert status["last_closed"] == LAST
            assert "record 2 was altered" in status["trouble"]


def test_shards_are_shown_as_one(tmp_path):
    desk = Desk()
    desk.security("A")
    for k in range(12):
        desk.index(f"I{k}", members=["A"])
    desk.close(MON, A=1)
    folders = [keep(tmp_path / str(k), desk.lines, shard=k, shards=2) for k in range(2)]
    with serving(*folders) as client:
        assert "0" not in client.get("status")["head"].split(".")
        assert client.get("indexes")["total"] == 12
        assert all(client.get("explain", index=f"I{k}", date=MON)["agrees"] for k in range(12))
        for order in ("newest", "oldest"):
            found = client.every_announcement(order)
            assert sorted(map(json.dumps, found)) == sorted(map(json.dumps, desk.said))


@pytest.mark.parametrize(
    ("target", "status", "message"),
    [
        ("/api/index?index=al", 404, "no index 'al'; try 'ALL'"),
        ("/api/index", 400, "missing required parameter `index`"),
        ("/api/index?index=I&index=ALL", 400, "more than once"),
        ("/api/indexes?limt=5", 400, "unknown parameter `limt`"),
        ("/api/indexes?limit=100000", 400, "<= 500 - at `limit`"),
        ("/api/levels?index=I&since=yesterday", 400, "at `since`"),
        ("/api/announcements?type=levels", 400, "Unknown `type` 'levels'"),
        ("/api/announcements?after=1.2", 400, "cursor"),
        ("/api/announcements?after=-1", 400, "at `after`"),
        ("/api/explain?index=I&date=0001-01-01", 400, "never closed"),
        (f"/api/explain?index=I&date={LAST}&security=Z", 404, "no security 'Z'"),
        ("/api/what-if?index=I&move=S1", 400, "Cannot read the move"),
        ("/static/../server.py", 404, "nothing at"),
    ],
)
def test_a_bad_request_is_told_why(console, target, status, message):
    got, headers, body = console.request(target)
    assert (got, headers["content-type"]) == (status, "application/json")
    assert message in json.loads(body)["error"]


def test_it_is_read_only(console):
    for method in ("POST", "PUT", "DELETE", "OPTIONS"):
        assert console.request("/api/status", method)[0] == 405


def test_other_sites_cannot_read_it(console):
    for host in ("localhost", "LOCALHOST:1", "[::1]:8040", "[::1]"):
        assert console.request("/api/status", Host=host)[0] == 200
    for host in ("site.example", "localhost.example:80", "localhost:80@site.example", ""):
        assert console.request("/", Host=host)[0] == 403
    for site in ("cross-site", "same-site"):
        assert console.request("/api/status", Sec_Fetch_Site=site)[0] == 403
    status, headers, _ = console.request("/", Sec_Fetch_Site="cross-site", Origin="null")
    assert (status, headers["access-control-allow-origin"]) == (200, None)
    assert "frame-ancestors 'none'" in headers["content-security-policy"]


def test_the_command_serves_on_loopback_and_follows_the_writer(tmp_path):
    keep(tmp_path, market().lines)
    with command("--state", str(tmp_path), "--allow-host", "Proxy.example:8443") as client:
        assert client.request("/", Host="proxy.example")[0] == 200
        keep(tmp_path, [NEXT_CLOSE])
        client.await_close(NEXT)
        flags = ["console", "--state", str(tmp_path), "--port", str(client.port)]
        taken = CliRunner().invoke(main, flags)
        assert (taken.exit_code, "Cannot listen" in taken.stderr) == (2, True)


def test_every_endpoint_and_parameter_is_documented():
    page = (Path(__file__).parents[2] / "docs" / "console-api.md").read_text()
    sections = dict(re.findall(r"^## `(/api/\S+)`(.*?)(?=^## |\Z)", page, re.M | re.S))
    assert sections.keys() == ENDPOINTS.keys()
    for path, (query, _) in ENDPOINTS.items():
        for field in msgspec.structs.fields(query):
            assert f"`{field.name}`" in sections[path], path
