"""Bad input is answered with its cause and its line, and the rest goes on."""

import datetime as dt
import json

import numpy as np
import pytest
from pytest import approx

from indexkeeper import Engine, IndexkeeperError
from indexkeeper.messages import Closes, Level, Rejected, Security
from tests.core.desk import MON, THU, TUE, WED, Desk, pair

SECURITY = {"type": "security", "security": "N", "currency": "USD", "shares": 1, "fif": 1}
INDEX = {"type": "index", "index": "J", "methodology": "float-cap", "currency": "USD"}
INDEX |= {"base_date": TUE, "base_level": 100}
TICK = {"type": "tick", "security": "A", "ts": f"{TUE}T10:00:00Z", "price": 1}
EVENT = {"id": "e", "security": "A", "as_of_close": TUE}
CLOSES = {"type": "closes", "date": TUE}

BAD = [
    (b'{"type":"closes","date":"2021-01-05","secur', "malformed", "truncated"),
    (b'{"type":"end_of_day","date":"2021-01-05"}{', "malformed", "trailing"),
    (b'{"type":"security","fif":7,"na', "malformed", "truncated"),
    (b"[1,2]", "malformed", "not an object"),
    (b'{"type":"security","name":"\xff"}', "malformed", "UTF-8"),
    (b'{"type":"security","name":"\\ud800"}', "malformed", "JSON"),
    (b'{"a":' * 100_000, "malformed", "nests deeper"),
    (b'{"a":"' + b"x" * 2**23 + b'"}', "malformed", "longer than"),
    ({"date": TUE}, "invalid", "no `type`"),
    ({"type": "splitt"}, "invalid", "did you mean `split`"),
    (b'{"type":"fx","type":"tick"}', "invalid", "more than one `type`"),
    (b'{"type":"fx","rate":"x","type":"tick"}', "invalid", "`rate`"),
    ({"type": 7}, "invalid", "Unknown message type 7"),
    (SECURITY | {"witholding": 0.1}, "invalid", "did you mean `withholding`"),
    (SECURITY | {"fif": 1.01}, "invalid", "`fif` of this `security` is 1.01"),
    (SECURITY | {"shares": 0}, "invalid", "`shares`"),
    (SECURITY | {"shares": -5}, "invalid", "`shares`"),
    (SECURITY | {"dif": float("nan")}, "invalid", "NaN"),
    (SECURITY | {"security": 1}, "invalid", "Expected `str`"),
    (SECURITY | {"currency": "usd"}, "invalid", "`currency`"),
    (SECURITY | {"timezone": "../zones"}, "invalid", "IANA"),
    (TICK | {"price": float("inf")}, "invalid", "Infinity"),
    (TICK | {"price": 0}, "invalid", "`price`"),
    (TICK | {"ts": f"{TUE}T10:00:00"}, "invalid", "timezone"),
    (TICK | {"ts": "9999-12-31T23:59:59-10:00"}, "invalid", "outside the years"),
    ({"type": "end_of_day", "date": "2021-02-30"}, "invalid", "2021-02-30"),
    ({"type": "end_of_day", "date": "9999-12-31"}, "invalid", "outside"),
    ({"type": "fx", "date": TUE, "currency": "USD", "rate": 2}, "invalid", "per US dollar"),
    (CLOSES | {"security": ["A", "B"], "price": [1]}, "invalid", "differ in length"),
    (CLOSES | {"security": ["A"], "price": [1], "open": [1]}, "invalid", "no field `open`"),
    (INDEX, "invalid", "needs `members` or a `parent`"),
    (INDEX | {"members": ["A", "A"]}, "invalid", "'A' twice"),
    (INDEX | {"members": ["Z"]}, "unknown_security", "'Z'"),
    (INDEX | {"members": ["A"], "factors": {"B": 2}}, "invalid", "not in `members`"),
    (INDEX | {"parent": "J"}, "invalid", "cycle"),
    (INDEX | {"parent": "K"}, "unknown_index", "'K'"),
    (INDEX | {"parent": "I", "calendar": "X"}, "unknown_calendar", "'X'"),
    (INDEX | {"parent": "I", "methodology": "equal"}, "invalid", "Unknown methodology"),
    (INDEX | {"parent": "I", "methodology": "capped"}, "invalid", "needs a `cap`"),
    (INDEX | {"parent": "I", "methodology": "capped", "cap": 10}, "invalid", "`cap`"),
    (INDEX | {"parent": "I", "cap": 0.1}, "invalid", "`capped` only"),
    (INDEX | {"parent": "I", "parameters": {"x": 1}}, "invalid", "unknown field `x`"),
    (INDEX | {"parent": "I", "filter": {"region": ["EU"]}}, "invalid", "region"),
    (EVENT | {"type": "addition", "index": "K"}, "unknown_index", "'K'"),
    (EVENT | {"type": "deletion", "status": "maybe"}, "invalid", "use confirmed, expected"),
    (EVENT | {"type": "security_change"}, "invalid", "no attribute"),
    (EVENT | {"type": "ipo"}, "invalid", "both"),
    ({"type": "ipo", "id": "e", "security": "A"}, "invalid", "name an `index`"),
]


@pytest.mark.parametrize(
    ("line", "code", "words"), BAD, ids=[f"{k}-{b[1]}" for k, b in enumerate(BAD)]
)
def test_a_bad_line_is_rejected_and_changes_nothing(line, code, words):
    desk = pair()
    before = desk.engine.snapshot()
    (rejected,) = desk.send(b"", line)
    assert (rejected["code"], rejected["source"], rejected["line"]) == (code, "log", 7)
    assert words in rejected["message"]
    assert len(rejected["message"]) < 1000
    assert desk.engine.snapshot() == before


@pytest.mark.parametrize(
    "bad", [b"NaN", b"-Infinity", b"null", b"0", b"-1", b'"9"', b"1e999", b"[]"]
)
@pytest.mark.parametrize(
    "rest",
    [
        b'"type":"closes","date":"2021-01-05"',
        b'"type":"ticks","ts":[1609840800000000000,"2021-01-05T10:00:00Z"]',
    ],
)
def test_a_bad_row_does_not_cost_the_others(bad, rest):
    desk = pair()
    (rejected,) = desk.send(b'{"security":["A","B"],"price":[%s,120],%s}' % (bad, rest))
    assert (rejected["code"], rejected["line"], rejected["row"]) == ("invalid", 6, 1)
    assert "'A'" in rejected["message"]
    desk.close(TUE)
    assert desk.level() == approx(1100)


def test_rejections_of_rows_are_bounded():
    said = pair().send(CLOSES | {"security": ["A"] * 1500, "price": [0] * 1500})
    assert len(said) == 1001
    assert said[-1]["message"].startswith("500 more rows")


def test_a_bad_tick_among_good_ones_keeps_its_line():
    desk = pair()
    far = TICK | {"ts": "2500-01-01T00:00:00Z"}
    said = desk.send(TICK | {"price": 90}, far, TICK | {"security": "B", "price": 130})
    assert [a["line"] for a in said] == [7]
    desk.close(TUE)
    assert desk.level() == approx(1100)


def test_marks_blanks_and_text_that_looks_like_nan_are_ordinary():
    desk = Desk()
    line = json.dumps(SECURITY | {"security": "NaN", "name": 'a "[[" Infinity' + "[" * 40}).encode()
    assert desk.send(b"\xef\xbb\xbf" + line + b"\r\n", b"", b" \t\r\n") == []
    desk.index(members=["NaN"])
    desk.close(MON, NaN=5)
    assert desk.column("weight") == {"NaN": 1}


def test_a_cycle_through_a_redefinition_is_named():
    desk = pair()
    desk.index("J", parent="I")
    (rejected,) = desk.index("I", parent="J")
    assert "cycle" in rejected["message"]


def test_an_impossible_cap_gives_one_alert_and_the_closest_weights():
    desk = pair()
    desk.index("J", methodology="capped", cap=0.1, parent="I")
    desk.close(TUE, A=300)
    desk.close(WED)
    assert [(a["code"], a["line"]) for a in desk.all("alert", "J")] == [("impossible_cap", 6)]
    assert desk.column("weight", "J") == approx({"A": 0.5, "B": 0.5})


def test_an_index_waits_for_a_missing_rate_and_the_others_go_on():
    desk = pair()
    desk.index("J", currency="EUR", parent="I")
    desk.close(TUE)
    (alert,) = desk.all("alert", "J")
    assert (alert["code"], alert["line"]) == ("missing_fx", 6)
    assert "EUR" in alert["message"]
    desk.fx(WED, EUR=0.9)
    desk.close(WED)
    assert [level["date"] for level in desk.all("level", "J")] == [WED]
    assert len(desk.all("level")) == 3


def test_a_member_waits_for_a_missing_rate():
    desk = pair()
    desk.security("N", currency="JPY")
    desk.event("addition", security="N", as_of_close=TUE, index="I")
    desk.close(TUE, N=10_000)
    assert [(a["code"], a["line"]) for a in desk.all("alert")] == [("missing_fx", 7)]
    desk.fx(WED, JPY=100)
    desk.close(WED)
    assert desk.column("weight") == approx(dict.fromkeys("ABN", 1 / 3))


def test_events_wait_for_a_missing_rate_without_a_false_loss():
    desk = pair()
    desk.security("C", currency="EUR")
    desk.event("spin_off", security="A", ex_date=TUE, child="C", new=1, old=1)
    desk.event("dividend", security="B", ex_date=TUE, amount=8, currency="EUR")
    desk.close(TUE, A=75, B=100, C=20)
    assert [(a["code"], a["line"]) for a in desk.all("alert")] == [
        ("missing_fx", 7),
        ("missing_fx", 8),
    ]
    assert desk.level() == approx(1000)
    desk.fx(WED, EUR=0.8)
    desk.close(WED, A=75, B=100, C=20)
    assert [desk.level(), desk.level("gross")] == approx([1000, 1050])


def test_suspect_data_is_flagged_and_used():
    desk = pair()
    desk.close(TUE, A=10_000)
    assert desk.level() == approx(50_500)
    desk.event("dividend", security="B", ex_date=WED, amount=150)
    desk.close(WED, B=100)
    assert [(a["code"], a["securities"]) for a in desk.all("alert")] == [
        ("price_jump", ["A"]),
        ("suspect_terms", ["B"]),
    ]


def test_an_inverted_rate_is_flagged():
    desk = pair()
    desk.index("J", currency="JPY", parent="I")
    desk.fx(TUE, JPY=100)
    desk.fx(THU, JPY=0.01)
    desk.close(TUE)
    desk.close(THU)
    assert [a["code"] for a in desk.all("alert", "J")] == ["fx_jump"]
    assert not desk.all("alert")


def test_objects_are_checked_like_json():
    engine = Engine()
    (rejected,) = engine.feed(Security(security="A", currency="USD", shares=1, fif=2))
    assert isinstance(rejected, Rejected)
    closes = Closes(date=dt.date(2021, 1, 5), security=["N"], price=np.array([2.0]))
    said = engine.feed(SECURITY, json.dumps(INDEX | {"members": ["N"]}), closes, CLOSES)
    said += engine.feed({"type": "end_of_day", "date": TUE})
    assert [a.price for a in said if isinstance(a, Level)] == [100]


@pytest.mark.parametrize("data", [b"", b"\x81\xa7version\x63", b"\x81\xa7version\x01"])
def test_an_unreadable_snapshot_is_a_clear_error(data):
    with pytest.raises(IndexkeeperError, match="snapshot"):
        Engine.restore(data)


@pytest.mark.parametrize(("new", "old"), [(1e12, 1e-12), (1e-12, 1e12)])
def test_absurd_splits_leave_numbers_finite_and_the_snapshot_readable(new, old):
    desk = pair()
    for day in range(5, 31):
        for _ in range(20 if day == 5 else 1):
            desk.event("split", security="A", ex_date=f"2021-01-{day:02}", new=new, old=old)
        desk.close(f"2021-01-{day:02}", B=100)
    assert all(level["price"] > 0 and level["divisor"] > 0 for level in desk.all("level"))
    assert "suspect_terms" in desk.codes("alert")
    assert Engine.restore(desk.engine.snapshot()).last_closed == dt.date(2021, 1, 30)
