"""Headless Chromium for tests of pages. Import both fixtures: `browser` and `open_page`."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if path is None:
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Chromium is not on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def open_page(browser):
    """Open a page from disk. The test fails if it logs an error or asks for anything outside its folder."""
    context = browser.new_context(offline=True)
    context.set_default_timeout(15_000)
    problems = []

    def open_(path, view="", width=1280):
        def check_request(request):
            if not request.url.startswith((f"{path.parent.as_uri()}/", "data:")):
                problems.append(request.url)

        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 900})
        page.on("console", lambda message: message.type == "error" and problems.append(message.text))
        page.on("pageerror", lambda error: problems.append(error))
        page.on("request", check_request)
        page.goto(f"{path.as_uri()}#{view}")
        return page

    yield open_
    context.close()
    assert not problems


def wait_until_heard(page):
    """Wait for the page's player to move, and return the link that it plays."""
    page.wait_for_function("() => document.querySelector('audio').currentTime > 0")
    return page.get_attribute("audio", "src")


def place_on_map(page, x, y):
    """Where a site with this position is on the screen."""
    box, edge = page.locator("#map").bounding_box(), 18
    width, height = box["width"] - 2 * edge, box["height"] - 2 * edge
    return box["x"] + edge + x * width, box["y"] + edge + (1 - y) * height
