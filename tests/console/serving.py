"""A real console on a free loopback port, and a market whose names are all markup."""

import contextlib
import http.client
import json
import re
import subprocess
import sys
import threading
import time
from urllib.parse import urlencode

from indexkeeper.console.follower import Shards
from indexkeeper.console.server import application, listen, web_server
from indexkeeper.store.sqlite import SqliteArchive
from tests.core.desk import Desk

SCRIPT = "<script>"
MARKUP = '<img src=x onerror="window.ran=true"><script>window.ran=true</script>'
ODD_INDEX = "../<b>A&B</b>?x=1#50%"
OTHERS = [f"S{k}" for k in range(1, 10)]
START, BREACH, PRO_FORMA, LAST, NEXT = (f"2021-02-{day}" for day in (17, 18, 19, 22, 23))
NEXT_CLOSE = {"type": "end_of_day", "date": NEXT}


def market():
    """Ten equal securities. One triples, which breaches the capped index; a review is near."""
    desk = Desk()
    desk.security(SCRIPT, name=MARKUP, group=MARKUP)
    desk.security(*OTHERS)
    desk.index("ALL", members=[SCRIPT, *OTHERS])
    desk.index("I", methodology="capped-15", parent="ALL")
    odd = {"type": "index", "index": ODD_INDEX, "name": MARKUP, "methodology": "float-cap"}
    desk.send(odd | {"currency": "USD", "base_date": START, "base_level": 100, "parent": "ALL"})
    desk.close(START, **dict.fromkeys([SCRIPT, *OTHERS], 100))
    desk.event("dividend", id=MARKUP, security=SCRIPT, ex_date=BREACH, amount=2)
    desk.event("deletion", security="S9", as_of_close="2021-02-26", reason=MARKUP)
    desk.event("split", security=SCRIPT, ex_date="2021-03-01", new=2, old=1, status="expected")
    desk.event("split", security=f"{MARKUP}?", ex_date=NEXT, new=2, old=1)
    desk.close(BREACH, **{SCRIPT: 300})
    desk.close(PRO_FORMA, **{SCRIPT: 300})
    desk.close(LAST, **{SCRIPT: 330})
    return desk


class Client:
    def __init__(self, port, shards=None):
        self.port, self.url, self.shards = port, f"http://127.0.0.1:{port}/", shards

    def request(self, target, method="GET", **headers):
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        with contextlib.closing(connection):
            named = {name.replace("_", "-"): value for name, value in headers.items()}
            connection.request(method, target, headers=named)
            response = connection.getresponse()
            return response.status, response.headers, response.read()

    def get(self, path, **query):
        status, _, body = self.request(f"/api/{path}?{urlencode(query, doseq=True)}")
        assert status == 200, body
        return json.loads(body)

    def every_announcement(self, order, **query):
        found, bound = [], {}
        while True:
            page = self.get("announcements", order=order, limit=7, **query, **bound)
            found += [item["announcement"] for item in page["announcements"]]
            if page["next"] is None:
                return found
            bound = {"before" if order == "newest" else "after": page["next"]}

    def await_close(self, date):
        deadline = time.monotonic() + 60
        while (status := self.get("status"))["last_closed"] != date:
            assert time.monotonic() < deadline, status
            time.sleep(0.1)


@contextlib.contextmanager
def serving(*folders):
    """It follows its folders only when `client.shards` is told to."""
    with contextlib.ExitStack() as stack:
        shards = Shards([stack.enter_context(SqliteArchive(f)) for f in folders], "state")
        listener = stack.enter_context(listen("127.0.0.1", 0))
        server = web_server(application(shards))
        thread = threading.Thread(target=server.run, args=([listener],))
        client = Client(listener.getsockname()[1], shards)
        thread.start()
        try:
            yield client
        finally:
            server.should_exit = True
            thread.join()


@contextlib.contextmanager
def command(*flags):
    """`indexkeeper console` as a process, which must stop cleanly when it is told to."""
    arguments = [sys.executable, "-m", "indexkeeper", "console", "--port", "0", *flags]
    with subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True) as process:
        try:
            line = process.stderr.readline()
            address = re.search(r"http://127\.0\.0\.1:(\d+)/", line)
            assert address, line
            yield Client(int(address[1]))
        finally:
            process.terminate()
        assert (process.stderr.read(), process.wait()) == ("", 0)
