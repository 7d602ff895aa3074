"""What must hold of any run's announcements, given as dictionaries."""

import math
from collections import Counter, defaultdict

from tests.reference.capping import in_breach

CAPPING_OF = {"russia-15-capped": "capped-15", "russia-select-10-40": "10-40"}
FEWEST_GROUPS = {"10-40": 16, "capped-15": 5, "20-35": 5}


def check_announcements(definitions, said):
    """`definitions` are the `index` messages."""
    cappings = {d["index"]: CAPPING_OF.get(d["methodology"], d["methodology"]) for d in definitions}
    seq, holdings = Counter(), defaultdict(dict)
    for item in said:
        if item["type"] in ("rejected", "intraday"):
            continue
        where = f"{item['type']} {item['seq']} of {item['index']} on {item['date']}"
        seq[item["index"]] += 1
        assert item["seq"] == seq[item["index"]], f"{where}: seq {seq[item['index']]} was due"
        assert item.get("code") != "internal_error", f"{where}: {item['message']}"
        if item["type"] == "level":
            levels = [item[variant] for variant in ("price", "gross", "net", "local")]
            assert all(level and 0 < level < math.inf for level in levels), f"{where}: {levels}"
        if "constituents" in item:
            check_weights(item, cappings.get(item["index"]), where)
        track(holdings[item["index"]], item, where)


def track(holdings, item, where):
    """A fund that follows rebalances and changes alone must hold what the daily weights say."""

    def terms(row):
        return row["shares"], row["fif"], row["factor"], row.get("inclusion", 1), row["group"]

    if item["type"] == "rebalance":
        holdings.clear()
        holdings.update({row["security"]: terms(row) for row in item["constituents"]})
    elif item["type"] == "change" and item.get("after"):
        holdings[item["security"]] = terms(item["after"])
    elif item["type"] == "change":
        holdings.pop(item["security"], None)
    elif item["type"] == "weights":
        listed = {row["security"]: terms(row) for row in item["constituents"]}
        unannounced = sorted(listed.items() ^ holdings.items())
        assert not unannounced, f"{where}: no announcement led to {unannounced}"


def check_weights(item, capping, where):
    groups = defaultdict(float)
    for row in item["constituents"]:
        assert row["factor"] is not None, f"{where}: {row['security']} has no factor"
        assert row["weight"] >= 0, f"{where}: {row}"
        if row["weight"]:
            groups[row["group"]] += row["weight"]
    if groups:
        assert abs(sum(groups.values()) - 1) < 1e-12, f"{where}: the weights do not sum to 1"
    if item["type"] != "rebalance" and len(groups) >= FEWEST_GROUPS.get(capping, math.inf):
        assert not in_breach(capping, groups), f"{where}: in breach"
