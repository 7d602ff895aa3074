"""A close passes over most indexes. Maintaining every one must announce the same."""

import pytest

from indexkeeper import Engine
from indexkeeper.core.scene import Scene
from indexkeeper.core.sieve import Sieve
from indexkeeper.core.upkeep import Upkeep
from tests.random_market import HOMES, SECTORS
from tests.wild_market import WildMarket

SIZES = ("large", "mid", "small")


class SlicedMarket(WildMarket):
    """Adds slices of slices, and securities that move between them."""

    kinds = WildMarket.kinds | {"reclassification": 3}

    def define(self):
        super().define()
        rng, parents = self.rng, ["ALL", "ALL", "1040", "GIVEN"]
        for number in range(12):
            choices = {
                "country": [country for country, _, _ in rng.sample(HOMES, rng.randint(1, 2))],
                "sector": [sector[: rng.choice((2, 4, 8))] for sector in rng.sample(SECTORS, 2)],
                "segment": rng.sample(SIZES, 2),
            }
            wanted = dict(rng.sample(sorted(choices.items()), rng.randint(0, 2)))
            terms = {"parent": rng.choice(parents), "filter": wanted or None}
            self.index(f"SLICE-{number}", "float-cap", **terms, daily_weights=False)
            parents.append(f"SLICE-{number}")

    def new_security(self, where, **fields):
        return super().new_security(where, segment=self.rng.choice(SIZES), **fields)

    def reclassification(self, security):
        field, values = self.rng.choice(
            [("country", [home[0] for home in HOMES]), ("sector", SECTORS), ("segment", SIZES)]
        )
        change = {field: self.rng.choice(values)}
        self.announce("security_change", "as_of_close", security=security, **change)


def by_index(log):
    said = {}
    for announcement in Engine().feed(*log):
        said.setdefault(getattr(announcement, "index", None), []).append(announcement)
    return said


@pytest.mark.parametrize("seed", range(6))
def test_passing_over_indexes_changes_no_announcement(seed, monkeypatch):
    log = SlicedMarket(seed, 16, seed % 3 + 1, 0).log()
    quick = by_index(log)
    monkeypatch.setattr(Sieve, "concerns", lambda *_: True)
    monkeypatch.setattr(Scene, "may_change_members", lambda *_, **__: True)
    monkeypatch.setattr(Upkeep, "_keeps_its_roster", lambda *_: False)
    monkeypatch.setattr(Upkeep, "_stirred", lambda self, _: set(range(len(self._state.indexes))))
    assert by_index(log) == quick
    assert sum(name.startswith("SLICE") for name in quick if name) == 12
