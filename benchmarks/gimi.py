"""Three years of a `gimi` index on 15,000 securities, and its reviews at ten times that."""

import datetime as dt
import statistics
import time
from collections import Counter

from benchmarks.gimi_market import BASE_DAY, Message, WorldMarket, definitions
from benchmarks.measure import report
from indexkeeper import Engine
from indexkeeper.messages import Alert, Announcement, Rebalance, encode
from indexkeeper.rules.business_days import WEEKDAYS, Month, ReviewSchedule

SECURITIES = 15_000
LAST_DAY = dt.date(2023, 12, 29)
FIRST_REVIEW = Month(2021, 5)
ROUNDS = 3


class Run:
    """Feeds an engine and encodes what it says. It stops at a rejection or a fault."""

    def __init__(self, engine: Engine | None = None) -> None:
        self.engine, self.said, self.members = engine or Engine(), Counter[str](), Counter[str]()

    def feed(self, *messages: Message) -> float:
        """The seconds of CPU time that the engine took."""
        lines = [encode(message) for message in messages]
        start = time.process_time()
        self.engine.feed_lines(lines, self._hear)
        return time.process_time() - start

    def close(self, date: dt.date) -> float:
        return self.feed({"type": "end_of_day", "date": date})

    def _hear(self, announcement: Announcement) -> None:
        encode(announcement)
        kind = str(announcement.__struct_config__.tag)
        if kind == "rejected" or (
            isinstance(announcement, Alert) and announcement.code == "internal_error"
        ):
            raise RuntimeError(announcement)
        self.said[kind] += 1
        if isinstance(announcement, Rebalance):
            self.members[announcement.index] = len(announcement.constituents)


def _dates(month: Month) -> tuple[dt.date, dt.date]:
    return ReviewSchedule(10).dates(month, WEEKDAYS)


def three_years() -> tuple[Run, dict[dt.date, float], float]:
    """The run, the seconds of each close, and all the engine's seconds."""
    market, run, closes = WorldMarket(SECURITIES), Run(), {}
    total = run.feed(*market.listings(), *definitions())
    for date, messages in market.days(LAST_DAY):
        total += run.feed(*messages)
        closes[date] = run.close(date)
    return run, closes, total + sum(closes.values())


def first_review(securities: int) -> tuple[float, float]:
    """The best seconds of May's review, announced and put in force, and of a close without events.

    To save time, the first twelve days of the later months are not closed.
    """
    announced, effective = _dates(FIRST_REVIEW)
    market, run, days = WorldMarket(securities, eventful=0), Run(), {}
    run.feed(*market.listings(), *definitions())
    quiet = []
    for date, messages in market.days(effective):
        if date in (announced, effective):
            days[date] = messages
        elif date <= BASE_DAY + dt.timedelta(days=14) or (date.month < 5 and date.day > 12):
            run.feed(*messages)
            quiet += [run.close(date)]
    snapshot, rounds = run.engine.snapshot(), []
    for _ in range(ROUNDS):
        again, seconds = Run(Engine.restore(snapshot)), 0.0
        for date, messages in days.items():
            again.feed(*messages)
            seconds += again.close(date)
        rounds.append(seconds)
    return min(rounds), statistics.median(quiet[22:32])


def _note(work: str, ours: str) -> None:
    report(work, ours, "", "", "", None)


def main() -> None:
    run, closes, total = three_years()
    reviews = [_dates(Month(year, month)) for year in (2021, 2022, 2023) for month in (5, 11)]
    slowest = max(closes[announced] + closes[effective] for announced, effective in reviews)
    _note("GIMI: three years, 15,000 securities, 12 indexes, CPU time", f"{total:.0f} s")
    work = "The same, its slowest semi-annual review, announced and put in force"
    report(work, f"{slowest:.2f} s", "", "", "2 s", slowest < 2)
    _note("The same, its median close", f"{1000 * statistics.median(closes.values()):.0f} ms")
    members = ", ".join(f"{index} {count:,}" for index, count in run.members.items())
    _note("The same, members at the last rebalance", members)
    kinds = ("level", "change", "notice", "pro_forma", "rebalance", "selection")
    _note("The same, announcements", ", ".join(f"{run.said[kind]:,} `{kind}`" for kind in kinds))

    (review, quiet), (larger, _) = first_review(SECURITIES), first_review(10 * SECURITIES)
    _note("GIMI: a close of those indexes without events", f"{1000 * quiet:.1f} ms")
    work, ratio = "GIMI: a semi-annual review of 150,000 securities", larger / review
    beside = f"of 15,000 {review:.2f} s"
    report(work, f"{larger:.2f} s", beside, f"{ratio:.1f} times", "15", ratio < 15)


if __name__ == "__main__":
    main()
