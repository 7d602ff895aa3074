"""An event at its theoretical price leaves the level unchanged, that day and the next."""

import random

import pytest

from indexkeeper import Engine
from indexkeeper.messages import Level, Rejected

DAYS = ("2024-02-26", "2024-02-27", "2024-02-28", "2024-02-29", "2024-03-01")
INDEXES = {
    "float-cap": {"members": [f"S{n}" for n in range(22)]},
    "10-40": {"parent": "float-cap"},
    "capped-15": {"parent": "float-cap"},
    "20-35": {"parent": "10-40"},
    "capped": {"parent": "float-cap", "cap": 0.08},
}


def ex_date_events(rng, security, child, prices):
    """Any mix of terms on one security. `prices` move so that a share is worth what it was."""
    before, shares, handed_out = prices[security], 1.0, 0.0
    for kind in rng.sample(("split", "rights", "dividend", "spin_off"), rng.randint(1, 4)):
        new, old = rng.randint(1, 5), rng.randint(1, 5)
        amount = before * rng.uniform(0.05, 0.3)
        if kind == "split":
            shares *= new / old
            yield {"type": kind, "new": new, "old": old}
        elif kind == "rights":
            shares, handed_out = shares * (1 + new / old), handed_out - amount * new / old
            yield {"type": kind, "new": new, "old": old, "price": amount}
        elif kind == "dividend":
            handed_out += amount
            yield {"type": kind, "amount": amount, "special": True}
        else:
            handed_out, prices[child] = handed_out + amount, amount * old / new
            yield {"type": kind, "new": new, "old": old, "child": child}
    prices[security] = (before - handed_out) / shares


def flat_market(seed):
    """Nothing moves but by events. A regular review falls on the fourth day."""
    rng = random.Random(seed)
    prices = {f"S{n}": rng.uniform(5, 200) for n in range(30)}
    for name in [*prices, *(f"C{day}" for day in DAYS)]:
        size = {"shares": 1e6 * rng.lognormvariate(0, 1), "fif": rng.uniform(0.2, 1)}
        yield {"type": "security", "security": name, "currency": "USD", **size}
    for name, fields in INDEXES.items():
        base = {"currency": "USD", "base_date": DAYS[0], "base_level": 1000}
        yield {"type": "index", "index": name, "methodology": name, **base, **fields}
    for day in DAYS:
        silent = None
        if day != DAYS[0]:
            a, b, c, d = rng.sample(sorted(prices), 4)
            for event in ex_date_events(rng, a, f"C{day}", prices):
                yield event | {"id": event["type"] + day, "security": a, "ex_date": day}
            silent = rng.choice((None, a, f"C{day}"))
            at_close = rng.choice(
                (
                    {"type": "merger", "survivor": b, "targets": [{"security": c, "ratio": 0.7}]},
                    {"type": "security_change", "security": b, "shares": 9e7, "fif": 0.5},
                    {"type": "addition", "security": d, "index": "float-cap"},
                    {"type": "deletion", "security": d},
                    {"type": "review", "index": "10-40"},
                )
            )
            yield at_close | {"id": day, "as_of_close": day}
        traded = {name: price for name, price in prices.items() if name != silent}
        yield {"type": "closes", "date": day, "security": [*traded], "price": [*traded.values()]}
        yield {"type": "end_of_day", "date": day}


@pytest.mark.parametrize("seed", range(40))
def test_no_level_moves(seed):
    said = Engine().feed(*flat_market(seed))
    assert not [item for item in said if isinstance(item, Rejected)]
    levels = [item for item in said if isinstance(item, Level)]
    assert len(levels) == len(INDEXES) * len(DAYS)
    for level in levels:
        assert (level.price, level.gross, level.net, level.local) == pytest.approx(
            [1000] * 4, 1e-12
        )
