"""The console, `explain` and `what-if` over a real broker."""

import json

from pytest import approx

from tests.console.serving import BREACH, LAST, NEXT, NEXT_CLOSE, SCRIPT, command, market


def test_they_show_what_the_workers_published_and_follow_them(site):
    desk = market()
    site.publish(desk.lines)
    with site.worker("--shards", "2"):
        site.await_announcements(len(desk.said))
        explained = site.command("explain", "I", BREACH, SCRIPT)
        assert explained.returncode == 0, explained.stderr
        assert json.loads(explained.stdout)["security"]["contribution"]["points"] == approx(200)
        supposed = site.command("what-if", "ALL", "--move", "S1=+50%")
        assert json.loads(supposed.stdout)["level"] == approx(1280)

        with command(*site.flags) as client:
            client.await_close(LAST)
            assert client.get("indexes")["total"] == 3
            for close in (NEXT_CLOSE, NEXT_CLOSE | {"date": "2021-02-24"}):
                desk.send(close)
                site.publish([close])
                client.await_close(close["date"])
            published = [a for a in desk.said if a.get("index") == "I"]
            assert client.every_announcement("oldest", index="I") == published
            assert len(client.every_announcement("newest")) == len(desk.said)
            assert client.get("explain", index="I", date=NEXT)["agrees"]
