"""The commands of the docs, run as a user types them."""

import csv
import doctest
import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import urllib.request
from pathlib import Path

import openpyxl
import pytest

from tests.tables.desk import imported

ROOT = Path(__file__).parents[2]
SAMPLES = ROOT / "examples" / "five-minutes"
ENVIRONMENT = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}


def blocks(page, language):
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    return re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)


def bash(script, folder):
    command = ["bash", "-ec", script]
    return subprocess.run(command, cwd=folder, env=ENVIRONMENT, capture_output=True, text=True)


@pytest.fixture(scope="module")
def five_minutes(tmp_path_factory):
    """The folder after the page's commands, what they printed, and the one that does not end."""
    folder = tmp_path_factory.mktemp("five-minutes")
    (folder / "examples").mkdir()
    shutil.copytree(SAMPLES, folder / "examples" / SAMPLES.name)
    commands = blocks("five-minutes.md", "sh")
    (console,) = [command for command in commands if " console " in command]
    result = bash("".join(command for command in commands if command != console), folder)
    assert result.returncode == 0, result.stderr
    return folder / "my-index", list(map(json.loads, result.stdout.splitlines())), console


def levels_by_hand():
    """Units of each stock, capped at the start and again for February's review."""
    holdings = list(csv.DictReader((SAMPLES / "holdings.csv").read_text().splitlines()[3:]))
    closes = {
        r["Date"]: r for r in csv.DictReader((SAMPLES / "prices.csv").read_text().splitlines())
    }
    issuer = {h["Ticker"]: h["Issuer"] for h in holdings}
    free = {
        h["Ticker"]: float(h["Shares (millions)"]) * float(h["Free float (%)"]) for h in holdings
    }

    def price(code, date):
        return float(closes[date][code]) * (4 if code == "ALDR" and date >= "2024-03-18" else 1)

    def units(date):
        held = dict(free)
        for _ in range(200):  # cutting the excess again and again converges on the capped weights
            value = {code: held[code] * price(code, date) for code in held}
            for code in held:
                group = sum(value[other] for other in held if issuer[other] == issuer[code])
                held[code] *= min(1, 0.15 * sum(value.values()) / group)
        return held

    def growth(held, start, end):
        before, after = (sum(n * price(c, date) for c, n in held.items()) for date in (start, end))
        return after / before

    at_review = 1000 * growth(units("2024-01-02"), "2024-01-02", "2024-02-29")
    return at_review * growth(units("2024-02-22"), "2024-02-29", "2024-05-24")


def test_the_five_minute_path(five_minutes):
    folder, printed, _ = five_minutes
    assert blocks("five-minutes.md", "toml") == [(SAMPLES / "index.toml").read_text()]
    levels = [line["price"] for line in printed if line.get("type") == "level"]
    assert levels[-1] == pytest.approx(levels_by_hand(), rel=1e-9)
    page = (ROOT / "docs/five-minutes.md").read_text(encoding="utf-8")
    assert f"closes {len(levels)} days" in page
    assert f"{levels[-1]:,.2f}" in page

    book = openpyxl.load_workbook(folder / "export/indexes_2024-05-24.xlsx")
    assert [sheet.max_row - 1 for sheet in book] == [101, 12, 12, 12, 1]
    assert len(book["levels"]._charts) == 1
    capped = [line for line in printed if "uncapped_weight" in line]
    assert sum(line["weight"] for line in capped if line["group"] == "Birch") == pytest.approx(0.12)


def test_the_five_minute_console(five_minutes):
    folder, _, command = five_minutes
    with subprocess.Popen(
        [*shlex.split(command), "--port", "0"],
        cwd=folder,
        env=ENVIRONMENT | {"BROWSER": "true"},
        stderr=subprocess.PIPE,
        text=True,
    ) as console:
        try:
            found = (re.search(r"http://127\.0\.0\.1:\d+", line) for line in console.stderr)
            address = next(filter(None, found))[0]
            opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            with opener.open(f"{address}/api/indexes", timeout=30) as response:
                assert b"WOODLAND-15" in response.read()
        finally:
            console.send_signal(signal.SIGTERM)


def test_the_examples_of_the_import_page():
    (definitions,), (events,) = blocks("import.md", "toml"), blocks("import.md", "csv")
    indexes = imported("indexes", definitions, "--securities", SAMPLES / "holdings.csv").messages
    assert [len(index.get("members", ())) for index in indexes] == [12, 0]
    assert imported("events", events).messages[1]["id"] == "split:ALDR:2024-03-18"


def test_the_example_of_the_capping_page():
    outcome = doctest.testfile(str(ROOT / "docs/cap.md"), module_relative=False, encoding="utf-8")
    assert outcome == (0, 2)


def test_bash_completes_commands_and_choices(tmp_path):
    script = """
        eval "$(indexkeeper completion bash)"
        COMP_WORDS=(indexkeeper import pr) COMP_CWORD=2; _indexkeeper_completion indexkeeper
        COMP_WORDS=(indexkeeper export --format x) COMP_CWORD=3; _indexkeeper_completion indexkeeper
        echo "${COMPREPLY[@]}"
    """
    assert bash(script, tmp_path).stdout.split() == ["prices", "xlsx"]


def test_a_closed_pipe_is_quiet(tmp_path):
    rows = "".join(f"2024-01-02,S{n},5\n2024-01-03,S{n},\n" for n in range(20_000))
    (tmp_path / "prices.csv").write_text("date,security,price\n" + rows)
    result = bash("indexkeeper import prices prices.csv | head -c 8", tmp_path)
    assert (result.stdout, result.stderr) == ('{"type":', "")
