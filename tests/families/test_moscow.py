"""Six years of the Moscow Exchange, against pandas and against the exchange's own weights."""

import gzip
import json

import numpy as np
import pandas as pd
import pytest

from indexkeeper.rules.business_days import Month
from tests.core.desk import Desk

CUT_OFFS = pd.period_range("2014-09", "2020-03", freq="M")[::3]
BASES = [
    "2015-03-17",
    "2015-06-16",
    "2015-09-16",
    "2015-12-16",
    "2016-03-16",
    "2016-06-16",
    "2016-09-16",
]


def roubles_per_dollar(month):
    """A made-up rate that rises every month, so that using the wrong month's shows."""
    return 50 + (month - CUT_OFFS[0]).n / 3


@pytest.fixture(scope="module")
def log(shared):
    with gzip.open(shared / "cases/moscow/events.jsonl.gz") as file:
        return [json.loads(line) for line in file]


@pytest.fixture(scope="module")
def run(log):
    """Both families over the whole log, and the engine's measures as each review sees them."""
    desk, measured = Desk(), {}
    for month in pd.period_range("2014-09", "2020-06", freq="M"):
        desk.fx(f"{month}-01", RUB=roubles_per_dollar(month))
    for message in log:
        if message.get("index") in ("RU-1040", "RU-15"):
            continue
        desk.send(message)
        if message["type"] == "index":
            common = {"calendar": "MISX", "base_date": "2014-09-16", "daily_weights": True}
            desk.index("15", "russia-15-capped", parent="IMOEX", **common)
            desk.index("SELECT", "russia-select-10-40", **common)
        if (
            message["type"] == "end_of_day"
            and (month := pd.Period(message["date"], "M") - 2) in CUT_OFFS
            and month not in measured
        ):
            market = desk.engine._state.market
            found = market.history.measures(
                Month(month.year, month.month), market.securities, market.rates
            )
            measured[month] = pd.DataFrame(
                dict(zip(found._fields[:7], found[:7], strict=True)), market.securities.ids
            )
    return desk, measured


@pytest.fixture(scope="module")
def plain(log):
    """Section 2.2.3 in pandas: the measures at each cut-off."""
    closes = [m for m in log if m["type"] == "closes"]
    rows = pd.concat(
        pd.DataFrame({k: m[k] for k in ("date", "security", "price", "volume")}) for m in closes
    )
    price = rows.pivot(index="date", columns="security", values="price")
    volume = rows.pivot(index="date", columns="security", values="volume").astype(float)
    shares, fif = (pd.DataFrame(np.nan, price.index, price.columns) for _ in range(2))
    is_listed = price.ffill().notna()
    for m in log:
        if m["type"] in ("security", "security_change"):
            since = m.get("as_of_close", "")
            for table, field in ((shares, "shares"), (fif, "fif")):
                if field in m:
                    table.loc[since:, m["security"]] = m[field]
        elif m["type"] == "split":
            shares.loc[m["ex_date"] :, m["security"]] *= m["new"] / m["old"]
        elif m["type"] == "deletion":
            is_listed.loc[m["as_of_close"] :, m["security"]] = False

    month = pd.PeriodIndex(price.index, freq="M")
    daily = (price * volume).where(volume > 0)
    traded, open_days = daily.groupby(month).count(), is_listed.groupby(month).sum()
    value = (daily.groupby(month).median().fillna(0) * traded).where(open_days > 0)
    value.iloc[0] *= 22 / 11  # the log has 11 of September 2014's 22 weekdays
    ratio = value / (price.ffill() * shares * fif).groupby(month).last()
    dollars = value.div(value.index.map(roubles_per_dollar), axis=0)

    def annualized(table, months):
        def of(column):
            column = column.dropna()
            span = max(n for n in (0, 1, 3, 6, 12) if n <= len(column))
            return 12 * column.tail(span).mean()

        return table.tail(months).apply(of)

    def at(cut_off):
        found = {f"atvr_{n}m": annualized(ratio[:cut_off], n) for n in (3, 12)}
        found |= {f"atv_{n}m": annualized(dollars[:cut_off], n) for n in (3, 6)}
        for n in (3, 6, 12):
            found[f"fot_{n}m"] = traded[:cut_off].tail(n).sum() / open_days[:cut_off].tail(n).sum()
        still_listed = is_listed.groupby(month).last().loc[cut_off]
        return pd.DataFrame(found)[still_listed]

    return {cut_off: at(cut_off) for cut_off in CUT_OFFS}


def test_liquidity_agrees_with_pandas(run, plain):
    for cut_off, expected in plain.items():
        assert len(expected) > 50
        found = run[1][cut_off].loc[expected.index]
        pd.testing.assert_frame_equal(found, expected, rtol=1e-12, atol=0, check_names=False)


@pytest.mark.parametrize("index", ["15", "SELECT"])
def test_both_families_run_the_six_years(run, index):
    desk = run[0]
    assert not desk.codes()
    assert len(desk.all("level", index)) == 1450
    assert [a["reason"] for a in desk.all("rebalance", index)].count("review") == 23
    for day in desk.all("weights", index):
        groups = {}
        for row in day["constituents"]:
            groups[row["group"]] = groups.get(row["group"], 0) + row["weight"]
        assert max(groups.values()) <= (0.20 if index == "15" else 0.10) + 1e-10
        assert index == "15" or sum(w for w in groups.values() if w > 0.05 + 1e-10) <= 0.40 + 1e-10


def test_each_review_of_the_15_percent_index_keeps_the_parents_liquid_securities(run, plain, log):
    compositions = [m for m in log if m["type"] == "composition"]
    first = next(m for m in log if m["type"] == "index")
    reviews = [a for a in run[0].all("rebalance", "15") if a["reason"] == "review"]
    for review in reviews:
        date = review["date"]
        parent = [first, *(m for m in compositions if m["as_of_close"] <= date)][-1]["members"]
        gone = {m["security"] for m in log if m["type"] == "deletion" and m["as_of_close"] <= date}
        atv = plain[pd.Period(date, "M") - 2]["atv_3m"]
        liquid = {name for name in parent if name not in gone and atv[name] >= 1e9}
        assert {row["security"] for row in review["constituents"]} == liquid
        assert 10 < len(liquid) < len(parent)


@pytest.mark.parametrize("effective", BASES)
def test_a_15_percent_issuer_cap_gives_the_published_weights(shared, log, effective):
    bases = pd.read_csv(shared / "data/tables/imoex_bases.csv", keep_default_na=False)
    base = bases[bases["effective_date"] == effective]
    (date,) = set(base["weight_date"])
    desk, prices = Desk(), {}
    for row in base.itertuples():
        terms = {"shares": float(row.shares), "fif": float(row.free_float), "company": row.issuer}
        desk.security(row.id, currency="RUB", **terms)
    for message in log:
        if message["type"] == "closes" and message["date"] <= date:
            prices.update(zip(message["security"], message["price"], strict=True))
    desk.index("I", "capped", "RUB", date, cap=0.15, members=list(base["id"]))
    desk.close(date, **prices)
    published = dict(zip(base["id"], base["published_weight"].astype(float), strict=True))
    assert desk.column("weight") == pytest.approx(published, abs=0.0002)
    assert min(desk.column("factor").values()) < 1
