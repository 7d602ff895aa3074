"""GIMI book, section 2.2.3. Unless told otherwise, a float cap is 1,000 shares at 10."""

import datetime as dt
import math
from pathlib import Path

import msgspec
import numpy as np
import pytest

from indexkeeper import Engine
from indexkeeper.market.history import History
from indexkeeper.rules import liquidity
from indexkeeper.rules.business_days import Month
from tests.core.desk import Desk

FORMAT_1 = Path(__file__).with_name("history-1.msgpack")


class Tape(Desk):
    """A and B, where B trades every day and so shows when their exchange was open."""

    def __init__(self, **fields):
        super().__init__()
        self.security("A", **fields)
        self.security("B")

    def day(self, date, price=10, **volumes):
        rows = {"security": [*volumes], "price": [price] * len(volumes)}
        closes = {"type": "closes", "date": date, "volume": [*volumes.values()], **rows}
        self.send(closes, {"type": "end_of_day", "date": date})

    def month(self, month, volumes, year=2021, price=10):
        """One day for each volume of A, from the 1st. At "-" it has no close."""
        for day, volume in enumerate(volumes, 1):
            own = {} if volume == "-" else {"A": volume}
            self.day(str(dt.date(year, month, day)), price, B=1, **own)

    def supply(self, date, **measures):
        self.send({"type": "liquidity", "security": "A", "date": date, **measures})

    def of(self, month, year=2021, name="A"):
        """The measures at a cut-off, once the month is over."""
        end = Month(year, month).last_day
        self.send({"type": "end_of_day", "date": str(end)})
        assert not self.codes()
        market = self.engine._state.market
        found = market.history.measures(Month(year, month), market.securities, market.rates)
        return liquidity.Measures(*(column[..., market.securities.slot[name]] for column in found))


@pytest.mark.parametrize(
    ("volumes", "monthly"),
    [([1, 2, 900], 20 * 3), ([4, 1, 2, 900], 30 * 4), ([5, 0, "-", 7], 60 * 2), ([0, 0], 0)],
)
def test_the_median_is_of_the_days_with_a_trade(volumes, monthly):
    tape = Tape(fif=0.5, dif=0.8)
    tape.month(1, volumes)
    found = tape.of(1)
    assert found.atv_3m == pytest.approx(12 * monthly)
    assert found.atvr_3m == pytest.approx(12 * monthly / 5000)
    assert found.dif_atvr_12m == pytest.approx(12 * monthly / 8000)


@pytest.mark.parametrize(
    ("months", "of_12", "of_6", "of_3"),
    [
        (1, 1, 1, 1),
        (2, 2, 2, 2),
        (3, 2, 2, 2),
        (5, 4, 4, 4),
        (6, 3.5, 3.5, 5),
        (11, 8.5, 8.5, 10),
        (12, 6.5, 9.5, 11),
    ],
)
def test_short_histories_average_the_latest_6_3_or_1_months(months, of_12, of_6, of_3):
    tape = Tape()
    for month in range(1, months + 1):
        tape.month(month, [month])
    found = tape.of(months)
    assert found.atvr_12m == pytest.approx(12 * of_12 / 1000)
    assert (found.atv_6m, found.atv_3m) == pytest.approx((120 * of_6, 120 * of_3))


def test_the_ratio_is_to_the_float_cap_at_the_months_end():
    tape = Tape()
    tape.month(1, [10, 10, 10])
    tape.day("2021-01-29", price=40, A=10)
    tape.month(2, [1], price=1)
    assert tape.of(1).atvr_3m == pytest.approx(12 * 100 * 4 / 40_000)


def test_a_split_changes_nothing():
    tape = Tape()
    tape.event("split", security="A", ex_date="2021-01-03", new=2, old=1)
    tape.month(1, [10, 10])
    tape.day("2021-01-03", price=5, A=20)
    assert tape.of(1).atvr_3m == pytest.approx(12 * 300 / 10_000)


def test_values_are_converted_at_the_months_last_rate_or_else_the_first_to_come():
    tape = Tape(currency="RUB")
    tape.month(1, [100])
    assert math.isnan(tape.of(1).atv_3m)
    assert tape.of(1).atvr_3m == pytest.approx(1.2)
    tape.fx("2021-02-01", RUB=40)
    tape.fx("2021-02-02", RUB=50)
    tape.month(2, [100, 100])
    assert tape.of(1).atv_3m == pytest.approx(12 * 1000 / 50)
    tape.fx("2021-03-01", RUB=100)
    tape.month(3, [100])
    assert tape.of(2).atv_3m == pytest.approx(12 * 2000 / 50)


def test_a_new_quote_currency_restates_the_month():
    tape = Tape(currency="RUB")
    tape.fx("2021-01-01", RUB=5)
    tape.event("security_change", security="A", as_of_close="2021-01-02", currency="USD")
    tape.month(1, [100, 100])
    tape.day("2021-01-03", price=2, A=100)
    assert tape.of(1).atv_3m == pytest.approx(12 * 200 * 3)


def test_frequency_of_trading_counts_days_over_the_whole_period():
    tape = Tape()
    for month, volumes in enumerate([[1, 0], [1, "-", 0, 1], [1], [1, 1, 1, "-", 1]], 1):
        tape.month(month, volumes)
    found = tape.of(4)
    assert (found.fot_3m, found.fot_6m) == pytest.approx((7 / 10, 8 / 12))


def test_a_holiday_of_one_exchange_is_no_trading_day_there():
    tape = Tape(exchange="XLON")
    tape.security("C", exchange="XLON")
    tape.day("2021-01-04", A=1, B=1, C=1)
    tape.day("2021-01-05", B=1)
    tape.day("2021-01-06", B=1, C=1)
    assert (tape.of(1).fot_3m, tape.of(1, name="C").fot_3m) == (0.5, 1)


def test_a_security_alone_on_its_exchange_is_held_to_every_weekday():
    tape = Tape(exchange="XLON")
    tape.month(1, [1, "-", "-", "-", 1, "-"])  # from Friday to Wednesday
    assert tape.of(1).fot_3m == 0.5


@pytest.mark.parametrize(
    ("dr_ratio", "float_cap", "domestic"),
    [(2, 500 * 0.5 * 22, 500 * 0.8 * 22), (20, 40 * 22, 40 * 22), (None, 40 * 22, 40 * 22)],
)
def test_a_receipts_atvr_is_on_the_whole_issue_unless_prices_belie_its_ratio(
    dr_ratio, float_cap, domestic
):
    tape = Tape(fif=0.5, dif=0.8)
    tape.security("A.N", shares=40, kind="adr", underlying="A", dr_ratio=dr_ratio)
    rows = {"security": ["A", "A.N"], "price": [10, 22], "volume": [1, 5]}
    tape.send({"type": "closes", "date": "2021-01-04", **rows})
    tape.send({"type": "end_of_day", "date": "2021-01-04"})
    found = tape.of(1, name="A.N")
    assert found.atvr_12m == pytest.approx(12 * 110 / float_cap)
    assert found.dif_atvr_12m == pytest.approx(12 * 110 / domestic)


def test_days_of_suspension_and_prices_without_a_volume_are_left_out():
    tape = Tape()
    tape.event("suspension", security="A", date="2021-01-02")
    tape.event("resumption", security="A", date="2021-01-04")
    tape.month(1, [10, "-", 999, 10, None])
    assert (tape.of(1).fot_3m, tape.of(1).atv_3m) == pytest.approx((1, 12 * 100 * 5))


def test_ticks_give_volumes_too():
    tape = Tape()
    tick = {"type": "tick", "security": "A", "volume": 30}
    tape.send(tick | {"ts": "2021-01-04T10:00:00Z", "price": 7})
    tape.send(tick | {"ts": "2021-01-04T11:00:00Z", "price": 10})
    tape.send({"type": "end_of_day", "date": "2021-01-04"})
    assert tape.of(1).atv_3m == pytest.approx(12 * 600)


def test_the_last_four_quarters():
    tape = Tape()
    for month in range(4, 13):
        tape.month(month, [month, 0] if month < 7 else [month])
    found = tape.of(12)
    assert found.quarterly_atvr == pytest.approx([math.nan, 0.06, 0.096, 0.132], nan_ok=True)
    assert (found.lowest_atvr_3m, found.lowest_fot_3m) == pytest.approx((0.06, 0.5))


@pytest.mark.parametrize(
    ("review", "month"), [(2, (2020, 12)), (5, (2021, 3)), (8, (2021, 6)), (11, (2021, 9))]
)
def test_cut_off_months(review, month):
    assert liquidity.cut_off(Month(2021, review)) == month


@pytest.mark.parametrize(("first_day", "scale"), [(3, 1), (4, 23 / 20), (31, 23)])
def test_a_month_that_the_feed_joined_late_is_scaled_up(first_day, scale):
    tape = Tape()
    tape.day(f"2021-03-{first_day:02}", A=10)  # March has 23 weekdays, 20 of them from the 4th
    assert tape.of(3).atv_3m == pytest.approx(12 * 100 * scale)


def steady(first, last, volume=lambda date: 10):
    """A's 3-month ATV for a cut-off in March, after weekdays at 10 shares of 10."""
    tape = Tape()
    for date in np.arange(first, np.datetime64(last) + 1, dtype="datetime64[D]"):
        if np.is_busday(date):
            tape.day(str(date), A=volume(str(date)), B=1)
    market = tape.engine._state.market
    return market.history.measures(Month(2021, 3), market.securities, market.rates).atv_3m[0]


@pytest.mark.parametrize("last", ["01", "22", "23", "27", "30"])
def test_steady_trading_measures_the_same_however_far_the_month_has_run(last):
    assert steady("2021-04-01", f"2021-04-{last}") == pytest.approx(12 * 22 * 100)


@pytest.mark.parametrize(("first", "days"), [("2021-03-16", 23), ("2021-03-17", 22 * 5)])
def test_a_first_month_that_is_mostly_missing_gives_way_to_the_second(first, days):
    found = steady(first, "2021-05-03", lambda date: 10 if date < "2021-04" else 50)
    assert found == pytest.approx(12 * days * 100)


def test_a_new_listings_first_month_is_not_scaled_and_is_missing_before():
    tape = Tape()
    tape.month(2, ["-"])
    tape.day("2021-03-31", A=10, B=1)
    assert (tape.of(3).atv_3m, tape.of(3).fot_3m) == (1200, 1)
    assert np.isnan(tape.of(2)[:8]).all()


def test_a_feed_that_begins_after_the_cut_off_gives_its_first_month():
    tape = Tape()
    tape.month(4, [10])
    tape.month(5, [99])
    assert tape.of(3).atv_3m == 1200


def test_supplied_measures_count_by_the_cut_off_and_one_by_one():
    tape = Tape()
    tape.supply("2021-03-31", atv_3m=3)
    tape.supply("2021-03-01", atv_3m=2, fot_3m=0.5)
    tape.supply("2021-04-01", atv_3m=4, atv_6m=6)
    tape.supply("2021-05-03", atvr_3m=0.1)
    tape.close("2021-04-30", A=10)
    march = tape.of(3)
    assert (march.atv_3m, march.fot_3m) == (3, 0.5)
    assert march.atv_6m == 6  # nothing by the cut-off, so the first that came
    assert math.isnan(march.atvr_3m)  # its date has not come
    assert (tape.of(4).atv_3m, tape.of(4).fot_3m) == (4, 0.5)


def test_a_supplied_measure_gives_way_to_a_whole_period_of_later_volumes():
    tape = Tape()
    tape.supply("2020-12-31", atv_3m=7, atv_6m=8)
    for month in (1, 2, 3):
        tape.month(month, [10])
    assert (tape.of(2).atv_3m, tape.of(3).atv_3m, tape.of(3).atv_6m) == (7, 1200, 8)


def test_a_month_without_a_rate_keeps_its_own_currency():
    tape = Tape(currency="GBX")
    tape.month(1, [1000])  # 1,000 shares at 10 pence
    tape.event("security_change", security="A", currency="GBP", as_of_close="2021-02-01")
    tape.fx("2021-02-01", GBP=0.5)
    tape.day("2021-02-01", B=1)
    assert tape.of(1).atv_3m == pytest.approx(12 * 200)


def test_memory_stops_growing():
    tape, sizes = Tape(), []
    tape.supply("2020-12-31", fot_6m=0.25)
    for year in (2021, 2022, 2023):
        for month in range(1, 13):
            tape.month(month, [1, 2], year)
            tape.supply(f"{year}-{month:02}-01", atv_6m=1)
        sizes.append(len(tape.engine._state.market.history.dump()))
    assert sizes[1] == sizes[2]


def test_an_old_supplied_measure_survives_the_folding_of_old_messages():
    tape = Tape()
    tape.supply("2018-01-31", fot_6m=0.25)
    tape.close("2021-01-04", A=10)
    tape.supply("2018-02-28", atv_6m=1)
    assert (tape.of(1).fot_6m, tape.of(1).atv_6m) == (0.25, 1)


def test_a_feed_without_volumes_leaves_nothing_to_keep():
    tape = Tape()
    tape.security(*map(str, range(100)))
    tape.close("2021-01-04", A=10, B=10)
    assert len(tape.engine._state.market.history.dump()) < 100
    assert np.isnan(tape.of(1)[:8]).all()


def three_months(restart=lambda engine: engine):
    tape = Tape()
    tape.supply("2021-01-29", atv_6m=77)
    tape.supply("2021-03-31", fot_12m=0.9)  # the fixture has it still waiting for its date
    tape.month(1, [10, 20, 0])
    tape.security("C")
    tape.month(2, [30])
    tape.engine = restart(tape.engine)
    tape.day("2021-02-02", A=50, B=1, C=5)
    tape.month(3, [60, "-"])
    return tape


def test_a_restart_in_the_middle_of_a_month_changes_nothing():
    restarted = three_months(lambda engine: Engine.restore(engine.snapshot()))
    assert restarted.engine.snapshot() == three_months().engine.snapshot()


def test_format_1_still_opens():
    tape = three_months()
    tape.engine._state.market.history = History.load(FORMAT_1.read_bytes())
    found = tape.of(3)
    assert (found.atv_3m, found.atv_6m) == pytest.approx((4 * (300 + 800 + 600), 77))
    assert (found.fot_3m, found.fot_12m) == pytest.approx((5 / 7, 0.9))


def test_a_later_format_is_refused():
    with pytest.raises(ValueError, match="format 2"):
        History.load(msgspec.msgpack.encode({"format": 2}))


if __name__ == "__main__":  # makes the fixture of a format that is not released yet
    FORMAT_1.write_bytes(three_months().engine._state.market.history.dump())
