"""Ticks read in bulk, against the standard library and against reading them one by one."""

import datetime as dt
import itertools
import json
import math
import random

import msgspec
import numpy as np
import pytest

from indexkeeper import Engine
from indexkeeper.core.cells import numbers
from indexkeeper.core.lines import Lines
from indexkeeper.core.tick_lines import LEAST_RUN, tick_runs
from indexkeeper.messages import Position, decode_message
from indexkeeper.messages._fields import Price, Quantity

EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)
BELL = dt.datetime(2024, 1, 9, 14, 30, tzinfo=dt.UTC)
GOOD = b'{"type":"tick","security":"A","ts":"2024-01-09T14:30:00Z","price":1}'
IDS = ["A", "NA", "000001", "26138E109", "US0378331005", "a b:{c}", "X" * 40]


def ticks(seed, count):
    """Lines in one layout, which the seed chooses."""
    draw = random.Random(seed)
    fields = ["type", "security", "ts", "price", *["volume"] * draw.randrange(2)]
    draw.shuffle(fields)
    separators, instant = draw.choice([(",", ":"), (", ", ": "), (" , ", " : ")]), BELL
    for _ in range(count):
        instant += dt.timedelta(microseconds=draw.choice([0, 10, 250_000, 123_457, 10**6]))
        zone = dt.timezone(dt.timedelta(minutes=draw.choice([0, 0, 0, 330, -300])))
        precision = draw.choice(["auto", "auto", "seconds", "milliseconds"])
        tick = {
            "type": "tick",
            "security": draw.choice(IDS),
            "ts": instant.astimezone(zone).isoformat(timespec=precision).replace("+00:00", "Z"),
            "price": draw.choice([100, 99.25, 0.5, *[1e-7, draw.uniform(90, 110)] * (seed % 2)]),
            "volume": draw.choice([None, 0, 1500, 0.1]),
        }
        yield json.dumps({name: tick[name] for name in fields}, separators=separators).encode()


def nanoseconds(instant):
    return (instant - EPOCH) // dt.timedelta(microseconds=1) * 1000


def rows(lines):
    """By offset, each tick that is read in bulk."""
    found = {}
    for start, run in tick_runs(Lines.of(lines)):
        columns = zip(*(column.tolist() for column in run), strict=True)
        for offset, (name, ts, price, volume) in enumerate(columns, start):
            found[offset] = name.decode(), ts, price, None if math.isnan(volume) else volume
    return found


@pytest.mark.parametrize("seed", range(12))
def test_any_layout_is_read_in_bulk(seed):
    lines = list(ticks(seed, 500))
    expected = [
        (
            tick["security"],
            nanoseconds(dt.datetime.fromisoformat(tick["ts"])),
            tick["price"],
            tick.get("volume"),
        )
        for tick in map(json.loads, lines)
    ]
    assert rows(lines) == dict(enumerate(expected))


@pytest.mark.parametrize(
    ("fraction", "microseconds"),
    [
        (".5", 500_000),
        (".000001", 1),
        (".1234564", 123_456),
        (".1234565", 123_457),
        (".123456499", 123_456),
        (".9999995", 1_000_000),
        (".123456789012", 123_457),
        (".12\\u0033", 123_000),
    ],
)
def test_a_fraction_is_rounded_as_in_a_single_tick(fraction, microseconds):
    line = GOOD.replace(b"Z", f"{fraction}Z".encode())
    expected = BELL + dt.timedelta(microseconds=microseconds)
    assert decode_message(line).ts == expected
    assert rows([line, *[GOOD] * LEAST_RUN])[0][1] == nanoseconds(expected)


@pytest.mark.parametrize(
    "ts", ["2199-12-31T23:59:59.9999995Z", "1899-12-31T23:59:59Z", "2024-02-30T00:00:00Z", "1"]
)
def test_a_time_that_is_refused_alone_is_not_read_in_bulk(ts):
    bad = GOOD.replace(b"2024-01-09T14:30:00Z", ts.encode())
    assert len(Engine().feed(bad)) == 1
    assert 0 not in rows([bad, *[GOOD] * LEAST_RUN])


def as_cells(texts):
    width = max(map(len, texts)) // 8 * 8 + 8
    data = "".join(text.ljust(width) for text in texts).encode()
    return np.frombuffer(data, np.uint8).reshape(-1, width).copy()


@pytest.mark.parametrize("length", [7, 15, 20])
def test_decimals_are_the_nearest_floats(length):
    draw = random.Random(length)
    texts = [f"{draw.uniform(0, 10 ** draw.randrange(15)):.20f}" for _ in range(20_000)]
    texts = [text[: draw.randint(1, length)].rstrip(".") for text in texts]
    assert numbers(as_cells(texts), Quantity).tolist() == list(map(float, texts))


def test_every_short_spelling_of_a_price_is_judged_as_it_is_alone():
    def outcome(read, *arguments, **options):
        try:
            return np.ravel(read(*arguments, **options))[0]
        except ValueError:
            return "refused"

    for length in range(1, 6):
        for text in map("".join, itertools.product("07. e", repeat=length)):
            alone = outcome(msgspec.json.decode, text, type=Price)
            assert outcome(numbers, as_cells([text, "1.5"]), Price) == alone, text


def damaged(draw, line):
    place = draw.randrange(len(line) + 1)
    junk = draw.choice([b"", *(bytes([byte]) for byte in b'",\\:}]e-.07 \0\n\x7f\xc3'), b"\\u0041"])
    return line[:place] + junk + line[place + draw.randrange(2) :]


def test_a_damaged_line_is_read_as_it_is_alone_or_left():
    draw, taken = random.Random(1), 0
    layouts = [list(ticks(seed, LEAST_RUN + 1)) for seed in range(8)]
    for _ in range(1500):
        lines = list(draw.choice(layouts))
        place = draw.choice([0, -1]) % len(lines)
        lines[place] = damaged(draw, lines[place])
        if (row := rows(lines).get(place)) is not None:
            tick, taken = decode_message(lines[place]), taken + 1
            assert row == (tick.security, nanoseconds(tick.ts), tick.price, tick.volume)
    assert taken > 100


@pytest.mark.parametrize("seed", range(4))
def test_bulk_and_single_lines_give_the_same_announcements_and_state(seed):
    draw, terms = (
        random.Random(seed),
        {"type": "security", "currency": "USD", "shares": 1, "fif": 1},
    )
    opening = [terms | {"security": name} for name in IDS[:4]]
    opening += [
        {"type": "index", "index": "I", "methodology": "float-cap", "members": IDS[:4]}
        | {"currency": "USD", "base_date": "2024-01-08", "base_level": 100},
        {"type": "closes", "date": "2024-01-08", "security": IDS[:4], "price": [100] * 4},
        {"type": "end_of_day", "date": "2024-01-08"},
    ]
    lines = list(ticks(seed, 4000))
    for place in draw.sample(range(len(lines)), 6):
        lines[place] = damaged(draw, lines[place])
    lines.insert(2500, json.dumps(terms | {"security": IDS[4]}).encode())
    assert len(rows(lines)) > 500

    def outcome(size):
        engine, said = Engine(intraday=dt.timedelta(seconds=60)), []
        engine.feed(*opening)
        for start in range(0, len(lines), size):
            part = lines[start : start + size]
            engine.feed_lines(part, said.append, lambda k, start=start: Position(line=start + k))
        return said, engine.counts, engine.snapshot()

    assert outcome(len(lines)) == outcome(LEAST_RUN - 1)


def test_lines_behave_as_the_list_that_they_stand_for():
    draw = random.Random(2)
    for _ in range(200):
        plain = [
            bytes(draw.choices(b"ab\n", k=draw.randrange(5))) for _ in range(draw.randrange(6))
        ]
        lines = Lines.of(plain)
        part = slice(draw.randint(-7, 7), draw.randint(-7, 7), draw.choice([1, 1, -1, 2]))
        assert list(lines[part]) == plain[part]
        assert [lines[place] for place in np.arange(-len(plain), len(plain))] == plain * 2
        assert [line for _, stretch in lines.parts(4) for line in stretch] == plain
        assert lines.mentioning(b"ab") == [k for k, line in enumerate(plain) if b"ab" in line]
