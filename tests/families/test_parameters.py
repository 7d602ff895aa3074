"""The names under an index's `parameters` are public: each is in the docs with its default."""

import json
import re
from pathlib import Path

import msgspec
import pytest

from indexkeeper.methodologies import dr, em_50, russia_15, russia_select, weighting
from indexkeeper.methodologies.gimi import GimiParameters, StyleParameters, TransitionParameters
from tests.core.desk import Desk

DOCS = Path(__file__).resolve().parents[2] / "docs"
PAGES = {
    weighting.FifteenParameters: ["capping"],
    weighting.TwentyThirtyFiveParameters: ["capping"],
    weighting.TenFortyParameters: ["capping"],
    russia_15.Russia15Parameters: ["capping", "families"],
    russia_select.RussiaSelectParameters: ["capping", "families"],
    em_50.Em50Parameters: ["families"],
    dr.DrParameters: ["families"],
    GimiParameters: ["gimi"],
    StyleParameters: ["gimi"],
    TransitionParameters: ["gimi"],
}


def text_of(*pages):
    return "".join((DOCS / f"{page}.md").read_text() for page in pages)


@pytest.mark.parametrize("kind", PAGES, ids=lambda kind: kind.__name__)
def test_every_parameter_is_documented(kind):
    text = text_of(*PAGES[kind])
    assert [name for name in kind.__struct_fields__ if f"`{name}`" not in text] == []


@pytest.mark.parametrize("page", ["capping", "families", "gimi"])
def test_every_documented_default_is_that_of_a_parameter(page):
    """The pages give one as its name, an equals sign, and its value in JSON."""
    kinds = [kind for kind, pages in PAGES.items() if page in pages]
    defaults = [(f.name, f.default) for kind in kinds for f in msgspec.structs.fields(kind)]
    documented = re.findall(r"`(\w+)` = (\[.*?\]|[\d.e]*\d|true|false)", text_of(page))
    assert len(documented) > 10
    for name, text in documented:
        value = json.loads(text)
        assert (name, tuple(value) if isinstance(value, list) else value) in defaults


@pytest.mark.parametrize(
    ("methodology", "fields", "name", "value"),
    [
        ("russia-select-10-40", {}, "selection_months", [6, 12]),
        ("em-50", {"members": ["A"]}, "market_review_month", 6),
        ("gimi", {"markets": {"US": "DM"}}, "semi_annual_months", [6, 12]),
    ],
)
def test_a_calendar_in_which_the_full_review_never_comes_is_refused(
    methodology, fields, name, value
):
    desk, moved = Desk(), {"review_months": [3, 6, 9, 12]}
    desk.security("A")
    (said,) = desk.index("I", methodology, **fields, parameters=moved)
    assert (said["code"], f"`{name}`" in said["message"]) == ("invalid", True)
    assert desk.index("I", methodology, **fields, parameters=moved | {name: value}) == []
