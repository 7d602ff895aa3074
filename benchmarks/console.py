"""The console over 150,000 indexes: its start, and the requests behind its pages."""

import functools
import http.client
import re
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

from benchmarks import markets
from benchmarks.measure import INDEXKEEPER, process, report, seconds

INDEXES, SECURITIES, MEMBERS, DAYS = 150_000, 500, 20, 3


def market() -> Iterator[markets.Message]:
    ids, days = markets.names(SECURITIES), markets.weekdays(DAYS)
    yield from markets.securities(SECURITIES)
    for number in range(INDEXES):
        first = number % (SECURITIES - MEMBERS)
        yield markets.index(f"I{number:06}", days[0], members=ids[first : first + MEMBERS])
    for date, prices in zip(days, markets.random_walk(DAYS, SECURITIES), strict=True):
        yield from markets.close(date, ids, prices)


def main() -> None:
    last_day = markets.weekdays(DAYS)[-1]
    requests = {
        "list the first 50": "indexes",
        "search": "indexes?q=i1499",
        "show one": "index?index=I149999",
        "explain one": f"explain?index=I149999&date={last_day}",
    }
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        log, state = markets.write(folder / "log.jsonl", market()), folder / "state"
        whole = process([*INDEXKEEPER, "run", log, "--state", state], folder / "said").seconds
        began = time.perf_counter()
        command = [*INDEXKEEPER, "console", "--state", str(state), "--port", "0"]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as console:
            try:
                assert console.stderr is not None
                port = int(re.findall(r":(\d+)/", console.stderr.readline())[0])
                times = {"start": time.perf_counter() - began}
                for work, target in requests.items():
                    times[work] = seconds(functools.partial(_get, port, target))
            finally:
                console.terminate()
    for work, taken in times.items():
        beside = f"running the whole log: {whole:.1f} s"
        title = f"Console over {INDEXES:,} indexes: {work}"
        report(title, f"{taken:.3f} s", beside, f"{taken / whole:.4f}", "", None)


def _get(port: int, target: str) -> None:
    connection = http.client.HTTPConnection("127.0.0.1", port)
    connection.request("GET", f"/api/{target}")
    response = connection.getresponse()
    assert response.status == 200, response.read()
    response.read()
    connection.close()


if __name__ == "__main__":
    main()
