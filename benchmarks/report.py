"""How long each view of a huge report takes in Chromium, beside a small one.

    python -m benchmarks.report

The runs are made up: 100,000 takes of 300 motifs in 100 hours, and 100 takes of 10 motifs in one.
"""

import shutil
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import soundfile
from playwright.sync_api import Browser, sync_playwright

from audiohelix.report.run_report import write_report
from audiohelix.run.results import Recording, Run, Site
from benchmarks.timing import print_table
from tests.report.runs import make_motif, make_run

HOUR, RATE = 3600, 8000
VIEWS = ("motifs", "motif/1", "map", "sequence", "activity", "files")


def made_up(audio: Path, hours: int, motifs: int, sites: int) -> Run:
    random = np.random.default_rng(0)
    began = [f"2026-05-{1 + hour // 24:02d}T{hour % 24:02d}:00:00" for hour in range(hours)]
    recordings = [Recording(f"{hour:03d}.wav", audio, HOUR, RATE, began[hour]) for hour in range(hours)]
    shares = 1 / np.arange(1, motifs + 1)
    found = []
    for rank, count in enumerate(random.multinomial(sites, shares / shares.sum()), 1):
        places = np.clip(random.normal(random.random(2), 0.02, (count, 2)), 0, 1).tolist()
        files, starts = random.integers(hours, size=count), random.uniform(0, HOUR - 1, count).tolist()
        site = Site("", 0, 0, 1e-7, 0, low_hz=1000, high_hz=3000)
        takes = [
            replace(
                site, file=f"{file:03d}.wav", start=at, end=at + 0.2, similarity=at % 1, position=tuple(place)
            )
            for file, at, place in zip(files, starts, places, strict=True)
        ]
        found.append(make_motif(rank, takes, duration=0.2, kind="take"))
    return make_run(recordings, found)


def seconds_to_open(browser: Browser, page_path: Path, view: str) -> float:
    """The CPU time of the page's own thread, from a new tab to the view's first frame."""
    page = browser.new_page()
    tools = page.context.new_cdp_session(page)
    tools.send("Performance.enable", {"timeDomain": "threadTicks"})
    page.goto(f"{page_path.as_uri()}#{view}")
    page.evaluate("new Promise((done) => requestAnimationFrame(() => setTimeout(done)))")
    metrics = {each["name"]: each["value"] for each in tools.send("Performance.getMetrics")["metrics"]}
    page.close()
    return metrics["ThreadTime"]


def main() -> None:
    rows = []
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        audio = Path(scratch, "hour.wav")
        soundfile.write(audio, np.random.default_rng(0).integers(-9999, 9999, HOUR * RATE, np.int16), RATE)
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for hours, motifs, sites in [(1, 10, 100), (100, 300, 100_000)]:
            run, page = made_up(audio, hours, motifs, sites), Path(scratch, str(sites), "report.html")
            begun = time.process_time()
            write_report(run, page.parent)
            writing = time.process_time() - begun
            opening = [seconds_to_open(browser, page, view) for view in VIEWS]
            rows.append([f"{sites:,}", writing, page.stat().st_size / 1e6, *opening])
    print_table(["sites", "CPU s to write", "MB", *VIEWS], rows)


if __name__ == "__main__":
    main()
