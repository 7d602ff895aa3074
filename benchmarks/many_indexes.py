"""One close of 150,000 indexes, with its announcements encoded."""

import datetime as dt
import itertools
import json
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import msgspec
import numpy as np

from benchmarks import markets
from benchmarks.markets import Message
from benchmarks.measure import peak_mebibytes, process, report, seconds
from indexkeeper import Engine
from indexkeeper.messages import Announcement, Level, encode

SECURITIES, INDEXES, CAPPED, EVENTS = 15_000, 150_000, 1_000, 50
CURRENCIES = ("USD", "EUR", "GBP", "JPY", "CHF")
COUNTRIES = [first + second for first in "ABCDE" for second in "ABCDEFGHIJ"]
INDUSTRY_GROUPS = [f"{sector}{group}" for sector in range(10, 65, 5) for group in (10, 20, 30, 40)]
SIZES = ("large", "mid", "small")
BASE_DAY, PRO_FORMA_DAY, REVIEW_DAY = (dt.date(2021, 2, day) for day in (18, 19, 26))
DELETION_DAY, *QUIET_DAYS = (dt.date(2021, 3, day) for day in (1, 2, 3, 4, 5, 8, 9, 10))
_THIS = [sys.executable, "-m", "benchmarks.many_indexes"]


class World:
    """Securities, and every slice of them by region, sector and size, in five currencies."""

    def __init__(self) -> None:
        self.draw = draw = np.random.default_rng(3)
        self.ids = markets.names(SECURITIES)
        self.country = draw.choice(COUNTRIES, SECURITIES)
        self.sector = draw.choice(INDUSTRY_GROUPS, SECURITIES)
        self.size = draw.choice(SIZES, SECURITIES, p=(0.2, 0.3, 0.5))
        self.prices = np.full(SECURITIES, 100.0)
        regions = [[country] for country in COUNTRIES[:30]]
        regions += [sorted(draw.choice(COUNTRIES, 30, replace=False).tolist()) for _ in range(60)]
        sectors = [None, *({group[:2]: 0 for group in INDUSTRY_GROUPS}), *INDUSTRY_GROUPS]
        sizes = [list(SIZES[start:end]) for start in range(3) for end in range(start + 1, 4)]
        self.filters = [
            {"country": region, "segment": size} | ({"sector": [sector]} if sector else {})
            for sector, region, size in itertools.product(sectors, regions, sizes)
        ]
        self.filters = [wanted for wanted in self.filters if len(self.members(wanted))]

    def members(self, wanted: dict[str, Any]) -> np.ndarray:
        rows = np.flatnonzero(np.strings.startswith(self.sector, wanted.get("sector", [""])[0]))
        rows = rows[np.isin(self.size[rows], wanted["segment"])]
        return rows[np.isin(self.country[rows], wanted["country"])]

    def slices(self) -> Iterator[tuple[dict[str, Any], str]]:
        every = itertools.cycle(itertools.product(self.filters, CURRENCIES))
        return itertools.islice(every, INDEXES - 1)

    def definitions(self) -> Iterator[Message]:
        shares = self.draw.lognormal(17, 1.6, SECURITIES).round()
        for k, security in enumerate(markets.securities(SECURITIES)):
            where = {"country": self.country[k], "sector": self.sector[k], "segment": self.size[k]}
            yield security | where | {"currency": CURRENCIES[k % 4], "shares": shares[k]}
        yield markets.index("ALL", BASE_DAY, members=self.ids)
        capped, rules = 0, itertools.cycle(("10-40", "capped-15", "20-35"))
        for number, (wanted, currency) in enumerate(self.slices()):
            index = markets.index(f"I{number}", BASE_DAY, parent="ALL", filter=wanted)
            if capped < CAPPED and number % 11 == 0 and len(self.members(wanted)) >= 30:
                capped, index["methodology"] = capped + 1, next(rules)
            yield index | {"currency": currency}

    def events(self, date: dt.date) -> Iterator[Message]:
        for k, slot in enumerate(self.draw.choice(SECURITIES, EVENTS, replace=False).tolist()):
            event = {"id": f"{date}-{k}", "security": self.ids[slot], "ex_date": date}
            if k % 2:
                yield event | {"type": "dividend", "amount": 0.5}
            else:
                self.prices[slot] /= 2
                yield event | {"type": "split", "new": 2, "old": 1}

    def close(self, date: dt.date) -> Iterator[Message]:
        for currency in CURRENCIES[1:]:
            yield {
                "type": "fx",
                "date": date,
                "currency": currency,
                "rate": self.draw.normal(1, 0.005),
            }
        self.prices *= np.exp(self.draw.normal(0, 0.015, SECURITIES))
        yield from markets.close(date, self.ids, self.prices.round(4))


class _Output:
    """Encodes every announcement, as the floor does, and keeps nothing."""

    def __init__(self) -> None:
        self.engine, self.written = Engine(), 0

    def _take(self, announcement: Announcement) -> None:
        self.written += len(encode(announcement))

    def timed(self, messages: Iterable[Message], *, counting: bool = False) -> float:
        lines = list(map(encode, messages))
        emit = self._take if counting else msgspec.json.Encoder().encode
        return seconds(lambda: self.engine.feed_lines(lines, emit))


def _floor() -> None:
    """Print the number of memberships, then the time of one round for each line of input."""
    from scipy.sparse import csr_array

    world = World()
    known = {id(wanted): world.members(wanted).astype(np.int32) for wanted in world.filters}
    rows = [np.arange(SECURITIES, dtype=np.int32), *(known[id(w)] for w, _ in world.slices())]
    starts = np.cumsum([0, *map(len, rows)], dtype=np.int32)
    matrix = csr_array((np.ones(starts[-1]), np.concatenate(rows), starts))
    ids, encoder = [f"I{number}" for number in range(INDEXES)], msgspec.json.Encoder()

    def work() -> None:
        for index, x in zip(ids, (matrix @ world.prices).tolist(), strict=True):
            encoder.encode(Level(index, BASE_DAY, 1, (), "USD", x, x, x, x, x, 0.0))

    world.prices *= np.exp(world.draw.normal(0, 0.015, SECURITIES))
    print(matrix.nnz, flush=True)
    for _ in sys.stdin:
        print(seconds(work), flush=True)


def _figures() -> dict[str, float]:
    """The floor has a process of its own, with a fresh heap, and takes turns with the closes."""
    world, output = World(), _Output()
    output.timed(world.definitions())
    figures = {"base": output.timed(world.close(BASE_DAY), counting=True)}
    figures["base_bytes"] = output.written
    for name, date in (("pro_forma", PRO_FORMA_DAY), ("review", REVIEW_DAY)):
        output.timed(world.events(date))
        figures[name] = output.timed(world.close(date))
    deletion = {"type": "deletion", "id": "out", "security": world.ids[0]}
    output.timed([*world.events(DELETION_DAY), deletion | {"as_of_close": DELETION_DAY}])
    figures["deletion"] = output.timed(world.close(DELETION_DAY))

    command, pipe = [*_THIS, "floor"], subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True) as floor:
        figures["memberships"], days = int(floor.stdout.readline()), []
        for date in QUIET_DAYS:
            ours = output.timed(world.events(date)), output.timed(world.close(date))
            print(file=floor.stdin, flush=True)
            days.append((*ours, float(floor.stdout.readline())))
    figures["mebibytes"] = peak_mebibytes()
    medians = map(statistics.median, zip(*days, strict=True))
    figures["notices"], figures["close"], figures["floor"] = medians
    assert not output.engine.counts["rejected"]
    return figures


def main() -> None:
    with tempfile.NamedTemporaryFile() as file:
        process([*_THIS, "ours"], Path(file.name))
        ours = json.load(file)
    floor, memberships = ours["floor"], ours["memberships"]
    close, review = ours["close"], max(ours["pro_forma"], ours["review"])
    work = f"Close of 150,000 indexes, {memberships / 1e6:.0f} million memberships"
    beside = f"SciPy and msgspec {floor:.2f} s"
    report(work, f"{close:.2f} s", beside, f"{close / floor:.1f} times", "3", close <= 3 * floor)
    peak = ours["mebibytes"] / 1024
    report("The same, memory from the base day on", f"{peak:.2f} GiB", "", "", "4 GiB", peak < 4)
    ratio = review / close
    report(
        "The same, a review day", f"{review:.2f} s", "", f"{ratio:.1f} closes", "60", ratio <= 60
    )
    deletion = f"{ours['deletion']:.2f} s"
    report("The same, with a deletion from the parent of all", deletion, "", "", "", None)
    base = f"{ours['base']:.0f} s, {ours['base_bytes'] / 1e9:.1f} GB"
    report("The same, the base day", base, "", "", "", None)
    report("The same, notices of a day's 50 events", f"{ours['notices']:.2f} s", "", "", "", None)


if __name__ == "__main__":
    if sys.argv[1:] == ["ours"]:
        print(json.dumps(_figures()))
    elif sys.argv[1:] == ["floor"]:
        _floor()
    else:
        main()
