import pytest

from audiohelix.api.textures import find_textures
from tests.report.browser import browser, open_page
from tests.sounds import write

__all__ = ["browser", "open_page"]


@pytest.fixture
def analysed(tmp_path):
    def analyse(samples, **settings):
        return find_textures(write(tmp_path / "piece.wav", samples), tmp_path / "out", **settings)

    return analyse
