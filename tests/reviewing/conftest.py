import shutil

import pytest

from audiohelix.reviewing.ledger import Ledger
from audiohelix.reviewing.server import serving
from tests.report.browser import browser, open_page  # noqa: F401
from tests.report.runs import make_song, store_run


@pytest.fixture(scope="session")
def stored_song(tmp_path_factory):
    folder = tmp_path_factory.mktemp("song")
    return store_run(make_song(folder / "sounds"), folder / "run")


@pytest.fixture
def song(stored_song, tmp_path):
    """A run to change: motifs of 20, 20, 40 and 20 sites."""
    return shutil.copytree(stored_song, tmp_path / "song")


@pytest.fixture
def address(song):
    with serving(Ledger(song)) as served:
        yield served


@pytest.fixture
def open_tab(browser):  # noqa: F811
    context = browser.new_context(viewport={"width": 1280, "height": 900})
    context.set_default_timeout(15_000)
    errors = []

    def open_(address):
        page = context.new_page()
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(address)
        return page

    yield open_
    context.close()
    assert not errors
