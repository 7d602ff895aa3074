"""Mangled messages. TEST_FUZZ_SEEDS sets how many seeds run; each sends 1,500 of them."""

import codecs
import json
import os
import random

import pytest

from indexkeeper import Engine
from indexkeeper.core.landmarks import landmarks
from indexkeeper.messages import Rejected, decode_announcement, decode_message, encode
from indexkeeper.messages._salvage import salvage
from tests.journal.runs import as_lines, closes, of_type, parsed, restate, run
from tests.random_market import random_market

SEEDS = int(os.environ.get("TEST_FUZZ_SEEDS", "1"))
ODD_VALUES = [
    *(None, True, 0, -1, -0.0, 1e-320, 1e308, 2**63, -(2**64), 10**400, float("nan"), float("inf")),
    *(
        "",
        " ",
        "\0",
        "\ud800",
        "x" * 300,
        "0000-01-01",
        "9999-12-31",
        "2021-02-30",
        "USD",
        "closes",
    ),
    *("0001-01-01T00:00:00+23:59", "2021-01-04T24:00:00Z", [], {}, [[]], [None], {"type": "fx"}),
]
ODD_BYTES = [b'"', b"\\", b"\\u", b"\\ud800", b"{", b"]", b",", b"\0", b"\xff", b"\xc3", b"NaN"]
ODD_BYTES += [
    b"[" * 5000,
    b'{"a":' * 5000,
    b"9" * 5000,
    b"e999",
    b"\xef\xbb\xbf",
    b'"type":"tick",',
]


def with_odd_value(value, rng):
    if isinstance(value, dict | list) and value and rng.random() < 0.9:
        value = value.copy()
        key = rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
        if rng.random() < 0.1:
            del value[key]
        else:
            value[key] = with_odd_value(value[key], rng)
        return value
    return rng.choice(ODD_VALUES)


def mangled(message, rng):
    if rng.random() < 0.5:
        return json.dumps(with_odd_value(message, rng)).encode()
    line = bytearray(json.dumps(message).encode())
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(line) + 1)
        end = at + rng.choice([0, 1, 1, 9, 9999])
        line[at:end] = rng.choice([b"", rng.randbytes(1), rng.choice(ODD_BYTES)])
    return bytes(line).replace(b"\n", b" ").replace(b"\r", b" ")


@pytest.mark.parametrize("seed", range(SEEDS))
def test_what_does_not_decode_is_rejected_and_nothing_raises(seed):
    rng, log = random.Random(seed), random_market(seed, days=6)
    log.append(restate(*of_type(log, "closes")[:1], *of_type(log, "fx")[:1], closes(0)))
    kinds = sorted({message["type"] for message in log})
    lines = [mangled(rng.choice(of_type(log, rng.choice(kinds))), rng) for _ in range(1500)]
    engine = Engine()
    engine.feed(*log[: len(log) // 2])
    before, still_sound = engine.snapshot(), []
    for line in lines:
        if salvage(line)[0] is not None:
            still_sound.append(line)
        elif line.removeprefix(codecs.BOM_UTF8).strip():
            with pytest.raises((ValueError, RecursionError)):
                decode_message(line)
            (said,) = engine.feed(line)
            assert isinstance(said, Rejected)
            assert decode_announcement(encode(said)) == said
    assert engine.snapshot() == before
    assert len(still_sound) < len(lines) / 4
    list(landmarks(lines))

    # Those that are still messages go into the log, anywhere, and must not stop it either.
    mixed = as_lines(log)
    for line in still_sound:
        mixed.insert(rng.randrange(len(mixed)), line)
    assert "internal_error" not in {
        a["code"] for a in of_type(parsed(run(b"\n".join(mixed))), "alert")
    }
