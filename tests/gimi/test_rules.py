"""The book's examples and tables, and each threshold from both sides, on the bare rules."""

import datetime as dt

import numpy as np
import pytest

from indexkeeper.rules.business_days import WEEKDAYS, Month, ReviewSchedule
from indexkeeper.rules.gimi import assignment, changes, cutoffs, markets, requirements, timing
from indexkeeper.rules.gimi.cutoffs import Cutoff
from indexkeeper.rules.gimi.markets import MarketType
from indexkeeper.rules.gimi.references import Ranked, SizeRange, updated_rank
from indexkeeper.rules.gimi.segments import IMI, STANDARD
from indexkeeper.rules.gimi.thresholds import Thresholds

BOOK = Thresholds()
RANGE = SizeRange.around(1000, BOOK)  # 500 to 1,150; proximity areas to 575 and from 1,000


def ranked(sizes, floats=None):
    sizes = np.array(sizes, dtype=float)
    floats = sizes if floats is None else np.array(floats, dtype=float)
    return Ranked.of(np.arange(len(sizes)), sizes, floats)


def through(*points):
    """Companies that pass through the given (rank, size, coverage), evenly in between."""
    ranks, sizes, coverage = zip(*points, strict=True)
    every = np.arange(1, ranks[-1] + 1)
    floats = np.diff(np.interp(every, ranks, coverage), prepend=0)
    return ranked(np.interp(every, ranks, sizes), floats)


def test_2_2_1_the_minimum_size_is_that_of_the_8008th_company():
    first = [400_000, 360_000, 275_000, 250_000, 240_000, 235_000, 230_000, 225_000, 210_000]
    floats = [400_000, 360_000, 250_000, 250_000, 190_000, 95_000, 230_000, 225_000, 210_000]
    between = (0.99 * 31_000_000 - sum(floats) - 250 - 130) / 7997
    sizes = [*first, *np.linspace(200_000, 4000, 7997), 1000, 150, 125, 100, *[99] * 4000]
    floats = [*floats, *[between] * 7997, 250, 130, 125, 100, *[(310_000 - 225) / 4000] * 4000]
    universe = ranked(sizes, floats)
    printed = [1.29, 2.45, 3.26, 4.06, 4.68, 4.98, 5.73, 6.45, 7.13]
    assert (100 * universe.coverage[:9]).round(2).tolist() == printed
    rank = updated_rank(universe, 0, BOOK.universe_coverage)
    assert (rank, universe.size_at(rank)) == (8008, 150)


def test_3_1_2_1_a_rank_below_99_percent_moves_to_the_8201st_company():
    universe = through((1, 4e5, 0.01), (8008, 151, 0.989), (8201, 147, 0.99), (12_000, 1, 1))
    rank = updated_rank(universe, 8008, BOOK.universe_coverage)
    assert (rank, universe.size_at(rank)) == (8201, 147)


@pytest.mark.parametrize(("previous", "rank"), [(99, 100), (100, 100), (150, 150), (151, 150)])
def test_3_1_2_1_a_rank_stays_from_99_to_99_25_percent(previous, rank):
    universe = through((1, 900, 0.5), (100, 500, 0.99), (150, 300, 0.9925), (400, 1, 1))
    assert updated_rank(universe, previous, BOOK.universe_coverage) == rank


def test_appendix_viii_the_1700th_company_gives_way_to_the_1600th_at_88_percent():
    band = BOOK.reference_coverage(STANDARD)
    before = through((1, 4e5, 0.01), (1700, 3950, 0.85), (6000, 100, 1))
    assert (updated_rank(before, 0, band), before.size_at(1700)) == (1700, 3950)
    inside = through((1, 4e5, 0.01), (1700, 4100, 0.86), (6000, 100, 1))
    assert updated_rank(inside, 1700, band) == 1700
    above = through((1, 4e5, 0.01), (1600, 4400, 0.87), (1700, 4100, 0.88), (6000, 100, 1))
    assert updated_rank(above, 1700, band) == 1600


def test_2_3_2_1_the_references_and_ranges_of_may_2014():
    emerging = MarketType("EM").reference_share(BOOK)
    assert [int(dm * emerging) for dm in (14_182, 5038, 503)] == [7091, 2519, 251]
    for share, billions in ((1, (2.52, 5.79)), (emerging, (1.26, 2.90))):
        limits = SizeRange.around(5038 * share, BOOK)
        assert (round(limits.lower / 1000, 2), round(limits.upper / 1000, 2)) == billions


def test_appendix_ii_a_smaller_frontier_market_needs_630_million_and_a_float_of_49():
    smaller = markets.market_type("KE", "FM")
    assert round(SizeRange.around(5038 * smaller.reference_share(BOOK), BOOK).lower) == 630
    assert 196 * smaller.float_share(BOOK) == 49


def test_2_7_the_usa_stops_at_85_percent_with_645_companies():
    usa = through((1, 4e5, 0.03), (645, 4100, 0.85), (2500, 300, 1))
    limits = SizeRange.around(3950, BOOK)
    assert cutoffs.at_construction(usa, STANDARD, limits, BOOK) == (645, 4100)


def test_2_7_hungary_takes_all_four_companies_above_the_range():
    hungary = ranked([14_000, 12_000, 5500, 3800, 941, 500], [11_000, 8000, 2400, 2300, 600, 300])
    limits = SizeRange.around(3950 / 2, BOOK)
    assert hungary.rank_reaching(0.85) == 3
    assert cutoffs.at_construction(hungary, STANDARD, limits, BOOK) == (4, 3800)
    assert hungary.coverage_at(4) > 0.9


def test_2_3_3_a_cutoff_below_the_range_gives_up_coverage():
    market = ranked([900, 500, 499, 499, 499])
    assert cutoffs.at_construction(market, STANDARD, RANGE, BOOK) == (2, 500)


def test_2_3_3_the_imi_takes_all_from_the_reference_up():
    assert cutoffs.at_construction(ranked([5000, 1000, 999]), IMI, RANGE, BOOK) == (2, 1000)


def test_3_1_4_1_below_the_range_only_members_are_counted():
    market, members = ranked([900, 500, 450, 420, 400, 390]), np.array([1, 0, 0, 1, 1, 1], bool)
    assert cutoffs.initial_number(market, 400, members, RANGE) == 4
    assert cutoffs.initial_number(market, 500, members, RANGE) == 2


@pytest.mark.parametrize(
    ("why", "sizes", "floats", "initial", "expected"),
    [
        ("in the target area", [2000, 800, 700], [70, 10, 20], 2, (2, 800)),
        ("short of 80%", [2000, 800, 700, 600], [70, 9.9, 5, 15.1], 2, (3, 700)),
        ("lower proximity area", [2000, 575, 570], [50, 10, 40], 2, (2, 575)),
        ("adds only above 575", [2000, 800, 576, 575], [50, 5, 5, 40], 2, (3, 576)),
        ("at 90%", [2000, 900, 800, 1], [80, 5, 5, 10], 3, (3, 800)),
        ("past 90%", [2000, 900, 800, 1], [80, 5, 5.1, 9.9], 3, (2, 900)),
        ("upper proximity area", [2000, 1100, 1000, 1], [80, 5, 10, 5], 3, (3, 1000)),
        ("just under that area", [2000, 1100, 999, 1], [80, 5, 10, 5], 3, (2, 1100)),
        ("removes none from 1,000", [2000, 1000, 999, 1], [85, 6, 5, 4], 3, (2, 1000)),
        ("above, none between", [3000, 2000, 1150], [50, 10, 40], 2, (2, 2000)),
        ("above, one between", [3000, 2000, 1151, 1], [70, 10, 10, 10], 2, (3, 1150)),
        ("a removal would overshoot", [2000, 900, 1], [70, 25, 5], 2, (2, 900)),
        ("two go without limit", [900, 499, 498, 497], [70, 10, 10, 10], 4, (2, 500)),
    ],
)
def test_3_1_4_2_changes_in_the_segment_number(why, sizes, floats, initial, expected):
    found = cutoffs.at_semi_annual_review(ranked(sizes, floats), initial, STANDARD, RANGE, BOOK)
    assert found == pytest.approx(expected), why


@pytest.mark.parametrize(
    ("below", "number", "cutoff"),
    [
        (4, 96, 600),
        (5, 95, 600),
        (6, 95, 500),
        (10, 95, 500),
        (12, 94, 500),
        (38, 81, 500),
        (60, 80, 500),
    ],
)
def test_3_1_4_2_at_most_5_percent_go_then_at_most_20_for_half_the_float(below, number, cutoff):
    market = ranked([600] * (100 - below) + [400] * below + [10] * 20, [1] * 120)
    assert cutoffs.at_semi_annual_review(market, 100, STANDARD, RANGE, BOOK) == (number, cutoff)


@pytest.mark.parametrize(("places", "taken"), [(n, "dcaeb"[:n]) for n in range(7)])
def test_3_1_5_places_go_by_priority(places, taken):
    sizes = np.array([160, 150, 110, 100, 67, 66.9])  # a to f; the cutoff is 100
    current, new = np.array([[0, 0, 0, 1, 1, 1], [0, 0, 1, 0, 0, 0]], bool)
    found = assignment.assign(sizes, current, new, Cutoff(places, 100), BOOK.semi_annual_buffer)
    assert {"abcdef"[k] for k in np.flatnonzero(found)} == set(taken)


def test_3_2_1_3_none_rises_below_the_range_or_falls_above_it():
    sizes, current = np.array([1151, 1150, 500, 499]), np.array([1, 1, 0, 0], bool)
    assert assignment.retained(sizes, current, ~current, RANGE).tolist() == [1, 0, 0, 1]


ROOMS = [0.25, 0.2499, 0.15, 0.1499, 0.075, 0.0749, 0.0375, 0.0374]


@pytest.mark.parametrize(
    ("current", "factors"),
    [
        (1, [1, 1, 1, 0.5, 0.5, 0.25, 0.25, 0]),
        (0.5, [1, 0.5, 0.5, 0.5, 0.5, 0.25, 0.25, 0]),
        (0.25, [1, 0.5, 0.5, 0.25, 0.25, 0.25, 0.25, 0]),
    ],
)
def test_3_1_6_2_the_foreign_room_table(current, factors):
    def found(has_receipt):
        given = np.full(8, current), np.array(ROOMS), np.full(8, has_receipt)
        return requirements.member_room_factor(*given, BOOK).tolist()

    assert found(False) == factors
    assert found(True) == [*factors[:-1], 0.25]


def test_2_3_5_2_foreign_room_of_a_newcomer():
    assert requirements.entry_room_factor(np.array(ROOMS[:4]), BOOK).tolist() == [1, 0.5, 0.5, 0]


@pytest.mark.parametrize(("challenger", "winner"), [(149.9, 2), (150, 1)])
def test_2_4_a_constituent_for_continuity_yields_to_one_and_a_half_times(challenger, winner):
    floats, standard = np.array([900, challenger, 100]), np.array([1, 0, 0], bool)
    added = requirements.for_continuity(floats, standard, np.array([1, 0, 1], bool), 2, BOOK)
    assert np.flatnonzero(added).tolist() == [winner]


def test_appendix_ix_classes():
    assert markets.market_type("KW", "FM") == MarketType("FM", False, "average")
    assert markets.market_type("VN", "FM") == MarketType("FM", True, "average")
    assert markets.market_type("NG", "FM") == MarketType("FM", True, "low")
    assert markets.market_type("LK", "FM") == MarketType("FM", True, "very_low")


@pytest.mark.parametrize(
    ("change", "cap", "country", "status", "is_large"),
    [
        (0.15, 1e6, "JP", "DM", True),
        (-0.149, 1e6, "JP", "DM", False),
        (0.1, 10e9, "US", "DM", True),
        (0.1, 9.99e9, "US", "DM", False),
        (-0.1, 5e9, "JP", "DM", True),
        (0.1, 4.99e9, "JP", "DM", False),
        (0.1, 2e9, "BR", "EM", True),
        (0.1, 1.99e9, "BR", "EM", False),
    ],
)
def test_footnote_12(change, cap, country, status, is_large):
    assert changes.is_large_transaction(change, cap, country, status, BOOK) is is_large


@pytest.mark.parametrize(
    ("held", "change", "counts"),
    [(1e6, 1000, False), (1e6, -1001, True), (1e8, 20_000, False), (1e8, 20_001, True)],
)
def test_3_2_5_least_change_of_shares(held, change, counts):
    assert changes.is_share_change(held, held + change, BOOK) is counts


@pytest.mark.parametrize(
    ("first", "effective"),
    [("05-10", "05-21"), ("05-11", "05-31"), ("05-21", "05-31"), ("05-24", "06-04")],
)
def test_3_1_6_1_an_ipo_from_five_days_before_to_three_after_moves_to_the_review(first, effective):
    first, review = dt.date.fromisoformat(f"2021-{first}"), dt.date(2021, 5, 31)
    found = timing.early_inclusion_date(first, first, review, WEEKDAYS, BOOK)
    assert found.isoformat() == f"2021-{effective}"


@pytest.mark.parametrize(("rose", "month"), [("2021-01-28", 5), ("2021-01-29", 8)])
def test_3_1_6_2_a_higher_limit_counts_in_may_if_it_came_before_the_february_cut_off(rose, month):
    found = timing.review_after_limit_rose(dt.date.fromisoformat(rose), ReviewSchedule(), WEEKDAYS)
    assert found == Month(2021, month)
