"""`indexkeeper explain` on ten years of 500 securities, as whole processes."""

import datetime as dt
import json
import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks import markets
from benchmarks.measure import INDEXKEEPER, process, report

SECURITIES, DAYS, QUARTER = 500, 2520, 63
DAYS_TRIED = 10
TARGET_SECONDS = 2


def history(days: list[dt.date]) -> Iterator[markets.Message]:
    """An uncapped and a 10/40 index, in two currencies, with about 22,000 events.

    Each security pays quarterly and changes its shares yearly. Once a year one of them spins off
    a child, which the first security then buys: its factor has the longest lineage.
    """
    ids = markets.names(SECURITIES)
    for number, security in enumerate(markets.securities(SECURITIES)):
        yield security | {"currency": "EUR" if number % 4 == 3 else "USD"}
    yield markets.index("ALL", days[0], members=ids)
    yield markets.index("1040", days[0], parent="ALL", methodology="10-40")
    shares, walk = markets.share_counts(SECURITIES), markets.random_walk(DAYS, SECURITIES + 1)
    for today, (date, prices) in enumerate(zip(days, walk, strict=True)):
        yield {"type": "fx", "date": date, "currency": "EUR", "rate": float(prices[-1]) / 100}
        for name in ids[today % QUARTER :: QUARTER]:
            dividend = {"type": "dividend", "id": f"d-{name}-{today}", "security": name}
            yield dividend | {"ex_date": date, "amount": 0.3}
        for number in range(today % (4 * QUARTER), SECURITIES, 4 * QUARTER):
            change = {"type": "security_change", "id": f"c-{number}-{today}", "as_of_close": date}
            yield change | {"security": ids[number], "shares": float(shares[number]) + today}
        year, day = divmod(today, 4 * QUARTER)
        if day == 100:
            child = f"CHILD{year}"
            yield {
                "type": "security",
                "security": child,
                "currency": "USD",
                "shares": 1e6,
                "fif": 1,
            }
            spin_off = {"type": "spin_off", "id": f"s-{year}", "security": ids[year + 20]}
            yield spin_off | {"ex_date": date, "child": child, "new": 1, "old": 10}
            merger = {"type": "merger", "id": f"m-{year}", "as_of_close": days[today + 20]}
            yield merger | {"survivor": ids[0], "targets": [{"security": child, "ratio": 0.1}]}
        yield from markets.close(date, ids, prices[:-1])


def main() -> None:
    days = markets.weekdays(DAYS)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        log, state = markets.write(folder / "log.jsonl", history(days)), folder / "state"
        whole = process([*INDEXKEEPER, "run", log, "--state", state], folder / "said").seconds

        def explain(index: str, date: dt.date, *security: str) -> float:
            command = [*INDEXKEEPER, "explain", index, str(date), *security, "--state", state]
            cost = process(command, folder / "explained")
            assert json.loads((folder / "explained").read_text())["agrees"]
            return cost.seconds

        tried = days[:: -DAYS // DAYS_TRIED]
        acquirer = markets.names(1)[0]
        cases = {
            "a 10/40 index": [explain("1040", day) for day in tried],
            "a security of it": [explain("1040", day, acquirer) for day in tried],
            "a factor through up to ten mergers": [explain("ALL", day, acquirer) for day in tried],
        }
    for case, times in cases.items():
        report(
            f"Explain {case}, slowest of {len(times)} days in ten years of {SECURITIES}",
            f"{max(times):.2f} s (median {statistics.median(times):.2f} s)",
            f"running the whole log: {whole:.1f} s",
            f"{max(times) / whole:.2f}",
            f"under {TARGET_SECONDS} s",
            max(times) < TARGET_SECONDS,
        )


if __name__ == "__main__":
    main()
