"""The page, in a real headless Chromium."""

import os
import re
import shutil
from urllib.parse import urlencode

import pytest

from tests.audit.kept import keep
from tests.console.serving import (
    BREACH,
    LAST,
    MARKUP,
    NEXT,
    NEXT_CLOSE,
    ODD_INDEX,
    SCRIPT,
    market,
    serving,
)
from tests.core.desk import MON, Desk

playwright = pytest.importorskip("playwright.sync_api", reason="needs the playwright package")
expect = playwright.expect
expect.set_options(timeout=30_000)

NAMES = ("chromium", "chromium-browser", "google-chrome", "google-chrome-stable")
QUIET = ("--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking")


@pytest.fixture(scope="module")
def browser():
    path = os.environ.get("INDEXKEEPER_BROWSER") or next(filter(None, map(shutil.which, NAMES)), "")
    if not path:
        pytest.skip("needs Chromium on PATH, or its path in INDEXKEEPER_BROWSER")
    with playwright.sync_playwright() as driver:
        flags = [*QUIET, "--disable-component-update", "--disable-sync"]
        yield driver.chromium.launch(executable_path=path, args=flags)


@pytest.fixture
def page(browser):
    """Any script error, breach of the content policy or request to another host fails the test."""
    page, faults = browser.new_page(viewport={"width": 1400, "height": 900}), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda m: "Failed to load resource" in m.text or faults.append(m.text))
    page.on("request", lambda r: r.url.startswith("http://127.0.0.1:") or faults.append(r.url))
    yield page
    page.close()
    assert faults == []


def visit(page, client, path="", **view):
    page.goto("about:blank")
    page.goto(f"{client.url}#/{path}?{urlencode(view)}")
    page.wait_for_selector("main > *")
    expect(page.locator("[aria-busy]")).to_have_count(0)


def test_names_that_are_markup_stay_text_in_every_view(page, console):
    tabs = ("", "constituents", "pro-forma", "upcoming", "announcements")
    views = [
        *((path, {}) for path in ("", "upcoming", "announcements", "rejected")),
        *(("index", {"id": "I", "tab": tab}) for tab in tabs),
        ("index", {"id": ODD_INDEX}),
        ("index", {"id": MARKUP}),
        ("upcoming", {"explain": "I", "on": BREACH}),
        ("upcoming", {"explain": "I", "on": BREACH, "security": SCRIPT}),
    ]
    for path, view in views:
        visit(page, console, path, **view)
        expect(page.locator("#explain" if "explain" in view else "main")).to_contain_text(SCRIPT)
        assert page.locator("body script, main img, dialog img").count() == 0
        assert page.evaluate("window.ran") is None
        assert (page.locator(".problem").count() > 0) == (view.get("id") == MARKUP)
        assert not re.search(r"undefined|NaN|\bnull\b|\[object", page.inner_text("body"))


def test_the_overview_and_one_click_to_an_explanation(page, console):
    visit(page, console, "index", id="I")
    expect(page.locator(".limits")).to_contain_text("16.26% of 20%")
    expect(page.locator(".limits")).to_contain_text("headroom 3.74 pp")
    expect(page.locator(".chart .breach")).to_have_count(1)
    drawer = page.locator("#explain")

    page.get_by_role("link", name="1,218.00").first.click()
    expect(drawer.locator("tfoot")).to_contain_text("+18.0000")
    drawer.get_by_role("link", name=SCRIPT).first.click()
    expect(drawer.locator(".lineage")).to_contain_text("after a breach, for a weight of 15.0000%")
    page.keyboard.press("Escape")
    expect(page).to_have_url(re.compile(r"\?id=I$"))

    page.get_by_role("button", name="Gross").click()
    page.locator(".chart .breach").click(force=True)
    expect(drawer).to_contain_text("reached 25.00%, above the 20% individual limit")
    expect(drawer.locator("tfoot")).to_contain_text("+202.0000")


def test_by_keyboard_alone(page, console):
    visit(page, console, "rejected")
    page.keyboard.press("/")
    page.keyboard.type("a&b")
    page.keyboard.press("Enter")
    expect(page.locator("main h1")).to_contain_text(MARKUP)
    expect(page).to_have_title(f"{ODD_INDEX} · Indexkeeper")
    page.keyboard.press("2")
    expect(page.locator("main")).to_contain_text("Official")
    for key in ("j", "j", "Enter"):
        page.keyboard.press(key)
    drawer = page.locator("#explain")
    expect(drawer.locator("h1")).to_have_text(f"{ODD_INDEX} / S1")
    page.keyboard.press("ArrowLeft")
    expect(drawer).to_contain_text("Close of 19 Feb 2021")
    page.keyboard.press("Escape")
    expect(page).to_have_url(re.compile(r"tab=constituents$"))
    page.keyboard.type("gu")
    expect(page.locator("main h1")).to_have_text("Upcoming events")


def test_sorting_and_filtering_constituents(page, console):
    visit(page, console, "index", id="I", tab="constituents")
    page.get_by_role("button", name="Factor").click()
    expect(page.locator("tbody tr").last).to_contain_text(SCRIPT)
    page.get_by_label("Filter constituents").fill("s9")
    expect(page.locator("tbody tr")).to_have_count(1)


def test_what_if(page, console):
    visit(page, console, "index", id="I", tab="what-if")
    page.get_by_label("Security").fill(SCRIPT)
    page.get_by_label("Move in percent").fill("lots")
    page.keyboard.press("Enter")
    expect(page.locator(".problem")).to_contain_text("Cannot read the move")
    page.get_by_label("Move in percent").fill("+50%")
    page.keyboard.press("Enter")
    expect(page.locator(".callout")).to_contain_text(f"{MARKUP} reached 22.55%")


def test_light_and_dark(page, console):
    def background():
        return page.evaluate("getComputedStyle(document.body).backgroundColor")

    visit(page, console)
    light = background()
    page.emulate_media(color_scheme="dark")
    assert background() != light
    page.keyboard.press("t")
    visit(page, console)
    assert background() == light


def test_news_appears_as_it_happens_and_a_lost_server_is_shown(page, tmp_path):
    with serving(keep(tmp_path, market().lines)) as client, client.shards.following():
        visit(page, client, "index", id="ALL", tab="announcements")
        page.locator("summary .when").first.click()
        expect(page.locator("[open] pre")).to_contain_text('"security": "S9"')
        closes = {"type": "closes", "date": NEXT, "security": ["S1"], "price": [150]}
        keep(tmp_path, [closes, NEXT_CLOSE])
        expect(page.locator(".feed")).to_contain_text("1,280.00 USD")
        expect(page.locator(".tiles")).to_contain_text("1,280.00")
        expect(page.locator("[open] pre")).to_have_count(1)

        restate = {"type": "restate", "id": "r", "reason": MARKUP, "author": "Desk"}
        keep(tmp_path, [restate | {"corrections": [closes | {"date": LAST, "price": [90]}]}])
        page.get_by_role("link", name="1,230.00 → 1,220.00").click()
        expect(page.locator("#explain .callout")).to_contain_text(f"by Desk: {MARKUP}")
        visit(page, client, "index", id="ALL")
        expect(page.locator(".chart .corrected")).to_have_count(1)
    expect(page.locator("#status")).to_contain_text("Offline")


def test_from_an_empty_state_to_many_indexes(page, tmp_path):
    desk = Desk()
    desk.security("A")
    for k in range(120):
        desk.index(f"N{k:03}", members=["A"])
    with serving(keep(tmp_path, [])) as client, client.shards.following():
        visit(page, client)
        expect(page.locator("main")).to_contain_text("No indexes yet")
        keep(tmp_path, desk.lines)
        page.get_by_role("button", name="Next").click()
        expect(page.locator(".pager")).to_contain_text("51\N{EN DASH}100 of 120")
        page.get_by_label("Search indexes").fill("n119")
        expect(page.locator("tbody tr")).to_have_count(1)
        page.get_by_role("link", name="N119").click()
        expect(page.locator("main")).to_contain_text("No levels yet")
        closes = {"type": "closes", "date": MON, "security": ["A"], "price": [1]}
        keep(tmp_path, [closes, {"type": "end_of_day", "date": MON}])
        expect(page.locator(".chart .review")).to_have_count(1)
