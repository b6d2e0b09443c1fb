import pytest

from audiohelix.audio.problems import warn_anew


@pytest.fixture(autouse=True)
def _own_warnings():
    warn_anew()
