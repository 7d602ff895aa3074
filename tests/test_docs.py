"""The docs' links lead somewhere, their library example runs, and the public names stay."""

import re
from pathlib import Path

import pytest

from indexkeeper import messages
from indexkeeper.messages._announcements import ANNOUNCEMENTS
from indexkeeper.messages._codec import MESSAGES
from tests import public_api

ROOT = Path(__file__).resolve().parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def anchors(page):
    headings = re.findall("^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        assert not anchor or anchor in anchors(path), f"{target}#{anchor}"


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_the_library_example_prints_what_its_page_says(capsys):
    code, printed = re.findall(
        r"```\w*\n(.*?)```", (ROOT / "docs/library.md").read_text(), re.DOTALL
    )
    exec(code, {})
    assert capsys.readouterr().out == printed


def test_the_public_api_is_the_one_listed():
    assert list(public_api.lines()) == public_api.LISTED.read_text().splitlines()


def test_every_message_and_announcement_is_public():
    assert {kind.__name__ for kind in (*MESSAGES, *ANNOUNCEMENTS)} <= set(messages.__all__)
