"""9,432 real companies of August 2024, at full float and liquidity, market by market.

The references are worked out here again in plain Python. `-s` prints the table of markets.
"""

import csv
import itertools

import pytest

from tests.core.desk import Desk

BASE = "2024-08-30"
EUROPE = (
    "Austria AT, Belgium BE, Denmark DK, Finland FI, France FR, Germany DE, Ireland IE, Italy IT, "
    "Netherlands NL, Norway NO, Portugal PT, Spain ES, Sweden SE, Switzerland CH, United Kingdom GB"
)
CLASSES = {
    "DM": f"{EUROPE}, Australia AU, Canada CA, Hong Kong HK, Israel IL, Japan JP, New Zealand NZ, "
    "Singapore SG, United States US, USA US",
    "EM": "Brazil BR, Chile CL, China CN, Colombia CO, Czech Republic CZ, Egypt EG, Greece GR, "
    "Hungary HU, India IN, Indonesia ID, Malaysia MY, Mexico MX, Peru PE, Philippines PH, "
    "Poland PL, Qatar QA, Russia RU, South Africa ZA, South Korea KR, Taiwan TW, Thailand TH, "
    "Turkey TR, United Arab Emirates AE",
    "FM": "Argentina AR, Bahrain BH, Estonia EE, Jordan JO, Kazakhstan KZ, Kuwait KW, "
    "Lithuania LT, Nigeria NG, Oman OM, Pakistan PK, Romania RO, Saudi Arabia SA, Vietnam VN",
}
CODE = {entry[:-3]: entry[-2:] for names in CLASSES.values() for entry in names.split(", ")}
STATUS = {entry[-2:]: status for status, names in CLASSES.items() for entry in names.split(", ")}
TARGETS = {"Large": (0.65, 0.70, 0.75), "Standard": (0.80, 0.85, 0.90), "IMI": (0.985, 0.99, 1)}
SEGMENTS = {"Large": ["large"], "Standard": ["large", "mid"], "IMI": ["large", "mid", "small"]}
FEWEST = {"DM": 5, "EM": 3, "FM": 2}


def size_at(coverage, sizes):
    sizes = sorted(sizes, reverse=True)
    needed = coverage * sum(sizes)
    return next(
        s for s, sum_ in zip(sizes, itertools.accumulate(sizes), strict=True) if sum_ >= needed
    )


@pytest.fixture(scope="module")
def built(shared):
    path = shared / "data/universe/companiesmarketcap_2024-08.csv"
    with path.open(encoding="utf-8", newline="") as file:
        rows = list(csv.DictReader(file))
    assert len(rows) == 9432
    desk, prices, companies = Desk(), {}, []
    for row in rows:
        name, country = row["Symbol"], CODE.get(row["country"])
        size, price = float(row["marketcap"]), float(row["price (USD)"])
        has_price = size > 0 and price > 0
        desk.security(name, shares=size / price if has_price else 1, country=country)
        if has_price:
            prices[name] = price
            companies += [(size, name, country, price)] if country else []
    full = {"atvr_3m": 1, "atvr_12m": 1, "fot_3m": 1, "fot_12m": 1}
    desk.send(*({"type": "liquidity", "security": n, "date": "2024-06-28", **full} for n in prices))
    desk.index(methodology="gimi", base_date=BASE, markets=STATUS)
    desk.close(BASE, **prices)
    assert not desk.codes()
    return desk, sorted(companies, reverse=True)


def explain(index, sizes, held, reference, fewest):
    """Why `held` of a market's investable `sizes` is right by sections 2.3.3 and 2.4."""
    low, target, high = TARGETS[index]
    lower, upper = 0.5 * reference, 1.15 * reference
    cutoff, following = [float("inf"), *sizes][held], [*sizes, 0][held]
    coverage = sum(sizes[:held]) / sum(sizes)
    is_inside = lower <= cutoff <= upper and low <= coverage <= high + 1e-12
    verdict = "inside" if is_inside else None
    if index == "IMI":
        if cutoff >= reference > following:
            return verdict or "all from the reference up"
    elif lower <= cutoff <= upper and cutoff == size_at(target, sizes):
        return verdict or "one company spans the coverage range"
    elif cutoff > upper >= following and size_at(target, sizes) > upper:
        return "all above the size range"
    elif cutoff >= lower > following and coverage < target:
        return verdict or "none below the size range"
    if index != "Large" and held == min(fewest, len(sizes)):
        natural = reference if index == "IMI" else max(lower, min(size_at(target, sizes), upper))
        return "continuity" if cutoff < natural else None
    return None


def test_every_market_is_inside_the_ranges_or_outside_for_the_book_s_reason(built):
    desk, companies = built
    segment = desk.column("segment")
    minimum = size_at(0.99, [size for size, _, country, _ in companies if STATUS[country] == "DM"])
    markets = {}
    for size, name, country, price in companies:
        if size >= minimum and price <= 10_000:
            markets.setdefault("Europe" if f" {country}," in f"{EUROPE}," else country, {})[
                name
            ] = size
    assert set(segment) <= {name for market in markets.values() for name in market}
    developed = [
        s for m, own in markets.items() if STATUS.get(m, "DM") == "DM" for s in own.values()
    ]
    references = {index: size_at(target, developed) for index, (_, target, _) in TARGETS.items()}
    print(
        f"\nminimum size {minimum / 1e6:,.0f}",
        {i: f"{r / 1e6:,.0f}" for i, r in references.items()},
    )

    for market, own in sorted(markets.items()):
        status, sizes, cells = STATUS.get(market, "DM"), list(own.values()), []
        share = {"DM": 1, "EM": 0.5, "FM": 0.5 if market in ("KW", "SA") else 0.25}[status]
        for index, wanted in SEGMENTS.items():
            members = [name for name in own if segment.get(name) in wanted]
            held = len(members)
            assert members == list(own)[:held], f"{market} {index} is not its largest companies"
            reason = explain(index, sizes, held, references[index] * share, FEWEST[status])
            assert reason, f"{market} {index}: {held} of {sizes}"
            cutoff = f"{sizes[held - 1] / 1e6:,.0f}" if held else "-"
            cells.append(f"{held}, {cutoff}, {sum(sizes[:held]) / sum(sizes):.1%}: {reason}")
        print(f"| {market} | {status} | {' | '.join(cells)} |")
    assert len(markets) >= 40
