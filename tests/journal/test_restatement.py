import copy
import json
import random

import pytest

from indexkeeper import Engine
from tests.examples import EVENTS
from tests.journal.runs import (
    as_lines,
    close,
    closes,
    day,
    index,
    journal,
    moscow,
    of_type,
    parsed,
    restate,
    run,
    security,
    small_log,
)
from tests.random_market import random_market

VARIANTS = ("price", "gross", "net", "local")


def as_corrected(said, name="I"):
    levels = {}
    for a in said:
        if a.get("index") == name and a["type"] in ("level", "restatement"):
            levels[a["date"]] = a if a["type"] == "level" else a["new"]
    return {(d, v): level[v] for d, level in levels.items() if level for v in VARIANTS}


def prices(said, name="I"):
    return [level for (_, v), level in sorted(as_corrected(said, name).items()) if v == "price"]


def split(number, name="A", **fields):
    terms = {"security": name, "ex_date": day(number), "new": 2, "old": 1}
    return {"type": "split", "id": "s", **terms, **fields}


def test_a_wrong_close_restates_that_day_alone_and_rewrites_nothing():
    log = small_log(4)
    before = run(log)
    output = run([*log, restate(closes(1, A=110)), *close(4, A=108, B=100)])
    assert output.startswith(before)
    restated, level = parsed(output[len(before) :])
    assert restated == {
        "type": "restatement",
        "index": "I",
        "date": day(1),
        "seq": 6,
        "events": ["r1"],
        "reason": "The vendor was wrong",
        "author": "index committee",
        "as_of": day(3),
        "old": dict.fromkeys(VARIANTS, pytest.approx(1010)),
        "new": dict.fromkeys(VARIANTS, pytest.approx(1050)),
        "basis_points": dict.fromkeys(VARIANTS, pytest.approx(40 / 1010 * 10_000)),
    }
    assert (level["seq"], level["price"]) == (7, pytest.approx(1040))


def test_a_missed_split_corrects_every_day_since_and_the_shares_from_now_on():
    log = [*small_log(1), *close(1, A=50, B=100), *close(2, A=55, B=100)]
    said = parsed(run([*log, restate(split(1)), *close(3, A=60, B=100)]))
    assert [a["price"] for a in of_type(said, "level")] == pytest.approx([1000, 750, 775, 1100])
    assert prices(said) == pytest.approx([1000, 1000, 1050, 1100])
    (change,) = of_type(said, "change")
    assert (change["before"]["shares"], change["after"]["shares"]) == (1000, 2000)
    assert (change["security"], change["events"]) == ("A", ["r1"])


@pytest.mark.parametrize(
    ("correction", "levels"),
    [
        (split(1, version=2, status="cancelled"), [1000, 1000, 1000, 750, 750]),
        (split(3, version=2), [1000] * 5),
        (split(4, version=2), [1000, 1000, 1000, 750, 1000]),
    ],
)
def test_an_event_that_was_applied_can_be_cancelled_or_moved(correction, levels):
    log = [*small_log(1), split(1), *close(1, A=100, B=100), *close(2, A=100, B=100)]
    log += [*close(3, A=50, B=100), restate(correction), *close(4, A=50, B=100)]
    said = parsed(run(log))
    assert prices(said) == pytest.approx(levels)
    told = [a["effective"] for a in of_type(said, "notice") if a["version"] == 2]
    assert told == [day(4)] * (correction["ex_date"] == day(4))


def test_a_missed_dividend_moves_the_return_levels_only():
    dividend = {"type": "dividend", "id": "d", "security": "B", "ex_date": day(1), "amount": 2}
    (restated,) = of_type(parsed(run([*small_log(2), restate(dividend)])), "restatement")
    assert restated["new"] == pytest.approx(
        {"price": 1010, "gross": 1020, "net": 1020, "local": 1010}
    )
    assert restated["basis_points"]["price"] == 0


def test_a_wrong_rate_is_corrected_until_the_next_even_if_it_came_late():
    def fx(number, rate):
        return {"type": "fx", "date": day(number), "currency": "EUR", "rate": rate}

    log = [security("A"), index(members="A", currency="EUR"), fx(0, 1), *close(0, A=1)]
    log += [*close(1, A=1), fx(1, 9), *close(2, A=1), fx(3, 0.8), *close(3, A=1)]
    assert prices(parsed(run([*log, restate(fx(1, 0.9))]))) == pytest.approx([1000, 900, 900, 800])


def test_a_missing_base_price_can_start_an_index_sooner():
    log = [security("A"), index(members="A"), *close(0), *close(1, A=110)]
    first, second = of_type(parsed(run([*log, restate(closes(0, A=100))])), "restatement")
    assert (first["old"], first["basis_points"], first["new"]["price"]) == (None, None, 1000)
    assert (second["old"]["price"], second["new"]["price"]) == pytest.approx((1000, 1100))


def test_a_missed_spin_off_brings_its_child_and_lets_in_no_index_that_was_refused():
    terms = {"security": "A", "child": "C", "ex_date": day(1), "new": 1, "old": 1}
    spin_off = {"type": "spin_off", "id": "o", **terms}
    log = [*small_log(1), *close(1, A=70, B=100, C=30), security("D")]
    log += [
        index("J", "C", base_date=day(2)),
        index("K", "AD", "capped", cap=0.6, base_date=day(2)),
    ]
    log += [*close(2, A=70, B=100, C=40, D=30), security("C"), restate(spin_off)]
    log += [restate(spin_off, security("C")), *close(3, A=70, B=100, C=50, D=33)]
    said = parsed(run(log))
    assert [a["code"] for a in of_type(said, "rejected")] == ["unknown_security"] * 2
    assert prices(said) == pytest.approx([1000, 1000, 1050, 1100])
    assert prices(said, "K") == pytest.approx([1000, 1040])  # D has 40%, and rises by a tenth.
    assert not prices(said, "J")


SEVEN = dict.fromkeys("ABCDEFG", 100)


def capped_log():
    return [
        *map(security, SEVEN),
        index(members=SEVEN, methodology="capped-15"),
        *close(0, **SEVEN),
    ]


def test_a_rebalance_that_a_wrong_price_caused_stands():
    log = [*capped_log(), *close(1, **SEVEN | {"A": 200}), *close(2, **SEVEN | {"A": 110})]
    said = parsed(run([*log, restate(closes(1, A=100))]))
    assert [a["reason"] for a in of_type(said, "rebalance")] == ["base", "breach"]
    # A was cut to 15% at 200. At its true 100, those shares are 7.5 of 92.5; then it gains a tenth.
    assert prices(said) == pytest.approx([1000, 1000, 1000 * (1 + 0.1 * 7.5 / 92.5)])
    assert not of_type(said, "change")


def test_a_rebalance_that_was_missed_is_made_at_the_next_close_and_not_in_the_past():
    dear = SEVEN | {"A": 200}
    log = [*capped_log(), *close(1, **SEVEN), *close(2, **SEVEN)]
    said = parsed(run([*log, restate(closes(1, A=200), closes(2, A=220)), *close(3, **dear)]))
    assert prices(said) == pytest.approx([1000, 8000 / 7, 8200 / 7, 8000 / 7])
    assert [a["code"] for a in of_type(said, "alert")] == ["restated_breach"]
    assert [a["date"] for a in of_type(said, "rebalance")] == [day(0), day(3)]


def test_a_rebalance_after_a_missed_split_leaves_the_shares_that_funds_bought():
    review = {"type": "review", "id": "v", "index": "I", "as_of_close": day(1)}
    log = [*small_log(0)[:2], index(methodology="capped", cap=0.6), *close(0, A=100, B=100), review]
    log += [*close(1, A=50, B=100), *close(2, A=55, B=100)]
    said = parsed(run([*log, restate(split(1))]))
    # The review put 40% in A, which then gains a tenth.
    assert [a["price"] for a in of_type(said, "level")] == pytest.approx([1000, 750, 780])
    assert prices(said) == pytest.approx([1000, 1000, 1040])
    before, after = (of_type(said, "change")[-1][side] for side in ("before", "after"))
    assert after["shares"] == 2000
    assert after["shares"] * after["factor"] == pytest.approx(before["shares"] * before["factor"])


def test_a_second_restatement_starts_from_the_first():
    log = [*small_log(4), restate(closes(2, A=120)), *close(4, A=108, B=100)]
    said = parsed(run([*log, restate(closes(1, A=90), closes(2, B=110), id="r2")]))
    steps = [
        (a["date"], a["old"]["price"], a["new"]["price"]) for a in of_type(said, "restatement")
    ]
    assert [(d, round(old, 6), round(new, 6)) for d, old, new in steps] == [
        (day(2), 1020, 1100),
        (day(1), 1010, 950),
        (day(2), 1100, 1150),
    ]


def test_twenty_five_overlapping_restatements_take_no_time_to_speak_of():
    """If each called for those before it, they would run 2**25 times."""
    log = small_log(2) + [restate(closes(1, A=103 + n), id=f"r{n}") for n in range(25)]
    assert prices(parsed(run(log))) == pytest.approx([1000, 1135])


@pytest.mark.parametrize(
    ("message", "code", "words"),
    [
        (restate(closes(1, A=1), id="first"), "conflict", "other content"),
        (restate(closes(3, A=1)), "invalid", "not closed"),
        (restate(closes(1, A=1), closes(1, Z=1)), "unknown_security", "'Z'"),
        (restate(closes(1, A=0)), "invalid", "price"),
        (restate(split(1, new=3)), "conflict", "higher `version`"),
        (restate(split(1, id="x", status="cancelled")), "invalid", "no event"),
        (restate(split(1, version=2), split(2, version=3)), "invalid", "twice"),
        (restate(security("A", 5), closes(1, A=1)), "conflict", "defined otherwise"),
        (restate(security("N")), "invalid", "no closes"),
        (restate(), "invalid", "corrections"),
        (
            restate({"type": "review", "id": "v", "index": "I", "as_of_close": day(1)}),
            "invalid",
            "review",
        ),
        (restate(closes(1, A=1)) | {"reason": " "}, "invalid", "reason"),
        (restate(closes(1, A=1)) | {"author": ""}, "invalid", "author"),
    ],
)
def test_a_bad_restatement_changes_nothing(message, code, words):
    first = restate(closes(2, B=101), id="first")
    head, tail = [*small_log(3)[:3], split(1), *small_log(3)[3:], first, first], close(3, A=1, B=2)
    said = parsed(run([*head, message, *tail]))
    (rejected,) = of_type(said, "rejected")
    assert (rejected["code"], rejected["line"]) == (code, len(head) + 1)
    assert words in rejected["message"]
    assert [a for a in said if a is not rejected] == parsed(run(head + tail))


def test_an_engine_without_its_past_says_so():
    assert Engine().feed(*small_log(2), restate(closes(1, A=1)))[-1].code == "no_history"


def test_closes_and_restatements_spelt_with_escapes_are_found():
    log = [*small_log(3), restate(closes(1, A=110)), restate(closes(1, A=120), id="r2")]
    text = b"\n".join(as_lines(log))
    text = text.replace(b"end_of_day", b"\\u0065nd_of_day").replace(b"restate", b"rest\\u0061te")
    assert run(text) == run(log)


def test_the_example_log():
    said = parsed((EVENTS / "restatement.expected.jsonl").read_bytes())
    assert [a["price"] for a in of_type(said, "level")] == pytest.approx([1000, 1100, 770, 1040])
    assert prices(said, "WOOD") == pytest.approx([1000, 1010, 1030, 1040])


@pytest.mark.parametrize("name", ["russia-15-capped", "russia-select-10-40", "em-50", "dr"])
def test_a_selecting_index_goes_on_unchanged_after_its_history_is_run_again(name):
    log = parsed((EVENTS / f"{name}.jsonl").read_bytes())
    ends = [n for n, m in enumerate(log) if m["type"] == "end_of_day"]
    same = [m for m in of_type(log, "closes") if m["date"] == log[ends[0]]["date"]]
    for end in ends:
        head, tail = log[: end + 1], log[end + 1 :]
        assert run([*head, restate(*same), *tail]) == run([*head, b"", *tail])


def spoilt(log, rng):
    """The log with events left out and prices wrong, each put right at some later close."""
    ends = [n for n, m in enumerate(log) if m["type"] == "end_of_day"]
    closed_at = {log[n]["date"]: n for n in ends}
    ids = [m["id"] for m in log if "id" in m]
    wrong, fixes = [], {}
    for n, message in enumerate(log):
        date = message.get("ex_date") or message.get("as_of_close") or message.get("date")
        if date in closed_at and ends[1] < n < closed_at[date] and rng.random() < 0.2:
            when = rng.choice([end for end in ends[::3] + ends[-1:] if end >= closed_at[date]])
            if message["type"] == "closes":
                if sum(m["type"] == "closes" and m["date"] == date for m in log) == 1:
                    fixes.setdefault(when, []).append(message)
                    message = message | {
                        "price": [p * rng.uniform(0.5, 2) for p in message["price"]]
                    }
            elif message["type"] != "review" and ids.count(message.get("id")) == 1:
                named = json.dumps(message)
                needed = [
                    m for m in log if m["type"] == "security" and f'"{m["security"]}"' in named
                ]
                fixes.setdefault(when, []).append(message)
                fixes[when] += [
                    m for m in needed if log.index(m) > ends[0] and m not in fixes[when]
                ]
                continue
        wrong.append(message)
        if n in fixes:
            wrong.append(restate(*fixes[n], id=f"r{n}"))
    return wrong


@pytest.mark.parametrize("seed", range(3))
def test_random_faults_restated_give_the_uncapped_levels_of_the_right_log(seed):
    log = random_market(seed)
    right, said = parsed(run(log)), parsed(run(spoilt(log, random.Random(seed))))
    assert of_type(said, "restatement")
    causes = [[a["message"] for a in of_type(output, "rejected")] for output in (said, right)]
    assert causes[0] == causes[1]
    assert "internal_error" not in {a["code"] for a in of_type(said, "alert")}
    for definition in of_type(log, "index"):
        name = definition["index"]
        numbers = [a["seq"] for a in said if a.get("index") == name]
        assert numbers == list(range(1, len(numbers) + 1))
        if definition["methodology"] == "float-cap":
            assert as_corrected(said, name) == pytest.approx(as_corrected(right, name), rel=1e-10)


@pytest.mark.parametrize("seed", [1])
def test_batches_restarts_snapshots_and_shards_change_no_byte(seed, tmp_path):
    log = spoilt(random_market(seed), random.Random(seed))
    whole = run(log)
    assert journal(tmp_path / "a", log, size=13, restart=True, snapshot_every=1) == whole
    assert journal(tmp_path / "b", log, size=40, restart=True, snapshot_every=2) == whole
    shards = [journal(tmp_path / f"s{n}", log, size=29, shard=n, shards=2) for n in range(2)]
    assert sorted(b"".join(shards).splitlines()) == sorted(whole.splitlines())


def test_a_restatement_that_corrects_nothing_leaves_every_later_byte_as_it_was():
    log = random_market(3)
    ends = [n for n, m in enumerate(log) if m["type"] == "end_of_day"]
    same = [m for m in of_type(log, "closes") if m["date"] == log[ends[1]]["date"]]
    for end in ends[6::4]:
        head, tail = log[: end + 1], log[end + 1 :]
        assert run([*head, restate(*same), *tail]) == run([*head, b"", *tail])


def test_moscow_with_a_wrong_close_and_a_missed_split(shared):
    log = moscow(shared)
    (missed,) = of_type(log, "split")
    wrong = copy.deepcopy([m for m in log if m is not missed])
    bad = next(m for m in of_type(wrong, "closes") if m["date"] == "2014-12-15")
    row = bad["security"].index("GAZP")
    good = {**closes(0, GAZP=bad["price"][row]), "date": bad["date"]}
    bad["price"][row] *= 10
    wrong.insert(
        wrong.index({"type": "end_of_day", "date": "2015-06-30"}) + 1, restate(good, missed)
    )
    right, said = parsed(run(log)), parsed(run(wrong))
    assert len(as_corrected(right, "IMOEX")) == 4 * 1450
    assert as_corrected(said, "IMOEX") == pytest.approx(as_corrected(right, "IMOEX"), rel=1e-12)
    assert (
        max(abs(a["basis_points"]["price"]) for a in of_type(said, "restatement", "IMOEX")) > 1000
    )
