"""docs/review.md, run as it is written."""

import csv
import re
import shlex
from pathlib import Path

from click.testing import CliRunner
from playwright.sync_api import expect

import audiohelix
from audiohelix.cli.main import main

ROOT = Path(__file__).parents[2]


def example(language):
    text = (ROOT / "docs/review.md").read_text("utf-8")
    (block,) = re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)
    return block


def test_discover_review_scan_and_export(browser, tmp_path, monkeypatch):
    def review_in_the_browser(address):
        page = browser.new_page()
        page.goto(address)
        page.get_by_role("link", name="Motif 1").click()
        expect(page.locator("#view-motif h2")).to_be_focused()
        for key in ["n", *"tune", "Enter", "End", "x", ".", "r"]:
            page.keyboard.press(key)
        expect(page.locator("#saved")).to_have_text("Saved: reject motif 2", timeout=15_000)
        page.close()
        raise KeyboardInterrupt

    (tmp_path / "data").symlink_to(ROOT / "data")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("webbrowser.open", review_in_the_browser)

    for line in example("sh").splitlines():
        result = CliRunner().invoke(main, shlex.split(line)[1:], catch_exceptions=False)
        assert result.exit_code == 0, result.output

    found = audiohelix.load_run("out", reviewed=False).motifs
    rows = list(csv.DictReader(Path("reviewed/sites.csv").read_text("utf-8").splitlines()))
    assert [row["name"] for row in rows if row["motif"] in ("1", "2")] == ["tune"] * (len(found[0].sites) - 1)
    tune, rejected, *_ = audiohelix.load_run("out-street").motifs
    assert (tune.name, rejected.sites) == ("tune", ())
    assert any("tune" in path.read_text("utf-8") for path in Path("labels").rglob("*.txt"))

    exec(example("python"), {})
    verbs = [edit.split()[0] for edit in audiohelix.review("out").history[-6:]]
    assert verbs == ["move", "make", "add", "refuse", "move", "draw"]
