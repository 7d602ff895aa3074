"""Closes from ticks, and intraday levels."""

import datetime as dt
import random

import pytest
from pytest import approx

from indexkeeper.market.time_zones import nanoseconds
from tests.core.desk import MON, TUE, WED, Desk, pair

MINUTE = dt.timedelta(minutes=1)


def tick(security, time, price, date=TUE):
    return {"type": "tick", "security": security, "ts": f"{date}T{time}Z", "price": price}


@pytest.mark.parametrize(
    ("zone", "ts", "counts_on"),
    [
        ("Asia/Tokyo", f"{TUE}T14:59:59.999999Z", TUE),
        ("Asia/Tokyo", f"{TUE}T15:00:00Z", WED),
        ("America/New_York", f"{WED}T04:59:59Z", TUE),
        ("Asia/Kathmandu", f"{TUE}T18:14:59Z", TUE),
        ("Asia/Kathmandu", f"{TUE}T18:15:00Z", WED),
        ("UTC", f"{WED}T08:00:00+09:00", TUE),
    ],
)
def test_a_ticks_date_is_that_of_the_securitys_zone(zone, ts, counts_on):
    desk = Desk()
    desk.security("A", timezone=zone)
    desk.index(members=["A"])
    desk.close(MON, A=100)
    desk.send({"type": "tick", "security": "A", "ts": ts, "price": 110})
    desk.close(TUE)
    desk.close(WED)
    assert [a["date"] for a in desk.all("level") if a["carried"] == 0] == [MON, counts_on]


def test_the_greatest_time_wins_and_then_the_last_to_arrive():
    desk, ten = pair(), 1609840800 * 10**9
    rows = {"security": list("AAAB"), "ts": [ten + 1, ten + 1, ten, ten], "price": [1, 120, 2, 3]}
    desk.send({"type": "ticks", **rows}, tick("B", "10:00:00", 90), tick("B", "09:00:00", 4))
    desk.close(TUE)
    assert desk.column("price") == {"A": 120, "B": 90}


def test_ticks_for_closed_days_and_strangers_are_only_counted():
    desk = pair()
    assert desk.send(tick("A", "10:00:00", 1, MON), tick("Z", "10:00:00", 1)) == []
    counts = desk.engine.counts
    assert (counts["ticks"], counts["late_ticks"], counts["unknown_prices"]) == (2, 1, 1)


def test_intraday_levels_are_paced_by_the_ticks_own_time():
    desk = pair(intraday=MINUTE)
    desk.send(tick("A", "10:00:01", 102), tick("A", "10:00:59", 104), tick("B", "10:03:00", 110))
    desk.send(tick("A", "10:02:00", 106))
    assert [level.price for level in desk.engine.intraday_levels()] == approx([1080])
    desk.close(TUE)
    assert [(a["ts"], a["price"], a["carried"]) for a in desk.all("intraday")] == [
        (f"{TUE}T10:01:00Z", approx(1020), approx(100 / 204)),
        (f"{TUE}T10:03:00Z", approx(1080), 0),
    ]


def test_an_ex_date_does_not_show_as_an_intraday_loss():
    desk = pair(intraday=MINUTE)
    desk.event("split", security="A", ex_date=TUE, new=2, old=1)
    desk.send(tick("A", "10:00:00", 51), tick("A", "11:00:00", 52))
    assert desk.last("intraday")["price"] == approx(1010)


def test_batching_changes_neither_intraday_levels_nor_closes():
    draw = random.Random(1)
    ticks = [
        tick(
            draw.choice("AB"),
            f"10:{k // 10:02}:{draw.randrange(60):02}",
            draw.uniform(90, 110),
            draw.choice([TUE, WED]),
        )
        for k in sorted(range(300), key=lambda k: k + draw.randrange(30))
    ]
    whole, single = pair(intraday=MINUTE), pair(intraday=MINUTE)
    whole.send(*ticks)
    for one in ticks:
        single.send(one)
        single.engine = single.engine.restore(single.engine.snapshot(), intraday=MINUTE)
    assert whole.close(TUE) == single.close(TUE)
    assert whole.said == single.said
    assert len(whole.all("intraday")) > 40
    latest = max(
        reversed([t for t in ticks if t["security"] == "A" and TUE in t["ts"]]),
        key=lambda t: t["ts"],
    )
    assert whole.column("price")["A"] == latest["price"]


@pytest.mark.parametrize("count", [1, 15, 16, 70_000])
@pytest.mark.parametrize("years", [(1971, 2100), (1901, 2199)])
def test_instants_convert_exactly(count, years):
    draw, epoch = random.Random(count), dt.datetime(1970, 1, 1, tzinfo=dt.UTC)
    first, last = ((year - 1970) * 365 * 86_400 for year in years)
    micros = [
        draw.randrange(first, last) * 10**6 + draw.choice([0, 1, 999_999]) for _ in range(count)
    ]
    zones = [dt.UTC, dt.timezone(dt.timedelta(hours=-5, minutes=-30))]
    instants = [
        (epoch + dt.timedelta(microseconds=m)).astimezone(draw.choice(zones)) for m in micros
    ]
    assert nanoseconds(instants).tolist() == [m * 1000 for m in micros]


@pytest.mark.parametrize("year", [1, 1899, 2200, 2400, 9999])
def test_instants_out_of_range_are_refused(year):
    with pytest.raises(ValueError, match="out of range"):
        nanoseconds([dt.datetime(year, 6, 1, microsecond=5, tzinfo=dt.UTC)])


def test_a_snapshot_does_not_depend_on_how_ticks_of_two_dates_were_batched():
    ticks = [tick("A", "10:00:00", 101, WED), tick("A", "10:00:00", 102, TUE)]
    together, singly = pair(), pair()
    together.send(*ticks)
    for one in ticks:
        singly.send(one)
    assert together.engine.snapshot() == singly.engine.snapshot()
