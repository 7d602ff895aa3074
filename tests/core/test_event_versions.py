"""Ids, versions and statuses of corporate events."""

import pytest

from tests.core.desk import MON, THU, TUE, WED, pair

SPLIT = {"type": "split", "id": "s", "security": "A", "ex_date": TUE, "new": 2, "old": 1}
CLOSE = {"type": "end_of_day", "date": TUE}


@pytest.mark.parametrize(
    ("messages", "shares", "codes"),
    [
        ([{}, {}], 2000, []),
        ([{}, {"version": 1, "status": "confirmed", "new": 2.0}], 2000, []),
        ([{}, {"new": 3}], 2000, ["conflict"]),
        ([{}, {"version": 2, "new": 3}], 3000, []),
        ([{"version": 2, "new": 3}, {}], 3000, []),
        ([{}, {"version": 2, "status": "cancelled"}, {}], 1000, []),
        ([{"status": "expected"}], 1000, []),
        ([{"status": "undetermined"}, {"version": 2}], 2000, []),
        ([{"status": "expected"}, CLOSE, {"version": 2, "ex_date": WED}], 2000, []),
        ([{"ex_date": MON}], 1000, ["late"]),
        ([{}, {"version": 2, "ex_date": MON, "new": 3}], 2000, ["late"]),
        ([{}, CLOSE, {}], 2000, []),
        ([{}, CLOSE, {"new": 3}], 2000, ["conflict"]),
        ([{}, CLOSE, {"version": 2, "status": "cancelled"}], 2000, ["late"]),
        ([{}, CLOSE, {"version": 2, "ex_date": WED}], 2000, ["late"]),
        ([{"security": "Z"}, {}], 2000, ["unknown_security"]),
    ],
)
def test_versions_of_a_split(messages, shares, codes):
    desk = pair()
    desk.send(*(message if message is CLOSE else SPLIT | message for message in messages))
    desk.close(THU)
    assert (desk.column("shares")["A"], desk.codes()) == (shares, codes)


def test_a_default_spelt_out_inside_an_event_is_still_a_copy():
    desk = pair()
    for target in ({"security": "B"}, {"security": "B", "ratio": 0.0, "cash": 0}):
        desk.event("merger", id="m", as_of_close=TUE, survivor="A", targets=[target])
    assert not desk.codes()


def test_reference_data_sent_again_is_ignored_and_cannot_be_redefined():
    desk = pair()
    desk.send(SPLIT, CLOSE)
    assert desk.send(*desk.lines[:3]) == []
    desk.security("B", shares=5)
    desk.index(members=["A"])
    assert desk.codes() == ["conflict", "conflict"]
    desk.close(WED)
    assert desk.column("shares") == {"A": 2000, "B": 1000}
