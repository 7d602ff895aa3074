"""Seeded markets for the benchmarks, as event logs."""

import datetime as dt
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from indexkeeper.messages import encode

Message = dict[str, Any]
FIRST_DAY = dt.date(2014, 2, 28)


def names(count: int) -> list[str]:
    return [f"S{number:05}" for number in range(count)]


def weekdays(count: int) -> list[dt.date]:
    days: list[dt.date] = np.busday_offset(FIRST_DAY, np.arange(count)).tolist()
    return days


def share_counts(count: int) -> NDArray[np.float64]:
    """Skewed enough for a 10% cap to bind."""
    return np.round(1e10 / np.arange(1, count + 1) ** 1.1) + 1000


def random_walk(days: int, securities: int) -> NDArray[np.float64]:
    steps = np.random.default_rng(1).normal(0, 0.01, (days, securities))
    return np.asarray(np.round(100 * np.exp(steps.cumsum(axis=0)), 4) + 0.0001).round(4)


def securities(count: int) -> Iterator[Message]:
    for name, shares in zip(names(count), share_counts(count).tolist(), strict=True):
        yield {"type": "security", "security": name, "currency": "USD", "shares": shares, "fif": 1}


def index(name: str, base_date: dt.date, **fields: Any) -> Message:
    fixed = {"type": "index", "index": name, "base_date": base_date, "base_level": 1000}
    return fixed | {"methodology": "float-cap", "currency": "USD"} | fields


def close(date: dt.date, ids: Sequence[str], prices: NDArray[np.float64]) -> Iterator[Message]:
    yield {"type": "closes", "date": date, "security": ids, "price": prices.tolist()}
    yield {"type": "end_of_day", "date": date}


def backfill(days: Sequence[dt.date], count: int) -> Iterator[Message]:
    """One index with a 10% cap, reset at the prices of each quarter's last business day."""
    ids = names(count)
    holidays = sorted(set(weekdays(len(days) * 11 // 10)) - set(days))
    yield {"type": "calendar", "calendar": "X", "holidays": [d for d in holidays if d < days[-1]]}
    yield from securities(count)
    capped = {"methodology": "capped", "cap": 0.1, "parameters": {"notice_days": 0}}
    yield index("CAPPED", days[0], members=ids, calendar="X", **capped)
    for date, prices in zip(days, random_walk(len(days), count), strict=True):
        yield from close(date, ids, prices)


def tick_day(count: int, ticks: int) -> tuple[list[Message], Iterator[bytes], Message]:
    """An opening, a session of 6.5 hours as lines, and its end."""
    ids, (base, day) = names(count), weekdays(2)
    opening = [*securities(count), index("ALL", base, members=ids)]
    opening += close(base, ids, np.full(count, 100.0))

    def lines() -> Iterator[bytes]:
        draw, bell = np.random.default_rng(2), np.datetime64(f"{day}T14:30:00", "us")
        for start in range(0, ticks, 100_000):
            numbers = np.arange(start, min(start + 100_000, ticks))
            times = np.datetime_as_string(bell + numbers * 23_400_000_000 // ticks).tolist()
            who = draw.integers(count, size=len(numbers)).tolist()
            prices = draw.normal(100, 1, len(numbers)).round(2).tolist()
            for k, ts, price in zip(who, times, prices, strict=True):
                yield encode({"type": "tick", "security": ids[k], "ts": ts + "Z", "price": price})

    return opening, lines(), {"type": "end_of_day", "date": day}


def write(path: Path, *parts: Iterable[Message | bytes]) -> Path:
    with path.open("wb") as file:
        for part in parts:
            file.writelines((m if isinstance(m, bytes) else encode(m)) + b"\n" for m in part)
    return path
