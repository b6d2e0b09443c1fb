"""Take the manual's pictures anew, in Chromium.

    python docs/pictures/make.py            those of the tutorial, from the demo sounds
    python docs/pictures/make.py FINCH      also those of real song, from a folder of one Bengalese finch

The pages credit the finch to the Bengalese Finch song repository, so take it from there.
"""

import shutil
import sys
from collections.abc import Callable
from io import BytesIO
from pathlib import Path
from string import ascii_lowercase
from tempfile import TemporaryDirectory

from PIL import Image
from playwright.sync_api import Page, expect, sync_playwright

import audiohelix
from audiohelix.reviewing.ledger import Ledger
from audiohelix.reviewing.server import serving

HERE = Path(__file__).parent
DEMO = HERE.parents[1] / "data/demo"
NAMES = ("song", "buzz", "chip", "arch", "trill")

Shoot = Callable[[Page, str], None]


def shoot(page: Page, name: str) -> None:
    """A palette of 256 colours makes the file a third as large."""
    page.wait_for_timeout(3000)  # The review draws its spectrograms on request.
    picture = Image.open(BytesIO(page.screenshot())).convert("RGB")
    picture.quantize(256, Image.Quantize.MAXCOVERAGE, kmeans=3).save(HERE / f"{name}.png", optimize=True)


def review_the_garden(page: Page, shoot: Shoot = lambda page, name: None) -> None:
    """The keys that the tutorial has its reader press. Its test presses them too."""

    def press(*keys: str, saved: str = "") -> None:
        for key in keys:
            page.keyboard.press(key)
        if saved:
            expect(page.locator("#saved")).to_contain_text(f"Saved: {saved}", timeout=30_000)

    page.get_by_role("link", name="Motif 1").click()
    for number, name in enumerate(NAMES, 1):
        expect(page.locator("#view-motif h2")).to_contain_text(f"Motif {number}")
        press("n", *name)
        if number == 2:
            shoot(page, "tutorial-name")
        press("Enter", saved=f"name motif {number}")
        press(".")
    expect(page.locator("#view-motif h2")).to_contain_text("Motif 6")
    press("g")
    shoot(page, "tutorial-merge")
    press(*"song", "Enter", saved="merge")

    page.get_by_role("link", name="Motifs", exact=True).click()
    page.get_by_role("link", name="3 chip").first.click()
    expect(page.locator("#view-motif h2")).to_contain_text("chip")
    press("End", "x", saved="reject")
    press("u", saved="merge")
    expect(page.locator("#view-motif")).to_contain_text("39 sites in 4 files")
    press("i")
    page.wait_for_selector("#strips img")
    shoot(page, "tutorial-recording")


def show(page: Page, run: audiohelix.Run, view: str, name: str, height: int, width: int = 1100) -> None:
    page.set_viewport_size({"width": width, "height": height})
    page.goto("about:blank")
    page.goto(f"{run.report.as_uri()}#{view}")
    shoot(page, name)


def tutorial(page: Page, work: Path) -> None:
    run = audiohelix.discover(DEMO / "garden", work / "garden")
    show(page, run, "", "tutorial-motifs", 860)
    show(page, run, "motif/3", "tutorial-motif", 1080)
    page.set_viewport_size({"width": 1100, "height": 860})
    with serving(Ledger(run.folder)) as address:
        page.goto(address)
        review_the_garden(page, shoot)
    show(page, audiohelix.scan(run.folder, DEMO, work / "all"), "files", "tutorial-scan", 700)


def finch(page: Page, work: Path, recordings: Path) -> None:
    """The syllables of the first phrase are named a, b, c and so on, as a student of song would."""
    run = audiohelix.discover(shutil.copytree(recordings, work / "Bengalese finch"), work / "finch")
    phrase = next(motif for motif in run.motifs if motif.kind == "phrase")
    review = audiohelix.review(run.folder)
    for rank, letter in zip(dict.fromkeys(phrase.parts), ascii_lowercase, strict=False):
        review.name(rank, letter)
    show(page, run, "", "finch-motifs", 850, width=1200)
    show(page, run, f"motif/{phrase.rank}", "finch-phrase", 720)


def main() -> None:
    with TemporaryDirectory() as work, sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        tutorial(page, Path(work))
        if sys.argv[1:]:
            finch(page, Path(work), Path(sys.argv[1]))


if __name__ == "__main__":
    main()
