"""Compares two lists of announcements, as dictionaries."""

import gzip
import json
import math

from tests.reference.close import compute

COMPARED = ("level", "weights", "rebalance", "pro_forma")


def read_log(path):
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt") as lines:
        return [json.loads(line) for line in lines]


def differences(expected, actual):
    """A sentence for each difference in the fields of `expected`, earliest first."""
    codes = [[a["code"] for a in said if a["type"] == "rejected"] for said in (expected, actual)]
    if codes[0] != codes[1]:
        yield f"rejected {codes[1]}, expected {codes[0]}"
    want, got = _keyed(expected), _keyed(actual)
    for key in sorted(want.keys() | got.keys()):
        if key not in got or key not in want:
            yield f"{' '.join(key)}: {'missing' if key in want else 'not expected'}"
        elif fault := next(_field_differences(want[key], got[key]), None):
            yield f"{' '.join(key)}: {fault}"


def _keyed(said):
    compared = [a for a in said if a["type"] in COMPARED]
    keyed = {(a["date"], a["index"], a["type"], a.get("reason", "")): a for a in compared}
    assert len(keyed) == len(compared), "an announcement came twice"
    return keyed


def _field_differences(want, got):
    for name, value in want.items():
        if name == "constituents":
            rows = {row["security"]: row for row in got[name]}
            if odd := rows.keys() ^ {row["security"] for row in value}:
                yield f"members differ by {sorted(odd)}; it has {sorted(odd & rows.keys())}"
                return
            for row in value:
                for fault in _field_differences(row, rows[row["security"]]):
                    yield f"{row['security']} {fault}"
        elif isinstance(value, float):
            if not math.isclose(value, got[name], rel_tol=1e-8, abs_tol=1e-13):
                yield f"{name} is {got[name]}, expected {value}"
        elif value != got[name]:
            yield f"{name} is {got[name]!r}, expected {value!r}"


def disagreements(log, said):
    """Where announcements differ from those that the reference computes for `log`."""
    expected, given_up = compute(log)

    def covered(announcements):
        return [a for a in announcements if a.get("date", "") < given_up.get(a.get("index"), "9")]

    return list(differences(covered(expected), covered(said)))
